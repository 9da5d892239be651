"""The Swiss twin, and an economy that obeys the paper's model."""

from dataclasses import replace
from functools import cached_property, partial

import pandas as pd

from sslib.datasets import switzerland
from sslib.errors import MissingFileError
from sslib.inference import factor_trend, hp_trend
from sslib.models._groups import GroupFits
from sslib.panel import Panel, filter_temporary
from sslib.replication._work import Predictions, Settings
from sslib.replication.switzerland.method import Method, by_type, main_method, sector_facts
from sslib.replication.switzerland.trial import Trial

FILE = "swiss_cpi.xlsx"


class Work(Settings):
    """What the tables share. Without the file of real indices, `real` is None."""

    @property
    def scale(self) -> float:
        """The number of quotes, as a multiple of the paper's."""
        return 0.1 if self.quick else 1.0

    @cached_property
    def real(self) -> switzerland.Economy | None:
        """The real sectors' inflation."""
        try:
            return switzerland.read_cpi()
        except MissingFileError:
            return None

    @cached_property
    def economy(self) -> switzerland.Economy:
        """The twin's sectors and their inflation."""
        return switzerland.twin_economy(self.seed)

    @cached_property
    def twin(self) -> Panel:
        """Their quotes."""
        return switzerland.twin(size=self.scale, seed=self.seed)

    @cached_property
    def trial(self) -> Trial:
        """The paper's method on the twin, with both readings of its counterfactual."""
        return Trial.run(self.twin, self.economy, both=True)

    def other(self, form: str, seed: int) -> Trial:
        """Run the method on another twin."""
        panel = switzerland.twin(size=self.scale, form=form, seed=seed)
        return Trial.run(panel, switzerland.twin_economy(seed, form=form))

    @cached_property
    def forms(self) -> dict[str, Trial]:
        """The twin's other forms that need no file, or one of them in a quick run."""
        names = [name for name, form in switzerland.FORMS.items() if not form.real][1:]
        return {name: self.other(name, self.seed) for name in names[: self.size(99, 1)]}

    @cached_property
    def predictions(self) -> Predictions:
        """The twin's numbers, with their range over its forms and their noise over seeds."""
        seeds = range(1000 * self.seed + 1, 1000 * self.seed + 1 + self.size(3, 1))
        return Predictions(
            self.trial.numbers(),
            pd.DataFrame({name: trial.numbers() for name, trial in self.forms.items()}),
            pd.DataFrame({seed: self.other("default", seed).numbers() for seed in seeds}),
        )

    @cached_property
    def robust(self) -> dict[str, GroupFits]:
        """The five variations of section 4.4, on the twin."""
        own = self.twin.data[["quarter", "sector"]].assign(change=self.twin.change)
        own = own.groupby(["quarter", "sector"])["change"].mean().unstack()
        own = own.fillna(own.mean())  # no change is seen in the first quarter
        method, worlds = main_method(self.economy), ["Zero inflation"]
        methods = {
            "No window": replace(method, window=None),
            "With aggregates": replace(method, aggregates=True),
            "Hodrick–Prescott": replace(method, trends=hp_trend(method.rates)),
            "Own price changes": Method(own, factor_trend(own, others=method.macro), method.macro),
        }
        fits = {name: each.fit(self.twin, worlds=worlds) for name, each in methods.items()}
        raw = switzerland.twin(size=self.scale, sales=True, seed=self.seed)
        return fits | {"With sales": method.fit(raw, worlds=worlds)}

    @cached_property
    def model_economy(self) -> switzerland.Economy:
        """The sectors of the economy that obeys the model."""
        return switzerland.economy(self.seed)

    @cached_property
    def model_fits(self) -> GroupFits:
        """The main specification on its quotes, without sales and other temporary changes."""
        panel = filter_temporary(switzerland.simulate(size=self.scale, seed=self.seed), sale="sale")
        return main_method(self.model_economy).fit(panel)

    @cached_property
    def repeats(self) -> pd.DataFrame:
        """Table 2 in several economies that obey the model, one under another."""
        seeds = range(1000 * self.seed + 1, 1000 * self.seed + self.size(6, 3))
        draw = partial(switzerland.simulate, size=self.scale / 2, sales=False)
        return pd.concat(
            by_type(sector_facts(draw(seed=seed)), switzerland.economy(seed).sectors)
            for seed in seeds
        )
