"""Stochastic bands, estimated by maximum likelihood."""

from sslib.models.stochastic_bands._model import StochasticBands

__all__ = ["StochasticBands"]
