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
# # Real prices, and what they mean for money
#
# *A model that fits shop prices, a test of (S,s) against Calvo, and the effect of money on output*

# %% [markdown] tags=["setup"]
# **Settings.** This chapter uses three files that belong to others. Without them it runs on
# synthetic *twins*, which are calibrated to the real panels' frequencies and sizes of rises and
# falls. The numbers in the text follow the data, but the words were written for the real prices.
# `params` changes the synthetic economy of the Monte Carlo study.

# %% tags=["parameters"]
seed = 0
quick = False  # True uses fewer types, starts and simulations
params = {}  # such as {"sigma.2": 0.1}

# %% tags=["setup"]
import re
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown, display
from joblib import Parallel, delayed
from scipy import optimize, stats

import sslib
from sslib import GeneralizedHazard, errors, plots
from sslib import panel as clean
from sslib.datasets import retail

plots.use_style()
pd.set_option("display.precision", 3)
for category in (errors.ConvergenceWarning, errors.FlawWarning):
    warnings.simplefilter("ignore", category)  # our tables report these

NAMES = ["sandwiches", "tulancingo", "coffee"]
try:
    quoted, kind = {name: getattr(retail, name)() for name in NAMES}, "real"
except errors.MissingFileError:
    quoted, kind = {name: retail.twin(name, seed=seed) for name in NAMES}, "synthetic"
    print("Using synthetic twins. For the real prices, run: sslib data --download")

# %% [markdown]
# ## The question
#
# Suppose that a central bank raises total spending by 1%, for good. If all prices rose by 1% at
# once, people would buy just what they did before, and money would be *neutral*. But prices are
# sticky, so for a while the extra money buys extra goods. How large is this [monetary
# non-neutrality](../book/glossary.md)?
#
# It is tempting to answer from how often prices change. Here are four shops that sell sandwiches.

# %% tags=["hide-input"]
shops = quoted["sandwiches"]
fig, ax = plt.subplots(figsize=(7.5, 3.3))
for item in np.argsort(-np.bincount(shops.item), kind="stable")[:4]:
    own = shops.item == item
    price = pd.Series(np.exp(shops.log_price[own]), shops.period[own])
    price = price.reindex(range(price.index[0], price.index[-1] + 1))
    ax.step(1970 + price.index / 12, price, where="post", lw=1.3)
ax.set(xlabel="year", ylabel="price in pounds")
plots.show(
    fig,
    caption=f"""**The price of a sandwich**, in the four shops with the most {kind} quotes. A line
    breaks where a month is missing.""",
    alt="Four step-like paths that stay flat for months or years, and mostly jump upwards.",
)

# %% [markdown]
# A price like these lasts a year or more. If shops changed prices at random moments, as in Calvo's
# (1983) model, the extra spending would raise output for about as long. If they follow an [(S,s)
# rule](introduction.ipynb), the shops that move are those whose prices are furthest off. They make
# large changes, and the price level catches up far sooner (Golosov and Lucas 2007). That is the
# [selection effect](../book/glossary.md). The *frequency*, the share of prices that change in a
# month, is the same in both cases, so we need to know *which* prices change.
#
# None of the last five chapters' models can tell us. Each assumes a band, and so finds one. This
# chapter builds a model that lets the data choose. You will learn to
#
# - describe any pricing rule by its *adjustment hazard*, the probability of a change at each gap,
# - derive and code a likelihood from prices alone, although the gap is never seen,
# - turn the estimates into the effect of money on output, and
# - tell selection from the flaws in real quotes that imitate it.
#
# ## The model
#
# ### A probability that rises with the gap
#
# As always, the *gap* $g$ is the desired log price minus the actual one. We have no costs to
# explain the desired price with, so we let it follow a random walk. While the price stays put, the
# gap takes the same steps:
#
# $$ g_t = g_{t-1} + \mu + \sigma \varepsilon_t. \tag{1} $$
#
# The *drift* $\mu$ is the item's trend inflation. The shock $\varepsilon$ is
# [idiosyncratic](../book/glossary.md): each item draws its own. It is usually standard normal, but
# with probability $q$ it is $r$ times as large, as when a supplier is replaced. That gives the
# steps *fat tails*. With $\phi$ the standard normal density, a step $s$ has the density
#
# $$
# h(s) = \frac{1 - q}{\sigma}\,\phi\Big(\frac{s - \mu}{\sigma}\Big)
#  + \frac{q}{r\sigma}\,\phi\Big(\frac{s - \mu}{r\sigma}\Big). \tag{2}
# $$
#
# After the step the shop decides. With probability $\Lambda(g)$ it changes its price by exactly
# $g$, which closes the gap. Caballero and Engel (2007) call $\Lambda$ a [generalized
# hazard](../book/glossary.md). Under Calvo it is flat. Under a fixed band it is zero inside the
# band, or *inaction region*, and one outside. We use a curve that can lie anywhere between:
#
# $$ \Lambda(g) = 1 - (1 - \lambda)\, e^{-b\,|g/\sigma|^{\nu}}. \tag{3} $$
#
# The *Calvo probability* $\lambda$ applies even to a price that is just right. The *steepness* $b$
# says how fast the probability then rises, and $b = 0$ is Calvo. The *power* $\nu$ says how
# abruptly. A very high one is a band with thresholds at $\pm\sigma b^{-1/\nu}$, and a band with
# $\lambda > 0$ is called *CalvoPlus*. A power of 2 arises if the menu cost is drawn afresh each
# month from an exponential distribution, and the shop moves when its loss, which grows with $g^2$,
# exceeds it. Rises and falls each get their own $\lambda$ and $b$.

# %% tags=["hide-input"]
x = np.linspace(-0.3, 0.3, 241)
fig, ax = plt.subplots(figsize=(7.5, 2.5))
for label, free, scale, power, style in [
    ("Calvo: b = 0", 0.15, np.inf, 2, "--"),
    ("in between: ν = 2", 0.05, 0.2, 2, "-"),
    ("nearly a band: λ = 0, ν = 20", 0, 0.15, 20, ":"),
]:
    probability = 1 - (1 - free) * np.exp(-(abs(x / scale) ** power))
    ax.plot(100 * x, 100 * probability, style, label=label)
ax.set(xlabel="gap × 100", ylabel="probability (%)")
fig.legend(loc="outside upper center", ncols=3)
plots.show(
    fig,
    caption="**Three hazards** from equation (3).",
    alt="A flat line, a smooth U around zero, and a box with steep walls.",
)

# %% [markdown]
# ### The likelihood of a spell
#
# A *spell* runs from one price change to the next. We never see the gap during a spell, but we do
# know it at both ends. It starts at zero, and it ends at the size of the change. So we carry its
# distribution forward from the start, and read off how likely the end was.
#
# Let $f_t(g)$ be the density of reaching month $t$ of a spell with the gap $g$, before that month's
# decision. In the first month the gap is one step, so $f_1 = h$. To reach $g$ in the next month, a
# shop must have had some gap $u$, kept its price, and then taken the step $g - u$. Adding over all
# $u$ gives
#
# $$ f_{t+1}(g) = \int f_t(u)\,\big[1 - \Lambda(u)\big]\, h(g - u)\, du. \tag{4} $$
#
# The area under $f_t$ shrinks from month to month, because it counts only the shops that are still
# waiting. A spell that ends in month $T$ with the change $\Delta p$ needs that very gap, and a
# decision to move. Its likelihood is
#
# $$ f_T(\Delta p)\,\Lambda(\Delta p). \tag{5} $$
#
# We see some spells only in part. If the data end after $T$ months without a change, the spell is
# *right-censored*. Its likelihood is the probability of lasting so long, its *survival*
# $S_T = \int f_T(u)\,[1 - \Lambda(u)]\,du$.
#
# At an item's first quote we do not know the spell's age, so it is *left-censored*. Dropping such
# spells would drop the stickiest items altogether. Instead we suppose that the shop has been in
# business for long. Among many such shops the same number begin a spell each month, so those in
# month $t$ of one are spread like $f_t$. Over all ages, the gap has a density proportional to
# $f_1 + f_2 + \dots$. This is its [stationary distribution](../book/glossary.md), and we start (4)
# from there in place of $h$.
#
# ## The plain estimator
#
# We need prices to try this on. These firms close their gap if it is outside a band, and otherwise
# with a Calvo probability. The simulator knows nothing of equation (3).


# %% tags=["plain-data"]
def simulate(band, free, items=300, months=36, shock=0.0, sigma=0.03, seed=seed):
    """Return log prices, items by months. A `shock` raises every gap in the first month."""
    rng = np.random.default_rng(seed)
    gap, price, path = np.zeros(items), np.zeros(items), []
    for t in range(-60, months):  # the first 60 months are a burn-in
        gap = gap + 0.002 + sigma * rng.standard_normal(items) + shock * (t == 0)
        moves = (abs(gap) > band) | (rng.random(items) < free)
        gap, price = gap * ~moves, price + gap * moves
        path.append(price)
    return np.array(path[60:]).T


# %%
prices = simulate(band=0.12, free=0.08)

# %% [markdown]
# We keep it small: normal shocks ($q = 0$) and $\nu = 4$. That leaves six parameters, $\delta =
# (\mu, \sigma, \lambda_{up}, \lambda_{down}, b_{up}, b_{down})$.
#
# 1. Cut each item's prices into spells. Record each one's length $T$, the change that ended it
#    (zero if none did), and whether it is left-censored.
# 2. Put the gap on a grid. Then (4) is a matrix product, $f_{t+1} = K f_t$, and the stationary
#    distribution is a geometric series, $f_1 + Kf_1 + K^2 f_1 + \dots = (I - K)^{-1} f_1$.
# 3. From each of the two starts, compute $f_t$ for every age. All spells share these.
# 4. Look up (5) or $S_T$ for each spell, and add the logs.
# 5. Maximise that sum over $\delta$.
# 6. Get standard errors from the gradients of the items' log-likelihoods.


# %% tags=["plain"]
def cut_spells(prices):
    """Return each spell's item, length, censored (0 or 1) and change, as in step 1."""
    rows = []
    for item, path in enumerate(prices):
        length, censored = 0, 1
        for change in np.diff(path):
            length += 1
            if change != 0:
                rows.append((item, length, censored, change))
                length, censored = 0, 0
        if length:
            rows.append((item, length, censored, 0.0))
    return pd.DataFrame(rows, columns=["item", "length", "censored", "change"])


spells = cut_spells(prices)

# %% tags=["plain"]
GAPS, WIDTH = np.linspace(-0.3, 0.3, 150, retstep=True)


def item_loglikes(delta):
    """Return each item's log-likelihood."""
    drift, sigma, free_up, free_down, steep_up, steep_down = delta

    def stays(g):  # one minus equation (3)
        free = np.where(g > 0, free_up, free_down)
        steep = np.where(g > 0, steep_up, steep_down)
        return (1 - free) * np.exp(-steep * (g / sigma) ** 4)

    first = stats.norm.pdf(GAPS, drift, sigma)  # step 2
    K = WIDTH * stats.norm.pdf(GAPS[:, None] - GAPS, drift, sigma) * stays(GAPS)
    stationary = np.linalg.solve(np.eye(len(GAPS)) - K, first)
    f = [np.array([first, stationary / (WIDTH * stationary.sum())])]  # step 3
    for _ in range(spells["length"].max() - 1):
        f.append(f[-1] @ K.T)

    own = np.array(f)[spells["length"] - 1, spells["censored"]]  # step 4
    change = spells["change"].to_numpy()
    density = np.array(
        [np.interp(c, GAPS, row) for c, row in zip(change, own, strict=True)]
    )
    ended, survived = density * (1 - stays(change)), WIDTH * own @ stays(GAPS)
    return np.bincount(spells["item"], np.log(np.where(change != 0, ended, survived)))


# %% [markdown]
# The optimiser must not try a negative $\sigma$, $\lambda$ or $b$, so it searches over their logs,
# and an upper bound keeps each $\lambda$ below one. It also needs a start. In the long run the
# changes add up to the shocks, and so do their squares, which gives $\mu$ and $\sigma$. We give
# half of the frequency to $\lambda$, and let the hazard rise at about the largest changes.
#
# An item's [score](../book/glossary.md) $s_i$ is the gradient of its log-likelihood. If the model
# is right, the estimates' covariance is about $(\sum_i s_i s_i')^{-1}$.


# %% tags=["plain"]
names = ["drift", "sigma", "free_up", "free_down", "steep_up", "steep_down"]


def parameters(z):
    """Turn the optimiser's unrestricted z into δ."""
    return np.r_[z[0] / 100, np.exp(z[1:])]


changes = np.diff(prices)
free = np.mean(changes != 0) / 2
steep = (changes.std() / np.quantile(abs(changes), 0.99)) ** 4
start = np.r_[100 * changes.mean(), np.log([changes.std(), free, free, steep, steep])]
found = optimize.minimize(  # step 5
    lambda z: -item_loglikes(parameters(z)).mean(),
    start,
    method="L-BFGS-B",
    bounds=[(None, None)] + 5 * [(None, -0.01)],
)
estimate = pd.Series(parameters(found.x), names)
scores = optimize.approx_fprime(estimate.to_numpy(), item_loglikes)  # step 6
std_error = pd.Series(np.sqrt(np.diag(np.linalg.inv(scores.T @ scores))), names)


# %%
def as_panel(logs):
    table = (
        pd.DataFrame(logs).stack().rename_axis(["item", "month"]).reset_index(name="p")
    )
    return sslib.read_prices(table, item="item", time="month", log_price="p")


ours = GeneralizedHazard(as_panel(prices), 1, power=4).fit(fixed={"tail_share.1": 0})
plain = pd.DataFrame({"plain": estimate, "its s.e.": std_error}).add_suffix(
    ".1", axis=0
)
plain = plain.assign(sslib=ours.params, **{"sslib's s.e.": ours.bse})
plain.rename_axis("synthetic").map("{:.5f}".format)

# %% [markdown]
# The estimates agree. The library calls $\lambda$ `free` and $b$ `steep`. Its standard errors are
# of the [sandwich](../book/glossary.md) kind, which stay valid if the model is wrong. Here it is a
# little wrong, since a power of 4 cannot draw a sharp band. The drift and $\sigma$ still come out
# near their true 0.002 and 0.03, and $\lambda$ somewhat below its 0.08.
#
# ### What the library adds
#
# **Unlike items.** Tomatoes change price every month, and salt hardly ever. To allow for such
# [unobserved heterogeneity](../book/glossary.md), each item belongs to one of a few *types*, with
# its own $\mu$, $\sigma$, $q$ and hazard. If $L_{ik}$ is item $i$'s likelihood under type $k$, and
# $w_k$ is that type's share, the log-likelihood of this *finite mixture* is
#
# $$ \ell = \sum_i \log \sum_k w_k L_{ik}. \tag{6} $$
#
# It has several local maxima, so `fit` tries several starts. It adds types, up to three, while the
# *Bayesian information criterion* (BIC) falls. That is $-2\ell$, plus the log of the number of
# items for each parameter.
#
# **The power.** `fit` estimates $\nu$, from 1 to 80, if that fits clearly better than 2. It cannot
# always be estimated: when $b = 0$, the power has no effect at all.
#
# **Imperfect quotes.** If cleaning has hidden the changes below some *tolerance*, the likelihood
# sets $\Lambda$ to zero there. A missing month starts a new left-censored spell. And one change in
# a thousand may be an outlier of any size, so that a misplaced decimal point does not drag $\sigma$
# up.
#
# ## What money does
#
# Let $m$ be log spending, $p$ the log price level and $y$ log output, so that $y = m - p$. Spending
# rises by $\Delta m$, for good. We suppose that every desired price rises by $\Delta m$ too, as it
# would if costs followed spending and shops ignored each other's prices.
#
# Let $f$ be the stationary density of the gap. A shop with the gap $g$ now has $g + \Delta m$, and
# closes it with probability $\Lambda(g + \Delta m)$. So the first month's inflation is $\int (g +
# \Delta m)\, \Lambda(g + \Delta m) f(g)\,dg$. Differentiate at $\Delta m = 0$, to get the *impact*,
# the share of a small shock that reaches prices at once:
#
# $$
# \underbrace{\int \Lambda(g) f(g)\,dg}_{\text{frequency effect}}
#  \;+\; \underbrace{\int g\,\Lambda'(g) f(g)\,dg}_{\text{selection effect}}. \tag{7}
# $$
#
# The first term counts the shops that would have moved anyway, each of which now adds $\Delta m$.
# The second counts those whose decision the shock tips. Some with a large positive gap now raise
# their price, and some with a large negative one no longer cut it. They are few, but each adds its
# whole gap. Under Calvo $\Lambda' = 0$, and this term vanishes. The first works through the size of
# changes, so it is also called the *intensive margin*. The second works through who changes, and is
# the *extensive margin*.
#
# For later months, `cost_response` carries the shifted gaps forward by (4), with those who move
# starting again from zero. That traces the [impulse response](../book/glossary.md) of the price
# level, with an interval by the [delta method](../book/glossary.md). Whatever has not reached
# prices is in output.
#
# ## Does the estimator work?
#
# First we try the default fit on three textbook economies. We get each true impact by simulating
# many firms twice, with and without a 1% shock.

# %%
TEXTBOOK = {"band": (0.075, 0), "CalvoPlus": (0.12, 0.08), "Calvo": (np.inf, 0.15)}
textbook, known = {}, {}
for name, rule in TEXTBOOK.items():
    model = GeneralizedHazard(as_panel(simulate(*rule)))
    textbook[name] = model, (fit := model.fit(seed=seed))
    shocked, calm = (simulate(*rule, 200_000, 1, shock) for shock in (0.01, 0))
    known[name] = {
        "frequency": sslib.price_facts(model.panel)["frequency"],
        "true impact": np.mean(shocked - calm) / 0.01,
        **sslib.cost_response(model, fit, periods=1).loc[
            0, ["effect", "lower", "upper"]
        ],
        "power": fit.params.get("power", 2),
    }
known = pd.DataFrame(known).T.rename(columns={"effect": "estimate"})
known.rename_axis("synthetic")

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 3, figsize=(7.5, 2.7), sharey=True)
for ax, (name, (model, fit)) in zip(axes, textbook.items(), strict=True):
    sizes = model.panel.change[abs(model.panel.change) > 0]
    heights, edges = np.histogram(100 * sizes, np.arange(-24, 24.1, 1.5))
    ax.stairs(
        90 * heights / heights.max(), edges, fill=True, color=plots.GREY, alpha=0.4
    )
    curve = model.hazard(fit).loc[1, "hazard"]
    ax.plot(100 * curve.index, 100 * curve)
    ax.set(title=name, xlabel="gap or change × 100", xlim=(-24, 24))
axes[0].set(ylabel="probability (%)")
plots.show(
    fig,
    caption="""**What identifies the hazard.** The bars are each synthetic economy's changes, on a
    scale of their own, and the line is its estimated hazard.""",
    alt="""The band's changes have a hole in the middle, and its hazard is a box. CalvoPlus has some
    small changes and two spikes, and a box with a raised floor. Calvo's changes peak at zero, and
    its hazard is flat.""",
)

# %% [markdown]
# The three have similar frequencies and very different impacts, and the model tells them apart. It
# does so by the sizes. Under Calvo the changes are a fair sample of the gaps, so many are tiny.
# Small changes reveal $\lambda$, a pile of them at one size reveals a threshold, and the sharpness
# of the pile's inner side reveals $\nu$.
#
# Next, a Monte Carlo study with two types and fat tails. The `coverage` is how often the 95%
# interval holds the truth, and `median_se` should be near the estimates' standard deviation, `sd`.

# %%
truth = pd.Series({**retail.parameters(), **params})


def replicate(seed):
    panel = retail.simulate(truth, items=300, seed=seed)
    return GeneralizedHazard(panel, 2, power=2).fit(starts=1)


count = 3 if quick else 20
study = sslib.monte_carlo(replicate, truth, replications=count, seed=seed)
COLUMNS = ["truth", "bias", "sd", "median_se", "coverage"]
summary = study.summary().loc[["sigma.1", "sigma.2", "share.1", "steep_up.1"], COLUMNS]
summary.map("{:.4f}".format)

# %% tags=["prose", "remove-input"]
lowest = summary["coverage"].min()
Markdown(f"""
The lowest coverage is {lowest:.0%}, for `{summary["coverage"].idxmin()}`. In {count} samples, a
correct interval does as badly with probability
{stats.binom.cdf(round(lowest * count), count, 0.95):.2f}, and this is the worst of four. A small σ
with frequent large shocks looks much like a larger σ with rare ones, so σ's interval can be too
short in small samples. [Larger studies](../book/speed.md) measure coverage better, and try more
economies.
""")

# %% [markdown]
# ### Where it breaks
#
# Anything that removes small changes, or adds large ones, looks like selection. So we take Calvo's
# economy, whose impact is 0.15, and spoil its quotes in the ways that real ones are spoiled. `fit`
# looks for each flaw, and warns with a remedy, which we then apply.

# %%
logs = simulate(*TEXTBOOK["Calvo"])
level = 2 * np.exp(logs - logs[:, :1])  # prices start at 2 pounds
rng = np.random.default_rng(seed)
before, sale = np.c_[level[:, :1], level[:, :-1]], rng.random(level.shape) < 0.015
FLAWS = {
    "rounded to 10p": (level.round(1), lambda p: clean.ignore_small_changes(p, 0.025)),
    "two-month sales": (
        level * np.where(sale | np.roll(sale, 1, axis=1), 0.75, 1),
        clean.filter_long_sales,
    ),
    "monthly averages": (
        before + rng.random(level.shape) * (level - before),
        clean.undo_averaging,
    ),
}
spoiled = {}
for label, (quotes, remedy) in FLAWS.items():
    panel = as_panel(np.log(quotes))
    raw, mended = (GeneralizedHazard(each, 1) for each in (panel, remedy(panel)))
    fit = raw.fit(starts=1)
    spoiled[label] = {
        "impact": raw.response(fit, 0.01, 1, seed)[0],
        "warned": any(note.startswith("Warning") for note in fit.notes),
        "after the remedy": mended.response(mended.fit(starts=1), 0.01, 1, seed)[0],
    }
pd.DataFrame(spoiled).T.rename_axis("synthetic Calvo prices")

# %% [markdown]
# Rounding moves prices in steps of 10p, or 5%. It hides the changes below half a step, so the
# remedy is to declare 2.5% as the tolerance. It cannot restore the sizes, though. A sale adds two
# large changes at young ages. A monthly average splits one change in two, which nearly doubles the
# frequency. Very short series and noisy quotes mislead too, and get warnings of their own.
#
# ## The data
#
# We have three panels of monthly prices. They are narrow, so take what follows as a worked example.
#
# | name | what | from |
# |---|---|---|
# | `sandwiches` | take-away sandwiches in one region of the UK, 1988 to 2025 | the Office for National Statistics' quotes for the consumer price index, compiled by Richard Davies |
# | `tulancingo` | food and drink in one Mexican city, 2016 to 2018 | the quotes of INEGI, Mexico's statistics office |
# | `coffee` | 79 coffees in 20 outlets, 2017 to 2020 | scanner data in the R package PriceIndices |
#
# The *usual* cleaning undoes flagged sales and changes that are reversed at once, and ignores
# changes under 1%. It leaves each panel with one of our three flaws. Sandwich prices are round, in
# steps of about 3%. Tulancingo's are monthly averages. Coffee has sales that nobody flagged. So we
# also make *mended* panels, with the remedies.
#
# The sandwiches have one more flaw. When a product disappears, the collector picks a comparable one
# and flags it `C`. The step between two products' prices is no shop's decision, so `split_series`
# starts a new item there.

# %%
usual = {}
for name, quotes in quoted.items():
    flag = "sale" if "sale" in quotes.data else None
    usual[name] = clean.ignore_small_changes(
        clean.filter_temporary(quotes, sale=flag), 0.01
    )

panels = dict(usual)  # the twins have no flaws to mend
if kind == "real":
    split = clean.split_series(quoted["sandwiches"], at="indicator_box", codes="C")
    for name, quotes, tolerance in [
        ("sandwiches", clean.filter_temporary(split, sale="sale"), 0.016),
        ("tulancingo", clean.undo_averaging(quoted["tulancingo"]), 0.01),
        ("coffee", clean.filter_temporary(quoted["coffee"]), 0.01),
    ]:
        panels[name] = clean.ignore_small_changes(
            clean.filter_long_sales(quotes), tolerance
        )

FACTS = ["frequency_up", "frequency_down", "size", "kurtosis"]
both = {"usual": usual, "mended": panels}
facts = {(n, how): sslib.price_facts(both[how][n]) for n in NAMES for how in both}
pd.DataFrame(facts).loc[FACTS].rename_axis(kind)

# %% tags=["prose", "remove-input"]
text = """The first two rows are the shares of prices that rise and fall in a month. `size` is the
mean absolute log change. The *kurtosis* of the changes measures fat tails: it is near 1 under a
band, 3 for a normal distribution, and 6 under Calvo."""
if kind == "real":
    change = usual["sandwiches"].change
    replaced = usual["sandwiches"].data["indicator_box"].isin(["C"]).to_numpy()
    text += f""" Replacements matter: they were {replaced[abs(change) > 0].mean():.0%} of the
sandwiches' changes, and {replaced[change < 0].mean():.0%} of their falls."""
Markdown(text)

# %% [markdown]
# ## Estimation
#
# We fit the mended panels. Shops of one chain move a product together, and a split series is still
# one shop's, so we [cluster](../book/glossary.md) the standard errors by product or shop. We also
# fit Calvo's model, for comparison. joblib's `Parallel` shares the three panels among your cores.

# %%
TYPES = 1 if quick else None  # None leaves it to the BIC
CLUSTERS = dict(zip(NAMES, ["shop_code", "Clave generico", "prodID"], strict=True))
cluster = CLUSTERS if kind == "real" else {}
models = {name: GeneralizedHazard(panel, TYPES) for name, panel in panels.items()}


def fit_both(model, cluster):
    """Return the hazard model's fit, and Calvo's with as many types."""
    with warnings.catch_warnings(action="ignore"):  # we print them below
        fit = model.fit(cluster=cluster, starts=2, seed=seed)
        flat = GeneralizedHazard(model.panel, fit.settings["types"], calvo=True)
        return fit, flat.fit(cluster=cluster, starts=1, seed=seed)


fits, calvos = {}, {}
tasks = [delayed(fit_both)(models[name], cluster.get(name)) for name in NAMES]
for name, outcome in zip(NAMES, Parallel(n_jobs=-1)(tasks), strict=True):
    fits[name], calvos[name] = outcome
    print(
        f"{name}: converged {fits[name].converged}, power {fits[name].params.get('power', 2):.1f}"
    )
    for note in fits[name].notes:
        if note.startswith("Warning"):
            print("   ", re.split(r"[.:,] ", note)[1])

# %%
plots.show(
    plots.hazard(models["sandwiches"].hazard(fits["sandwiches"])),
    caption=f"""**The estimated hazards** for the {kind} sandwiches. The grey area is the stationary
    distribution of the gap, on a scale of its own.""",
    alt="""One type's probability of a change is near zero for negative gaps, and flat and higher
    for positive ones. The other's is a U around a gap of zero.""",
)

# %% [markdown]
# The stickier type's hazard is *asymmetric*. It raises its prices at nearly random moments, and
# leaves one that is too high for inflation to put right. The other type responds to its gap in both
# directions. Some warnings remain: the sandwiches' price steps are coarse, and coffee's sales are
# not all gone. Coffee's likelihood also has many local maxima. Other starts, or another processor's
# rounding, can end at one with another power and a [slightly different impact](../book/prices.md).
#
# ### Does it fit?
#
# Convergence says only that we have found a local maximum. To see whether the fit is any good, we
# simulate panels from the estimates, and compare their facts with the data's.

# %%
checks = {
    name: sslib.check_fit(model, fits[name], simulations=4 if quick else 10, seed=seed)
    for name, model in models.items()
}
SIDES = {"observed": "data", "simulated": "model"}
sides = {n: table[list(SIDES)].rename(columns=SIDES) for n, table in checks.items()}
ROWS = ["frequency", "size", "kurtosis", "inflation", "frequency_sd", "spread"]
pd.concat(sides, axis=1).loc[ROWS].rename_axis(kind).round(3)

# %% tags=["prose", "remove-input"]
miss = pd.DataFrame({n: t["simulated"] / t["observed"] - 1 for n, t in checks.items()})
coffee, first = checks["coffee"], miss.loc[["frequency", "size"]].abs().max()
Markdown(f"""
Frequency and size are within {first.drop("coffee").max():.0%} for the first two panels, and
{first["coffee"]:.0%} for coffee. The model cannot give a huge kurtosis, because it sets the few
enormous changes aside as outliers. The last two rows are harder tests. `frequency_sd` says how much
the frequency moves from month to month. The model has no seasons or common shocks, so it moves too
little. `spread` is a *variance ratio*: that of changes over a long span to that over a quarter of
it. A random walk gives 4, and coffee gives {coffee.loc["spread", "observed"]:.1f}. Even after
cleaning, these prices keep coming back to where they were, so we should trust the model least here.
""")

# %% [markdown]
# ### Is it Calvo?
#
# Calvo's model is ours with every $b = 0$, and one $\lambda$ for both directions. The usual
# likelihood-ratio test relies on estimates that can err to either side of the null. But $b$ cannot
# be negative. The null lies *on the boundary*, and the $\chi^2$ distribution is wrong.
#
# `test_calvo` uses a one-sided *score (Lagrange multiplier) test*, which needs only the Calvo
# estimates. Let $s$ be the log-likelihood's gradient there, in the directions that Calvo restricts,
# and $V$ its variance after allowing for the other parameters. A step $d$ changes the
# log-likelihood by about $s'd - d'Vd/2$. The statistic is twice the largest such gain among steps
# that keep every $b \ge 0$. We get its distribution by *bootstrap*, that is, from artificial
# samples. One kind comes from simulated Calvo firms with the data's tolerance, and with any shocks
# common to all items that a regression of changes on months finds. The other multiplies each
# cluster's observed score by +1 or −1 at random, which is the *wild bootstrap*. The larger p-value
# counts.
#
# ## What these prices mean for money
#
# Here are the test, the impact with its 95% interval, and the two terms of (7).

# %%
responses, impact = {}, {}
for name, model in models.items():
    responses[name] = sslib.cost_response(model, fits[name], periods=37)
    pvalue = model.test_calvo(calvos[name], seed=seed).pvalue
    impact[name] = {"Calvo's p-value": pvalue, **responses[name].loc[0]}
impact = pd.DataFrame(impact).T.rename(columns={"effect": "impact"})
impact.rename_axis(kind)

# %% [markdown]
# A 1% shock raises output by one minus the response of prices, in per cent. We draw that path for
# the estimate, for Calvo's fit, and for sharp bands that give each type its frequency.


# %% tags=["hide-input"]
def with_band(frequency, size):
    """Return output's path under a band. Squared changes add up to squared shocks, which sets σ."""
    model = GeneralizedHazard(retail.simulate(items=2))

    def values(band):  # in units of σ
        own = {"share": 1, "drift": 0, "sigma": size * frequency**0.5, "tail_share": 0}
        own |= {
            "free_up": 0,
            "free_down": 0,
            "steep_up": band**-40,
            "steep_down": band**-40,
        }
        return {f"{k}.1": v for k, v in own.items()} | {"tail_ratio": 2, "power": 40}

    bands = np.geomspace(12, 0.5, 20)
    frequencies = [model.frequency_effect(values(band), 1)[0] for band in bands]
    band = np.interp(frequency, frequencies, bands)
    return 1 - model.response(values(band), 0.01, 37, seed)


output = {}
fig, axes = plt.subplots(1, 3, figsize=(7.5, 3), sharey=True)
for ax, (name, model) in zip(axes, models.items(), strict=True):
    own = fits[name].tables["types"].itertuples()
    paths = {
        "Calvo": 1 - model.response(calvos[name], 0.01, 37, seed),
        "estimate": 1 - responses[name]["effect"],
        "sharp bands": sum(t.share * with_band(t.frequency, t.size) for t in own),
    }
    output[name] = pd.DataFrame(paths)
    for (label, path), style in zip(paths.items(), ["--", "-", ":"], strict=True):
        ax.plot(path[:19], style, label=label)
    limits = 1 - responses[name].loc[:18, ["lower", "upper"]]
    ax.fill_between(limits.index, *limits.T.values, color=plots.ORANGE, alpha=0.3, lw=0)
    ax.set(
        title=f"{name} ({kind})", xlabel="months since the shock", xticks=[0, 6, 12, 18]
    )
axes[0].set(ylabel="extra output (%)")
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
plots.show(
    fig,
    caption="""**Output after spending rises by 1%**, if all prices behaved like each panel's. The
    shading is the estimate's 95% interval.""",
    alt="""In each panel output falls back fastest under sharp bands. The estimate lies nearer to
    Calvo's path.""",
)

# %% [markdown]
# ### Which conclusions survive?
#
# How much of this depends on the cleaning? We fit the usual panels with the same types and power.
# `output` is the area under the path above, over three years, in per cent of one month's output.

# %%
compared = {}
for name, best in fits.items():
    types, power = best.settings["types"], best.params.get("power", 2)
    model = GeneralizedHazard(usual[name], types, power=power)
    for how, fit in {"usual": model.fit(start=best, starts=0), "mended": best}.items():
        table = sslib.cost_response(model, fit.params, periods=37)
        compared[name, how] = {
            "impact": table.loc[0, "effect"],
            "selection's share": table.loc[0, "selection"] / table.loc[0, "effect"],
            "output": np.sum(1 - table["effect"]),
        }
compared = pd.DataFrame(compared)
compared.rename_axis(kind).round(2)

# %% tags=["prose", "remove-input"]
total = pd.DataFrame({name: paths.sum() for name, paths in output.items()})
of_calvo, of_bands = (
    total.loc["estimate"] / total.loc[k] for k in ("Calvo", "sharp bands")
)
shares, impacts = compared.loc["selection's share"], compared.loc["impact"]
fall = 1 - impacts.xs("mended", level=1) / impacts.xs("usual", level=1)
Markdown(f"""
**These prices are far from a sharp band.** Selection is {shares.min():.0%} to {shares.max():.0%} of
the impact, under either cleaning. In our textbook band it was
{1 - known.loc["band", "frequency"] / known.loc["band", "true impact"]:.0%}. The mended panels'
output adds up to {of_calvo.min():.0%} to {of_calvo.max():.0%} of what Calvo's model says, and to
{of_bands.min():.1f} to {of_bands.max():.1f} times what sharp bands would give. A high power alone
is no sign of strong selection: if most changes come from the Calvo probability, few gaps ever reach
the threshold. One caution: if each item has a band of its own, three types blur them, and
[understate selection](../book/speed.md).

**The size of the impact does not survive.** Mending lowers it by {fall.min():.0%} to
{fall.max():.0%}, which no standard error shows.

**Whether there is any selection is less sure than the p-values look.** The test rejects Calvo at 5%
for {np.sum(impact["Calvo's p-value"] < 0.05)} of the three. But an asymmetric hazard is enough for
that, and so is a flaw that we have not removed. The sandwiches have the most selection, at
{shares["sandwiches", "mended"]:.0%} of the impact, and their round prices could still account for
some. To settle it we would need to see the gap itself, which takes data on costs.
""")

# %% [markdown]
# ## Exercises
#
# ### 1. How many types?
#
# Run `choose_types` on the Mexican prices. Which number does the BIC prefer, and does the choice
# matter for the `impact`?

# %% tags=["solution", "hide-cell"]
choice = models["tulancingo"].choose_types(2 if quick else 4, starts=1, seed=seed)
display(choice)
Markdown(f"""
It prefers {choice["bic"].idxmin()}. Real items differ in endless ways, so with enough data the
criterion keeps asking for more. Stop when the answer that you care about has settled: from two
types on, the impact stays between {choice["impact"][1:].min():.2f} and
{choice["impact"][1:].max():.2f}.
""")

# %% [markdown]
# ### 2. A sufficient statistic
#
# Alvarez, Le Bihan and Lippi (2016) show that for one type with normal steps and little drift,
# output adds up to about the kurtosis of changes divided by six times their frequency, whatever the
# hazard. Check that on the three textbook economies. Their time is continuous, so add half a month
# for the part of the first month that passes before shops decide.

# %% tags=["solution", "hide-cell"]
answer = {}
for name, (model, fit) in textbook.items():
    own = sslib.price_facts(as_panel(simulate(*TEXTBOOK[name], items=3000)))
    path = 1 - model.response(fit, 0.001, 120, seed)
    shortcut = own["kurtosis"] / (6 * own["frequency"])
    answer[name] = {"formula": shortcut, "fitted output": path.sum() + 0.5}
display(pd.DataFrame(answer).T.rename_axis("synthetic").round(1))
Markdown("""
The formula ranks them rightly, and is near each fit. Selection removes the smallest changes and
stops gaps from growing huge, so it lowers the kurtosis as it lowers output. Do not apply it to a
pooled panel, though: mixing items of different sizes raises the kurtosis too.
""")

# %% [markdown]
# ### 3. A large shock
#
# Under Calvo, the share passed on does not depend on the size of the shock. Find the impact for
# sandwiches when desired prices move by 1%, 5% and 20%, up and down.

# %% tags=["solution", "hide-cell"]
model, p = models["sandwiches"], fits["sandwiches"].params
sizes = [-0.2, -0.05, -0.01, 0.01, 0.05, 0.2]
answer = {s: sslib.cost_response(model, p, size=s, periods=1)["effect"] for s in sizes}
display(pd.DataFrame(answer).rename_axis(columns="shock"))
Markdown("""
A large rise pushes most gaps far up the hazard, so more of it is passed on at once, and less goes
to output. Falls pass through more slowly, because the hazard is lower on that side.
""")

# %% [markdown]
# ### 4. Zero inflation
#
# The [Swiss chapter](switzerland.ipynb) asks how many changes would be rises without inflation.
# Answer that for the sandwiches: take the mean drift out of every type, and simulate.

# %% tags=["solution", "hide-cell"]
drift = p.filter(like="drift")
stable = {**p, **(drift - drift @ p.filter(regex="^share").to_numpy())}
now, then = (model.simulate(values, seed=seed).change for values in (p, stable))
Markdown(f"""
The share of rises drops from {np.sum(now > 0) / np.sum(abs(now) > 0):.0%} to
{np.sum(then > 0) / np.sum(abs(then) > 0):.0%}. With an asymmetric hazard it can stay above one
half: rises are frequent and small, and falls rare and large. This holds the hazard fixed, although
shops might choose another one if inflation ended.
""")

# %% [markdown]
# ## Further reading
#
# - [Golosov and Lucas (2007)](https://doi.org/10.1086/512625) set off the debate. In their
#   menu-cost model, selection leaves money with little effect on output.
# - [Nakamura and Steinsson (2008)](https://doi.org/10.1162/qjec.2008.123.4.1415) show how much the
#   measured frequency depends on sales and product replacements. Our filter follows theirs.
# - [Cavallo (2018)](https://doi.org/10.1162/REST_a_00652) uses daily online prices to show how
#   averaging over time invents small, frequent changes.
# - [Alvarez, Lippi and Oskolkov (2022)](https://doi.org/10.1093/qje/qjab042) give the theory of
#   generalized hazards, and recover them from the distribution of changes.
#
# ## References
#
# - Alvarez, F., H. Le Bihan and F. Lippi (2016). "The Real Effects of Monetary Shocks in Sticky
#   Price Models: A Sufficient Statistic Approach." *American Economic Review* 106(10).
# - Alvarez, F., F. Lippi and A. Oskolkov (2022). "The Macroeconomics of Sticky Prices with
#   Generalized Hazard Functions." *Quarterly Journal of Economics* 137(2).
# - Caballero, R. J. and E. Engel (2007). "Price Stickiness in Ss Models: New Interpretations of Old
#   Results." *Journal of Monetary Economics* 54.
# - Calvo, G. A. (1983). "Staggered Prices in a Utility-Maximizing Framework." *Journal of Monetary
#   Economics* 12.
# - Cavallo, A. (2018). "Scraped Data and Sticky Prices." *Review of Economics and Statistics*
#   100(1).
# - Golosov, M. and R. E. Lucas (2007). "Menu Costs and Phillips Curves." *Journal of Political
#   Economy* 115(2).
# - Nakamura, E. and J. Steinsson (2008). "Five Facts about Prices: A Reevaluation of Menu Cost
#   Models." *Quarterly Journal of Economics* 123(4).
