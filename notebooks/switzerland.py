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
# # Fixed effects and zero inflation
#
# *A logit on pairs of quarters, after Honoré, Kaufmann and Lein (2012)*

# %% [markdown] tags=["setup"]
# **Settings.** To teach with another economy, put its true values in `params` and run all cells.
# The synthetic data, the studies and the numbers in the text then follow. The words around those
# numbers were written for the default economy.

# %% tags=["parameters"]
seed = 0
quick = False  # True runs smaller simulations
params = {}  # such as {"desired.cost": 0.8, "fall": 0.35}
ledger_path = ""  # a CSV file for all of this paper's published numbers, beside ours

# %% tags=["setup"]
import warnings
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown, display
from scipy import optimize, special

import sslib
from sslib import errors, plots
from sslib.datasets import published_table, switzerland
from sslib.inference import factor_trend, hp_trend
from sslib.replication import beside

plots.use_style()
pd.set_option("display.precision", 3)
warnings.simplefilter("ignore", errors.ConvergenceWarning)  # our tables report these

size = 0.2 if quick else 1.0
truth = pd.Series({"desired.cost": 1, **switzerland.parameters().iloc[2:], **params})
sector = partial(switzerland.simulate_sector, params=truth)  # synthetic
small = sector(products=2000, seed=seed)

# %% [markdown]
# ## The question
#
# Why do central banks aim for inflation of about 2%, and not zero? One reason given is that prices
# are harder to cut than to raise. This chapter asks whether they are.
#
# From 1994 to 2007, Swiss inflation averaged just 0.9% a year. Yet almost two thirds of all price
# changes were rises. Why?
#
# One answer is [downward nominal rigidity](../book/glossary.md): sellers are reluctant to cut.
# Then, as Tobin (1972) argued, a central bank should allow some inflation, so that relative prices
# can fall without a cut. Ball and Mankiw (1994) give another. If each change has a fixed [menu
# cost](../book/glossary.md), a seller who wants a lower relative price can wait, and let inflation
# make the cut for free. With stable prices, cuts would be as common as rises, and the best
# inflation rate is zero. The paper tests their theory.
#
# Why not regress each sector's share of rises on its inflation, and read off the intercept? The
# paper draws an objection from Nakamura and Steinsson's (2010) model. There all sectors have the
# same inflation, yet those with larger menu costs wait longer and have more rises. So a comparison
# of sectors misleads when menu costs differ. We need a model of each decision, which we can then
# run at zero inflation.

# %% tags=["hide-input"]
facts = published_table("switzerland", 2)
TYPES = list(facts.index[1:])
fig, (left, right) = plt.subplots(1, 2, figsize=(7.5, 3.3))
for shift, column, label in [(-0.2, "Rises (%)", "rises"), (0.2, "Falls (%)", "falls")]:
    left.barh(np.arange(4) + shift, facts.loc[TYPES, column], 0.4, label=label)
left.set(title="Switzerland (the paper's Table 2)", xlabel="% of prices, each quarter")
left.set_yticks(range(4), TYPES)
left.invert_yaxis()
left.legend(loc="lower right")
paths = small.log_price.reshape(-1, 17)
right.set_prop_cycle(color=[plots.GREEN, plots.RED, plots.PINK, plots.GREY])
right.plot(paths[np.ptp(paths, axis=1) > 0][:4].T, drawstyle="steps-post", lw=1.3)
right.set(title="Four synthetic products", xlabel="quarter", ylabel="log price")
plots.show(
    fig,
    caption="""**Rises outnumber falls**, above all in services. But the average product is seen for
    only four years, and changes its price about three times.""",
    alt="""On the left, bars show more rises than falls for all four types of product. On the right,
    four step-like price paths at different levels have a few changes each.""",
)

# %% [markdown]
# The obstacle is [unobserved heterogeneity](../book/glossary.md): products differ in ways that no
# column records. Each has its own markup and its own reluctance to change, and the data hold
# 194,000 of them. In this chapter you will learn to
#
# - see why a dummy for each product does not work,
# - make those differences cancel, by comparing two quarters of one product,
# - fit 70 sectors at once, and run a counterfactual, and
# - find out what the estimates mean when prices do not obey the model.
#
# The Swiss price records, or [quotes](../book/glossary.md), are confidential, so every price in
# this chapter is synthetic.

# %% [markdown]
# ## The model
#
# The log [desired price](../book/glossary.md) of product $i$ in quarter $t$ is a markup $\mu_i$
# over costs, plus an [idiosyncratic shock](../book/glossary.md), which hits that product alone:
#
# $$
# p^*_{it} = \mu_i + x_{it}'\beta + \varepsilon_{it}.
# $$
#
# The [gap](../book/glossary.md) is $p^*_{it} - p_{i,t-1}$. The price moves to $p^*_{it}$ if the gap
# is above $c^+_{it}$ or below $-c^-_{it}$, and otherwise stays. This is an [(S,s)
# rule](../book/glossary.md). The two *thresholds* of its band, or [inaction
# region](../book/glossary.md), are
#
# $$
# c^+_{it} = z_{it}'\lambda^+ + u^+_i, \qquad c^-_{it} = z_{it}'\lambda^- + u^-_i .
# $$
#
# The covariates $z$ include inflation. Ball and Mankiw predict that it makes rises easier and cuts
# harder, so that its coefficient is negative in $\lambda^+$ and positive in $\lambda^-$. The
# coefficient $\beta$ is the [pass-through](../book/glossary.md) of costs into the desired price.
#
# We assume nothing about $\mu_i$, $u^+_i$ and $u^-_i$. They are [fixed
# effects](../book/glossary.md), free to be correlated with everything else. The shock is
# independent over time, and *logistic* with scale $\omega$: its distribution function is
# $\Lambda(\varepsilon/\omega)$, where $\Lambda(v) = e^v/(1 + e^v)$. That is much like a normal with
# standard deviation $\sigma_e = \pi\omega/\sqrt 3$.
#
# | meaning | here | in `sslib` | in the paper |
# |---|---|---|---|
# | desired price | $\beta$ | `desired.…` | $\beta$ |
# | threshold for rises | $c^+$, $\lambda^+$ | `rise.…` | $\theta^+$, $\delta^+$ |
# | threshold for falls | $c^-$, $\lambda^-$ | `fall.…` | $-\theta^-$, $-\delta^-$ |
# | scale of the shock | $\omega$ | | $\kappa$ |
# | shock | $\sigma_e$ | `sigma_e` | $\sigma_\varepsilon$, in per cent |
#
# ### A logit with a constant for each product
#
# The price rises when $\varepsilon_{it}$ exceeds $c^+_{it} + p_{i,t-1} - \mu_i - x_{it}'\beta$. The
# logistic is symmetric, so
#
# $$
# \Pr(\text{rise}) = \Lambda(v_{it} + \alpha_i), \qquad
# v_{it} = \frac{x_{it}'\beta - p_{i,t-1} - z_{it}'\lambda^+}{\omega}, \tag{1}
# $$
#
# with $\alpha_i = (\mu_i - u^+_i)/\omega$. A probability of this form is a *logit*, and $v$ is its
# *index*. A fall is the mirror image. Its index is $(p_{i,t-1} - x_{it}'\beta -
# z_{it}'\lambda^-)/\omega$, and it has a constant of its own.
#
# An ordinary logit reveals only ratios like $\beta/\omega$. Here we know one coefficient in
# advance. The gap falls one for one with the lagged price, so that coefficient is $-1/\omega$,
# which tells us $\omega$. Multiplying the other coefficients by $\omega$ gives $\beta$ and
# $-\lambda^+$. *The lagged price identifies the scale*, without the size of a single change.
#
# ### The incidental-parameters problem
#
# Why not estimate each $\alpha_i$ with a dummy? Because more products bring more dummies, and each
# still rests on a handful of quarters. Its error never shrinks, and in a nonlinear model it spills
# into the common coefficients. Neyman and Scott (1948) called such constants [incidental
# parameters](../book/glossary.md).
#
# Two quarters, $t$ and $s$, show how badly. A product with no rise, or two, is fitted perfectly by
# an infinite $\alpha_i$ and drops out. For a product with a rise in $t$ and none in $s$, the
# likelihood is $\Lambda(v_t + \alpha)\,\Lambda(-v_s - \alpha)$. The derivative of its log in
# $\alpha$ is $\Lambda(-v_t - \alpha) - \Lambda(v_s + \alpha)$, which is zero at
# $\alpha = -(v_t + v_s)/2$. There the likelihood equals $\Lambda\big((v_t - v_s)/2\big)^2$. We are
# about to see that the right probability is $\Lambda(v_t - v_s)$. To undo the division by two,
# every coefficient must double. So the dummy-variable logit converges to *twice* the truth.
#
# ### Conditioning the effects away
#
# Take two quarters of one product, and suppose we are told that exactly one had a rise. What is the
# probability that it was $t$, not $s$? The *odds* of a rise are its probability divided by the
# probability of no rise. By (1) they are $\Lambda/(1 - \Lambda) = e^{v + \alpha}$, so the two
# possible histories have probabilities in the ratio
#
# $$
# \frac{\Pr(\text{rise in } t)\,\Pr(\text{none in } s)}
# {\Pr(\text{none in } t)\,\Pr(\text{rise in } s)}
# = \frac{e^{v_t + \alpha}}{e^{v_s + \alpha}} = e^{v_t - v_s}. \tag{2}
# $$
#
# The constant has cancelled, taking both $\mu_i$ and $u^+_i$ with it. A product that seldom rises
# is unlikely to do so in either quarter, so its *timing* still tells us about costs. Given exactly
# one rise, the two histories' probabilities sum to one, so by (2) the first has
#
# $$
# \frac{e^{v_t - v_s}}{1 + e^{v_t - v_s}} = \Lambda(v_t - v_s). \tag{3}
# $$
#
# That is an ordinary logit on differences, the [conditional logit](../book/glossary.md)
# (Chamberlain 1980). The same step for falls removes $u^-_i$.
#
# The estimator adds up the logs of (3) over all such pairs, for rises and for falls, with
# common $\beta$ and $\omega$. This is the paper's equation (9):
#
# $$
# Q = \sum_i \; \sum_{\text{rises, falls}} \;\; \sum_{|t - s| \le k} \log \Lambda(v_{it} - v_{is}),
# \tag{4}
# $$
#
# where $t$ had a rise and $s$ did not, or $t$ had a fall and $s$ did not. The *window* $k$ is 12
# quarters, so the effects need only be steady for three years.
#
# One quarter stands in many pairs, so the terms of (4) are not independent. $Q$ is a pairwise
# [composite likelihood](../book/glossary.md). Suppose that the regressors are [strictly
# exogenous](../book/glossary.md): unrelated to the shocks of every quarter. Then each term's
# gradient averages zero at the truth, so the estimate still converges to it. But the standard
# errors must allow for the overlap.
#
# One step deserves suspicion. Multiplying the two quarters' probabilities in (2) treats both lagged
# prices as strictly exogenous. But a rise in the earlier quarter *is* a higher lagged price in the
# later one. The lagged price is only [predetermined](../book/glossary.md): it depends on past
# shocks. We will measure what that costs.

# %% [markdown]
# You can watch the constant cancel. Below, quarter $t$ has a higher cost than quarter $s$. Moving
# the product's own effect shifts each quarter's probability of a rise, but not the probability that
# a lone rise came in $t$.


# %% tags=["hide-input"]
def two_quarters(effect, sigma):
    extra, omega = np.linspace(-0.3, 0.3, 31), sigma * np.sqrt(3) / np.pi
    now, then = special.expit(extra / omega + effect), special.expit(effect)
    given_one = now * (1 - then) / (now * (1 - then) + (1 - now) * then)
    curves = {"rise in t": now, "rise in s": then, "in t, given just one": given_one}
    return pd.DataFrame(
        curves, extra
    ), f"With equal costs, {then:.0%} of its prices rise."


# The library's likelihood for one pair, with a rise in the quarter whose cost is 0.1 higher.
pair = pd.DataFrame({"id": 1, "t": [1, 2, 3], "p": [0, 0, 1], "x": [0, 0, 0.1]})
pair = sslib.read_prices(pair, item="id", time="t", log_price="p")
theirs = sslib.PairwiseLogit(pair, "x").loglike({"desired.x": 1, "sigma_e": 0.12})
assert np.isclose(np.exp(theirs), two_quarters(-2, 0.12)[0].iloc[20, 2])

plots.explore(
    two_quarters,
    {
        "fixed effect α": np.arange(-16, 9) / 4,
        "shock σ": np.arange(4, 21) / 100,
    },
    xlabel="log cost in t minus that in s",
    ylabel="probability",
    caption="""**Conditioning removes the fixed effect**, here with β = 1 and equal lagged prices.
    The dotted curve changes with σ, but not with the fixed effect.""",
    alt="""Two S-shaped curves and a flat line. The conditional probability is one half at
    equal costs, whatever the fixed effect.""",
)

# %% [markdown]
# ## The plain estimator
#
# We start with a synthetic sector in which the derivation holds exactly. It has 2,000 products over
# 17 quarters, with one row for each quote.
#
# - `inflation`, $z_t$, is common to all, and normal with mean 0.00225 and standard deviation 0.003.
# - `cost`, $x_{it}$, starts at a draw from $N(0, 0.1^2)$, and then takes steps from $N(z_t,
#   0.03^2)$. The markup is $N(0, 0.1^2)$.
# - At mean inflation the thresholds average 0.23 and 0.28. Each has a lognormal factor for the
#   product, with a standard deviation of 15%.
# - `old_price` takes the place of $p_{i,t-1}$. It is drawn afresh each quarter from $N(x_{it},
#   0.1^2)$, so it is strictly exogenous.
# - `log_price` moves by the gap whenever that is outside the band. We use only its direction.
#
# By default $\beta = 1$, and the rest are the paper's means: $\lambda^+ = -4.5$, $\lambda^- = 5.05$
# and $\sigma_e = 0.1247$.

# %% tags=["plain-data"]
PRODUCTS, WINDOW = 2000, 12
economy_values = {"desired.cost": 1, **switzerland.parameters().iloc[2:], **params}
plain_panel = switzerland.simulate_sector(
    products=PRODUCTS, params=economy_values, exogenous=True, seed=seed
)
plain_data = plain_panel.data
plain_truth = pd.Series(economy_values)[
    ["desired.cost", "rise.inflation", "fall.inflation", "sigma_e"]
]

# %% [markdown]
# The index is linear in $b = (\beta, \lambda^+, \lambda^-, 1)/\omega$. So we estimate $b$, and
# convert it at the end.
#
# 1. Drop each product's first quarter, and mark the rises and falls. A quote's regressors are $w =
#    (x, -z, 0, -p_{t-1})$ for rises, and $w = (-x, 0, -z, p_{t-1})$ for falls.
# 2. List each product's pairs with a rise in $t$, none in $s$, and $|t - s| \le 12$. Do the same
#    for falls, and stack the two lists. Pair $j$ has the row $d_j = w_t - w_s$, so $Q = \sum_j \log
#    P_j$ with $P_j = \Lambda(d_j'b)$.
# 3. Maximise $Q$ by Newton's method. A pair's [score](../book/glossary.md), or gradient, is $g_j =
#    (1 - P_j)\,d_j$. The matrix of second derivatives, or [Hessian](../book/glossary.md), is $-A$,
#    with $A = \sum_j P_j(1 - P_j)\,d_j d_j'$. Add $A^{-1}\sum_j g_j$ to $b$ until that step is
#    tiny.
# 4. Add up the scores of product $i$, for rises and falls together, to get $G_i$. The $N$ products
#    are independent, so these sums measure the gradient's noise. The covariance of $b$ is the
#    [sandwich](../book/glossary.md) $V = \frac{N}{N - 1}A^{-1}\big(\sum_i G_i G_i'\big)A^{-1}$. It
#    gives [clustered standard errors](../book/glossary.md), which allow any dependence within a
#    product.
# 5. Convert to $\delta = (\beta, \lambda^+, \lambda^-, \sigma_e) = (b_1, b_2, b_3, \pi/\sqrt
#    3)/b_4$. By the [delta method](../book/glossary.md) its covariance is $DVD'$, where $D =
#    \partial\delta/\partial b'$ is the [Jacobian](../book/glossary.md). Its first three columns are
#    those of $I/b_4$, and its last is $-\delta/b_4$.
#
# $Q$ is concave, so it has no other maximum to be trapped by, and we start from $b = 0$. Nor do we
# need bounds. Only $\omega = 1/b_4$ must be positive, and a negative $b_4$ would tell us that the
# model is wrong.


# %% tags=["plain"]
def build_pairs(data, window=WINDOW):
    """Return each pair's difference in regressors, and its product (steps 1 and 2)."""
    price, x, z, old = (
        data.pivot(index="product", columns="quarter", values=name).to_numpy()
        for name in ["log_price", "cost", "inflation", "old_price"]
    )
    change, x, z, old = np.diff(price), x[:, 1:], z[:, 1:], old[:, 1:]
    quarter = np.arange(change.shape[1])
    near = abs(quarter[:, None] - quarter) <= window
    rows, products = [], []
    for event, w in [
        (change > 0, np.dstack([x, -z, 0 * z, -old])),
        (change < 0, np.dstack([-x, 0 * z, -z, old])),
    ]:
        # Every product i, quarter t with the event, and nearby quarter s without it.
        i, t, s = np.nonzero(event[:, :, None] & ~event[:, None] & near)
        rows.append(w[i, t] - w[i, s])
        products.append(i)
    return np.vstack(rows), np.concatenate(products)


def maximise(pairs):
    """Return the b that maximises Q, with the pairs' scores and A there (step 3)."""
    b = np.zeros(4)
    for _ in range(50):
        probability = special.expit(pairs @ b)
        scores = (1 - probability)[:, None] * pairs
        A = (pairs.T * probability * (1 - probability)) @ pairs
        step = np.linalg.solve(A, scores.sum(axis=0))
        if abs(step).max() < 1e-8:
            return b, scores, A
        b += step
    raise RuntimeError("No maximum: a regressor may predict the pairs perfectly.")


# %% tags=["plain"]
def sandwich(scores, A, product, n):
    """Return the covariance of b, clustered by the n products (step 4)."""
    G = np.zeros((n, 4))
    np.add.at(G, product, scores)
    inverse = np.linalg.inv(A)
    return n / (n - 1) * inverse @ G.T @ G @ inverse


def convert(b, V):
    """Return β, λ⁺, λ⁻ and σ, and their standard errors by the delta method (step 5)."""
    delta = np.r_[b[:3], np.pi / np.sqrt(3)] / b[3]
    D = np.column_stack([np.eye(4, 3), -delta]) / b[3]
    se = np.sqrt(np.diag(D @ V @ D.T))
    return pd.Series(delta, plain_truth.index), pd.Series(se, plain_truth.index)


pairs, product = build_pairs(plain_data)
b, scores, A = maximise(pairs)
V = sandwich(scores, A, product, plain_data["product"].nunique())
estimate, std_error = convert(b, V)

# %% [markdown]
# `sslib` gets the same answer without storing the pairs, so its memory grows only with the quotes.
# The last column shows the standard errors that $V = A^{-1}$ would give, as if the pairs were
# independent.

# %%
library = sslib.PairwiseLogit(
    plain_panel, desired="cost", bands="inflation", window=12, lagged_price="old_price"
).fit()
agreement = {"truth": plain_truth, "plain": estimate, "sslib": library.params}
agreement |= {"plain s.e.": std_error, "sslib s.e.": library.bse}
agreement["unclustered s.e."] = unclustered = convert(b, np.linalg.inv(A))[1]
assert np.allclose([estimate, std_error], [library.params, library.bse], rtol=1e-4)
fast = sslib.PairwiseLogit(small, "cost", "inflation", window=12).fit()
pd.DataFrame(agreement).rename_axis(columns="synthetic").map("{:.5f}".format)

# %% tags=["prose", "remove-input"]
Markdown(rf"""
The {len(plain_data):,} quotes make {len(pairs):,} pairs, but each change is used many times over.
So the clustered standard error of $\beta$ is {std_error.iloc[0] / unclustered.iloc[0]:.1f} times
the unclustered one. The estimates are all within
{abs((estimate - plain_truth) / std_error).max():.1f} standard errors of the truth.

The sector `small` is the same, except that it follows the (S,s) rule: its old price is last
quarter's price. There `fast` puts $\beta$ at {fast.params.iloc[0]:.2f}, with a standard error of
{fast.bse.iloc[0]:.2f}. One sample cannot tell bias from noise, so we will return to this.
""")

# %% [markdown]
# ## The data
#
# What should stand in for the confidential quotes? We could simulate the paper's model at its
# estimates. But its threshold for rises is 23 [log points](../book/glossary.md) (logs times 100),
# and a price that waits for such a gap cannot move by the 8 points that Swiss prices do. So the
# observed prices did not obey the model, and we want data that behave as they did.
#
# We therefore use a [twin](../book/glossary.md): a richer synthetic economy, *calibrated* to the
# paper's descriptive numbers and to none of its estimates. That means that we chose its parameters
# to reproduce those numbers. Its 70 sectors, of four types, have the paper's numbers of products
# and quotes. It departs from the model in four ways.
#
# - Products have [permanent shocks](../book/glossary.md), which add up as a random walk. The
#   model's are *transitory*, and gone after a quarter.
# - The threshold is not sharp. The probability of a change at a gap $g$ is $1 - (1 -
#   f)\,e^{-(g/c)^2}$, a smooth [adjustment hazard](../book/glossary.md). Here $f$ is a small [Calvo
#   probability](../book/glossary.md) of a free change, and $c$ differs between rises and falls.
# - Products differ in the size of their shocks and bands.
# - Eleven sectors sell fresh food or fuel. Their bands are narrow, and their shocks fade quickly,
#   as those of fresh food do in Mexican price quotes.
#
# Desired prices follow their sector's costs one for one, and the band ignores inflation. For each
# type we calibrated the other sectors' shock, their two values of $c$ and a drift to four numbers
# in the paper's Table 2.

# %%
economy = switzerland.twin_economy(seed)  # the sectors and their inflation
simulate = partial(switzerland.twin, size=size, params=params, seed=seed)
panel = simulate()


def by_type(values):
    """Average the sectors' figures with their spending weights."""
    sectors = economy.sectors.loc[values.index]
    weights = values.notna().mul(sectors["weight"], axis=0)
    sums, mass = (x.groupby(sectors["type"]).sum() for x in (values * weights, weights))
    return (sums / mass).T.assign(Total=sums.sum() / mass.sum())


FACTS = ["frequency_up", "frequency_down", "size_up", "size_down"]
ours = by_type(100 * sslib.price_facts(panel, by="sector")[FACTS]).T
ours.columns = ["Rises (%)", "Falls (%)", "Mean rise", "Mean fall"]
beside("switzerland", 2, ours, label="synthetic twin")

# %% [markdown]
# With the default `params`, the two agree by construction, which proves nothing. The test is
# whether the paper's *estimates* now follow.
#
# Nobody observes costs, so the paper uses each sector's published inflation instead. It splits that
# into a persistent *trend* and a transitory part. The trend is the sector's mean, plus what four
# *principal components* explain: the four series that best summarise all sectors and many other
# indicators.
#
# In the code, $x$ holds `trend` and `shock`, the two parts added up over time. Their coefficients
# are the paper's $\beta_1$ and $\beta_2$. In $z$ are `inflation`, which is this quarter's trend,
# and dummies for the `season` and for changes in value-added tax, `vat`. The counterfactual also
# needs `aggregate` inflation and its sum, `prices`.

# %%
trends = factor_trend(economy.rates, factors=4, others=economy.macro)

# %% tags=["hide-input"]
example = 70  # a sector of services
years = 1994 + np.arange(56) / 4

fig, ax = plt.subplots(figsize=(7.5, 3.2))
ax.plot(
    years, 100 * economy.rates[example].values, ".", color=plots.GREY, label="inflation"
)
ax.plot(years, 100 * economy.trend[example].values, "k", lw=1, label="true trend")
ax.plot(years, 100 * trends[example].values, label="principal components")
ax.plot(
    years, 100 * hp_trend(economy.rates)[example].values, "--", label="Hodrick–Prescott"
)
ax.set(xlabel="year", ylabel="% a quarter")
fig.legend(loc="outside upper center", ncols=4)
plots.show(
    fig,
    caption="""**Two estimates of one synthetic sector's trend.** The Hodrick–Prescott filter, which
    the paper uses as a check, only smooths the sector's own series.""",
    alt="""Scattered quarterly inflation rates. The principal-components trend catches many swings
    of the true one, and the Hodrick–Prescott trend is much smoother.""",
)

# %% [markdown]
# ## Estimation
#
# ### What identifies each parameter?
#
# Return to the plain estimator's pairs. Of two quarters, a rise is likelier in the one with the
# higher cost, and in the one with the lower lagged price. The log of its odds grows by
# $\beta/\omega$ for each unit of cost, and falls by $1/\omega$ for each unit of lagged price. So
# the ratio of those coefficients is $\beta$. Likewise, $\lambda$ comes from whether rises, or
# falls, came in the quarters with higher inflation.

# %% tags=["hide-input"]
both_ways = np.vstack([pairs, -pairs])
first = np.arange(len(both_ways)) < len(pairs)

fig, axes = plt.subplots(1, 2, figsize=(7.5, 3.3), sharey=True, sharex=True)
for ax, k, name in [
    (axes[0], 0, "Cost: slope β/ω"),
    (axes[1], 3, "Old price: slope 1/ω"),
]:
    difference = both_ways[:, k]
    rest = both_ways @ b - b[k] * difference
    for low in np.arange(-0.3, 0.29, 0.06):  # one log-odds for each bin, given the rest
        rows = (difference > low) & (difference <= low + 0.06) & (difference != 0)
        if 0 < first[rows].sum() < rows.sum():

            def excess(odds, rows=rows, rest=rest):
                return np.sum(special.expit(rest[rows] + odds) - first[rows])

            ax.plot(
                difference[rows].mean(), optimize.brentq(excess, -50, 50), "ko", ms=4
            )
    ax.plot([-0.3, 0.3], [-0.3 * b[k], 0.3 * b[k]])
    ax.set(title=f"{name} = {b[k]:.1f}", xlabel="regressor in t minus s (logs)")
axes[0].set(ylabel="log-odds that the change came in t")
plots.show(
    fig,
    caption="""**Which of two quarters had the change?** Dots are bins of synthetic pairs, net of
    the other regressors, and lines are the fit. A higher cost or a lower old price favours a
    rise.""",
    alt="Two rising straight lines with similar slopes, and dots scattered around them.",
)

# %% [markdown]
# ### One sector
#
# This function gives a sector's quotes their covariates, and sets up the paper's model.


# %%
def build(quotes, economy):
    trends = factor_trend(economy.rates, factors=4, others=economy.macro)
    j, t = quotes.data["sector"].iloc[0], quotes.period - quotes.period.min()
    series = {
        "inflation": trends[j],
        "trend": trends[j].cumsum(),
        "shock": (economy.rates - trends)[j].cumsum(),
        "aggregate": economy.macro["inflation"],
        "prices": economy.macro["inflation"].cumsum(),
    }
    quotes = quotes.assign(**{name: s.to_numpy()[t] for name, s in series.items()})
    bands = "inflation + C(season) + vat"
    return sslib.PairwiseLogit(quotes, "trend + shock", bands, window=12), quotes.data


model, _ = build(panel.select(panel.data["sector"] == example), economy)
one = model.fit()
TERMS = ["desired.trend", "desired.shock", "rise.inflation", "fall.inflation"]
shown = {"estimate": one.params, "std. error": one.bse}
pd.DataFrame(shown).loc[[*TERMS, "sigma_e"]].T.rename_axis(columns="synthetic")

# %% tags=["prose", "remove-input"]
Markdown(f"""
We leave out the dummies' coefficients. The standard deviation of the idiosyncratic shock,
`sigma_e`, is estimated at {100 * one.params["sigma_e"]:.0f} log points, where the mean rise in
services is {ours.loc["Services", "Mean rise"]:.0f}. Inflation's coefficient in the threshold for
rises is estimated at {one.params["rise.inflation"]:.1f}, and is truly
{params.get("rise.inflation", 0)}. To tell bias from noise, we need all the sectors.
""")

# %% [markdown]
# ### All 70 sectors, and a world without inflation
#
# Cancelling the constants has a price: we cannot predict without them. The paper gives each *group*
# of similar products within a sector one constant for rises and one for falls. It chooses them so
# that the group's predicted counts equal its actual ones.
#
# Markups differ even within a group. But a product's first price is about $\mu_i + x_{i0}'\beta$,
# so $\mu_i$ is about $p_{i0} - x_{i0}'\beta$. Put that into the expected gap,
# $\mu_i + x_{it}'\beta - p_{i,t-1}$, to get
#
# $$
# (x_{it} - x_{i0})'\beta - (p_{i,t-1} - p_{i0}).
# $$
#
# The markup has gone, so we predict with this gap and the group's constants. A *counterfactual*
# asks what would have happened otherwise. This one subtracts aggregate inflation from the trend in
# $x$ and in $z$, and recomputes each quote's probabilities at the lagged price that was observed.
#
# We remove only the inflation since each product's last change, because that is all that its gap
# still holds. The paper's formula removes it since the first quote, which overstates the effect. We
# chose our reading after that one had failed to match, and the [tables
# page](tables/switzerland.ipynb) compares the two.


# %%
def analyse(quotes, economy, counterfactuals=True):
    model, data = build(quotes, economy)
    result = model.fit()
    if result.converged:
        thresholds = model.predict(result, groups="group")[["rise_band", "fall_band"]]
        result.statistics.update(thresholds.replace(np.inf, np.nan).mean())
    if result.converged and counterfactuals:
        zero = {
            "trend": data["trend"] - data["prices"],
            "inflation": data["inflation"] - data["aggregate"],
        }
        for name, changes in {"Model": {}, "Zero inflation": zero}.items():
            shares = model.counterfactual(
                result, changes, groups="group", since="change"
            )
            result.statistics[name] = 100 * shares["share_up"]
    return result


def fit_sectors(panel, **options):
    return sslib.fit_by_group(
        panel, "sector", partial(analyse, **options), weights="weight"
    )


fits = fit_sectors(panel, economy=economy)
fits.summary().loc[[*TERMS, "sigma_e"]].iloc[:, :4].round(3)

# %% tags=["prose", "remove-input"]
Markdown(f"""
These are means over sectors, weighted by spending. `positive` and `negative` are the shares of
spending in sectors whose estimate is significantly above, or below, zero at 5%.
{f"Fits that failed are left out: {len(fits.failures)}." if fits.failures else "All 70 converged."}
""")

# %% [markdown]
# ## The paper's tables
#
# The twin asks which of the paper's estimates follow from its descriptive numbers. A second
# synthetic economy, the [replica](../book/glossary.md), asks what it would take to get all of them.
# It has the twin's pricing rule, but pass-through and the band's response to inflation may differ
# between sectors. We calibrated those until the paper's method gave Table 3 as well as Table 2.
#
# Table 3 averages the estimates by type of product, each coefficient over the sectors in which it
# has the expected sign. Its δ's are coefficients on inflation, and not our vector $\delta$.
#
# | row | meaning | in this chapter |
# |---|---|---|
# | β₁, β₂ | pass-through of the trend in costs, and of the rest | $\beta$ |
# | δ⁺, δ⁻ | effect of inflation on the thresholds | $\lambda^+$, $-\lambda^-$ |
# | σ | standard deviation of the shock, in log points | $100\,\sigma_e$ |
# | θ⁺ − μ, θ⁻ − μ | mean thresholds, from a product's first price | $100\,c^+$, $-100\,c^-$ |


# %%
def table_3(fits):
    found, thresholds = fits.params, 100 * fits.statistics[["rise_band", "fall_band"]]
    entries = {
        "β₁": found["desired.trend"].where(lambda b: b > 0),
        "β₂": found["desired.shock"].where(lambda b: b > 0),
        "δ⁺": found["rise.inflation"].where(lambda b: b < 0),
        "δ⁻": -found["fall.inflation"].where(lambda b: b > 0),
        "σ": 100 * found["sigma_e"],
        "θ⁺ − μ": thresholds["rise_band"],
        "θ⁻ − μ": -thresholds["fall_band"],
    }
    return by_type(pd.DataFrame(entries))


replica = switzerland.replica_economy()  # the same whatever `params` says
replica_fits = fit_sectors(
    switzerland.replica(seed, size=size), economy=replica, counterfactuals=False
)
tables = {"replica": table_3(replica_fits), "twin": table_3(fits)}
beside("switzerland", 3, {f"synthetic {name}": t for name, t in tables.items()})

# %% tags=["prose", "remove-input"]
total = tables["twin"]["Total"]
Markdown(f"""
The *paper's* line is what its method found in Swiss prices. The *replica's* shows that some economy
gives that table; it was built to, so this is no evidence. The *twin's* shows how much of the table
can come from an economy that was calibrated to Table 2 alone.

The sizes of the shock and of the band can come from it. The twin's prices rise by
{ours.loc["Total", "Mean rise"]:.0f} log points on average. Yet its estimated σ is {total["σ"]:.1f},
for the paper's 12.5, and its thresholds are {total["θ⁺ − μ"]:.0f} and −{-total["θ⁻ − μ"]:.0f}, for
23 and −28.

Pass-through is overstated too. In the twin, β₁ and β₂ are both truly {truth["desired.cost"]:g}, but
are estimated at {total["β₁"]:.2f} and {total["β₂"]:.2f}. So the paper's β₂ of 1.39 need not mean
that sellers overreact to their sector's shocks.
""")

# %% [markdown]
# Why so large? The estimator measures the scale by how much a higher old price discourages a rise.
# With permanent shocks, a high old price mostly means that the desired price has wandered up too,
# so it discourages very little. That weak response, $1/\omega$, is read as a large $\omega$. Every
# other coefficient is multiplied by $\omega$, which inflates β₂ as well. So the agreement depends
# on how long shocks last, which Table 2 cannot tell us, and we added the fresh sectors after seeing
# Table 3. The [tables page](tables/switzerland.ipynb) shows σ and β₂ both shrinking as the shocks
# become less persistent.
#
# The δ's are negative by construction here. But the summary of all 70 sectors showed that those
# signs are often significant, *although by default the twin's band ignores inflation*. When
# inflation is high, costs have probably risen more since the last change, so the gap is larger than
# the model thinks. The logit reads that as a lower threshold for rises. So the signs need not mean
# that firms move their bands. But the paper's coefficients are several times the twin's, and the
# replica shows what it takes to get those.
#
# ### What lies behind the replica's table?
#
# In the replica we know the truth. Here it is beside the estimates, now averaged over all sectors
# whatever their signs. The true thresholds are the $c$ of the smooth rule, for a median product.

# %%
NAMES = [*TERMS, "sigma_e", "rise", "fall"]
estimated = replica_fits.params.join(
    replica_fits.statistics.rename(columns={"rise_band": "rise", "fall_band": "fall"})
)
behind = {"true": replica.sectors[NAMES], "estimated": estimated[NAMES]}
behind = pd.concat({name: by_type(values) for name, values in behind.items()})
behind.swaplevel().loc[NAMES, ["Total", *TYPES]].round(2).rename_axis(columns="replica")

# %% tags=["prose", "remove-input"]
true, found = behind.loc["true"], behind.loc["estimated"]
Markdown(f"""
Little in the table can be taken at face value. The shock is truly
{100 * true.loc["sigma_e", "Total"]:.1f} log points, and is estimated at
{100 * found.loc["sigma_e", "Total"]:.0f}. Non-durables pass on
{true.loc["desired.shock", "Non-durable"]:.2f} of a sector's shock, and seem to pass on
{found.loc["desired.shock", "Non-durable"]:.2f}. And the large δ's need no strong *average* response
to inflation: the mean of `rise.inflation` is {true.loc["rise.inflation", "Total"]:+.1f}, where
theory expects it to be negative. They come from sectors that differ widely, and from Table 3's
averaging over just those with the expected sign.

Some of these true values are hard to believe. Semi-durables pass on only
{true.loc["desired.trend", "Semi-durable"]:.2f} of a permanent rise in costs. Inflation makes their
rises much *harder*, with a coefficient of {true.loc["rise.inflation", "Semi-durable"]:+.0f}. And on
average non-durables wait for a gap of {100 * true.loc["rise", "Non-durable"]:.0f} points to raise a
price, but only {100 * true.loc["fall", "Non-durable"]:.0f} to cut one. An economy that reproduces a
table shows what *could* lie behind it, not what did.
""")

# %% [markdown]
# ### Zero inflation
#
# Now the headline. In the paper's Table 5, zero inflation lowers the share of rises from 63.4% to
# 56.2%. What would truly happen? With Swiss data no one can know. With the twin, we can rerun
# history with the same shocks and no inflation.


# %%
def share_of_rises(quotes):
    facts = sslib.price_facts(quotes, by="sector")
    return 100 * facts["frequency_up"] / facts["frequency"]


shares, printed = fits.statistics, published_table("switzerland", 5)
drops = {
    "estimated": shares["Model"] - shares["Zero inflation"],
    "true": share_of_rises(panel) - share_of_rises(simulate(zero_inflation=True)),
}
drops = by_type(pd.DataFrame(drops))
drops.loc["the paper"] = printed["Model"] - printed["Zero inflation"]
drops[printed.index].rename_axis(columns="drop (synthetic)").round(1)

# %% tags=["prose", "remove-input"]
drop = drops["Total"]
Markdown(f"""
The estimated drop in the twin is {drop["estimated"]:.1f} percentage points, and the true one is
{drop["true"]:.1f}. The counterfactual can do better than the estimates behind it, because
probabilities depend only on ratios such as $\\beta/\\omega$, and the logit fits those directly.

Do not read much into how near the total is to the paper's, since errors offset each other in it.
For non-durables our drop is {drops.loc["estimated", "Non-durable"]:.1f} and the paper's 4.7, while
for durables ours is {drops.loc["estimated", "Durable"]:.1f} and the paper's 17.6. The tables page
also shows that most of ours works through the desired price, where half of the paper's works
through the band.
""")

# %% tags=["remove-cell"]
if ledger_path:
    sslib.replication.Replication("switzerland", seed=seed, quick=quick).save(
        ledger_path
    )

# %% [markdown]
# ## Does the estimator work?
#
# The twin does not obey the model. Now we give the estimator a fair test, on the plain estimator's
# two sectors. One has a strictly exogenous old price, and the other follows the (S,s) rule. This
# time markups are correlated with costs.
#
# ### When the lagged price depends on past shocks
#
# Take a pair of neighbouring quarters under the (S,s) rule. If the rise came in the first, the
# second must have the higher lagged price. If it came in the second, the first had no change or a
# fall, so the second's lagged price is the same or lower. So whenever the two differ, the quarter
# with the lower lagged price had the rise, whatever $\omega$ is, and that perfect prediction sends
# its coefficient to infinity. A window of one gives no estimate.
#
# In wider pairs the problem is weaker, but still there. A rise lifts the lagged price of later
# quarters, so the shock of one quarter is in the regressor of the other. The same fault biases
# fixed-effects estimates of dynamic linear models, where it is called the *Nickell bias* (Nickell
# 1981). It need not move all the coefficients alike, so we measure each.
#
# The remedy is to let the computer measure the bias. `correct_bias` simulates the (S,s) rule at the
# estimates, estimates again, and subtracts the error that it finds. A [Monte Carlo
# study](../book/glossary.md), which fits many samples of 2,000 products, checks that and the
# standard errors. [Coverage](../book/glossary.md) is how often the 95% interval holds the truth.


# %%
def replicate(seed, exogenous=False, window=12, correct=False):
    quotes = sector(correlation=0.7, exogenous=exogenous, seed=seed)
    lag = "old_price" if exogenous else None
    model = sslib.PairwiseLogit(
        quotes, "cost", "inflation", window=window, lagged_price=lag
    )
    fit = model.fit()
    return model.correct_bias(fit, simulations=2, seed=seed + 1) if correct else fit


target = truth[["desired.cost", "rise.inflation", "sigma_e"]]
plans = {
    "exogenous, window 12": ({"exogenous": True}, 100),
    "(S,s), window 4": ({"window": 4}, 50),
    "(S,s), window 12": ({}, 50),
    "(S,s), window 12, corrected": ({"correct": True}, 50),
}
samples = {
    name: sslib.monte_carlo(
        partial(replicate, **options),
        target,
        replications=10 if quick else n,
        seed=seed,
    )
    for name, (options, n) in plans.items()
}
studies = {name: one.summary() for name, one in samples.items()}
SHORT = {"desired.cost": "β", "rise.inflation": "λ⁺", "sigma_e": "σ"}
pd.DataFrame(
    {
        name: {
            ("bias", v): f"{s.loc[k, 'bias'] / s.loc[k, 'truth']:+.1%}"
            for k, v in SHORT.items()
        }
        | {("coverage", v): f"{s.loc[k, 'coverage']:.0%}" for k, v in SHORT.items()}
        | {("", "fits"): s["fits"].iloc[0]}
        for name, s in studies.items()
    }
).T

# %% tags=["hide-input"]
fig, ax = plt.subplots(figsize=(7.5, 2.8))
for row, one in enumerate(samples.values()):
    spread = row + np.linspace(-0.2, 0.2, len(one.params))
    ax.plot(one.params["desired.cost"], spread, ".", color=plots.BLUE, alpha=0.5)
ax.axvline(truth["desired.cost"], color=plots.RED)
ax.set_yticks(range(4), list(samples))
ax.set(xlabel="estimate of β")
ax.invert_yaxis()
plots.show(
    fig,
    caption="**One dot for each synthetic sector.** The red line is the truth.",
    alt="""With an exogenous old price the estimates surround the truth. Under the (S,s) rule they
    are too high, most of all with a short window. The corrected ones surround it again.""",
)

# %% tags=["prose", "remove-input"]
beta = pd.DataFrame({name: s.loc["desired.cost"] for name, s in studies.items()}).T
bias = pd.DataFrame({name: s["bias"] / s["truth"] for name, s in studies.items()}).T
short, long, corrected = (bias.iloc[row] for row in (1, 2, 3))
Markdown(rf"""
With a strictly exogenous old price, the bias in $\beta$ is {bias.iloc[0]["desired.cost"]:+.1%} and
its coverage is {beta["coverage"].iloc[0]:.0%}. Under the (S,s) rule with a window of 4, the bias is
{short["sigma_e"]:+.1%} in $\sigma$ and {short["desired.cost"]:+.1%} in $\beta$. At the paper's
window of 12 it is {long["sigma_e"]:+.1%} in $\sigma$, and so in the scale $\omega$. But the bias in
$\beta$ is still {long["desired.cost"]:+.1%}. So the fault lies mainly in the coefficient on cost,
$\beta/\omega$, and not in $1/\omega$. It leaves a coverage of {beta["coverage"].iloc[2]:.0%}. The
correction takes that bias to {corrected["desired.cost"]:+.1%}. Coverage of $\sigma$ is then
{studies["(S,s), window 12, corrected"].loc["sigma_e", "coverage"]:.0%}; with so few fits, a
coverage has a standard error of about {100 * np.sqrt(0.95 * 0.05 / beta["fits"].iloc[3]):.0f}
points. {"Some replications failed." if beta["failed"].any() else "Every replication converged."}

The correction has its price, though. It assumes that bands differ only between groups, and that
changes go all the way to the desired price.

### What we have learned

Conditioning removes any number of fixed effects, at no cost in assumptions about them. It does not
remove the past: in an (S,s) model the old price is only predetermined. And when shocks are
permanent, the estimated shock and band are several times too large, and the band seems to respond
to inflation even if it does not.

And are prices rigid downwards? Less than it seems. In the paper's fitted model, rises are 63.4% of
changes, which is 13.4 points above an even split. Zero inflation removes 7.2 of those points, about
half, and the twin roughly agrees. So inflation matters, as Ball and Mankiw predict, but it is not
the whole story. The paper puts the rest down to an asymmetric band, which makes cuts larger and
fewer. Its other evidence for their theory, that inflation moves the thresholds, is weaker: the twin
gives the same signs without any such effect.
""")

# %% [markdown]
# ## Exercises
#
# For a longer task, in which you build an estimator yourself, take the
# [assignment](../book/assignments.md) on whole histories. The [tables
# page](tables/switzerland.ipynb) has all of the paper's numbers beside ours.
#
# ### 1. Twice the truth
#
# Check the claim about two quarters. Simulate 100,000 products with `quarters=3` and
# `exogenous=True`, which gives two observations each. Fit a logit for rises with a dummy for each
# product, and compare its $\sigma$ with that from the pairs. (Newton's method can eliminate the
# dummies at each step, by weighted demeaning.)


# %% tags=["solution", "hide-cell"]
def rise_equation(quotes, quarters):
    shape = (-1, quarters)
    terms = quotes.data[["cost", "old_price", "inflation"]].to_numpy() * [1, -1, -10]
    return terms.reshape(*shape, 3)[:, 1:], quotes.change.reshape(shape)[:, 1:] > 0


def dummy_logit(w, y):
    """Newton's method, with the dummies eliminated by weighted demeaning."""
    varies = y.any(axis=1) & ~y.all(axis=1)
    w, y = w[varies], y[varies]
    b, alpha = np.zeros(3), special.logit(y.mean(axis=1, keepdims=True))
    for _ in range(60):
        probability = special.expit(w @ b + alpha)
        h, residual = probability * (1 - probability), y - probability
        total = h.sum(axis=1, keepdims=True)
        centre = np.einsum("it,itk->ik", h / total, w)[:, None]
        within = (w - centre).reshape(-1, 3)
        step = np.linalg.solve(within.T * h.ravel() @ within, residual.ravel() @ within)
        b += step / 2  # half steps are safer
        alpha += (
            np.clip(residual.sum(axis=1, keepdims=True) / total, -2, 2) - centre @ step
        ) / 2
    return b


quotes = sector(products=round(100_000 * size), quarters=3, exogenous=True, seed=seed)
fit = sslib.PairwiseLogit(quotes, "cost", lagged_price="old_price").fit()
w, y = rise_equation(quotes, 3)
sigma = np.pi / np.sqrt(3) / dummy_logit(w, y)[1]
Markdown(f"""
The pairs give {fit.params["sigma_e"]:.3f} and the dummies {sigma:.3f}, about half as much. Doubling
every coefficient halves $\\omega$. No number of products would help.
""")

# %% [markdown]
# ### 2. Effects that drift
#
# Why use a window at all? In the exogenous design with 41 quarters, add a random walk with steps of
# 0.03 to `old_price` *after* simulating. That is like a markup that drifts unseen. Compare windows
# of 2, 12 and none.

# %% tags=["solution", "hide-cell"]
quotes = sector(products=round(3000 * size), quarters=41, exogenous=True, seed=seed)
walk = (
    np.random.default_rng(seed + 1).normal(0, 0.03, (quotes.n_items, 41)).cumsum(axis=1)
)
quotes = quotes.assign(old_price=quotes.data["old_price"] + walk.ravel())
answer = {
    str(window): sslib.PairwiseLogit(
        quotes, "cost", "inflation", window=window, lagged_price="old_price"
    )
    .fit()
    .params
    for window in (2, 12, None)
}
display(pd.DataFrame(answer).T.rename_axis("window"))
Markdown(r"""
The walk is a movement in the price that causes no change. That weakens the price's coefficient, so
$\sigma$ grows, the more so the further apart the quarters are. The paper sees the same pattern when
it drops the window. A short window resists drift and a long one resists the lagged-price bias, so
12 is a compromise.
""")

# %% [markdown]
# ### 3. What fixed effects cannot tell you
#
# Give each product of `small` a permanent `brand` number, and put it into `desired`. Then put
# `inflation` into both `desired` and `bands`. Predict what will happen before you run each.

# %% tags=["solution", "hide-cell"]
branded = small.assign(brand=small.item % 7)
for desired in ("cost + brand", "cost + inflation"):
    try:
        sslib.PairwiseLogit(branded, desired, bands="inflation").fit()
    except errors.SpecificationError as error:
        print(error)
Markdown("""
The brand is the same in both quarters of every pair, so it cancels along with the fixed effects.
And a higher desired price looks just like a band that has shifted down. Only the sizes of changes
could tell those apart, and this estimator does not use them.
""")

# %% [markdown]
# ### 4. Against its rivals
#
# Use the exogenous design with `correlation=0.7`, so that markups are higher where costs are.
# Compare the pairs with two logits for rises: the first exercise's, and one with a [random
# effect](../book/glossary.md), which takes $\alpha_i$ to be normal and independent of the
# regressors, and integrates it out. Try panels of 5 and 17 quarters.


# %% tags=["solution", "hide-cell"]
def random_effect_logit(w, y):
    nodes, mass = special.roots_hermitenorm(24)
    sign = np.where(y, 1.0, -1.0)[..., None]

    def loss(b):
        probability = special.expit(
            sign * ((w @ b[:3] + b[3])[..., None] + b[4] * nodes)
        )
        joint = probability.prod(axis=1) * mass
        score = (
            sign
            * (1 - probability)
            * (joint / joint.sum(axis=1, keepdims=True))[:, None]
        )
        by_quote = score.sum(axis=2).ravel()
        gradient = np.r_[
            by_quote @ w.reshape(-1, 3), by_quote.sum(), np.sum(score @ nodes)
        ]
        return -np.log(joint.sum(axis=1)).mean(), -gradient / len(y)

    return optimize.minimize(loss, [10, 10, -5, -3, 1], jac=True).x


rivals = {}
for quarters in (5, 17):
    quotes = sector(
        products=round(120_000 * size / quarters),
        quarters=quarters,
        correlation=0.7,
        exogenous=True,
        seed=seed,
    )
    fit = sslib.PairwiseLogit(
        quotes, "cost", "inflation", lagged_price="old_price"
    ).fit()
    found = {
        "truth": truth[["desired.cost", "sigma_e"]].values,
        "pairs": fit.params.iloc[[0, -1]].values,
    }
    for name, rival in {
        "dummies": dummy_logit,
        "random effect": random_effect_logit,
    }.items():
        b = rival(*rise_equation(quotes, quarters))
        found[name] = b[0] / b[1], np.pi / np.sqrt(3) / b[1]
    rivals[f"{quarters} quarters"] = pd.DataFrame(found, ["β", "σ"]).T
rivals = pd.concat(rivals, axis=1)
display(rivals)
Markdown(r"""
The dummies inflate all the coefficients alike. So $\beta$, a ratio, survives, but $\sigma$ is too
small, and the band with it. The random effect credits high markups to high costs, and overstates
$\beta$. A longer panel helps both, but only the pairs get both numbers right.
""")

# %% [markdown]
# ## Further reading
#
# - [Ball and Mankiw (1994)](http://www.nber.org/papers/w4089) derive asymmetric adjustment from
#   menu costs and trend inflation, and ask what it means for the best rate of inflation.
# - [Nakamura and Steinsson (2010)](http://www.nber.org/papers/w14001) calibrate a menu-cost model
#   with many sectors. Differences in how often they change prices triple the effect of money on
#   output.
# - [Chamberlain (1980)](https://doi.org/10.2307/2297110) shows how conditioning removes incidental
#   parameters from models of discrete choice.
# - [Nickell (1981)](https://doi.org/10.2307/1911408) derives the bias of fixed effects in a short
#   panel with a lagged outcome.
# - [Honoré and Kyriazidou (2000)](https://doi.org/10.1111/1468-0262.00139) treat discrete choice in
#   panels where the lagged choice is a regressor.
#
# ## References
#
# - Ball, L. and N. G. Mankiw (1994). "Asymmetric Price Adjustment and Economic Fluctuations."
#   *Economic Journal* 104.
# - Chamberlain, G. (1980). "Analysis of Covariance with Qualitative Data." *Review of Economic
#   Studies* 47(1).
# - Honoré, B. E., D. Kaufmann and S. Lein (2012). "Asymmetries in Price-Setting Behavior: New
#   Microeconometric Evidence from Switzerland." *Journal of Money, Credit and Banking*. We read the
#   manuscript.
# - Honoré, B. E. and E. Kyriazidou (2000). "Panel Data Discrete Choice Models with Lagged Dependent
#   Variables." *Econometrica* 68(4).
# - Nakamura, E. and J. Steinsson (2010). "Monetary Non-Neutrality in a Multisector Menu Cost
#   Model." *Quarterly Journal of Economics* 125.
# - Neyman, J. and E. L. Scott (1948). "Consistent Estimates Based on Partially Consistent
#   Observations." *Econometrica* 16.
# - Nickell, S. (1981). "Biases in Dynamic Models with Fixed Effects." *Econometrica* 49(6).
# - Tobin, J. (1972). "Inflation and Unemployment." *American Economic Review* 62.
