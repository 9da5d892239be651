"""The two things the model can be fitted to: a panel, or moments that someone else computed."""

from copy import copy
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd

from sslib._utils.checks import Integers, check_count, listing
from sslib.errors import DataError, SpecificationError
from sslib.inference import block_bootstrap
from sslib.models.partial_adjustment._design import Design
from sslib.models.partial_adjustment._moments import MOMENTS, item_sums, moments_from_sums
from sslib.panel import Panel
from sslib.panel.toolkit import check_pairs, item_clusters


class Quotes:
    """A user's panel: its moments, its design, and a bootstrap of their covariance."""

    def __init__(
        self, panel: Panel, cluster: str | None, first_january: int | None, ranks: str
    ) -> None:
        check_pairs(panel)
        month, change = _calendar(panel, first_january), panel.change
        self.pairs = int(np.sum(~np.isnan(change)))
        self.panel, self.cluster = panel, cluster
        self.design = Design(panel.item, month, ~np.isnan(change), ranks)
        self._sums = item_sums(panel.item, month, change)
        self._blocks = item_clusters(panel, cluster)
        total = self._sums.sum(axis=0)[None]
        self.moments = pd.Series(moments_from_sums(total, self.design.short)[0], MOMENTS)

    def clustered_by(self, cluster: str) -> "Quotes":
        """Return the same quotes, with other blocks for the bootstrap."""
        other = copy(self)
        other.cluster, other._blocks = cluster, item_clusters(self.panel, cluster)
        return other

    def covariance(self, names: list[str], replications: int, seed: int) -> pd.DataFrame:
        """Bootstrap the covariance of some moments."""
        if len(undefined := self.moments[names].index[self.moments[names].isna()]):
            raise DataError(
                f"The panel gives no value for {listing(undefined)}. Ranks need an item quoted "
                "for 13 months from a December on, and frequency_january a December and the next "
                "January. Choose other moments with moments=."
            )
        blocks = pd.DataFrame(self._sums).groupby(self._blocks, sort=False).sum().to_numpy()
        sums = block_bootstrap(
            lambda rows: np.bincount(rows, minlength=len(blocks)).astype(float) @ blocks,
            np.arange(len(blocks)),
            replications=replications,
            seed=seed,
        )
        draws = pd.DataFrame(moments_from_sums(sums.to_numpy(), self.design.short), columns=MOMENTS)
        draws = draws[names]
        if draws.isna().any(axis=None):
            raise DataError(
                f"So few items inform {listing(draws.columns[draws.isna().any()])} that some "
                "bootstrap samples have none. Choose other moments with moments=."
            )
        # Rounding error must not pass for variation.
        draws.loc[:, draws.std() < 1e-12] = 0.0
        return draws.cov()

    def notes(self, moments: int) -> list[str]:
        """Say what a reader of the fit should know about these data."""
        blocks = len(np.unique(self._blocks))
        note = (
            f"The covariance of {moments} moments rests on only {blocks} bootstrap blocks, so "
            "the standard errors are likely too small."
        )
        return [note] if blocks < 15 * moments else []


@dataclass
class Reported:
    """Moments from elsewhere, with their covariance and the size of the panel behind them."""

    moments: pd.Series
    matrix: pd.DataFrame
    diagonal: bool
    items: int
    months: int
    ranks: str

    def __post_init__(self) -> None:
        check_count("items", self.items)
        check_count("months", self.months, least=24)  # the ranks need one complete year
        if self.items * self.months > 10**8:
            raise SpecificationError("items times months may be at most 100 million.")
        item, month = np.divmod(np.arange(self.items * self.months), self.months)
        self.design = Design(item, month, month > 0, self.ranks)

    def clustered_by(self, cluster: str) -> "Reported":
        """Refuse, since there are no items to group."""
        raise SpecificationError("A model made from moments has no items to cluster.")

    def covariance(self, names: list[str], replications: int, seed: int) -> pd.DataFrame:
        """Select from the covariance that was given."""
        return self.matrix.loc[names, names]

    def notes(self, moments: int) -> list[str]:
        """Say what a reader of the fit should know about these data."""
        note = (
            "Only standard errors were given, so the weights, the standard errors and the J test "
            "all treat the moments as uncorrelated."
        )
        return [note] if self.diagonal else []


def _calendar(panel: Panel, first_january: int | None) -> Integers:
    """Return month numbers that are multiples of 12 in January."""
    if panel.frequency == "month":
        if first_january is not None:
            raise SpecificationError("This panel has calendar months; leave first_january out.")
        return panel.period
    if panel.frequency is not None:
        raise DataError(
            f"This model needs monthly quotes, and the panel is by {panel.frequency}. If each item "
            "has one date a month, read it with frequency='month'. Thin more frequent quotes with "
            "sslib.panel.one_quote_per, or use GeneralizedHazard, which takes any frequency."
        )
    if not isinstance(first_january, Integral):
        raise DataError(
            "The periods are plain numbers, so the model cannot tell which are Januaries. If they "
            "count months, pass the number of any January, as in first_january=1."
        )
    return panel.period - first_january
