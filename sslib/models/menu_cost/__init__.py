"""Random menu costs, solved by dynamic programming and estimated by indirect inference."""

from sslib.models.menu_cost._model import MenuCost
from sslib.models.menu_cost._process import Process
from sslib.models.menu_cost._solve import Solution, solve

__all__ = ["MenuCost", "Process", "Solution", "solve"]
