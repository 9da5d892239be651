"""Repeated work on threads, on processes and on a Dask cluster, and when workers die."""

import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import sslib
from sslib.errors import ConvergenceWarning, DataError, FormatError

ON_A_CLUSTER = """
import json, os, sys, threading, warnings
import joblib, numpy as np, pandas as pd, sslib, threadpoolctl
from distributed import Client, LocalCluster
from sslib._utils.parallel import run_all
from sslib.datasets import norway, switzerland

def work(jobs, crash=None):
    def replicate(seed):
        if crash and not os.path.exists(crash):
            open(crash, "w").close()
            os._exit(1)
        panel = switzerland.simulate_sector(products=300, seed=seed)
        return sslib.PairwiseLogit(panel, "cost").fit()

    x, panel = np.arange(50.0), switzerland.simulate_sector(products=900)
    panel = panel.assign(part=panel.item % 3)
    model = sslib.PartialAdjustment(norway.simulate(), 0.0025)
    answers = [
        sslib.monte_carlo(replicate, {"desired.cost": 1}, replications=6, jobs=jobs).params,
        sslib.inference.block_bootstrap(lambda r: x[r].std(), x // 5, replications=9, jobs=jobs),
        sslib.fit_by_group(panel, "part", lambda p: sslib.PairwiseLogit(p).fit(), jobs=jobs).params,
        model.fit(panels=1, jumps=1, starts=2, replications=50, jobs=jobs).params,
    ]
    return [answer.to_numpy().tolist() for answer in answers]

def inspect(_):
    inner = run_all(lambda _: threading.get_ident(), range(4), jobs=-1, label="", threads=True)
    pools = [p["num_threads"] for p in threadpoolctl.threadpool_info() if p["user_api"] == "blas"]
    return os.getpid(), max(pools), set(inner) == {threading.get_ident()}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    report = {"serial": work(1), "processes": work(3), "pid": os.getpid()}
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        with joblib.parallel_config(backend="dask"):
            report["cluster"] = work(-1, crash=sys.argv[1])
            client.wait_for_workers(2)
            report["workers"] = run_all(inspect, range(4), jobs=-1, label="", threads=True)
    print(json.dumps(report))
"""


def mean_of_draws(seed):
    x = np.random.default_rng(seed).standard_normal(20)
    if x[0] > 1:
        raise DataError("Too odd.")
    covariance = pd.DataFrame(x.var() / 20, ["m"], ["m"])
    return sslib.Result(title="mean", params=pd.Series({"m": x.mean()}), covariance=covariance)


def study(replicate=mean_of_draws, **options):
    with pytest.warns(ConvergenceWarning, match="replications failed"):
        return sslib.monte_carlo(replicate, {"m": 0}, **{"replications": 20, "jobs": 1} | options)


@pytest.mark.book
def test_a_cluster_gives_the_same_answers_though_a_worker_dies(tmp_path):
    (tmp_path / "program.py").write_text(ON_A_CLUSTER)
    command = [sys.executable, tmp_path / "program.py", tmp_path / "crashed"]
    env = os.environ | {"OPENBLAS_NUM_THREADS": "2"}  # or there would be nothing to limit
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, env=env)
    assert done.returncode == 0, done.stderr
    report = json.loads(done.stdout)
    assert report["serial"] == report["processes"] == report["cluster"]
    assert (tmp_path / "crashed").exists()
    for pid, threads, inner_work_in_turn in report["workers"]:
        assert (pid != report["pid"], threads, inner_work_in_turn) == (True, 1, True)


def test_an_interrupted_study_resumes(tmp_path):
    calls = []

    def interrupted(seed):
        calls.append(seed)
        if len(calls) == 13:
            raise KeyboardInterrupt
        return mean_of_draws(seed)

    with pytest.raises(KeyboardInterrupt):
        sslib.monte_carlo(interrupted, {"m": 0}, replications=20, jobs=1, checkpoint=tmp_path)
    resumed, whole = study(interrupted, checkpoint=tmp_path), study()
    assert len(calls) == 13 + 1 + 8
    assert resumed.summary().equals(whole.summary())
    assert resumed.failures == whole.failures
    assert json.loads((tmp_path / "study.json").read_text()) == {
        "format": "sslib.Study",
        "version": 1,
        "seed": 0,
    }
    for other in ({"seed": 1}, {"replicate": lambda seed: mean_of_draws(seed + 1)}):
        with pytest.raises(FormatError, match="new folder"):
            sslib.monte_carlo(
                **{"replicate": mean_of_draws} | other, truth={"m": 0}, checkpoint=tmp_path
            )


def test_only_a_replication_that_kills_its_worker_is_lost():
    whole = study()
    k = max(k for k in whole.results if k < 8)
    fatal, results = whole.seeds[k], {whole.seeds[j]: fit for j, fit in whole.results.items()}
    spare = results[fatal]

    def replicate(seed):
        return os._exit(1) if seed == fatal else results.get(seed, spare)

    survived = study(replicate, jobs=2, replications=10)
    assert list(survived.failures) == [k]
    assert "worker died" in survived.failures[k]
    assert len(survived.results) == 9


@pytest.mark.parametrize("left", [b"", b"\0" * 99, b'{"format": "ssl'])
def test_a_study_resumes_past_what_a_kill_leaves(tmp_path, left):
    (tmp_path / f".{'0' * 32}.tmp").write_bytes(left)
    whole = study(checkpoint=tmp_path)
    for path in [tmp_path / "study.json", tmp_path / f"{min(whole.results)}.json"]:
        path.write_bytes(left)
    (tmp_path / f"{min(whole.failures)}.txt").write_bytes(b"")
    resumed = study(checkpoint=tmp_path)
    assert resumed.summary().equals(whole.summary()) and resumed.failures == whole.failures


def test_a_fit_with_fewer_types_is_a_failure(tmp_path):
    def replicate(seed):
        items = 200 if seed % 2 else 10  # too few for two types
        panel = sslib.datasets.retail.simulate(items=items, months=12 + items // 10, seed=seed)
        return sslib.GeneralizedHazard(panel, types=2).fit(starts=1)

    for truth in ({"share.1": 0.5}, {"share.2": 0.5}):  # the second resumes the first
        with pytest.warns(ConvergenceWarning, match="This fit has fewer"):
            done = sslib.monte_carlo(replicate, truth, replications=4, jobs=1, checkpoint=tmp_path)
        assert list(done.results) == [k for k, seed in enumerate(done.seeds) if seed % 2]
        assert len(done.failures) == 4 - len(done.results) > 0
