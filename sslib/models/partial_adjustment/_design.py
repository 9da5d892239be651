"""When each item is observed, laid out for the kernel, and the shocks that go with it."""

from copy import copy

import numpy as np
from numpy.typing import NDArray

from sslib._utils.checks import Array, Integers, check_choice, check_count
from sslib._utils.parallel import both
from sslib.errors import SpecificationError
from sslib.models.partial_adjustment._kernels import LANES, mean_moments

MOST_SHOCKS = 10**9  # 4 GB


class Design:
    """The data's pattern of entry, exit and gaps, which every simulated panel copies.

    Only the month of the year matters to the model, so each item's clock starts in January of its
    own first year. Items of like length share a block, and work grows with the quotes.
    """

    def __init__(
        self, item: Integers, month: Integers, observed: NDArray[np.bool_], ranks: str
    ) -> None:
        check_choice("ranks", ranks, ["complete", "short"])
        self.short = ranks == "short"
        first = np.flatnonzero(np.r_[True, np.diff(item) != 0])
        self.item = item
        self.clock = month - (month[first] // 12 * 12)[item]
        self.years = self.clock[np.r_[first[1:], len(item)] - 1] // 12 + 1
        self._order = np.argsort(-self.years, kind="stable")
        self._block_years = self.years[self._order][::LANES].copy()
        self._check_size(panels=1, burn_in=0)

        block, lane = np.divmod(np.argsort(self._order)[item], LANES)
        start = 12 * (np.cumsum(self._block_years) - self._block_years)
        self._seen = np.zeros(12 * self._block_years.sum() * LANES, bool)
        self._seen[(start[block] + self.clock) * LANES + lane] = observed

    def thinned(self, items: int) -> "Design":
        """Keep about so many items, in blocks of all lengths, if they give every moment."""
        few, every = copy(self), max(1, round(len(self.years) / items))
        kept = np.arange(len(self._block_years)) % every == 0
        few._block_years = self._block_years[kept]
        few._seen = self._seen[kept.repeat(12 * LANES * self._block_years)]
        still = np.zeros(8, np.float32), np.zeros((1, len(self._seen)), np.float32), 0
        return (
            few
            if np.isnan(few.moments(*still)).sum() == np.isnan(self.moments(*still)).sum()
            else self
        )

    def draw(self, panels: int, burn_in: int, seed: int) -> NDArray[np.float32]:
        """Draw shocks in the kernel's order. Single precision halves the memory traffic."""
        check_count("panels", panels)
        check_count("burn_in", burn_in, least=0)
        shape = (panels, self._check_size(panels, burn_in))
        return np.random.default_rng(seed).standard_normal(shape, dtype=np.float32)

    def arrange(self, shocks: NDArray[np.floating], burn_in: int) -> NDArray[np.float32]:
        """Put shocks indexed by panel, month and item into the kernel's order."""
        check_count("burn_in", burn_in, least=0)
        shape = (burn_in + 12 * int(self.years.max()), len(self.years))
        if shocks.shape[1:] != shape or not len(shocks) or not np.isfinite(shocks).all():
            raise SpecificationError(
                f"shocks must be finite and of shape (panels, {shape[0]}, {shape[1]}): burn-in "
                f"plus whole years, by items. Got {shocks.shape}."
            )
        lanes = np.resize(self._order, (len(self._block_years), LANES))  # spare lanes are unseen
        blocks = [
            shocks[:, : burn_in + 12 * years, items].reshape(len(shocks), -1)
            for years, items in zip(self._block_years, lanes, strict=True)
        ]
        return np.ascontiguousarray(np.concatenate(blocks, axis=1), np.float32)

    def moments(
        self, rules: NDArray[np.floating], shocks: NDArray[np.float32], burn_in: int
    ) -> Array:
        """Return the moments under one rule, or under each row of several.

        They are means of the panels' moments, not of their sums, so they share the data's bias.
        """

        def simulate(panels: NDArray[np.float32]) -> Array:
            layout = self._seen, self._block_years, burn_in, self.short
            return mean_moments(rules.reshape(-1, 8), panels, *layout)

        if (half := len(shocks) // 2) and shocks.size > 10**6:
            first, second = both(simulate, shocks[:half], shocks[half:], large=True)
            means = first + (second - first) * (1 - half / len(shocks))
        else:
            means = simulate(shocks)
        return means if rules.ndim == 2 else means[0]

    def _check_size(self, panels: int, burn_in: int) -> int:
        each = int((burn_in + 12 * self._block_years).sum()) * LANES
        if panels * each > MOST_SHOCKS:
            raise SpecificationError(
                f"Simulating {panels} panels of {len(self.years):,} items, the longest over "
                f"{self.years.max():,} years, needs {4e-9 * panels * each:.0f} GB of shocks and "
                "the limit is 4 GB. Use fewer panels or items, or look for a mistyped date."
            )
        return each
