"""Bands with fixed effects, estimated from pairs of periods."""

from sslib.models.pairwise_logit._model import PairwiseLogit

__all__ = ["PairwiseLogit"]
