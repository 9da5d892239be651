# %% [markdown] after="brazil"
# # Bands from the lengths of spells
#
# **Goals.** Reduce a panel to counts of spells, carry a distribution forward among survivors, and
# find the scale that a probit cannot.
#
# **Before you start.** Read *Price spells and strategic complementarity*. You need numerical
# integration, pandas and `scipy.optimize`. Allow five hours.

# %% constants=true
ITEMS, MONTHS = 4000, 30
LONGEST = 12  # the last duration that the likelihood uses
SIGMA = 0.03, 0.07  # your true σ is drawn from this range
RATIOS = {
    "rise": (0.8, 1.8),
    "fall": (1.2, 2.2),
    "drift": (0.2, 0.4),
}  # the rest, over σ
NAMES = [*RATIOS, "sigma"]
TOLERANCE = 0.06  # a correct estimator's error, as a share of the truth

# %% instructor=true
import numpy as np
import pandas as pd


def draw(rng):
    sigma = rng.uniform(*SIGMA)
    truth = {name: sigma * rng.uniform(*ends) for name, ends in RATIOS.items()}
    truth["sigma"] = sigma
    gap, price, prices = np.zeros(ITEMS), np.zeros(ITEMS), []
    for _ in range(30 + MONTHS):
        gap += rng.normal(truth["drift"], sigma, ITEMS)
        change = gap * ((gap > truth["rise"]) | (gap < -truth["fall"]))
        gap, price = gap - change, price + change
        prices.append(price)
    table = pd.DataFrame(prices[30:]).rename_axis(index="month", columns="item")
    return table.unstack().rename("log_price").reset_index(), truth


# %%
import numpy as np
from scipy import optimize, special

import checks

data = checks.load()  # synthetic
prices = data.pivot(index="item", columns="month", values="log_price").to_numpy()

# %% [markdown]
# There are no aggregate series here. Each month an item's gap grows by a normal step, with mean
# `drift` and standard deviation `sigma`. The price closes the gap once it is above `rise` or below
# minus `fall`. Prices had been following this rule long before the data begin.
#
# ## 1. Derive
#
# Show that the dates and directions of changes reveal only `rise`, `fall` and `drift` *divided by*
# `sigma`. Show that one-month spells alone cannot separate even those three. The chapter gets the
# scale from knowing that the weights on demand and on the price level sum to one. Explain why here
# the mean monthly change in log prices can supply it.
#
# *Rubric: the scale, 5; one-month spells, 8; the mean change, 7.*

# %% [markdown] written="derive" points=20
# **The scale (5).** Multiply all four parameters by a positive constant. Every gap is then
# multiplied by it, and so is each threshold, so every decision stays as it was (3). Dates and
# directions therefore have the same distribution, and can reveal only the ratios (2).
#
# **One-month spells (8).** Let $m$ be the drift. A month after a change the gap is $N(m,
# \sigma^2)$, so a rise has the probability $\Phi((m - c^+)/\sigma)$, and a fall $\Phi((-c^- -
# m)/\sigma)$ (4). Those are two numbers for three unknowns. Adding $a$ to $m$ and $c^+$, and taking
# it from $c^-$, changes neither (4). Longer spells separate them, because the drift adds up over
# time and the thresholds do not.
#
# **The mean change (7).** The price is the desired price minus the gap. The gap has a stationary
# distribution, so its mean change is zero, and prices grow on average as fast as desired prices
# (4). The mean change over all months, zeros included, is thus $m$. Dividing it by the estimate of
# $m/\sigma$ gives $\sigma$ (3).

# %% [markdown]
# ## 2. Count the spells
#
# Write it yourself. Return an array with a row for each duration from 1 to `longest`, and columns
# for rises, no change and falls. A month has duration 1 if the price changed in the month before.
# Leave out months whose duration is unknown, or longer than `longest`.


# %% answer="count"
def count(prices, longest):
    # BEGIN SOLUTION
    table, age = np.zeros((longest, 3)), np.full(len(prices), np.inf)
    for change in np.diff(prices).T:
        known = age <= longest
        np.add.at(
            table,
            (age[known].astype(int) - 1, 1 - np.sign(change[known]).astype(int)),
            1,
        )
        age = np.where(change != 0, 1, age + 1)
    return table
    # END SOLUTION


# %% test="count" points=15
found = np.asarray(checks.own(count, np.array([[0.0, 1, 1, 0]]), 2))
hint = "After the rise come no change at duration 1, and a fall at duration 2."
checks.close(found[:, 1:], [[1, 0], [0, 1]], hint)
# BEGIN HIDDEN TESTS
checks.close(
    checks.own(count, reference.prices, 6), reference.count(reference.prices, 6), ""
)
# END HIDDEN TESTS

# %% [markdown]
# ## 3. The survivors' probabilities
#
# Write it yourself, with $\sigma = 1$. Return the probabilities of the three outcomes at each
# duration, *given* that the spell has lasted until then, in the layout of `count`. Any method that
# is accurate to 0.0001 will do.


# %% answer="chances"
def chances(rise, fall, drift, longest):
    # BEGIN SOLUTION
    nodes, weights = special.roots_legendre(30)
    grid = -fall + (rise + fall) * (nodes + 1) / 2
    mean, mass, rows = np.array([drift]), np.ones(1), []
    for _ in range(longest):
        up, down = mass @ special.ndtr(mean - rise), mass @ special.ndtr(-fall - mean)
        rows.append([up, 1 - up - down, down])
        mass = weights * (np.exp(-((grid[:, None] - mean) ** 2) / 2) @ mass)
        mean, mass = grid + drift, mass / mass.sum()
    return np.array(rows)
    # END SOLUTION


# %% test="chances" points=20
found = np.asarray(checks.own(chances, 1.0, 1.0, 0.0, 8))
checks.close(
    found[0],
    [0.1587, 0.6827, 0.1587],
    "The first month is a plain probit.",
    within=3e-4,
)
hint = "The rows should level off. Do you drop the changers, and rescale the rest?"
checks.close(found[7], found[6], hint, within=1e-3)
# BEGIN HIDDEN TESTS
case = 1.1, 2.3, 0.35, 9
checks.close(checks.own(chances, *case), reference.chances(*case), "", within=3e-4)
# END HIDDEN TESTS

# %% [markdown]
# ## 4. Estimate
#
# Maximise the likelihood of the counts up to the duration `LONGEST`, and then restore the scale as
# in the first question. Put the results, in log-price units, in a dict `estimates` with the four
# `NAMES`.

# %% answer="estimate"
# BEGIN SOLUTION
counts = count(prices, LONGEST)


def loss(x):
    return -np.sum(counts * np.log(chances(*x, LONGEST))) / counts.sum()


best = optimize.minimize(
    loss, [1.0, 1.0, 0.0], bounds=[(0.1, 4), (0.1, 4), (-1, 1)], tol=1e-14
).x
sigma = np.diff(prices).mean() / best[2]
estimates = dict(zip(NAMES, sigma * np.r_[best, 1], strict=True))
# END SOLUTION

# %% test="estimates" points=25
hint = "The drift should be the mean change in log prices. Did you restore the scale?"
checks.close(
    checks.named(estimates, NAMES)[2], np.diff(prices).mean(), hint, within=3e-4
)
# BEGIN HIDDEN TESTS
right = checks.named(reference.estimates, NAMES)
checks.close(checks.named(estimates, NAMES), right, "", within=0.02 * right)
# END HIDDEN TESTS

# %% [markdown]
# ## 5. Interpret
#
# You have not used the size of any one change. In at most 250 words: how could the smallest rise
# and fall check your bands, and do they? Why would you not trust that check on real prices? What
# would happen to your estimate of `sigma` in an economy with no inflation?
#
# *Rubric: the check, carried out, 10; its weakness, 5; no inflation, 5.*

# %% [markdown] written="interpret" points=20
# The column `reference` has this student's numbers.
#
# **The check (10).** A change equals the gap, which has just crossed a threshold. So no rise can be
# smaller than `rise`, and among thousands the smallest is very near it; likewise for falls (5). The
# student should report both minima beside the two estimates, and find them within a few per cent
# (5). An estimate may lie on either side of its minimum, since it has sampling error and did not
# use the sizes.
#
# **Its weakness (5).** A minimum is decided by one observation. In real data one typing error, one
# rounded price, or one item with a narrow band would set it near zero. Any one such cause earns all
# 5, if the answer says why a minimum is so fragile.
#
# **No inflation (5).** The estimate is the mean change divided by $m/\sigma$, and both are then
# zero but for noise. So $\sigma$ is not identified, and the estimate could be anything, even
# negative (3). Timing alone has no scale. We would need the sizes of changes, or covariates whose
# weights are known to sum to one, as in the chapter (2).

# %% values=true
moves = np.diff(prices)
values = estimates | {
    "smallest rise": moves[moves > 0].min(),
    "smallest fall": -moves[moves < 0].max(),
}

# %% instructor=true
MISTAKES = [
    (
        "count",
        "np.full(len(prices), np.inf)",
        "np.ones(len(prices))",
        "You count months before an item's first change. Their duration is unknown, "
        "since the spell began before the data.",
    ),
    (
        "count",
        "1 - np.sign(",
        "1 + np.sign(",
        "The columns for rises and falls are swapped.",
    ),
    (
        "chances",
        "mean, mass = grid + drift, mass / mass.sum()",
        "mean, mass = grid, mass / mass.sum()",
        "The drift acts only in a spell's first month. It should be part of every "
        "step.",
    ),
    (
        "chances",
        "return np.array(rows)",
        """d = np.arange(1, longest + 1)
    up, down = special.ndtr([drift * d - rise, -fall - drift * d] / d**0.5)
    return np.c_[up, 1 - up - down, down]""",
        "These are the paper's probit probabilities, for a gap that has wandered "
        "freely. A spell that has lasted tells you that its gap stayed inside the "
        "band.",
    ),
    (
        "estimates",
        "sigma * np.r_[best, 1]",
        "np.r_[best, 1]",
        "These are still in units of sigma. Question 1 says what restores the scale.",
    ),
]
