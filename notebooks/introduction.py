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
# # Introduction
#
# *Sticky prices, the (S,s) idea, and five ways to estimate it*

# %% [markdown] tags=["setup"]
# **Settings.** To teach with another economy, put its values in `params` and run all cells. They
# are the two edges of the band and the monthly drift and shock, all of which the next section
# explains.

# %% tags=["parameters"]
seed = 0
quick = False  # this chapter is quick either way
params = {}  # such as {"rise": 0.05, "sigma": 0.02}

# %% tags=["setup"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown

from sslib import plots
from sslib.datasets import norway, published_table

plots.use_style()
truth = {"rise": 0.08, "fall": 0.1, "drift": 0.005, "sigma": 0.03}
assert set(params) <= set(truth), f"params takes {list(truth)}"
truth |= params

# %% [markdown]
# ## What sticky prices look like
#
# Costs change every day, but most prices do not. They stay put for months and then jump. Here are
# four sets of real prices, from the papers in this book.

# %% tags=["hide-input"]
brazil = published_table("brazil", 1)["Value"]
swiss = published_table("switzerland", 2).loc["Total"]
covers = published_table("magazines", 6)["Data"]
swiss_moves = swiss["Rises (%)"] + swiss["Falls (%)"]
real = {
    "Brazilian consumer prices": (
        100 * brazil["Frequency of change"],
        "month",
        brazil["Mean rise (%)"],
    ),
    "Norwegian producer prices": (
        100 * (1 - norway.moments().loc["share_unchanged", "value"]),
        "month",
        np.nan,
    ),
    "Swiss consumer prices": (swiss_moves, "quarter", swiss["Mean rise"]),
    "American magazines": (
        100 * covers["Fraction adjusting"],
        "year",
        covers["Mean change (%)"],
    ),
}
pd.DataFrame(
    {
        name: {
            "share that change": f"{share:.0f}% a {period}",
            "typical rise": f"{rise:.0f}%".replace("nan%", "under 5%"),
        }
        for name, (share, period, rise) in real.items()
    }
).T

# %% [markdown]
# Two things stand out. Inaction is common, even in Brazil. And most of these changes are far larger
# than the inflation of one period. Sellers seem to save up their adjustments.
#
# That matters beyond the shop. If prices are slow, a rise in spending raises output before it
# raises prices, and that is how central banks move the economy. It also matters in court, where the
# question is how much of a cost, or of a cartel, reached the customer.

# %% [markdown]
# ## The (S,s) idea
#
# Every seller has a *desired price*, which she would charge if changes were free. It moves all the
# time. The *gap* is the desired price less the current one.
#
# %% tags=["parameters"]
seed = 0
quick = False  # this chapter is quick either way


# %%
def follow_rule(desired, rise, fall):
    """Log prices under an (S,s) rule. The first axis is time."""
    price = desired.copy()
    for t in range(1, len(price)):
        gap = desired[t] - price[t - 1]
        price[t] = np.where((gap > rise) | (gap < -fall), desired[t], price[t - 1])
    return price


rng = np.random.default_rng(seed)
desired = rng.normal(truth["drift"], truth["sigma"], 60).cumsum()
price = follow_rule(desired, truth["rise"], truth["fall"])

# %% tags=["hide-input"]
months, before = np.arange(60), 100 * np.r_[price[0], price[:-1]]
fig, ax = plt.subplots()
ax.fill_between(
    months,
    before - 100 * truth["fall"],
    before + 100 * truth["rise"],
    step="mid",
    color=plots.SKY,
    alpha=0.25,
    lw=0,
    label="band",
)
ax.plot(
    100 * desired, ".-", color=plots.GREY, lw=0.8, ms=4, label="desired price (unseen)"
)
ax.step(months, 100 * price, where="mid", label="price")
ax.set(xlabel="month", ylabel="log price × 100")
fig.legend(loc="outside upper center", ncols=3)
plots.show(
    fig,
    caption="""**One synthetic product.** When the desired price leaves the band, the price jumps to
    it, and the band moves along.""",
    alt="""A wandering desired price inside a shaded band. The actual price is flat, and jumps to
    the desired price whenever that leaves the band.""",
)

# %% [markdown]
# The rule explains both facts: long spells with no change, and then a change that at least reaches
# the band's edge. Our task is to run the picture backwards. We see only the blue line, and want the
# band, the size of the shocks, and what moves the desired price.
#
# ## Why a regression fails
#
# Suppose that the desired price is cost plus an unseen shock, so that the true *pass-through* is
# one. We simulate 2,000 such products, and regress the monthly change in price on the change in
# cost.

# %%
push, shock = rng.normal(0, truth["sigma"], (2, 60, 2000))
prices = follow_rule((push + shock).cumsum(axis=0), truth["rise"], truth["fall"])
change, push = np.diff(prices, axis=0), push[1:]

samples = {"all months": np.isfinite(change), "months with a change": change != 0}
lines = {
    name: np.polyfit(push[rows], change[rows], 1) for name, rows in samples.items()
}

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 2, figsize=(7.5, 3.5), sharex=True, sharey=True)
ends = np.array([-0.1, 0.1])
for ax, (name, rows) in zip(axes, samples.items(), strict=True):
    x, y = (100 * values[rows][-2500:] for values in (push, change))
    ax.plot(x, y, ".", ms=2.5, alpha=0.4)
    ax.plot(100 * ends, 100 * ends, "k--", lw=1.2, label="truth")
    ax.plot(
        100 * ends,
        100 * np.polyval(lines[name], ends),
        color=plots.RED,
        label="regression",
    )
    ax.set(title=f"{name}: slope {lines[name][0]:.2f}", xlim=(-11, 11), ylim=(-28, 28))
fig.supxlabel("change in log cost × 100", size=10)
axes[0].set(ylabel="change in log price × 100")
axes[0].legend(loc="upper left")
plots.show(
    fig,
    caption="""**Two regressions on synthetic prices**, where the true slope is one. Each panel
    shows 2,500 of its points.""",
    alt="""With all months, most points lie at zero and the fitted line is much too flat. With
    changes only, the points form two clouds above and below the band, and the line is much too
    steep.""",
)

# %% tags=["prose", "remove-input"]
flat, steep = (line[0] for line in lines.values())
Markdown(f"""
With all months the slope is {flat:.2f}. Most prices have not responded yet, so the regression mixes
how much prices move with how soon they do.

Keeping only the changes seems the obvious cure, but gives {steep:.2f}. Those months are *selected*.
A price moves when cost, the shock and the gap that had built up all push the same way, and stays
when they cancel. So among the changes the three are correlated, and cost gets the credit for all of
them.

The way out is to model the decision to change, and so to treat the months of inaction as data.
Every estimator in this book does that.
""")

# %% [markdown]
# ## Notation
#
# Prices are natural logs, so a change of 0.05, or 5 *log points*, is about 5%. A *quote* is one
# item's price in one period, and a *spell* runs from one change to the next. A *passing* shock is
# gone in the next period, while *lasting* shocks add up, as a random walk.
#
# | symbol | meaning | in `sslib` |
# |---|---|---|
# | $i$, $t$ | item and period | `item`, `time` |
# | $p$, $\Delta p$ | log price and its change | `log_price`, `change` |
# | $p^*$ | desired log price | `desired.…` for its slopes |
# | $g = p^*_t - p_{t-1}$ | gap | |
# | $c^+$, $c^-$ | a price rises if $g > c^+$, and falls if $g < -c^-$ | `rise`, `fall` |
# | $\varepsilon$, $\sigma$ | an item's own shock, and its standard deviation | `sigma`, `sigma_e` |
# | $\phi$, $\Phi$ | the standard normal density and distribution function | |
# | $\delta$ | all of a model's parameters | `params` |
# | $J$, $\kappa$ | a distance between moments, and the size of the simulation relative to the data | `j`, `panels` |
#
# Both edges of the band are positive distances. The papers use four other conventions, and each
# chapter has a table that translates. Other letters belong to their chapter. A $p$ with no item is
# the price level, and in `sslib`'s output *gaps* are missing quotes. The
# [glossary](../book/glossary.md) has more terms.
#
# ## A map of the book
#
# The five papers share the idea, and differ in what they assume and what they use.
#
# | chapter and class | own shocks | the band | it uses | method |
# |---|---|---|---|---|
# | [Stochastic bands](cartel.ipynb), `StochasticBands` | passing | is random | costs, and sizes of changes | maximum likelihood |
# | [Partial adjustment](norway.ipynb), `PartialAdjustment` | lasting | is fixed, but prices move gradually | 13 moments of changes | simulated moments |
# | [Fixed effects](switzerland.ipynb), `PairwiseLogit` | passing | is each item's own | costs or inflation, and directions of changes | conditional logit |
# | [Price spells](brazil.ipynb), `SpellProbit` | lasting | is fixed | aggregates, and directions of changes | ordered probit |
# | [Menu costs](magazines.ipynb), `MenuCost` | to the cost of a change | is chosen by the firm | inflation, sales, and mainly dates of changes | indirect inference |
#
# Each derives its estimator, writes it in plain NumPy, and tests it on synthetic data. They can be
# read in any order, except that the last builds on the second. [Which model
# when?](comparison.ipynb) then sets the five against each other, and [Your own
# data](own_data.ipynb) takes them to a real file.
#
# Each paper also has a page of tables, where a *ledger* sets our numbers beside its own. A number
# *matches* if it is within rounding plus three standard errors of simulation noise, and also within
# 10%. Failing that, it is *close* if it is within one published standard error, or 10% where none
# is printed. If the noise alone could explain the miss, it is *inconclusive*. Otherwise it
# *differs*.
#
# Three of the papers use confidential prices, so take care over what an agreement shows. Finding a
# number that we put into a simulator tests the estimator, and says nothing about the world. The
# [scorecard](../book/scorecard.md) keeps the two apart.
