"""Random menu costs, solved by dynamic programming and estimated by indirect inference."""

from sslib.models.menu_cost._model import MenuCost
from sslib.models.menu_cost._solve import Process, Solution, solve

__all__ = ["MenuCost", "Process", "Solution", "solve"]
