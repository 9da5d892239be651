"""From the maximum of a likelihood to structural parameters and their covariance."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import linalg, special

from sslib._checks import listing
from sslib._parallel import one_blas_thread
from sslib._types import Array, Integers
from sslib.errors import DataError
from sslib.inference import Result
from sslib.inference._newton import Summit, newton
from sslib.models.spell_probit._cells import OUTCOMES, Cells
from sslib.models.spell_probit._likelihoods import Evaluation
from sslib.models.spell_probit._shocks import Normalisation

Kernel = Callable[[Array], Evaluation]


def parameter_names(cells: Cells) -> list[str]:
    """List the structural parameters."""
    return ["zeta", "sigma", "rise", "fall", "drift", *(f"desired.{c}" for c in cells.columns[2:])]


def total(cells: Cells, log_chance: Array) -> float:
    """Add up the log-likelihood. An outcome that never happened may be impossible."""
    seen = cells.counts > 0
    return float(cells.counts[seen] @ log_chance[seen])


class Fitted(NamedTuple):
    """A maximum, with its sandwich covariance and the number of clusters behind that."""

    best: Summit
    sandwich: Array
    clusters: int


@one_blas_thread()  # threads cost more than they save on matrices this small
def maximise(cells: Cells, kernel: Kernel, design: Array, clusters: Integers) -> Fitted:
    """Fit the two bands, and the coefficients of `design` in each period's drift, all over σ."""
    shares = cells.counts.sum(axis=0) / cells.counts.sum()
    for outcome, share in zip(OUTCOMES, shares, strict=True):
        if not share:
            raise DataError(
                f"No spell has the outcome {outcome!r}. The model needs rises, falls and "
                "unchanged prices."
            )
    cumulate = np.arange(len(cells.labels))[:, None] >= cells.effects
    lift = linalg.block_diag(np.eye(2), cumulate @ design)
    start = np.r_[-special.ndtri(shares[[0, 2]]), np.zeros(design.shape[1])]
    best = newton(partial(_objective, cells, kernel, lift), start)

    with np.errstate(all="ignore"):
        meat, count = cells.meat(kernel(lift @ best.point).scores, clusters)
    if count < 2:
        raise DataError("Clustered standard errors need spells from at least two clusters.")
    bread = lift @ best.covariance
    return Fitted(best, bread.T @ meat @ bread * count / (count - 1), count)


@one_blas_thread()
def structural_result(
    cells: Cells, fitted: Fitted, shocks: Normalisation, count_shocks: bool
) -> Result:
    """Normalise, and apply the delta method. The caller adds the title, notes and settings."""
    best, sandwich, count = fitted
    step = shocks.regress(best.point[2:], sandwich[2:, 2:])
    extract = linalg.block_diag(np.eye(2), step.extract)
    scaled, covariance = extract @ best.point, extract @ sandwich @ extract.T
    effects = shocks.design @ best.point[2:]
    if count_shocks:
        covariance[2:, 2:] += step.shock_variance * step.extract @ step.extract.T

    params, jacobian = _structural(scaled, has_drift=shocks.x.shape[1] > len(cells.columns))
    names, sigma = parameter_names(cells), params[1]
    covariance = pd.DataFrame(jacobian @ covariance @ jacobian.T, names, names)
    problems = _search_problems(cells, shocks, best)
    if best.flat.any():
        covariance.loc[:] = np.nan
    else:
        problems += _scale_problems(cells, sigma, np.sqrt(covariance.loc["sigma", "sigma"]))

    statistics: dict[str, float] = {
        "cells": len(cells.start),
        "periods": len(effects),
        "clusters": count,
    }
    if shocks.regression:
        statistics["shock_sd"] = float(abs(sigma) * np.sqrt(step.shock_variance))
    periods = {"frictionless": sigma * effects, "shock": sigma * (effects - shocks.x @ scaled[2:])}
    periods["weight"] = step.weights
    return Result(
        title="",
        params=pd.Series(params, names),
        covariance=covariance,
        nobs=len(cells.entry),
        llf=best.llf,
        problems=tuple(problems),
        statistics=statistics | step.statistics | best.statistics,
        tables={"periods": pd.DataFrame(periods, cells.labels[cells.effects].astype(str))},
    )


def _objective(
    cells: Cells, kernel: Kernel, lift: Array, point: Array
) -> tuple[float, Array, Array]:
    if not point[0] + point[1] > 0:
        return -np.inf, point, lift
    at = kernel(lift @ point)
    gradient = cells.counts.ravel() @ at.scores @ lift
    return total(cells, at.log_chance), gradient, lift.T @ at.information @ lift


def _structural(scaled: Array, has_drift: bool) -> tuple[Array, Array]:
    """Divide by the sum of two coefficients, which is 1/σ, and return the Jacobian too."""
    unit, demand = np.eye(len(scaled)), 2 + has_drift
    both, nothing = unit[demand] + unit[demand + 1], np.zeros(len(scaled))
    pick = np.vstack([unit[demand], nothing, unit[:2], unit[2] * has_drift, unit[demand + 2 :]])
    sigma = 1 / (both @ scaled)
    params = sigma * (pick @ scaled)
    params[1] = sigma
    return params, sigma * (pick - np.outer(params, both))


def _search_problems(cells: Cells, shocks: Normalisation, best: Summit) -> list[str]:
    def name(marked: NDArray[np.bool_]) -> str:
        periods = cells.labels[cells.effects][(shocks.design[:, marked[2:]] != 0).any(axis=1)]
        bands = [band for band, bad in zip(["rise", "fall"], marked[:2], strict=True) if bad]
        return listing(bands + [f"the desired price in {listing(periods, 6)}"] * bool(len(periods)))

    problems = []
    if best.flat.any():
        problems.append(
            f"Not identified: {name(best.flat)}; so neither are zeta and sigma. This happens when "
            "every price in a period moves the same way, or no spell lasts two periods. Leave "
            "such periods out, lengthen the periods, or use shocks='none'."
        )
    if best.unfinished.any():
        problems.append(f"The gradient is not zero for {name(best.unfinished)}.")
    return problems


def _scale_problems(cells: Cells, sigma: float, error: float) -> list[str]:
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
