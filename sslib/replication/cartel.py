"""The tables of Vincent (2019): the fits to his file, then a function for each of `TABLES`."""

from functools import cached_property

import numpy as np
import pandas as pd

from sslib._utils.checks import Array
from sslib.datasets import cartel, published_table
from sslib.inference import Result
from sslib.models.stochastic_bands import StochasticBands
from sslib.panel import Panel
from sslib.replication._fits import Settings, if_present
from sslib.replication._ledger import Ledger

FILE = "stickyprices.dta"
SIGMAS = ["sigma_c", "sigma_e", "sigma_u"]
METHODS = ["OLS", "RE", "FE"]
_DIGITS = "Off in the last digit or two, as numerical derivatives would make it."


class CachedFits(Settings):
    """What the tables share. Without the author's file, `theirs` is None."""

    @cached_property
    def theirs(self) -> Panel | None:
        """The simulated prices behind the slides."""
        return if_present(cartel.read_vincent)

    @cached_property
    def model(self) -> StochasticBands:
        """The slides' model, on their file."""
        assert self.theirs is not None
        return specify(self.theirs)

    @cached_property
    def halton(self) -> Result:
        """The fit with the slides' nodes."""
        return self.model.fit(integration="halton", draws=50, burn=15)

    @cached_property
    def hermite(self) -> Result:
        """The fit with the nodes of the command as it was later released."""
        return self.model.fit(integration="hermite", points=12)

    @cached_property
    def adaptive(self) -> Result:
        """The fit with an accurate integral."""
        return self.model.fit()


def specify(panel: Panel) -> StochasticBands:
    """Set up the slides' model."""
    return StochasticBands(
        panel, "C(firm) + cost + cartel", bands="cartel", asymmetric=True, random_effect=True
    )


def as_stata(params: pd.Series) -> pd.Series:
    """Give the slides' row names, and add the logs of the standard deviations."""
    return pd.concat([params.rename(cartel.LABELS), np.log(params[SIGMAS]).add_prefix("ln")])


def regress(panel: Panel, method: str) -> Result:
    """Run OLS, RE or FE on the prices that changed, with errors clustered by product."""
    changed = abs(panel.change) > 0
    data, item = panel.data[changed], panel.item[changed]
    table = pd.DataFrame({"y": panel.log_price[changed], "Intercept": 1}, data.index)
    for firm in (2, 3) if method != "FE" else ():
        table[f"C(firm)[T.{firm}]"] = data["firm"] == firm
    table = table.assign(cost=data["cost"], cartel=data["cartel"]).astype(float)
    groups = table.groupby(item)
    means, counts, n = groups.transform("mean"), groups["y"].transform("size"), groups.ngroups

    if method == "FE":
        table = table - means + table.mean()
    elif method == "RE":  # the variances of Swamy and Arora, as in Stata
        noise = np.sum(_solve(table - means)[1] ** 2) / (len(table) - n - 2)
        between = np.sum(_solve(groups.mean())[1] ** 2) / (n - 5)
        effect = max(between - noise * np.mean(1 / groups.size()), 0)
        table -= means.mul(1 - np.sqrt(noise / (noise + counts * effect)), axis=0)

    (slopes, residual), x = _solve(table), table.iloc[:, 1:].add_prefix("desired.")
    influence = x.mul(residual, axis=0).groupby(item).sum().to_numpy() @ np.linalg.inv(x.T @ x)
    rows, k = x.shape
    covariance = influence.T @ influence * n / (n - 1) * (rows - 1) / (rows - k)
    return Result(
        title=method,
        params=pd.Series(slopes, x.columns),
        covariance=pd.DataFrame(covariance, x.columns, x.columns),
        nobs=rows,
    )


def _solve(table: pd.DataFrame) -> tuple[Array, pd.Series]:
    slopes = np.linalg.lstsq(table.iloc[:, 1:], table["y"])[0]
    return slopes, table["y"] - table.iloc[:, 1:] @ slopes


def design(cached: CachedFits, ledger: Ledger) -> None:
    """Simulate an economy at the slides' true values, and find them again."""
    result = specify(cartel.simulate(seed=cached.seed)).fit()
    ours = result.params.rename(cartel.LABELS)[published_table("cartel", "design").index]
    se = result.bse.rename(cartel.LABELS)
    ledger.add("design", "Value", ours, evidence="recovery", se=se, converged=result.converged)


def text(cached: CachedFits, ledger: Ledger) -> None:
    """Count what the slides' prose counts."""
    if theirs := cached.theirs:
        words = {"constant": "Constant (%)", "rise": "Rises (%)", "fall": "Falls (%)"}
        ours = _percentages(theirs)["Total"].rename(words).to_dict()
        ours |= {"Quotes": len(theirs), "Products": theirs.n_items}
        ours |= {"Firms": theirs.data["firm"].nunique()}
        cause = "The file, the slides' estimates and the help file all have three firms."
        ledger.add("text", "Value", ours, evidence="data", cause=cause)
    ledger.skip(["text"], file=FILE)


def frequency(cached: CachedFits, ledger: Ledger) -> None:
    """Tabulate rises and falls, before the cartel and during it."""
    if cached.theirs:
        for column, ours in _percentages(cached.theirs).items():
            ledger.add("frequency", column, ours, evidence="data")
    for column, values in published_table("cartel", "frequency").items():
        total = {"Total": values.drop("Total").sum()}
        ledger.add("frequency", column, total, evidence="arithmetic", rounding=3 * 0.005)
    ledger.skip(["frequency"], file=FILE)


def likelihood(cached: CachedFits, ledger: Ledger) -> None:
    """Maximise the likelihood. Stata builds the intervals of the σ's from those of their logs."""
    if cached.theirs:
        result = cached.halton.transform(as_stata)
        limits = result.conf_int()
        limits.loc[SIGMAS] = np.exp(limits.loc[[f"ln{name}" for name in SIGMAS]].to_numpy())
        columns = {
            "Coef.": result.params,
            "Std. Err.": result.bse,
            "z": result.tvalues.drop(SIGMAS),
            "P>|z|": result.pvalues.drop(SIGMAS),
            "Lower 95%": limits[0],
            "Upper 95%": limits[1],
        }
        for column, ours in columns.items():
            se = result.bse if column == "Coef." else np.nan
            ledger.add("likelihood", column, ours, evidence="data", se=se, cause=_DIGITS)
    ledger.skip(["likelihood"], file=FILE)


def fit(cached: CachedFits, ledger: Ledger) -> None:
    """Compute the statistics that stand above the estimates, and the help file's likelihood."""
    if cached.theirs:
        tested = ["firm2", "firm3", "ln_materials", "cartel", "Lower: cartel", "Upper: cartel"]
        wald = cached.halton.transform(as_stata).wald_test(lambda p: p[tested])
        ours = pd.Series({"Observations": cached.halton.nobs, "Log likelihood": cached.halton.llf})
        ledger.add("fit", "Value", ours, evidence="data")
        ours = pd.Series({"Wald chi2": wald.statistic, "Prob > chi2": wald.pvalue})
        note = "Tests the four slopes and the cartel's effects on both bands."
        ledger.add("fit", "Value", ours, evidence="data", note=note, cause=_DIGITS)
        ours = pd.Series({"Wald degrees of freedom": wald.df})
        cause = "The printed statistic is that of six restrictions; the label counts four."
        ledger.add("fit", "Value", ours, evidence="data", cause=cause)
        ours = pd.Series({"Log likelihood in the help file": cached.hermite.llf})
        note = "Twelve Gauss–Hermite points, from the command's kind of starting values."
        ledger.add("fit", "Value", ours, evidence="data", note=note)
    ledger.skip(["fit"], file=FILE)


def comparison(cached: CachedFits, ledger: Ledger) -> None:
    """Set maximum likelihood against three regressions on the prices that changed."""
    if cached.theirs:
        fits = {"SS": cached.halton} | {
            method: regress(cached.theirs, method) for method in METHODS
        }
        for column, one in fits.items():
            t = one.tvalues.rename(cartel.LABELS).add_suffix(", t")
            ours = pd.concat([one.params.rename(cartel.LABELS), t, pd.Series({"N": one.nobs})])
            rows = published_table("cartel", "comparison")[column].dropna().index
            ledger.add("comparison", column, ours[rows], evidence="data")
    ledger.skip(["comparison"], file=FILE)


def _percentages(panel: Panel) -> pd.DataFrame:
    """Like the slides, count each product's first quarter as constant."""
    direction = np.select([panel.change > 0, panel.change < 0], ["rise", "fall"], "constant")
    regime = np.where(panel.data["cartel"] == 1, "cartel", "nocartel")
    counts = pd.crosstab(direction, regime, margins=True, margins_name="Total")
    return (100 * counts / counts.loc["Total"]).drop("Total")


TABLES = {
    "design": design,
    "text": text,
    "frequency": frequency,
    "likelihood": likelihood,
    "fit": fit,
    "comparison": comparison,
}
