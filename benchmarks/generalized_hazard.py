"""A fit of two types, against the chapter's NumPy likelihood with L-BFGS."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import jax
import numpy as np
from jax import numpy as jnp
from scipy import linalg, optimize, special

import sslib
from benchmarks.case import Case
from sslib.datasets import retail
from sslib.models.generalized_hazard._likelihood import Spells

Array = np.ndarray
GAPS, WIDTH = np.linspace(-63.75, 63.75, 256, retstep=True)  # in units of a type's sigma
jax.config.update("jax_enable_x64", True)


def build() -> Case:
    """Set the comparison up. Both sides start a third away from the truth."""
    panel, truth = retail.simulate(), retail.parameters()
    start = truth * np.resize([4 / 3, 2 / 3], len(truth))
    start[["share.1", "share.2"]] = 0.5

    def ours() -> sslib.Result:
        return sslib.GeneralizedHazard(panel, 2).fit(start=start, starts=0)

    errors, first = ours().bse.to_numpy(), start.to_numpy()
    compiled = _with_gradient(Spells(panel), first)
    return Case(
        work=f"fit of two types from one start, with clustered errors, {len(panel):,} quotes",
        rival="the chapter's likelihood, each age once, L-BFGS, no errors; tuned: in compiled JAX",
        ours=lambda: ours().params.to_numpy() / errors,
        baseline=lambda: _fit(_plain(Spells(panel), first), first) / errors,
        tuned=lambda: _fit(compiled, first, jac=True) / errors,
        tolerance=0.3,  # standard errors, since the grids differ
        target=10,
    )


def _fit(loss: Callable[[Array], Any], start: Array, jac: bool = False) -> Array:
    options = {"ftol": 1e-7, "maxcor": 40}
    first, limits = np.zeros(len(start) - 1), [(-1.2, 1.2)] * (len(start) - 1)
    found = optimize.minimize(loss, first, (), "L-BFGS-B", jac, bounds=limits, options=options)
    return _values(np, start, found.x)


def _plain(spells: Spells, start: Array) -> Callable[[Array], float]:
    @lru_cache(64)  # a difference in one type's parameter leaves the other type as it was
    def of_type(*p: float) -> Array:
        return spells.counts @ _logs(np, linalg.toeplitz, spells, *p)

    def loss(z: Array) -> float:
        ratio, *own = _values(np, start, z)
        logs = [np.log(p[0]) + of_type(ratio, *p[1:]) for p in (own[:8], own[8:])]
        return -special.logsumexp(logs, axis=0).sum()

    return loss


def _with_gradient(spells: Spells, start: Array) -> Callable[[Array], Any]:
    cells, apart = spells.counts.tocoo(), np.subtract.outer(*[np.arange(len(GAPS))] * 2)

    def toeplitz(column: Any, row: Any) -> Any:
        return jnp.concatenate([column, row[:0:-1]])[apart]

    def loss(z: Any) -> Any:
        p, logs = _values(jnp, start, z), []
        for own in (p[1:9], p[9:]):
            terms = cells.data * _logs(jnp, toeplitz, spells, p[0], *own[1:])[cells.col]
            logs.append(jnp.log(own[0]) + jax.ops.segment_sum(terms, cells.row, cells.shape[0]))
        return -jnp.logaddexp(logs[0], logs[1]).sum()

    both = jax.jit(jax.value_and_grad(loss))
    return lambda z: tuple(map(np.asarray, both(z)))


def _values(xp: Any, start: Array, z: Any) -> Any:
    """Undo the logs that keep all positive, and the first share's log odds."""
    found = start * xp.exp(xp.insert(z, 9, 0))
    return found / xp.where(np.isin(range(len(start)), [1, 9]), found[1] + found[9], 1)


def _logs(xp: Any, toeplitz: Callable[..., Any], spells: Spells, *p: Any) -> Any:
    """Return each spell's log-likelihood under one type. `xp` is NumPy, or JAX's copy of it."""
    (ratio, drift, sigma, tail, *rule), undated = p, 1 - spells.dated

    def step(s: Array) -> Array:
        usual, wide = (xp.exp(-(((s - drift / sigma) / k) ** 2) / 2) / k for k in (1, ratio))
        return xp.maximum(WIDTH * ((1 - tail) * usual + tail * wide) / np.sqrt(2 * np.pi), 1e-30)

    def stays(g: Array) -> Array:
        free, steep = xp.where(g > 0, *rule[:2]), xp.where(g > 0, *rule[2:])
        return xp.maximum((1 - free) * xp.exp(-steep * g**2), 1e-30)

    stay, moves = stays(GAPS), GAPS - GAPS[0]
    onward = toeplitz(step(moves), step(-moves)) * stay
    steady = xp.linalg.solve(np.eye(len(GAPS)) - onward, step(GAPS))
    first = xp.array([step(GAPS), steady / steady.sum()])
    mass = (_ages if xp is np else _scanned)(first, onward, int(spells.length.max()))
    age, gaps = spells.length - 1, spells.change / sigma
    place = ((gaps - GAPS[0]) / WIDTH).clip(1, len(GAPS) - 3)
    t = place - (cell := place.astype(int))
    a, b, c, d = (xp.log(mass[age, undated, cell + k]) for k in (-1, 0, 1, 2))
    bend = (2 - t) * (a - 2 * b + c) + (1 + t) * (b - 2 * c + d)  # of a cubic through the four
    usual = xp.exp(b + t * (c - b) - t * (1 - t) * bend / 6) / (WIDTH * sigma) * (1 - stays(gaps))
    wild = 0.001 / (np.pi * (1 + spells.change**2))
    changed = 0.999 * usual + wild * (mass @ (1 - stay))[age, undated]
    return xp.log(xp.where(spells.ended, changed, (mass @ stay)[age, undated]))


def _ages(first: Array, onward: Array, count: int) -> Array:
    ages = [first]
    for _ in range(count - 1):
        ages.append(ages[-1] @ onward.T)
    return np.array(ages)


def _scanned(first: Any, onward: Any, count: int) -> Any:
    """Do the same in JAX. A gradient by hand needs one large product, not one for each age."""

    def forward(first: Any, onward: Any) -> tuple[Any, Any]:
        mass = jax.lax.scan(lambda now, _: (now @ onward.T, now), first, length=count)[1]
        return mass, (mass, onward)

    def backward(kept: Any, pulls: Any) -> tuple[Any, Any]:
        (mass, onward), zero = kept, jnp.zeros(first.shape)
        last, each = jax.lax.scan(lambda a, b: (a @ onward + b,) * 2, zero, pulls, reverse=True)
        return last, jnp.einsum("tki,tkj->ij", each[1:], mass[:-1])

    ages = jax.custom_vjp(lambda first, onward: forward(first, onward)[0])
    ages.defvjp(forward, backward)
    return ages(first, onward)
