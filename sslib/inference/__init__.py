"""Estimation and inference that no one model owns."""

from sslib.inference._bootstrap import block_bootstrap
from sslib.inference._distance import minimum_distance
from sslib.inference._monte_carlo import Study, monte_carlo
from sslib.inference._result import Result, compare, load
from sslib.inference._search import Parameter
from sslib.inference._time_series import factor_trend, hp_trend, impulse_response

__all__ = [
    "Parameter",
    "Result",
    "Study",
    "block_bootstrap",
    "compare",
    "factor_trend",
    "hp_trend",
    "impulse_response",
    "load",
    "minimum_distance",
    "monte_carlo",
]
