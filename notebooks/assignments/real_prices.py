# %% [markdown] after="real_prices"
# # How much selection?
#
# **Goals.** Estimate an adjustment hazard from prices alone, and turn it into the share of a
# monetary shock that reaches prices at once.
#
# **Before you start.** Read *Real prices, and what they mean for money*. You need matrix products,
# `np.interp` and `scipy.optimize`. Allow four hours.

# %% constants=true
ITEMS, MONTHS = 2000, 36
DRIFT = 0.002  # a month, and known
REACH, POINTS = 0.6, 241  # of the grid of gaps
RANGES = {  # your true values are drawn from these
    "sigma": (0.03, 0.05),
    "free": (0.03, 0.12),
    "scale": (0.15, 0.3),
}
NAMES = list(RANGES)
TOLERANCE = {"sigma": 0.0015, "free": 0.008, "scale": 0.025}  # sampling error to expect

# %% instructor=true
import numpy as np
import pandas as pd


def draw(rng):
    truth = {name: rng.uniform(*ends) for name, ends in RANGES.items()}
    gap, length, spells = np.zeros(ITEMS), np.zeros(ITEMS, int), []
    for month in range(1, MONTHS + 1):
        gap, length = gap + rng.normal(DRIFT, truth["sigma"], ITEMS), length + 1
        # A free opportunity, or else a random threshold that the gap has crossed.
        threshold = truth["scale"] * np.exp(rng.logistic(0, 0.5, ITEMS))
        moves = (rng.random(ITEMS) < truth["free"]) | (abs(gap) > threshold)
        rows = {"item": range(ITEMS), "length": length, "change": gap * moves}
        spells.append(pd.DataFrame(rows)[moves | (month == MONTHS)])
        gap, length = gap * ~moves, length * ~moves
    return pd.concat(spells).sort_values("item", kind="stable"), truth


# %%
import numpy as np
from scipy import optimize, stats

import checks

spells = checks.load()  # synthetic
GAPS, WIDTH = np.linspace(-REACH, REACH, POINTS, retstep=True)
spells.head()

# %% [markdown]
# Each month an item's gap $g$ takes a normal step, with mean `DRIFT` and standard deviation
# $\sigma$ (`sigma`). The shop then closes the gap with a probability that neither the chapter nor
# `sslib` offers:
#
# $$ \Lambda(g) = \lambda + (1 - \lambda)\,s(g), \qquad s(g) = \frac{g^2}{g^2 + c^2}. $$
#
# Here $\lambda$ (`free`) is the Calvo probability, and $c$ (`scale`) is the gap at which a shop
# without such a free opportunity moves with probability one half.
#
# `spells` has a row for each spell, with its `length` in months and the `change` that ended it. A
# change of zero means that the data ended first, so that the spell is right-censored. Every item is
# followed from a change on, so none is left-censored.
#
# ## 1. Derive
#
# Let $f$ be the stationary density of the gap before the decision, and $F = \int \Lambda f\,dg$ the
# frequency of changes. A shock adds $m$ to every gap. Write down that month's inflation, and show
# that its derivative at $m = 0$, the *impact*, is
#
# $$ F + 2(1 - \lambda) \int s(g)\,[1 - s(g)]\,f(g)\,dg. $$
#
# Show that it lies between $F$ and $3F - 2\lambda$. When is it near each end?
#
# *Rubric: inflation and its derivative, 7; this hazard's selection term, 6; the bounds and their
# ends, 7.*

# %% [markdown] written="derive" points=20
# **Inflation (7).** A shop with the gap $g$ now has $g + m$, and closes it with probability
# $\Lambda(g + m)$. So inflation is $\int (g + m)\,\Lambda(g + m) f(g)\,dg$ (4). By the product
# rule, its derivative at zero is $\int \Lambda f\,dg + \int g\,\Lambda' f\,dg$: the frequency
# effect and the selection effect (3). Give 2 in all if $m$ is missing from the hazard, which leaves
# only the first.
#
# **The selection term (6).** $s'(g) = 2gc^2/(g^2 + c^2)^2$ (3). Since $1 - s = c^2/(g^2 + c^2)$,
# we have $g\,s' = 2s(1 - s)$, and $g\,\Lambda' = 2(1 - \lambda)\,s(1 - s)$ (3).
#
# **The bounds (7).** $s$ lies between 0 and 1, so the term is positive (2). It is below $2(1 -
# \lambda)\int s f\,dg$, which is $2(F - \lambda)$ (3). The impact is near $F$ if $c$ is so large
# that nearly all changes are free, which is Calvo, or so small that nearly every price changes
# every month. It is near $3F - 2\lambda$ if gaps stay well below $c$, where the hazard is a
# parabola. The two ends meet under Calvo, and are furthest apart at $\lambda = 0$, where selection
# triples the impact (1 for each end).

# %% [markdown]
# ## 2. Carry the gap forward
#
# Write it yourself. `p` is a dict with the three `NAMES`. Return an array with a row for each month
# $t$ of a spell, from 1 to `longest`, and a column for each point of `GAPS`. It holds $f_t(g)$, the
# density of reaching month $t$ with the gap $g$, before that month's decision. Do not rescale the
# rows. Take each integral as `WIDTH` times a sum over the grid.


# %% answer="densities"
def densities(p, longest):
    # BEGIN SOLUTION
    steps = stats.norm.pdf(GAPS[:, None] - GAPS, DRIFT, p["sigma"])
    K = WIDTH * steps * (1 - hazard(p, GAPS))
    rows = [stats.norm.pdf(GAPS, DRIFT, p["sigma"])]
    for _ in range(longest - 1):
        rows.append(K @ rows[-1])
    return np.array(rows)


def hazard(p, g):
    return p["free"] + (1 - p["free"]) * g**2 / (g**2 + p["scale"] ** 2)
    # END SOLUTION


# %% test="densities" points=15
calvo = {"sigma": 0.04, "free": 0.2, "scale": 1e6}
hint = (
    "Under Calvo with λ = 0.2, the shares that reach months 1 to 3 are 1, 0.8 and 0.64."
)
areas = WIDTH * np.sum(checks.own(densities, calvo, 3), axis=1)
checks.close(areas, [1, 0.8, 0.64], hint, within=1e-4)
# BEGIN HIDDEN TESTS
case = {"sigma": 0.035, "free": 0.05, "scale": 0.12}, 8
checks.close(checks.own(densities, *case), reference.densities(*case), "", within=1e-3)
# END HIDDEN TESTS

# %% [markdown]
# ## 3. The log-likelihood
#
# Return the sum over the rows of a table like `spells`. A change seldom falls on the grid, so
# interpolate $f_t$ linearly, and evaluate the hazard exactly.


# %% answer="loglike"
def loglike(p, spells):
    # BEGIN SOLUTION
    f, total = densities(p, spells["length"].max()), 0
    for length, own in spells.groupby("length")["change"]:
        changes = own[own != 0].to_numpy()
        ended = np.interp(changes, GAPS, f[length - 1]) * hazard(p, changes)
        survival = WIDTH * f[length - 1] @ (1 - hazard(p, GAPS))
        total += np.log(ended).sum() + np.sum(own == 0) * np.log(survival)
    return total
    # END SOLUTION


# %% test="loglike" points=15
calvo = {"sigma": 0.04, "free": 0.2, "scale": 1e6}
censored = spells.head(1).assign(length=3, change=0.0)
hint = "Under Calvo with λ = 0.2, three months without a change have probability 0.8³."
checks.close(checks.own(loglike, calvo, censored), np.log(0.8**3), hint, within=1e-4)
# BEGIN HIDDEN TESTS
case = {"sigma": 0.045, "free": 0.1, "scale": 0.2}, reference.spells.head(300)
checks.close(checks.own(loglike, *case), reference.loglike(*case), "", within=0.3)
# END HIDDEN TESTS

# %% [markdown]
# ## 4. Estimate
#
# Maximise the likelihood, and put the results in a dict `estimates` with the three `NAMES`. All
# three must stay positive, and `free` below one. The check allows 1% around the exact maximum.


# %% answer="estimate"
# BEGIN SOLUTION
def loss(z):
    return -loglike(dict(zip(NAMES, np.exp(z), strict=True)), spells) / len(spells)


limits = np.log([(0.015, 0.2), (0.001, 0.9), (0.02, 5)])
best = optimize.minimize(loss, np.log([0.08, 0.3, 0.6]), bounds=limits, tol=1e-10)
estimates = dict(zip(NAMES, np.exp(best.x), strict=True))
# END SOLUTION

# %% test="estimates" points=15
hint = (
    "Squared changes add up to about the squared shocks. If you used logs, undo them."
)
rough = np.sqrt(np.sum(spells["change"] ** 2) / spells["length"].sum())
checks.close(checks.named(estimates, NAMES)[0], rough, hint, within=0.3 * rough)
# BEGIN HIDDEN TESTS
right = checks.named(reference.estimates, NAMES)
checks.close(checks.named(estimates, NAMES), right, "", within=0.01 * right)
# END HIDDEN TESTS

# %% [markdown]
# ## 5. What money does
#
# Return the two terms of the impact: the frequency, and then the selection effect. The stationary
# density is proportional to $f_1 + f_2 + \dots$, of which 300 terms are plenty.


# %% answer="impact"
def impact(p):
    # BEGIN SOLUTION
    f = densities(p, 300).sum(axis=0)
    f, s = f / f.sum(), GAPS**2 / (GAPS**2 + p["scale"] ** 2)
    return f @ hazard(p, GAPS), 2 * (1 - p["free"]) * f @ (s * (1 - s))
    # END SOLUTION


# %% test="impact" points=15
calvo = {"sigma": 0.04, "free": 0.2, "scale": 1e6}
hint = "Under Calvo the frequency is λ, with no selection. Does your density have area one?"
checks.close(checks.own(impact, calvo), [0.2, 0], hint, within=1e-3)
# BEGIN HIDDEN TESTS
case = {"sigma": 0.035, "free": 0.05, "scale": 0.12}
checks.close(checks.own(impact, case), reference.impact(case), "", within=1e-3)
# END HIDDEN TESTS

# %% [markdown]
# ## 6. Interpret
#
# Write a central bank a note of at most 250 words. Spending rises by 1%, for good. How much do
# prices and output rise in the first month, and what would Calvo's model say at the same frequency?
# Which feature of the data tells the two apart? Suppose that the collectors had silently left out
# the changes under 2%. Which way would your answer err?
#
# *Rubric: both models' numbers, 8; what identifies selection, 6; the missing small changes, 6.*

# %% [markdown] written="interpret" points=20
# The column `reference` has this student's numbers.
#
# **The numbers (8).** Prices rise by the impact, in per cent, which is the frequency plus the
# selection effect (3). Output is spending minus prices, so it rises by one minus that (2). Calvo's
# impact is the frequency alone, so it has prices rise by less and output by more (3).
#
# **Identification (6).** The frequency is the same by construction, so it cannot tell the two
# apart. Under Calvo the changes are a fair sample of the gaps, so many are tiny, and their
# kurtosis is high. A rising hazard thins out the small ones (4).
# It also makes an old price likelier to change than a new one,
# and keeps its change from growing with the square root of its age. Either earns the other 2.
#
# **Missing small changes (6).** Anything that removes small changes looks like selection (3). The
# estimate of $\lambda$ would go towards zero. The frequency effect falls, but the selection effect
# rises by more, so we would overstate the response of prices, and understate that of output (2).
# The remedy is to set the hazard to zero below 2% in the likelihood, which the chapter calls a
# tolerance (1).

# %% values=true
frequency, selection = impact(estimates)
values = estimates | {
    "frequency, Calvo's impact": frequency,
    "selection effect": selection,
    "prices, %": frequency + selection,
    "output, %": 1 - frequency - selection,
}

# %% instructor=true
MISTAKES = [
    (
        "densities",
        "(1 - hazard(p, GAPS))",
        "(1 - hazard(p, GAPS))[:, None]",
        "You apply the decision to the new gap. A shop first keeps its price at last "
        "month's gap, and then takes the step.",
    ),
    (
        "densities",
        "GAPS[:, None] - GAPS,",
        "GAPS - GAPS[:, None],",
        "The drift has the wrong sign after the first month. A step is the new gap "
        "minus the old one.",
    ),
    (
        "loglike",
        " * hazard(p, changes)",
        "",
        "A change needs that very gap, and also a decision to close it.",
    ),
    (
        "loglike",
        " + np.sum(own == 0) * np.log(survival)",
        "",
        "The right-censored spells are left out. They are the longest ones.",
    ),
    (
        "impact",
        "f = densities(p, 300).sum(axis=0)",
        "f = densities(p, 1)[0]",
        "This is the density of a spell's first month. Shops are of all ages.",
    ),
    (
        "impact",
        '2 * (1 - p["free"]) * f @',
        "2 * f @",
        "The selection effect lacks a factor. A shop that moves for free is not tipped "
        "by the shock.",
    ),
]
