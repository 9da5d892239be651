"""What the tables of one paper share."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from sslib.replication._ledger import Ledger


@dataclass
class Settings:
    """The base of each paper's `Work`, whose properties are computed when first asked for."""

    seed: int = 0
    quick: bool = False

    def size(self, full: int, quick: int) -> int:
        """Choose the size of a simulation."""
        return quick if self.quick else full


@dataclass
class Predictions:
    """A twin's numbers, each indexed by table, row and column.

    `forms` has a column for each of its forms, and `repeats` for each of some other seeds.
    """

    ours: pd.Series
    forms: pd.DataFrame
    repeats: pd.DataFrame

    @cached_property
    def noise(self) -> pd.Series:
        """Each number's standard deviation over the seeds."""
        return self.repeats.assign(default=self.ours).std(axis=1)

    @cached_property
    def span(self) -> tuple[pd.Series, pd.Series]:
        """Each number's lowest and highest value over the forms."""
        forms = self.forms.assign(default=self.ours)
        return forms.min(axis=1), forms.max(axis=1)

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


def placed(tables: Mapping[str, pd.DataFrame]) -> pd.Series:
    """Stack tables into one Series, by table, row and column."""
    return pd.concat({name: table.stack().dropna() for name, table in tables.items()})
