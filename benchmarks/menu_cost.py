"""One solution of the firm's problem, against quantecon's DiscreteDP."""

import numpy as np
from quantecon.markov import DiscreteDP
from scipy import sparse

from benchmarks.case import Case, clock
from sslib.datasets import magazines
from sslib.models.menu_cost import solve
from sslib.models.menu_cost._process import cost_chain
from sslib.models.menu_cost._solve import Problem

# The peer stores a transition for every state, action and next shock. With the library's 7 × 7 × 9
# shocks, 37 prices take 3.3 GB; the 361 of its default grid would take 300 GB.
STEP = 0.05


def build() -> Case:
    """Set the comparison up, with the quicker of the peer's methods that suit this size."""
    params, process = magazines.parameters(persistent=True), magazines.process()
    problem = _problem(Problem(process.chain(7), 0.9, STEP), params.to_dict())

    def peer(method: str, k: int = 20) -> np.ndarray:
        return problem.solve(method, epsilon=2e-8, max_iter=1000, k=k).v

    # Value iteration needs ten times the rounds, and policy iteration a sparse solve in each.
    k = min((10, 40), key=lambda k: clock(lambda: peer("mpi", k))[0])
    return Case(
        work=f"one solve, {problem.num_states:,} states, persistent costs",
        rival=f"DiscreteDP, modified policy iteration (k = {k}), not counting its arrays' set-up",
        ours=lambda: solve(params, process, step=STEP).value.ravel(),
        baseline=lambda: peer("mpi", k),
        tolerance=1e-6,
        target=50,
    )


def _problem(grids: Problem, p: dict[str, float]) -> DiscreteDP:
    costs, moves, _ = cost_chain(p["cost_mean"], p["cost_sd"], p["cost_rho"], grids.cost_points)
    shocks, n = np.kron(grids.chain.transition, moves), len(grids.prices)
    shape = (len(grids.chain.inflation), len(grids.chain.sales), len(costs), n, n + 1)
    inflation, sales, cost, price, action = np.indices(shape).reshape(5, -1)
    waited = np.maximum(price - np.rint(grids.chain.inflation / STEP).astype(int)[inflation], 0)
    to = np.where(action < n, action, waited)  # the last action is to wait
    theta, gamma, x = p["elasticity"], p["curvature"], grids.prices[to]
    output = grids.chain.sales[sales] * np.exp(-theta * x)
    reward = np.exp(x) * output - (theta - 1) / (theta * gamma) * output**gamma
    reward -= costs[cost] * (action < n)
    state = np.arange(len(to)) // (n + 1)
    columns = to.astype(np.int32)[:, None] + n * np.arange(len(shocks), dtype=np.int32)
    starts = len(shocks) * np.arange(len(to) + 1, dtype=np.int32)
    transition = sparse.csr_matrix((shocks[state // n].ravel(), columns.ravel(), starts))
    return DiscreteDP(reward, transition, 0.9, state, action)
