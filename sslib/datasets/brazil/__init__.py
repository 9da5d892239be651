"""Stand-ins for the Brazilian CPI of Bonomo, Correa and Medeiros (2013)."""

from sslib.datasets.brazil._simulate import (
    SPECIFICATIONS,
    as_printed,
    collect,
    parameters,
    read_series,
    simulate,
)
from sslib.datasets.brazil._twin import FORMS, replica, twin

__all__ = [
    "FORMS",
    "SPECIFICATIONS",
    "as_printed",
    "collect",
    "parameters",
    "read_series",
    "replica",
    "simulate",
    "twin",
]
