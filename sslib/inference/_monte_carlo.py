"""Seeded Monte Carlo studies of an estimator."""

import os
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd
from scipy import stats

from sslib._checks import check_choice, check_count, check_number
from sslib._parallel import as_finished, progress, spawn_seeds
from sslib.inference._attempts import attempt, fallback_note, sort_out
from sslib.inference._checkpoint import Checkpoint
from sslib.inference._result import Result

_LOST = "Its worker died, as happens when memory runs out."


@dataclass(frozen=True, repr=False, kw_only=True)
class Study:
    """The replications of a Monte Carlo study. Made by `monte_carlo`.

    Attributes
    ----------
    truth : pandas.Series
        The parameters behind the data.
    results : dict of int to Result
        Every fit that finished, converged or not, by replication.
    failures : dict of int to str
        The error, or the convergence problem, of each replication that had one.
    seeds : list of int
        The seed of each replication, to rerun one alone.
    """

    truth: pd.Series
    results: dict[int, Result]
    failures: dict[int, str]
    seeds: list[int]

    @property
    def params(self) -> pd.DataFrame:
        """The estimates, one row for each fit that finished."""
        return pd.DataFrame({k: fit.params[self.truth.index] for k, fit in self.results.items()}).T

    @property
    def bse(self) -> pd.DataFrame:
        """The standard errors, one row for each fit that finished."""
        return pd.DataFrame({k: fit.bse[self.truth.index] for k, fit in self.results.items()}).T

    def summary(self, alpha: float = 0.05, *, converged_only: bool = False) -> pd.DataFrame:
        """Tabulate bias and coverage.

        Parameters
        ----------
        alpha : float, default 0.05
            One minus the intervals' nominal coverage.
        converged_only : bool, default False
            Leave out fits that failed their checks, which can flatter an estimator.

        Returns
        -------
        pandas.DataFrame
            By parameter: ``truth``, ``bias`` and its simulation error ``bias_se``, the estimates'
            ``sd``, their ``median_se``, ``coverage``, the ``fits`` behind these figures, and how
            many replications ``failed``. A missing standard error covers nothing.
        """
        check_number("alpha", alpha, 0, 1)
        used = [k for k, fit in self.results.items() if fit.converged or not converged_only]
        error, bse = self.params.loc[used] - self.truth, self.bse.loc[used]
        return pd.DataFrame(
            {
                "truth": self.truth,
                "bias": error.mean(),
                "bias_se": error.sem(),
                "sd": error.std(),
                "median_se": bse.median(),
                "coverage": (error.abs() <= stats.norm.isf(alpha / 2) * bse).mean(),
                "fits": len(used),
                "failed": len(self.failures),
            }
        )

    def __repr__(self) -> str:
        head = f"Monte Carlo study on synthetic data: {len(self.seeds)} replications"
        return f"{head}\n{self.summary().to_string(float_format='{:.4g}'.format)}"


def monte_carlo(
    replicate: Callable[[int], Result],
    truth: Mapping[str, float] | pd.Series,
    *,
    replications: int = 100,
    seed: int = 0,
    jobs: int = -1,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Study:
    """Simulate and estimate many times over.

    A replication that fails its checks, or whose data sslib or a linear solver refuses, is
    counted and reported in one warning. So is a fit that fell back to fewer types, and its
    estimates are left out. Any other exception is a bug, and stops the study.
    If a worker dies its replications run again, and one that kills its worker counts as failed.

    Parameters
    ----------
    replicate : callable
        Takes an integer seed, simulates data, and returns the fit.
    truth : dict or pandas.Series
        The true values of the parameters to report.
    replications : int, default 100
        How many times. A longer study begins with the replications of a shorter one.
    seed : int, default 0
        Seeds the study.
    jobs : int, default -1
        Worker processes, or -1 for one per core. The result does not depend on it.
    checkpoint : path, optional
        A folder that receives each replication as it ends. The same call then resumes from there,
        after repeating one replication to check that the study is the same.

    Returns
    -------
    Study

    Examples
    --------
    The pairwise logit overstates the slope on cost:

    >>> import sslib
    >>> def replicate(seed):
    ...     panel = sslib.datasets.switzerland.simulate_sector(seed=seed)
    ...     return sslib.PairwiseLogit(panel, "cost", "inflation", window=4).fit()
    >>> study = monte_carlo(replicate, {"desired.cost": 1.0}, replications=10, jobs=1)
    >>> bool(study.summary().loc["desired.cost", "bias"] > 0.1)
    True
    """
    check_count("replications", replications)
    truth, seeds = pd.Series(truth, dtype=float), spawn_seeds(seed, replications)
    task = partial(_attempt, replicate, truth)
    saved = None if checkpoint is None else Checkpoint(Path(checkpoint), seed)
    outcomes = {} if saved is None else saved.resume(lambda k: task(seeds[k]), replications)
    pending = {k: seeds[k] for k in range(replications) if k not in outcomes}
    for k, outcome in progress(_survive(task, pending, jobs), "replications", len(pending)):
        outcomes[k] = outcome
        if saved is not None and outcome is not _LOST:
            saved.add(k, outcome)
    for k, fit in outcomes.items():  # a smaller model's parameters are not those of the truth
        outcomes[k] = fit if isinstance(fit, str) else fallback_note(fit) or fit
    results, failures = sort_out(dict(sorted(outcomes.items())), "replication", "study")
    return Study(truth=truth, results=results, failures=failures, seeds=seeds)


def _survive(
    task: Callable[[int], Result | str], seeds: dict[int, int], jobs: int
) -> Iterator[tuple[int, Result | str]]:
    """Run every replication, even if workers die. After a death, suspects run one at a time."""
    pending, suspects = dict(seeds), 0
    while pending:
        batch, suspects = list(pending.items())[: 1 if suspects else None], max(suspects - 1, 0)
        try:
            for k, outcome in as_finished(task, batch, jobs):
                del pending[k]
                yield k, outcome
        except Exception as error:
            # Dask's KilledWorker is known by name, since Dask is optional.
            if not isinstance(error, BrokenExecutor) and type(error).__name__ != "KilledWorker":
                raise
            if len(batch) > 1:
                suspects = 4
            else:
                del pending[batch[0][0]]
                yield batch[0][0], _LOST


def _attempt(replicate: Callable[[int], Result], truth: pd.Series, seed: int) -> Result | str:
    fit = attempt(replicate, seed, "replicate")
    if isinstance(fit, str):
        return fit
    for name in () if fallback_note(fit) else truth.index:
        check_choice("parameter", name, fit.params.index)
    return replace(fit, dropped_rows=None)  # hundreds of those would fill the memory
