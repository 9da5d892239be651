"""The models, one in each folder, and what they share."""

from sslib.models._rule import Rule

__all__ = ["Rule"]
