"""The Brazilian twin, and an economy that obeys the paper's model."""

from functools import cached_property

import pandas as pd

from sslib import panel as steps
from sslib.datasets import brazil
from sslib.datasets._brazil_twin import Form, draw
from sslib.datasets._twins import tuned
from sslib.errors import MissingFileError
from sslib.inference import Result
from sslib.models.spell_probit import SpellProbit
from sslib.panel import Panel
from sslib.replication._work import Predictions, Settings
from sslib.replication.brazil.trial import Trial, described

FILE = "brazil_series.csv"


class Work(Settings):
    """What the tables share. Without the file of real series, `real` is None."""

    @property
    def scale(self) -> float:
        """The number of items, as a multiple of the paper's."""
        return 0.1 if self.quick else 1.0

    @cached_property
    def real(self) -> pd.DataFrame | None:
        """The paper's three real series."""
        try:
            return brazil.read_series()
        except MissingFileError:
            return None

    def twin(self, form: str = "default") -> Panel:
        """Simulate a form of the twin."""
        return brazil.twin(items=round(50_000 * self.scale), form=form, seed=self.seed)

    @cached_property
    def trial(self) -> Trial:
        """The paper's method on the twin."""
        return Trial.run(self.twin(), self.seed)

    @cached_property
    def forms(self) -> dict[str, Trial]:
        """The twin's other forms that need no file, or one of them in a quick run."""
        names = [name for name, form in brazil.FORMS.items() if not form.real][1:]
        return {name: Trial.run(self.twin(name), self.seed) for name in names[: self.size(99, 1)]}

    @cached_property
    def predictions(self) -> Predictions:
        """The twin's numbers, with their range over its forms and their noise over histories."""
        repeats, items = {}, round(50_000 * self.scale)
        for seed in range(1000 * self.seed + 2, 1000 * self.seed + 2 + self.size(3, 1)):
            panel = draw(Form(history=seed), tuned("brazil", "default"), items, seed)
            repeats[seed] = Trial.run(panel, seed).numbers()
        forms = {name: trial.numbers() for name, trial in self.forms.items()}
        return Predictions(self.trial.numbers(), pd.DataFrame(forms), pd.DataFrame(repeats))

    def collected(self, *, reliable: bool = True) -> Panel:
        """Simulate records of the model's economy, by default without the problem products."""
        quotes = brazil.simulate(items=round(70_000 * self.scale), seed=self.seed)
        raw = brazil.collect(quotes, seed=self.seed)
        return raw.select(~raw.data["problematic"]) if reliable else raw

    @cached_property
    def panel(self) -> Panel:
        """The cleaned quotes."""
        return clean(self.collected())

    @cached_property
    def model(self) -> SpellProbit:
        """The baseline specification."""
        return SpellProbit(self.panel, "gdp", "cpi", "fx")

    @cached_property
    def best(self) -> Result:
        """Its fit by the exact likelihood, with the instrument."""
        return self.model.fit(likelihood="exact", shocks="instrumented")

    @cached_property
    def histories(self) -> pd.DataFrame:
        """Table 1 in many small economies, with the ``jump``, the index's largest monthly move."""
        rows = []
        for k in range(self.size(60, 8)):
            quotes = brazil.simulate(items=5000, seed=1000 * self.seed + k)
            jump = quotes.data.groupby("month")["cpi"].first().diff().abs().max()
            rows.append({**described(quotes), "jump": jump})
        return pd.DataFrame(rows)


def clean(quotes: Panel, *, sales: bool = True) -> Panel:
    """Apply the rules of section 4.2, which are the defaults of each step."""
    quotes = steps.drop_short_series(steps.one_quote_per(quotes, "month"))
    quotes = steps.keep_longest_run(steps.fill_gaps(quotes))
    quotes = steps.filter_sales(quotes) if sales else quotes
    return steps.drop_left_censored(steps.drop_outliers(quotes))
