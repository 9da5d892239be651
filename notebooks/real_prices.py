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
# **Settings.** This chapter uses four files that belong to others. Without them it runs on
# synthetic *twins*, which are tuned to the real panels' frequencies and sizes of rises and falls.
# The numbers in the text follow the data, but the words were written for the real prices. `params`
# changes the synthetic economy on which we try the estimator.

# %% tags=["parameters"]
seed = 0
quick = False  # True uses fewer types, starts and simulations
params = {}  # such as {"sigma.2": 0.1}

# %% tags=["setup"]
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown, display
from scipy import optimize, special, stats

import sslib
from sslib import GeneralizedHazard, errors, plots
from sslib.datasets import retail
from sslib.models import Rule
from sslib.panel import filter_temporary, ignore_small_changes

plots.use_style()
pd.set_option("display.precision", 3)
warnings.simplefilter("ignore", errors.ConvergenceWarning)  # our tables report these

NAMES = ["sandwiches", "tulancingo", "coffee"]
try:
    quoted, kind = {name: getattr(retail, name)() for name in NAMES}, "real"
    britain = pd.read_csv(sslib.datasets.third_party_file("uk_aggregates.csv"))
except errors.MissingFileError:
    quoted, kind = {name: retail.twin(name, seed=seed) for name in NAMES}, "synthetic"
    print("Using synthetic twins. For the real prices, run: sslib data --download")

# %% [markdown]
# ## The question
#
# Suppose that a central bank raises total spending by 1%, for good. If all prices rose by 1% at
# once, people would buy just what they did before. But prices are sticky, so for a while the extra
# money buys extra goods. How long does that last?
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
# A price like these lasts about a year. If shops changed prices at random moments, as in Calvo's
# (1983) model, the extra spending would raise output for about a year too. If they follow an [(S,s)
# rule](introduction.ipynb), the shops that move are those whose prices are furthest off. They make
# large changes, and the price level catches up far sooner (Golosov and Lucas 2007). That is the
# *selection effect*. The *frequency*, the share of prices that change in a month, is the same in
# both cases, so we need to know *which* prices change.
#
# None of the last five chapters' models can tell us. Each assumes a band, and so finds one, and
# real shop prices have too many small changes and too many huge ones for any of them. This chapter
# builds a model that lets the data choose. You will learn to
#
# - describe any pricing rule by its *hazard*, the chance of a change at each gap,
# - derive a likelihood from prices alone, although the gap is never seen,
# - test a hypothesis that lies on the edge of the parameters' range, and
# - turn the estimates into the effect of money on output.

# %% [markdown]
# ## The model
#
# ### A chance that rises with the gap
#
# As always, the *gap* $g$ is the desired log price less the actual one. We have no costs to explain
# the desired price with, so we let it wander. Each month it takes a step, and while the price stays
# put the gap takes the same step:
#
# $$ g_t = g_{t-1} + \mu + \sigma \varepsilon_t. \tag{1} $$
#
# The *drift* $\mu$ is the item's trend inflation. Most shocks $\varepsilon$ are standard normal.
# But with a chance $q$ the shock is $r$ times as large, as when a supplier is replaced. That gives
# the steps *fat tails*. With $\phi$ the standard normal density, a step $s$ has the density
#
# $$
# h(s) = \frac{1 - q}{\sigma}\,\phi\Big(\frac{s - \mu}{\sigma}\Big)
#  + \frac{q}{r\sigma}\,\phi\Big(\frac{s - \mu}{r\sigma}\Big). \tag{2}
# $$
#
# After the step the shop decides. With a chance $\Lambda(g)$ it changes its price by exactly $g$,
# which closes the gap. The next step then starts from zero in place of $g_{t-1}$. Otherwise the gap
# stays. Caballero and Engel (2007) call $\Lambda$ a *generalized hazard*. Under Calvo it is flat.
# Under a fixed band it is zero inside the band and one outside. We use a curve that can lie
# anywhere between:
#
# $$ \Lambda(g) = 1 - (1 - \lambda)\, e^{-b\,|g/\sigma|^{\nu}}. \tag{3} $$
#
# The *free chance* $\lambda$ applies even to a price that is just right. The *steepness* $b$ says
# how fast the chance then climbs, and $b = 0$ is Calvo. The *power* $\nu$ says how abruptly, and
# with no free chance a very high one is a fixed band. We set $\nu = 2$, because the profit lost to
# a wrong price grows with the square of the gap. Rises and falls each get their own $\lambda$ and
# $b$. Calvo's model needs the two $\lambda$'s to be equal as well.
#
# One reading of (3) is that the *menu cost*, the cost of changing a price, is drawn afresh each
# month. It is zero with the chance $\lambda$, and otherwise exponential, and the shop moves if this
# month's loss exceeds it.

# %% tags=["hide-input"]
x = np.linspace(-0.3, 0.3, 241)
fig, ax = plt.subplots(figsize=(7.5, 2.9))
for label, free, scale, power, style in [
    ("Calvo: b = 0", 0.15, np.inf, 2, "--"),
    ("in between: ν = 2", 0.05, 0.2, 2, "-"),
    ("nearly a band: λ = 0, ν = 20", 0, 0.15, 20, ":"),
]:
    chance = 1 - (1 - free) * np.exp(-(abs(x / scale) ** power))
    ax.plot(100 * x, 100 * chance, style, label=label)
ax.set(xlabel="gap × 100", ylabel="chance of a change (%)")
fig.legend(loc="outside upper center", ncols=3)
plots.show(
    fig,
    caption="**Three hazards** from equation (3).",
    alt="A flat line, a smooth valley around zero, and a box with steep walls.",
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
# This uses both the spell's length and the size of its change. Sizes are what separate the models.
# Under Calvo the changes are a fair sample of the gaps, so many are tiny. If the hazard climbs from
# a low free chance, small gaps are rarely closed, and the changes have a dip at zero.
#
# ### Spells that we see only in part
#
# If the data end after $T$ months without a change, the spell is *censored*. All we know is that it
# lasted so far, and the chance of that is $S_T = \int f_T(u)\,[1 - \Lambda(u)]\,du$.
#
# At an item's first quote we do not know the spell's age. Dropping such spells would drop the
# stickiest items altogether. Instead we suppose that the shop has been in business for long. Among
# many such shops the same number begin a spell each month, so those in month $t$ of one are spread
# like $f_t$. Over all ages, the gap has a density proportional to $f_1 + f_2 + \dots$. This is the
# *steady state*, and we start (4) from there. We do the same after a missing month, which may hide
# a change.
#
# ### Items differ, and quotes have errors
#
# Tomatoes change price every month, and salt hardly ever. One rule for both would fit neither. So
# each item belongs to one of a few *types*, with its own $\mu$, $\sigma$, $q$ and hazard. We do not
# see an item's type. If $L_{ik}$ is the product of the likelihoods of item $i$'s spells under type
# $k$, and $w_k$ is that type's share of the items, the log-likelihood is
#
# $$ \ell = \sum_i \log \sum_k w_k L_{ik}. \tag{6} $$
#
# Last, one misplaced decimal point would be all but impossible under (2), and would drag $\sigma$
# far up. So we let one change in a thousand have a size from the Cauchy distribution, whose tails
# are wide enough for anything.

# %% [markdown]
# ## The plain version
#
# On a grid of gaps, the integral (4) is a product of a matrix and a vector. We go through an item's
# quotes in order, and keep the chance of each gap given what we have seen. After each month with no
# change we count that month's chance of staying, and divide by it, so that the chances again sum to
# one. The product of those factors and the last one is (5). A chance divided by the grid's `WIDTH`
# is a density. And if $K$ is the matrix of (4), the steady state is the geometric series $f_1 +
# Kf_1 + K^2 f_1 + \dots = (I - K)^{-1} f_1$.
#
# In the code, `tail_share` is $q$, `free` is $\lambda$ and `steep` is $b$, with `_up` for rises and
# `_down` for falls.

# %%
GAPS, WIDTH = np.linspace(-1.498, 1.498, 750, retstep=True)


def plain_type(panel, ratio, p):
    """Return each item's log-likelihood if it has the parameters p."""

    def step(s):  # equation (2)
        usual, wide = (
            stats.norm.pdf(s, p["drift"], k * p["sigma"]) for k in (1, ratio)
        )
        return (1 - p["tail_share"]) * usual + p["tail_share"] * wide

    def stays(g):  # one less equation (3)
        free = np.where(g > 0, p["free_up"], p["free_down"])
        steep = np.where(g > 0, p["steep_up"], p["steep_down"])
        return (1 - free) * np.exp(-steep * (g / p["sigma"]) ** 2)

    stay, fresh = stays(GAPS), WIDTH * step(GAPS)
    onward = WIDTH * step(GAPS[:, None] - GAPS) * stay  # equation (4)
    steady = np.linalg.solve(np.eye(len(GAPS)) - onward, fresh)  # f1 + f2 + ...
    logs = np.zeros(panel.n_items)
    for item, change in zip(panel.item, panel.change, strict=True):
        if np.isnan(change):  # a first quote, or one after a missing month
            chances = steady / steady.sum()
        elif change == 0:
            logs[item] += np.log(chances @ stay)
            chances = onward @ chances / (chances @ stay)
        else:  # equation (5), or an outlier
            usual = np.interp(change, GAPS, chances / WIDTH) * (1 - stays(change))
            outlier = chances @ (1 - stay) * stats.cauchy.pdf(change)
            logs[item] += np.log(0.999 * usual + 0.001 * outlier)
            chances = fresh
    return logs


# %% [markdown]
# We try it on a small synthetic panel with two types. In the library, `sigma.2` is the second
# type's $\sigma$, and `tail_ratio` is $r$.

# %%
truth = pd.Series({**retail.parameters(), **params})
small = retail.simulate(truth, items=20, seed=seed)
by_type = []
for k in "12":
    own = truth.filter(like=f".{k}").rename(lambda name: name[:-2])
    by_type.append(np.log(own["share"]) + plain_type(small, truth["tail_ratio"], own))
plain = special.logsumexp(by_type, axis=0).sum()  # equation (6)
fast = GeneralizedHazard(small).loglike(truth)
print(f"plain: {plain:.2f}   library: {fast:.2f}")

# %% [markdown]
# What difference remains comes from the grids. The library is faster because all spells share the
# same $f_1, f_2, \dots$, so it computes those once. It also carries their derivatives along, which
# gives the search exact slopes.
#
# ## The data
#
# We have three panels of monthly prices.
#
# | name | what | from |
# |---|---|---|
# | `sandwiches` | take-away sandwiches in one region of the UK, 1988 to 2025 | the Office for National Statistics' quotes for the consumer price index, compiled by Richard Davies |
# | `tulancingo` | food and drink in one Mexican city, 2016 to 2018 | the quotes of INEGI, Mexico's statistics office |
# | `coffee` | 79 coffees in 20 outlets, 2017 to 2020 | scanner data in the R package PriceIndices |
#
# These samples are narrow. One product, one city's food and one aisle of a shop are not an economy,
# so take what follows as a worked example.
#
# Our model is about lasting changes, so we first undo the discounts that the price collectors
# flagged as *sales*, and any change that is exactly reversed a month later. The last two panels
# also record *averages* over each month. A price that changes once, in mid-month, then shows two
# smaller changes, and a day's discount shows as a tiny one. Averaging invents small changes, so we
# ignore those under a *tolerance* of 1%.

# %%
panels = {}
for name, quotes in quoted.items():
    regular = filter_temporary(quotes, sale="sale" if "sale" in quotes.data else None)
    panels[name] = ignore_small_changes(regular, 0.01)

FACTS = ["frequency_up", "frequency_down", "size", "share_small", "kurtosis", "repeats"]
facts = pd.DataFrame({name: sslib.price_facts(each) for name, each in panels.items()})
facts.loc[FACTS].rename_axis(columns=kind)

# %% [markdown]
# The first two rows are the shares of prices that rise and fall in a month, and `size` is the mean
# absolute log change. Then come the share of changes under 2.5%, and the *kurtosis*, which measures
# fat tails and is 3 for a normal distribution. A fixed band would give no small changes and a
# kurtosis near 1. `repeats` is the chance of a change right after another. It is above the
# frequency in every panel, which is one sign that items differ. A last fact will matter too: the
# chance of a change by the price's *age*, the months since it was set.

# %% [markdown]
# ## Estimation
#
# A mixture of types has a likelihood with several peaks, so `fit` climbs from four starts and keeps
# the highest. It uses three types unless told otherwise; the first exercise asks whether that is
# enough. Shops of one chain move a product together, so for two panels we *cluster* the standard
# errors by product. We also fit Calvo's model with the same types and tails, for later.

# %%
TYPES, effort = (1, {"starts": 1}) if quick else (3, {})
models = {name: GeneralizedHazard(each, TYPES) for name, each in panels.items()}
product = {"tulancingo": "Clave generico", "coffee": "prodID"} if kind == "real" else {}
fits = {
    name: model.fit(cluster=product.get(name), seed=seed, **effort)
    for name, model in models.items()
}
calvos = {
    name: GeneralizedHazard(each, TYPES, calvo=True).fit(starts=2, seed=seed)
    for name, each in panels.items()
}
print("Converged:", {name: fit.converged for name, fit in fits.items()})
types = pd.concat({name: fit.tables["types"] for name, fit in fits.items()})
types.rename_axis([kind, "type"])

# %% [markdown]
# Each row is a type, with its share of the items and the frequency and size of its changes. The
# columns `rise` and `fall` restate the steepness as a gap, $\sigma b^{-1/2}$, at which a shop with
# no free chance moves 63% of the time. An infinite one means that the hazard is flat on that side.
# Each fit's `summary()` has all the parameters with their standard errors. A picture is easier to
# read.

# %%
plots.show(
    plots.hazard(models["sandwiches"].hazard(fits["sandwiches"])),
    caption=f"""**The estimated hazards** for the {kind} sandwiches. The grey area is the steady
    state of the gap, on a scale of its own.""",
    alt="""For each type, the chance of a change is near zero at a gap of zero, and climbs quickly
    for positive gaps. For negative gaps it climbs more slowly, and for the stickiest type hardly at
    all.""",
)

# %% [markdown]
# A sandwich that is too cheap is soon repriced. One that is too dear is often left for inflation to
# put right. Several free chances are estimated at exactly zero. That is the edge of their range,
# and a proper estimate, which the summary marks "at limit".
#
# ### Does it fit?
#
# Convergence says only that we have found the model's best fit. To see whether that is any good, we
# simulate panels from the estimates, and compare their facts with the data's.

# %%
checks = {
    name: sslib.check_fit(model, fits[name], simulations=4 if quick else 20, seed=seed)
    for name, model in models.items()
}
SIDES = {"observed": "data", "simulated": "model"}
both = {n: table[list(SIDES)].rename(columns=SIDES) for n, table in checks.items()}
ROWS = ["frequency", *FACTS, "correlation", "spread"]
pd.concat(both, axis=1).loc[ROWS].rename_axis(kind).round(2)

# %% tags=["hide-input"]
fig, axes = plt.subplots(2, 3, figsize=(7.5, 4.8))
for (top, bottom), (name, model) in zip(axes.T, models.items(), strict=True):
    plots.changes({kind: model.panel, "model": model.simulate(fits[name])}, ax=top)
    top.set(title=name, xlabel="change × 100")
    top.get_legend().remove()
    by_age = 100 * checks[name].filter(like="hazard", axis=0)
    ages = by_age.index.str.removeprefix("hazard_").astype(int)
    bottom.plot(ages, by_age["observed"], "o", ms=4, label=kind)
    bottom.plot(ages, by_age["simulated"], label="model")
    bottom.set(xlabel="age in months", ylabel="% that change")
    bottom.set_ylim(0, 1.15 * by_age[["observed", "simulated"]].max(axis=None))
fig.legend(*bottom.get_legend_handles_labels(), loc="outside upper center", ncols=2)
plots.show(
    fig,
    caption="""**Sizes of changes, and the chance of a change by the price's age.** The outermost
    bars include everything beyond them.""",
    alt="""The model follows the peaked, long-tailed histograms of changes. For sandwiches the
    observed chance of a change is flat and the model's rises. In the other panels it falls steeply
    over the first months, and the model's falls less.""",
)

# %% tags=["prose", "remove-input"]
miss = pd.DataFrame({n: t["simulated"] / t["observed"] - 1 for n, t in checks.items()})
coffee = checks["coffee"]
Markdown(f"""
The frequency is within {miss.loc["frequency"].abs().max():.0%} in all three panels, and the mean
size within {miss.loc["size"].abs().max():.0%}. The lower row is a harder test. For any one shop, an
old price has drifted further and is likelier to change. But old prices mostly belong to the sticky
types, which pulls the other way. That explains much of the fall in the last two panels. But for
sandwiches the model's curve rises while the data's is flat, which warns that their hazard may be
less steep than we estimate. The model also misses the sandwiches' few enormous changes, which it
sets aside as outliers.

Coffee fits worst, and the last two rows say why. The `correlation` of one month's change with the
next is {coffee.loc["correlation", "observed"]:.2f}, so changes tend to be undone. And `spread`, the
variance of changes over a long span divided by that over a quarter of it, is
{coffee.loc["spread", "observed"]:.1f}, where a random walk gives 4. These prices do not wander:
they go on sale and come back, to not quite the same average, so our cleaning misses them. The model
can mimic that only with a lopsided hazard. We should trust its economics least here. Tulancingo's
`spread` is too low as well.
""")

# %% [markdown]
# ## Is it Calvo?
#
# Calvo's model is ours with every $b = 0$, and one free chance for both directions. The usual test
# compares twice the gain in log-likelihood with a $\chi^2$ distribution. That rests on estimates
# that can err to either side of the null. But $b$ cannot be negative, so under Calvo about half of
# its estimates are exactly zero, and the $\chi^2$ is wrong.
#
# `test_calvo` therefore simulates its p-value. It starts from the *scores*, the slopes of each
# item's log-likelihood at Calvo's fit. If Calvo is right, their sum should be near zero. The
# statistic is twice the gain that those slopes promise, with no $b$ below zero. Far from the null
# that promise is a poor guide, so the statistic need not be near twice the actual gain. Its p-value
# comes from 999 artificial samples, so it cannot be under 0.001. The library makes those in two
# ways, from simulated Calvo items and by flipping the signs of the real scores at random, and
# reports the larger p-value.

# %%
tests = {
    name: {
        "gain in log-likelihood": fits[name].llf - calvos[name].llf,
        **model.test_calvo(calvos[name], cluster=product.get(name))._asdict(),
    }
    for name, model in models.items()
}
pd.DataFrame(tests).T.rename_axis(kind)

# %% [markdown]
# Calvo's model loses everywhere. Hold on to one doubt, which we come back to: besides a lopsided
# hazard, the test looks for a lack of small changes, and our own cleaning removed the smallest.
#
# ## What money does
#
# Let $m$ be log spending, $p$ the log price level and $y$ log output, so that $y = m - p$. Spending
# rises by $\Delta m$, for good. We suppose that every desired price rises by $\Delta m$ too, as it
# would if costs followed spending and shops ignored each other's prices. Every gap then grows by
# $\Delta m$.
#
# Let $f$ be the steady state's density. A shop with the gap $g$ now has $g + \Delta m$, and closes
# it with the chance $\Lambda(g + \Delta m)$. So the first month's inflation is $\int (g + \Delta
# m)\, \Lambda(g + \Delta m) f(g)\,dg$. Differentiate at $\Delta m = 0$, to get the share of a small
# shock that reaches prices at once:
#
# $$
# \underbrace{\int \Lambda(g) f(g)\,dg}_{\text{frequency effect}}
#  \;+\; \underbrace{\int g\,\Lambda'(g) f(g)\,dg}_{\text{selection effect}}. \tag{7}
# $$
#
# The first term counts the shops that would have moved anyway, each of which now adds $\Delta m$.
# The second counts those whose decision the shock tips. Some with a large positive gap now raise
# their price, and some with a large negative one no longer cut it. They are few, but each adds its
# whole gap. Under Calvo $\Lambda' = 0$, and this term vanishes. The two are also called the
# *intensive* and the *extensive margin*.
#
# For later months, `cost_response` carries the shifted gaps forward by (4), with those who move
# starting again from zero. Its `frequency` is then the share of prices that would have changed at
# least once by that month, and `selection` is the rest. The interval comes from moving the
# parameters by their standard errors.

# %%
responses = {
    name: sslib.cost_response(model, fits[name], periods=37)
    for name, model in models.items()
}
impact = pd.DataFrame({name: table.loc[0] for name, table in responses.items()}).T
impact.rename_axis(kind)

# %% [markdown]
# The `effect` is the share passed on in the first month, between the limits of its 95% interval.
# Whatever has not reached prices is in output, so a 1% shock raises output by one less `effect`, in
# per cent. We draw that path for the estimate, for Calvo's fit, and for a fixed band. For the last,
# we give each type the band that yields its frequency, and normal shocks with no drift. Squared
# changes add up to squared shocks in the long run, so the frequency times the squared size of a
# change is about $\sigma^2$. We therefore set $\sigma$ to the size times the root of the frequency.

# %%
design = retail.simulate(items=300)


def with_band(frequency, size):
    def rule(band):
        return Rule(sigma=size * frequency**0.5, rise=band, fall=band)

    def excess(band):
        return sslib.price_facts(rule(band).simulate(design))["frequency"] - frequency

    band = optimize.brentq(excess, 0, 5 * size, xtol=1e-4)
    return rule(band).response(design, periods=37)


output = {}
for name, model in models.items():
    own = fits[name].tables["types"]
    banded = sum(t.share * with_band(t.frequency, t.size) for t in own.itertuples())
    flat = sslib.cost_response(model, calvos[name].params, periods=37)["effect"]
    paths = {"Calvo": flat, "estimate": responses[name]["effect"], "fixed band": banded}
    output[name] = 1 - pd.DataFrame(paths)

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 3, figsize=(7.5, 3.1), sharey=True)
for ax, (name, paths) in zip(axes, output.items(), strict=True):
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
    alt="""In each panel output falls back fastest under a fixed band. For
    sandwiches the estimate lies between them. For the others it starts below Calvo's path and ends
    above it.""",
)

# %% tags=["prose", "remove-input"]
total = pd.DataFrame({name: paths.sum() for name, paths in output.items()})
ours, share = total["sandwiches"], total.loc["estimate"] / total.loc["Calvo"]
Markdown(f"""
For sandwiches, {impact.loc["sandwiches", "frequency"]:.0%} of prices would have changed in the
month, yet {impact.loc["sandwiches", "effect"]:.0%} of the shock arrives. Added up over three years,
the extra output is worth {ours["estimate"]:.1f}% of one month's output. Calvo's model would say
{ours["Calvo"]:.1f}%, and a fixed band {ours["fixed band"]:.1f}%.

So selection weakens money's effect here, but does not remove it. Most of the long tail comes from
the stickiest type. Its prices that are too high are hardly ever cut, so a shock that makes them
less wrong changes nothing until the gap turns positive.

In the other two panels selection speeds up the first month, and such tails then undo the gain.
Output adds up to {share["tulancingo"]:.0%} of Calvo's figure for Tulancingo, and
{share["coffee"]:.0%} for coffee. No panel is near a fixed band, but part of that is by
construction. Write $v = b|g/\\sigma|^\\nu$. Differentiating (3) gives
$g\\Lambda' = \\nu v(1 - \\Lambda)$, and because $1 + v \\le e^v$, that is at most $\\nu\\Lambda$.
So in (7), with $\\nu = 2$, the selection effect is at most twice the frequency effect. The
sandwiches are near that ceiling, so let us lift it.
""")

# %%
sharper = GeneralizedHazard(panels["sandwiches"], TYPES, power=4)
other = sharper.fit(start=fits["sandwiches"], starts=1, seed=seed)
path = 1 - sslib.cost_response(sharper, other.params, periods=37)["effect"]
print(f"change in log-likelihood: {other.llf - fits['sandwiches'].llf:.1f}")
print(f"output over three years: {path.sum():.1f}%")

# %% [markdown]
# With $\nu = 4$ the fit is worse, and the answer much the same. These prices do not ask for a
# sharper band.
#
# ## The papers' questions again
#
# **Is January special?** In the [Norwegian chapter](norway.ipynb), producers change prices far more
# often then. Our model has no seasons, so we ask the quotes directly.
#
# **Is there inertia?** Norwegian producers also seem to spread one move over several months. Then
# changes in consecutive months should mostly go the same way. In our model a change closes the gap,
# so the direction of the last one tells us nothing, apart from the item's type.
#
# **How many changes would be rises at zero inflation?** The [Swiss chapter](switzerland.ipynb) asks
# this. We take the mean drift out of every type, and simulate. That holds the hazard fixed,
# although shops might choose another one if inflation ended.


# %%
def share_of_rises(panel):
    return np.sum(panel.change > 0) / np.sum(abs(panel.change) > 0)


def same_direction(panel):
    pairs = panel.change[1:] * panel.change[:-1]
    return np.sum(pairs > 0) / np.sum(abs(pairs) > 0)


answers = {}
for name, model in models.items():
    p, panel = fits[name].params, model.panel
    drift = p.filter(like="drift")
    inflation = drift @ p.filter(regex="^share").to_numpy()
    fitted = model.simulate(p, seed=seed)
    stable = model.simulate({**p, **(drift - inflation)}, seed=seed)
    seasons = sslib.price_facts(panel, table="season")["frequency"]
    answers[name] = {
        "change in January": seasons[1],
        "change in another month": seasons.drop(1).mean(),
        "same direction as last month": same_direction(panel),
        "the same, in the model": same_direction(fitted),
        "yearly inflation": 12 * np.nanmean(panel.change),
        "inflation, in the model": 12 * inflation,
        "rises among changes": share_of_rises(panel),
        "rises, in the model": share_of_rises(fitted),
        "rises, at zero inflation": share_of_rises(stable),
    }
answers = (100 * pd.DataFrame(answers)).rename_axis(columns=f"{kind}, %")
answers.round(1)

# %% tags=["prose", "remove-input"]
a, mexico = answers["sandwiches"], answers["tulancingo"]
Markdown(f"""
No panel shows anything like Norway's January. Only Tulancingo hints at inertia, with
{mexico["same direction as last month"]:.0f}% of repeated changes going the same way, and averaging
would cause just that, since it splits one change over two months.

At zero inflation, the share of rises among the sandwiches' changes would drop from
{a["rises, in the model"]:.0f}% to {a["rises, at zero inflation"]:.0f}%. It stays above one half
because the hazard is lopsided, so that rises are frequent and small, and falls rare and large. For
coffee the model gets inflation itself wrong, so its last row means nothing.
""")

# %% [markdown]
# For the UK, history offers a check on how inflation affects the share of rises. A fourth file has
# the shares of *all* quotes in the consumer price index that rose and fell, in each month since
# 1988.

# %% tags=["hide-input"]
if kind == "real":
    years = britain.dropna(subset=["inflation", "up_sh"]).groupby("year")
    years = 100 * years[["inflation", "up_sh", "down_sh"]].mean()
    rises = 100 * years["up_sh"] / (years["up_sh"] + years["down_sh"])
    line = stats.linregress(years["inflation"], rises)
    fig, ax = plt.subplots(figsize=(7.5, 3))
    ax.plot(years["inflation"], rises, "o", ms=4)
    ax.axline((0, line.intercept), slope=line.slope, color=plots.GREY, lw=1)
    ax.set(xlabel="inflation (% a year)", ylabel="rises, % of changes")
    plots.show(
        fig,
        caption=f"""**Real UK quotes, one dot a year.** The line gives {line.intercept:.0f}% at zero
        inflation, and {line.slope:.1f} points more for each point of inflation. The first is below
        our figure for sandwiches, but these quotes cover all goods, and include sales, each of
        which adds one fall and one rise.""",
        alt="The share of rises climbs with inflation, from about one half.",
    )

# %% [markdown]
# ## Does the estimator work?
#
# We draw synthetic panels of 300 items and four years from the economy of the plain version. We
# look at its two sizes of step, its share of sticky items, and the share of a shock that is passed
# on in the first month. The `coverage` is how often the 95% interval holds the truth, and
# `median_se` should be near the estimates' spread, `sd`.


# %%
def replicate(seed):
    panel = retail.simulate(truth, items=300, seed=seed)
    return GeneralizedHazard(panel, 2).fit(starts=1)


def first_month(p):
    return GeneralizedHazard(small).response(p, 0.01, 1, 0)[0]


study = sslib.monte_carlo(replicate, truth, replications=3 if quick else 20, seed=seed)
found = pd.Series([first_month(fit) for fit in study.results.values()])
print(
    f"first month: {found.mean():.3f} ± {found.std():.3f}, truth {first_month(truth):.3f}"
)
COLUMNS = ["truth", "bias", "sd", "median_se", "coverage", "failed"]
(
    study.summary()
    .loc[["sigma.1", "sigma.2", "share.1", "steep_up.1"], COLUMNS]
    .round(3)
    + 0
)

# %% [markdown]
# The estimates are centred near the truth. [A larger study](../book/speed.md) measures the coverage
# of every parameter's interval, and how often the test rejects a true Calvo model.
#
# ### Where it breaks
#
# Now for our doubt. We take an economy that *is* Calvo's, spoil its quotes in the ways that real
# ones are spoiled, and test it. A selection effect here is false.

# %%
flat = {name: 0 for name in truth.index if name.startswith("steep")}
flat |= {"share.1": 1e-4, "sigma.2": 0.03, "free_up.2": 0.15, "free_down.2": 0.15}
calvo = retail.simulate(flat, items=100 if quick else 400, seed=seed)
price, luck = np.exp(calvo.log_price), np.random.default_rng(seed).random(len(calvo))
before = np.exp(calvo.log_price - np.nan_to_num(calvo.change))


def read(prices):
    table = calvo.data.assign(p=prices)
    return sslib.read_prices(
        table, item="item", time="period", price="p", tolerance=1e-6
    )


spoiled = {
    "as they are": calvo,
    "changes under 1% ignored": ignore_small_changes(calvo, 0.01),
    "rounded to 5 pence": read(np.ceil(40 * price) / 20),  # prices are near 2 pounds
    "rounded to 10 pence": read(np.ceil(20 * price) / 10),
    "averaged over the month": read(luck * before + (1 - luck) * price),
    "with sales in 3% of months": read(price * np.where(luck < 0.03, 0.75, 1)),
}
placebo = {}
for label, panel in spoiled.items():
    model = GeneralizedHazard(panel, 1)
    first = sslib.cost_response(model, model.fit(starts=2).params, periods=1).loc[0]
    placebo[label] = {"p-value": model.test_calvo(seed=seed).pvalue}
    placebo[label] |= first[["frequency", "selection"]].to_dict()
placebo = pd.DataFrame(placebo).T.rename_axis("synthetic Calvo prices")
placebo

# %% tags=["prose", "remove-input"]
false = (placebo["selection"] / placebo["frequency"]).to_numpy()
seen = impact["selection"] / impact["frequency"]
Markdown(f"""
Of the five flaws, {np.sum(placebo["p-value"].iloc[1:] < 0.05)} make the test reject at 5%. So a
rejection shows that the *quotes* are not Calvo's, which is less than showing that the *shops* are
not. Averaging does another kind of harm. It doubles the frequency, so that money's effect looks
shorter than it is.

As a share of the frequency effect, the tolerance invents a selection effect of {false[1]:.0%}, and
sales that nobody removes invent {false[5]:.0%}. We estimated {seen["tulancingo"]:.0%} for
Tulancingo and {seen["coffee"]:.0%} for coffee, which such flaws could explain. The sandwiches'
{seen["sandwiches"]:.0%} is harder to explain away, but not impossible. Rounding to 5 pence invents
{false[2]:.0%}, and to 10 pence {false[3]:.0%}, and about half of the real sandwich prices are
multiples of 10 pence.
""")

# %% [markdown]
# ### What we have learned
#
# How long does extra spending raise output? If all prices were like the sandwiches', for about two
# thirds as long as Calvo's model says, and three times as long as a fixed band does. If they were
# like the other two panels', for about as long as Calvo's model says.
#
# Hold the first answer loosely. The model sees selection in a lack of small changes, and round
# prices can cause that lack too. To settle it we would need to see the gap itself, which takes data
# on costs.

# %% [markdown]
# ## Exercises
#
# ### 1. How many types?
#
# Run `choose_types` on the Mexican prices. Its `bic` is minus twice the log-likelihood, plus a
# penalty for each parameter, so lower is better. Which number does it prefer, and does the choice
# matter for the first month's pass-through, `impact`?

# %% tags=["solution", "hide-cell"]
choice = models["tulancingo"].choose_types(2 if quick else 4, starts=2, seed=seed)
display(choice)
Markdown(f"""
It prefers {choice["bic"].idxmin()}. Real items differ in endless ways, so with enough data the
criterion keeps asking for more. Stop when the answer that you care about has settled: from two
types on, the impact stays between {choice["impact"][1:].min():.2f} and
{choice["impact"][1:].max():.2f}.
""")

# %% [markdown]
# ### 2. A shortcut
#
# Alvarez, Le Bihan and Lippi (2016) show that for one type with normal steps and no drift, output
# adds up to about the kurtosis of changes divided by six times their frequency, for any hazard that
# treats rises and falls alike. Check that for three such hazards. Their time is continuous, so add
# half a month for the part of the first month that passes before shops decide.

# %% tags=["solution", "hide-cell"]
answer, wide = {}, GeneralizedHazard(retail.simulate(items=300 if quick else 3000))
for free, steep in [(0.1, 0), (0.05, 0.005), (0, 0.015)]:
    p = {"share": 1, "drift": 0, "sigma": 0.03, "tail_share": 0}
    p |= {"free_up": free, "free_down": free, "steep_up": steep, "steep_down": steep}
    p = {f"{name}.1": value for name, value in p.items()} | {"tail_ratio": 2}
    own = sslib.price_facts(wide.simulate(p, seed=seed))
    path = 1 - sslib.cost_response(wide, p, size=0.001, periods=120)["effect"]
    shortcut = own["kurtosis"] / (6 * own["frequency"])
    answer[free, steep] = {"shortcut": shortcut, "output": path.sum() + 0.5}
display(pd.DataFrame(answer).T.rename_axis(["free", "steep"]).round(1))
Markdown("""
The two agree, up to the noise in a simulated kurtosis. Selection removes the smallest changes and
stops gaps from growing huge, so it lowers the kurtosis as it lowers output. Do not apply the
shortcut to a pooled panel, though: mixing items of different sizes raises the kurtosis too.
""")

# %% [markdown]
# ### 3. A large shock
#
# Under Calvo, the share passed on does not depend on the size of the shock. Find the first month's
# share for sandwiches when desired prices move by 1%, 5% and 20%, up and down.

# %% tags=["solution", "hide-cell"]
model, p = models["sandwiches"], fits["sandwiches"].params
sizes = [-0.2, -0.05, -0.01, 0.01, 0.05, 0.2]
answer = {s: sslib.cost_response(model, p, size=s, periods=1)["effect"] for s in sizes}
display(pd.DataFrame(answer).rename_axis(columns="shock"))
Markdown("""
A large rise pushes most gaps far up the hazard, so most of it is passed on at once, and little goes
to output. Falls pass through more slowly, because the hazard is flatter on that side. Each unit of
money does less for output when there is a great deal of it.
""")

# %% [markdown]
# ## References
#
# - Alvarez, F., H. Le Bihan and F. Lippi (2016). "The Real Effects of Monetary Shocks in Sticky
#   Price Models: A Sufficient Statistic Approach." *American Economic Review* 106(10).
# - Caballero, R. J. and E. Engel (2007). "Price Stickiness in Ss Models: New Interpretations of Old
#   Results." *Journal of Monetary Economics* 54.
# - Calvo, G. A. (1983). "Staggered Prices in a Utility-Maximizing Framework." *Journal of Monetary
#   Economics* 12.
# - Golosov, M. and R. E. Lucas (2007). "Menu Costs and Phillips Curves." *Journal of Political
#   Economy* 115(2).
