"""The paper's method, run on one twin, and the numbers that it predicts."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sslib.datasets import brazil, published_table
from sslib.datasets._brazil_sample import START, as_panel
from sslib.inference import Result
from sslib.models.spell_probit import SpellProbit
from sslib.panel import Panel, inflation_rates
from sslib.replication._work import placed
from sslib.replication.brazil.arithmetic import prefix, printed

# The twin's true weights on demand and the exchange rate come from these rows of Table 6, so a
# fit predicts them only if it leaves a series out.
INPUTS = ["GDP", "Exchange rate", "ζ"]
# The first of these rows of Table 5 is a target, and all but fixes the second and every mean.
ACTUAL = ["Actual", "Actual, seasonally adjusted"]


@dataclass
class Trial:
    """What is kept of one twin: its seven probits, its inflation in per cent, and its misses.

    `draws` adds the items' mean own shock to frictionless inflation, with a column for each draw.
    """

    fits: dict[str, Result]
    rates: pd.DataFrame
    draws: pd.DataFrame
    misses: pd.Series

    @classmethod
    def run(cls, panel: Panel, seed: int) -> "Trial":
        """Fit every specification by the paper's probit, with projected shocks."""
        rng, rates, fits = np.random.default_rng([seed, 2]), inflation_rates(panel), {}
        for name, model in _specifications(panel, rng):
            fits[name] = model.fit()
            if name == "Baseline":
                rates["frictionless"] = model.frictionless_inflation(fits[name])
        rates = 100 * rates.loc["1996-06":"2005-08", ["actual", "frictionless", "reset"]]
        quoted = panel.data.groupby("month").size()[rates.index].to_numpy()
        own = 100 * abs(fits["Baseline"].params["sigma"]) / np.sqrt(quoted)
        draws = rng.normal(rates["frictionless"], own, (1000, len(own)))
        return cls(fits, rates, pd.DataFrame(draws.T, rates.index), misses(panel, rates))

    def inflation(self) -> pd.DataFrame:
        """Compute Table 5."""
        series = {"Actual": self.rates[["actual"]], "Frictionless": self.draws}
        series["Reset"] = self.rates[["reset"]]
        rows = {
            name + ", seasonally adjusted" * adjusted: summarised(paths, adjusted=adjusted)
            for adjusted in (False, True)
            for name, paths in series.items()
        }
        return pd.DataFrame(rows).T

    def numbers(self) -> pd.Series:
        """Return every prediction, by table, row and column."""
        inflation = self.inflation().drop(index=ACTUAL, columns="Mean (%)")
        blocks: dict[str, list[pd.Series]] = {}
        for name, fit in self.fits.items():
            block = brazil.as_printed(fit.params).drop([] if name == "No exchange rate" else INPUTS)
            block["Log-likelihood"] = printed(name)["Observations", "Estimate"] * fit.llf / fit.nobs
            if name != "White noise":
                block["√duration"] = fit.params["drift"] / fit.params["sigma"]
            blocks.setdefault(str(brazil.SPECIFICATIONS[name]), []).append(
                block.add_prefix(prefix(name))
            )
        tables = {table: pd.concat(own).to_frame("Estimate") for table, own in blocks.items()}
        return placed({"5": inflation} | tables)


def described(quotes: Panel) -> pd.Series:
    """Compute the entries of Table 1."""
    seen = np.count_nonzero(~np.isnan(quotes.change))
    moves = 100 * quotes.change[abs(quotes.change) > 0]
    sizes = [abs(moves).mean(), moves[moves > 0].mean(), -moves[moves < 0].mean()]
    values = [len(moves) / seen, *sizes, 100 * np.mean(moves < 0)]
    return pd.Series(values, published_table("brazil", 1).index)


def summarised(paths: pd.DataFrame, *, adjusted: bool = False) -> pd.Series:
    """Compute a row of Table 5 for each column of monthly rates, and average those."""
    paths = paths.loc["1996-06":"2005-08"]
    if adjusted:
        paths = paths - paths.groupby(paths.index.month).transform("mean") + paths.mean()
    values = [paths.mean().mean(), paths.std().mean(), paths.corrwith(paths.shift()).mean()]
    return pd.Series(values, published_table("brazil", 5).columns)


def misses(quotes: Panel, rates: pd.DataFrame | None = None) -> pd.Series:
    """Return the twin's relative distance from each of its targets, given any inflation in %."""
    rates = 100 * inflation_rates(quotes) if rates is None else rates
    actual = summarised(rates[["actual"]])
    targets = [published_table("brazil", 1)["Value"], published_table("brazil", 5).loc["Actual"]]
    return pd.concat([described(quotes), actual]) / pd.concat(targets) - 1


def _specifications(panel: Panel, rng: np.random.Generator) -> Iterator[tuple[str, SpellProbit]]:
    """Yield the paper's seven models. Sales and problem products are those of `brazil.collect`."""
    series, year = ("gdp", "cpi", "fx"), 1970 + panel.period // 12

    def spoiled(errors: np.ndarray) -> SpellProbit:
        columns = {name: panel.data[name].to_numpy() for name in series}
        month = panel.period - START.ordinal
        return SpellProbit(
            as_panel(panel.item, month, panel.log_price + errors, **columns), *series
        )

    yield "Baseline", SpellProbit(panel, *series)
    for first in (1997, 2001):
        years = panel.select((year >= first) & (year < first + 4))
        yield f"{first}–{first + 3}", SpellProbit(years, *series)
    yield "No exchange rate", SpellProbit(panel, *series[:2])
    yield "White noise", SpellProbit(panel, *series, white_noise=True)
    sale = rng.random(len(panel)) < 0.01
    yield "Sales kept", spoiled(sale * np.log(rng.uniform(0.5, 0.7, len(panel))))
    problem = (rng.random(panel.n_items) < 0.2)[panel.item]
    yield "All items", spoiled(problem * rng.normal(0, 0.02, len(panel)))
