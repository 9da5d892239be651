"""The spell probit, against a likelihood that visits every quote."""

import numpy as np
from scipy import optimize, special

import sslib
from benchmarks.case import Case
from sslib.datasets import brazil

Array = np.ndarray


def build() -> Case:
    """Set the comparison up."""
    panel = brazil.simulate(items=4320)

    def ours() -> Array:
        fit = sslib.SpellProbit(panel, "gdp", "cpi", "fx").fit()
        return (
            np.r_[fit.params[["rise", "fall"]], fit.tables["periods"]["frictionless"]]
            / fit.params["sigma"]
        )

    return Case(
        work=f"quasi fit with standard errors from a panel of {len(panel):,} quotes, 130 shocks",
        rival="NumPy by row, cumulative sums, BFGS with a gradient, no errors; or: cells, Newton",
        ours=ours,
        baseline=lambda: _fit(panel, tuned=False),
        tuned=lambda: _fit(panel, tuned=True),
        tolerance=2e-3,
        target=50,
    )


def _fit(panel: sslib.Panel, tuned: bool) -> Array:
    change, month = panel.change, panel.period - panel.period.min()
    last = np.r_[0, np.maximum.accumulate(np.where(change != 0, np.arange(len(month)), 0))[:-1]]
    used = np.flatnonzero(~np.isnan(change) & ~np.isnan(change[last]))
    size, kind = month.max() + 1, 1 - np.sign(change[used]).astype(int)
    key = (kind * size + month[last[used]]) * size + month[used]
    if tuned:  # quotes with the same two dates and outcome need only be counted
        tally = np.bincount(key)
        key, count = np.flatnonzero(tally), 1.0 * tally[tally > 0]
    else:
        key, count = np.concatenate([key[kind == k] for k in range(3)]), np.ones(len(key))
    kind, start, end = np.unravel_index(key, (3, size, size))
    # Rises have only the high limit, and falls only the low one.
    rises, falls = int(np.sum(kind == 0)), int(np.sum(kind == 2))
    upper, lower, weight = slice(0, len(key) - falls), slice(rises, None), (end - start) ** -0.5
    cumulate = 1.0 * (np.arange(size)[:, None] >= np.unique(end))

    def parts(p: Array) -> tuple[float, Array, Array, Array, Array]:
        level = cumulate @ p[2:]
        mean, chance = level[end] - level[start], np.zeros(len(key))
        high, low = (p[0] - mean[upper]) * weight[upper], (-p[1] - mean[lower]) * weight[lower]
        chance[upper] = -special.ndtr(high)
        chance[lower] += special.ndtr(low)
        chance[:rises] += 1
        chance[rises:-falls] *= -1
        chance, (by_high, by_low) = np.maximum(chance, 1e-300), np.zeros((2, len(key)))
        by_high[upper], by_low[lower] = np.exp(-(high**2) / 2), -np.exp(-(low**2) / 2)
        by_high[:rises] *= -1
        by_low[-falls:] *= -1
        scale = weight / (np.sqrt(2 * np.pi) * chance)
        return np.log(chance).sum(), by_high * scale, by_low * scale, high, low

    def by_month(values: Array) -> Array:
        return (np.bincount(start, values, size) - np.bincount(end, values, size)) @ cumulate

    def loss(p: Array) -> tuple[float, Array]:
        llf, a, b, _, _ = parts(p)
        return -llf / len(used), -np.r_[a.sum(), -b.sum(), by_month(a + b)] / len(used)

    shares = np.bincount(kind, count)[[0, 2]] / len(used)
    p = np.r_[-special.ndtri(shares), np.zeros(cumulate.shape[1])]
    if not tuned:
        return optimize.minimize(loss, p, jac=True, method="BFGS", tol=1e-6).x
    step, pair = np.ones(1), start * size + end
    while abs(step).max() > 1e-2:  # the next would be the square of that
        _, a, b, high, low = parts(p)
        aa, bb, ab = a * a, b * b, a * b
        aa[upper] += a[upper] * high * weight[upper]
        bb[lower] += b[lower] * low * weight[lower]
        a, b, aa, bb, ab = count * np.array([a, b, aa, bb, ab])
        links = np.bincount(pair, aa + bb + 2 * ab, size**2).reshape(size, size)
        links = cumulate.T @ (np.diag((links + links.T).sum(axis=0)) - links - links.T) @ cumulate
        sides = np.array([by_month(aa + ab), -by_month(bb + ab)])
        corner = np.array([[aa.sum(), -ab.sum()], [-ab.sum(), bb.sum()]])
        information = np.block([[corner, sides], [sides.T, links]])
        p += (step := np.linalg.solve(information, np.r_[a.sum(), -b.sum(), by_month(a + b)]))
    return p
