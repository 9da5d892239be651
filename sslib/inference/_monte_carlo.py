"""Seeded Monte Carlo studies of an estimator."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import pandas as pd
from scipy import stats

from sslib._checks import check_choice, check_count, check_number
from sslib._parallel import run_all, spawn_seeds
from sslib.inference._attempts import attempt, sort_out
from sslib.inference._result import Result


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
) -> Study:
    """Simulate and estimate many times over.

    A replication that fails its checks, or whose data sslib or a linear solver refuses, is
    counted and reported in one warning. Any other exception is a bug, and stops the study.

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

    Returns
    -------
    Study
    """
    check_count("replications", replications)
    truth, seeds = pd.Series(truth, dtype=float), spawn_seeds(seed, replications)
    outcomes = run_all(partial(_attempt, replicate, truth), seeds, jobs=jobs, label="replications")
    results, failures = sort_out(dict(enumerate(outcomes)), "replication", "study")
    return Study(truth=truth, results=results, failures=failures, seeds=seeds)


def _attempt(replicate: Callable[[int], Result], truth: pd.Series, seed: int) -> Result | str:
    fit = attempt(replicate, seed, "replicate")
    if isinstance(fit, str):
        return fit
    for name in truth.index:
        check_choice("parameter", name, fit.params.index)
    return fit
