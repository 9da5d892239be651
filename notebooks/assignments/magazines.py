# %% [markdown] after="magazines"
# # Menu costs by a nested fixed point
#
# **Goals.** Write a Bellman update, solve a firm's problem, and estimate its menu cost by maximum
# likelihood where the chapter needed simulation.
#
# **Before you start.** Read *Menu costs and magazines*. You need value iteration, the logit and
# `scipy.optimize`. Allow five hours.

# %% constants=true
MAGAZINES, YEARS = 400, 20
INFLATION = 0.04  # a year; a whole number of the grid's steps
CURVATURE, DISCOUNT = 4, 0.9
STEP, LOWEST, HIGHEST = 0.01, -0.6, 0.3  # of the grid of log prices
RANGES = {
    "cost": (0.04, 0.2),
    "scale": (0.01, 0.03),
}  # your true values are drawn from these
NAMES = list(RANGES)
TOLERANCE = {"cost": 0.015, "scale": 0.004}  # sampling error to expect

SHIFT = round(INFLATION / STEP)
assert SHIFT > 0 and abs(SHIFT * STEP - INFLATION) < 1e-9, "Make STEP divide INFLATION."

# %% instructor=true
import numpy as np
import pandas as pd
from scipy import special


def draw(rng):
    truth = {name: rng.uniform(*ends) for name, ends in RANGES.items()}
    grid = np.arange(LOWEST, HIGHEST + STEP / 2, STEP)
    value, eroded = np.zeros(len(grid)), np.maximum(np.arange(len(grid)) - SHIFT, 0)
    for _ in range(round(30 / (1 - DISCOUNT))):
        W = -CURVATURE * grid**2 + DISCOUNT * value[eroded]
        z = (W.max() - truth["cost"] - W) / truth["scale"]
        value = W + truth["scale"] * np.logaddexp(0, z)
    at, rows = np.full(MAGAZINES, W.argmax()), []
    for year in range(-20, YEARS):
        at = eroded[at]
        changed = rng.random(MAGAZINES) < special.expit(z[at])
        columns = {
            "magazine": range(MAGAZINES),
            "year": year,
            "position": at,
            "changed": 1 * changed,
        }
        rows.append(pd.DataFrame(columns))
        at = np.where(changed, W.argmax(), at)
    return pd.concat(rows[20:]), truth


# %%
import numpy as np
from scipy import optimize, special

import checks

data = checks.load()  # synthetic
GRID = np.arange(LOWEST, HIGHEST + STEP / 2, STEP)  # log prices, relative to the ideal
data.head()

# %% [markdown]
# A magazine with the relative log price $x$ loses $Kx^2$ that year, where $K$ is `CURVATURE`.
# Inflation then lowers $x$ by $\pi$ (`INFLATION`), which is `SHIFT` steps of `GRID`, though never
# below its lowest point. The discount factor is $\beta$ (`DISCOUNT`).
#
# At the start of each year the magazine draws a menu cost, which is logistic with mean $\psi$
# (`cost`) and scale $\omega$ (`scale`), and so is now and then negative. If it pays, it can choose
# any $x$ on the grid for this year. The data give each year's `position`, an index into `GRID`,
# before that decision, and whether the price `changed`.
#
# Let $V(x)$ be the expected value before the cost is drawn, and $W(x) = -Kx^2 + \beta\,V(x - \pi)$
# the value of spending the year at $x$.
#
# ## 1. Derive
#
# With $z = (\max W - \psi - W(x))/\omega$, show that the probability of a change is $1/(1 +
# e^{-z})$, and that
#
# $$
# V(x) = W(x) + \omega \log(1 + e^z).
# $$
#
# Why does iterating on this equation converge?
#
# *Rubric: the probability, 5; the expectation, 10; the contraction, 5.*

# %% [markdown] written="derive" points=20
# **The probability (5).** Write the cost as $\psi + \omega u$, with $u$ standard logistic. The
# magazine pays if $\max W - \psi - \omega u > W(x)$, that is, if $u < z$ (3). The logistic
# distribution function gives $1/(1 + e^{-z})$ (2).
#
# **The expectation (10).** It gets $W(x)$ by waiting, and gains $\omega(z - u)$ by paying. So $V(x)
# = W(x) + \omega\,E\max(z - u, 0)$ (4). The derivative of that expectation in $z$ is $\Pr(u < z) =
# 1/(1 + e^{-z})$ (3). The expectation vanishes as $z \to -\infty$, so integrating gives $\log(1 +
# e^z)$ (3). Integration by parts earns the same. Quoting the logit's log-sum formula without proof
# earns 3 of the last 6.
#
# **The contraction (5).** A higher $V$ gives a higher update, and adding a constant to $V$ adds
# $\beta$ times that constant. These are Blackwell's conditions. The chapter's argument does as
# well: expectations and maxima cannot widen the largest difference between two guesses, and
# discounting shrinks it by $\beta$ (3). A contraction has one fixed point, which iteration reaches
# from any start (2).

# %% [markdown]
# ## 2. One Bellman update
#
# Write it yourself. Given an array `value` on the grid, return the new $V$ and the probabilities of
# a change. It must not overflow when `scale` is small.


# %% answer="update"
def update(value, cost, scale):
    # BEGIN SOLUTION
    W = (
        -CURVATURE * GRID**2
        + DISCOUNT * value[np.maximum(np.arange(len(GRID)) - SHIFT, 0)]
    )
    z = (W.max() - cost - W) / scale
    return W + scale * np.logaddexp(0, z), special.expit(z)
    # END SOLUTION


# %% test="update" points=20
new, probability = checks.own(update, np.ones(len(GRID)), 1e4, 1.0)
hint = "At a huge cost nobody changes, so V is this year's loss plus the discounted future."
checks.close([new, probability], [DISCOUNT - CURVATURE * GRID**2, 0 * GRID], hint)
# BEGIN HIDDEN TESTS
for scale in (0.02, 0.0005):
    case = np.sin(5 * reference.GRID), 0.1, scale
    checks.close(checks.own(update, *case), reference.update(*case), "")
# END HIDDEN TESTS

# %% [markdown]
# ## 3. Solve
#
# Return $V$ and the probabilities at the fixed point, with $V$ accurate to 0.000001.


# %% answer="solve"
def solve(cost, scale):
    # BEGIN SOLUTION
    value, step = np.zeros(len(GRID)), np.inf
    while step > 1e-10:
        new, probability = update(value, cost, scale)
        value, step = new, abs(new - value).max()
    return value, probability
    # END SOLUTION


# %% test="solve" points=15
value, probability = checks.own(solve, 0.1, 0.02)
hint = "One more update should hardly move V. Its error is many times the last step."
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
    probability = solve(*np.exp(x))[1][data["position"]]
    return -np.log(
        np.where(data["changed"], probability, 1 - probability).clip(1e-300)
    ).sum()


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
# mean cost that it *pays* above or below $\psi$? We gave you $K$. What would you have estimated if
# we had said twice as much, and what does that mean for estimates of menu costs from prices alone?
#
# *Rubric: the reset price and its reason, 7; selection on the cost, 5; the scale of the loss, 8.*

# %% [markdown] written="interpret" points=20
# The column `reference` has this student's numbers.
#
# **The reset price (7).** It is the $x$ with the highest $W$, and is positive (3, with the number).
# Inflation will erode the price before the next change, so the magazine starts above the ideal, to
# be near it on average over the spell (4).
#
# **The cost paid (5).** Its mean is below $\psi$ (2). A magazine pays when its draw is low, and
# waits when it is high, so the costs that are paid are a selected sample (3).
#
# **The scale of the loss (8).** Doubling $K$, $\psi$ and $\omega$ together doubles $V$ and $W$, and
# leaves $z$ and every decision as they were. So both estimates would double, with the same
# likelihood (5; give 3 if only $\psi$ doubles). Prices reveal menu costs only relative to the
# curvature of profit. That must come from elsewhere, such as the elasticity of demand, which is why
# the chapter has trouble estimating it together with the costs (3).

# %% values=true
value, probability = solve(estimates["cost"], estimates["scale"])
W = -CURVATURE * GRID**2 + DISCOUNT * value[np.maximum(np.arange(len(GRID)) - SHIFT, 0)]
# Those who move gain the value of the best price, less what they pay.
paid = (probability * (W.max() - W) - (value - W))[data["position"]]
values = estimates | {
    "reset price": GRID[W.argmax()],
    "mean cost paid": paid.sum() / probability[data["position"]].sum(),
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
        "np.maximum(np.arange(len(GRID)) - SHIFT, 0)",
        "np.minimum(np.arange(len(GRID)) + SHIFT, len(GRID) - 1)",
        "Inflation raises the relative price in your update. It should erode it.",
    ),
    (
        "update",
        "W + scale * np.logaddexp",
        "W + np.logaddexp",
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
