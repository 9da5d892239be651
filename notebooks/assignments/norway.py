# %% [markdown] after="norway"
# # Small price changes by simulated moments
#
# **Goals.** Build a simulated-moments estimator from nothing: the simulator, the moments, their
# standard errors and the search.
#
# **Before you start.** Read *Thresholds and partial adjustment*. You need NumPy, the bootstrap and
# `scipy.optimize`. Allow four hours.

# %% constants=true
PRODUCTS, MONTHS = 3000, 36  # months of changes
SMALL = 0.05  # a change below this counts as small
RANGES = {  # your true values are drawn from these
    "sigma": (0.025, 0.05),
    "band": (0.07, 0.14),
    "free": (0.02, 0.12),
}
NAMES = list(RANGES)
TOLERANCE = {"sigma": 0.0015, "band": 0.005, "free": 0.01}  # sampling error to expect

# %% instructor=true
import numpy as np
import pandas as pd


def draw(rng):
    truth = {name: rng.uniform(*ends) for name, ends in RANGES.items()}
    gap, price, prices = np.zeros(PRODUCTS), np.zeros(PRODUCTS), []
    for _ in range(60 + MONTHS + 1):
        gap += rng.normal(0, truth["sigma"], PRODUCTS)
        change = gap * (
            (abs(gap) > truth["band"]) | (rng.random(PRODUCTS) < truth["free"])
        )
        gap, price = gap - change, price + change
        prices.append(price)
    table = pd.DataFrame(prices[60:]).rename_axis(index="month", columns="product")
    return table.unstack().rename("log_price").reset_index(), truth


# %%
import numpy as np
from scipy import optimize

import checks

data = checks.load()  # synthetic
prices = data.pivot(index="product", columns="month", values="log_price").to_numpy()
changes = np.diff(prices)  # a row for each product, a column for each month

# %% [markdown]
# The chapter explains small changes by partial adjustment. Here is a rival story, called
# *CalvoPlus*. Each month a normal shock with standard deviation `sigma` is added to the gap. The
# price then closes the whole gap if its absolute value exceeds `band`, *or* if a free adjustment
# opportunity arrives, which has probability `free`. There is no drift.
#
# ## 1. Derive
#
# Suppose that the gap's variance is steady over time. Show that $\sigma^2 = f \cdot E[\Delta p^2
# \mid \Delta p \ne 0]$, where $f$ is the frequency of changes. Why does this hold whatever `band`
# and `free` are? What does that tell you about the moments that you need?
#
# *Rubric: the gap's law of motion, 5; the variances, 10; the lesson for identification, 5.*

# %% [markdown] written="derive" points=20
# **The law of motion (5).** Let $x$ be the gap that last month left. This month's gap is $g = x +
# \varepsilon$. If the price changes, $\Delta p = g$ and the new $x' = 0$. If not, $\Delta p = 0$
# and $x' = g$.
#
# **The variances (10).** The shock is independent of $x$ and has mean zero, so $E g^2 = E x^2 +
# \sigma^2$ (3). One of $\Delta p$ and $x'$ is always zero, so $g^2 = \Delta p^2 + x'^2$ (4). In the
# stationary distribution $E x'^2 = E x^2$. That leaves $\sigma^2 = E\,\Delta p^2 = f \cdot E[\Delta
# p^2 \mid \Delta p \ne 0]$ (3).
#
# **Identification (5).** The argument used only that a change closes the gap, and never when
# changes happen (2). So the frequency and the size of changes give $\sigma$, and one more
# restriction, which many pairs of `band` and `free` meet. To separate those two takes the shape of
# the changes, such as the share of small ones (3).

# %% [markdown]
# ## 2. The simulator
#
# Write it yourself. `p` is a dict with the three `NAMES`. `shocks` holds standard normals and
# `uniforms` holds uniforms, by product and month. Gaps start at zero, and adjustment is free if the
# month's uniform is below `free`. Return the price changes, in the same shape.


# %% answer="simulate"
def simulate(p, shocks, uniforms):
    # BEGIN SOLUTION
    gap, result = np.zeros(len(shocks)), np.zeros_like(shocks)
    for t in range(shocks.shape[1]):
        gap += p["sigma"] * shocks[:, t]
        result[:, t] = gap * ((abs(gap) > p["band"]) | (uniforms[:, t] < p["free"]))
        gap -= result[:, t]
    return result
    # END SOLUTION


# %% test="simulate" points=15
case = {"sigma": 0.1, "band": 0.15, "free": 0.5}, np.ones((1, 3)), np.ones((1, 3))
hint = "The gap should be 0.1, then 0.2 and close, then 0.1. Do you reset it?"
checks.close(checks.own(simulate, *case), [[0, 0.2, 0]], hint)
# BEGIN HIDDEN TESTS
rng = np.random.default_rng(5)
case = (
    {"sigma": 0.04, "band": 0.09, "free": 0.1},
    rng.normal(size=(40, 30)),
    rng.random((40, 30)),
)
checks.close(checks.own(simulate, *case), reference.simulate(*case), "")
# END HIDDEN TESTS

# %% [markdown]
# ## 3. The moments
#
# Return an array of three: the share of all months with a change; the mean absolute size of the
# changes; and the share *of the changes* that are smaller than `SMALL` in absolute value.


# %% answer="moments"
def moments(changes):
    # BEGIN SOLUTION
    sizes = abs(changes[changes != 0])
    return np.array([sizes.size / changes.size, sizes.mean(), np.mean(sizes < SMALL)])
    # END SOLUTION


# %% test="moments" points=10
hint = "Sizes are absolute, and months with no change have none."
found = checks.own(moments, np.array([[0, 0.1, 0, -0.3]]))
checks.close(found[:2], [0.5, 0.2], hint)
# BEGIN HIDDEN TESTS
checks.close(
    checks.own(moments, reference.changes), reference.moments(reference.changes), ""
)
# END HIDDEN TESTS

# %% [markdown]
# Now put the standard errors of the data's three moments in an array `moment_errors`. Use at least
# 300 bootstrap samples, and think about what to resample.

# %% answer="bootstrap"
# BEGIN SOLUTION
rng = np.random.default_rng(0)
samples = rng.integers(len(changes), size=(400, len(changes)))
moment_errors = np.std([moments(changes[rows]) for rows in samples], axis=0)
# END SOLUTION

# %% test="bootstrap" points=10
checks.close(
    moment_errors, [0, 0, 0], "Those are too large for so many quotes.", within=0.02
)
# BEGIN HIDDEN TESTS
right = reference.moment_errors
checks.close(moment_errors, right, "", within=0.2 * right)
# END HIDDEN TESTS

# %% [markdown]
# ## 4. Estimate
#
# Find the parameters whose simulated moments match the data's, and put them in a dict `estimates`.
# Simulate at least as many products and months as the data have, after a burn-in of 30 months or
# more. Draw your random numbers once, and remember what a step function does to a gradient search.

# %% answer="estimate"
# BEGIN SOLUTION
rng, shape = np.random.default_rng(1), (90, 2 * PRODUCTS)
shocks, uniforms = rng.standard_normal(shape).T, rng.random(shape).T
observed = moments(changes)


def distance(x):
    p = dict(zip(NAMES, np.exp(x), strict=True))
    error = moments(simulate(p, shocks, uniforms)[:, 40:]) - observed
    return np.sum((error / moment_errors) ** 2)


start = np.log([changes.std(), observed[1], observed[0] / 2])
options = {"initial_simplex": start + 0.3 * np.eye(4, 3), "xatol": 2e-3, "fatol": 0.05}
best = optimize.minimize(distance, start, method="Nelder-Mead", options=options)
estimates = dict(zip(NAMES, np.exp(best.x), strict=True))
# END SOLUTION

# %% test="estimates" points=25
hint = "Your sigma contradicts question 1. Did the search move from its start?"
checks.close(checks.named(estimates, NAMES)[0], changes.std(), hint, within=0.003)
# BEGIN HIDDEN TESTS
right = checks.named(reference.estimates, NAMES)
checks.close(
    checks.named(estimates, NAMES),
    right,
    "",
    within=right * [0.03, 0.06, 0] + [0, 0, 0.007],
)
# END HIDDEN TESTS

# %% [markdown]
# ## 5. Interpret
#
# In at most 250 words: what share of your changes came from free opportunities inside the band?
# Does your exact fit of three moments show that the model is right? Name one further moment that
# would tell this story from partial adjustment, say what each predicts, and compute it.
#
# *Rubric: the share, with its method, 5; exact identification, 5; the moment and both predictions,
# 10.*

# %% [markdown] written="interpret" points=20
# The column `reference` has this student's numbers.
#
# **The share (5).** A change smaller than `band` can only have been free, so count those among the
# data's changes, or among simulated ones (3 for the method, 2 for the number). `free` itself is a
# share of months, and is not the answer.
#
# **Exact identification (5).** No. Three parameters can usually fit three moments whether or not
# the model is true (3). $J$ is zero with no degrees of freedom, so there is no test. That needs a
# fourth moment (2).
#
# **A further moment (10).** Give 2 for a suitable moment, 3 for each prediction, and 2 for
# computing it. The chapter's is the correlation of $\Delta p_t$ with $\Delta p_{t-1}$ *among
# rises*, or among falls. Under partial adjustment it is **negative**, as in the chapter and the
# paper: a large first step follows a month with no change, and a small later step follows a large
# one. Here a change closes the gap, so its sign says nothing about the next, and that correlation
# is about zero.
#
# The correlation *over all months* is another moment, and earns the same marks. Under partial
# adjustment it is **positive**, since steps in one direction come in runs. Here it is zero too. So
# is the excess of a rise's frequency after a rise over that after a fall. A prediction's sign must
# fit the moment that the student defined.

# %% values=true
moved = changes[changes != 0]
now, before = changes[:, 1:].ravel(), changes[:, :-1].ravel()
values = estimates | {
    "share of changes inside the band": np.mean(abs(moved) < estimates["band"]),
    "correlation among rises": np.corrcoef(now[now > 0], before[now > 0])[0, 1],
    "correlation among falls": np.corrcoef(now[now < 0], before[now < 0])[0, 1],
    "correlation over all months": np.corrcoef(now, before)[0, 1],
}

# %% instructor=true
MISTAKES = [
    (
        "simulate",
        "gap -= result[:, t]",
        "pass",
        "The gap lives on after the price has changed. What is left of it then?",
    ),
    (
        "simulate",
        "(abs(gap) > ",
        "(gap > ",
        "Only positive gaps cross your band, so prices fall only when adjustment is free.",
    ),
    (
        "simulate",
        ' | (uniforms[:, t] < p["free"])',
        "",
        "Free opportunities never arrive in your simulator.",
    ),
    (
        "simulate",
        'uniforms[:, t] < p["free"]',
        'uniforms[:, t] > p["free"]',
        "Adjustment is free far too often. Check the direction of that comparison.",
    ),
    (
        "moments",
        "np.mean(sizes < SMALL)",
        "np.sum(sizes < SMALL) / changes.size",
        "Your third moment is a share of all months. It should be a share of the "
        "changes.",
    ),
    (
        "moments",
        "np.mean(sizes < SMALL)",
        "np.mean(abs(changes) < SMALL)",
        "Months with no change count among your small changes.",
    ),
    (
        "moments",
        "abs(changes[changes != 0])",
        "changes[changes != 0]",
        "Rises and falls cancel in your sizes.",
    ),
    (
        "bootstrap",
        "for rows in samples], axis=0)",
        "for rows in samples], axis=0) / 20",
        "These are far too small. The standard deviation over the bootstrap samples is "
        "already the standard error, and needs no dividing by their number.",
    ),
]
