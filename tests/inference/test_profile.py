"""Profile intervals, searches of one valley, and estimates near a bound."""

import numpy as np
import pandas as pd
import pytest

from sslib.errors import SpecificationError
from sslib.inference import Parameter, minimum_distance
from sslib.inference.toolkit import profile_intervals

BOX = {"a": Parameter(-5, 5), "b": Parameter(-5, 5)}


def test_under_a_quadratic_objective_profiles_give_the_usual_intervals():
    slopes, centre = np.array([[2.0, 1.0], [0.0, 1.5], [1.0, 1.0]]), pd.Series({"a": 1, "b": -1.0})
    found = profile_intervals(lambda p: slopes @ (p - centre.values), BOX, {}, centre, 0.05, 7)
    reach = 1.96 * np.sqrt(np.diag(np.linalg.inv(slopes.T @ slopes)))
    assert np.allclose(found[["lower", "upper"]], np.c_[centre - reach, centre + reach], atol=0.02)


def test_an_interval_spans_two_valleys_and_says_where_the_data_set_no_limit():
    def residuals(p):
        return np.array([p[0] ** 2 - 9, np.exp(-p[1])])

    found = profile_intervals(residuals, BOX, {}, pd.Series({"a": 3.0, "b": 4.0}), 0.05, 11)
    assert np.allclose(found.loc["a", ["lower", "upper"]].tolist(), [-3.31, 3.31], atol=0.03)
    assert found.loc["b"].tolist() == [pytest.approx(-np.log(1.96), abs=0.03), 5, False, True]


def test_a_narrow_valley_that_one_profile_finds_widens_the_others_too():
    def residuals(p):  # a dip at a = 1.25, between the values that a's own profile tries
        return np.array([3 * p[0] * (1 - np.exp(-4 * (p[0] - 1.25) ** 2)), p[0] - p[1] / 4])

    start = pd.Series({"a": 0.0, "b": 0.0})
    found = profile_intervals(lambda p: residuals(p) * [1, 20], BOX, {}, start, 0.05, 3)
    assert found.loc["b", "open_above"] and found.loc["a", "upper"] > 1.25


def test_no_starts_search_only_near_the_start_and_say_so():
    def fit(**options):
        observed, box = pd.Series([4.0, 2.0]), {"a": Parameter(-5, 5)}
        return minimum_distance(
            lambda p: [p[0] ** 2, p[0]], observed, np.diag([0.01, 1]), box, **options
        )

    near = fit(start={"a": -3}, starts=0)
    assert near.params["a"] < -1.9 and "A lower minimum may lie elsewhere" in " ".join(near.notes)
    assert fit(start={"a": -3}).params["a"] > 1.9
    with pytest.raises(SpecificationError, match="starts"):
        fit(starts=0)


@pytest.mark.parametrize(("value", "converged"), [(0.02, False), (0.03, True), (0.98, False)])
def test_an_estimate_just_inside_a_bound_fails_the_check(value, converged):
    box = {"a": Parameter(0, 1)}
    result = minimum_distance(lambda p: p, pd.Series([value]), np.eye(1) / 100, box, warn=False)
    assert result.converged == converged
    assert converged or "quarter of a standard error of its bound" in result.problems[0]
