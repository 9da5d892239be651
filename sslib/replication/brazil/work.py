"""The synthetic Brazilian economy, cleaned and fitted as in the paper."""

from functools import cached_property

import numpy as np
import pandas as pd

from sslib import panel as steps
from sslib.datasets import brazil, published_table
from sslib.inference import Result
from sslib.models.spell_probit import SpellProbit
from sslib.panel import Panel, price_facts
from sslib.replication._work import Settings


class Work(Settings):
    """What the tables share."""

    @property
    def scale(self) -> float:
        """The number of items, as a multiple of the paper's."""
        return 0.1 if self.quick else 1.0

    def collected(self, *, reliable: bool = True) -> Panel:
        """Simulate the collectors' records, by default without the problem products."""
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

    @cached_property
    def rates(self) -> pd.DataFrame:
        """Three kinds of inflation over Table 5's months, in per cent."""
        rates = steps.inflation_rates(self.panel)
        rates["frictionless"] = self.model.frictionless_inflation(self.best)
        return 100 * rates.loc["1996-06":"2005-08", ["actual", "frictionless", "reset"]]

    @cached_property
    def draws(self) -> pd.DataFrame:
        """Frictionless inflation plus the items' mean own shock, with a column for each draw."""
        quoted = self.panel.data.groupby("date").size()[self.rates.index].to_numpy()
        own = 100 * self.best.params["sigma"] / np.sqrt(quoted)
        shape = round(1000 * self.scale), len(own)
        draws = np.random.default_rng(self.seed).normal(self.rates["frictionless"], own, shape)
        return pd.DataFrame(draws.T, self.rates.index)


def clean(quotes: Panel, *, sales: bool = True) -> Panel:
    """Apply the rules of section 4.2, which are the defaults of each step."""
    quotes = steps.drop_short_series(steps.one_quote_per(quotes, "month"))
    quotes = steps.keep_longest_run(steps.fill_gaps(quotes))
    quotes = steps.filter_sales(quotes) if sales else quotes
    return steps.drop_left_censored(steps.drop_outliers(quotes))


def described(quotes: Panel) -> pd.Series:
    """Compute the entries of Table 1."""
    facts = price_facts(quotes)
    sizes, falls = facts[["size", "size_up", "size_down"]], facts["frequency_down"]
    values = [facts["frequency"], *100 * sizes, 100 * falls / facts["frequency"]]
    return pd.Series(values, published_table("brazil", 1).index)
