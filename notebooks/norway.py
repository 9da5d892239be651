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
# # Thresholds and partial adjustment
#
# *Norwegian producer prices, by the simulated method of moments, after Nilsen and Vange (2016)*

# %% [markdown] tags=["setup"]
# **Settings.** To teach with another economy, put its true values in `params` and run all cells.
# The synthetic data, the studies and the numbers in the text then follow. The words around those
# numbers were written for the default economy.

# %% tags=["parameters"]
seed = 0
quick = False  # True runs smaller simulations
params = {}  # such as {"inertia_up": 0.2, "january": 1.0}
ledger_path = ""  # a CSV file for all of this paper's published numbers, beside ours

# %% tags=["setup"]
import itertools
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown, display
from scipy import optimize, stats

import sslib
from sslib import errors, plots
from sslib.datasets import norway, published_table
from sslib.models.partial_adjustment import simulate_prices
from sslib.replication import beside

plots.use_style()
pd.set_option("display.precision", 4)
warnings.simplefilter("ignore", errors.ConvergenceWarning)  # our tables report these

real = norway.moments()  # the real data's moments: columns "value" and "se"
published = norway.parameters(table=1, column="(1)")  # the paper's main estimates
truth = pd.Series({**published, **params})  # of our synthetic economy

# %% [markdown]
# ## The question
#
# How fast monetary policy reaches prices depends on *why* they are sticky. A firm that waits and
# then jumps has caught up at once, while one that moves in steps passes a shock on for months. So
# what kind of cost holds prices back?
#
# If changing a price costs a fixed fee, a firm waits until its price is badly wrong and then
# corrects it in one jump. We should see many zeros, some large changes, and nothing in between.
#
# If instead the cost grows with the square of the change, the firm never waits and never jumps. We
# should see a small change every month.
#
# Nilsen and Vange studied the monthly prices that Norwegian factories reported from 2004 to 2009,
# and found that neither story will do.

# %% tags=["hide-input"]
shares = real["value"].iloc[:5]
january = real.loc["frequency_january", "value"]
other_months = (12 * (1 - shares["share_unchanged"]) - january) / 11

fig, (left, right) = plt.subplots(1, 2, width_ratios=[3, 1.2], figsize=(7.5, 3.1))
sizes = {
    "none\n(within 0.5%)": shares["share_unchanged"],
    "0.5% to 2.5%": shares[["share_small_fall", "share_small_rise"]].sum(),
    "2.5% to 5%": shares[["share_medium_fall", "share_medium_rise"]].sum(),
    "over 5%": 1 - shares.sum(),
}
bars = left.bar(list(sizes), 100 * np.array(list(sizes.values())), color=plots.ORANGE)
left.bar_label(bars, fmt="%.1f")
left.set(
    xlabel="size of the monthly change, up or down", ylabel="% of months", ylim=(0, 90)
)
bars = right.bar(
    ["January", "others"], [100 * january, 100 * other_months], color=plots.ORANGE
)
right.bar_label(bars, fmt="%.1f")
right.set(xlabel="month", ylabel="% of prices that change", ylim=(0, 36))
plots.show(
    fig,
    caption="**Real Norwegian producer prices**, from the moments in the paper's Table A1.",
    alt="""Two bar charts. Prices stay put in four months out of five, and most changes are under
    5%. About 31% of prices change in January, against 19% in other months.""",
)

# %% [markdown]
# Prices mostly stand still, which points to a fixed cost. Yet two changes in three are smaller than
# 5%, which a fixed cost cannot easily explain. And January is special.
#
# The paper combines the two costs. A fixed cost decides *when* the firm picks a new target price,
# and a quadratic cost decides *how fast* the price gets there.
#
# The target is never observed, so the likelihood is awkward, but the model is easy to simulate.
# In this chapter you will learn to
#
# - estimate a model by making simulated moments match observed ones,
# - compute standard errors when the objective is a step function,
# - recover weights that a paper does not print, and
# - see which moments drive which estimate, and why the search can end in two places.
#
# The Norwegian prices are confidential, but the paper prints their 13 moments, and with
# some work those are enough to estimate the model. Every *panel* in this chapter is synthetic.

# %% [markdown]
# ## The model
#
# Each product has three log prices: the *desired* price $p^*_t$ that the firm would charge if
# changes were free, a *target* $\bar p_t$, and the actual price $p_t$. We take them in turn.
#
# ### The desired price
#
# A firm makes $Q = A K^a$ from one input $K$ that costs $R$ a unit, with $0 < a < 1$. It sells
# $Q = B\,(P/P_c)^{-\eta}$, where $P_c$ is its competitors' price and $\eta > 1$. Here $A$ is
# productivity and $B$ shifts demand.
#
# Making $Q$ costs $R\,(Q/A)^{1/a}$. With constant elasticity, the best price is the markup
# $\eta/(\eta - 1)$ times marginal cost:
#
# $$
# P = \frac{\eta}{\eta - 1}\,\frac{R}{a}\,A^{-1/a}\,Q^{(1-a)/a}.
# $$
#
# Marginal cost depends on $Q$, and $Q$ depends on $P$. So put in demand for $Q$, and take logs.
# With $\mu = \log\frac{\eta}{a(\eta - 1)}$,
#
# $$
# \log P = \mu + \log R - \frac{\log A}{a} + \frac{1-a}{a}\big(\log B - \eta \log P + \eta \log
# P_c\big).
# $$
#
# Multiply by $a$, and move the terms in $\log P$ to the left. The solution is the desired log
# price:
#
# $$
# p^* = \frac{a(\mu + \log R) - \log A + (1-a)(\log B + \eta \log P_c)}{a + (1-a)\,\eta}. \tag{1}
# $$
#
# The weights on $\log R$ and $\log P_c$ add up to one, as they must: doubling every other nominal
# price doubles this one. (In our copy of appendix A.1 the weight on $\log P_c$ lacks the factor
# $\eta$. Nothing later depends on it.) A numerical search confirms (1).

# %%
a, eta, A, B, R, P_c = 0.6, 4.0, 1.3, 2.0, 0.8, 1.7


def profit(p):
    Q = B * (np.exp(p) / P_c) ** -eta
    return np.exp(p) * Q - R * (Q / A) ** (1 / a)


mu = np.log(eta / (a * (eta - 1)))
top = a * (mu + np.log(R)) - np.log(A) + (1 - a) * (np.log(B) + eta * np.log(P_c))
formula = top / (a + (1 - a) * eta)
searched = optimize.minimize_scalar(lambda p: -profit(p), bounds=(-2, 2)).x
assert abs(formula - searched) < 1e-4
print(f"formula {formula:.4f}, search {searched:.4f}")

# %% [markdown]
# The desired price is linear in the logs of cost, productivity, demand and competitors' prices. If
# those are random walks, so is $p^*$:
#
# $$
# p^*_t = p^*_{t-1} + \alpha + \varepsilon_t, \qquad \varepsilon_t \sim N(0, \sigma^2).
# $$
#
# Prices alone cannot tell the four sources apart, so one shock stands for them all. The paper fixes
# the drift at $\alpha = 0.0025$ a month, or 3% a year.
#
# ### The target
#
# Choosing a new target costs a fee, so the firm tolerates a *gap*. In this book the gap is the
# desired price minus the current one; here the target plays the part of the current price, and
# $g_t = p^*_t - \bar p_{t-1}$. The target moves only when the gap leaves a band:
#
# $$
# \bar p_t =
# \begin{cases}
# p^*_t & \text{if } g_t > y_t\,c^+ \text{ or } g_t < -y_t\,c^-, \\
# \bar p_{t-1} & \text{otherwise.}
# \end{cases}
# $$
#
# A rule of this kind, inaction inside a band and a jump outside it, is called *(S,s)*. The paper
# calls the band's edges thresholds. The distances $c^+$ and $c^-$ are both positive. The scale
# $y_t$ is $y$ in January and 1 in other months, so $y < 1$ makes firms readier to act in January.
# The bands are estimated directly; the paper does not derive them from the fee.
#
# ### The price
#
# The firm dislikes being away from its target, and it dislikes large steps. Each month it minimises
#
# $$
# (1-\theta)\,(p_t - \bar p_t)^2 + \theta\,(p_t - p_{t-1})^2 .
# $$
#
# Setting the derivative to zero gives $(1-\theta)(p_t - \bar p_t) + \theta(p_t - p_{t-1}) = 0$, so
# the new price is a weighted average, $p_t = (1-\theta)\,\bar p_t + \theta\,p_{t-1}$. Subtract
# $p_{t-1}$ from both sides:
#
# $$
# \Delta p_t = (1-\theta)\,(\bar p_t - p_{t-1}).
# $$
#
# The price covers the share $1-\theta$ of the remaining distance each month, so we call $\theta$
# *inertia*. It is $\theta^+$ on the way up and $\theta^-$ on the way down. One jump in the target
# yields a large change followed by a tail of small ones, each $\theta$ times the last.
#
# Such a tail would never end, so a distance of 0.005 or less is treated as negligible. We let the
# price close it at once; the [tables page](tables/norway.ipynb) says why.

# %%
path = simulate_prices(truth, items=1, months=96, drift=0.0025, seed=seed).data
levels = 100 * (path[["desired", "target", "log_price"]] - path["log_price"].iloc[0])
t = np.arange(len(path))
scale = 100 * np.where(t % 12 == 0, truth["january"], 1)
centre = levels["target"].shift()

fig, ax = plt.subplots(figsize=(7.5, 3.9))
edges = centre - scale * truth["fall"], centre + scale * truth["rise"]
ax.fill_between(t, *edges, step="mid", color=plots.SKY, alpha=0.25, lw=0, label="band")
ax.plot(t, levels["desired"], color=plots.GREY, lw=1, label="desired price")
ax.step(
    t, levels["target"], where="mid", color=plots.RED, ls="--", lw=1.3, label="target"
)
ax.plot(t, levels["log_price"], color=plots.BLUE, marker="o", ms=2.5, label="price")
ax.set(
    xlabel="month (January at 0, 12, 24, …)",
    ylabel="log price × 100",
    xticks=range(0, 97, 12),
)
fig.legend(loc="outside upper center", ncols=4)
plots.show(
    fig,
    caption="""**One synthetic product** in our economy, after the paper's Figure 4.
    When the desired price leaves the band, the target jumps to it and the price follows over a few
    months. The notches are Januaries.""",
    alt="""A wandering desired price inside a shaded band. Whenever it leaves the band, a dashed
    target jumps to it and the actual price catches up in shrinking steps.""",
)

# %% [markdown]
# The two frictions leave different marks on the sizes of changes. The band empties the middle of
# the distribution, and inertia fills it in again.


# %% tags=["hide-input"]
def sizes_of_changes(band, inertia):
    p = {**truth, "rise": band, "fall": band}
    p |= {"inertia_up": inertia, "inertia_down": inertia}
    change = simulate_prices(p, items=3000, months=24, drift=0.0025, seed=seed).change
    moves = 100 * change[abs(change) > 0.005]
    counts = np.histogram(moves, np.arange(-30.5, 31))[0]
    often = len(moves) / np.isfinite(change).sum()
    return (
        pd.DataFrame({"synthetic changes": 100 * counts / len(moves)}, range(-30, 31)),
        f"{often:.0%} of prices change, and {np.mean(abs(moves) < 5):.0%} of changes are under 5%.",
    )


plots.explore(
    sizes_of_changes,
    {
        "band c": np.arange(5, 26) / 100,
        "inertia θ": np.arange(0, 71, 5) / 100,
    },
    xlabel="change in log price × 100",
    ylabel="% of changes",
    caption="""**Bands against inertia**, each the same in both directions. In Norway 20% of prices
    change, and two changes in three are under 5%. With shocks of the paper's size, no band
    can do that without inertia.""",
    alt="""The distribution of price changes has peaks on both sides of zero, one for each step of
    the adjustment. Without inertia only the two outer peaks remain.""",
)

# %% [markdown]
# That makes six parameters. The last column translates to the paper, whose lower threshold is
# negative.
#
# | meaning | here | in `sslib` | in the paper |
# |---|---|---|---|
# | size of shocks | $\sigma$ | `sigma` | $\sigma_\varepsilon$ |
# | gap that triggers a rise | $c^+$ | `rise` | $U$ |
# | gap that triggers a fall | $c^-$ | `fall` | $-L$ |
# | inertia upwards | $\theta^+$ | `inertia_up` | $\theta_{up}$ |
# | inertia downwards | $\theta^-$ | `inertia_down` | $\theta_{down}$ |
# | January scale | $y$ | `january` | $y$ |
#
# ### Thirteen moments
#
# A *moment* is any statistic that we can compute in the same way from real and simulated prices.
# The paper chooses 13, all based on the monthly change $\Delta p_t$.
#
# - **Five shares** of changes by size, with edges at ±0.5%, ±2.5% and ±5%: unchanged, and *small*
#   and *medium* rises and falls. Wide bands raise the first, and inertia the other four.
# - **The frequency of changes in January**, which speaks to $y$.
# - **Two correlations** of $\Delta p_t$ with $\Delta p_{t-1}$, one among rises and one among falls.
#   They can be negative despite inertia. The largest rises are first steps, and follow a month
#   with no change. Smaller rises are later steps, and follow a larger one.
# - **The standard deviation** of changes.
# - **Four ranks.** Sort a product's twelve changes in a year, and average each position over
#   products and years. Ranks 1 and 2 are the two highest, and 11 and 12 the two lowest. When
#   adjustment is lumpy, rank 1 stands far above rank 2.
#
# ### The estimator
#
# Collect the six parameters in $\delta$ and the data's 13 moments in $\hat m$, with sampling
# covariance $\Omega$. Simulate $\kappa$ panels as large as the data, and average their moments to
# get $m(\delta)$. Six parameters cannot set all 13 *misses* $d(\delta) = \hat m - m(\delta)$ to
# zero, so we choose a matrix of weights $W$ and minimise
#
# $$
# J(\delta) = d(\delta)'\,W\,d(\delta). \tag{2}
# $$
#
# At the true $\delta_0$, the miss $d$ is pure noise from two independent sources. The data
# contribute $\Omega$, and the average of $\kappa$ simulated panels contributes $\Omega/\kappa$:
#
# $$
# V = \operatorname{Var} d(\delta_0) = (1 + 1/\kappa)\,\Omega .
# $$
#
# How does that noise reach the estimate? Let $G$ be the $13 \times 6$ matrix of slopes of the
# expected moments. Near the truth,
#
# $$
# d(\delta) \approx d(\delta_0) - G\,(\delta - \delta_0). \tag{3}
# $$
#
# The derivative of (2) is $-2\,G'W d$, so at the minimum $G'W d(\hat\delta) = 0$. Putting in (3)
# gives $G'W d(\delta_0) = G'WG\,(\hat\delta - \delta_0)$, and so
#
# $$
# \hat\delta - \delta_0 \approx \Lambda\,d(\delta_0), \qquad \Lambda = (G'WG)^{-1}G'W . \tag{4}
# $$
#
# This is a weighted regression of $d(\delta_0)$ on $G$. Since $d(\delta_0)$ has the variance $V$,
# the estimate has the variance $\Lambda V \Lambda'$. As in generalised least squares, that is
# smallest when $W = V^{-1}$, which trusts the precise moments most. It then simplifies to
# $(G'V^{-1}G)^{-1}$, or
#
# $$
# \operatorname{Var}\hat\delta = (1 + 1/\kappa)\,(G'\Omega^{-1}G)^{-1}. \tag{5}
# $$
#
# The matrix $G'\Omega^{-1}G$ plays the part that information plays in maximum likelihood. With
# those weights, the minimised $J$ is $\chi^2$ with $13 - 6 = 7$ degrees of freedom if the
# model is true. It adds up 13 squared standard normals, and fitting uses up six. That is the *J
# test*.
#
# The factor $1 + 1/\kappa$ appears once. The paper's equations (14) and (15) put it both in $W$ and
# in front of the variance, which read together counts it twice. The [tables
# page](tables/norway.ipynb) shows the difference by simulation.

# %% [markdown]
# ## The plain version
#
# The model takes a dozen lines. Each pass of the loop moves every product on by a month, and the
# first 96 months are thrown away so that the starting point is forgotten.


# %%
def simulate_changes(p, shocks, drift=0.0025, burn_in=96):
    """Price changes by month and product. Row 0 is a January, and has no change."""
    desired = target = price = np.zeros(shocks.shape[1])
    prices = []
    for month, shock in enumerate(shocks, start=-burn_in):
        desired = desired + drift + p["sigma"] * shock
        s = p["january"] if month % 12 == 0 else 1
        gap = desired - target
        outside = (gap > s * p["rise"]) | (gap < -s * p["fall"])
        target = np.where(outside, desired, target)
        theta = np.where(target > price, p["inertia_up"], p["inertia_down"])
        theta = np.where(abs(target - price) <= 0.005, 0, theta)
        price = (1 - theta) * target + theta * price
        prices.append(price)
    return np.diff(prices[burn_in:], axis=0, prepend=np.nan)


# %% [markdown]
# The moments take a dozen more. The first year has only eleven changes, so the ranks skip it.


# %%
def plain_moments(changes):
    seen = changes[1:]
    counts, _ = np.histogram(seen, [-0.05, -0.025, -0.005, 0.005, 0.025, 0.05])
    in_january = np.mean(abs(changes[12::12]) > 0.005)
    now, before = seen[1:], seen[:-1]
    up = np.corrcoef(now[now > 0.005], before[now > 0.005])[0, 1]
    down = np.corrcoef(now[now < -0.005], before[now < -0.005])[0, 1]
    years = changes[12:].reshape(-1, 12, changes.shape[1])
    ranks = np.sort(years, axis=1).mean(axis=(0, 2))[[0, 1, 10, 11]]  # lowest first
    return np.r_[counts / seen.size, in_january, up, down, seen.std(), ranks]


# %% [markdown]
# `sslib` does both jobs in one compiled pass that never stores the panel. Let us set its model up
# on the real moments, with the paper's simulation size of 1,676 products and 60 months, and give
# both versions the same shocks.


# %%
def real_model(drift=0.0025, months=60, **options):
    if "covariance" not in options:
        options["std_errors"] = real["se"]
    return sslib.PartialAdjustment.from_moments(
        real["value"], items=1676, months=months, drift=drift, **options
    )


rng = np.random.default_rng(seed)
shocks = rng.standard_normal((96 + 60, 1676), dtype=np.float32).astype(float)

plain = plain_moments(simulate_changes(published, shocks))
fast = real_model().moment_function(shocks=[shocks])(published)
assert np.allclose(plain, fast, rtol=0, atol=1e-10)
print(f"Largest difference over the 13 moments: {abs(plain - fast).max():.0e}")

# %% [markdown]
# The objective (2) is one more line. Here it has one simulated panel, and divides each squared miss
# by its variance, which ignores the correlations between moments. We trace it along $c^+$ twice:
# reusing the same shocks, and drawing fresh ones.


# %%
def plain_j(p, shocks):
    d = real["value"] - plain_moments(simulate_changes(p, shocks))
    return np.sum(d**2 / (2 * real["se"] ** 2))  # 1 + 1/κ is 2


rises = np.linspace(0.13, 0.17, 20 if quick else 80)
same = [plain_j({**published, "rise": c}, shocks) for c in rises]
fresh = [plain_j({**published, "rise": c}, rng.normal(size=(156, 1676))) for c in rises]

# %% tags=["hide-input"]
fig, ax = plt.subplots(figsize=(7.5, 3))
ax.plot(rises, fresh, color=plots.RED, lw=1, marker=".", ms=4, label="fresh shocks")
ax.plot(rises, same, color=plots.BLUE, label="the same shocks")
ax.set(xlabel="gap that triggers a rise, $c^+$ (logs)", ylabel="objective J")
ax.legend()
plots.show(
    fig,
    caption="**The objective along one parameter**, with the others at their published values.",
    alt="""Two U-shaped curves. The one with fresh shocks is very jagged, and the one with the same
    shocks is only slightly rough.""",
)

# %% [markdown]
# With fresh draws, $J$ changes even when $\delta$ does not, and no search could settle. So we draw
# the shocks once, a device called *common random numbers*. Some roughness remains, because a
# decision either flips or does not.

# %% [markdown]
# ## The data
#
# Our stand-in for the Norwegian survey has the same number of products, in plants and five product
# groups. Plants enter and leave, and some skip a year. All products share the values in `truth`,
# which by default are the paper's main estimates.

# %%
panel = norway.simulate(params=truth, seed=seed)
panel

# %% [markdown]
# `price_facts` summarises it. A *quote* is one product's price in one month, and a *pair* is a
# quote that follows another, so a change across a missing year never counts. With
# `tolerance=0.005`, a move under 0.5% is ignored until several add up to more. The paper's moments
# look at each month alone, so they count slightly fewer changes.

# %%
sslib.price_facts(panel, tolerance=0.005)[:9].map("{:,.3f}".format).str.removesuffix(
    ".000"
)

# %% [markdown]
# Here are the sizes of changes, as in the paper's Figure 1. Bars are synthetic. Diamonds are the
# real data, wherever Table A1 tells us their value.

# %% tags=["hide-input"]
quotes = panel.data.assign(change=panel.change).dropna()
diamonds = {
    "color": plots.ORANGE,
    "marker": "D",
    "mec": "black",
    "ls": "",
    "label": "real",
}
edges = [-np.inf, -10, -7.5, -5, -2.5, -0.5, 0.5, 2.5, 5, 7.5, 10, np.inf]
classes = 100 * np.histogram(100 * quotes["change"], edges)[0] / len(quotes)
labels = [f"{low:g}\nto\n{high:g}" for low, high in itertools.pairwise(edges[1:-1])]
labels = [label.replace("-", "−") for label in ["below\n-10", *labels, "above\n10"]]

fig, ax = plt.subplots()
ax.bar(labels, classes, label="synthetic")
ax.plot(range(3, 8), 100 * shares, **diamonds)
ax.set(
    xlabel="monthly change (%)",
    ylabel="% of months (log scale)",
    yscale="log",
    ylim=(0.3, 120),
)
ax.set_yticks([1, 3, 10, 30, 100], ["1", "3", "10", "30", "100"])
ax.legend()
plots.show(
    fig,
    caption="""**Sizes of price changes.** The model makes both the spike and its small neighbours.
    The dips lie between the first step after a jump in the target and the second.""",
    alt="""A histogram of synthetic price changes with a spike of nearly 80% at zero. The five real
    shares lie close to the five central bars.""",
)

# %% [markdown]
# ## Estimation
#
# Three practical problems stand between equations (2) and (5) and an estimate.
#
# **We need $\Omega$.** The bootstrap resamples the data with replacement, recomputes the moments,
# and takes their covariance. A product's changes are related over time, so we resample whole
# *blocks*: products, or here, plants.
#
# **$J$ is a step function with many valleys.** A tiny change in $\delta$ may flip no decision, so
# $J$ moves in small steps, and a search that follows the slope stops on the first. $J$ also has
# several local minima, which we call *valleys*. Like the paper, we use *simulated annealing*: jump
# at random, and accept a worse point with a probability that shrinks towards zero. Our version
# slides downhill after each jump, and runs from several starts.
#
# **We need $G$.** We measure a slope by moving a parameter a little, and seeing how the moments
# change. Too small a move gives mostly noise, and too large a one misses the slope at our point.
# Following the paper, we take steps of 0.1%, 1%, 2.5% and 5% of each parameter and keep the median
# slope.
#
# ### A rehearsal on synthetic prices
#
# `fit` does all three, with $\kappa = 10$ simulated panels that copy the data's entry, exit and
# missing months. It is told nothing about the truth: its search covers bands from 0.2% to 100%.

# %%
effort = {"seed": seed} | ({"panels": 1, "starts": 2, "jumps": 2} if quick else {})

rehearsal = sslib.PartialAdjustment(panel, drift=0.0025, cluster="plant").fit(**effort)
rehearsal.summary()

# %% tags=["prose", "remove-input"]
misses = (rehearsal.params - truth).abs()
Markdown(f"""
Every estimate is within {misses.max():.3f} of the value that we put in, and the
largest miss is {(misses / rehearsal.bse).max():.1f} standard errors. The J test has a p-value of
{rehearsal.statistics["j_pvalue"]:.2f}. One sample cannot tell us whether the standard errors are
right, so we will repeat the experiment many times below.

`converged` is not the optimiser's opinion. It requires that a second start ends close to the best,
that no start fits as well elsewhere, that no estimate sits on or beside a bound, and
that the moments respond to every parameter.
""")

# %% [markdown]
# ### The real moments
#
# Now for Norway. Table A1 gives each moment's standard error, but not the correlations between
# them, and $W$ needs both. They matter. A sample with unusually many flexible products has all four
# shares of changes high together. Four misses in one direction are then one piece of bad luck, not
# four.
#
# Could our synthetic panel supply the correlations? No, because its products are all alike. They
# lack that source of error, so their standard errors are far too small. We need a *twin*: an
# economy in which each product has its own shock, band, inertia and January effect, with some large
# shocks and rare outliers. We tuned those to the 13 moments and their 13 standard errors, and to
# nothing else, though we chose its form after seeing the tables. We draw it at ten times the
# survey's size, to measure the correlations well, and scale its variances back up.

# %%
twin = sslib.PartialAdjustment(norway.twin(size=10, seed=seed), ranks="short")
alike = sslib.PartialAdjustment(panel)
se = {
    "real se": real["se"],
    "twin's se": np.sqrt(10 * np.diag(twin.moment_covariance(seed=seed))),
    "se if alike": np.sqrt(np.diag(alike.moment_covariance(seed=seed))),
}
pd.DataFrame({"real": real["value"], "twin (synthetic)": twin.moments} | se).round(4)

# %% [markdown]
# `norway.covariance` joins the twin's correlations to the printed standard errors.
#
# One more detail matters. A simulated panel's first year has only eleven changes. Sorted from the
# lowest up, those fill ranks 12 to 2, and rank 1 stays empty. The paper's ranks come out only if
# that year is counted in this way, in panels of the survey's full 72 months, not the 60 that we
# used above. The [tables page](tables/norway.ipynb) shows how we know. `ranks="short"` counts the
# first year in this way.
#
# We fit twice. The first search starts at the paper's estimates and only slides downhill. The
# second is our usual global one.

# %%
authors = {"covariance": norway.covariance(seed=seed), "months": 72, "ranks": "short"}
downhill = effort | {"starts": 0}

real_fit = real_model(**authors).fit(start=published, **downhill)
deepest = real_model(**authors).fit(**effort)
both = {"the paper's valley": real_fit, "global search": deepest}
table = {name: {**f.params, "J": f.statistics["j"]} for name, f in both.items()}
pd.DataFrame({"the paper": {**published, "J": 175.8}} | table).round(3)

# %% tags=["prose", "remove-input"]
b, other = real_fit.params, deepest.params
Markdown(f"""
In the paper's valley, a target moves when it is {b["rise"]:.0%} too low or {b["fall"]:.0%} too
high, and January narrows the band by {1 - b["january"]:.0%}. A rising price then covers
{1 - b["inertia_up"]:.0%} of the distance in the first month. That is the paper's picture: wide
bands, mild inertia, and a January effect.

But the global search finds a $J$ of {deepest.statistics["j"]:.0f}, against
{real_fit.statistics["j"]:.0f}. There the band is {other["rise"]:.0%} for rises and
{other["fall"]:.0%} for falls. A narrower band for falls than for rises is the reverse of what the
paper reports. We will see below why there are two answers. First, how well are the moments fitted
in the paper's valley?
""")

# %%
fit = real_fit.tables["moments"]
fit.assign(miss_in_se=((fit["fitted"] - fit["observed"]) / fit["std_error"]).round(1))

# %% [markdown]
# Inaction and January fit well, but the correlation among rises is far too negative, and real
# prices make some large moves that the model does not: its standard deviation and rank 1 are too
# low. As in the paper, $J$ is far beyond 14.1, its 5% critical value.
#
# So read the standard errors with care, since they assume that the model is true.

# %% [markdown]
# ### What identifies each parameter?
#
# The slopes $G$ say which moments a parameter moves. The matrix $\Lambda$ of equation (4) answers
# the reverse question: if one of the data's moments were higher, how would the estimates change?
# Andrews, Gentzkow and Shapiro (2017) call it the *sensitivity*.

# %%
G = real_fit.tables["jacobian"].to_numpy()
W = np.linalg.inv(authors["covariance"])
sensitivity = np.linalg.solve(G.T @ W @ G, G.T @ W)

# %% tags=["hide-input"]
se = real["se"].to_numpy()[:, None]
views = {
    "Slopes: s.e. that a moment moves\nwhen a parameter rises by 10%": (
        0.1 * G * real_fit.params.to_numpy() / se
    ),
    "Sensitivity: s.e. that an estimate moves\nwhen a moment rises by one s.e.": (
        sensitivity.T * se / real_fit.bse.to_numpy()
    ),
}
symbols = [r"$\sigma$", "$c^+$", "$c^-$", r"$\theta^+$", r"$\theta^-$", "$y$"]

fig, axes = plt.subplots(1, 2, figsize=(7.5, 4.8), sharey=True)
for ax, (title, values) in zip(axes, views.items(), strict=True):
    limit = 1.5 * abs(values).max()
    ax.imshow(values, cmap="RdBu", vmin=-limit, vmax=limit, aspect="auto")
    for (row, column), value in np.ndenumerate(values.round(1) + 0.0):
        ax.text(
            column,
            row,
            f"{value:.1f}".replace("-", "−"),
            ha="center",
            va="center",
            size=8,
        )
    ax.set_xticks(range(6), symbols)
    ax.set_yticks(range(13), real.index)
    ax.set(title=title, xlabel="parameter")
    ax.grid(False)
plots.show(
    fig,
    caption="""**Moments and parameters** at our estimate on the real moments, in standard errors
    (s.e.). Blue is positive and red is negative.""",
    alt="""Two heat maps of 13 moments by six parameters. Most parameters move many moments. The
    January scale depends mainly on the January frequency, and most others on the share of
    prices that do not change.""",
)

# %% tags=["prose", "remove-input"]
drivers = pd.DataFrame(sensitivity.T * se, real.index, real_fit.params.index).abs()
Markdown(f"""
The left panel shows $G$, where $\\sigma$ moves almost everything. In the right panel, $\\Lambda$,
the estimate of $y$ leans most on `{drivers["january"].idxmax()}`, as it should. For $c^+$ and
$\\theta^+$, look to
{" and ".join(f"`{name}`" for name in drivers[["rise", "inertia_up"]].idxmax().unique())}. Each
entry holds the other moments still, which correlated moments seldom do, so some signs surprise.

The two correlations were chosen to identify inertia, but they hardly move its estimates. The five
shares and the ranks do the work.
""")

# %% [markdown]
# That has a side effect. After a jump in the target, the steps shrink geometrically, and the shares
# record how many of them land in each size class. With a wider band and more inertia, the second
# step can be as large as the first was before, the third as large as the second, and so on. The
# counts then barely change. So $J$ has several valleys. A narrower band for falls with less inertia
# is the second one that we found. Standard errors describe only the valley that holds the estimate.
# The [tables page](tables/norway.ipynb) draws them, and says which start leads to which.

# %% [markdown]
# ## The paper's tables
#
# The paper's Table 1 fits the full model in column (1), and then asks what each part adds. Column
# (2) makes the bands and the inertia symmetric, (3) has no frictions, (4) no inertia, and (5) no
# bands. Each of these sets some parameters to constants, or equal to each other. We stay in the
# paper's valleys. Its $L$ is $-c^-$.

# %%
no_bands = {"rise": 0, "fall": 0, "january": 1}
no_inertia = {"inertia_up": 0, "inertia_down": 0}
restrictions = {
    "(2)": {"tied": {"fall": "rise", "inertia_down": "inertia_up"}},
    "(3)": {"fixed": no_bands | no_inertia},
    "(4)": {"fixed": no_inertia},
    "(5)": {"fixed": no_bands},
}
fits = {"(1)": real_fit}
for column, restriction in restrictions.items():
    start = norway.parameters(1, column)
    fits[column] = real_model(**authors).fit(start=start, **restriction | downhill)

j = {column: fit.statistics["j"] for column, fit in fits.items()}
ours = pd.DataFrame({c: norway.as_printed(fit.params) for c, fit in fits.items()})
se = pd.DataFrame({c: fit.bse.rename(norway.LABELS) for c, fit in fits.items()})
ours.loc["J"] = j
beside("norway", 1, ours, se=se)

# %% tags=["prose", "remove-input"]
failed = ", ".join(column for column, fit in fits.items() if not fit.converged)
Markdown(f"""
Every estimate in column (1) is within {(b / published - 1).abs().max():.0%} of the paper's, with
much the same standard errors. The main lesson comes out too. Dropping inertia raises $J$ from
{j["(1)"]:.0f} to {j["(4)"]:,.0f}, and dropping the bands raises it to {j["(5)"]:,.0f}, so both
frictions are needed. Without bands, inertia is of almost no use: column (5) barely improves on the
{j["(3)"]:,.0f} of column (3).

The estimates do not match exactly, because a twin's correlations are not the real ones. Column (4)
differs most. Its prices almost never fall, so the band for falls, and January's effect on it, can
be nearly anything. {f"Our convergence check fails in column {failed}." if failed else ""}
""")

# %% [markdown]
# We can take the weights out of the question by running the other way: put the paper's estimates
# in, and see whether its simulated moments come out.

# %%
simulated = real_model(**authors).moment_function(seed=seed)
ours = {c: norway.as_printed(simulated(norway.parameters(1, c))) for c in fits}
beside("norway", 1, pd.DataFrame(ours))

# %% [markdown]
# They do, so we are simulating the same model. The [tables page](tables/norway.ipynb) has the other
# drifts, the product groups, and a verdict on every number.

# %% tags=["remove-cell"]
if ledger_path:
    sslib.replication.Replication("norway", seed=seed, quick=quick).save(ledger_path)

# %% [markdown]
# ## Does the estimator work?
#
# We now draw many synthetic panels from our economy and estimate each. To keep the study
# short, the search is confined to a box around the truth, so it does not measure the risk of ending
# in a distant valley.
#
# The first study has the paper's design: 1,676 products, 60 months and $\kappa = 10$. The second
# shrinks the panel to 60 products. If standard errors are right, their median (`median_se`) equals
# the spread of the estimates (`sd`), and 95% intervals cover the truth 95% of the time.

# %%
box = {name: (0.5 * value, 1.7 * value + 0.01) for name, value in truth.items()}
box |= {n: (0.5 * truth[n], min(truth[n] + 0.18, 0.99)) for n in no_inertia}


def study(items):
    def replicate(seed):
        data = simulate_prices(truth, items=items, months=60, drift=0.0025, seed=seed)
        model = sslib.PartialAdjustment(data, drift=0.0025)
        panels = 1 if quick else 10
        return model.fit(
            panels=panels, bounds=box, starts=2, jumps=1, seed=seed, jobs=1
        )

    count = 2 if quick else 60
    return sslib.monte_carlo(
        replicate, truth, replications=count, seed=seed, jobs=1 if quick else -1
    )


large, small = study(items=1676), study(items=60)
COLUMNS = ["truth", "bias", "sd", "median_se", "coverage", "failed"]
pd.concat({"1,676": large.summary(), "60": small.summary()})[COLUMNS].round(4) + 0

# %% tags=["hide-input"]
grid = np.linspace(-5, 5, 201)
fig, axes = plt.subplots(1, 2, figsize=(7.5, 3), sharey=True)
for ax, title, mc in zip(
    axes, ["1,676 products", "60 products"], [large, small], strict=True
):
    scores = ((mc.params - truth) / mc.bse).to_numpy().ravel().clip(-4.9, 4.9)
    ax.hist(scores, np.linspace(-5, 5, 26), density=True, label="synthetic")
    ax.plot(grid, stats.norm.pdf(grid), color=plots.RED, label="N(0, 1)")
    ax.set(title=title, xlabel="(estimate − truth) / standard error")
axes[0].set(ylabel="density")
axes[0].legend(loc="upper left")
plots.show(
    fig,
    caption="""**Each estimate's error, divided by its standard error**, in the two
    studies. The outermost bars
    include everything beyond them.""",
    alt="""Two histograms against a standard normal curve. With 1,676 products they nearly agree.
    With 60 products the histogram has heavier tails.""",
)

# %% tags=["prose", "remove-input"]
big, little = large.summary(), small.summary()
Markdown(f"""
At the paper's size, no bias exceeds {big["bias"].abs().max():.4f}.
Coverage averages {big["coverage"].mean():.0%}, and with {len(large.seeds)} replications chance
alone can move one parameter's by about six points; [a larger study](../book/speed.md) has 100. The
standard errors are a little small, as we might expect of equation (5), which ignores the noise in
$\\hat\\Omega$ and the roughness of $J$. Fits that `failed` a check stay in the figures, since
dropping them could flatter the estimator.

With 60 products, coverage is {little["coverage"].mean():.0%}, and {len(small.failures)} of the
{len(small.seeds)} fits fail a check. The bootstrap must estimate 13 × 14 / 2 = 91 variances and
covariances from 60 histories, and the optimal weights lean on whichever combinations of moments
happen to look precise. `sslib` adds a note to such a fit. Treat its standard errors as lower
bounds.
""")

# %% [markdown]
# ### What we have learned
#
# So what holds Norwegian prices back? Both kinds of cost. Firms wait until a price is about 15%
# off, and then take two or three months to get to the new one.
#
# Simulated moments need only a simulator, and they recover this model well. On the real moments
# they call for both bands and inertia. But the second digit of an estimate, and any claim of
# asymmetry, depends on the weights and the valley in ways that no standard error shows.

# %% [markdown]
# ## Exercises
#
# For a longer task, in which you build an estimator yourself, take the
# [assignment](../book/assignments.md) on small price changes. The [tables
# page](tables/norway.ipynb) has all of the paper's numbers beside ours.
#
# ### 1. How often does a target move?
#
# Switch off inertia, drift and the January effect, and make both bands equal to $c$. In continuous
# time the gap would take $c^2/\sigma^2$ months on average to reach a band. Compare the implied
# frequency of changes with simulation for several $c$. Why is it too high? Repair the formula by
# widening $c$ by a multiple of $\sigma$, and find the multiple that works.

# %% tags=["solution", "hide-cell"]
sigma, simulate = 0.04, real_model(drift=0).moment_function(seed=seed)
answer = {}
for c in (0.05, 0.1, 0.15, 0.2):
    params = no_inertia | {"sigma": sigma, "rise": c, "fall": c, "january": 1}
    answer[f"c = {c}"] = {
        "simulated": 1 - simulate(params)["share_unchanged"],
        "continuous time": sigma**2 / c**2,
        "with overshoot": sigma**2 / (c + 0.58 * sigma) ** 2,
    }
display(pd.DataFrame(answer).round(3))
Markdown(r"""
A firm that looks once a month finds the gap already past the band. For a normal random walk the
mean overshoot of a distant barrier is about $0.58\,\sigma$, so the band is in effect that much
wider. The frequency depends only on $c/\sigma$, which is why the model also needs moments that
measure the *size* of changes.
""")

# %% [markdown]
# ### 2. Are prices stickier downwards?
#
# On the real moments, test that the bands and the inertia are both symmetric. Use
# `real_fit.wald_test("a = b, c = d")` with the right names, and then the rise in $J$ from column
# (1) to column (2), which is $\chi^2$ like a likelihood ratio. Does the answer depend on the drift?
# Last, pass `real_fit.transform` a function of the parameters to get the half-life of the distance
# to the target on the way up.

# %% tags=["solution", "hide-cell"]
faster = real_model(drift=0.0033, **authors).fit(start=published, **downhill)
wald = real_fit.wald_test("rise = fall, inertia_up = inertia_down")
rise_in_j = fits["(2)"].statistics["j"] - real_fit.statistics["j"]
half_life = real_fit.transform(
    lambda p: {"months": np.log(0.5) / np.log(p["inertia_up"])}
)
Markdown(f"""
The Wald statistic is {wald.statistic:.1f} and $J$ rises by {rise_in_j:.1f}, against a 5% critical
value of {stats.chi2.ppf(0.95, wald.df):.1f}. A larger value rejects symmetry. The half-life solves
$\\theta^h = 1/2$, which gives {half_life.params["months"]:.2f} months, with a standard error of
{half_life.bse["months"]:.3f}.

The rejection comes mainly from the band, which is wider downwards by
{b["fall"] - b["rise"]:.3f}. With 4% inflation in place of 3%, that shrinks to
{faster.params["fall"] - faster.params["rise"]:.3f}. Drift and a wider band for falls both make
rises commoner. If we assume too little drift, the estimator makes up for it by widening the band
for falls.
""")

# %% [markdown]
# ### 3. One model for five kinds of product
#
# In `norway.simulate(by_group=True)`, each product group has its own parameters, from the paper's
# Table 2. Fit one set of parameters to all of it.
# Does the J test notice? Are the estimates the average of the groups' true values?

# %% tags=["solution", "hide-cell"]
economy = norway.simulate(by_group=True, seed=seed)
products = published_table("norway", 2).loc["N"]
pooled = sslib.PartialAdjustment(economy, drift=0.0025).fit(**effort)
truths = pd.DataFrame({group: norway.parameters(2, group) for group in products.index})
average = truths @ products / products.sum()
display(
    pd.DataFrame({"pooled fit (synthetic)": pooled.params, "average truth": average})
)
Markdown(f"""
$J$ is {pooled.statistics["j"]:.0f} on {pooled.statistics["j_df"]} degrees of freedom, although the
model is exactly right for every group. Differences between products can therefore account for a
rejection like the one on the real moments. The estimates miss the average by up to
{((pooled.params - average) / average).abs().max():.0%}, because moments are not
linear in the parameters: a mixture of groups does not behave like the average group.
""")

# %% [markdown]
# ## References
#
# - Andrews, I., M. Gentzkow and J. M. Shapiro (2017). "Measuring the Sensitivity of Parameter
#   Estimates to Estimation Moments." *Quarterly Journal of Economics* 132(4).
# - Nilsen, Ø. A. and M. Vange (2016). "Intermittent Price Changes in Production Plants: Empirical
#   Evidence using Monthly Data." NHH Discussion Paper SAM 22/2016. The copy we read has no title
#   page, and may be a later revision.
