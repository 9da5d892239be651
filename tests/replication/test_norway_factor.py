"""The paper's factor 1 + 1/κ, for κ = 10 panels, in the Norwegian tables."""

import numpy as np
import pytest

import sslib
from sslib.datasets import norway
from sslib.replication import Replication


@pytest.fixture(scope="module")
def parts():
    """The quick ledger's tables, and the weights and simulated moments behind them."""
    paper, real = Replication("norway", quick=True), norway.moments()["value"]
    covariance = norway.covariance(seed=0)
    model = sslib.PartialAdjustment.from_moments(
        real, covariance=covariance, items=1676, months=72, drift=0.0025, ranks="short"
    )
    return paper, covariance, model.moment_function(panels=1)


def test_j_counts_the_factor_once(parts):
    paper, covariance, moments = parts
    ours = paper.rows(3).query("row == 'J'").set_index("column")["ours"]
    assert len(ours) > 1
    for column, j in ours.items():
        d = norway.moments()["value"] - moments(norway.parameters(3, column))
        assert j == pytest.approx(d @ np.linalg.solve(1.1 * covariance, d))


def test_the_standard_errors_count_it_twice_as_the_paper_does(parts):
    paper, covariance, moments = parts
    params = norway.parameters(1, "(1)")

    def derivative(name):
        steps = [h * params * (params.index == name) for h in (0.001, 0.01, 0.025, 0.05)]
        return np.median(
            [(moments(params + h) - moments(params - h)) / (2 * h[name]) for h in steps], axis=0
        )

    g = np.column_stack([derivative(name) for name in params.index])
    variance = 1.1 * np.linalg.inv(g.T @ np.linalg.solve(1.1 * covariance, g))
    ours = paper.rows("1-errors").query("column == '(1)'").set_index("row")["ours"]
    np.testing.assert_allclose(ours[params.rename(norway.LABELS).index], np.sqrt(np.diag(variance)))
