"""The pairwise logit, against statsmodels on explicit pairs."""

import numpy as np
import statsmodels.api as sm
from scipy import special

import sslib
from benchmarks.case import Case
from sslib.datasets import switzerland

Array = np.ndarray


def build() -> Case:
    """Set the comparison up, on the paper's specification."""
    panel = switzerland.simulate(size=0.1553, sales=False)
    items = len(np.unique(panel.item[~np.isnan(panel.change)]))

    def ours() -> Array:
        fit = sslib.PairwiseLogit(panel, "trend + shock", "inflation + C(season) + vat").fit()
        return np.r_[fit.params, fit.bse]

    return Case(
        work=f"fit with clustered errors, {len(panel):,} quotes, 13 parameters, window 12",
        rival="pairs built in NumPy, then statsmodels Logit; tuned: Newton in NumPy",
        ours=ours,
        baseline=lambda: _structural(*_statsmodels(*_pairs(panel)), items),
        tuned=lambda: _structural(*_newton(*_pairs(panel)), items),
        tolerance=1e-6,
    )


def _pairs(panel: sslib.Panel) -> tuple[Array, Array, Array]:
    data, change = panel.data, panel.change
    used = ~np.isnan(change)
    gap = np.column_stack([data["trend"], data["shock"], -np.roll(panel.log_price, 1)])[used]
    z = np.column_stack([data["inflation"], *(data["season"] == q for q in (2, 3, 4)), data["vat"]])
    z, item, period = z[used], panel.item[used], panel.period[used]
    rows, outcomes, clusters = [], [], []
    for sign in (1, -1):
        event = sign * change[used] > 0
        for k in range(1, 13):
            near = (item[k:] == item[:-k]) & (period[k:] - period[:-k] <= 12)
            s = np.flatnonzero(near & (event[k:] != event[:-k]))
            own = z[s] - z[s + k]
            rows.append(
                np.hstack([sign * (gap[s + k] - gap[s]), own * (sign > 0), own * (sign < 0)])
            )
            outcomes.append(event[s + k])
            clusters.append(item[s])
    return np.concatenate(outcomes), np.vstack(rows), np.concatenate(clusters)


def _statsmodels(y: Array, x: Array, clusters: Array) -> tuple[Array, Array]:
    options = {"groups": clusters, "use_correction": False}
    logit = sm.Logit(y, x, check_rank=False, hasconst=False)
    fit = logit.fit(disp=False, cov_type="cluster", cov_kwds=options)
    return fit.params, fit.cov_params()


def _newton(y: Array, x: Array, clusters: Array) -> tuple[Array, Array]:
    x, b = x.T.copy(), np.zeros(x.shape[1])
    for rows in (slice(None, None, 16), slice(None)):  # some of the pairs give a start
        some, step = np.ascontiguousarray(x[:, rows]), np.ones(1)
        while abs(step).max() > 1e-6:
            probability = special.expit(b @ some)
            scaled = some * np.sqrt(probability * (1 - probability))
            bread = np.linalg.inv(scaled @ scaled.T)
            b += (step := bread @ (some @ (y[rows] - probability)))
    scores = np.array([np.bincount(clusters, row) for row in x * (y - probability)])
    return b, bread @ (scores @ scores.T) @ bread


def _structural(b: Array, covariance: Array, items: int) -> Array:
    """Divide by the lagged price's coefficient, and add standard errors by the delta method."""
    params = np.r_[np.delete(b, 2), np.pi / np.sqrt(3)] / b[2]
    jacobian = np.insert(np.eye(len(b), len(b) - 1), 2, -params, axis=1) / b[2]
    return np.r_[params, np.sqrt(np.diag(jacobian @ covariance @ jacobian.T) * items / (items - 1))]
