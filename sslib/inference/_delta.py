"""The delta method, and Wald tests of restrictions such as "rise = fall, january = 1"."""

import ast
import itertools
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from sslib._utils.checks import listing
from sslib.errors import SpecificationError


def propagate(
    function: Callable[[pd.Series], Any], params: pd.Series, covariance: pd.DataFrame
) -> tuple[pd.Series, pd.DataFrame]:
    """Return a function's value at the estimates, and its covariance."""

    def evaluate(point: pd.Series) -> pd.Series:
        value = function(point)
        named = isinstance(value, Mapping | pd.Series) or np.ndim(value)
        return pd.Series(value if named else {"value": value}, dtype=float)

    value = evaluate(params.copy())
    errors = np.nan_to_num(np.sqrt(np.diag(covariance)), nan=1e-3)
    gradient = np.zeros((len(value), len(params)))
    for k in np.flatnonzero(errors):  # fixed parameters may sit at the edge of the domain
        step = np.zeros(len(params))
        step[k] = 1e-5 * max(abs(params.iloc[k]), errors[k])
        gradient[:, k] = (evaluate(params + step) - evaluate(params - step)) / (2 * step[k])
    return value, pd.DataFrame(_quadratic(gradient, covariance), value.index, value.index)


def wald(
    hypothesis: str | Sequence[str] | Callable[[pd.Series], Any],
    params: pd.Series,
    covariance: pd.DataFrame,
) -> tuple[float, int]:
    """Return the Wald statistic and its degrees of freedom."""
    function = hypothesis if callable(hypothesis) else parse(hypothesis, params)
    excess, variance = map(np.asarray, propagate(function, params, covariance))
    if not len(excess) or not np.isfinite(variance).all():
        raise SpecificationError("The hypothesis is empty, or involves an unidentified parameter.")
    scale = np.sqrt(np.diag(variance))
    if not scale.all():
        raise SpecificationError("The hypothesis concerns something that the fit fixed or tied.")
    correlation, z = variance / np.outer(scale, scale), excess / scale
    inverse, rank = linalg.pinvh(correlation, rtol=1e-10, return_rank=True)
    if not np.allclose(correlation @ inverse @ z, z, atol=1e-4):
        raise SpecificationError("The restrictions contradict each other, or the fit's ties.")
    return float(z @ inverse @ z), int(rank)


def principal_steps(covariance: np.ndarray) -> list[np.ndarray]:
    """Split a covariance into independent steps of one standard error.

    Fixed parameters stay put, and tied ones move exactly together.
    """
    rows, first, source = np.unique(covariance, return_index=True, return_inverse=True, axis=0)
    own = rows[:, first]
    scale = np.sqrt(np.diag(own))
    safe = np.where(scale > 0, scale, 1)
    values, vectors = np.linalg.eigh(own / np.outer(safe, safe))
    steps = scale[:, None] * vectors[:, values > 1e-15] * np.sqrt(values[values > 1e-15])
    return list(steps[source.ravel()].T)


def _quadratic(gradient: np.ndarray, covariance: pd.DataFrame) -> np.ndarray:
    """Return G V G', where an unidentified parameter spoils only what depends on it."""
    known = np.nan_to_num(covariance.to_numpy())
    result = gradient @ known @ gradient.T
    # Tied parameters cancel, but only up to rounding.
    ceiling = (np.abs(gradient) @ np.sqrt(np.diag(known))) ** 2
    constant = np.diag(result) <= 1e-12 * ceiling
    result[constant] = result[:, constant] = 0.0
    spoiled = gradient[:, np.isnan(np.diag(covariance))].any(axis=1)
    result[spoiled] = result[:, spoiled] = np.nan
    return result


_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}


# formulaic has a parser for these, but it reads a = b = 0 as one restriction and refuses 1e-3.
def parse(hypothesis: str | Sequence[str], params: pd.Series) -> Callable[[pd.Series], list[float]]:
    """Return the function of the parameters that the hypothesis sets to zero."""
    text = hypothesis if isinstance(hypothesis, str) else ", ".join(map(str, hypothesis))
    # Names may hold any character, so swap them for placeholders, longest first.
    places = {str(name): k for k, name in enumerate(params.index)}
    names = "|".join(map(re.escape, sorted(places, key=len, reverse=True)))
    coded = re.sub(rf"(?<![\w.])({names})(?![\w.])", lambda m: f"_{places[m[1]]}", text)

    def excess(values: pd.Series) -> list[float]:
        chains = [[_evaluate(side, values) for side in sides] for sides in restrictions]
        return [a - b for c in chains for a, b in itertools.pairwise(c if len(c) > 1 else [*c, 0])]

    try:
        restrictions = [
            [ast.parse(side.strip(), mode="eval").body for side in re.split("==?", part)]
            for part in coded.split(",")
        ]
        excess(params)
    except (ArithmeticError, IndexError, SyntaxError, ValueError):
        raise SpecificationError(
            f"Cannot read the hypothesis {text!r}. Write equations such as 'a = 2 * b, c = 0' in "
            f"the parameters {listing(params.index)}, or pass a function of them."
        ) from None
    return excess


def _evaluate(node: ast.expr, values: pd.Series) -> float:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id=name) if name.startswith("_"):
            return float(values.iloc[int(name[1:])])
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_evaluate(operand, values))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_evaluate(left, values), _evaluate(right, values))
    raise ValueError("not arithmetic on the parameters")
