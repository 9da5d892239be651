"""Estimate (S,s) models of sticky prices."""

from sslib import datasets, errors, inference, panel
from sslib.inference import Result, compare, load, monte_carlo
from sslib.models._groups import GroupFits, fit_by_group
from sslib.models.menu_cost import MenuCost
from sslib.models.pairwise_logit import PairwiseLogit
from sslib.models.partial_adjustment import PartialAdjustment
from sslib.models.spell_probit import SpellProbit
from sslib.models.stochastic_bands import StochasticBands
from sslib.panel import Panel, price_facts, read_prices

__version__ = "0.1.0"

__all__ = [
    "GroupFits",
    "MenuCost",
    "PairwiseLogit",
    "Panel",
    "PartialAdjustment",
    "Result",
    "SpellProbit",
    "StochasticBands",
    "compare",
    "datasets",
    "errors",
    "fit_by_group",
    "inference",
    "load",
    "monte_carlo",
    "panel",
    "price_facts",
    "read_prices",
]
