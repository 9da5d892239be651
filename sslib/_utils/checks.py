"""Argument checks, message fragments and type names that every layer uses."""

import math
from collections.abc import Collection, Iterable
from numbers import Integral, Real

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib.errors import SpecificationError

Array = NDArray[np.float64]
Integers = NDArray[np.int64]

try:
    TEXT = pd.StringDtype("pyarrow", na_value=np.nan)
except TypeError:  # pandas 2.2 has it under another name
    TEXT = pd.StringDtype("pyarrow_numpy")


def listing(values: Iterable[object], most: int = 15) -> str:
    """Join values for a message, cutting a long list short."""
    names = [str(value) for value in values]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def check_count(name: str, value: object, least: int = 1) -> None:
    """Require a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise SpecificationError(f"{name} must be a whole number, {least} or more; got {value!r}.")


def check_number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> None:
    """Require a finite number in a closed range."""
    if not isinstance(value, Real) or not math.isfinite(value):
        raise SpecificationError(f"{name} must be a finite number; got {value!r}.")
    if not low <= float(value) <= high:
        raise SpecificationError(f"{name} must lie between {low:g} and {high:g}; got {value}.")


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Require one of a few values."""
    if getattr(value, "ndim", 0):
        advice = " To add a column, use panel.assign." if name == "column" else ""
        raise SpecificationError(
            f"Give the {name} by name, not as a {type(value).__name__}.{advice}"
        )
    if value not in list(choices):
        raise SpecificationError(f"Unknown {name} {value!r}. Choose from: {listing(choices, 40)}.")
