"""A random-effects fit with Halton draws, against NumPy, SciPy and BFGS."""

from typing import Any

import numpy as np
from scipy import optimize, special
from scipy.stats import qmc

import sslib
from benchmarks.case import Case
from sslib.datasets import cartel

Array = np.ndarray


def build() -> Case:
    """Set the comparison up."""
    panel = cartel.simulate()

    def ours() -> Array:
        options: dict[str, Any] = {"asymmetric": True, "random_effect": True}
        model = sslib.StochasticBands(panel, "C(firm) + cost + cartel", "cartel", **options)
        # Halton draws leave several maxima, so both sides start from the same place.
        return model.fit(
            integration="halton", draws=50, start=cartel.parameters()
        ).params.to_numpy()

    return Case(
        work="random-effects fit with standard errors, 150 × 20, 50 draws",
        rival="vectorised likelihood, BFGS with differences, no standard errors",
        ours=ours,
        baseline=lambda: _fit(panel),
        tolerance=1e-4,
        target=100,
    )


def _fit(panel: sslib.Panel) -> Array:
    names = ["log_price", "firm", "cost", "cartel"]
    price, firm, cost, on = (panel.data[name].to_numpy().reshape(150, 20) for name in names)
    x = np.stack([np.ones_like(cost), firm == 2, firm == 3, cost, on], axis=-1)[:, 1:]
    change, on = np.diff(price), on[:, 1:]
    nodes = special.ndtri(qmc.Halton(1, scramble=False).fast_forward(16).random(7500))
    nodes, still = nodes.reshape(150, 1, 50), change == 0

    def loss(p: Array) -> float:
        sc, se, su = np.exp(p[9:])
        d = (x @ p[:5] - price[:, :-1])[..., None] + su * nodes
        rise, fall, logs = p[5] + p[6] * on, p[7] + p[8] * on, np.empty_like(d)
        sides = [
            _no_move(s * d[still], mu[still, None], sc, se) for s, mu in [(1, rise), (-1, fall)]
        ]
        logs[still] = np.log(np.maximum(sides[0] + sides[1] - 1, 1e-300))
        mu, moves = np.where(change > 0, rise, fall)[~still, None], change[~still, None]
        crossed = 1 - special.ndtr((mu - abs(moves)) / sc) / special.ndtr(mu / sc)
        logs[~still] = np.log(crossed / se) - ((moves - d[~still]) / se) ** 2 / 2
        return -special.logsumexp(logs.sum(axis=1), axis=1).sum() / change.size

    truth = cartel.parameters().to_numpy()
    with np.errstate(all="ignore"):
        # Parameters in units of about their curvature, so that the first step is sane.
        scale = np.r_[[0.1] * 9, [1.0] * 3]
        start = np.r_[truth[:9], np.log(truth[9:])] / scale
        # The default tolerance stops short of the maximum.
        best = scale * optimize.minimize(lambda z: loss(scale * z), start, tol=1e-6).x
    return np.r_[best[:9], np.exp(best[9:])]


def _no_move(d: Array, mu: Array, sc: float, se: float) -> Array:
    """Use Owen's T for the bivariate normal, which is far quicker than scipy.stats."""
    s = np.hypot(sc, se)
    h, k, rho, root = mu / sc, (mu - d) / s, sc / s, se / s
    tails = special.owens_t(h, (k / h - rho) / root) + special.owens_t(k, (h / k - rho) / root)
    return ((special.ndtr(h) + special.ndtr(k) - (h * k < 0)) / 2 - tails) / special.ndtr(h)
