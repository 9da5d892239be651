"""The tables of Bonomo, Correa and Medeiros (2013).

First come the arithmetic on the printed coefficients, the paper's method on a twin, and the cached
fits. Then there is a function for each of `TABLES`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd

from sslib import panel as steps
from sslib.datasets import brazil, published_table
from sslib.datasets._economies import calibrated
from sslib.datasets.brazil._simulate import SPECIFICATIONS, START, as_panel, prefix
from sslib.datasets.brazil._twin import Variant, draw
from sslib.inference import Result
from sslib.models.spell_probit import SpellProbit
from sslib.panel import Panel, inflation_rates
from sslib.replication._fits import Predictions, Settings, if_present, stack_tables
from sslib.replication._ledger import Ledger
from sslib.replication._rules import carry_rounding

_NO_SQUARES = """The printed errors of σ are several times too wide. They are of the size that the
gradient in Appendix B.3 gives, which lacks a square in our copy."""
_SHIFTED = """Table 6 implies 0.012 for the exchange rate and 0.007 for ζ. The errors in this row
may have slipped by one column."""
# The twin's true weights on demand and the exchange rate come from these rows of Table 6, so a
# fit predicts them only if it leaves a series out.
INPUTS = ["GDP", "Exchange rate", "ζ"]
# The first of these rows of Table 5 is a target, and all but fixes the second and every mean.
ACTUAL = ["Actual", "Actual, seasonally adjusted"]
FILE = "brazil_series.csv"


def printed(name: str, what: str = "value") -> pd.Series:
    """Return one specification's block of Tables 6 to 8, by plain row name and column."""
    table = published_table("brazil", SPECIFICATIONS[name], what)
    table = table[table.index.str.startswith(prefix(name))]
    return table.rename(lambda label: label.removeprefix(prefix(name))).stack().dropna()


@cache
def implied(name: str) -> tuple[pd.Series, pd.Series]:
    """Return every entry of a block as other entries imply it, and the rounding that it carries."""
    x, half = printed(name), printed(name, "rounding")
    # The covariance of the first two slopes is not printed, so allow for any correlation.
    x["correlation", ""], half["correlation", ""] = 0.0, 0.999
    ours, slack = _entries(x), carry_rounding(_entries, x, half)
    for label in ours.xs("t", level=1).index:
        # A printed error of 0.01 may be 0.005, too far for a first-order bound.
        most = abs(ours[label, "Estimate"]) + half[label, "Estimate"]
        least = x[label, "Std. Err."] - half[label, "Std. Err."]
        slack[label, "t"] = most / least - abs(ours[label, "t"])
    return ours, slack


def check(ledger: Ledger, table: int, name: str) -> None:
    """Record all of a specification's entries in a table that follow from others."""
    (ours, slack), source = implied(name), SPECIFICATIONS[name]
    for label, column in published_table("brazil", table).stack().dropna().index:
        key = label.removeprefix(prefix(name)), column
        copied = column == "Estimate" and key[0] not in ("ζ", "σ")
        if not label.startswith(prefix(name)) or key not in ours or (copied and table == source):
            continue
        cause = "Table 7 prints another value." if table == 4 else ""
        cause = _NO_SQUARES if key[0] == "σ" and column != "Estimate" else cause
        ledger.add(
            table,
            column,
            {label: ours[key]},
            evidence="arithmetic",
            rounding=0.0 if copied else slack[key],
            note=f"Compared with the same estimate in Table {source}." if copied else "",
            cause=_SHIFTED if (table, column) == (2, "Std. Err.") else cause,
            repeat=copied,
        )


def _entries(x: pd.Series) -> pd.Series:
    found = {
        label: (x[label, "Estimate"], x[label, "Estimate"] / x[label, "t"])
        for label, column in x.index
        if column == "t"
    }
    (b1, se1), (b2, se2) = found["GDP"], found["CPI"]
    both = x["correlation", ""] * se1 * se2
    covariance, total = np.array([[se1**2, both], [both, se2**2]]), b1 + b2
    for label, top, gradient in [("ζ", b1, [b2, -b1]), ("σ", 1, [-1, -1])]:
        found[label] = top / total, np.sqrt(gradient @ covariance @ gradient) / total**2
    entries: dict[tuple[str, str], float] = {}
    for label, (b, se) in found.items():
        entries |= {(label, "Estimate"): b, (label, "Std. Err."): se}
        entries |= {(label, "Lower"): b - 1.96 * se, (label, "Upper"): b + 1.96 * se}
        entries[label, "t"] = b / x[label, "Std. Err."]
    entries["up", ""], entries["down", ""] = found["π₁"][0] / total, -found["π₀"][0] / total
    entries["range", ""] = entries["up", ""] + entries["down", ""]
    return pd.Series(entries)


@dataclass
class TwinEstimates:
    """One twin's seven probits, its inflation in per cent, and its calibration residuals.

    `draws` adds the items' mean own shock to frictionless inflation, with a column for each draw.
    """

    fits: dict[str, Result]
    rates: pd.DataFrame
    draws: pd.DataFrame
    residuals: pd.Series

    @classmethod
    def run(cls, panel: Panel, seed: int) -> "TwinEstimates":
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
        return cls(fits, rates, pd.DataFrame(draws.T, rates.index), residuals(panel, rates))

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
        return stack_tables({"5": inflation} | tables)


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


def residuals(quotes: Panel, rates: pd.DataFrame | None = None) -> pd.Series:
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


class CachedFits(Settings):
    """What the tables share. Without the file of real series, `real` is None."""

    @cached_property
    def real(self) -> pd.DataFrame | None:
        """The paper's three real series."""
        return if_present(brazil.read_series)

    def twin(self, form: str = "default") -> Panel:
        """Simulate a variant of the twin."""
        return brazil.twin(items=round(50_000 * self.scale), form=form, seed=self.seed)

    @cached_property
    def twin_estimates(self) -> TwinEstimates:
        """The paper's method on the twin."""
        return TwinEstimates.run(self.twin(), self.seed)

    @cached_property
    def variants(self) -> dict[str, TwinEstimates]:
        """The twin's other variants that need no file, or one of them in a quick run."""
        names = self.other_variants(brazil.FORMS)
        return {name: TwinEstimates.run(self.twin(name), self.seed) for name in names}

    @cached_property
    def predictions(self) -> Predictions:
        """The twin's numbers, with their range over its variants and their noise over histories."""
        repeats, items = {}, round(50_000 * self.scale)
        for seed in range(1000 * self.seed + 2, 1000 * self.seed + 2 + self.size(3, 1)):
            panel = draw(Variant(history=seed), calibrated("brazil", "default"), items, seed)
            repeats[seed] = TwinEstimates.run(panel, seed).numbers()
        variants = {name: each.numbers() for name, each in self.variants.items()}
        return Predictions(
            self.twin_estimates.numbers(), pd.DataFrame(variants), pd.DataFrame(repeats)
        )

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


_NORMAL = """Depends on how the paper told the aggregate shocks from the series, which it does not
say. We project, and the twin's true ζ is the same in every period and specification."""
_MIXED = """Old prices are less likely to change, which the probit cannot follow. The twin's sectors
explain about 40% of the distance from an economy of identical items."""
_CUTS = """The twin is tuned to the shares of rises and falls over all ages. Its cut points are more
nearly equal than the paper's, and depend on how its sectors differ."""
_FLAWS = "Our sales and problem products are inventions, and the latter change every month."
_TRANSITORY = "The twin's own shocks last, so this specification is far from true in it."
_CAUSES = {
    "Log-lik": _MIXED,
    "√duration": _NORMAL,
    "White noise": _TRANSITORY,
    "All items: π": _FLAWS,
}
_CAUSES |= {"π": _CUTS, "": _NORMAL}
_INFLATION = {
    "Reset": """Larger sector shocks would make the twin's reset inflation as erratic, but would
    take the persistence out of its actual inflation.""",
    "": """The twin's prices follow desired prices almost at once, and its aggregates have no
    seasons. So its frictionless inflation is much like its actual inflation.""",
}
_SELECTED = """With white noise only the probit is available, and it ignores that the shock at the
last change was selected. Our instrumented version of it is also very imprecise."""


def table_1(cached: CachedFits, ledger: Ledger) -> None:
    """Ask whether the paper's estimates produce its facts, and show the calibrated twin's."""
    histories = cached.histories.drop(columns="jump")
    ledger.add(
        1,
        "Value",
        histories.mean(),
        evidence="model",
        noise=histories.sem(),
        note="The paper's estimates were fitted to the frequencies, so those are an easy test.",
        cause="They use no sizes, and give all items the same band and shocks.",
    )
    ledger.add(1, "Value", described(cached.twin()), evidence="calibration")


def table_2(cached: CachedFits, ledger: Ledger) -> None:
    """Check the summary of the baseline against Table 6."""
    check(ledger, 2, "Baseline")


def table_3(cached: CachedFits, ledger: Ledger) -> None:
    """Derive the pricing rule from Table 6."""
    places = {name: (name, "Estimate") for name in ("π₀", "π₁", "σ")}
    places |= {"Upward adjustment": ("up", ""), "Downward adjustment": ("down", "")}
    places |= {"Inaction range": ("range", "")}
    ours, slack = (each[list(places.values())].set_axis(places) for each in implied("Baseline"))
    copied, note = ours.index.str.startswith("π"), "Compared with the same estimate in Table 6."
    ledger.add(3, "Value", ours[copied], evidence="arithmetic", note=note, repeat=True)
    ledger.add(3, "Value", ours[~copied], evidence="arithmetic", rounding=slack)


def table_4(cached: CachedFits, ledger: Ledger) -> None:
    """Check the summary of the six variations against Tables 7 and 8."""
    for name in list(SPECIFICATIONS)[1:]:
        check(ledger, 4, name)


def table_5(cached: CachedFits, ledger: Ledger) -> None:
    """Describe actual, frictionless and reset inflation."""
    cached.predictions.record(ledger, "5", _INFLATION)
    twin, note = cached.twin_estimates.inflation(), "A target of the twin, or nearly fixed by one."
    for column, values in twin.items():
        fixed = values if column == "Mean (%)" else values[ACTUAL]
        ledger.add(5, column, fixed, evidence="calibration", note=note)
    if cached.real is None:
        ledger.skip([5], file=FILE, places=[(row, column) for row in ACTUAL for column in twin])
        return
    cause = "Ours is the whole index. The paper's has only the 40% of it that its sample keeps."
    for adjusted, row in enumerate(ACTUAL):
        ours = summarised(100 * cached.real[["cpi"]].diff(), adjusted=bool(adjusted))
        for column, value in ours.items():
            ledger.add(5, column, {row: value}, evidence="data", cause=cause)


def table_6(cached: CachedFits, ledger: Ledger) -> None:
    """Predict the baseline, check its arithmetic, and recover it where the model is true."""
    check(ledger, 6, "Baseline")
    cause = "Our cleaning dates some changes late."
    _record(ledger, "Baseline", cached.best, cause)
    cached.predictions.record(ledger, "6", _CAUSES)


def table_7(cached: CachedFits, ledger: Ledger) -> None:
    """Do the same for two subperiods, a closed economy, and white-noise shocks."""
    _variations(cached, ledger, 7)


def table_8(cached: CachedFits, ledger: Ledger) -> None:
    """Do the same for the samples with sales, and with the problem products."""
    _variations(cached, ledger, 8)


def text(cached: CachedFits, ledger: Ledger) -> None:
    """Check the prose against the tables."""
    add = partial(ledger.add, "text", "Value")
    zetas = [implied(n)[0]["ζ", "Estimate"] for n in SPECIFICATIONS if n != "No exchange rate"]
    ends = {"Lowest": min(zetas), "Highest": max(zetas)}
    add(pd.Series(ends).add_suffix(" ζ with the exchange rate"), evidence="arithmetic")
    ours, slack = implied("White noise")
    cause = "These equal Table 7's 0.82 and 1.19 times the baseline σ of 0.10, not its own 0.07."
    for side in ("up", "down"):
        add(
            {f"White noise: {side}ward adjustment (%)": 100 * ours[side, ""]},
            evidence="arithmetic",
            rounding=100 * slack[side, ""],
            cause=cause,
        )
    add({"Items (thousands)": cached.panel.n_items / 1000}, evidence="calibration")


def _variations(cached: CachedFits, ledger: Ledger, table: int) -> None:
    """For recovery, simulate a flawless economy at each block's own estimates."""
    cached.predictions.record(ledger, str(table), _CAUSES)
    for k, name in enumerate(SPECIFICATIONS):
        if SPECIFICATIONS[name] != table:
            continue
        check(ledger, table, name)
        short, white = name[0].isdigit(), name == "White noise"
        quotes_each = 25.5 if short else 45
        quotes = brazil.simulate(
            items=round(printed(name)["Observations", "Estimate"] / quotes_each * cached.scale),
            months=48 if short else 132,
            params=brazil.parameters(name),
            white_noise=white,
            seed=1000 * cached.seed + 100 + k,
        )
        controls = None if name == "No exchange rate" else "fx"
        model = SpellProbit(quotes, "gdp", "cpi", controls, white_noise=white)
        best = model.fit(likelihood="quasi" if white else "exact", shocks="instrumented")
        cause = _SELECTED if white else ""
        if not white and not best.converged:
            swing, why = inflation_rates(quotes)["actual"].std(), " ".join(best.problems)
            cause = f"""At these estimates our economy's inflation swings by {swing:.0%} a month,
            and the fit fails its checks. {why.split(";")[0]}."""
        _record(ledger, name, best, cause)


def _record(ledger: Ledger, name: str, fit: Result, cause: str) -> None:
    start, white = prefix(name), name == "White noise"
    add = partial(ledger.add, SPECIFICATIONS[name], "Estimate")
    found = fit.transform(brazil.as_printed)
    se = found.bse.add_prefix(start) if fit.converged and not white else np.nan
    ours = found.params.add_prefix(start)
    add(ours, evidence="recovery", se=se, cause=cause, converged=fit.converged)
    add(pd.Series({f"{start}Observations": fit.nobs}), evidence="calibration")


TABLES = {
    "1": table_1,
    "2": table_2,
    "3": table_3,
    "4": table_4,
    "5": table_5,
    "6": table_6,
    "7": table_7,
    "8": table_8,
    "text": text,
}
