"""What the twins share: their stored values, and spreads that need no draws."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from sslib._utils.checks import Array

#: Written by tools/tune.py, for each paper and each form of its twin.
TUNED = Path(__file__).with_name("tuned.json")


@cache
def tuned(paper: str, form: str) -> dict[str, Any]:
    """Return the values at which a form of a twin hits its targets. Do not modify them."""
    return json.loads(TUNED.read_text("utf-8"))[paper][form]


def normal_scores(count: int) -> Array:
    """Return evenly spaced quantiles of the standard normal."""
    return special.ndtri((np.arange(count) + 0.5) / count)


def standardised(draws: Array) -> Array:
    """Give each column a mean of exactly 0 and a standard deviation of exactly 1."""
    return (draws - draws.mean(axis=0)) / draws.std(axis=0)
