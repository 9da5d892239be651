"""From the maximum of a likelihood to structural parameters and their covariance."""

from collections.abc import Callable, Collection, Mapping
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg, special

from sslib._utils.checks import Array, Integers
from sslib._utils.parallel import one_blas_thread
from sslib.errors import DataError
from sslib.inference import Result
from sslib.inference.toolkit import (
    Maximum,
    clustered,
    maximise,
)
from sslib.models.spell_probit._cells import OUTCOMES, Cells
from sslib.models.spell_probit._checks import scale_problems, search_problems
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
    """A maximum, with its sandwich covariance and the number of clusters behind that.

    `leak` is the most by which a cell's three chances there miss a sum of one.
    """

    best: Maximum
    sandwich: Array
    clusters: int
    leak: float


@one_blas_thread()  # threads cost more than they save on matrices this small
def reduced_form(
    cells: Cells,
    kernel: Kernel,
    shocks: Normalisation,
    clusters: Integers,
    fixed: Collection[str] = (),
    start: pd.Series | None = None,
) -> Fitted:
    """Fit the two bands, and the coefficients in each period's drift, all over σ.

    `start` has every structural parameter, and those named in `fixed` stay there.
    """
    shares = cells.counts.sum(axis=0) / cells.counts.sum()
    for outcome, share in zip(OUTCOMES, shares, strict=True):
        if not share:
            raise DataError(
                f"No spell has the outcome {outcome!r}. The model needs rises, falls and "
                "unchanged prices. If prices move one way only, use GeneralizedHazard."
            )
    cumulate = np.arange(len(cells.labels))[:, None] >= cells.effects
    lift = linalg.block_diag(np.eye(2), cumulate @ shocks.design)
    point = typical = np.r_[-special.ndtri(shares[[0, 2]]), np.zeros(shocks.design.shape[1])]
    held = None
    if start is not None:
        scaled = _scaled(start, shocks.has_drift)
        effects = shocks.x @ scaled[2:] if shocks.regression else scaled[2:]
        point = np.r_[scaled[:2], effects, np.zeros(len(typical) - 2 - len(effects))]
        if fixed:
            held = _restrictions(start[list(fixed)], cells, shocks) @ np.eye(
                len(scaled), len(point)
            )
    once = lru_cache(1)(lambda key: kernel(np.frombuffer(key)))  # the search ends on its top
    objective = partial(_objective, cells, lambda at: once(at.tobytes()), lift)
    best = maximise(objective, point, held=held, typical=typical)
    with np.errstate(all="ignore"):
        top, by_quote = once((lift @ best.point).tobytes()), clusters[cells.item]
        leak = np.abs(np.exp(top.log_chance).sum(axis=1) - 1).max()
        sandwich = clustered(top.scores, lift @ best.covariance, by_quote, cells.entry)
    return Fitted(best, *sandwich, leak)


@one_blas_thread()
def structural_result(
    cells: Cells,
    fitted: Fitted,
    shocks: Normalisation,
    count_shocks: bool,
    fixed: Mapping[str, float],
) -> Result:
    """Normalise, and apply the delta method. The caller adds the title, notes and settings."""
    best, sandwich, count, _ = fitted
    step = shocks.regress(best.point[2:], sandwich[2:, 2:])
    extract = linalg.block_diag(np.eye(2), step.extract)
    scaled, covariance = extract @ best.point, extract @ sandwich @ extract.T
    effects = shocks.design @ best.point[2:]
    if count_shocks:
        covariance[2:, 2:] += step.shock_variance * step.extract @ step.extract.T
    if fixed and shocks.regression:  # by minimum distance, like the regression itself
        rows = _restrictions(fixed, cells, shocks)
        gain = covariance @ rows.T @ np.linalg.pinv(rows @ covariance @ rows.T, rcond=1e-14)
        excess = rows @ scaled - [name == "sigma" for name in fixed]
        scaled, covariance = scaled - gain @ excess, covariance - gain @ rows @ covariance

    params, jacobian = _structural(scaled, shocks.has_drift)
    names, sigma = parameter_names(cells), params[1]
    covariance = pd.DataFrame(jacobian @ covariance @ jacobian.T, names, names)
    problems = search_problems(cells, shocks, best)
    if best.lost.any():
        covariance.loc[:] = np.nan
    else:
        problems += scale_problems(cells, sigma, np.sqrt(abs(covariance.loc["sigma", "sigma"])))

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


def _layout(size: int, has_drift: bool) -> tuple[Array, Array]:
    """Return the maps from the coefficients to each parameter over σ, and to 1/σ."""
    unit, demand = np.eye(size), 2 + has_drift
    drift = unit[2] if has_drift else np.zeros(size)
    pick = np.vstack([unit[demand], np.zeros(size), unit[:2], drift, unit[demand + 2 :]])
    return pick, unit[demand] + unit[demand + 1]


def _scaled(p: pd.Series, has_drift: bool) -> Array:
    """Undo `_structural`."""
    drift = [p["drift"]] if has_drift else []
    return np.r_[p["rise"], p["fall"], drift, p["zeta"], 1 - p["zeta"], p.iloc[5:]] / p["sigma"]


def _restrictions(
    fixed: Mapping[str, float] | pd.Series, cells: Cells, shocks: Normalisation
) -> Array:
    """Return combinations of the coefficients that are 0 at the fixed values, or 1 for sigma."""
    (pick, scale), names = _layout(2 + shocks.x.shape[1], shocks.has_drift), parameter_names(cells)
    return np.array(
        [v * scale if k == "sigma" else pick[names.index(k)] - v * scale for k, v in fixed.items()]
    )


def _structural(scaled: Array, has_drift: bool) -> tuple[Array, Array]:
    """Divide by the sum of two coefficients, which is 1/σ, and return the Jacobian too."""
    pick, both = _layout(len(scaled), has_drift)
    sigma = 1 / (both @ scaled)
    params = sigma * (pick @ scaled)
    params[1] = sigma
    return params, sigma * (pick - np.outer(params, both))
