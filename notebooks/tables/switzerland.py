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
# # Tables: Switzerland
#
# This page computes every table of Honoré, Kaufmann and Lein (2012), in order, and looks for the
# cause of each difference. The [chapter](../switzerland.ipynb) explains the model and the
# estimator. To get the same rows yourself, run `sslib replicate switzerland`.
#
# Under each published number stands ours, labelled with its evidence. It *matches* (✓), is *close*
# (≈), is *inconclusive* (±) or *differs* (✗). The [scorecard](../../book/scorecard.md) gives the
# rules, and the kinds of evidence. A number with no mark was an input, or needs data that are not
# public.

# %% tags=["parameters"]
seed = 0
quick = False  # True runs smaller simulations
ledger_path = ""  # a CSV file to receive the ledger's rows

# %%
import warnings
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy import stats

import sslib
from sslib import errors, plots
from sslib.datasets import published_table, switzerland
from sslib.replication import Replication
from sslib.replication.switzerland.method import by_type, sector_facts

plots.use_style()
pd.set_option("display.precision", 3)
warnings.simplefilter("ignore", errors.ConvergenceWarning)  # the tables report these
paper = Replication("switzerland", seed=seed, quick=quick)
work = paper.work
economy, method, sectors = work.economy, work.method, work.economy.sectors

# %% [markdown]
# The Swiss quotes are confidential, so every price here is synthetic. The `arithmetic` rows check
# that each table's totals follow from its four types.
#
# ## Table 1: the sample
#
# This is an input. Code: [`table_1`](../../sslib/replication/switzerland/tables.py).

# %%
paper.show(1)

# %% [markdown]
# ## Table 2: frequencies and sizes
#
# Do the paper's estimates produce its facts? Sizes are in log points. Code:
# [`table_2`](../../sslib/replication/switzerland/tables.py).

# %%
paper.show(2)

# %% tags=["prose", "remove-input"]
total = work.repeats.loc["Total"].mean()
Markdown(f"""
Ours are means over {len(work.repeats) // 5} synthetic economies with no sales. The frequencies are
of the right order, though a total can match by offsetting errors. The sizes are far off:
{total["Mean rise"]:.0f} and {total["Mean fall"]:.0f} points, against 8 and 10. The paper's band for
rises is 23 points, and a price that waits for such a gap cannot move by 8. The estimator never
looks at sizes, so nothing forces it to fit them, and they make a good test of the model.

Our share of rises is also lower, at {total["Share of rises"]:.0f}%. That follows from the sizes.
When each rise is several times too large, few extra rises are needed to keep up with inflation.
""")

# %% [markdown]
# ## Table 3: the estimates
#
# The paper averages each slope over the sectors in which it has the expected sign. Our copy has
# lost the minus signs of $\delta^+$, which we restore. We put these values in, so at best we can
# recover them. The rows use the paper's signs, so $\delta^- = -\lambda^-$. The last three are in
# log points, and $\theta^\pm - \mu$ are the mean edges of the calibrated band. Code:
# [`table_3`](../../sslib/replication/switzerland/tables.py) and
# [`Method`](../../sslib/replication/switzerland/method.py).

# %%
paper.show(3)

# %% [markdown]
# Most cells miss, and the notes give four separate reasons. None of them needs a mistake in the
# paper's calculations: they are what the method does to data that obey its own model.
#
# To tell measurement error in the trend from the other biases, we fit again with the true trends,
# which real data would not show.

# %%
SLOPES = ["desired.trend", "desired.shock", "rise.inflation", "fall.inflation"]
fits, exact = work.fits, replace(method, trends=economy.trend)
ideal = sslib.fit_by_group(
    work.panel, "sector", lambda q: exact.build(q)[0].fit(), weights="weight"
)
truth = sectors["type"].apply(switzerland.parameters)
mean, true_mean = fits.mean(fits.params), fits.mean(truth)
known = {"given the true trend": ideal.mean(ideal.params), "true value": true_mean}
pd.DataFrame({"estimate": mean} | known).loc[[*SLOPES, "sigma_e"]]

# %% [markdown]
# The band's slopes are about half their true size, and that goes away with the true trend. The
# response of the desired price stays too high. That is the bias from the lagged price, which
# shrinks as the window grows. Here it is in one sector with $\beta = 1$.

# %% tags=["hide-input"]
windows, products = [1, 2, 3, 4, 6, 8, 12], round(10_000 * work.scale)
designs = {
    "exogenous old price": (
        switzerland.simulate_sector(products=products, exogenous=True, seed=seed),
        "old_price",
    ),
    "(S,s) rule": (switzerland.simulate_sector(products=products, seed=seed), None),
}
curves = {name: {} for name in [*designs, "(S,s) rule, corrected"]}
for window in windows:
    for name, (quotes, lag) in designs.items():
        model = sslib.PairwiseLogit(
            quotes, "cost", "inflation", window=window, lagged_price=lag
        )
        curves[name][window] = fit = model.fit()
    curves["(S,s) rule, corrected"][window] = model.correct_bias(
        fit, simulations=2, seed=seed
    )

fig, ax = plt.subplots(figsize=(7.5, 3.3))
for (name, curve), mark, shift in zip(
    curves.items(), "os^", (-0.1, 0, 0.1), strict=True
):
    good = {k + shift: fit for k, fit in curve.items() if fit.converged}
    beta, error = (
        [getattr(f, x)["desired.cost"] for f in good.values()]
        for x in ("params", "bse")
    )
    ax.errorbar(
        list(good),
        beta,
        1.96 * np.array(error),
        fmt=f"{mark}-",
        ms=4,
        lw=1.2,
        label=name,
    )
ax.axhline(1, color="k", lw=0.8)
ax.set(xlabel="window (quarters)", ylabel="estimate of β", xticks=windows)
ax.legend()
plots.show(
    fig,
    caption="""**The bias shrinks as the window grows**, in synthetic data, with 95% intervals.
    Under the (S,s) rule a window of one has no estimate: `sslib` reports the perfect
    prediction.""",
    alt="""With an exogenous old price, beta is near one at every window. Under the (S,s) rule it
    starts far above one and declines towards it. The corrected estimates are near one.""",
)

# %% [markdown]
# ## Figure 1 and Table 4: what explains the share of rises?
#
# Sectors with higher inflation have more rises, and so do years. Table 4 regresses the sectors'
# actual shares on predicted ones, with one covariate at a time set to zero. A fall in $R^2$ shows
# that the covariate mattered. All this depends on the Swiss series, so it gets no verdict.
# Code: [`table_4`](../../sslib/replication/switzerland/tables.py).

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 2, figsize=(7.5, 3.3), sharey=True)
for ax, title, points in zip(
    axes, ["Sectors", "Years"], work.scatters.values(), strict=True
):
    x, y = points["x"], points["y"]
    line = stats.linregress(x, y)
    ax.plot(x, y, "o", ms=4, alpha=0.7)
    ax.plot(np.sort(x), line.intercept + line.slope * np.sort(x), color=plots.RED)
    ax.set(
        title=f"{title}: intercept {line.intercept:.0f}", xlabel="inflation (% a year)"
    )
services = work.scatters["1a"][sectors["type"] == "Services"]
axes[0].plot(services["x"], services["y"], "s", ms=5, label="services")
axes[0].legend(loc="upper left")
axes[0].set(ylabel="rises (% of changes)")
plots.show(
    fig,
    caption="""**The paper's Figure 1**, on synthetic data. On Swiss data the intercepts are 64 for
    sectors and 53 for years.""",
    alt="The share of rises climbs with inflation, both across sectors and across years.",
)

# %%
paper.show(4)

# %% [markdown]
# The first column fits by construction. In the paper, only the trend in the desired price matters
# much. In our economy it matters in both equations, and without it the predictions even rank the
# sectors backwards: old prices that rose the most now look the most excessive.
#
# ## Table 5: zero inflation
#
# To compare effects and not starting points, we subtract our drops from the paper's "Model" column.
# Code: [`table_5`](../../sslib/replication/switzerland/tables.py).

# %%
paper.show(5)

# %%
predicted = by_type(fits.statistics, sectors).loc["Total"]
drop = predicted["Model"] - predicted
age = work.panel.data.groupby("product").cumcount().mean()

# %% tags=["prose", "remove-input"]
Markdown(f"""
Zero inflation lowers our share of rises by {drop["Zero inflation"]:.0f} points, far more than the
paper's 7.2. Removing it from the desired price alone gives {drop["In desired price"]:.1f}, against
the paper's 63.4 − 59.4 = 4.0. Long-lived products supply most quotes, so our average quote loses
{age:.0f} quarters of inflation. The paper's effect is what about
{4.0 / drop["In desired price"] * age:.0f} quarters would give. Together with Table 4, that suggests
that its calculation differs from our reading of it.

What would really happen? With Swiss data no one can know. With ours, we can rerun history with the
same shocks and no inflation.

We can also ask the fitted model a better question. Its `simulate` method lets the lagged prices
respond, and `correct_bias`, which the chapter explains, first repairs its estimates.
""")


# %%
def repair(quotes):
    model, zero = method.build(quotes)
    result = model.correct_bias(model.fit(), groups="group", simulations=1, seed=seed)
    if result.converged:
        for name, changes in {"actual": None, "zero": zero}.items():
            facts = sslib.price_facts(model.simulate(result, changes, groups="group"))
            result.statistics[name] = 100 * facts["frequency_up"] / facts["frequency"]
    return result


def true_share(where, shrink=1.0):
    quotes = switzerland.simulate(
        size=work.scale, sales=False, shrink=shrink, zero_inflation=where, seed=seed
    )
    return by_type(sector_facts(quotes), sectors).loc["Total", "Share of rises"]


repaired = sslib.fit_by_group(work.panel, "sector", repair, weights="weight")
true = {where: true_share(where) for where in [None, "both", "desired", "bands"]}
shrink = (
    published_table("switzerland", 2).loc["Total", "Mean rise"] / total["Mean rise"]
)
shrunk = {where: true_share(where, shrink) for where in [None, "both"]}

# %% tags=["hide-input"]
true_drop = true[None] - pd.Series(true).iloc[1:]
rerun = repaired.mean(repaired.statistics[["actual", "zero"]])
fig, ax = plt.subplots(figsize=(7.5, 3.2))
bars = [
    ax.bar(
        [-0.25, 0.875, 1.875],
        drop[["Zero inflation", "In desired price", "In bands"]],
        0.25,
        label="lagged prices held",
    ),
    ax.bar(
        [0, 1.125, 2.125],
        true_drop,
        0.25,
        label="the truth",
        hatch="//",
        edgecolor="white",
    ),
    ax.bar(
        0.25, rerun["actual"] - rerun["zero"], 0.25, label="corrected and simulated"
    ),
]
for bar in bars:
    ax.bar_label(bar, fmt="%.1f")
ax.set_xticks(range(3), ["both equations", "desired price only", "band only"])
ax.set(
    xlabel="where inflation is removed", ylabel="drop in the share of rises (points)"
)
ax.margins(y=0.12)
fig.legend(loc="outside upper center", ncols=3)
plots.show(
    fig,
    caption="""**The effect of zero inflation** in the synthetic economy. We simulate the corrected
    model only for the full experiment.""",
    alt="""Holding lagged prices gives a drop several times the true one. Simulating the
    corrected model comes much nearer.""",
)

# %% tags=["prose", "remove-input"]
Markdown(f"""
The true drop is {true_drop["both"]:.1f} points, so here holding lagged prices gives
{drop["Zero inflation"] / true_drop["both"]:.1f} times the real effect. It takes inflation out of
costs, but leaves it in the old prices. Those then look too high, quarter after quarter, and the
model keeps predicting a cut that a real seller would make only once. For the band alone two errors
cancel: held prices inflate the effect, and slopes of half their true size shrink it. Simulating the
corrected model gives {rerun["actual"] - rerun["zero"]:.1f}, which is much nearer, and low because
of those slopes.

This does not make the paper's 7.2 too large. Our true effect is small because our price changes are
huge. Scale the shocks and bands by {shrink:.2f}, which we choose to fit Table 2's mean rise, and
the true share falls from {shrunk[None]:.1f}% to {shrunk["both"]:.1f}%. That drop of
{shrunk[None] - shrunk["both"]:.1f} is of the paper's order.

The correction also takes the mean response to the trend from {mean["desired.trend"]:.2f} to
{repaired.mean(repaired.params)["desired.trend"]:.2f}, for a true {true_mean["desired.trend"]:.2f}.
If the Swiss estimate is inflated as much, prices there follow costs about one for one.
""")

# %% [markdown]
# ## The five robustness checks, and figures in the text
#
# The paper drops the window; adds aggregate prices and consumption to $x$; takes the
# Hodrick–Prescott trend; measures inflation from its own quotes; and keeps the sales. Code:
# [`Work`](../../sslib/replication/switzerland/work.py) and
# [`text`](../../sslib/replication/switzerland/tables.py).

# %%
summary = {}
for name, each in work.robust.items():
    shares = by_type(each.statistics, sectors).loc["Total", ["Model", "Zero inflation"]]
    estimates = each.mean(each.params)[["desired.trend", "sigma_e"]]
    summary[name] = {**estimates, **shares, "failed": len(each.failures)}
pd.DataFrame(summary).T.astype({"failed": int}).rename_axis(columns="synthetic")

# %% [markdown]
# Our drop stays far larger than the paper's, so none of these choices explains the distance between
# us. Without a window, the paper's $\sigma$ becomes implausibly large. Ours does not, because our
# fixed effects really are fixed; the chapter's second exercise lets them drift.

# %%
paper.show("text")

# %% [markdown]
# ## The tally
#
# Each published number counts once, on its strongest evidence.

# %%
if ledger_path:
    paper.save(ledger_path)
paper.counts()
