"""Stand-ins for the Swiss CPI of Honoré, Kaufmann and Lein (2012)."""

from sslib.datasets.switzerland._sectors import Economy, economy, read_cpi
from sslib.datasets.switzerland._simulate import parameters, simulate, simulate_sector
from sslib.datasets.switzerland._twin import FORMS, replica, replica_economy, twin, twin_economy

__all__ = [
    "FORMS",
    "Economy",
    "economy",
    "parameters",
    "read_cpi",
    "replica",
    "replica_economy",
    "simulate",
    "simulate_sector",
    "twin",
    "twin_economy",
]
