"""Thresholds with partial adjustment, estimated by simulated moments."""

from sslib.models.partial_adjustment._model import PartialAdjustment
from sslib.models.partial_adjustment._simulate import simulate_prices

__all__ = ["PartialAdjustment", "simulate_prices"]
