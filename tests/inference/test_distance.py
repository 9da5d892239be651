import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from sslib.errors import ConvergenceWarning, DataError, SingularWeightsError, SpecificationError
from sslib.inference import Parameter, minimum_distance
from sslib.inference._covariance import median_jacobian
from sslib.inference._distance import start_problems
from sslib.inference._search import Space, gauss_newton, restart_near

pytestmark = pytest.mark.rounding
rng = np.random.default_rng(0)
X = rng.standard_normal((7, 3))
ROOT = 0.05 * (np.eye(7) + 0.3 * rng.standard_normal((7, 7)))
OMEGA = ROOT @ ROOT.T
Y = pd.Series(X @ [1.0, 1.1, -2.0] + ROOT @ rng.standard_normal(7), list("pqrstuv"))
BOX = dict.fromkeys("abc", Parameter(-10, 10))


def fit(simulate=lambda p: X @ p, observed=Y, covariance=OMEGA, parameters=BOX, **options):
    options = {"starts": 2, "jumps": 2, "jobs": 1} | options
    return minimum_distance(simulate, observed, covariance, parameters, **options)


def test_linear_moments_give_generalised_least_squares():
    ours, gls = fit(), sm.GLS(Y.values, X, OMEGA).fit()
    assert ours.converged
    np.testing.assert_allclose(ours.params, gls.params, atol=1e-6)
    np.testing.assert_allclose(ours.cov_params(), gls.normalized_cov_params, rtol=1e-6)
    assert ours.statistics["j"] == pytest.approx(gls.ssr)
    assert ours.statistics["j_df"] == 4


def test_simulation_noise_is_counted_once():
    exact, noisy = fit(), fit(panels=4)
    np.testing.assert_allclose(noisy.cov_params(), 1.25 * exact.cov_params(), rtol=1e-6)
    assert noisy.statistics["j"] == pytest.approx(exact.statistics["j"] / 1.25)


@pytest.mark.parametrize("weights", ["diagonal", np.eye(7)])
def test_other_weights_get_the_sandwich_and_the_same_j(weights):
    w = np.diag(1 / np.diag(OMEGA)) if isinstance(weights, str) else weights
    sensitivity = np.linalg.solve(X.T @ w @ X, X.T @ w)
    ours = fit(weights=weights)
    np.testing.assert_allclose(ours.params, sensitivity @ Y, atol=1e-5)
    np.testing.assert_allclose(ours.cov_params(), sensitivity @ OMEGA @ sensitivity.T, rtol=1e-6)
    # With linear moments, the overidentifying part does not depend on the weights.
    assert ours.statistics["j"] == pytest.approx(fit().statistics["j"], rel=1e-6)


def test_fixed_and_tied():
    ours = fit(fixed={"c": -2.0}, tied={"a": "b"})
    gls = sm.GLS(Y.values + 2 * X[:, 2], X[:, 0] + X[:, 1], OMEGA).fit()
    np.testing.assert_allclose(ours.params, [gls.params[0], gls.params[0], -2], atol=1e-6)
    expected = gls.normalized_cov_params[0, 0] * np.outer([1, 1, 0], [1, 1, 0])
    np.testing.assert_allclose(ours.cov_params(), expected, rtol=1e-6)
    assert ours.statistics["j_df"] == 6
    assert fit(fixed={"b": 1.0}, tied={"a": "b"}).params["a"] == 1


def test_covariance_is_matched_by_label():
    shuffled = pd.DataFrame(OMEGA, Y.index, Y.index).iloc[::-1, ::-1]
    pd.testing.assert_series_equal(fit(covariance=shuffled).params, fit().params)


def test_finds_the_deepest_of_many_stepped_minima():
    def moments(p):
        p = np.round(p, 2)
        return np.r_[np.sin(3 * p), 0.1 * p]

    truth = np.array([4.1, -6.3])
    box = dict.fromkeys("ab", Parameter(-10, 10))
    ours = fit(moments, pd.Series(moments(truth)), 0.0004 * np.eye(4), box, starts=4, jumps=60)
    assert ours.converged
    np.testing.assert_allclose(ours.params, truth, atol=0.02)


def test_workers_do_not_change_the_result():
    pd.testing.assert_frame_equal(fit(jobs=2).tables["starts"], fit().tables["starts"])


def test_jacobian_matches_the_derivative_also_at_zero_and_on_a_bound():
    space = Space({"a": Parameter(-1, 1), "b": Parameter(0, 2), "c": Parameter(0, 9)}, {}, {})

    def moments(p):
        assert p[1] <= 2
        return np.array([np.sin(p[0]), p[1] ** 2, np.log(p[2])])

    slopes = median_jacobian(moments, np.array([0.0, 2.0, 3.0]), space)
    np.testing.assert_allclose(slopes, np.diag([1, 4, 1 / 3]), rtol=0.01)


def test_jacobian_sees_through_steps():
    space = Space({"a": Parameter(0, 2)}, {}, {})
    slope = median_jacobian(lambda p: np.floor(p * 300) / 300, np.array([1.0015]), space)
    assert slope.item() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("simulate", "names"),
    [(lambda p: X @ [p[0], p[1], -2], "c"), (lambda p: X @ [p[0] + p[1], 1.1, p[2]], "a, b")],
)
def test_unidentified_parameters_are_named(simulate, names):
    with pytest.warns(ConvergenceWarning, match=f"Not identified: {names}\\."):
        ours = fit(simulate)
    assert not ours.converged
    assert ours.bse.index[ours.bse.isna()].tolist() == names.split(", ")
    assert ours.summary().as_text().startswith("NOT CONVERGED")


def test_a_bound_is_named():
    with pytest.warns(ConvergenceWarning, match="c is at its bound of -1"):
        fit(parameters=BOX | {"c": Parameter(-1, 5)})


def test_two_equally_good_answers_are_reported():
    observed, box = pd.Series([4.0]), {"a": Parameter(-5, 5)}
    with pytest.warns(ConvergenceWarning, match="fits as well at quite different values of a"):
        fit(lambda p: p**2, observed, [[0.01]], box, starts=12)


def test_a_lone_best_start_is_reported():
    points = np.array([[0, 0, 0], [0, 0.5, 0], [3, 3, 3]])
    problems = start_problems(Space(BOX, {}, {}), points, np.array([1, 9, 9]), np.full(3, 0.1))
    assert "within one standard error of the best on b." in problems[0]


def test_a_rejected_model_is_noted():
    assert "rejects" in fit(observed=Y + np.eye(7)[0]).notes[0]
    assert not fit().notes


def test_singular_weights_name_the_moments():
    root = ROOT.copy()
    root[4] = 1e3 * root[1] - root[2] * 500
    with pytest.raises(SingularWeightsError, match="q, r, t") as caught:
        fit(covariance=root @ root.T)
    assert caught.value.moments == ("q", "r", "t")
    assert fit(covariance=root @ root.T, weights="diagonal").statistics["j_df"] <= 4
    root[4] = 0
    with pytest.raises(SingularWeightsError, match="zero for t"):
        fit(covariance=root @ root.T)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"fixed": {"z": 1}}, SpecificationError, "Unknown parameter 'z'"),
        ({"fixed": {"a": np.nan}}, SpecificationError, "finite"),
        ({"fixed": dict.fromkeys("abc", 1)}, SpecificationError, "at least one free"),
        ({"fixed": {"a": 1}, "tied": {"a": "b"}}, SpecificationError, "both fixed and tied"),
        ({"tied": {"a": "b", "b": "a"}}, SpecificationError, "circle"),
        ({"parameters": BOX | {"a": Parameter(0, 1, log=True)}}, SpecificationError, "above 0"),
        ({"starts": 1}, SpecificationError, "starts"),
        ({"seed": -1}, SpecificationError, "seed"),
        ({"weights": "best"}, SpecificationError, "Unknown weights"),
        ({"observed": Y[:2]}, SpecificationError, "2 moments cannot identify 3"),
        ({"simulate": lambda p: p}, SpecificationError, "gave 3 moments, not 7"),
        ({"simulate": lambda p: np.full(7, np.nan)}, SpecificationError, "No start found"),
        ({"observed": Y.where(Y.index != "s")}, DataError, "no value for s"),
        ({"covariance": np.triu(OMEGA)}, DataError, "not symmetric"),
        ({"covariance": np.eye(3)}, DataError, "7 by 7"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        fit(**options)


def test_a_parameter_that_hardly_moves_the_moments_is_named():
    with pytest.warns(ConvergenceWarning, match="Barely identified: c\\."):
        fit(lambda p: X @ (p * [1, 1, 1e-4]), observed=pd.Series(X @ [1, 1, 0], Y.index))


@pytest.mark.parametrize("panels", [None, 10])
def test_a_biased_rough_version_leaves_the_answer_alone(panels):
    ours = fit(rough=lambda p: 1.05 * X @ p + 0.2, panels=panels)
    np.testing.assert_allclose(ours.params, fit(panels=panels).params, atol=1e-5)


def test_a_restart_leaves_a_local_minimum_for_a_lower_one_beside_it():
    def residuals(u):
        return np.array([np.sin(100 * u[0]), 5 * (u[0] - 0.16 * np.pi)])

    dip = gauss_newton(residuals, np.array([0.15 * np.pi]), 0.003, 1e-5, central=True)
    ends = [restart_near(residuals, dip, np.array([0.015]), seed).value for seed in range(10)]
    assert dip.value > 0.02 and max(ends) <= dip.value and min(ends) < 1e-4
