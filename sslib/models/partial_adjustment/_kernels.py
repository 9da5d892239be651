"""The estimator's speed-up: simulate prices and add up their moments without storing a panel.

Items advance in blocks of LANES, with no branch in the inner loops, so that the compiler can use
vector instructions. Only one block's current year is held at a time, and it stays in cache.
Each lane keeps its own sums, in a fixed order, so single precision rounds alike on every processor.
The pricing rule is `_simulate.adjust`, and the sums are those of `_moments.add_year`.
"""

from copy import copy

import numpy as np
from numpy.typing import NDArray

from sslib._utils.checks import Array, Integers, check_choice, check_count
from sslib._utils.jit import kernel
from sslib.errors import SpecificationError
from sslib.models.partial_adjustment._moments import LANES, SUMS, add_year, moments_from_sums
from sslib.models.partial_adjustment._simulate import adjust
from sslib.panel.toolkit import starts_of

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
        first = np.flatnonzero(starts_of(item))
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
        loses_none = np.isnan(few.moments(*still)).sum() == np.isnan(self.moments(*still)).sum()
        return few if loses_none else self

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

    def moments(self, rule: NDArray, shocks: NDArray[np.float32], burn_in: int) -> Array:
        """Average the panels' moments, not their sums, so that they share the data's bias."""
        sums = simulate_sums(rule, shocks, self._seen, self._block_years, burn_in)
        return moments_from_sums(sums, self.short).sum(axis=0) / len(sums)

    def _check_size(self, panels: int, burn_in: int) -> int:
        each = int((burn_in + 12 * self._block_years).sum()) * LANES
        if panels * each > MOST_SHOCKS:
            raise SpecificationError(
                f"Simulating {panels} panels of {len(self.years):,} items, the longest over "
                f"{self.years.max():,} years, needs {4e-9 * panels * each:.0f} GB of shocks and "
                "the limit is 4 GB. Use fewer panels or items, or look for a mistyped date."
            )
        return each


@kernel()
def simulate_sums(
    values: Array,
    shocks: NDArray[np.float32],
    seen: NDArray[np.bool_],
    block_years: Integers,
    burn_in: int,
) -> Array:
    """Return the sums behind the moments, one row for each simulated panel.

    `values` is the `rule` of `adjust`, and prices have its precision. A row of `shocks` runs over
    blocks, then months (burn-in first), then lanes. `seen` marks observed changes in the same
    order, without the burn-in.
    """
    v, real = values, values.dtype.type
    rule = v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7]  # a tuple stays in registers
    sums, lanes = np.zeros((len(shocks), SUMS)), np.zeros(SUMS * LANES, real)
    gap, behind, year = np.empty(LANES, real), np.empty(LANES, real), np.empty(13 * LANES, real)
    for panel in range(len(shocks)):
        draws, drawn, looked = shocks[panel], 0, 0
        for years in block_years:
            for i in range(LANES):
                gap[i], behind[i], year[12 * LANES + i] = 0, 0, np.nan
            for month in range(-burn_in, 0):
                for i in range(LANES):
                    shock = draws[np.uint64(drawn + i)]  # unsigned, or it could count from the end
                    gap[i], behind[i], _, _ = adjust(gap[i], behind[i], shock, month, rule)
                drawn += LANES
            for _ in range(years):
                for i in range(LANES):
                    year[i] = year[12 * LANES + i]
                for month in range(12):
                    row = (month + 1) * LANES
                    for i in range(LANES):
                        shock = draws[np.uint64(drawn + i)]
                        gap[i], behind[i], _, change = adjust(gap[i], behind[i], shock, month, rule)
                        year[row + i] = change if seen[np.uint64(looked + i)] else real(np.nan)
                    drawn, looked = drawn + LANES, looked + LANES
                add_year(lanes, year)
            _collect(sums[panel], lanes)
    return sums


@kernel(fastmath={"reassoc"})
def _collect(totals: Array, lanes: Array) -> None:
    """Empty the lanes into the totals, which have double precision."""
    for k in range(SUMS):
        row, total = lanes[k * LANES :], 0.0
        for i in range(LANES):
            total, row[i] = total + row[i], 0
        totals[k] += total
