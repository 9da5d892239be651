"""The papers' published tables, and synthetic economies that resemble their data."""

from sslib.datasets import norway
from sslib.datasets._published import published_table

__all__ = ["norway", "published_table"]
