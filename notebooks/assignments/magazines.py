# %% [markdown]
# # Menu costs by a nested fixed point
#
# **Goals.** Write a Bellman update, solve a firm's problem, and estimate its menu cost by maximum
# likelihood where the chapter needed simulation.
#
# **Before you start.** Read *Menu costs and magazines*. You need value iteration, the logit and
# `scipy.optimize`. Allow five hours.

# %% instructor=true
import numpy as np
import pandas as pd
from scipy import special


def draw(rng):
    truth = {"cost": rng.uniform(0.04, 0.2), "scale": rng.uniform(0.01, 0.03)}
    grid, value = np.arange(-60, 31) / 100, np.zeros(91)
    for _ in range(300):
        worth = -4 * grid**2 + 0.9 * value[np.maximum(np.arange(91) - 4, 0)]
        lead = (worth.max() - truth["cost"] - worth) / truth["scale"]
        value = worth + truth["scale"] * np.logaddexp(0, lead)
    at, rows = np.full(400, worth.argmax()), []
    for year in range(-20, 20):
        at = np.maximum(at - 4, 0)
        changed = rng.random(400) < special.expit(lead[at])
        columns = {
            "magazine": range(400),
            "year": year,
            "position": at,
            "changed": 1 * changed,
        }
        rows.append(pd.DataFrame(columns))
        at = np.where(changed, worth.argmax(), at)
    return pd.concat(rows[20:]), truth


# %%
import numpy as np
from scipy import optimize, special

import checks

data = checks.load()  # synthetic
GRID = np.arange(-60, 31) / 100  # log prices, relative to the ideal one
NAMES = ["cost", "scale"]
data.head()

# %% [markdown]
# A magazine with the relative log price $x$ loses $4x^2$ that year. Inflation then lowers $x$ by
# 0.04, or four steps of `GRID`, though never below its lowest point. The discount factor is 0.9.
#
# At the start of each year the magazine draws a menu cost, which is logistic with mean $\psi$
# (`cost`) and scale $\omega$ (`scale`), and so is now and then negative. If it pays, it can choose
# any $x$ on the grid for this year. The data give each year's `position`, an index into `GRID`,
# before that decision, and whether the price `changed`.
#
# Let $V(x)$ be the expected value before the cost is drawn, and $W(x) = -4x^2 + 0.9\,V(x - 0.04)$
# the worth of spending the year at $x$.
#
# ## 1. Derive
#
# With $z = (\max W - \psi - W(x))/\omega$, show that the chance of a change is $1/(1 + e^{-z})$,
# and that
#
# $$
# V(x) = W(x) + \omega \log(1 + e^z).
# $$
#
# Why does iterating on this equation converge?
#
# *Rubric: the chance, 5; the expectation, 10; the contraction, 5.*

# %% [markdown] written="derive" points=20
# Write the cost as $\psi + \omega u$, with $u$ standard logistic. The magazine pays if $u < z$,
# which has the stated chance, and then gains $\omega(z - u)$. The derivative of $E\max(z - u, 0)$
# in $z$ is that chance, and the expectation vanishes as $z \to -\infty$, so it equals $\log(1 +
# e^z)$. The update is monotone, and adding a constant to $V$ adds 0.9 times that constant, so by
# Blackwell's conditions it is a contraction.

# %% [markdown]
# ## 2. One Bellman update
#
# Write it yourself. Given an array `value` on the grid, return the new $V$ and the chances of a
# change. It must not overflow when `scale` is small.


# %% answer="update"
def update(value, cost, scale):
    # BEGIN SOLUTION
    worth = -4 * GRID**2 + 0.9 * value[np.maximum(np.arange(len(GRID)) - 4, 0)]
    z = (worth.max() - cost - worth) / scale
    return worth + scale * np.logaddexp(0, z), special.expit(z)
    # END SOLUTION


# %% test="update" points=20
new, chance = checks.own(update, np.ones(91), 100.0, 1.0)
hint = "At a huge cost nobody changes, so V is this year's loss plus the discounted future."
checks.close([new, chance], [0.9 - 4 * GRID**2, 0 * GRID], hint)
# BEGIN HIDDEN TESTS
for scale in (0.02, 0.0005):
    case = np.sin(5 * reference.GRID), 0.1, scale
    checks.close(checks.own(update, *case), reference.update(*case), "")
# END HIDDEN TESTS

# %% [markdown]
# ## 3. Solve
#
# Return $V$ and the chances at the fixed point, with $V$ accurate to 0.000001.


# %% answer="solve"
def solve(cost, scale):
    # BEGIN SOLUTION
    value, step = np.zeros(len(GRID)), np.inf
    while step > 1e-10:
        new, chance = update(value, cost, scale)
        value, step = new, abs(new - value).max()
    return value, chance
    # END SOLUTION


# %% test="solve" points=15
value, chance = checks.own(solve, 0.1, 0.02)
hint = (
    "One more update should hardly move V. The error is up to ten times the last step."
)
checks.close(update(value, 0.1, 0.02)[0], value, hint, within=2e-6)
# BEGIN HIDDEN TESTS
checks.close(
    checks.own(solve, 0.07, 0.015), reference.solve(0.07, 0.015), "", within=1e-4
)
# END HIDDEN TESTS

# %% [markdown]
# ## 4. Estimate
#
# Each trial of the parameters needs a solution, and that gives the likelihood of the decisions.
# Maximise it, and put the results in a dict `estimates` with the two `NAMES`.


# %% answer="estimate"
# BEGIN SOLUTION
def loss(x):
    chance = solve(*np.exp(x))[1][data["position"]]
    return -np.log(np.where(data["changed"], chance, 1 - chance).clip(1e-300)).sum()


best = optimize.minimize(loss, np.log([0.1, 0.05]), method="Nelder-Mead")
estimates = dict(zip(NAMES, np.exp(best.x), strict=True))
# END SOLUTION

# %% test="estimates" points=25
fitted = solve(*checks.named(estimates, NAMES))[1][data["position"]].mean()
hint = "At your estimates, prices change more or less often than in the data."
checks.close(fitted, data["changed"].mean(), hint, within=0.015)
# BEGIN HIDDEN TESTS
right = checks.named(reference.estimates, NAMES)
checks.close(checks.named(estimates, NAMES), right, "", within=right * [0.01, 0.02])
# END HIDDEN TESTS

# %% [markdown]
# ## 5. Interpret
#
# In at most 250 words: at which $x$ does your magazine reset its price, and why not at zero? Is the
# mean cost that it *pays* above or below $\psi$? We gave you the 4 in the loss. What would you have
# estimated if we had said 8, and what does that mean for estimates of menu costs from prices alone?
#
# *Rubric: the reset price and its reason, 7; selection on the cost, 5; the scale of the loss, 8.*

# %% [markdown] written="interpret" points=20
# The reset price is positive, because inflation will erode it before the next change. Magazines pay
# when their draw is low, so the mean paid is below $\psi$. Doubling the loss, $\psi$ and $\omega$
# together doubles $V$ and changes no decision, so both estimates would double. Prices reveal menu
# costs only relative to the curvature of profit, which must come from elsewhere.

# %% values=true
value, chance = solve(estimates["cost"], estimates["scale"])
worth = -4 * GRID**2 + 0.9 * value[np.maximum(np.arange(len(GRID)) - 4, 0)]
# Those who move gain the worth of the best price, less what they pay.
paid = (chance * (worth.max() - worth) - (value - worth))[data["position"]]
values = estimates | {
    "reset price": GRID[worth.argmax()],
    "mean cost paid": paid.sum() / chance[data["position"]].sum(),
}

# %% instructor=true
MISTAKES = [
    (
        "update",
        "np.logaddexp(0, z)",
        "np.log(1 + np.exp(z))",
        "The formula is right, but it overflows when the scale is small. NumPy has a "
        "function for the log of a sum of exponentials.",
    ),
    (
        "update",
        "np.maximum(np.arange(len(GRID)) - 4, 0)",
        "np.minimum(np.arange(len(GRID)) + 4, len(GRID) - 1)",
        "Inflation raises the relative price in your update. It should erode it.",
    ),
    (
        "update",
        "worth + scale * np.logaddexp",
        "worth + np.logaddexp",
        "The option to change is valued in units of the scale, and added to a value "
        "in units of profit.",
    ),
    (
        "estimates",
        "np.exp(best.x), strict",
        "best.x, strict",
        "These are the logs of the parameters.",
    ),
]
