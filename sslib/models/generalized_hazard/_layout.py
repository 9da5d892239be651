"""Named parameters, and the point that the search sees."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special

from sslib._utils.checks import Array, check_number
from sslib.errors import SpecificationError
from sslib.inference import Result
from sslib.inference.toolkit import Params, read_params
from sslib.models.generalized_hazard._gaps import Firm
from sslib.models.generalized_hazard._likelihood import Evaluation, Type

# Without limits on the tails and on sigma, repeated sizes would make the likelihood unbounded.
LIMITS = {
    "tail_ratio": (2.0, 12.0),
    "share": (1e-4, 1.0),
    "drift": (-1.0, 1.0),
    "sigma": (1e-5, 2.0),
    "tail_share": (0.0, 0.5),
    "free_up": (0.0, 0.99),
    "free_down": (0.0, 0.99),
    "steep_up": (0.0, 4.0),
    "steep_down": (0.0, 4.0),
}
OWN = list(LIMITS)[1:]  # the first is common to all types


def names_of(types: int) -> list[str]:
    """List the parameters."""
    return ["tail_ratio", *(f"{name}.{k}" for k in range(1, types + 1) for name in OWN)]


def check_limits(values: Mapping[str, float] | pd.Series) -> None:
    """Refuse values outside the model."""
    for name, value in values.items():
        check_number(name, value, *LIMITS[name.partition(".")[0]])


def read_types(params: Params) -> list[Type]:
    """Check a user's parameters, for however many types they name. Shares are scaled to one."""
    given = params.params if isinstance(params, Result) else params
    keys = given.keys() if isinstance(given, Mapping | pd.Series) else []
    count = sum(bool(re.fullmatch(r"sigma\.\d+", str(name))) for name in keys)
    values = read_params(params, names_of(max(count, 1)))
    check_limits(values)
    return as_types(values.to_numpy())


def as_types(values: Array) -> list[Type]:
    """Split values in the order of `names_of` by type."""
    own = values[1:].reshape(-1, len(OWN))
    return [
        Type(share / own[:, 0].sum(), sigma, Firm(drift / sigma, tail_share, values[0], *rule))
        for share, drift, sigma, tail_share, *rule in own
    ]


class Layout:
    """A point has the free parameters, with sigmas in logs and shares in log odds to the last."""

    def __init__(self, types: int, calvo: bool, fixed: Mapping[str, float]) -> None:
        self.types, self.names, kinds = types, names_of(types), range(1, types + 1)
        self.fixed, self.ties = dict(fixed), {}
        self.labelled = any("." in name for name in fixed)
        check_limits(fixed)
        if calvo:
            self.ties = {f"free_down.{k}": f"free_up.{k}" for k in kinds}
            flat = {name: 0.0 for name in self.names if name.startswith("steep")}
            self.fixed = flat | {self.ties.get(name, name): v for name, v in fixed.items()}
            if any(fixed[a] != fixed[b] for a, b in self.ties.items() if {a, b} <= set(fixed)):
                raise SpecificationError("With calvo=True a type's two free chances are equal.")
            if any(self.fixed[name] for name in flat):
                raise SpecificationError("With calvo=True every steepness is zero.")
        if all(self.fixed.get(f"tail_share.{k}") == 0 for k in kinds):
            self.fixed.setdefault("tail_ratio", LIMITS["tail_ratio"][0])
        shares = [f"share.{k}" for k in kinds if f"share.{k}" not in self.fixed]
        self._rest = 1 - sum(v for name, v in self.fixed.items() if name.startswith("share"))
        if self._rest < 1e-3 if shares else abs(self._rest) > 1e-9:
            raise SpecificationError("The types' shares must sum to one.")
        if len(shares) == 1:
            self.fixed[shares.pop()] = self._rest
        self.free = [n for n in self.names if n not in [*self.fixed, *self.ties, *shares[-1:]]]
        if not self.free:
            raise SpecificationError("Every parameter is fixed or tied; leave at least one free.")
        leaders = [self.ties.get(name, name) for name in self.names]
        self._loading = np.equal.outer(leaders, self.free).astype(float)
        self._offset = np.array([self.fixed.get(name, 0.0) for name in leaders])
        self._shares = np.isin(self.names, shares)
        self._logged = np.array([n.startswith("sigma") and n in self.free for n in self.names])
        limits = np.array([LIMITS[name.partition(".")[0]] for name in self.names])
        limits[self._logged], limits[self._shares] = np.log(limits[self._logged]), (-7, 7)
        self.lower, self.upper = limits[np.isin(self.names, self.free)].T

    def values(self, point: Array) -> Array:
        """Return all the named parameters."""
        values = self._offset + self._loading @ point
        values[self._logged] = np.exp(values[self._logged])
        if self._shares.any():
            values[self._shares] = self._rest * special.softmax(values[self._shares])
        return values

    def point(self, values: Array) -> Array:
        """Undo `values`, and move inside the limits."""
        values = values.copy()
        values[self._logged] = np.log(values[self._logged])
        values[self._shares] = np.log(values[self._shares] / values[self._shares][-1:])
        return values[np.isin(self.names, self.free)].clip(self.lower, self.upper)

    def jacobian(self, point: Array) -> Array:
        """Return the derivatives of `values`."""
        values = self.values(point)
        slopes, shares = np.diag(np.where(self._logged, values, 1.0)), values[self._shares]
        block = np.diag(shares) - np.outer(shares, shares / (self._rest or 1))
        slopes[np.ix_(self._shares, self._shares)] = block
        return slopes @ self._loading


def chain(types: list[Type]) -> Array:
    """Return what takes each type's eight slopes to those in the named parameters."""
    names = names_of(len(types))
    matrix = np.zeros((len(types), 8, len(names)))
    for k, (_, sigma, firm) in enumerate(types):
        for row, name in enumerate(["sigma", *Firm._fields]):
            column = names.index(name if name in names else f"{name}.{k + 1}")
            matrix[k, row, column] = 1 / sigma if row < 2 else 1
        matrix[k, 1, names.index(f"sigma.{k + 1}")] = -firm.drift / sigma
    return matrix


def named_scores(at: Evaluation, types: list[Type]) -> Array:
    """Return each item's derivatives in the named parameters, with shares scaled to sum to one."""
    scores = np.tensordot(at.chances[:, :, None] * at.slopes, chain(types))
    scores[:, 1 :: len(OWN)] = at.chances / [kind.share for kind in types] - 1
    return scores
