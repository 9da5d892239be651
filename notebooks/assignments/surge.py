# %% [markdown] after="surge"
# # Finding the shock behind a surge
#
# **Goals.** Split a rise in inflation into its margins, recover the common shock by tracking the
# gaps, and test a pricing rule by the frequency that it predicts.
#
# **Before you start.** Read *The inflation surge*. You need matrix products, root finding and
# `scipy.optimize`. Allow four hours.

# %% constants=true
ITEMS = 3000
CALM, SURGE = 12, 18  # months of each
DRIFT, SIGMA = 0.002, 0.03  # of the idiosyncratic step, and known
FREE, SCALE = 0.05, 0.2  # of the hazard, and known
REACH, POINTS = 0.8, 161  # of the grid of gaps; an odd number puts one at zero
RANGES = {
    "peak": (0.03, 0.06),
    "decay": (0.8, 0.92),
}  # your true values are drawn from these
NAMES = list(RANGES)
TOLERANCE = {"peak": 0.005, "decay": 0.02}  # sampling error to expect

# %% instructor=true
import numpy as np
import pandas as pd


def draw(rng):
    truth = {name: rng.uniform(*ends) for name, ends in RANGES.items()}
    surge = truth["peak"] * truth["decay"] ** np.arange(SURGE)
    gap, price, prices = np.zeros(ITEMS), np.zeros(ITEMS), []
    for shock in np.r_[np.zeros(100 + 1 + CALM), surge]:
        gap += rng.normal(DRIFT + shock, SIGMA, ITEMS)
        # A free opportunity, or else a random threshold that the gap has crossed.
        threshold = SCALE * np.exp(rng.logistic(0, 0.5, ITEMS))
        change = gap * ((rng.random(ITEMS) < FREE) | (abs(gap) > threshold))
        gap, price = gap - change, price + change
        prices.append(price)
    table = pd.DataFrame(prices[100:]).rename_axis(index="month", columns="item")
    return table.unstack().rename("log_price").reset_index(), truth


# %%
import numpy as np
from scipy import optimize

import checks

data = checks.load()  # synthetic
prices = data.pivot(index="item", columns="month", values="log_price").to_numpy()
changes = np.diff(prices)  # a row for each item; CALM months, and then SURGE months
GAPS = np.linspace(-REACH, REACH, POINTS)
HAZARD = FREE + (1 - FREE) * GAPS**2 / (GAPS**2 + SCALE**2)

# %% [markdown]
# Each month an item's gap takes a normal step, with mean $\mu + m_t$ and standard deviation
# `SIGMA`. Here $\mu$ is `DRIFT`, and $m_t$ is the common shock. The shop then closes its gap with
# the probability in `HAZARD`. Take this rule as known from earlier, calm years.
#
# The shock is zero for `CALM` months. It then jumps to `peak`, and is multiplied by `decay` in each
# later month. You see only prices.
#
# ## 1. Derive
#
# Suppose for this question that firms follow Calvo's rule: a share $\lambda$ of them, chosen at
# random, close their gaps each month. Show that inflation obeys
#
# $$ \pi_t = (1 - \lambda)\,\pi_{t-1} + \lambda\,(\mu + m_t). $$
#
# Now let inflation be measured with independent errors of variance $v$, and solve for the shock.
# Find the variance and the first autocorrelation of the error in that shock, and their values at
# $\lambda = 0.1$. Why does the recursion fail if the hazard depends on the gap?
#
# *Rubric: the recursion, 8; the shock's error, 8; why it fails, 4.*

# %% [markdown] written="derive" points=20
# **The recursion (8).** Let $G_t$ be the mean gap before month $t$'s decisions. Those who move are
# a fair sample, so $\pi_t = \lambda G_t$ (3). The rest keep their gaps, and everyone then takes a
# step, so $G_t = (1 - \lambda)\,G_{t-1} + \mu + m_t$ (3). Multiplying by $\lambda$ gives the claim
# (2).
#
# **The shock's error (8).** $m_t = [\pi_t - (1 - \lambda)\pi_{t-1}]/\lambda - \mu$, so errors $e_t$
# in inflation put $[e_t - (1 - \lambda)e_{t-1}]/\lambda$ into it (2). That has the variance $v\,[1
# + (1 - \lambda)^2]/\lambda^2$ (2), and the autocorrelation $-(1 - \lambda)/[1 + (1 - \lambda)^2]$
# (2). At $\lambda = 0.1$ these are $181v$ and $-0.497$ (2). The error is over 13 times as large as
# inflation's, and is mostly taken back a month later. That is why the tracked shock is so noisy
# in the chapter's figure "Tracking a synthetic surge".
#
# **Why it fails (4).** Those who move are then no fair sample, so inflation is $E[g\,\Lambda(g)]$,
# not a multiple of the mean gap (2). It depends on the whole distribution of gaps, which is why we
# must carry that forward (2).

# %% [markdown]
# ## 2. The margins
#
# Write it yourself. `before` and `after` are arrays of changes, zeros included. Mean inflation is
# $f^+ s^+ - f^- s^-$, from the frequencies and mean absolute sizes of rises and falls. Split its
# change as the chapter does, weighting each difference by the other factor's mean in the two
# windows. Return the contributions of $f^+$, $f^-$, $s^+$ and $s^-$, in that order.


# %% answer="margins"
def margins(before, after):
    # BEGIN SOLUTION
    def facts(x):
        sides = x[x > 0], x[x < 0]
        return [[side.size / x.size for side in sides], [side.mean() for side in sides]]

    (f0, s0), (f1, s1) = np.array(
        [facts(before), facts(after)]
    )  # falls keep their sign
    return np.r_[(f1 - f0) * (s0 + s1) / 2, (s1 - s0) * (f0 + f1) / 2]
    # END SOLUTION


# %% test="margins" points=15
case = np.array([[0.1, -0.1, 0, 0]]), np.array([[0.2, 0.2, 0.2, -0.3, 0]])
hint = "The four should add up to the change in inflation. Mind the signs of the falls."
checks.close(np.sum(checks.own(margins, *case)), 0.06, hint)
# BEGIN HIDDEN TESTS
case = np.hsplit(reference.changes, [CALM])
checks.close(checks.own(margins, *case), reference.margins(*case), "", within=1e-8)
# END HIDDEN TESTS

# %% [markdown]
# ## 3. One month
#
# Write it yourself. `shares` holds the share of firms at each point of `GAPS` *after* last month's
# decisions, and `m` is this month's shock. Return inflation, the frequency, and the shares after
# this month's decisions. The chapter shifts the gaps by interpolation. Put the shock into the mean
# of the step instead: move to each point in proportion to the normal density, scaled so that no
# firm is lost.


# %% answer="month"
def month(shares, m):
    # BEGIN SOLUTION
    steps = np.exp(-(((GAPS[:, None] - GAPS - DRIFT - m) / SIGMA) ** 2) / 2)
    gaps = steps / steps.sum(axis=0) @ shares
    frequency, after = gaps @ HAZARD, gaps * (1 - HAZARD)
    after[POINTS // 2] += frequency
    return gaps @ (GAPS * HAZARD), frequency, after
    # END SOLUTION


# %% test="month" points=20
at_zero = np.eye(POINTS)[POINTS // 2]
closed, _, left = checks.own(month, at_zero, 0.1)
checks.close(
    np.sum(left), 1, "Firms are lost. Do those who move return to a gap of zero?"
)
hint = (
    "Inflation and the mean gap that is left should add up to the drift and the shock."
)
checks.close(closed + left @ GAPS, DRIFT + 0.1, hint, within=1e-4)
# BEGIN HIDDEN TESTS
some = np.exp(-(((reference.GAPS - 0.03) / 0.06) ** 2))
case = some / some.sum(), 0.04
yours, right = np.hstack(checks.own(month, *case)), np.hstack(reference.month(*case))
checks.close(yours, right, "", within=1e-4)
# END HIDDEN TESTS

# %% [markdown]
# ## 4. Track
#
# Start from the stationary shares, which 300 months without a shock will give. For each entry of
# the array `inflation`, find the shock that gives it, to within 0.000001. Return an array of the
# shocks, and one of the predicted frequencies.


# %% answer="track"
def track(inflation):
    # BEGIN SOLUTION
    def excess(m, shares, target):
        return month(shares, m)[0] - target

    shares, found = np.eye(POINTS)[POINTS // 2], []
    for _ in range(300):
        shares = month(shares, 0)[2]
    for target in inflation:
        m = optimize.brentq(excess, -0.3, 0.3, args=(shares, target))
        _, frequency, shares = month(shares, m)
        found.append((m, frequency))
    return np.transpose(found)
    # END SOLUTION


# %% test="track" points=15
hint = "If inflation equals the drift, there is no shock. Do you start from the stationary shares?"
checks.close(checks.own(track, np.full(3, DRIFT))[0], [0, 0, 0], hint, within=1e-4)
# BEGIN HIDDEN TESTS
case = np.array([0.002, 0.02, 0.03, 0.01, -0.004])
checks.close(checks.own(track, case), reference.track(case), "", within=2e-4)
# END HIDDEN TESTS

# %% [markdown]
# Track the data's inflation from its first month. Then fit the path `peak * decay**k` to the
# surge's shocks, for $k = 0, 1, \dots$, by least squares in levels. Put the results in a dict
# `estimates` with the two `NAMES`. The check allows 1% around the exact `peak`, and 0.2% for
# `decay`.


# %% answer="estimate"
# BEGIN SOLUTION
def path(k, peak, decay):
    return peak * decay**k


shocks, predicted = track(changes.mean(axis=0))
best = optimize.curve_fit(path, np.arange(SURGE), shocks[CALM:], p0=[0.01, 0.5])[0]
estimates = dict(zip(NAMES, best, strict=True))
# END SOLUTION

# %% test="estimates" points=10
assert checks.named(estimates, NAMES)[0] > changes[:, CALM].mean(), (
    "Prices are sticky, so the first shock must exceed that month's inflation."
)
# BEGIN HIDDEN TESTS
right = checks.named(reference.estimates, NAMES)
checks.close(checks.named(estimates, NAMES), right, "", within=right * [0.01, 0.002])
# END HIDDEN TESTS

# %% [markdown]
# ## 5. Interpret
#
# In at most 250 words: what share of the rise in inflation do the two frequencies get, and does
# that prove state dependence? Compare the surge's mean frequency with your prediction and with
# Calvo's. What first shock would the recursion of question 1 infer, with $\lambda$ at the calm
# frequency, and why is it wrong?
#
# *Rubric: the share and its meaning, 7; the two predictions, 6; Calvo's shock, 7.*

# %% [markdown] written="interpret" points=20
# The column `reference` has this student's numbers.
#
# **The share (7).** Add the first two margins, and divide by the sum of all four (3). It proves
# nothing. Under Calvo too, inflation turns falls into rises, so the two directions' frequencies get
# a large share while their total stays put (3). The evidence is that the *total* frequency rose
# (1).
#
# **The predictions (6).** The tracked frequency is within a point or so of the observed one, and
# Calvo's stays at its calm value, far below (4, for the three numbers). This is a fair test, since
# tracking was told only inflation. It predicts the frequency given inflation, and does not forecast
# inflation (2).
#
# **Calvo's shock (7).** It is $[\pi_t - (1 - \lambda)\pi_{t-1}]/\lambda - \mu$ in the surge's first
# month, which is far above `peak` (3). Calvo passes on only the share $\lambda$ of a shock at once.
# Here the shock also tips firms with large gaps into moving, so more is passed on. Calvo's model
# can explain so much inflation only by a larger shock (4).

# %% values=true
parts, inflation = margins(*np.hsplit(changes, [CALM])), changes.mean(axis=0)
calm, surge = (np.mean(each != 0) for each in np.hsplit(changes, [CALM]))
first = (inflation[CALM] - (1 - calm) * inflation[CALM - 1]) / calm - DRIFT
values = estimates | {
    "share of the two frequencies": parts[:2].sum() / parts.sum(),
    "calm frequency": calm,
    "surge frequency": surge,
    "predicted": predicted[CALM:].mean(),
    "Calvo's first shock": first,
}

# %% instructor=true
MISTAKES = [
    (
        "margins",
        "(f1 - f0) * (s0 + s1) / 2, (s1 - s0) * (f0 + f1) / 2",
        "(f1 - f0) * s0, (s1 - s0) * f1",
        "These add up, but weight frequency by the earlier sizes, and size by the "
        "later frequencies. Use the mean of the two windows for both.",
    ),
    (
        "month",
        "after[POINTS // 2] += frequency",
        "after /= after.sum()",
        "You rescale those who stay, as in a spell. Here the movers remain in the "
        "economy, with a gap of zero.",
    ),
    (
        "month",
        " - DRIFT - m)",
        " - m)",
        "The step lacks its drift. The shock comes on top of that.",
    ),
    (
        "track",
        "range(300)",
        "range(0)",
        "Every firm starts with no gap. Run the calm economy for a while first.",
    ),
    (
        "track",
        "_, frequency, shares = month(shares, m)",
        "frequency = month(shares, m)[1]",
        "Each month starts from the stationary shares again. The gaps that a shock "
        "leaves behind must carry over.",
    ),
    (
        "estimates",
        "shocks[CALM:], p0",
        "changes.mean(axis=0)[CALM:], p0",
        "This is the path of inflation, which lags behind the shocks.",
    ),
]
