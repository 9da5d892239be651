"""A random-effects fit with Halton draws, against the same likelihood in JAX."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from jax import numpy as jnp
from jax.scipy.special import logsumexp, ndtr
from jax.scipy.stats import norm
from scipy import optimize, special
from scipy.stats import qmc

import sslib
from benchmarks.case import Case
from sslib.datasets import cartel

Array = np.ndarray
jax.config.update("jax_enable_x64", True)


def build() -> Case:
    """Set the comparison up."""
    panel = cartel.simulate()

    def ours() -> Array:
        options: dict[str, Any] = {"asymmetric": True, "random_effect": True}
        model = sslib.StochasticBands(panel, "C(firm) + cost + cartel", "cartel", **options)
        # Halton draws leave several maxima, so both sides start from the same place.
        fit = model.fit(integration="halton", draws=50, start=cartel.parameters())
        return np.r_[fit.params, fit.bse]

    return Case(
        work="random-effects fit with standard errors, 150 × 20, 50 draws",
        rival="JAX, compiled beforehand, automatic gradients, BFGS; tuned: one gradient by hand",
        ours=ours,
        baseline=_compiled(panel, _bivariate),
        tuned=_compiled(panel, _by_hand),
        tolerance=1e-4,
    )


def _compiled(panel: sslib.Panel, bivariate: Callable[..., jax.Array]) -> Callable[[], Array]:
    names = ["log_price", "firm", "cost", "cartel"]
    price, firm, cost, on = (panel.data[name].to_numpy().reshape(150, 20) for name in names)
    x = np.stack([np.ones_like(cost), firm == 2, firm == 3, cost, on], axis=-1)[:, 1:]
    change, on, lag, item = np.diff(price), on[:, 1:], price[:, :-1], np.indices((150, 19))[0]
    nodes = special.ndtri(qmc.Halton(1, scramble=False).fast_forward(16).random(7500))
    nodes, still, moves = nodes.reshape(150, 50), change == 0, change[change != 0, None]
    # Parameters in units of about their standard errors, so that BFGS starts well.
    scale, truth = np.r_[[0.01] * 9, [0.05] * 3], cartel.parameters().to_numpy()

    def no_move(d: jax.Array, mu: jax.Array, sc: jax.Array, se: jax.Array) -> jax.Array:
        s = jnp.hypot(sc, se)
        return bivariate(mu / sc, (mu - d) / s, sc / s) / ndtr(mu / sc)

    def loss(z: jax.Array) -> jax.Array:
        p = scale * z
        sc, se, su = jnp.exp(p[9:])
        d, e = ((x[r] @ p[:5] - lag[r])[:, None] + su * nodes[item[r]] for r in (still, ~still))
        rise, fall = p[5] + p[6] * on, p[7] + p[8] * on
        sides = no_move(d, rise[still, None], sc, se) + no_move(-d, fall[still, None], sc, se)
        logs = jax.ops.segment_sum(jnp.log(jnp.maximum(sides - 1, 1e-300)), item[still], 150)
        mu = jnp.where(change > 0, rise, fall)[~still, None]
        crossed = 1 - ndtr((mu - abs(moves)) / sc) / ndtr(mu / sc)
        density = jnp.log(crossed / se) - ((moves - e) / se) ** 2 / 2
        return -logsumexp(logs + jax.ops.segment_sum(density, item[~still], 150), axis=1).sum()

    both, start = jax.jit(jax.value_and_grad(loss)), np.r_[truth[:9], np.log(truth[9:])] / scale

    def fit() -> Array:
        found = optimize.minimize(
            lambda z: tuple(map(np.asarray, both(z))), start, jac=True, tol=1e-3
        )
        # As in our fit, the Hessian comes from central differences of the gradient.
        steps = 1e-3 * np.eye(len(start))
        hessian = np.array([both(found.x + h)[1] - both(found.x - h)[1] for h in steps]) / 2e-3
        errors = scale * np.sqrt(np.diag(np.linalg.inv((hessian + hessian.T) / 2)))
        sigmas = np.exp(scale * found.x)[9:]
        return np.r_[(scale * found.x)[:9], sigmas, errors[:9], sigmas * errors[9:]]

    return fit


def _bivariate(h: jax.Array, k: jax.Array, r: jax.Array) -> jax.Array:
    """JAX has no bivariate normal, so use Drezner and Wesolowsky's rule, with few nodes."""
    total, angle = ndtr(h) * ndtr(k), jnp.arcsin(r)
    for node, weight in zip(*np.polynomial.legendre.leggauss(6), strict=True):
        sine = jnp.sin(angle * (node + 1) / 2)
        integrand = jnp.exp((h * k * sine - (h * h + k * k) / 2) / (1 - sine**2))
        total += weight * angle / (4 * np.pi) * integrand
    return total


_by_hand = jax.custom_jvp(_bivariate)


@_by_hand.defjvp
def _derivatives(at: Any, moves: Any) -> tuple[jax.Array, jax.Array]:
    (h, k, r), q = at, jnp.sqrt(1 - at[2] ** 2)
    dh, dk = norm.pdf(h) * ndtr((k - r * h) / q), norm.pdf(k) * ndtr((h - r * k) / q)
    dr = norm.pdf(h) * norm.pdf((k - r * h) / q) / q
    return _bivariate(h, k, r), dh * moves[0] + dk * moves[1] + dr * moves[2]
