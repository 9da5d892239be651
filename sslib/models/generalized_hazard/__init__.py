"""A probability of a price change that rises smoothly with the gap."""

from sslib.models.generalized_hazard._model import GeneralizedHazard

__all__ = ["GeneralizedHazard"]
