import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import sparse, special

from sslib.errors import SpecificationError
from sslib.inference.toolkit import clustered, maximise

rng = np.random.default_rng(0)
X = np.column_stack([np.ones(400), rng.normal(5, 1, 400), 1000 * rng.normal(size=400)])
Y = rng.random(400) < special.expit(X @ [-5, 1, 0.001])


def logit(x, y=Y):
    def likelihood(b):
        return special.log_expit((2 * y - 1) * (x @ b)).sum(), (y - special.expit(x @ b))[
            :, None
        ] * x

    return likelihood


def test_agrees_with_statsmodels():
    ours, groups = maximise(logit(X), np.array([3, -2, 0.01])), np.arange(400) // 8
    peer = sm.Logit(Y, X).fit(disp=0, tol=1e-12)
    assert not ours.problems("abc")
    np.testing.assert_allclose(ours.point, peer.params, rtol=1e-8)
    np.testing.assert_allclose(ours.covariance, peer.cov_params(), rtol=1e-5)
    options = {"groups": groups, "use_correction": False}
    theirs = sm.Logit(Y, X).fit(disp=0, cov_type="cluster", cov_kwds=options).cov_params()
    np.testing.assert_allclose(
        clustered(ours.scores, ours.covariance, groups)[0], theirs * 50 / 49, rtol=1e-5
    )


@pytest.mark.parametrize(
    ("column", "names"), [(Y & (np.arange(400) < 30), "d"), (2 * X[:, 1], "b, d"), (0 * Y, "d")]
)
def test_separation_and_flat_directions_are_named(column, names):
    ours = maximise(logit(np.column_stack([X, column])), np.zeros(4))
    assert ours.problems("abcd")[0].startswith(f"Not identified: {names}.")
    assert np.isfinite(ours.covariance[2, 2])


def test_a_saddle_is_not_a_maximum():
    def saddle(p):
        return p[1] ** 2 - p[0] ** 2, np.array([[1, 1], [1, -1], [-2 - 2 * p[0], 2 * p[1]]])

    assert "Not identified: b." in maximise(saddle, np.zeros(2)).problems("ab")[0]


def test_a_search_that_is_stuck_says_so():
    def walled(b):
        llf, scores = logit(X)(b)
        return (llf if b[1] < 0.5 else np.nan), scores

    assert "gradient is not zero" in maximise(walled, np.zeros(3)).problems("abc")[-1]
    with pytest.raises(SpecificationError, match="starting values"):
        maximise(walled, np.ones(3))


def test_a_scale_that_runs_to_zero_is_named_though_it_starts_near_there():
    x = 0.9 * (X[:, 1] - X[:, 1].mean()) / X[:, 1].std()  # less spread than the model allows

    def likelihood(p):
        error, variance = x - p[0], 1 + np.exp(2 * p[1])
        scores = [error / variance, (error**2 / variance - 1) * (variance - 1) / variance]
        return -np.sum(np.log(variance) + error**2 / variance) / 2, np.column_stack(scores)

    ours = maximise(likelihood, np.array([0.0, -6.0]))
    assert ours.problems("ab")[0].startswith("Not identified: b.")


def test_a_held_combination_is_a_smaller_model():
    ours = maximise(logit(X), np.array([1.0, -0.2, 0.0]), held=np.array([[1.0, 5.0, 0.0]]))
    peer = sm.Logit(Y, X[:, 1:] - [5, 0]).fit(disp=0, tol=1e-12)
    np.testing.assert_allclose(ours.point[1:], peer.params, rtol=1e-7)
    np.testing.assert_allclose(ours.covariance[1:, 1:], peer.cov_params(), rtol=1e-5)
    assert ours.point[0] == pytest.approx(-5 * ours.point[1])


def test_sparse_scores_that_many_units_share_give_the_dense_sandwich():
    rng = np.random.default_rng(0)
    scores, bread = sparse.random_array((40, 6), density=0.4, rng=rng), rng.normal(size=(6, 3))
    rows, clusters = rng.integers(40, size=5000), rng.integers(1200, size=5000)
    sums = pd.DataFrame(scores.toarray()[rows] @ bread).groupby(clusters).sum().to_numpy()
    found, count = clustered(scores, bread, clusters, rows)
    np.testing.assert_allclose(found, sums.T @ sums * count / (count - 1))
    with pytest.raises(SpecificationError, match="shape"):
        clustered(scores, bread, clusters, rows + 1)


@pytest.mark.parametrize("summed", [False, True])
def test_an_objective_needs_no_gradient(summed):
    def likelihood(b):
        each = special.log_expit((2 * Y - 1) * (X @ b))
        return each.sum() if summed else each

    ours, peer = (
        maximise(likelihood, np.array([3, -2, 0.01])),
        sm.Logit(Y, X).fit(disp=0, tol=1e-12),
    )
    assert not ours.problems("abc")
    np.testing.assert_allclose(ours.point, peer.params, rtol=1e-5)
    np.testing.assert_allclose(ours.covariance, peer.cov_params(), rtol=2e-3)


@pytest.mark.parametrize("pull", [2, -2])  # with 2 the search ends where the old gradient is zero
def test_stale_derivatives_are_named(pull):
    def edited(b):
        llf, scores = logit(X)(b)
        return llf - 50 * (b[1] - pull) ** 2, scores

    (problem,) = maximise(edited, np.zeros(3)).problems("abc")
    assert problem.startswith("The derivatives for b disagree with finite differences")
