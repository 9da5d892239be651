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
from sslib.replication import Replication, beside
from sslib.replication.switzerland import by_type, main_method, sector_facts

plots.use_style()
pd.set_option("display.precision", 3)
warnings.simplefilter("ignore", errors.ConvergenceWarning)  # the tables report these
paper = Replication("switzerland", seed=seed, quick=quick)
cached = paper.work
twin_estimates, sectors = cached.twin_estimates, cached.economy.sectors

# %% [markdown]
# ## The twin
#
# The Swiss quotes are confidential, so every price here is synthetic. We use two economies. One
# obeys the paper's model at its estimates (`model`, `recovery`). The other is the chapter's *twin*,
# which is tuned to Table 2's frequencies and sizes, and on which we run the paper's method
# (`prediction`).
#
# The numbers to which it is tuned, its *targets*, leave several things open. Each *form* of the
# twin changes one of them and is tuned afresh, and the range under each prediction covers them all.
#
# | open choice | default | other forms |
# |---|---|---|
# | persistence of a product's own shocks | 1 | 0.9, 0.7 |
# | spread of the log of products' scales | 0.5 | 0.25, 0.75 |
# | chance of a free rise, and of a free fall | 2%, 1% | none |
# | persistence of the factors in sectors' inflation | 0, as in the real indices | 0.8 |
#
# The spread of sectors' trends and the size of their shocks come from the real indices. The twin's
# design was chosen by someone who had seen the tables: the default began as a rough prototype,
# which tried persistences of 1 and 0.7. We added a drift for each type, since Table 2's sizes and
# frequencies do not add up to its inflation. No form was tried beyond those listed here. A
# prediction's noise is its standard deviation over four seeds. Code:
# [`TwinEstimates`](../../sslib/replication/switzerland.py) and
# [`Method`](../../sslib/replication/switzerland.py).

# %%
forms = {"default": twin_estimates} | cached.variants
if cached.real:
    forms["real series"] = cached.other("real series", seed)
misses = {name: 100 * each.residuals.abs().max(axis=1) for name, each in forms.items()}
pd.DataFrame(misses).T.round(1).rename_axis(columns="largest miss of a target (%)")

# %% tags=["prose", "remove-input"]
Markdown(
    """
The last form uses the real inflation of 70 classes in `swiss_cpi.xlsx`. Their match to the paper's
sectors is model-labelled: a language model paired them by name. That form needs the file, so it
stays out of the ranges.
"""
    if cached.real
    else """
**The file `swiss_cpi.xlsx` is absent, so whatever needs the real indices was not run** (?). To
fetch it, build with `python run.py book --download`, or call `switzerland.read_cpi(download=True)`.
"""
)

# %% [markdown]
# ## Table 1: the sample
#
# This is an input. The `arithmetic` lines check that each table's totals follow from its four
# types. Code: [`table_1`](../../sslib/replication/switzerland.py).

# %%
paper.show(1)

# %% [markdown]
# ## Table 2: frequencies and sizes
#
# The `model` lines ask whether the paper's estimates produce its facts. The `calibration` lines are
# the twin. Sizes are in log points. Code:
# [`table_2`](../../sslib/replication/switzerland.py).

# %%
paper.show(2)

# %% tags=["prose", "remove-input"]
total = cached.repeats.loc["Total"].mean()
Markdown(f"""
The `model` lines are means over {len(cached.repeats) // 5} synthetic economies with no sales. The
frequencies are of the right order, though a total can match by offsetting errors. The sizes are far
off: {total["Mean rise"]:.0f} and {total["Mean fall"]:.0f} points, against 8 and 10. The paper's
band for rises is 23 points, and a price that waits for such a gap cannot move by 8. The estimator
never looks at sizes, so nothing forces it to fit them, and they make a good test of the model.

Our share of rises is also lower, at {total["Share of rises"]:.0f}%. That follows from the sizes.
When each rise is several times too large, few extra rises are needed to keep up with inflation.
""")

# %% [markdown]
# ## Table 3: the estimates
#
# The paper averages each slope over the sectors in which it has the expected sign. Our copy has
# lost the minus signs of $\delta^+$, which we restore. The rows use the paper's signs, so $\delta^-
# = -\lambda^-$. The last three estimates are in log points, and $\theta^\pm - \mu$ are the mean
# edges of the calibrated band. Code: [`table_3`](../../sslib/replication/switzerland.py).

# %%
paper.show(3)

# %% [markdown]
# ### What the scale depends on
#
# Lasting shocks inflate the estimated scale, so persistence matters far more than the other
# choices.

# %%
numbers = {name: each.numbers() for name, each in forms.items()}
printed = published_table("switzerland", 3)
sigma = {"the paper": printed.loc["σ"]} | {k: n["3"]["σ"] for k, n in numbers.items()}
pd.DataFrame(sigma).T[printed.columns].round(1).rename_axis(
    columns="σ (ours: synthetic)"
)

# %% [markdown]
# No one persistence suits all four types. Non-durables, which include fresh food and fuel, call for
# about 0.7, and the others for 0.9 or more.
#
# ### Slopes that come from nowhere
#
# In every form the band ignores inflation, and the desired price follows costs one for one.

# %%
rows = ["β₁", "β₂", "δ⁺", "δ⁺, share significant", "δ⁻", "δ⁻, share significant"]
slopes = {name: n["3"].xs("Total", level=1)[rows] for name, n in numbers.items()}
slopes = pd.DataFrame({"the paper": printed.loc[rows, "Total"]} | slopes).T.round(2)
slopes.rename(columns=lambda name: name.replace(", share significant", " sig."))

# %% [markdown]
# Yet every form finds the negative slopes that the paper reads as firms looking ahead, and in many
# sectors they are significant ("sig."). The twin's are smaller than the printed ones, so it does
# not show that the real band ignores inflation. It shows only that the signs alone prove nothing.
#
# ### When the model is true
#
# Most `recovery` cells miss too, and their notes give four separate reasons. None of them needs a
# mistake in the paper's calculations. To separate them, we fit a smaller economy that obeys the
# paper's model, with its true trends, which real data would not show, and again with
# `correct_bias`.

# %%
economy, SLOPES = (
    cached.model_economy,
    ["desired.trend", "rise.inflation", "fall.inflation"],
)
quotes = switzerland.simulate(size=min(cached.scale, 0.3), sales=False, seed=seed)
method = replace(main_method(economy), trends=economy.trend)


def corrected(quotes):
    model = method.build(quotes)[0]
    plain = model.fit()
    result = model.correct_bias(plain, groups="group", simulations=1, seed=seed)
    result.statistics.update(plain.params[SLOPES])
    return result


fits = sslib.fit_by_group(quotes, "sector", corrected, weights="weight")
means = {
    "estimated trends": cached.model_fits.mean(cached.model_fits.params),
    "true trends": fits.mean(fits.statistics[SLOPES]),
    "true trends, corrected": fits.mean(fits.params),
    "true value": fits.mean(economy.sectors["type"].apply(switzerland.parameters)),
}
pd.DataFrame(means).loc[SLOPES].T.round(2).rename_axis(columns="synthetic")

# %% [markdown]
# The band's slopes are about half their true size, and that goes away with the true trend. The
# response of the desired price stays too high until it is corrected. That is the bias from the
# lagged price, which shrinks as the window grows. Here it is in one sector with $\beta = 1$.

# %% tags=["hide-input"]
windows, products = [1, 2, 3, 4, 6, 8, 12], round(10_000 * cached.scale)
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
# that the covariate mattered. The first column fits by construction. Code:
# [`table_4`](../../sslib/replication/switzerland.py).

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 2, figsize=(7.5, 3.3), sharey=True)
for ax, title, points in zip(
    axes, ["Sectors", "Years"], twin_estimates.scatters.values(), strict=True
):
    x, y = points["x"], points["y"]
    line = stats.linregress(x, y)
    ax.plot(x, y, "o", ms=4, alpha=0.7)
    ax.plot(np.sort(x), line.intercept + line.slope * np.sort(x), color=plots.RED)
    ax.set(
        title=f"{title}: intercept {line.intercept:.0f}", xlabel="inflation (% a year)"
    )
services = twin_estimates.scatters["1a"][sectors["type"] == "Services"]
axes[0].plot(services["x"], services["y"], "s", ms=5, label="services")
axes[0].legend(loc="upper left")
axes[0].set(ylabel="rises (% of changes)")
plots.show(
    fig,
    caption="""**The paper's Figure 1**, on the synthetic twin. On Swiss data the intercepts are 64
    for sectors and 53 for years.""",
    alt="The share of rises climbs with inflation, both across sectors and across years.",
)

# %%
paper.show(4)

# %% [markdown]
# ### Which reading of the counterfactual?
#
# Section 3.1 accumulates the covariates from each product's first quote. But section 4.2 says that
# trends move the desired price "between two price adjustments". The table above alters the desired
# price only since each product's last change. Here is the other reading, which alters it since the
# first quote.

# %%
beside("switzerland", 4, twin_estimates.explained("first: "), label="synthetic")

# %% [markdown]
# Without the trend, it ranks the sectors backwards: old prices that rose the most now look the most
# excessive. The paper's slopes are positive and above one, as they are under the reading that we
# use. We found that reading by searching, after the first had failed.
#
# ## Table 5: zero inflation
#
# To compare effects and not starting points, we subtract our drops from the paper's "Model" column.
# Within 10% of a share is a low bar, so read the drops below too. Code:
# [`table_5`](../../sslib/replication/switzerland.py).

# %%
paper.show(5)

# %%
twins = cached.twin, switzerland.twin(size=cached.scale, zero_inflation=True, seed=seed)
actual, zero = (
    by_type(sector_facts(each), sectors)["Share of rises"] for each in twins
)
printed = published_table("switzerland", 5)
drops = {
    "the paper": printed["Model"] - printed["Zero inflation"],
    "true, in the default twin": actual - zero,
    "since the first quote": twin_estimates.drops("first: ")["Zero inflation"],
} | {name: each.drops()["Zero inflation"] for name, each in forms.items()}
pd.DataFrame(drops).T.round(1).rename_axis(columns="drop (ours: synthetic)")

# %% [markdown]
# The rows from "default" down remove inflation since the last change. That comes near both the
# twin's true effect and the paper's total. Removing it since the first quote takes inflation out of
# costs but leaves it in the old prices, so the model keeps predicting a cut that a real seller
# would make only once. When inflation is removed since the last change, no form gives the paper's
# large effect for durables, though the real indices come nearer. That way of removing it departs
# from the paper's printed formula.
#
# ## The five robustness checks, and figures in the text
#
# The paper drops the window; adds aggregate prices and consumption to $x$; takes the
# Hodrick–Prescott trend; measures inflation from its own quotes; and keeps the sales. Code:
# [`CachedFits`](../../sslib/replication/switzerland.py) and
# [`text`](../../sslib/replication/switzerland.py).

# %%
summary = {}
for name, each in ({"Baseline": twin_estimates.fits} | cached.robust).items():
    shares = by_type(each.statistics, sectors).loc["Total"]
    estimates = each.mean(each.params)[["desired.trend", "sigma_e"]]
    drop = shares["Model"] - shares["Zero inflation"]
    summary[name] = {**estimates, "drop": drop, "failed": len(each.failures)}
pd.DataFrame(summary).T.astype({"failed": int}).rename_axis(columns="synthetic")

# %% [markdown]
# The paper reports that without a window its $\sigma$ becomes unrealistically large. So does the
# twin's, and we know why: the further apart two quarters are, the further a lasting shock has
# carried the desired price. That cannot happen when the model is true.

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
