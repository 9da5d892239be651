from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sslib
from sslib.errors import ConvergenceWarning, DataError, SpecificationError, SslibError
from sslib.inference import block_bootstrap


@given(st.lists(st.sampled_from("abcd"), min_size=2).filter(lambda x: len(set(x)) > 1))
def test_resamples_are_whole_blocks_in_order(blocks):
    blocks = np.array(blocks)

    def count_blocks(rows):
        count = 0
        while len(rows):
            members = np.flatnonzero(blocks == blocks[rows[0]])
            assert rows[: len(members)].tolist() == members.tolist()
            rows, count = rows[len(members) :], count + 1
        return count

    assert set(block_bootstrap(count_blocks, blocks, replications=5)[0]) == {len(set(blocks))}


def test_bootstrap_gives_the_clustered_standard_error():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((80, 1)) + rng.standard_normal((80, 10))
    blocks = np.repeat(np.arange(80), 10)
    draws = block_bootstrap(lambda rows: {"mean": x.flat[rows].mean()}, blocks, replications=4000)
    assert draws["mean"].std() == pytest.approx(x.mean(axis=1).std() / np.sqrt(80), rel=0.04)


@pytest.mark.parametrize("blocks", [[1, 1], [1, 2, None]])
def test_bad_blocks(blocks):
    with pytest.raises(DataError, match="block"):
        block_bootstrap(len, blocks)


def mean_of_normals():
    # A closure travels to workers by value; they cannot import a test module.
    def replicate(seed):
        mean = np.random.default_rng(seed).normal(3, 1, 25).mean()
        covariance = pd.DataFrame(0.04, ["mu"], ["mu"])
        return sslib.Result(title="", params=pd.Series({"mu": mean}), covariance=covariance)

    return replicate


def test_bias_and_coverage_of_a_known_estimator():
    study = sslib.monte_carlo(mean_of_normals(), {"mu": 2.9}, replications=2000, jobs=1)
    row = study.summary().loc["mu"]
    assert row["bias"] == pytest.approx(0.1, abs=0.015)
    assert row["sd"] == pytest.approx(0.2, rel=0.05)
    assert row["coverage"] == pytest.approx(0.921, abs=0.02)  # a bias of half a standard error


def test_study_depends_on_the_seed_alone():
    def run(**options):
        return sslib.monte_carlo(mean_of_normals(), {"mu": 3}, **options).params

    short = run(replications=4, jobs=1)
    pd.testing.assert_frame_equal(run(replications=9, jobs=2).iloc[:4], short)
    assert not set(run(replications=4, jobs=1, seed=1)["mu"]) & set(short["mu"])


def test_failures_are_counted():
    fates = iter(["fine", "error", "unconverged", "fine"])

    def replicate(seed):
        fate, fit = next(fates), mean_of_normals()(seed)
        if fate == "error":
            raise DataError("no falls")
        return replace(fit, problems=("lost",)) if fate == "unconverged" else fit

    with pytest.warns(ConvergenceWarning, match="2 of 4"):
        study = sslib.monte_carlo(replicate, {"mu": 3}, replications=4, jobs=1)
    assert study.failures == {1: "DataError: no falls", 2: "lost"}
    assert study.summary().loc["mu", ["fits", "failed"]].tolist() == [3, 2]
    assert study.summary(converged_only=True).loc["mu", "fits"] == 2


def test_a_broken_study_stops():
    with pytest.raises(ZeroDivisionError):
        sslib.monte_carlo(lambda seed: 1 / 0, {"mu": 3}, jobs=1)
    with pytest.raises(SslibError, match="Every replication failed"):
        sslib.monte_carlo(lambda seed: sslib.price_facts(None), {"mu": 3}, jobs=1)
    with pytest.raises(SpecificationError, match="Unknown parameter 'nu'"):
        sslib.monte_carlo(mean_of_normals(), {"nu": 3}, jobs=1)
