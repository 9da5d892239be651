"""The papers' published tables, synthetic economies like their data, and third-party files."""

from sslib.datasets import brazil, cartel, magazines, norway, retail, switzerland
from sslib.datasets._published import published_table
from sslib.datasets._third_party import third_party_file

__all__ = [
    "brazil",
    "cartel",
    "magazines",
    "norway",
    "published_table",
    "retail",
    "switzerland",
    "third_party_file",
]
