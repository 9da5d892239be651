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

observed = norway.moments()  # the survey's moments: columns "value" and "se"
published = norway.parameters(table=1, column="(1)")  # the paper's main estimates
truth = pd.Series({**published, **params})  # of our synthetic economy

# %% [markdown]
# ## The question
#
# How fast monetary policy reaches prices depends on *why* they are sticky. A firm that waits and
# then jumps has caught up at once, while one that moves in steps passes a shock on for months. So
# what kind of cost holds prices back?
#
# Two answers compete. If a change costs a fixed fee, a [menu cost](../book/glossary.md), a firm
# waits until its price is badly wrong and then corrects it in one jump (Sheshinski and Weiss 1977).
# We should see many zeros, some large changes, and nothing in between. If the cost is *convex*,
# growing with the square of the change, the firm never waits and never jumps (Rotemberg 1982). We
# should see a small change every month.
#
# Nilsen and Vange (2016) studied the monthly prices that Norwegian factories reported from 2004 to
# 2009, and found that neither story will do.

# %% tags=["hide-input"]
shares = observed["value"].iloc[:5]
january = observed.loc["frequency_january", "value"]
other_months = (12 * (1 - shares["share_unchanged"]) - january) / 11

fig, (left, right) = plt.subplots(1, 2, width_ratios=[3, 1.2], figsize=(7.5, 2.7))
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
    caption="**Observed Norwegian producer prices**, from the moments in the paper's Table A1.",
    alt="""Two bar charts. Prices stay put in four months out of five, and most changes are under
    5%. About 31% of prices change in January, against 19% in other months.""",
)

# %% [markdown]
# Prices mostly stand still, which points to a fixed cost. Yet two changes in three are smaller than
# 5%, which a fixed cost cannot easily explain. And January is special.
#
# Small changes matter for policy. Golosov and Lucas (2007) found that money has little effect on
# output in a menu-cost model, whose changes are all large. Midrigan (2011) replied that observed
# changes vary widely in size. In his model one fee covers several products, so some move only a
# little, and money has much larger effects.
#
# This paper explains small changes in another way, by combining the two costs. A fixed cost decides
# *when* the firm picks a new target price, and a convex cost decides *how fast* the price gets
# there. The target is never observed, so the likelihood is awkward, but the model is easy to
# simulate. You will learn to
#
# - code the [simulated method of moments](../book/glossary.md) (SMM), which makes statistics of
#   simulated prices match the observed ones,
# - compute standard errors when the objective is not smooth, and
# - see which moments drive which estimate, and why the search can end in two places.
#
# The Norwegian prices are confidential, but the paper prints the 13 statistics that it matches.
# Every [panel](../book/glossary.md) of prices in this chapter is synthetic.

# %% [markdown]
# ## The model
#
# Each product has three log prices: the [desired price](../book/glossary.md) $p^*_t$ that the firm
# would charge if changes were free, a *target* $\bar p_t$, and the actual price $p_t$. We take them
# in turn.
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
# price doubles this one. The desired price is linear in the logs of cost, productivity, demand and
# competitors' prices. If those are random walks, so is $p^*$:
#
# $$
# p^*_t = p^*_{t-1} + \alpha + \varepsilon_t, \qquad \varepsilon_t \sim N(0, \sigma^2).
# $$
#
# Prices alone cannot tell the four sources apart, so one shock stands for them all. It is
# [idiosyncratic](../book/glossary.md), since each product draws its own, and
# [permanent](../book/glossary.md), since it never fades. The paper fixes the
# [drift](../book/glossary.md), or trend inflation, at $\alpha = 0.0025$ a month, which is 3% a
# year.
#
# ### The target
#
# Choosing a new target costs a fee, so the firm tolerates a [gap](../book/glossary.md). In this
# book the gap is the desired price minus the current one; here the target plays the part of the
# current price, and $g_t = p^*_t - \bar p_{t-1}$. The target moves only when the gap leaves a band:
#
# $$
# \bar p_t =
# \begin{cases}
# p^*_t & \text{if } g_t > y_t\,c^+ \text{ or } g_t < -y_t\,c^-, \\
# \bar p_{t-1} & \text{otherwise.}
# \end{cases}
# $$
#
# A rule of this kind, inaction inside a band and a jump outside it, is an [(S,s)
# rule](../book/glossary.md). The band is also called the [inaction region](../book/glossary.md).
# Its *thresholds* $c^+$ and $c^-$ are both positive distances. The scale $y_t$ is $y$ in January
# and 1 in other months, so $y < 1$ makes firms readier to act in January. The thresholds are
# estimated directly; the paper does not derive them from the fee.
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
# The price covers the share $1-\theta$ of the remaining distance each month. This is [partial
# adjustment](../book/glossary.md), and we call $\theta$ *inertia*. It is $\theta^+$ on the way up
# and $\theta^-$ on the way down. One jump in the target yields a large change followed by a tail of
# small ones, each $\theta$ times the last.
#
# Such a tail would never end, so a distance of 0.005 or less is treated as negligible. We let the
# price close it at once; the [tables page](tables/norway.ipynb) says why.

# %%
path = simulate_prices(truth, items=1, months=96, drift=0.0025, seed=seed).data
levels = 100 * (path[["desired", "target", "log_price"]] - path["log_price"].iloc[0])
t = np.arange(len(path))
scale = 100 * np.where(t % 12 == 0, truth["january"], 1)
centre = levels["target"].shift()

fig, ax = plt.subplots(figsize=(7.5, 3.2))
limits = centre - scale * truth["fall"], centre + scale * truth["rise"]
ax.fill_between(t, *limits, step="mid", color=plots.SKY, alpha=0.25, lw=0, label="band")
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
# A [moment](../book/glossary.md) is any statistic that we can compute in the same way from observed
# and simulated prices. The paper chooses 13. Each pools the monthly changes $\Delta p_t$ of all
# products.
#
# - **Five shares** of all $\Delta p_t$, in classes cut at ±0.005, ±0.025 and ±0.05: *medium* falls,
#   *small* falls, unchanged, small rises and medium rises. A wide band leaves more prices
#   unchanged. Without inertia it would leave the other four classes empty.
# - **The frequency of changes in January**, the share with $|\Delta p_t| > 0.005$, for $y$.
# - **Two correlations** of $\Delta p_t$ with $\Delta p_{t-1}$, one where $\Delta p_t > 0.005$ and
#   one where $\Delta p_t < -0.005$. They can be negative despite inertia. The largest rises are
#   first steps, and follow a month with no change. Smaller rises are later steps, and follow a
#   larger one.
# - **The standard deviation** of all $\Delta p_t$, zeros included.
# - **Four ranks.** Sort a product's twelve changes in a calendar year, and average each position
#   over products and years. Ranks 1 and 2 are the two highest, and 11 and 12 the two lowest. When
#   adjustment is lumpy, rank 1 stands far above rank 2.
#
# ### The simulated method of moments
#
# Collect the six parameters in $\delta$ and the data's 13 moments in $\hat m$, with sampling
# covariance $\Omega$. Simulate $\kappa$ panels as large as the data, and average their moments to
# get $m(\delta)$. With 13 moments and six parameters the model is
# [overidentified](../book/glossary.md): in general no $\delta$ makes all the *moment errors*
# $d(\delta) = \hat m - m(\delta)$, data minus model, zero. So we choose a matrix of weights $W$ and
# minimise
#
# $$
# J(\delta) = d(\delta)'\,W\,d(\delta). \tag{2}
# $$
#
# At the true $\delta_0$, $d$ is pure noise from two independent sources. The data
# contribute $\Omega$, and the average of $\kappa$ simulated panels contributes $\Omega/\kappa$:
#
# $$
# V = \operatorname{Var} d(\delta_0) = (1 + 1/\kappa)\,\Omega .
# $$
#
# How does that noise reach the estimate? Let $G = \partial m / \partial \delta'$ be the $13 \times
# 6$ [Jacobian](../book/glossary.md) of the expected moments. Its entry $(j, k)$ says how far moment
# $j$ moves when parameter $k$ does. Near the truth,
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
# So a parameter is precise if it moves moments that are themselves precise. With these weights, the
# minimised $J$ is $\chi^2$ with $13 - 6 = 7$ degrees of freedom if the model is true. It adds up 13
# squared standard normals, and fitting uses up six. A large [J statistic](../book/glossary.md)
# therefore rejects the model.

# %% [markdown]
# ## The plain estimator
#
# We draw 500 synthetic products for 60 months, with the drift 0.0025 and the true values printed
# below. The first month is a January. So `changes` has a column for each product and 59 rows, of
# which row 0 is a February and rows 11, 23, 35 and 47 are Januaries.

# %% tags=["plain-data"]
PRODUCTS, DRIFT = 500, 0.0025
plain_truth = pd.Series({**norway.parameters(), **params})
small_panel = simulate_prices(
    plain_truth, items=PRODUCTS, months=60, drift=DRIFT, seed=seed
)
changes = np.diff(small_panel.log_price.reshape(PRODUCTS, 60)).T
print(plain_truth.to_dict())

# %% [markdown]
# 1. Compute the data's moments $\hat m$. The ranks use only the four years with twelve changes.
# 2. Estimate $\Omega$ by the [bootstrap](../book/glossary.md): draw 500 products with replacement,
#    recompute the moments, repeat 500 times, and take their covariance. We draw whole products,
#    because a product's changes are related over time. Set $W = [(1 + 1/\kappa)\,\Omega]^{-1}$.
# 3. Draw standard normal shocks for $\kappa \times 500$ products, with $\kappa = 4$. Do so only
#    once.
# 4. To get $m(\delta)$, start all three prices at zero in a January, and apply the model to those
#    shocks for 48 + 60 months. Drop the first 48, a *burn-in* that forgets the start. Compute the
#    moments of all products together, which is as good as averaging $\kappa$ panels.
# 5. Minimise (2) from several starts, and keep the lowest $J$.
# 6. Compute $G$ at the estimate. The standard errors are the square roots of the diagonal of (5).


# %% tags=["plain"]
def simulate_changes(delta, shocks, drift=DRIFT, burn_in=48):
    """Return price changes by month and product, from a February on."""
    sigma, rise, fall, inertia_up, inertia_down, january = delta
    desired = target = price = np.zeros(shocks.shape[1])
    prices = []
    for month, shock in enumerate(shocks, start=-burn_in):
        desired = desired + drift + sigma * shock
        gap, y = desired - target, january if month % 12 == 0 else 1
        target = np.where((gap > y * rise) | (gap < -y * fall), desired, target)
        distance = target - price
        theta = inertia_up * (distance > 0.005) + inertia_down * (distance < -0.005)
        price = target - theta * distance
        prices.append(price)
    return np.diff(prices[burn_in:], axis=0)


def plain_moments(changes):
    """Return the 13 moments. A correlation that does not exist counts as zero."""
    counts, _ = np.histogram(changes, [-0.05, -0.025, -0.005, 0.005, 0.025, 0.05])
    in_january = np.mean(abs(changes[11::12]) > 0.005)
    now, before = changes[1:], changes[:-1]
    pairs = [(now[moved], before[moved]) for moved in (now > 0.005, now < -0.005)]
    up, down = (np.corrcoef(x, y)[0, 1] if y[1:].any() else 0 for x, y in pairs)
    years = changes[11:].reshape(-1, 12, changes.shape[1])
    ranks = np.sort(years, axis=1).mean(axis=(0, 2))[[0, 1, 10, 11]]  # lowest first
    return np.r_[counts / changes.size, in_january, up, down, changes.std(), ranks]


# %% [markdown]
# Steps 5 and 6 need three choices.
#
# **Derivatives.** A tiny change in $\delta$ may flip no decision, so the simulated shares are step
# functions, and a tiny difference measures nothing. We take column $k$ of $G$ as $[m(\delta + h
# e_k) - m(\delta - h e_k)] / 2h$, where $e_k$ is the $k$th unit vector and $h$ is 2.5% of
# $\delta_k$.
#
# **The search.** Factor $W = LL'$, so that $J$ is the sum of squares of $L'd$. SciPy's
# `least_squares` minimises that by repeating the regression (4), with our $G$. Its bounds keep
# every parameter above 0.005, $\sigma$ below 0.5, the thresholds below 1, inertia below 0.9 and $y$
# below 1.5.
#
# **Starts.** A search can stop at a [local minimum](../book/glossary.md), a point that is lower
# than its neighbours but not the lowest. So we try five values of $\theta$ from 0.15 to 0.55, the
# same in both directions, and guess the rest from each. A jump of 1 in the target gives steps
# $(1-\theta)\theta^k$, whose squares add up to $(1-\theta)/(1+\theta)$. The jumps' squares average
# about $\sigma^2$ a month, so $\sigma \approx \operatorname{sd}(\Delta
# p)\sqrt{(1+\theta)/(1-\theta)}$. The 90th percentile of the rises is a first step, about
# $(1-\theta)(c^+ + \sigma)$, which gives $c^+$. The falls give $c^-$, and $y$ starts at 0.9.


# %% tags=["plain"]
def jacobian(function, delta):
    """Return central differences, with steps of 2.5% of each parameter."""
    steps = np.diag(0.025 * delta)
    return np.transpose(
        [(function(delta + h) - function(delta - h)) / (2 * h.sum()) for h in steps]
    )


def starting_values(changes, theta):
    """Guess the other parameters, given the inertia."""
    sigma = changes.std() * np.sqrt((1 + theta) / (1 - theta))
    first_steps = np.array(
        [np.quantile(x[x > 0.005], 0.9) for x in (changes, -changes)]
    )
    return np.r_[sigma, first_steps / (1 - theta) - sigma, theta, theta, 0.9]


def search(residuals, start):
    """Return a local minimum of the sum of squared residuals, within bounds."""
    bounds = 0.005, [0.5, 1, 1, 0.9, 0.9, 1.5]
    start = start.clip(*bounds)
    options = {"bounds": bounds, "x_scale": start, "xtol": 1e-3, "max_nfev": 15}
    return optimize.least_squares(
        residuals, start, lambda x: jacobian(residuals, x), **options
    )


# %% tags=["plain"]
KAPPA = 4
rng = np.random.default_rng([seed, 1])  # not the stream that drew the data
n = changes.shape[1]
m_hat = plain_moments(changes)  # step 1
resampled = [plain_moments(changes[:, rng.integers(n, size=n)]) for _ in range(500)]
W = np.linalg.inv((1 + 1 / KAPPA) * np.cov(resampled, rowvar=False))  # step 2
L = np.linalg.cholesky(W)
shocks = rng.standard_normal((48 + 60, KAPPA * n))  # step 3


def model_moments(delta, shocks=shocks):
    """Return m(δ), as in step 4."""
    return plain_moments(simulate_changes(delta, shocks))


def residuals(delta, shocks=shocks):
    """Return the weighted moment errors, whose squares add up to J."""
    return L.T @ (m_hat - model_moments(delta, shocks))


starts = [starting_values(changes, theta) for theta in (0.15, 0.25, 0.35, 0.45, 0.55)]
best = min((search(residuals, x) for x in starts), key=lambda r: r.cost)  # step 5
G = jacobian(model_moments, best.x)  # step 6; W already holds the factor 1 + 1/κ
estimate = pd.Series(best.x, plain_truth.index)
std_error = pd.Series(np.sqrt(np.diag(np.linalg.inv(G.T @ W @ G))), plain_truth.index)

# %% [markdown]
# Now `sslib`, on the same panel. We first give it our shocks. Its `fit` then draws its own shocks
# and bootstrap samples, and finds its own starts.

# %%
effort = {"seed": seed} | ({"panels": 1, "starts": 2, "jumps": 2} if quick else {})
small_model = sslib.PartialAdjustment(small_panel, drift=DRIFT)
assert np.allclose(m_hat, small_model.moments)
theirs = small_model.moment_function(shocks=np.hsplit(shocks, KAPPA), burn_in=48)
difference = abs(theirs(estimate) - model_moments(best.x)).max()
library = small_model.fit(panels=KAPPA, seed=seed)
plain = pd.DataFrame({"truth": plain_truth, "plain": estimate, "its s.e.": std_error})
plain = plain.assign(sslib=library.params, **{"sslib's s.e.": library.bse})
plain.rename_axis(columns="synthetic")

# %% tags=["prose", "remove-input"]
apart = abs(estimate - library.params) / std_error
Markdown(f"""
With the same shocks, no simulated moment differs by more than {difference:.5f}. With different
shocks and weights, the estimates are {apart.mean():.1f} standard errors apart on average, and
{apart.max():.1f} at most. The plain estimates are within
{(abs(estimate - plain_truth) / std_error).max():.1f} standard errors of the truth, and their $J$ is
{2 * best.cost:.1f}, against a 5% critical value of {stats.chi2.ppf(0.95, 7):.1f}.

Why draw the shocks only once? With fresh ones, $J$ changes even when $\\delta$ does not, and no
search could settle. Reusing them is called [common random numbers](../book/glossary.md).
""")

# %% tags=["hide-input"]
trials = [best.x * [1, k, 1, 1, 1, 1] for k in np.linspace(0.97, 1.03, 41)]
same = [np.sum(residuals(x) ** 2) for x in trials]
fresh = [np.sum(residuals(x, rng.normal(size=shocks.shape)) ** 2) for x in trials]
rises = [x[1] for x in trials]
fig, ax = plt.subplots(figsize=(7.5, 2.4))
ax.plot(rises, fresh, color=plots.RED, lw=1, marker=".", ms=4, label="fresh shocks")
ax.plot(rises, same, color=plots.BLUE, label="the same shocks")
ax.set(xlabel="threshold for rises, $c^+$ (logs)", ylabel="objective J")
ax.legend()
plots.show(
    fig,
    caption="""**The objective along one parameter**, on the synthetic panel. Some roughness
    remains with the same shocks, because a decision either flips or does not.""",
    alt="Two U-shaped curves. The one with fresh shocks is much more jagged.",
)

# %% [markdown]
# ## The data
#
# Our stand-in for the Norwegian survey has the same number of products, in plants and five product
# groups. Plants enter and leave, and some skip a year. All products share the values in `truth`,
# which by default are the paper's main estimates.

# %%
panel = norway.simulate(params=truth, seed=seed)
panel

# %% tags=["hide-input"]
quotes = panel.data.assign(change=panel.change).dropna()
diamonds = {
    "color": plots.ORANGE,
    "marker": "D",
    "mec": "black",
    "ls": "",
    "label": "observed",
}
edges = [-np.inf, -10, -7.5, -5, -2.5, -0.5, 0.5, 2.5, 5, 7.5, 10, np.inf]
classes = 100 * np.histogram(100 * quotes["change"], edges)[0] / len(quotes)
labels = [f"{low:g}\nto\n{high:g}" for low, high in itertools.pairwise(edges[1:-1])]
labels = [label.replace("-", "−") for label in ["below\n-10", *labels, "above\n10"]]

fig, ax = plt.subplots(figsize=(7.5, 2.6))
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
    caption="""**Sizes of price changes**, as in the paper's Figure 1. The model makes both the
    spike and its small neighbours. The dips lie between the first step after a jump in the target
    and the second.""",
    alt="""A histogram of synthetic price changes with a spike of nearly 80% at zero. The five
    observed shares lie close to the five central bars.""",
)

# %% [markdown]
# ## Estimation
#
# First, a recovery test. `fit` follows our six steps, with $\kappa = 10$ simulated panels that copy
# the data's entry, exit and missing months. Its bootstrap here resamples whole plants. Like the
# paper, it takes the median of four derivatives, with steps from 0.1% to 5%. And it searches
# globally by *simulated annealing*: jump at random, and accept a worse point with a probability
# that shrinks towards zero. Our version runs a local search after each jump, and has several
# starts.

# %%
rehearsal = sslib.PartialAdjustment(panel, drift=0.0025, cluster="plant").fit(**effort)
rehearsal.summary()

# %% tags=["prose", "remove-input"]
off = (rehearsal.params - truth).abs()
Markdown(f"""
Every estimate is within {off.max():.3f} of the value that we put in, and the largest estimation
error is {(off / rehearsal.bse).max():.1f} standard errors. The J test has a p-value of
{rehearsal.statistics["j_pvalue"]:.2f}. `converged` is not the optimiser's opinion. It requires that
a second start ends close to the best, that no start fits as well elsewhere, that no estimate sits
on or beside a bound, and that the moments respond to every parameter.
""")

# %% [markdown]
# ### The observed moments
#
# Now for Norway. Table A1 gives each moment's standard error, but not the correlations between
# them, and $W$ needs both. They matter. A sample with unusually many flexible products has all four
# shares of changes high together. Four errors in one direction are then one piece of bad luck, not
# four.
#
# Our synthetic panel cannot supply the correlations, because its products are all alike. We need
# [unobserved heterogeneity](../book/glossary.md): each product with its own shock size, band,
# inertia and January effect. We add some large shocks and rare outliers, and choose its parameters,
# by [calibration](../book/glossary.md), to give the 13 moments and their standard errors. We call
# it a [twin](../book/glossary.md). Its form was chosen after seeing the tables. `norway.covariance`
# joins its correlations to the printed standard errors.
#
# The options `months=72` and `ranks="short"` copy how the authors appear to have ranked the first
# year's changes. They matter for matching the published table, and the [tables
# page](tables/norway.ipynb) explains them. We run local searches from the paper's estimates and
# from a narrower band for falls, and then a global search.


# %%
def norway_model(drift=0.0025):
    """Return the model on the survey's moments, with the paper's simulation size."""
    design = {"items": 1676, "months": 72, "ranks": "short", "drift": drift}
    return sslib.PartialAdjustment.from_moments(
        observed["value"], covariance=Omega, **design
    )


Omega, local = norway.covariance(seed=seed), effort | {"starts": 0}
real_fit = norway_model().fit(start=published, **local)
narrow = {**published, "fall": 0.11, "inertia_down": 0.29}
second_fit = norway_model().fit(start=narrow, **local)
global_fit = norway_model().fit(**effort)
found = {"from the paper's": real_fit, "from narrow": second_fit, "global": global_fit}
table = {name: {**f.params, "J": f.statistics["j"]} for name, f in found.items()}
minima = pd.DataFrame({"the paper": {**published, "J": 175.8}} | table)
minima.T.round(3).round({"J": 1})

# %% tags=["prose", "remove-input"]
b, other = real_fit.params, second_fit.params
Markdown(f"""
At the first minimum, a target moves when it is {b["rise"]:.0%} too low or {b["fall"]:.0%} too high,
and January narrows the band by {1 - b["january"]:.0%}. A rising price then covers
{1 - b["inertia_up"]:.0%} of the distance in the first month. That is the paper's picture: wide
bands, mild inertia, and a January effect. How well does it fit? The last column is the moment error
$d$, observed minus fitted, in standard errors.
""")

# %%
fitted = real_fit.tables["moments"]
error_in_se = (fitted["observed"] - fitted["fitted"]) / fitted["std_error"]
fitted.assign(error_in_se=error_in_se.round(1))

# %% tags=["prose", "remove-input"]
Markdown(f"""
The errors in inaction and in January are {error_in_se["share_unchanged"]:+.1f} and
{error_in_se["frequency_january"]:+.1f}. But the model's correlation among rises is far too negative
({error_in_se["correlation_up"]:+.1f}). And observed prices make some large moves that the model
does not, so its standard deviation ({error_in_se["sd"]:+.1f}) and rank 1
({error_in_se["rank_1"]:+.1f}) are too low. As in the paper, $J$ rejects the model. So read the
standard errors with care, since they assume that it is true.
""")

# %% [markdown]
# ### Two local minima
#
# Why did the two local searches end apart? Let us walk in a straight line from one estimate to the
# other, with the shocks that the fits used.

# %%
kappa_fit = real_fit.settings["panels"]
simulated = norway_model().moment_function(panels=kappa_fit, seed=seed)
weights = np.linalg.inv((1 + 1 / kappa_fit) * Omega)
way = np.linspace(-0.2, 1.1, 53)  # 0 is the first minimum, and 1 the second
points = [real_fit.params + w * (second_fit.params - real_fit.params) for w in way]
d = pd.DataFrame([observed["value"] - simulated(point) for point in points], way)
j_line = d.apply(lambda row: row @ weights @ row, axis=1)

# %% tags=["hide-input"]
fig, (left, right) = plt.subplots(1, 2, figsize=(7.5, 2.8), sharex=True)
left.plot(j_line)
left.plot([0, 1], minima.loc["J"].iloc[1:3], "o", color=plots.RED)
left.set(ylabel="objective J")
for size, style in [("small", "-"), ("medium", "--")]:
    name = f"share_{size}_fall"
    right.plot(d[name] / observed.loc[name, "se"], style, label=f"{size} falls")
right.axhline(0, color=plots.GREY, lw=1)
right.set(ylabel="moment error (s.e.)")
right.legend(loc="center", bbox_to_anchor=(0.55, 0.6))
for ax in (left, right):
    ax.set(xlabel="share of the way to the second minimum")
plots.show(
    fig,
    caption="""**J along the line between two local minima**, on the observed moments. The dots are
    the two estimates. On the right are two moment errors, observed minus simulated.""",
    alt="""The objective has a broad dip at 0, a hill, and a narrow dip at 1. The errors in the
    shares of small and medium falls are near zero at both dips, and far from it between them.""",
)

# %% tags=["prose", "remove-input"]
j_first, j_second, j_global = minima.loc["J"].iloc[1:]
Markdown(f"""
$J$ climbs from {j_first:.0f} to {j_line.loc[0:1].max():.0f} before it drops to {j_second:.0f}, and
a local search does not cross such a hill. The right panel shows its cause. The shares count how
many steps land in each size class. At the second minimum a narrower band gives more downward jumps,
and less inertia gives fewer steps after each, so the counts are about right again. In between, the
model makes too many medium falls and too few small ones.

The global search ends with $J$ = {j_global:.0f} and $c^-$ = {global_fit.params["fall"]:.3f}. The
choice matters. At the second minimum the threshold is {other["rise"]:.0%} for rises and
{other["fall"]:.0%} for falls, which reverses the paper's asymmetry. The two estimates of $c^-$ are
{abs(b - other)["fall"] / real_fit.bse["fall"]:.0f} standard errors apart, for a standard error
describes only the neighbourhood of one minimum. With the authors' own weights, the first may be the
lower.
""")

# %% [markdown]
# ### What identifies each parameter?
#
# The Jacobian $G$ says which moments a parameter moves. The matrix $\Lambda$ of equation (4)
# answers the reverse question: if one of the data's moments were higher, how would the estimates
# change? Andrews, Gentzkow and Shapiro (2017) call it the *sensitivity*.

# %%
G = real_fit.tables["jacobian"].to_numpy()
sensitivity = np.linalg.solve(G.T @ weights @ G, G.T @ weights)

# %% tags=["hide-input"]
se = observed["se"].to_numpy()[:, None]
views = {
    "Jacobian: s.e. that a moment moves\nwhen a parameter rises by 10%": (
        0.1 * G * real_fit.params.to_numpy() / se
    ),
    "Sensitivity: s.e. that an estimate moves\nwhen a moment rises by one s.e.": (
        sensitivity.T * se / real_fit.bse.to_numpy()
    ),
}
symbols = [r"$\sigma$", "$c^+$", "$c^-$", r"$\theta^+$", r"$\theta^-$", "$y$"]

fig, axes = plt.subplots(1, 2, figsize=(7.5, 4.2), sharey=True)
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
    ax.set_yticks(range(13), observed.index)
    ax.set(title=title, xlabel="parameter")
    ax.grid(False)
plots.show(
    fig,
    caption="""**Moments and parameters** at the first minimum, in standard errors
    (s.e.). Blue is positive and red is negative.""",
    alt="""Two heat maps of 13 moments by six parameters. Most parameters move many moments. The
    January scale depends mainly on the January frequency, and several others on the share of
    prices that do not change.""",
)

# %% tags=["prose", "remove-input"]
effect, drivers = (pd.DataFrame(v, observed.index, b.index) for v in views.values())
leading = drivers.abs().idxmax()
correlations = drivers.filter(like="correlation", axis=0).filter(like="inertia").abs()
Markdown(f"""
On the left, $\\sigma$ moves almost everything. Inertia creates the small and medium changes, but
more of it need not raise every share. A higher $\\theta^+$ moves the share of small rises by
{effect.loc["share_small_rise", "inertia_up"]:+.1f} standard errors, and that of medium rises by
{effect.loc["share_medium_rise", "inertia_up"]:+.1f}. For $\\theta^-$ and falls the figures are
{effect.loc["share_small_fall", "inertia_down"]:+.1f} and
{effect.loc["share_medium_fall", "inertia_down"]:+.1f}. The second step is $\\theta(1-\\theta)$ of
the jump, so more inertia pushes some second steps beyond 5%, and out of the medium class.

On the right, the estimate of $y$ leans most on `{leading["january"]}`, and that of $c^+$ on
`{leading["rise"]}`. Each entry holds the other moments still, which correlated moments seldom do,
so some signs surprise. The two correlations were chosen to identify inertia, but neither moves its
estimates by more than {correlations.max(axis=None):.1f} standard errors. The shares and the ranks
do more.
""")

# %% [markdown]
# ## The paper's tables
#
# The paper's Table 1 fits the full model in column (1), and then asks what each part adds. Column
# (2) makes the bands and the inertia symmetric, (3) has no frictions, (4) no inertia, and (5) no
# bands. Each of these sets some parameters to constants, or equal to each other. Each search is
# local, from the paper's estimates. Its $L$ is $-c^-$.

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
    fits[column] = norway_model().fit(start=start, **restriction | local)

j = {column: fit.statistics["j"] for column, fit in fits.items()}
ours = pd.DataFrame({c: norway.as_printed(fit.params) for c, fit in fits.items()})
se = pd.DataFrame({c: fit.bse.rename(norway.LABELS) for c, fit in fits.items()})
ours.loc["J"] = j
beside("norway", 1, ours, se=se)

# %% tags=["prose", "remove-input"]
failed = ", ".join(column for column, fit in fits.items() if not fit.converged)
Markdown(f"""
Every estimate in column (1) is within {(b / published - 1).abs().max():.0%} of the paper's. The
main lesson comes out too. Dropping inertia raises $J$ from {j["(1)"]:.0f} to {j["(4)"]:,.0f}, and
dropping the bands raises it to {j["(5)"]:,.0f}, so both frictions are needed. Without bands,
inertia is of almost no use: column (5) barely improves on the {j["(3)"]:,.0f} of column (3).

The estimates do not match exactly, because a twin's correlations are not the survey's. Column (4)
differs most. Its prices almost never fall, so the threshold for falls, and January's effect on it,
can be nearly anything. {f"Our convergence check fails in column {failed}." if failed else ""}
""")

# %% [markdown]
# The [tables page](tables/norway.ipynb) also runs the other way, which needs no weights. It puts
# the paper's estimates in, and the paper's simulated moments come out, so we are simulating the
# same model. It has the other drifts and the product groups too, and a verdict on every number.

# %% tags=["remove-cell"]
if ledger_path:
    sslib.replication.Replication("norway", seed=seed, quick=quick).save(ledger_path)

# %% [markdown]
# ## Does the estimator work?
#
# In a [Monte Carlo study](../book/glossary.md) we draw many synthetic panels from our economy and
# estimate each. To keep the study short, the search is confined to a box around the truth, so it
# does not measure the risk of ending at a distant local minimum.
#
# The first study has the paper's design: 1,676 products, 60 months and $\kappa = 10$. The second
# shrinks the panel to 60 products. If standard errors are right, their median (`median_se`) equals
# the standard deviation of the estimates (`sd`), and the [coverage](../book/glossary.md) of 95%
# intervals, the share that hold the truth, is 95%.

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

    count = 2 if quick else 40
    return sslib.monte_carlo(
        replicate, truth, replications=count, seed=seed, jobs=1 if quick else -1
    )


large, small = study(items=1676), study(items=60)
COLUMNS = ["truth", "bias", "sd", "median_se", "coverage", "failed"]
pd.concat({"1,676": large.summary(), "60": small.summary()})[COLUMNS].round(4) + 0

# %% tags=["hide-input"]
grid = np.linspace(-5, 5, 201)
fig, axes = plt.subplots(1, 2, figsize=(7.5, 2.5), sharey=True)
for ax, title, mc in zip(
    axes, ["1,676 products", "60 products"], [large, small], strict=True
):
    z = ((mc.params - truth) / mc.bse).to_numpy().ravel().clip(-4.9, 4.9)
    ax.hist(z, np.linspace(-5, 5, 26), density=True, label="synthetic")
    ax.plot(grid, stats.norm.pdf(grid), color=plots.RED, label="N(0, 1)")
    ax.set(title=title, xlabel="(estimate − truth) / standard error")
axes[0].set(ylabel="density")
axes[0].legend(loc="upper left")
plots.show(
    fig,
    caption="""**Each estimate's error, divided by its standard error**, in the two
    studies. The outermost bars include everything beyond them.""",
    alt="""Two histograms against a standard normal curve. With 1,676 products they nearly agree.
    With 60 products the histogram has heavier tails.""",
)

# %% tags=["prose", "remove-input"]
big, little = large.summary(), small.summary()
Markdown(f"""
At the paper's size, no bias exceeds {big["bias"].abs().max():.4f}. Coverage averages
{big["coverage"].mean():.0%}, and its lowest is {big["coverage"].min():.0%}. With {len(large.seeds)}
replications, sampling noise can move one parameter's by
{200 * np.sqrt(0.95 * 0.05 / len(large.seeds)):.0f} points; [a larger study](../book/speed.md) has
more. The standard errors average {(big["median_se"] / big["sd"]).mean():.2f} times the estimates'
standard deviation. Expect a little under 1, since equation (5) ignores the noise in $\\hat\\Omega$
and the roughness of $J$. Fits that `failed` a check stay in the figures, since dropping them could
flatter the estimator.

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
# off, and then cover most of the distance in two months.
#
# Simulated moments need only a simulator, and they recover this model well. On the observed moments
# they call for both bands and inertia. But the second digit of an estimate, and any claim of
# asymmetry, depends on the weights and the local minimum in ways that no standard error shows.

# %% [markdown]
# ## Exercises
#
# For a longer task, in which you build an estimator yourself, take the
# [assignment](../book/assignments.md) on small price changes.
#
# ### 1. How often does a target move?
#
# Switch off inertia, drift and the January effect, and make both thresholds equal to $c$. In
# continuous time the gap would take $c^2/\sigma^2$ months on average to reach one. Compare the
# implied frequency of changes with simulation for several $c$. Why is it too high? Repair the
# formula by widening $c$ by a multiple of $\sigma$, and find the multiple that works.

# %% tags=["solution", "hide-cell"]
sigma, simulate = 0.04, norway_model(drift=0).moment_function(seed=seed)
answer = {}
for c in (0.05, 0.1, 0.15, 0.2):
    rule = no_inertia | {"sigma": sigma, "rise": c, "fall": c, "january": 1}
    answer[f"c = {c}"] = {
        "simulated": 1 - simulate(rule)["share_unchanged"],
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
# [Downward nominal rigidity](../book/glossary.md) is a greater reluctance to cut prices than to
# raise them. On the observed moments, test that the thresholds and the inertia are both symmetric.
# Use `real_fit.wald_test("a = b, c = d")` with the right names, and then the rise in $J$ from
# column (1) to column (2), which is $\chi^2$ like a likelihood ratio. Does the answer depend on the
# drift? Last, pass `real_fit.transform` a function of the parameters to get the half-life of the
# distance to the target on the way up.

# %% tags=["solution", "hide-cell"]
faster = norway_model(drift=0.0033).fit(start=published, **local)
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

The asymmetry is mainly in the band, which is wider downwards by
{b["fall"] - b["rise"]:.3f}. With 4% inflation in place of 3%, that becomes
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
model is exactly right for every group. Heterogeneity between products can therefore account for a
rejection like the one on the observed moments. The estimates differ from the average by up to
{((pooled.params - average) / average).abs().max():.0%}, because moments are not linear in the
parameters: a mixture of groups does not behave like the average group.
""")

# %% [markdown]
# ## Further reading
#
# - [Rotemberg (1982)](https://doi.org/10.1086/261117) derives sticky prices from a cost of
#   upsetting customers, and estimates the model on postwar US data.
# - [Midrigan (2011)](https://doi.org/10.3982/ECTA6735) gives the rival account of small changes, in
#   which a firm saves by changing several prices at once.
# - [Altonji and Segal (1996)](https://doi.org/10.1080/07350015.1996.10524661) show that estimated
#   optimal weights can bias a small sample's estimates, and that equal weights often do better.
# - [Andrews, Gentzkow and Shapiro (2017)](https://doi.org/10.1093/qje/qjx023) use the sensitivity
#   to predict how a wrong assumption would change the estimates.
#
# ## References
#
# - Altonji, J. G. and L. M. Segal (1996). "Small-Sample Bias in GMM Estimation of Covariance
#   Structures." *Journal of Business and Economic Statistics* 14(3).
# - Andrews, I., M. Gentzkow and J. M. Shapiro (2017). "Measuring the Sensitivity of Parameter
#   Estimates to Estimation Moments." *Quarterly Journal of Economics* 132(4).
# - Golosov, M. and R. E. Lucas (2007). "Menu Costs and Phillips Curves." *Journal of Political
#   Economy* 115(2).
# - Midrigan, V. (2011). "Menu Costs, Multiproduct Firms, and Aggregate Fluctuations."
#   *Econometrica* 79(4).
# - Nilsen, Ø. A. and M. Vange (2016). "Intermittent Price Changes in Production Plants: Empirical
#   Evidence using Monthly Data." NHH Discussion Paper SAM 22/2016. The copy we read has no title
#   page, and may be a later revision.
# - Rotemberg, J. J. (1982). "Sticky Prices in the United States." *Journal of Political Economy*
#   90(6).
# - Sheshinski, E. and Y. Weiss (1977). "Inflation and Costs of Price Adjustment." *Review of
#   Economic Studies* 44.
