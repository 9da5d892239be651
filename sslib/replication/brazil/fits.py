"""The paper's method on the twin and the replica, and on an economy that obeys its model."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from sslib import panel as steps
from sslib.datasets import brazil, published_table
from sslib.datasets._economies import calibrated
from sslib.datasets.brazil._simulate import SPECIFICATIONS, prefix
from sslib.datasets.brazil._twin import Variant, draw
from sslib.inference import Result
from sslib.models.spell_probit import SpellProbit
from sslib.panel import Panel, inflation_rates
from sslib.panel.toolkit import with_simulated_prices
from sslib.replication._fits import Settings, if_present, stack_tables

# The twin's true weights on demand and the exchange rate come from these rows of Table 6, so a
# fit predicts them only if it leaves a series out.
INPUTS = ["GDP", "Exchange rate", "ζ"]


def printed(name: str, what: str = "value") -> pd.Series:
    """Return one specification's block of Tables 6 to 8, by plain row name and column."""
    table = published_table("brazil", SPECIFICATIONS[name], what)
    table = table[table.index.str.startswith(prefix(name))]
    return table.rename(lambda label: label.removeprefix(prefix(name))).stack().dropna()


@dataclass
class Estimates:
    """One economy's Table 1, its seven probits, and its inflation in per cent.

    `draws` adds the items' mean own shock to frictionless inflation, with a column for each draw.
    """

    facts: pd.Series
    fits: dict[str, Result]
    rates: pd.DataFrame
    draws: pd.DataFrame

    @classmethod
    def run(cls, simulate: Callable[..., Panel], seed: int) -> "Estimates":
        """Fit every specification by the paper's probit, with projected shocks."""
        rng, panel, fits = np.random.default_rng([seed, 2]), simulate(), {}
        rates = inflation_rates(panel, weights="weight")
        for name, model in _specifications(panel, simulate(sales=True), rng):
            fits[name] = model.fit()
            if name == "Baseline":
                rates["frictionless"] = model.frictionless_inflation(fits[name])
        rates = 100 * rates.loc["1996-06":"2005-08", ["actual", "frictionless", "reset"]]
        weight, month = panel.data["weight"], panel.data["month"]
        own = ((weight**2).groupby(month).sum() ** 0.5 / weight.groupby(month).sum())[rates.index]
        own *= 100 * abs(fits["Baseline"].params["sigma"])
        draws = rng.normal(rates["frictionless"], own, (1000, len(own)))
        return cls(described(panel), fits, rates, pd.DataFrame(draws.T, rates.index))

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
        """Return the tables. Each variation is the printed baseline, plus our change from ours."""
        blocks: dict[str, list[pd.Series]] = {}
        for name, fit in self.fits.items():
            block, count = coefficients(fit), printed(name)["Observations", "Estimate"]
            if name != "Baseline":
                change = block - coefficients(self.fits["Baseline"])
                block = (printed_coefficients() + change)[block.index]
            if name not in ("Baseline", "No exchange rate"):
                block = block.drop(INPUTS + ["√duration"] * (name == "White noise"))
            block["Log-likelihood"] *= count
            blocks.setdefault(str(SPECIFICATIONS[name]), []).append(block.add_prefix(prefix(name)))
        tables = {table: pd.concat(own).to_frame("Estimate") for table, own in blocks.items()}
        return stack_tables({"1": self.facts.to_frame("Value"), "5": self.inflation()} | tables)


def coefficients(fit: Result) -> pd.Series:
    """Return a block of estimates as the paper prints it, but the log-likelihood per quote."""
    more = {"√duration": fit.params["drift"] / fit.params["sigma"]}
    assert fit.llf is not None and fit.nobs
    more["Log-likelihood"] = fit.llf / fit.nobs
    return pd.concat([brazil.as_printed(fit.params), pd.Series(more)])


def printed_coefficients() -> pd.Series:
    """Return the same from Table 6."""
    block = printed("Baseline").xs("Estimate", level=1).copy()
    block["Log-likelihood"] /= block.pop("Observations")
    return block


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


def _specifications(
    panel: Panel, with_sales: Panel, rng: np.random.Generator
) -> Iterator[tuple[str, SpellProbit]]:
    """Yield the paper's seven models. Problem products are those of `brazil.collect`."""
    series, year = ("gdp", "cpi", "fx"), 1970 + panel.period // 12
    yield "Baseline", SpellProbit(panel, *series)
    for first in (1997, 2001):
        years = panel.select((year >= first) & (year < first + 4))
        yield f"{first}–{first + 3}", SpellProbit(years, *series)
    yield "No exchange rate", SpellProbit(panel, *series[:2])
    yield "White noise", SpellProbit(panel, *series, white_noise=True)
    yield "Sales kept", SpellProbit(with_sales, *series)
    problem = (rng.random(panel.n_items) < 0.2)[panel.item]
    prices = panel.log_price + problem * rng.normal(0, 0.02, len(panel))
    yield "All items", SpellProbit(with_simulated_prices(panel, None, prices), *series)


class CachedFits(Settings):
    """What the tables share. Without the file of real series, `real` is None."""

    paper, labels = "brazil", ("twin", "replica")

    @cached_property
    def real(self) -> pd.DataFrame | None:
        """The paper's three real series."""
        return if_present(brazil.read_series)

    def twin(self, **options: Any) -> Panel:
        """Simulate the twin."""
        options = {"form": self.form} | options
        return brazil.twin(items=round(50_000 * self.scale), seed=self.seed, **options)

    def replica(self, **options: Any) -> Panel:
        """Simulate the replica."""
        return brazil.replica(self.seed, items=round(50_000 * self.scale), **options)

    @cached_property
    def twin_estimates(self) -> Estimates:
        """The paper's method on the twin."""
        return Estimates.run(self.twin, self.seed)

    @cached_property
    def replica_estimates(self) -> Estimates:
        """The same on the replica."""
        return Estimates.run(self.replica, self.seed)

    def numbers(self, label: str) -> pd.Series:
        """Return the twin's tables, or the replica's."""
        return (self.twin_estimates if label == "twin" else self.replica_estimates).numbers()

    def repeat(self, label: str) -> pd.Series:
        """Give the twin another history too, since its own is no more Brazil's than any other."""
        if label == "replica":
            return self.numbers(label)
        variant, values = Variant(history=self.seed), calibrated("brazil", "default")
        return Estimates.run(partial(draw, variant, values, 50_000, self.seed), self.seed).numbers()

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
        for k in range(self.size(30, 8)):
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
