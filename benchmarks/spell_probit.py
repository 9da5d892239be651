"""The spell probit, against a likelihood that visits every quote."""

import numpy as np
from scipy import linalg, optimize, special

import sslib
from benchmarks.case import Case
from sslib.datasets import brazil

Array = np.ndarray


def build() -> Case:
    """Set the comparison up."""
    panel = brazil.simulate(items=4320)

    def ours() -> Array:
        fit = sslib.SpellProbit(panel, "gdp", "cpi", "fx").fit()
        return np.r_[fit.params, fit.bse]

    return Case(
        work=f"quasi fit with standard errors from a panel of {len(panel):,} quotes, 130 shocks",
        rival="NumPy by row and BFGS; tuned: by cell and Newton. Both with the same errors",
        ours=ours,
        baseline=lambda: _fit(panel, tuned=False),
        tuned=lambda: _fit(panel, tuned=True),
        tolerance=1e-4,
    )


def _fit(panel: sslib.Panel, tuned: bool) -> Array:
    """Return the structural estimates, and then their standard errors."""
    change, month = panel.change, panel.period - panel.period.min()
    last = np.r_[0, np.maximum.accumulate(np.where(change != 0, np.arange(len(month)), 0))[:-1]]
    used = np.flatnonzero(~np.isnan(change) & ~np.isnan(change[last]))
    size, kind = month.max() + 1, 1 - np.sign(change[used]).astype(int)
    key = (kind * size + month[last[used]]) * size + month[used]
    if tuned:  # quotes with the same two dates and outcome need only be counted
        tally = np.bincount(key)
        row, key = np.cumsum(tally > 0)[key] - 1, np.flatnonzero(tally)
        count = tally[key].astype(float)
    else:
        order = np.concatenate([np.flatnonzero(kind == k) for k in range(3)])
        used, key, count, row = used[order], key[order], np.ones(len(key)), slice(None)
    kind, start, end = np.unravel_index(key, (3, size, size))
    # Rises have only the high limit, and falls only the low one.
    rises, falls = int(np.sum(kind == 0)), int(np.sum(kind == 2))
    upper, lower, weight = slice(0, len(key) - falls), slice(rises, None), (end - start) ** -0.5
    cumulate = 1.0 * (np.arange(size)[:, None] >= np.unique(end))

    def parts(p: Array) -> tuple[float, Array, Array, Array, Array]:
        level = cumulate @ p[2:]
        mean, probability = level[end] - level[start], np.zeros(len(key))
        high, low = (p[0] - mean[upper]) * weight[upper], (-p[1] - mean[lower]) * weight[lower]
        probability[upper] = -special.ndtr(high)
        probability[lower] += special.ndtr(low)
        probability[:rises] += 1
        probability[rises:-falls] *= -1
        probability, (by_high, by_low) = np.maximum(probability, 1e-300), np.zeros((2, len(key)))
        by_high[upper], by_low[lower] = np.exp(-(high**2) / 2), -np.exp(-(low**2) / 2)
        by_high[:rises] *= -1
        by_low[-falls:] *= -1
        scale = weight / (np.sqrt(2 * np.pi) * probability)
        return np.log(probability).sum(), by_high * scale, by_low * scale, high, low

    def by_month(values: Array) -> Array:
        return (np.bincount(start, values, size) - np.bincount(end, values, size)) @ cumulate

    def loss(p: Array) -> tuple[float, Array]:
        llf, a, b, _, _ = parts(p)
        return -llf / len(used), -np.r_[a.sum(), -b.sum(), by_month(a + b)] / len(used)

    def derivatives(p: Array) -> tuple[Array, Array, Array, Array]:
        _, a, b, high, low = parts(p)
        aa, bb, ab = a * a, b * b, a * b
        aa[upper] += a[upper] * high * weight[upper]
        bb[lower] += b[lower] * low * weight[lower]
        ca, cb, aa, bb, ab = count * np.array([a, b, aa, bb, ab])
        links = np.bincount(start * size + end, aa + bb + 2 * ab, size**2).reshape(size, size)
        links = cumulate.T @ (np.diag((links + links.T).sum(axis=0)) - links - links.T) @ cumulate
        sides = np.array([by_month(aa + ab), -by_month(bb + ab)])
        corner = np.array([[aa.sum(), -ab.sum()], [-ab.sum(), bb.sum()]])
        gradient = np.r_[ca.sum(), -cb.sum(), by_month(ca + cb)]
        return a, b, gradient, np.block([[corner, sides], [sides.T, links]])

    shares = np.bincount(kind, count)[[0, 2]] / len(used)
    p, step = np.r_[-special.ndtri(shares), np.zeros(cumulate.shape[1])], np.ones(1)
    if not tuned:
        p = optimize.minimize(loss, p, jac=True, method="BFGS", tol=1e-8).x
    while tuned and abs(step).max() > 1e-2:  # the next would be the square of that
        gradient, information = derivatives(p)[2:]
        p += (step := np.linalg.solve(information, gradient))

    a, b, gradient, information = derivatives(p)
    values, vectors = np.linalg.eigh(information)
    inverse = vectors / values @ vectors.T
    if values[0] <= 0 or (abs(inverse @ gradient) > 1e-3 * np.diag(inverse) ** 0.5).any():
        raise RuntimeError("The rival did not reach a maximum.")
    item, items, a, b = panel.item[used], panel.n_items, a[row], b[row]
    began, ended = (np.bincount(item * size + t[row], a + b, items * size) for t in (start, end))
    scores = np.column_stack(
        [*(np.bincount(item, v, items) for v in (a, -b)), (began - ended).reshape(items, size)]
    )
    bread, clusters = (
        linalg.block_diag(np.eye(2), cumulate) @ inverse,
        np.count_nonzero(scores[:, 0]),
    )
    sandwich = bread.T @ (scores.T @ scores) @ bread * clusters / (clusters - 1)
    return _structural(panel, month, np.bincount(end, count), p, sandwich)


def _structural(panel: sslib.Panel, month: Array, quotes: Array, p: Array, cov: Array) -> Array:
    """Regress the months' effects on the aggregate series, and apply the delta method."""
    levels = np.zeros((3, len(quotes)))
    for level, name in zip(levels, ["gdp", "cpi", "fx"], strict=True):
        level[month] = values = panel.data[name].to_numpy()
        if not np.array_equal(level[month], values):
            raise RuntimeError(f"{name} varies within a month.")
    months = np.flatnonzero(quotes)
    x, quotes, shock = np.c_[np.ones(len(months)), np.diff(levels).T[months - 1]], quotes[months], 0
    error = np.median(np.diag(cov)[2:] * quotes) / quotes
    for _ in range(4):
        weights = 1 / (shock + error)
        project = np.linalg.solve(x.T * weights @ x, x.T * weights)
        rest = np.eye(len(x)) - x @ project
        excess = (rest @ p[2:]) ** 2 - np.sum(rest @ cov[2:, 2:] * rest, axis=1)
        shock = max(weights @ excess, 0) / (weights @ np.diag(rest))
    extract = linalg.block_diag(np.eye(2), project)
    scaled, cov = extract @ p, extract @ cov @ extract.T
    cov[2:, 2:] += shock * project @ project.T
    # The order is zeta, sigma, rise, fall, drift and the exchange rate's coefficient.
    pick, sigma = np.insert(np.eye(6)[[3, 0, 1, 2, 5]], 1, 0, axis=0), 1 / scaled[3:5].sum()
    params = sigma * (pick @ scaled + np.eye(6)[1])
    jacobian = sigma * (pick - np.outer(params, [0, 0, 0, 1, 1, 0]))
    return np.r_[params, np.diag(jacobian @ cov @ jacobian.T) ** 0.5]
