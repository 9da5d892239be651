"""Fixed bands and strategic complementarity, estimated from price spells."""

from sslib.models.spell_probit._model import SpellProbit

__all__ = ["SpellProbit"]
