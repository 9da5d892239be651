"""What the papers' fits have in common."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import pandas as pd

from sslib.errors import MissingFileError
from sslib.inference import Result
from sslib.replication._ledger import Ledger

T = TypeVar("T")
STORED = Path(__file__).with_name("stored")
LOCAL, GLOBAL = "from printed values", "global search"  # how an estimate was searched for


@dataclass
class Settings:
    """The base of each paper's `CachedFits`, whose properties are computed when first asked for."""

    paper: ClassVar[str]
    labels: ClassVar[tuple[str, ...]] = ()  # of `numbers`; the first depends on the twin's form
    seed: int = 0
    quick: bool = False
    form: str = "default"
    _found: dict[str, "Predictions"] = field(default_factory=dict, init=False, repr=False)

    def size(self, full: int, quick: int) -> int:
        """Choose the size of a simulation."""
        return quick if self.quick else full

    @property
    def scale(self) -> float:
        """The size of a large synthetic sample, as a multiple of the paper's."""
        return 0.1 if self.quick else 1.0

    def numbers(self, label: str) -> pd.Series:
        """Return what an economy or a search gives, by table, row and column."""
        raise NotImplementedError

    def repeat(self, label: str) -> pd.Series:
        """Return the same as one draw of its noise."""
        return self.numbers(label)

    def predictions(self, label: str) -> "Predictions":
        """Compute the numbers once, and look up their noise and range."""
        if label not in self._found:
            self._found[label] = Predictions(self.numbers(label), *stored(self.paper, label), label)
        return self._found[label]


@cache
def stored(paper: str, label: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Read `numbers` for each of the twin's forms, and for each seed. See tools/noise.py."""
    table = pd.read_csv(STORED / f"{paper}.csv", dtype={"table": str})
    table = table[table.pop("label") == label].set_index(["table", "row", "column"]).sort_index()
    seeds = table.filter(regex=r"^seed \d")
    return table.drop(columns=seeds.columns).dropna(axis=1, how="all"), seeds


@dataclass
class Predictions:
    """Our numbers by table, row and column, and the same for each form and for other seeds."""

    ours: pd.Series
    forms: pd.DataFrame
    seeds: pd.DataFrame
    label: str

    @property
    def noise(self) -> pd.Series:
        """Each number's standard deviation over the seeds."""
        return self.seeds.std(axis=1)

    def span(self, key: tuple[str, str, str]) -> tuple[float, float]:
        """Return a number's lowest and highest value over the forms, if there are several."""
        values = pd.Series([self.ours[key], *self.forms.loc[key]])
        return (values.min(), values.max()) if len(values) > 2 else (math.nan, math.nan)

    def record(
        self,
        ledger: Ledger,
        table: str,
        causes: Mapping[str, str],
        options: Callable[[str, str], dict[str, Any]] = lambda row, column: {},
        theirs: Callable[[float], float] = lambda value: 0.0,
    ) -> None:
        """Add one table's rows. A row's cause is that of the first key that its place contains.

        `options` gives any other arguments of `Ledger.add` for a row and a column, and `theirs`
        the paper's own simulation noise in a number of some size.
        """
        noise = self.noise
        for (row, column), value in self.ours[table].items():
            key, place = (table, row, column), f"{row}, {column}"
            usual: dict[str, Any] = {
                "evidence": "prediction",
                "label": self.label,
                "noise": math.hypot(noise[key], theirs(value)),
                "span": self.span(key),
                "cause": next((text for word, text in causes.items() if word in place), ""),
            }
            ledger.add(table, column, {row: value}, **usual | options(row, column))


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


def is_identified(result: Result) -> pd.Series:
    """Say which estimates exceed their standard errors. Those that have none do not."""
    return result.bse <= result.params.abs()
