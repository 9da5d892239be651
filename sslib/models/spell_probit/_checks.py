"""What can go wrong with a spell model, in words."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from sslib._utils.checks import listing
from sslib.inference import Result
from sslib.inference.toolkit import (
    Maximum,
    too_few,
)
from sslib.models.spell_probit._cells import Cells
from sslib.models.spell_probit._shocks import Normalisation

_ASSUMPTIONS = {
    "projected": "zeta assumes that aggregate shocks are uncorrelated with the aggregate series. "
    "If they move the price level, it is biased; compare shocks='instrumented'.",
    "instrumented": "zeta assumes that aggregate shocks are uncorrelated with demand, the controls "
    "and last period's inflation.",
    "none": "The estimates and standard errors assume that there are no aggregate shocks.",
}


def notes(cells: Cells, result: Result, scheme: Normalisation, cov_type: str) -> Iterable[str]:
    """Yield what a reader of the fit should keep in mind."""
    statistics = result.statistics
    yield _ASSUMPTIONS.get(
        scheme.label,
        "zeta, sigma and the bands depend on which shocks are set to zero, and the standard "
        "errors do not show it.",
    )
    if scheme.regression and cov_type == "cluster":
        yield "The standard errors ignore that only one aggregate shock is seen a period."
    for name in ["clusters", "periods"] if scheme.regression else ["clusters"]:
        yield from too_few(statistics[name], name)
    if statistics.get("first_stage_f", np.inf) < 10:
        yield "Last period's inflation is a weak instrument: first_stage_f is below 10."
    if result.converged and result.params[["rise", "fall"]].min() < 0:
        yield "A band is negative, which no (S,s) rule allows. The model fits these prices badly."
    counts = cells.counts.sum(axis=0)
    if result.llf < counts @ np.log(counts / counts.sum()):
        yield (
            "Three constant probabilities fit these prices better than the model does. Items may "
            "differ in how often they change; try fitting groups of similar items apart."
        )


def search_problems(cells: Cells, shocks: Normalisation, best: Maximum) -> list[str]:
    """Name the bands and periods at which the search failed."""

    def name(marked: NDArray[np.bool_]) -> str:
        periods = cells.labels[cells.effects][(shocks.design[:, marked[2:]] != 0).any(axis=1)]
        bands = [band for band, bad in zip(["rise", "fall"], marked[:2], strict=True) if bad]
        return listing(
            [*bands, f"the desired price in {listing(periods, 6)}"] if len(periods) else bands
        )

    problems = []
    if best.lost.any():
        problems.append(
            f"Not identified: {name(best.lost)}; so neither are zeta and sigma. This happens when "
            "every price in a period moves the same way, or no spell lasts two periods. Leave "
            "such periods out, lengthen the periods, or use shocks='none'."
        )
    if best.unfinished.any():
        problems.append(f"The gradient is not zero for {name(best.unfinished)}. Try another start.")
    return problems


def scale_problems(cells: Cells, sigma: float, error: float) -> list[str]:
    """Fail a fit whose scale is negative, or all but unknown."""
    both = f"The coefficients on {cells.columns[0]} and {cells.columns[1]}"
    if sigma < 0:
        return [
            f"sigma is negative. {both} sum to less than zero: prices tend to fall when those "
            "rise. Check the columns; no parameter can be read as it stands."
        ]
    if not sigma > 2 * error:
        return [
            f"sigma is not identified. {both} sum to 1/sigma, and that sum is within two standard "
            "errors of zero. Every other parameter is scaled by it. Add periods."
        ]
    return []
