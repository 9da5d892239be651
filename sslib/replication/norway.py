"""The tables of Nilsen and Vange (2016): the fits, then a function for each of `TABLES`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from sslib._utils.checks import Array
from sslib.datasets import norway, published_table
from sslib.errors import SingularWeightsError
from sslib.inference import Result
from sslib.models.partial_adjustment import PartialAdjustment
from sslib.panel import Panel
from sslib.replication._fits import Predictions, Settings, stack_tables, trusted_se
from sslib.replication._ledger import Ledger
from sslib.replication._rules import carry_rounding

DRIFTS = dict.fromkeys(["(1)", "(2)", "(3)", "(4)", "(5)"], 0.0025) | {"(6)": 0.0017, "(7)": 0.0033}
NO_BANDS = {"rise": 0.0, "fall": 0.0, "january": 1.0}
NO_INERTIA = {"inertia_up": 0.0, "inertia_down": 0.0}
RESTRICTIONS: dict[str, dict[str, Any]] = {
    "(2)": {"tied": {"fall": "rise", "inertia_down": "inertia_up"}},
    "(3)": {"fixed": NO_BANDS | NO_INERTIA},
    "(4)": {"fixed": NO_INERTIA},
    "(5)": {"fixed": NO_BANDS},
}


@dataclass
class Estimates:
    """A covariance of the real moments, and Table 1's local minima near the printed values."""

    covariance: pd.DataFrame
    fits: dict[str, Result]
    seed: int
    panels: int

    @classmethod
    def run(cls, form: str, seed: int, panels: int) -> "Estimates":
        """Take the twin's correlations, and search locally from each printed column."""
        covariance, fits = norway.covariance(form=form, seed=seed), {}
        for column, drift in DRIFTS.items():
            start = norway.parameters(1, column)
            fits[column] = real_model(drift, covariance=covariance).fit(
                start=start, starts=0, panels=panels, seed=seed, **RESTRICTIONS.get(column, {})
            )
        return cls(covariance, fits, seed, panels)

    def numbers(self) -> pd.Series:
        """Return the estimates and J values, and the standard errors at the printed estimates."""
        fits = {
            c: {**norway.as_printed(f.params), "J": f.statistics["j"]} for c, f in self.fits.items()
        }
        moments = real_model().moment_function(panels=self.panels, seed=self.seed)
        frictionless = {"sigma": 0.0029} | NO_BANDS | NO_INERTIA
        text = {"Frictionless J at that σ": distance(moments(frictionless), self.covariance)}
        off = {
            column: {"J": distance(moments(norway.parameters(3, column)), self.covariance)}
            for column in published_table("norway", 3)
        }
        tables = {
            "1": pd.DataFrame(fits),
            "3": pd.DataFrame(off),
            "text": pd.DataFrame({"Value": text}),
        }
        for table in (1, 3):
            printed = published_table("norway", f"{table}-errors")
            errors = {
                c: self.errors(table, c, list(own.dropna().index)) for c, own in printed.items()
            }
            tables[f"{table}-errors"] = pd.DataFrame(errors)
        return stack_tables(tables)

    def errors(self, table: int, column: str, rows: list[str]) -> pd.Series:
        """Follow equations (14) to (16), which together count the factor 1 + 1/κ twice."""
        jacobian = _jacobian(table, column, tuple(rows), self.panels, self.seed)
        information = jacobian @ np.linalg.solve(self.covariance, jacobian.T)
        return pd.Series(1.1 * np.sqrt(np.diag(np.linalg.pinv(information))), rows)


@cache  # the twin's variants change the weights, but not these
def _jacobian(table: int, column: str, rows: tuple[str, ...], panels: int, seed: int) -> Array:
    params, tied = norway.parameters(table, column), RESTRICTIONS.get(column, {}).get("tied", {})
    moments = real_model(DRIFTS.get(column, 0.0025)).moment_function(panels=panels, seed=seed)
    leaders, derivatives = params.rename(tied).rename(norway.LABELS).index, []
    for row in rows:
        direction = params * (leaders == row)
        steps = [
            (moments(params + h * direction) - moments(params - h * direction)) / (2 * h)
            for h in (0.001, 0.01, 0.025, 0.05)
        ]
        derivatives.append(np.median(steps, axis=0) / direction.max())
    return np.array(derivatives)


def real_model(drift: float = 0.0025, items: int = 1676, **options: Any) -> PartialAdjustment:
    """Set the model up on the real moments. By default the weights are diagonal.

    Simulated panels have six years and keep the short first one, as the paper's seem to.
    """
    real = norway.moments()
    options = {"months": 72, "ranks": "short", **options}
    if "covariance" not in options:
        options["std_errors"] = real["se"]
    return PartialAdjustment.from_moments(real["value"], items=items, drift=drift, **options)


def distance(moments: pd.Series, covariance: pd.DataFrame) -> float:
    """Compute J against the real moments, with the paper's ten simulated panels."""
    residuals = norway.moments()["value"].to_numpy() - moments.to_numpy()
    return float(residuals @ np.linalg.solve(1.1 * covariance, residuals))


class CachedFits(Settings):
    """What the tables share."""

    @property
    def effort(self) -> dict[str, Any]:
        """How hard a fit searches."""
        return {"seed": self.seed} | ({"panels": 1, "starts": 2, "jumps": 2} if self.quick else {})

    @cached_property
    def estimates(self) -> Estimates:
        """The fits to the real moments, with the default twin's weights."""
        return Estimates.run("default", self.seed, self.size(10, 1))

    @cached_property
    def predictions(self) -> Predictions:
        """Their numbers, with the range over the twin's variants and the noise over three seeds."""

        def numbers(form: str, seed: int) -> pd.Series:
            return Estimates.run(form, seed, self.estimates.panels).numbers()

        variants = list(norway.FORMS)[1 : self.size(99, 1)]
        seeds = range(self.seed + 1, self.seed + self.size(3, 2))
        ours = self.estimates.numbers()
        return Predictions(
            ours,
            pd.DataFrame({form: numbers(form, self.seed) for form in variants}, ours.index),
            pd.DataFrame({seed: numbers("default", seed) for seed in seeds}),
        )

    @cached_property
    def panel(self) -> Panel:
        """Synthetic prices at the estimates of Table 1's first column."""
        return norway.simulate(seed=self.seed)

    @cached_property
    def recovery_fit(self) -> Result:
        """The full model, fitted to `panel`."""
        return PartialAdjustment(self.panel, drift=0.0025, cluster="plant").fit(**self.effort)

    @cached_property
    def economy(self) -> Panel:
        """Synthetic prices in which each product group has its estimates from Table 2."""
        return norway.simulate(by_group=True, seed=self.seed)

    @cached_property
    def group_fits(self) -> dict[str, Result]:
        """A fit to each group of `economy`, without the moments that cannot be weighted."""
        fits: dict[str, Result] = {}
        for group in published_table("norway", 2):
            part = self.economy.select(self.economy.data["group"] == group)
            fits[group] = fit_usable_moments(PartialAdjustment(part, drift=0.0025), **self.effort)
        return fits


def fit_usable_moments(model: PartialAdjustment, **options: Any) -> Result:
    """Fit, leaving out the moments that do not vary, or vary only with others."""
    usable = list(model.moments.index)
    while True:
        try:
            return model.fit(moments=usable, **options)
        except SingularWeightsError as error:
            usable.remove(error.moments[-1])


PARAMETERS, MOMENTS = (list(norway.LABELS.values())[part] for part in (slice(6), slice(6, None)))
WEIGHTS = """The paper does not print the moments' correlations. Ours come from a twin that has
their values and standard errors, and other economies could have those too."""
_RANKING = "Keeps a first year of 11 changes, ranked from the bottom: a reading found by searching."
SHORT = "Ranks keep a short first year, a reading found by searching."
_LOCAL = f"""In the valley of the printed values, with weights from the twin. Others may be deeper.
{SHORT}"""
_UNDEFINED = """The paper prints 0 for both correlations. Ours is undefined only for falls, and for
rises it rests on the few changes that follow another."""
_READING = "This column was one reason for reading small distances as closed."
_FAILED = "This fit failed a convergence check."
_SMALL = "In a small sample, J can be lowest in a valley next to the truth's."
_RARE = "Prices in this group seldom change and almost never fall; several moments were left out."


def table_1(cached: CachedFits, ledger: Ledger) -> None:
    """Go from each column's parameters to its moments, and from the real moments back."""
    for column, result in cached.estimates.fits.items():
        _moments(cached, ledger, 1, column, DRIFTS[column])
        _estimates(cached, ledger, column, result)
    ledger.add(1, "(8)", norway.as_printed(norway.moments()["value"]), evidence="calibration")
    _recovery(ledger, 1, "(1)", cached.recovery_fit, "")


def table_1_errors(cached: CachedFits, ledger: Ledger) -> None:
    """Compute the standard errors at the printed estimates, with the twin's weights."""
    _errors(cached, ledger, "1-errors")


def table_2(cached: CachedFits, ledger: Ledger) -> None:
    """Simulate each product group at its estimates, and recover them from a synthetic sample."""
    counted = cached.economy.data.groupby("group")["product"].nunique()
    for group, result in cached.group_fits.items():
        _moments(cached, ledger, 2, group, items=int(counted[group]))
        _recovery(ledger, 2, group, result, _RARE if group == "Non-durables, non-food" else _SMALL)
        ledger.add(2, group, {"N": counted[group]}, evidence="calibration")
        ledger.add(2, group, {"J": np.nan}, evidence="none", note="Needs the groups' real moments.")


def table_3(cached: CachedFits, ledger: Ledger) -> None:
    """Simulate the main estimates with one friction switched off, or both."""
    for column, printed in published_table("norway", 3).items():
        _moments(cached, ledger, 3, column)
        ledger.add(3, column, printed[PARAMETERS].dropna(), evidence="calibration")
    cached.predictions.record(ledger, "3", {"": WEIGHTS}, SHORT, theirs=noise_in_j)


def table_3_errors(cached: CachedFits, ledger: Ledger) -> None:
    """Compute the standard errors that Table 3 prints under the parameters that it keeps."""
    _errors(cached, ledger, "3-errors")


def table_a1(cached: CachedFits, ledger: Ledger) -> None:
    """Check that each z and confidence limit follows from the moment and its standard error."""
    derived: dict[str, Callable[[pd.Series], float]] = {
        "z": lambda x: x["value"] / x["se"],
        "Lower 95%": lambda x: x["value"] - stats.norm.ppf(0.975) * x["se"],
        "Upper 95%": lambda x: x["value"] + stats.norm.ppf(0.975) * x["se"],
    }
    real = norway.moments().rename(norway.LABELS)
    ledger.add("A1", "Moment", real["value"], evidence="calibration", se=real["se"])
    for column, rule in derived.items():
        carried = real.apply(partial(carry_rounding, rule, rounding=0.00005), axis=1)
        ledger.add("A1", column, rule(real), evidence="arithmetic", rounding=carried)


def noise_in_j(j: float) -> float:
    """Return the standard error that the paper's ten simulated panels give a J of this size."""
    return 2 * (j / 11) ** 0.5


def _errors(cached: CachedFits, ledger: Ledger, table: str) -> None:
    cause = f"{WEIGHTS} Numerical slopes are noisy too, above all where prices seldom move."
    cached.predictions.record(ledger, table, {"": cause}, SHORT)


def _moments(
    cached: CachedFits,
    ledger: Ledger,
    table: int,
    column: str,
    drift: float = 0.0025,
    items: int = 1676,
) -> None:
    """Simulate a published column, and record its mean moments."""
    params, count = norway.parameters(table, column), cached.size(100, 10)
    draws = pd.DataFrame(mapping(params) for mapping in _panels(drift, items, cached.seed, count))
    halves = published_table("norway", table, "rounding").loc[PARAMETERS, column]
    halves = halves.set_axis(params.index).where(params > 0)
    carried = carry_rounding(
        real_model(drift, items).moment_function(seed=cached.seed), params, halves, step=0.02
    )
    ours, spread = norway.as_printed(draws.mean()), draws.std().rename(norway.LABELS)
    causes = {"Serial corr. (up)": _UNDEFINED} if column == "Non-durables, non-food" else {}
    for row in MOMENTS:
        note = _READING if column in ("(3)", "(5)") and row == "[−0.5%, 0.5%]" else ""
        note = _RANKING if row in ("Rank 12", "Rank 11", "Rank 2") else note
        if row.startswith("Serial") and ours[row] == 0:
            note = "Undefined, and recorded as zero."
        ledger.add(
            table,
            column,
            ours[[row]],
            evidence="model",
            se=spread / np.sqrt(count),
            noise=spread * np.sqrt(1 / count + 1 / 10),  # our panels, and the paper's ten
            rounding=carried.rename(norway.LABELS),
            note=note,
            cause=causes,
        )


@lru_cache(1)  # successive columns mostly share their shocks
def _panels(drift: float, items: int, seed: int, count: int) -> list[Callable[..., pd.Series]]:
    model = real_model(drift, items)
    return [model.moment_function(panels=1, seed=1000 * seed + k) for k in range(count)]


def _estimates(cached: CachedFits, ledger: Ledger, column: str, result: Result) -> None:
    """Record a fit to the real moments, and its J."""
    found = cached.predictions
    ours, noise, low, high = (
        x["1"].xs(column, level=1) for x in (found.ours, found.noise, *found.span)
    )
    # Simulation accounts for the share 1/(1 + κ) of an estimate's variance.
    theirs = published_table("norway", 1, "se").loc[PARAMETERS, column].dropna() / np.sqrt(11)
    theirs["J"] = noise_in_j(ours["J"])
    refit = partial(_refit, result, cached.estimates.covariance)
    carried = carry_rounding(refit, norway.moments().unstack().reset_index(drop=True), 0.00005)
    carried = carried.rename(norway.LABELS).reindex(theirs.index, fill_value=0.0)
    ledger.add(
        1,
        column,
        ours[theirs.index],
        evidence="data",
        se=trusted_se(result).rename(norway.LABELS).reindex(theirs.index),
        noise=np.hypot(noise[theirs.index], theirs),
        rounding=carried if result.converged else 0,
        span=(low, high),
        note=_LOCAL if result.converged else f"{_LOCAL} {_FAILED}",
        cause=WEIGHTS,
        converged=result.converged,
    )


def _refit(result: Result, covariance: pd.DataFrame, table: pd.Series) -> pd.Series:
    """Say how a fit would move, by one Gauss–Newton step, if Table A1 held other numbers."""
    values, se = table.to_numpy().reshape(2, -1)
    stretch = se / np.sqrt(np.diag(covariance))
    root = np.linalg.inv(np.linalg.cholesky(covariance * np.outer(stretch, stretch)))
    jacobian, residuals = result.tables["jacobian"], values - result.tables["moments"]["fitted"]
    solution = np.linalg.lstsq(root @ jacobian.to_numpy(), root @ residuals)[0]
    step = pd.Series(solution, jacobian.columns)
    for name, rule in result.constraints.items():
        step[name] = step.get(rule.removeprefix("= "), 0.0)
    return step


def _recovery(ledger: Ledger, table: int, column: str, result: Result, cause: str) -> None:
    ledger.add(
        table,
        column,
        norway.as_printed(result.params),
        evidence="recovery",
        se=trusted_se(result).rename(norway.LABELS),
        note="" if result.converged else _FAILED,
        cause=cause,
        converged=result.converged,
    )


# Each figure, from the estimates of Table 1's first column and the moments of Table A1.
_ARITHMETIC: dict[str, Callable[[pd.Series], float]] = {
    "Frequency of changes": lambda x: 1 - x["share_unchanged"],
    "Frequency outside January": lambda x: (
        (12 * (1 - x["share_unchanged"]) - x["frequency_january"]) / 11
    ),
    "Rank 1 less rank 2": lambda x: x["rank_1"] - x["rank_2"],
    "Rank 11 less rank 12": lambda x: x["rank_11"] - x["rank_12"],
    "Annual drift": lambda x: 12 * DRIFTS["(1)"],
    "Typical threshold": lambda x: (x["rise"] + x["fall"]) / 2,
    "Share of a rise made at once": lambda x: 1 - x["inertia_up"],
    "Smallest first rise": lambda x: x["rise"] * (1 - x["inertia_up"]),
    "Smallest first fall": lambda x: x["fall"] * (1 - x["inertia_down"]),
    "Smallest first rise (note 17)": lambda x: x["rise"] * (1 - x["inertia_up"]),
    "Smallest first fall (note 17)": lambda x: x["fall"] * (1 - x["inertia_down"]),
    "Gap left after three months": lambda x: (x["inertia_up"] ** 3 + x["inertia_down"] ** 3) / 2,
    "θ up (section 4)": lambda x: x["inertia_up"],
    "θ down (section 4)": lambda x: x["inertia_down"],
    "Low α (section 4.1)": lambda x: DRIFTS["(6)"],
    "High α (section 4.1)": lambda x: DRIFTS["(7)"],
}
_CAUSES = {
    "Rank 11 less rank 12": "The text gives one round figure for both ends; Table A1 does not.",
    "Gap left after three months": "A tenth lies between what is left after two and three steps.",
}


def text(cached: CachedFits, ledger: Ledger) -> None:
    """Check the prose against the tables."""
    add = partial(ledger.add, "text", "Value")
    known = pd.concat([norway.parameters(), norway.moments()["value"]])
    for row, rule in _ARITHMETIC.items():
        cause = _CAUSES.get(row, "The text's figure is not quite Table 1's.")
        carried = carry_rounding(rule, known, 0.00005)
        add({row: rule(known)}, evidence="arithmetic", rounding=carried, cause=cause)
    add({"January scale, in thirds": 3 * known["january"]}, evidence="arithmetic")
    j = published_table("norway", 1).loc["J"]
    add({"Rise in J under symmetry": j["(2)"] - j["(1)"]}, evidence="arithmetic", rounding=0.1)

    sigma = optimize.brentq(
        lambda s: np.diff(stats.norm.cdf([-0.005, 0.005], 0.0025, s))[0] - 0.8, 0.001, 0.01
    )
    add({"Frictionless σ for 80% inaction": sigma}, evidence="arithmetic")
    cached.predictions.record(ledger, "text", {"": WEIGHTS}, SHORT, theirs=noise_in_j)

    per_plant = cached.panel.data.groupby("plant")["product"].nunique()
    sample = {
        "Quotes": len(cached.panel),
        "Products": cached.panel.n_items,
        "Mean products per plant": per_plant.mean(),
        "Most products per plant": per_plant.max(),
    }
    add(sample, evidence="calibration", note="Ours is the synthetic panel.")
    rows = ["Trend in prices (note 22)", *(f"Seasonal correlation of rank {k}" for k in (1, 12))]
    add(dict.fromkeys(rows, np.nan), evidence="none", note="Needs the prices.")


TABLES = {
    "1": table_1,
    "1-errors": table_1_errors,
    "2": table_2,
    "3": table_3,
    "3-errors": table_3_errors,
    "A1": table_a1,
    "text": text,
}
