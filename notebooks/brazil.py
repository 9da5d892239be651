# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation.jupytext_version
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Price spells and strategic complementarity
#
# *What the timing of price changes reveals, after Bonomo, Correa and Medeiros (2013)*

# %% [markdown] tags=["setup"]
# **Settings.** To teach with another economy, put its true values in `params` and run all cells.
# The synthetic data, the studies and the numbers in the text then follow. The words around those
# numbers were written for the default economy.

# %% tags=["parameters"]
seed = 0
quick = False  # True runs smaller simulations
params = {}  # such as {"zeta": 0.3, "rise": 0.1}
ledger_path = ""  # a CSV file for all of this paper's published numbers, beside ours

# %% tags=["setup"]
import warnings
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown, display
from scipy import linalg, optimize, special

import sslib
from sslib import errors, plots
from sslib import panel as steps
from sslib.datasets import brazil, published_table
from sslib.replication import beside

plots.use_style()
pd.set_option("display.precision", 4)
warnings.simplefilter("ignore", errors.ConvergenceWarning)  # our tables report these

# By default, the true values are the paper's estimates.
truth = pd.Series({**brazil.parameters(), **params})
simulate = partial(brazil.simulate, params=truth, seed=seed)  # a synthetic economy
scale = 0.1 if quick else 1.0

# %% [markdown]
# ## The question
#
# Changes in monetary policy seem to move output for years, although most prices change within
# months. Brazil is a hard case of this [monetary non-neutrality](../book/glossary.md): half of its
# consumer prices change every month. More money raises *nominal demand*, which is total spending in
# money terms. It raises output only until prices catch up. Can that take long in such a place?
#
# It might, if firms care about each other's prices. A firm that changes its price then moves only a
# little, because its rivals have not moved yet, and they in turn wait for it. This is [strategic
# complementarity](../book/glossary.md), or *real rigidity* (Ball and Romer 1990). One number,
# $\zeta$, measures it: the weight of nominal demand in a firm's desired price. The rest, $1 -
# \zeta$, falls on the general price level. The *smaller* $\zeta$ is, the stronger the
# complementarity, and $\zeta = 1$ means none.

# %% tags=["hide-input"]
fig, (left, right) = plt.subplots(1, 2, figsize=(7.5, 2.9))
few = simulate(items=200, own_index=False)
one = few.data[few.item == np.bincount(few.item).argmax()].iloc[:30]
path = one["log_price"] - one["log_price"].iloc[0]
left.plot(range(30), path, "o-", ms=3, drawstyle="steps-post")
left.set(title="One synthetic item", xlabel="month", ylabel="log price, from month 0")
for zeta, style in [(1, "-"), (0.4, "--"), (0.06, "-.")]:
    speed = zeta / (1 + zeta)  # solves p = p₋₁ + (ζ + (1 − ζ)p − p₋₁) / 2
    right.plot(1 - (1 - speed) ** np.arange(25), style, label=f"ζ = {zeta}")
right.set(
    title="After demand rises by 1%",
    xlabel="months",
    ylabel="rise in the price level (%)",
)
right.legend(loc="lower right")
plots.show(
    fig,
    caption="""**Flexible prices, a sluggish price level.** On the right, a random half of the firms
    move to their current desired price each month. We will see that (S,s) firms are quicker.""",
    alt="""On the left, a price that changes about every other month. On the right, the price level
    adjusts within six months when zeta is one, and is unfinished after two years when it is
    0.06.""",
)

# %% [markdown]
# Firms that reset at random moments, as on the right, follow [Calvo pricing](../book/glossary.md)
# (Calvo 1983). Under an [(S,s) rule](../book/glossary.md), a firm resets when its price is far
# enough off. The firms that move then make large changes, and this [selection
# effect](../book/glossary.md) leaves money with little effect (Golosov and Lucas 2007). Gertler and
# Leahy (2008) replied that strong complementarity can make an (S,s) economy about as sluggish as
# Calvo's. Their calibration implies $\zeta = 0.08$, and that is the paper's benchmark.
#
# Is $\zeta$ so small? Aggregate data suggest so. But some models of it have trouble
# matching individual prices in the United States (Bils, Klenow and Malin 2009; Klenow and Willis
# 2016). Bonomo, Correa and Medeiros estimate $\zeta$ directly, from 2.2 million quotes behind a
# Brazilian consumer price index (CPI). They use only *when* prices changed and in which direction.
# They find 0.06, below the benchmark. You will learn to
#
# - code a likelihood for the dates and directions of changes,
# - get $\zeta$ with one assumption, and standard errors that count the months,
# - see what the paper's probit leaves out, and when the assumption fails, and
# - work out what $\zeta$ means for money, under an (S,s) rule and under Calvo pricing.
#
# The quotes are confidential, so every price in this chapter is [synthetic](../book/glossary.md).

# %% [markdown]
# ## The model
#
# ### The desired price
#
# All variables are logs, and we drop constants. A household buys many goods, and switches between
# them with elasticity $\theta$. With $y$ for total output and $p$ for the price level, firm $i$
# sells
#
# $$
# y_i = y - \theta\,(p_i - p). \tag{1}
# $$
#
# Each firm hires its own kind of labour. The household supplies $l_i$ of it until the real wage
# $w_i$ equals the marginal disutility of work in units of consumption:
#
# $$
# w_i = \chi\, l_i + \gamma\, y + \text{taste shocks}. \tag{2}
# $$
#
# Here $\chi$ and $\gamma$ are the curvatures of utility in work and in consumption. The firm
# combines labour, with Cobb–Douglas share $\alpha$, and an imported input whose real price is the
# exchange rate $e$. With productivity $z_i$ and $n_i$ of the import, output is $y_i = z_i + \alpha
# l_i + (1 - \alpha) n_i$. Cost is lowest when the inputs' ratio mirrors that of their prices,
# $n_i - l_i = w_i - e$. Eliminating $n_i$ gives the demand for labour. Marginal cost is the wage
# over labour's marginal product, $w_i - (y_i - l_i)$. So
#
# $$
# l_i = y_i - z_i + (1 - \alpha)(e - w_i), \qquad
# mc_i = \alpha\, w_i + (1 - \alpha)\, e - z_i , \tag{3}
# $$
#
# where $mc_i$ is real marginal cost. Put this $l_i$ into (2), and write $k = 1 + \chi(1 - \alpha)$.
# That gives $k\,w_i = \chi y_i + \gamma y + \chi(1 - \alpha)e$, plus shocks. Put that into $mc_i$:
#
# $$
# k\; mc_i = \alpha\chi\, y_i + \alpha\gamma\, y + (1 - \alpha)(1 + \chi)\, e + \text{shocks}.
# $$
#
# Were changes free, the firm would charge a constant markup, so $p^*_i - p = mc_i$. Substitute (1)
# for $y_i$, with the price $p^*_i$, and write output as nominal demand minus prices, $y = Y - p$.
# Then
#
# $$
# (k + \alpha\chi\theta)(p^*_i - p) = \alpha(\chi + \gamma)(Y - p) + (1 - \alpha)(1 + \chi)\,e +
# \text{shocks}.
# $$
#
# Dividing through gives the [desired price](../book/glossary.md), or *frictionless* price:
#
# $$
# p^*_{it} = \zeta\, Y_t + (1 - \zeta)\, p_t + \xi\, e_t + \text{shocks},
# $$
#
# $$
# \zeta = \frac{\alpha(\chi + \gamma)}{k + \alpha\chi\theta}, \quad
# \xi = \frac{(1 - \alpha)(1 + \chi)}{k + \alpha\chi\theta}.
# $$
#
# A large $\theta$ makes $\zeta$ small. A firm that prices above its rivals loses sales, which
# lowers its wage bill per unit and pulls its desired price back towards theirs.

# %% [markdown]
# ### Spells and month effects
#
# We never see $p^*$. But under an (S,s) rule every change resets the [gap](../book/glossary.md),
# the desired price minus the actual one, to the same point, which we call zero. So the gap is just
# the growth of $p^*$ since the last change. A [spell](../book/glossary.md) is the stretch from one
# change to the next.
#
# Let the shocks be [permanent](../book/glossary.md), so that they add up as random walks. An
# *aggregate* one hits the whole economy, with steps $v_t$. An [idiosyncratic](../book/glossary.md)
# one hits each item alone, with steps $\eta + \varepsilon_{it}$. Here $\eta$ is a
# [drift](../book/glossary.md), and the $\varepsilon_{it}$ are independent draws from $N(0,
# \sigma^2)$. In month $t$ all desired prices then share the growth
#
# $$
# m_t = \eta + \zeta\,\Delta Y_t + (1 - \zeta)\,\Delta p_t + \xi\,\Delta e_t + v_t . \tag{4}
# $$
#
# Each month the gap first grows by $m_t + \varepsilon_{it}$. The price then rises if the gap is
# above the *threshold* $c^+$, and falls if it is below $-c^-$. Between them lies the
# [band](../book/glossary.md), or *inaction region*, where the price stays.
#
# Doubling $\sigma$, both thresholds and every $m_t$ would change no decision. So the dates and
# directions of changes reveal only ratios to $\sigma$: the scaled thresholds $\pi^+ = c^+/\sigma$
# and $\pi^- = c^-/\sigma$, and the *month effects* $\mu_t = m_t/\sigma$. Dividing (4) by $\sigma$
# gives
#
# $$
# \mu_t = \beta_0 + \beta_1 \Delta Y_t + \beta_2 \Delta p_t + \beta_3 \Delta e_t + v_t/\sigma,
# $$
#
# with $(\beta_0, \beta_1, \beta_2, \beta_3) = (\eta, \zeta, 1 - \zeta, \xi)/\sigma$. Now theory
# supplies the scale. The weights on demand and prices sum to one, so
#
# $$
# \sigma = \frac{1}{\beta_1 + \beta_2}, \qquad
# (\zeta,\, c^+,\, c^-,\, \eta,\, \xi)
# = \sigma\,(\beta_1,\, \pi^+,\, \pi^-,\, \beta_0,\, \beta_3). \tag{5}
# $$
#
# That suggests two stages. A likelihood gives the month effects, and a regression gives the
# $\beta$'s.
#
# ### One likelihood
#
# Measure the gap in units of $\sigma$. Take an item whose price last changed in month $\tau$, a
# *duration* of $d = t - \tau$ months ago. Let $f_{d,t}$ be the density of the gap $h$ that it
# brings into month $t$. If $d = 1$, all of its mass is at zero. The gap then becomes $h + \mu_t$
# plus a standard normal shock. With $\Phi$ and $\phi$ the normal distribution function and density,
#
# $$
# P_{\text{rise}}(d, t) = \int f_{d,t}(h)\,\Phi(h + \mu_t - \pi^+)\,\mathrm{d}h. \tag{6}
# $$
#
# $P_{\text{fall}}$ has $\Phi(-\pi^- - h - \mu_t)$ in the integral instead, and $P_{\text{stay}}$ is
# one minus their sum. The spell goes on only if the new gap $g$ lies between $-\pi^-$ and $\pi^+$.
# So we keep that part of its density, and rescale it to have mass one:
#
# $$
# f_{d+1,t+1}(g) = \frac{1}{P_{\text{stay}}(d, t)} \int f_{d,t}(h)\,\phi(g - h -
# \mu_t)\,\mathrm{d}h. \tag{7}
# $$
#
# The probabilities depend only on $d$ and $t$. So we need not visit every quote. If $n_k(d, t)$
# counts the quotes with outcome $k$ in the *cell* $(d, t)$, the *exact* log-likelihood is
#
# $$ \ell = \sum_{d,\,t,\,k} n_k(d, t)\,\log P_k(d, t). $$
#
# It is our extension. The paper uses a shortcut, which we meet later.
#
# ### One assumption
#
# Why not put the $\beta$'s into the likelihood, beside a free shock for each month? Because adding
# any $a$ to $\beta_1$, and taking $a\,\Delta Y_t$ from each $v_t/\sigma$, leaves every month effect
# as it was:
#
# $$
# (\beta_1 + a)\,\Delta Y_t + (v_t/\sigma - a\,\Delta Y_t) = \beta_1 \Delta Y_t + v_t/\sigma .
# \tag{8}
# $$
#
# The same holds for the other three coefficients. No number of quotes can split $\mu_t$ into
# demand, prices and a shock. [Identification](../book/glossary.md) of $\zeta$ needs an assumption
# about the shocks.
#
# Ours is *orthogonality*: $v_t$ has mean zero, and is uncorrelated with the growth of the three
# aggregate series. Least squares then finds the $\beta$'s. We call that step the *projection*. Let
# $\hat\mu$ hold the $T$ estimated month effects, and let row $t$ of $X$ be
# $(1, \Delta Y_t, \Delta p_t, \Delta e_t)$. Then $\hat\beta = H\hat\mu$, with $H = (X'X)^{-1}X'$.
#
# ### Two sources of error
#
# Write $\hat\mu = X\beta + v/\sigma + r$, where $r$ is the error from having only so many items.
# Since $HX$ is the identity,
#
# $$ \hat\beta - \beta = Hr + Hv/\sigma. \tag{9} $$
#
# The first term shrinks with the number of items. The second does not. With infinitely many items
# we would know every $\mu_t$, but still have only $T$ points to regress, scattered by the aggregate
# shocks. The two terms are independent, so their variances add. If the shocks are independent over
# time, with $s^2 = \mathrm{Var}(v_t/\sigma)$, the second has the variance $s^2HH'$.
#
# | meaning | here | in `sslib` | in the paper | its estimate |
# |---|---|---|---|---|
# | weight on demand | $\zeta$ | `zeta` | $\zeta$ | 0.059 |
# | idiosyncratic shock | $\sigma$ | `sigma` | $\sigma$ | 0.098 |
# | threshold for rises | $c^+$ | `rise` | $c - s = \pi_1\sigma$ | 0.061 |
# | threshold for falls | $c^-$ | `fall` | $S - c = -\pi_0\sigma$ | 0.090 |
# | drift | $\eta$ | `drift` | $\eta$ | imprecise |
# | weight on the exchange rate | $\xi$ | `desired.fx` | $\phi$ | 0.011 |
#
# In the paper the band runs from $s$ to $S$, with the reset point $c$. Its $\pi$'s are the
# thresholds in units of $\sigma$.
#
# The paper's $\xi$ is the level of the aggregate shock. In the code, $Y$, $p$ and $e$ are `gdp`,
# `cpi` and `fx`. Nominal GDP measures $Y$, so "GDP" below means nominal demand.
#
# ## The plain estimator
#
# Our small economy has 5,000 items that follow (4) and the (S,s) rule. They start with no gap, and
# are recorded after 24 months, for 132 more. Each is quoted for one unbroken stretch, of about four
# years on average. The monthly growth of each aggregate series is an independent normal first-order
# autoregression, so the CPI is an *outside* index that these items do not move. The means, standard
# deviations and autocorrelations are (0.9%, 3.8%, 0) for $Y$, (0.57%, 0.76%, 0.51) for $p$, and
# (0.6%, 4.4%, 0.4) for $e$. The $v_t$ are independent and normal, with a standard deviation of
# 0.002.
#
# `prices` holds log prices, with a row for each item, a column for each month, and NaN where there
# is no quote. `macro` has a row for each month, with the logs of $Y$, $p$ and $e$. The true values
# follow.

# %% tags=["plain-data"]
ITEMS = 5000
plain_truth = pd.Series({**brazil.parameters(), **params})
small = brazil.simulate(items=ITEMS, params=plain_truth, own_index=False, seed=seed)
prices = small.data.pivot(index="item", columns="month", values="log_price").to_numpy()
macro = small.data.groupby("month")[["gdp", "cpi", "fx"]].first().to_numpy()
plain_truth.to_frame("true value").T.round(5)

# %% [markdown]
# 1. **Count** the rises, stays and falls in each cell $(d, t)$. Skip an item's quotes up to and
#    including its first change: that spell is [left-censored](../book/glossary.md), so its duration
#    is unknown. With months numbered from 0, the first usable outcome is in month 2, which leaves
#    $T = 130$ effects.
# 2. **Compute the probabilities** (6) and (7) at $\delta = (\pi^+, \pi^-, \mu_2, \dots,
#    \mu_{131})$. Do the integrals by Gauss–Legendre [quadrature](../book/glossary.md): stretch its
#    12 nodes from $[-1, 1]$ over the band, and multiply their weights by half its width. Each node
#    carries a mass, the density times its weight, so integrals become sums. Put one more point
#    first, at zero, with a weight of zero. It holds all the mass at $d = 1$, and none later.
# 3. **Maximise** $\ell$ over $\delta$, and get the covariance $V$ of $\hat\delta$.
# 4. **Project** $\hat\mu$ on $X$, where $\Delta Y_t = Y_t - Y_{t-1}$, and so on. $X$ has a row for
#    each month that has an effect, so it omits the first month's differences. Then apply (5).
# 5. **Get standard errors** that count both terms of (9).


# %% tags=["plain"]
def count_outcomes(prices):
    """Count rises, stays and falls, by duration, month (from month 2) and outcome."""
    months = prices.shape[1]
    counts, last = np.zeros((months, months, 3)), np.full(len(prices), -1)
    for t in range(1, months):
        change = prices[:, t] - prices[:, t - 1]
        usable = (last >= 0) & ~np.isnan(change)
        outcome = 1 - np.sign(change[usable]).astype(int)
        np.add.at(counts, (t - last[usable] - 1, t, outcome), 1)
        last[abs(change) > 0] = t
    return counts[counts.any(axis=(1, 2)), 2:]


def band_points(rise, fall):
    """Return the gap zero and 12 nodes in the band, with their quadrature weights."""
    nodes, weights = np.polynomial.legendre.leggauss(12)
    half = (rise + fall) / 2
    return np.r_[0, half * (nodes + 1) - fall], np.r_[0, half * weights]


def exact(delta, durations):
    """Return the probabilities (6), laid out like the counts."""
    rise, fall, mu = delta[0], delta[1], delta[2:]
    gaps, weights = band_points(rise, fall)
    mean = mu[:, None] + gaps  # months by gaps
    up, down = special.ndtr(mean - rise), special.ndtr(-fall - mean)
    outcomes = np.stack([up, 1 - up - down, down], axis=2)
    move = weights * np.exp(-((gaps - mean[:, :, None]) ** 2) / 2)
    mass, found = np.tile(np.eye(len(gaps))[0], (len(mu), 1, 1)), []  # new prices
    for _ in range(durations):
        found.append((mass @ outcomes)[:, 0])
        mass = np.roll(mass @ move, 1, axis=0)  # equation (7): on to the next month
        mass /= mass.sum(axis=2, keepdims=True)
    return np.array(found)


# %% [markdown]
# The code keeps a row of masses for each month. To go from $d$ to $d + 1$ it applies (7), and moves
# each row one month later. `np.roll` does that, and wraps the last month round to the first. That
# is harmless, since no counted spell began before the sample.
#
# Step 3 has 132 unknowns, so we use Newton's method, in the form called *Fisher scoring*. Stack the
# probabilities of all cells that have quotes into a vector $P$, and their counts into $n$. Let $N$
# hold the cell's total count beside each. Let $J = \partial P/\partial\delta'$ be the
# [Jacobian](../book/glossary.md), which we take by finite differences. The
# [score](../book/glossary.md) is the gradient of $\ell$, and the *information* $A$ is minus its
# expected [Hessian](../book/glossary.md):
#
# $$ \text{score} = J'(n/P), \qquad A = J'\,\mathrm{diag}(N/P)\,J . $$
#
# Each step adds $A^{-1}\,\text{score}$ to $\delta$, until the gain that it predicts,
# $\text{score}'A^{-1}\text{score}/2$, is negligible, which takes about three steps. Then $V =
# A^{-1}$. We start with every $\mu_t = 0$. Among quotes with $d = 1$, the share of rises would then
# be $\Phi(-\pi^+)$, so we invert it to start $\pi^+$, and likewise for $\pi^-$. The only
# restriction is that the band has a positive width. We halve any step that breaks it, or that
# lowers $\ell$.


# %% tags=["plain"]
def maximise(probabilities, counts):
    """Return the thresholds and month effects over σ, and their covariance."""
    seen = counts.any(axis=2)
    n, N = counts[seen].ravel(), counts[seen].sum(axis=1).repeat(3)

    def P(delta):
        return probabilities(delta, len(counts))[seen].ravel()

    def loglike(delta):
        return n @ np.log(P(delta)) if delta[0] + delta[1] > 0 else -np.inf

    shares = counts[0].sum(axis=0) / counts[0].sum()
    delta = np.r_[-special.ndtri(shares[[0, 2]]), np.zeros(counts.shape[1])]
    for _ in range(50):
        p, J = P(delta), optimize.approx_fprime(delta, P)
        score, V = J.T @ (n / p), np.linalg.inv(J.T * (N / p) @ J)
        step = V @ score
        if step @ score < 1e-5:
            return delta, V
        while step @ score > 1e-9 and not loglike(delta + step) >= loglike(delta):
            step /= 2
        delta = delta + step
    raise RuntimeError("The search did not converge.")


# %% [markdown]
# For step 5, let $b = (\pi^+, \pi^-, \beta_0, \dots, \beta_3)$. Its estimate is $B\hat\delta$,
# where $B$ is block-diagonal, with a $2 \times 2$ identity and then $H$. Its covariance $W$ is
# $BVB'$, plus $s^2HH'$ in the block of the $\beta$'s.
#
# We still need $s^2$. The projection's residuals are $R\hat\mu$, with $R = I - XH$. They hold both
# the shocks and the error $r$, whose covariance $V_\mu$ is the month effects' block of $V$. So we
# take out the part that is due to $r$, and use zero if the result is negative:
#
# $$ \hat s^2 = \frac{\hat\mu'R\hat\mu - \mathrm{trace}(RV_\mu)}{T - 4}. $$
#
# Last, the [delta method](../book/glossary.md) treats (5) as linear in $b$. If its Jacobian is $G$,
# the six parameters have the covariance $GWG'$. The standard errors are the square roots of its
# diagonal.


# %% tags=["plain"]
def structural(b):
    """Return ζ, σ, c⁺, c⁻, η and ξ, by equation (5)."""
    rise, fall, constant, gdp, cpi, fx = b
    return np.array([gdp, 1, rise, fall, constant, fx]) / (gdp + cpi)


def project(delta, V, macro):
    """Project the month effects; return the estimates and standard errors."""
    mu = delta[2:]
    X = np.column_stack([np.ones(len(mu)), np.diff(macro, axis=0)[1:]])
    H = np.linalg.solve(X.T @ X, X.T)
    B, R = linalg.block_diag(np.eye(2), H), np.eye(len(mu)) - X @ H
    s2 = max(mu @ R @ mu - np.trace(R @ V[2:, 2:]), 0) / (len(mu) - 4)
    W = B @ V @ B.T
    W[2:, 2:] += s2 * H @ H.T
    G = optimize.approx_fprime(B @ delta, structural)
    return structural(B @ delta), np.sqrt(np.diag(G @ W @ G.T))


counts = count_outcomes(prices)
delta, V = maximise(exact, counts)
estimate, std_error = (
    pd.Series(x, plain_truth.index) for x in project(delta, V, macro)
)

# %% [markdown]
# The library's `SpellProbit` takes the same two stages.

# %%
toy = sslib.SpellProbit(small, demand="gdp", price_level="cpi", controls="fx")
fast = toy.fit(likelihood="exact", shocks="projected")
agreement = {"truth": plain_truth, "plain": estimate, "its s.e.": std_error}
agreement |= {"sslib": fast.params, "sslib's s.e.": fast.bse}
pd.DataFrame(agreement).rename_axis(columns="synthetic").round(4)

# %% tags=["prose", "remove-input"]
effects_differ = abs(
    toy.frictionless_inflation(fast) / fast.params["sigma"] - delta[2:]
).max()
apart = (abs(estimate - fast.params) / std_error).max()
Markdown(f"""
The two sets of month effects agree to within {max(effects_differ, 1e-4):.4f}. The parameters differ
by at most {apart:.2f} standard errors, because the library's projection gives less weight to months
with few quotes. The plain estimate that is furthest from the truth is
{(abs(estimate - plain_truth) / std_error).max():.1f} standard errors away.
""")

# %% [markdown]
# ## The data
#
# Brazil's items are not all alike, as those of `small` are. For the main data we use a
# [twin](../book/glossary.md): a richer economy, *calibrated* to the paper's descriptive numbers.
# That means that we chose its parameters to reproduce them. It has the size of the paper's cleaned
# sample, and an outside CPI.
#
# - Its 40 sectors share one band, but differ widely in the size of their shocks. So some change
#   their prices nearly every month, and others seldom. This is [unobserved
#   heterogeneity](../book/glossary.md).
# - Items go on sale. The paper filters out only sales of over 25%, and so do we, which leaves most
#   of them in the data.
# - Part of each shock is shared within a sector. The aggregate shock $v_t$ is persistent, but
#   uncorrelated with all three series. That is the best case for the projection.
#
# We calibrated the band, the drift and the sizes of the three kinds of shock to the paper's Table
# 1, and to the mean, volatility and persistence of its inflation. By default the true $\zeta$ and
# $\xi$ are the paper's estimates, since no descriptive number reveals them. We chose the twin's
# form after seeing the tables, so it shows what *could* lie behind them, not what did.

# %%
panel = brazil.twin(items=round(50_000 * scale), params=params, seed=seed)
twin = pd.Series(panel.data.attrs["truth"])  # its sigma is the median sector's

# %% tags=["hide-input"]
facts = sslib.price_facts(panel)
sizes = 100 * facts[["size", "size_up", "size_down"]]
values = [
    facts["frequency"],
    *sizes,
    100 * facts["frequency_down"] / facts["frequency"],
]
ours = pd.DataFrame({"Value": values}, published_table("brazil", 1).index)
beside("brazil", 1, ours, label="synthetic twin")

# %% tags=["prose", "remove-input"]
targets = published_table("brazil", 1)["Value"]
worst = abs(ours["Value"] / targets - 1).max()
reason = (
    "Your `params` replace some of its true values, so it need not hit its targets."
    if params
    else "These were targets of the calibration, so agreement is no evidence."
)
Markdown(f"""
The twin's frequency is {facts["frequency"]:.3f}, against the paper's {targets.iloc[0]:.2f}, and its
largest relative error is {worst:.1%}. {reason} Observed quotes need cleaning first, for sales,
missed visits and typing errors. The [tables page](tables/brazil.ipynb) applies the paper's rules,
and measures what they cost.
""")

# %% [markdown]
# ## Estimation
#
# We fit the twin as we did `small`. The model takes its items to be identical and its aggregate
# shocks to be independent over time, so the estimates and their errors are now approximations.

# %%
model = sslib.SpellProbit(panel, demand="gdp", price_level="cpi", controls="fx")
result = model.fit(likelihood="exact", shocks="projected")
items_only = model.fit(likelihood="exact", cov_type="cluster")  # first term of (9)
result.summary()

# %% tags=["prose", "remove-input"]
Markdown(f"""
The estimate of $\\zeta$ is {result.params["zeta"]:.3f}, for a true {twin["zeta"]:.3f}. Its standard
error is {result.bse["zeta"]:.4f}. Counting only the first term of (9) would give
{items_only.bse["zeta"]:.4f}. We have {result.nobs:,} quotes, but only
{result.statistics["periods"]} months. To see why those are what counts, subtract inflation from
both sides of (4):
""")

# %% [markdown]
# $$
# m_t - \Delta p_t = \eta + \zeta\,(\Delta Y_t - \Delta p_t) + \xi\,\Delta e_t + v_t .
# $$

# %% tags=["hide-input"]
effects = model.frictionless_inflation(result)
growth = panel.data.groupby("month")[["gdp", "cpi", "fx"]].first().diff()
growth = growth.loc[effects.index]
real_growth = 100 * (growth["gdp"] - growth["cpi"])
excess, ends = 100 * (effects - growth["cpi"]), real_growth.agg(["min", "max"])
fig, ax = plt.subplots(figsize=(7.5, 2.7))
ax.plot(real_growth, excess, ".", ms=4)
for label, zeta, style in [
    ("true ζ", twin["zeta"], "k--"),
    ("estimate", result.params["zeta"], "-"),
]:
    ax.plot(
        ends, excess.mean() + zeta * (ends - real_growth.mean()), style, label=label
    )
ax.set(xlabel="growth of GDP, minus inflation (%)", ylabel="m, minus inflation (%)")
ax.legend(loc="upper left", ncols=2)
plots.show(
    fig,
    caption=f"""**What identifies ζ.** It is the slope through {len(effects)} months of the
    synthetic twin. Both lines pass through the mean of the points.""",
    alt="A cloud of months with an upward slope, and two lines through it.",
)

# %% [markdown]
# What identifies the thresholds? Among one-month-old prices, the share of rises is $\Phi(\mu_t -
# \pi^+)$, and that of falls is $\Phi(-\mu_t - \pi^-)$. Inverting $\Phi$ and adding the two cancels
# $\mu_t$, and reveals the band's width $\pi^+ + \pi^-$. But an asymmetric band and a steady drift
# look alike. Only older spells tell them apart, because drift accumulates.
#
# ## The paper's probit
#
# Now for the paper's shortcut. After $d$ months the scaled gap is $M = \mu_{\tau+1} + \dots +
# \mu_t$, plus the sum of $d$ standard normal shocks. The paper takes that sum to be $N(0, d)$, so
#
# $$
# P_{\text{rise}} = \Phi\Big(\frac{M - \pi^+}{\sqrt d}\Big), \qquad
# P_{\text{fall}} = \Phi\Big(\frac{-\pi^- - M}{\sqrt d}\Big).
# $$
#
# This is an [ordered probit](../book/glossary.md): two *cut points* split a normal variable into
# three ordered outcomes. To get the paper's equation (19), write $M$ out, with a dummy $D_j$ that
# is one if $\tau < j \le t$:
#
# $$
# M = \beta_0 d + \beta_1 (Y_t - Y_\tau) + \beta_2 (p_t - p_\tau) + \beta_3 (e_t - e_\tau)
# + \sum_j \frac{v_j}{\sigma} D_j .
# $$
#
# Each regressor is then divided by $\sqrt d$. The paper argues that spells of different lengths
# identify all these coefficients (its Assumption 7). But (8) holds at every length, as exercise 1
# confirms. The paper does not say how its fit separated the shocks from the series, so we project
# again. For the estimates, only step 2 of our algorithm changes.


# %%
def probit(delta, durations):
    """Return the paper's probabilities, laid out like the counts."""
    M = np.cumsum([np.roll(delta[2:], lag) for lag in range(durations)], axis=0)
    root = np.sqrt(np.arange(1, durations + 1))[:, None]
    up, down = special.ndtr((M - delta[0]) / root), special.ndtr((-delta[1] - M) / root)
    return np.stack([up, 1 - up - down, down], axis=2)


both = pd.DataFrame({"truth": plain_truth, "exact, plain": estimate})
both["probit, plain"] = project(*maximise(probit, counts), macro)[0]
both["probit, sslib"] = toy.fit(likelihood="quasi").params
both.T.rename_axis(columns="synthetic").round(4)

# %% tags=["prose", "remove-input"]
width = both.loc["rise"] + both.loc["fall"]
Markdown(f"""
The probit makes the band {width["probit, plain"]:.3f} wide and the exact likelihood
{width["exact, plain"]:.3f}, for a true {width["truth"]:.3f}. The reason is [dynamic
selection](../book/glossary.md). A price reaches month $d$ only if its gap has stayed inside the
band, so the survivors' shocks do not add up to $N(0, d)$. The probit is a *quasi*-likelihood, whose
probabilities are right only at $d = 1$.
""")


# %% tags=["hide-input"]
def by_age(band, growth):
    ages, curves = np.arange(1, 13), {}
    scaled = np.r_[band, band, growth / 100] / truth["sigma"]
    for name, probabilities in {"exact": exact, "probit": probit}.items():
        outcomes = probabilities(scaled, len(ages))[:, 0]
        curves[f"rise, {name}"], _, curves[f"fall, {name}"] = outcomes.T
    table = pd.DataFrame(curves, ages)
    true, claimed = table.iloc[-1].to_numpy().reshape(2, 2).sum(axis=1)
    reading = (
        f"After a year {true:.0%} of survivors change; the probit says {claimed:.0%}."
    )
    return table, reading


plots.explore(
    by_age,
    {"threshold c": np.arange(2, 21) / 100, "growth m (% a month)": np.arange(17) / 4},
    xlabel="months since the last change",
    ylabel="probability",
    caption="""**The two likelihoods agree only in the first month**, here with equal thresholds
    and our economy's σ.""",
    alt="""The exact probabilities of a rise and a fall level off after a few months. The probit's
    probability of a rise keeps climbing.""",
)

# %% [markdown]
# The *duration hazard* is the share of prices that change at each age. Here is each fit's.


# %% tags=["hide-input"]
def hazard(table):
    """The share of prices that change, at each duration."""
    total = table.groupby("duration").sum().loc[:8]
    return 1 - total["unchanged"] / total.sum(axis=1)


def hazards(model):
    at_risk, curves = model.counts.sum(axis=1), {"synthetic": hazard(model.counts)}
    for name, likelihood in {"exact": "exact", "probit": "quasi"}.items():
        fitted = model.predict(model.fit(likelihood=likelihood))
        curves[name] = hazard(fitted.mul(at_risk, axis=0))
    return pd.DataFrame(curves)


views = {"Identical items": hazards(toy), "The twin": hazards(model)}
fig, axes = plt.subplots(1, 2, figsize=(7.5, 2.7), sharey=True)
for ax, (title, curves) in zip(axes, views.items(), strict=True):
    for name, style in {"exact": "-", "probit": "--", "synthetic": "ko"}.items():
        ax.plot(curves[name], style, ms=4, label=name)
    ax.set(title=title, xlabel="months since the last change")
axes[0].set(ylabel="share of prices that change", ylim=(0, None))
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
plots.show(
    fig,
    caption="""**Duration hazards.** Among identical items the probability of a change
    levels off, and only the exact likelihood follows it. In the twin it falls, and neither can.""",
    alt="""On the left, dots level off along the exact curve while the probit's keeps climbing. On
    the right, dots fall steeply with duration while both curves rise.""",
)

# %% [markdown]
# On the left, the probit's gaps spread without limit. To hold its curve down, it widens the band.
# On the right, it also matters which *items* survive. No regular price becomes less likely to
# change as it ages. But the old prices belong to the calm sectors, and many new ones are *sales*,
# temporary cuts from the *regular* price, that are about to end. A model of identical items cannot
# produce that falling hazard, and the summary above warned of the poor fit.
#
# When a likelihood is wrong, $A^{-1}$ is no longer the covariance. The paper and `sslib` use the
# [sandwich](../book/glossary.md), which lets the months of one item be correlated. If $s_i$ is the
# score of item $i$'s quotes alone,
#
# $$ V = A^{-1}\Big(\sum_i s_i s_i'\Big)A^{-1}. \tag{10} $$
#
# It cures no bias. And it takes the aggregate shocks as given, so it omits the second term of (9).
#
# ## The paper's tables
#
# The twin asks which of the paper's estimates follow from its descriptive numbers. A second
# synthetic economy, the [replica](../book/glossary.md), asks what it would take to get all of them.
# It adds a class of items that change almost monthly, as fresh food does, and that bear the
# transitory part of inflation. We calibrated it, true $\zeta$ included, until the probit gave the
# paper's Table 6. `as_printed` converts our parameters to that table's: $\pi_1 = \pi^+$, $\pi_0 =
# -\pi^-$ and the $\beta$'s.

# %% tags=["hide-input"]
replica = brazil.replica(seed, items=round(50_000 * scale))  # it ignores `params`
behind = pd.Series(replica.data.attrs["truth"])
replica = sslib.SpellProbit(replica, "gdp", "cpi", "fx")
probits = {"replica": replica.fit(), "twin": model.fit()}

printed = published_table("brazil", 6)["Estimate"]
found = pd.DataFrame({name: brazil.as_printed(f.params) for name, f in probits.items()})
found.insert(0, "paper", printed)
per_quote = {name: fit.llf / fit.nobs for name, fit in probits.items()}
per_quote["paper"] = printed["Log-likelihood"] / printed["Observations"]
found.loc["Log-likelihood per quote"] = per_quote
found.round(2).rename_axis(columns="Table 6 (ours: synthetic)")

# %% tags=["prose", "remove-input"]
Markdown(f"""
The *paper's* column is what its probit found in Brazilian prices. Its $\\zeta$ is 0.60 / (0.60 +
9.57), by (5). The *replica's* column was calibrated to it, so it is no evidence. The *twin's* rows
for GDP, the exchange rate and $\\zeta$ predict nothing either, since we put their true values in.
They differ from those values by the probit's bias and by the noise of one history. Its other rows
are predictions. It gives $\\sigma = {found.loc["σ", "twin"]:.3f}$ against the paper's 0.098, and a
log-likelihood per quote of −{-per_quote["twin"]:.2f} against −{-per_quote["paper"]:.2f}. For scale,
giving each of the three outcomes a third would score −1.10. One band for all items fits that badly.

The replica holds a warning. Its probit reports $\\zeta = {found.loc["ζ", "replica"]:.3f}$, but its
true $\\zeta$ is {behind["zeta"]:.3f}. A burst of inflation is largely a burst in food prices, so
the many quotes of food move more than one for one with the CPI. The probit takes that for firms
following each other, and overstates $\\beta_2$. So the printed coefficients can come from an
economy with less complementarity than they suggest.

The [tables page](tables/brazil.ipynb) traces the twin's differences. It also has the paper's six
other specifications, its three kinds of inflation, and a verdict on every number.
""")

# %% tags=["remove-cell"]
if ledger_path:
    sslib.replication.Replication("brazil", seed=seed, quick=quick).save(ledger_path)

# %% [markdown]
# ## Does the estimator work?
#
# So far the CPI has been an outside series. As the paper notes, no single item can move the index.
# But a shock to *all* desired prices raises actual prices in the same month. If those prices make
# up the index, $v_t$ is correlated with $\Delta p_t$, and our one assumption fails. This is
# [endogeneity](../book/glossary.md), caused by *simultaneity*. The projection then overstates
# $\beta_2$, and by (5) understates $\zeta$.
#
# The usual cure is an [instrument](../book/glossary.md). Last month's inflation predicts this
# month's, and cannot have been caused by this month's shock. Only $H$ changes, to $(Z'X)^{-1}Z'$,
# where $Z$ is $X$ with last month's inflation in place of this month's.
#
# Our [Monte Carlo study](../book/glossary.md) draws many economies of identical items, each with a
# new aggregate history. It does so with an outside index, and again with the firms' own. The table
# gives each bias as a percentage of the true value, and the [coverage](../book/glossary.md) of
# $\zeta$: how often its 95% interval held the truth. `quasi` is the probit.

# %%
METHODS = {
    "quasi, projected": {},
    "exact, sandwich only": {"likelihood": "exact", "cov_type": "cluster"},
    "exact, projected": {"likelihood": "exact"},
    "exact, instrumented": {"likelihood": "exact", "shocks": "instrumented"},
}
NAMES = ["zeta", "sigma", "rise", "fall"]
items = 5000 if quick else 20_000


def replicate(own_index, seed):
    """Fit one economy in every way, and stack the fits into one result."""
    quotes = simulate(items=items, own_index=own_index, seed=seed)
    model = sslib.SpellProbit(quotes, "gdp", "cpi", "fx")
    fits = {name: model.fit(**options) for name, options in METHODS.items()}
    params = pd.concat(f.params.add_prefix(f"{name}|") for name, f in fits.items())
    variance = np.diag(np.concatenate([f.bse**2 for f in fits.values()]))
    return sslib.Result(
        title="stacked",
        params=params,
        covariance=pd.DataFrame(variance, params.index, params.index),
        problems=sum((f.problems for f in fits.values()), ()),
    )


stacked = pd.concat(truth[NAMES].add_prefix(f"{name}|") for name in METHODS)
replications = 6 if quick else 24
studies = {
    label: sslib.monte_carlo(
        partial(replicate, own), stacked, replications=replications, seed=seed
    )
    for label, own in [("outside index", False), ("own index", True)]
}

# %% tags=["hide-input"]
outcome = pd.concat({label: study.summary() for label, study in studies.items()})
outcome.index = pd.MultiIndex.from_tuples(
    [(a, *b.split("|")) for a, b in outcome.index]
)
outcome = outcome.sort_index()
bias, coverage = outcome["bias"] / outcome["truth"], outcome["coverage"]
pd.DataFrame(
    {
        (label.split()[0], method): {n: f"{bias[label, method, n]:+.0%}" for n in NAMES}
        | {"coverage": f"{coverage[label, method, 'zeta']:.0%}"}
        for label in studies
        for method in METHODS
    }
).T.replace(["+0%", "-0%"], "0%").rename_axis(columns="synthetic")

# %% tags=["prose", "remove-input"]
mean = outcome["truth"] + outcome["bias"]
share_of = lambda x: f"{x:.0%}" if x else "none"  # noqa: E731
failed = sum(len(study.failures) for study in studies.values())
Markdown(f"""
There are {replications} replications of {items:,} items for each index, so a coverage near 95% is
uncertain by about {200 * np.sqrt(0.05 * 0.95 / replications):.0f} points, which is two standard
errors. {f"Fits that failed their checks: {failed}." if failed else "Every fit converged."} [Speed
and coverage](../book/speed.md) has a larger study.

**Dynamic selection.** Even with an outside index, the probit's bias in $c^+$ is
{bias["outside index", "quasi, projected", "rise"]:+.0%}, and in $c^-$ it is
{bias["outside index", "quasi, projected", "fall"]:+.0%}. With projection, the exact likelihood's
are at most {bias["outside index", "exact, projected"][["rise", "fall"]].abs().max():.1%} in size.

**Few months.** With an outside index, 95% intervals for $\\zeta$ from the sandwich alone cover
{coverage["outside index", "exact, sandwich only", "zeta"]:.0%} of the time. Counting the aggregate
shocks, they cover {coverage["outside index", "exact, projected", "zeta"]:.0%}.

**Simultaneity.** With the firms' own index, projection gives
{mean["own index", "exact, projected", "zeta"]:.3f} for a true {truth["zeta"]:.3f}, and
{share_of(coverage["own index", "exact, projected", "zeta"])} of its intervals hold the truth. The
instrument gives {mean["own index", "exact, instrumented", "zeta"]:.3f}. It relies on shocks that
are independent over time, which is true in this simulation and doubtful in observed data. The
probit adds an error of its own, which here is larger and goes the other way. It gives
{mean["own index", "quasi, projected", "zeta"]:.3f}.
""")

# %% [markdown]
# Could these biases suggest complementarity where there is little? We set $\zeta = 0.5$, and let
# the aggregate shocks grow, with the firms' own index. Standard errors are in brackets.


# %% tags=["hide-input"]
def describe(fit):
    text = f"{fit.params['zeta']:.3f} ({fit.bse['zeta']:.3f})"
    return text if fit.converged else f"{text} failed"


larger = {}
for shock_sd in (0.002, 0.01, 0.02):
    quotes = simulate(
        items=round(20_000 * scale), params={**truth, "zeta": 0.5}, shock_sd=shock_sd
    )
    weak = sslib.SpellProbit(quotes, "gdp", "cpi", "fx")
    larger[shock_sd] = {m: weak.fit(**METHODS[m]) for m in METHODS if "only" not in m}
pd.DataFrame(larger).map(describe).T.rename_axis(columns="sd of v (synthetic)")

# %% tags=["prose", "remove-input"]
misled = {method: fit.params["zeta"] for method, fit in larger[0.02].items()}
Markdown(f"""
With the largest shocks, the projection turns a true 0.5 into {misled["exact, projected"]:.2f} with
the exact likelihood, and {misled["quasi, projected"]:.2f} with the probit. The instrument gives
{misled["exact, instrumented"]:.2f}. So the paper's 0.06 may be right, but we cannot tell without
knowing how its fit separated the shocks from the aggregate series.
""")

# %% [markdown]
# ## Does money have persistent effects?
#
# Suppose that $\zeta$ is as small as the paper says. The paper compares it with Gertler and Leahy's
# 0.08, and stops short of simulating the effects of money. We can take that step. Let nominal
# demand rise by 1%, for good, in an economy of identical items with no drift and no other aggregate
# shock. The path of the price level is its [impulse response](../book/glossary.md). Output is $y =
# Y - p$, so it is higher by whatever part of the 1% has not yet reached prices.
#
# **Under the (S,s) rule** we follow the masses on our 13 gaps, as in (7), but put the firms that
# reset back at zero. Repeating that with $m = 0$ gives the [stationary
# distribution](../book/glossary.md), where we start. Inflation is the growth $m_t$ of desired
# prices, minus the growth of the mean gap. But $m_t$ depends on inflation, by (4). So each month we
# solve for the inflation at which the two agree.
#
# **Under Calvo pricing** a random share $\lambda$ of firms reset, and we give it the (S,s)
# economy's frequency. If they are *myopic*, they move to today's desired price, so $\Delta p_t =
# \lambda(p^*_t - p_{t-1})$. Put in $p^* = \zeta Y + (1 - \zeta)p$. Each month then leaves the share
# $\rho = (1 - \lambda)/(1 - \lambda + \lambda\zeta)$ of the distance from $p$ to $Y$.
#
# Textbook Calvo firms look ahead, since their new price must last. With no discounting they obey
# the *New Keynesian Phillips curve* $\Delta p_t = \Delta p_{t+1} + \kappa\,(Y - p_t)$, with $\kappa
# = \zeta\lambda^2/(1 - \lambda)$. Trying $Y - p_t \propto \rho^t$ gives $\rho + 1/\rho = 2 +
# \kappa$, and we take the root below one.


# %%
def responses(zeta, months=240):
    """Return the price level's three paths (%), and the frequency of change."""
    rise, fall, shock = np.r_[truth[["rise", "fall"]], 0.01] / truth["sigma"]
    gaps, weights = band_points(rise, fall)

    def advance(mass, mu):
        density = np.exp(-((gaps[:, None] - gaps - mu) ** 2) / 2) / np.sqrt(2 * np.pi)
        stay = weights * (density @ mass)
        return np.r_[1 - stay.sum(), stay[1:]]

    def error(inflation, mass, demand):
        mu = zeta * demand + (1 - zeta) * inflation
        return mu - gaps @ (advance(mass, mu) - mass) - inflation

    mass, path = np.eye(len(gaps))[0], []
    for _ in range(200):
        mass = advance(mass, 0)
    frequency, t = mass[0], np.arange(1, months + 1)
    for demand in shock * (t == 1):
        path.append(optimize.brentq(error, -shock, 2 * shock, (mass, demand)))
        mass = advance(mass, zeta * demand + (1 - zeta) * path[-1])
    myopic = (1 - frequency) / (1 - frequency + frequency * zeta)
    ahead = np.roots([1, -2 - zeta * frequency**2 / (1 - frequency), 1]).min()
    paths = {"(S,s)": np.cumsum(path) / shock, "Calvo, looking ahead": 1 - ahead**t}
    return pd.DataFrame(paths | {"Calvo, myopic": 1 - myopic**t}, t), frequency


(without, frequency), (strong, _) = responses(1), responses(truth["zeta"])

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 2, figsize=(7.5, 2.9), sharey=True)
titles = ["No complementarity: ζ = 1", f"Our economy: ζ = {truth['zeta']:.2f}"]
for ax, title, paths in zip(axes, titles, [without, strong], strict=True):
    for name, style in zip(paths, ["-", "--", ":"], strict=True):
        ax.plot(np.r_[0, paths.loc[:24, name]], style, label=name)
    ax.set(
        title=title, xlabel="month (the shock comes in month 1)", xticks=range(0, 25, 6)
    )
axes[0].set(ylabel="rise in the price level (%)")
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
plots.show(
    fig,
    caption=f"""**The impulse response to a permanent 1% rise in nominal demand.** In each of these
    model economies, {frequency:.0%} of prices change in a normal month. The distance from a curve
    up to 1 is extra output. With ζ = 1 the two Calvo curves coincide.""",
    alt="""Without complementarity, all three price levels adjust within months. With it all are
    slower, but the (S,s) price level stays well ahead of both Calvo curves.""",
)

# %% tags=["prose", "remove-input"]
output, output_without = (1 - strong).sum(), (1 - without).sum()
benchmark = (1 - responses(0.08)[0]).sum()
Markdown(f"""
With $\\zeta = {truth["zeta"]:.2f}$, the (S,s) price level has absorbed {strong.loc[3, "(S,s)"]:.0%}
of the shock after three months. Calvo's has absorbed {strong.loc[3, "Calvo, looking ahead"]:.0%} if
firms look ahead, and {strong.loc[3, "Calvo, myopic"]:.0%} if they are myopic.

Adding up the extra output gives the *cumulative* response, in per cent of one month's output.
Complementarity raises it from {output_without["(S,s)"]:.2f} to {output["(S,s)"]:.2f} under the
(S,s) rule, so it does matter. But myopic Calvo firms give {output["Calvo, myopic"]:.1f}. They
differ from ours only in *which* prices change, so that difference is the selection effect. Those
that look ahead give {output["Calvo, looking ahead"]:.1f}. At Gertler
and Leahy's $\\zeta = 0.08$, our (S,s) economy gives
{benchmark["(S,s)"] / benchmark["Calvo, looking ahead"]:.0%} of the forward-looking Calvo response.
""")

# %% [markdown]
# So a small $\zeta$ does not by itself make an (S,s) economy as sluggish as Calvo's. That does not
# refute Gertler and Leahy. Their idiosyncratic shocks are infrequent, while ours come every month.
# Our (S,s) firms also keep their band and do not look ahead, and none belongs to a calm sector.
#
# The timing of price changes does carry information on $\zeta$. But an estimate is only as good as
# its assumption about aggregate shocks, and its sample is one of months, not quotes.
#
# ## Exercises
#
# For a longer task, in which you build an estimator yourself, take the
# [assignment](../book/assignments.md) on the lengths of spells.
#
# ### 1. Four coefficients too many
#
# Build the probit's regressors for the twin's cells: the dummies $D_j$, the duration, and the
# growth of the three series. What is their rank? Software often copes by dropping four dummies. Try
# that, by passing four months as `shocks`.

# %% tags=["solution", "hide-cell"]
cells = model.counts.index.to_frame(index=False)
levels = panel.data.groupby("month")[["gdp", "cpi", "fx"]].first()
months = np.sort(cells["period"].unique())
dummies = [(cells["last_change"] < j) & (j <= cells["period"]) for j in months]
since = levels.loc[cells["period"]].values - levels.loc[cells["last_change"]].values
design = np.column_stack([*dummies, cells["duration"], since])
choices = {
    "the first four": months[:4],
    "the last four": months[-4:],
    "four Januaries": ["1998-01", "2000-01", "2002-01", "2004-01"],
}
answer = {}
for name, zero in choices.items():
    fit = model.fit(shocks=zero)
    answer[name] = {**fit.params.iloc[:4], "log-likelihood": f"{fit.llf:,.2f}"}
    answer[name]["converged"] = fit.converged
display(pd.DataFrame(answer).T.infer_objects().rename_axis(columns="synthetic"))
Markdown(rf"""
There are {design.shape[1]} columns, of rank {np.linalg.matrix_rank(design)}. For every quote,
$d = \sum_j D_j$ and $Y_t - Y_\tau = \sum_j \Delta Y_j D_j$, and likewise for $p$ and $e$. Dividing
a row by $\sqrt d$ does not change that. Dropping four dummies sets those months' shocks to zero,
and then those four months alone determine ζ. The fit is the same and the answers are not. A choice
can even give a negative σ, which fails our checks.
""")

# %% [markdown]
# ### 2. Larger shocks
#
# Simulate 20,000 items with `shock_sd` equal to 0, 0.002 and 0.004. Fit the exact likelihood with
# projection and with the instrument. Where does projection go as the shocks grow? How volatile is
# inflation with no shocks at all?

# %% tags=["solution", "hide-cell"]
answer = {}
for shock_sd in (0.0, 0.002, 0.004):
    quotes = simulate(items=round(20_000 * scale), shock_sd=shock_sd)
    variant = sslib.SpellProbit(quotes, "gdp", "cpi", "fx")
    answer[shock_sd] = {
        shocks: describe(variant.fit(likelihood="exact", shocks=shocks))
        for shocks in ("projected", "instrumented")
    } | {"sd of inflation (%)": 100 * steps.inflation_rates(quotes)["actual"].std()}
display(pd.DataFrame(answer).T.infer_objects().rename_axis("shock_sd").round(1))
Markdown(f"""
Down, towards zero. This month's inflation is nearly a function of $m_t$, so once shocks
dominate, it explains $m_t$ alone and leaves nothing for GDP. The instrument also loses precision.
Even a `shock_sd` of zero leaves some bias, because the idiosyncratic shocks do not average out
exactly. Inflation then still has a standard deviation of {answer[0]["sd of inflation (%)"]:.1f}%,
against Brazil's 0.76%. Perhaps actual firms ignore monthly
swings in GDP, or learn the CPI with a lag.
""")

# %% [markdown]
# ### 3. Overshooting
#
# Split each month into $n$ steps, with $\sigma/\sqrt n$ per step, and no aggregate growth. How does
# the mean price rise compare with the threshold as $n$ grows? A few lines of NumPy will do.

# %% tags=["solution", "hide-cell"]
answer, rng = {}, np.random.default_rng(seed)
for n in (1, 4, 30, 300):
    gap, rises = np.zeros(2000), []
    for _ in range(12 * n):
        gap += rng.normal(0, truth["sigma"] / np.sqrt(n), len(gap))
        rises.extend(gap[gap > truth["rise"]])
        gap[(gap > truth["rise"]) | (gap < -truth["fall"])] = 0
    rule = truth["rise"] + 0.58 * truth["sigma"] / np.sqrt(n)
    answer[n] = {"mean rise": np.mean(rises), "threshold + 0.58 steps": rule}
display(pd.DataFrame(answer).T.rename_axis("steps a month").round(3))
Markdown(r"""
The overshoot is about 0.58 standard deviations of one step, so it vanishes like $1/\sqrt n$. Only
in continuous time is the threshold also the size of a change.
""")

# %% [markdown]
# ### 4. One sector at a time
#
# One remedy for heterogeneity is to fit similar items apart. Fit the exact likelihood to sectors
# 10, 20 and 30 of a twin without sales, `params={"sales": 0}`, using `select`. The band is the
# same in all three. Is its estimated width, divided by $\sigma$, the same too? Does the probability
# of a change still fall with duration?

# %% tags=["solution", "hide-cell"]
answer = {}
regular = brazil.twin(
    items=round(50_000 * scale), params=params | {"sales": 0}, seed=seed
)
for sector in (10, 20, 30):
    own = sslib.SpellProbit(
        regular.select(regular.data["sector"] == sector), "gdp", "cpi", "fx"
    )
    fit = own.fit(likelihood="exact")
    sigma = twin["sigma"] * np.exp(special.ndtri((sector - 0.5) / 40))
    answer[sector] = {
        "width / σ": (fit.params["rise"] + fit.params["fall"]) / fit.params["sigma"],
        "true": (twin["rise"] + twin["fall"]) / sigma,
    } | hazard(own.counts).iloc[:3].add_prefix("month ").to_dict()
display(pd.DataFrame(answer).T.rename_axis("sector").round(2))
Markdown("""
Within a sector the probability of a change rises at first and then levels off. The exact
likelihood finds the
band's width in shocks. That width differs between sectors because their shocks do. The drawback is
lower precision: with a fortieth of the items, and the sector's own shocks on top, each fit says far
less about ζ.
""")

# %% [markdown]
# ## Further reading
#
# - [Gertler and Leahy (2008)](https://doi.org/10.1086/589522) derive a Phillips curve from (S,s)
#   pricing. With real rigidities, their price level can be about as sticky as a time-dependent one.
# - [Bils, Klenow and Malin
#   (2009)](http://www.federalreserve.gov/pubs/feds/2009/200916/200916abs.html) measure [reset
#   inflation](../book/glossary.md), the growth of newly chosen prices. A state-dependent model with
#   no complementarity fits it best. This is the finding that the paper disputes.
# - [Klenow and Willis (2016)](https://doi.org/10.1111/ecca.12191) show that the source of real
#   rigidity matters. A kinked demand curve needs large idiosyncratic shocks to match observed
#   prices, while sticky input prices do not.
# - [Nakamura and Steinsson (2013)](https://doi.org/10.1146/annurev-economics-061109-080430) survey
#   the evidence on price rigidity, and why the frequency of changes can be a poor guide to the
#   flexibility of the price level.
#
# ## References
#
# - Ball, L. and D. Romer (1990). "Real Rigidities and the Non-neutrality of Money." *Review of
#   Economic Studies* 57.
# - Bils, M., P. J. Klenow and B. A. Malin (2009). "Reset Price Inflation and the Impact of Monetary
#   Policy Shocks." NBER Working Paper 14787.
# - Bonomo, M., A. da Silva Correa and M. C. Medeiros (2013). "Estimating Strategic Complementarity
#   in a State-Dependent Pricing Model." Banco Central do Brasil Working Paper 341.
# - Calvo, G. A. (1983). "Staggered Prices in a Utility-Maximizing Framework." *Journal of Monetary
#   Economics* 12.
# - Gertler, M. and J. Leahy (2008). "A Phillips Curve with an Ss Foundation." *Journal of Political
#   Economy* 116(3).
# - Golosov, M. and R. E. Lucas (2007). "Menu Costs and Phillips Curves." *Journal of Political
#   Economy* 115(2).
# - Klenow, P. J. and J. L. Willis (2016). "Real Rigidities and Nominal Price Changes." *Economica*.
# - Nakamura, E. and J. Steinsson (2013). "Price Rigidity: Microeconomic Evidence and Macroeconomic
#   Implications." *Annual Review of Economics* 5.
