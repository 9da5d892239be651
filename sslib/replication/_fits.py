"""What the papers' fits have in common."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

from sslib.errors import MissingFileError
from sslib.inference import Result
from sslib.replication._ledger import Ledger

T = TypeVar("T")


@dataclass
class Settings:
    """The base of each paper's `CachedFits`, whose properties are computed when first asked for."""

    seed: int = 0
    quick: bool = False

    def size(self, full: int, quick: int) -> int:
        """Choose the size of a simulation."""
        return quick if self.quick else full

    @property
    def scale(self) -> float:
        """The size of a large synthetic sample, as a multiple of the paper's."""
        return 0.1 if self.quick else 1.0

    def other_variants(self, variants: Mapping[str, Any]) -> list[str]:
        """Name a twin's variants that need no file, but for the default. A quick run has one."""
        names = [name for name, variant in variants.items() if not variant.real][1:]
        return names[:1] if self.quick else names


@dataclass
class Predictions:
    """A twin's numbers, each indexed by table, row and column.

    `variants` has a column for each of its variants, and `repeats` for each of some other seeds.
    """

    ours: pd.Series
    variants: pd.DataFrame
    repeats: pd.DataFrame

    @cached_property
    def noise(self) -> pd.Series:
        """Each number's standard deviation over the seeds."""
        return self.repeats.assign(default=self.ours).std(axis=1)

    @cached_property
    def span(self) -> tuple[pd.Series, pd.Series]:
        """Each number's lowest and highest value over the variants."""
        variants = self.variants.assign(default=self.ours)
        return variants.min(axis=1), variants.max(axis=1)

    def record(
        self,
        ledger: Ledger,
        table: str,
        causes: Mapping[str, str],
        note: str | Mapping[str, str] = "",
        theirs: Callable[[float], float] = lambda value: 0.0,
    ) -> None:
        """Add one table's rows. A row's cause, or note, is that of the first key that it contains.

        `theirs` gives the paper's own simulation noise in a number of that size.
        """
        notes = {"": note} if isinstance(note, str) else note
        for (row, column), value in self.ours[table].items():
            key, place = (table, row, column), f"{row}, {column}"
            ledger.add(
                table,
                column,
                {row: value},
                evidence="prediction",
                noise=math.hypot(self.noise[key], theirs(value)),
                span=(self.span[0][key], self.span[1][key]),
                note=next((text for word, text in notes.items() if word in place), ""),
                cause=next((text for word, text in causes.items() if word in place), ""),
            )


def stack_tables(tables: Mapping[str, pd.DataFrame]) -> pd.Series:
    """Stack tables into one Series, by table, row and column."""
    return pd.concat({name: table.stack().dropna() for name, table in tables.items()})


def if_present(read: Callable[[], T]) -> T | None:
    """Read a third-party file, or return None if it is absent."""
    try:
        return read()
    except MissingFileError:
        return None


def trusted_se(result: Result) -> pd.Series:
    """Give a failed fit no allowance, since a huge standard error would cover anything."""
    return result.bse * (1 if result.converged else math.nan)
