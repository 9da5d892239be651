"""Any model, fitted to each sector apart."""

import warnings
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from sslib._utils.checks import check_number, listing
from sslib._utils.parallel import run_all
from sslib.errors import DataError, DataWarning
from sslib.inference import Result
from sslib.inference.toolkit import attempt, clashes, sort_out
from sslib.panel import Panel
from sslib.panel.toolkit import Weights, check_panel, item_groups, no_rows, row_weights


@dataclass(frozen=True, repr=False, kw_only=True)
class GroupFits:
    """One fit for each group of items. Made by `fit_by_group`.

    Attributes
    ----------
    results : dict
        Every fit that finished, converged or not, by group.
    failures : dict
        The error, or the convergence problem, of each group that had one.
    weights : pandas.Series
        The weight of every group.
    """

    results: dict[Hashable, Result]
    failures: dict[Hashable, str]
    weights: pd.Series

    @property
    def params(self) -> pd.DataFrame:
        """The estimates, one row for each group whose fit converged."""
        return self._table("params")

    @property
    def bse(self) -> pd.DataFrame:
        """Their standard errors."""
        return self._table("bse")

    @property
    def statistics(self) -> pd.DataFrame:
        """Their `Result.statistics`."""
        return self._table("statistics")

    def mean(self, values: pd.DataFrame) -> pd.Series:
        """Average each column over the groups, with their weights.

        Parameters
        ----------
        values : pandas.DataFrame
            Rows for some of the groups, such as `params`. Empty cells are left out.

        Returns
        -------
        pandas.Series
        """
        return (values.astype(float) * self._shares(values)).sum(min_count=1)

    def summary(self, alpha: float = 0.05) -> pd.DataFrame:
        """Summarise the groups whose fits converged, with their weights.

        Parameters
        ----------
        alpha : float, default 0.05
            The level of the one-sided tests.

        Returns
        -------
        pandas.DataFrame
            By parameter: the ``mean`` and its ``std_error``, for independent groups; the shares
            that are significantly ``positive`` and ``negative``; and the number of ``groups``
            behind these, with their share of the total ``weight``. A parameter that means
            different things in different groups, such as a dummy whose base level differs, gets
            no figures.
        """
        check_number("alpha", alpha, 1e-12, 0.5)
        params, limit = self.params, stats.norm.isf(alpha) * self.bse
        params[list(self._unlike())] = np.nan
        known = params.notna()
        variance = ((self._shares(params) * self.bse) ** 2).sum(min_count=1)
        return pd.DataFrame(
            {
                "mean": self.mean(params),
                "std_error": np.sqrt(variance),
                "positive": self.mean((params > limit).where(known)),
                "negative": self.mean((params < -limit).where(known)),
                "groups": known.sum(),
                "weight": self.weights.reindex(params.index) @ known / self.weights.sum(),
            }
        )

    def __repr__(self) -> str:
        lines = [f"Fits of {len(self.weights)} groups, of which {len(self.failures)} failed"]
        lines += [f"  {group}: {reason}" for group, reason in self.failures.items()]
        return "\n".join([*lines, self.summary().to_string(float_format="{:.4g}".format)])

    def _unlike(self) -> dict[str, str]:
        """Say why, for each parameter whose meaning differs between groups."""
        fits = {group: fit for group, fit in self.results.items() if fit.converged}
        tables = {group: fit.tables.get("learned", pd.DataFrame()) for group, fit in fits.items()}
        first: dict[str, Hashable] = {}
        unlike: dict[str, str] = {}
        for group, fit in fits.items():
            owners = pd.Series({name: first.setdefault(name, group) for name in fit.params.index})
            for owner in set(owners) - {group}:
                names, why = clashes(tables[owner], tables[group], owners.index[owners == owner])
                unlike = dict.fromkeys(names, f"Of groups {owner} and {group}, {why}") | unlike
        return unlike

    def _table(self, name: str) -> pd.DataFrame:
        good = {
            k: pd.Series(getattr(fit, name)) for k, fit in self.results.items() if fit.converged
        }
        return pd.DataFrame(list(good.values()), list(good), dtype=float)

    def _shares(self, values: pd.DataFrame) -> pd.DataFrame:
        if len(unknown := values.index.difference(self.weights.index)):
            raise DataError(f"The rows must be groups, and {unknown[0]!r} is not one.")
        weights = values.notna().mul(self.weights.reindex(values.index), axis=0)
        return weights / weights.sum()


def fit_by_group(
    panel: Panel,
    by: str,
    fit: Callable[[Panel], Result],
    *,
    weights: Weights = None,
    jobs: int = -1,
) -> GroupFits:
    """Fit a model to each group of items, in parallel.

    A group whose data are refused, or whose fit fails its checks, is reported in one warning and
    does not stop the rest.

    Parameters
    ----------
    panel : Panel
        The quotes.
    by : str
        The column of groups, such as sectors. Each item must stay in one.
    fit : callable
        Takes one group's panel, and returns its fit.
    weights : str, pandas.Series or array_like, optional
        A column that holds the group's weight, such as its share of spending, or its value for each
        quote. If that changes over time, the mean is used. By default groups count equally.
    jobs : int, default -1
        Worker processes, or -1 for one per core. The result does not depend on it.

    Returns
    -------
    GroupFits

    Examples
    --------
    >>> import sslib
    >>> panel = sslib.datasets.cartel.simulate()
    >>> fit = lambda part: sslib.StochasticBands(part, "cost + cartel", random_effect=True).fit()
    >>> fits = fit_by_group(panel, "firm", fit, jobs=1)
    >>> len(fits.results), len(fits.failures)
    (3, 0)
    """
    check_panel(panel)
    codes, labels = item_groups(panel, by)
    code = codes[panel.item]
    weight = np.bincount(code, row_weights(panel, weights)) / np.bincount(code)
    # The whole panel's record of cleaning would be wrong for any one part.
    bare = replace(panel, dropped_rows=no_rows(), altered_rows=no_rows(), _steps=())
    code = code.astype(np.min_scalar_type(len(labels)))  # quicker to search again and again
    parts = (bare.select(code == k) for k in range(len(labels)))
    outcomes = run_all(
        partial(attempt, fit, name="fit"), parts, jobs=jobs, label="groups", total=len(labels)
    )
    results, failures = sort_out(dict(zip(labels, outcomes, strict=True)), "group", "fits")
    fits = GroupFits(results=results, failures=failures, weights=pd.Series(weight, labels))
    if unlike := fits._unlike():
        warnings.warn(
            f"The summary does not average {listing(unlike, 5)}, whose meaning differs between "
            f"groups. {next(iter(unlike.values()))}. Centre or scale a column before fitting, and "
            "choose a base that all groups have, as in C(firm, Treatment('b')); or use as few "
            "types as the smallest group allows.",
            DataWarning,
            stacklevel=2,
        )
    return fits
