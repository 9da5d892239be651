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
# # Tables: Norway
#
# This page computes every table of Nilsen and Vange (2016), in order, and looks for the cause of
# each difference. The [chapter](../norway.ipynb) explains the model and the estimator. To get the
# same rows yourself, run `sslib replicate norway`.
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

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy import optimize, stats

import sslib
from sslib import errors, plots
from sslib.datasets import norway, published_table
from sslib.models.partial_adjustment import simulate_prices
from sslib.replication import Replication
from sslib.replication.norway.work import DRIFTS, distance, real_model

plots.use_style()
pd.set_option("display.precision", 4)
warnings.simplefilter("ignore", errors.ConvergenceWarning)  # the tables report these
paper = Replication("norway", seed=seed, quick=quick)
work, real, published = paper.work, norway.moments(), norway.parameters()

# %% [markdown]
# ## Figures 2 and 3: ranks and months
#
# Bars are a synthetic panel at the main estimates. Diamonds are the real data, wherever Table A1
# tells us their value. The chapter has Figures 1 and 4.

# %% tags=["hide-input"]
quotes = work.panel.data.assign(change=work.panel.change).dropna()
diamonds = {
    "color": plots.ORANGE,
    "marker": "D",
    "mec": "black",
    "ls": "",
    "label": "real",
}
by_year = quotes.groupby(["product", quotes["month"].dt.year])["change"]
full_years = (
    quotes.loc[by_year.transform("size") == 12, "change"].to_numpy().reshape(-1, 12)
)
real_ranks = real.loc[["rank_12", "rank_11", "rank_2", "rank_1"], "value"]

fig, ax = plt.subplots(figsize=(7.5, 3))
ax.bar(range(12, 0, -1), 100 * np.sort(full_years).mean(axis=0), label="synthetic")
ax.plot([12, 11, 2, 1], 100 * real_ranks, **diamonds)
ax.set(
    xlabel="rank within a product's year", ylabel="mean change (%)", xticks=range(1, 13)
)
ax.legend()
plots.show(
    fig,
    caption="""**Ranked price changes.** A few months hold nearly all of a year's movement. The real
    rank 1 is higher than the model's.""",
    alt="""Mean change by rank, falling from about 4% at rank 1 to near zero in the middle ranks and
    to about minus 3% at rank 12. The real rank 1 is above 5%.""",
)

# %% tags=["hide-input"]
shares = real["value"]
january = real.loc["frequency_january", "value"]
other_months = (12 * (1 - shares["share_unchanged"]) - january) / 11
monthly = (quotes["change"].abs() > 0.005).groupby(quotes["month"].dt.month).mean()

fig, ax = plt.subplots(figsize=(7.5, 3))
ax.bar(monthly.index, 100 * monthly, label="synthetic")
ax.plot(1, 100 * january, **diamonds)
ax.hlines(
    100 * other_months,
    1.6,
    12.4,
    plots.ORANGE,
    "--",
    label="real, mean of other months",
)
ax.set_xticks(
    monthly.index, pd.date_range("2004-01", periods=12, freq="MS").strftime("%b")
)
ax.set(xlabel="month", ylabel="% of prices that change")
ax.legend()
plots.show(
    fig,
    caption="""**Price changes by month.** Only January's band is narrower, but inertia carries its
    changes into February and March.""",
    alt="""About a third of synthetic prices change in January. The share stays high in February and
    March and then settles near a fifth.""",
)

# %% [markdown]
# ## Table 1: estimates and moments
#
# The paper fits seven specifications: (1) the full model, (2) symmetric bands and inertia, (3) no
# frictions, (4) no inertia, (5) no bands, and (6, 7) the full model with a lower and a higher
# drift. Column (8) is the data. We estimate each from the real moments (`data`), and simulate each
# at its published parameters (`model`). Code:
# [`table_1`](../../sslib/replication/norway/tables.py).

# %%
paper.show(1)

# %% [markdown]
# ### Why is rank 2 too low?
#
# The moments reproduce, except that our rank 2 is too low in every column with bands, and ranks 11
# and 12 are slightly off. A miss that regular has a cause.
#
# Without bands or inertia, changes are independent normal draws, and theory gives the expected
# second-largest of twelve. The paper simulates that case in its Table 3, and even there its rank 2
# is too high.
#
# Recall that a panel's first year has only eleven changes. Suppose that year is kept, sorted from
# the bottom with the missing value last, as much statistical software sorts. Its *largest* change
# then lands in the slot for rank 2.


# %%
def largest(k, n):
    """Expected k-th largest of n frictionless changes."""
    z = stats.beta(n + 1 - k, k).expect(stats.norm.ppf)
    return 0.0025 + published["sigma"] * z


in_table_3 = published_table("norway", 3).loc["Rank 2", "No frictions"]
print(f"printed in Table 3:              {in_table_3:.4f}")
print(f"theory, complete years:          {largest(2, 12):.4f}")
for years in (5, 6):
    mixture = (largest(1, 11) + (years - 1) * largest(2, 12)) / years
    print(f"theory, one short year in {years}:     {mixture:.4f}")

# %% [markdown]
# With six years, the span of the data, we get the printed number to the last digit. We built that
# explanation from one number, so let us try it on all four ranks in all seven columns of Table 1.

# %%
RANKS, complete, kept = ["Rank 12", "Rank 11", "Rank 2", "Rank 1"], {}, {}
size = {"items": 3352 if quick else 16760, "months": 72, "seed": seed}
for column, drift in DRIFTS.items():
    changes = simulate_prices(norway.parameters(1, column), drift=drift, **size).change
    ranks = np.sort(changes.reshape(-1, 6, 12))[..., [0, 1, 10, 11]]  # NaN sorts last
    printed = published_table("norway", 1).loc[RANKS, column]
    complete[column] = ranks[:, 1:].mean(axis=(0, 1)) - printed
    kept[column] = np.nanmean(ranks, axis=(0, 1)) - printed

misses = {"complete years only": complete, "short year kept": kept}
largest_miss = {name: pd.DataFrame(m).abs().max(axis=1) for name, m in misses.items()}
pd.DataFrame(largest_miss).T.rename_axis(columns="largest miss")

# %% tags=["prose", "remove-input"]
Markdown(f"""
No miss now exceeds {largest_miss["short year kept"].max():.4f}. We have not seen the authors' code,
and their note 29 speaks of 60 months, so this remains an inference. The ledger keeps the moment as
the paper defines it, and records the difference.
""")

# %% [markdown]
# ### Is a small distance closed or held?
#
# Equation (6) of the paper holds a price still within 0.005 of its target, whereas we close that
# distance. Its text also says that a frictionless price equals the desired one. Column (3), where
# the paper prints 98% of prices unchanged, decides between the two.

# %%
for rule in ["close", "hold"]:
    moments = real_model(small_gaps=rule).moment_function(seed=seed)
    print(f"{rule}: {moments(norway.parameters(1, '(3)'))['share_unchanged']:.0%}")

# %% [markdown]
# ### Why do the estimates differ?
#
# We try three suspects: our search, rank 2, and the weights. For the last we borrow the moments'
# correlations from the synthetic panel.

# %%
fits, effort, real_fit = work.fits, work.effort, work.fits["(1)"]
at_published = distance(real_model().moment_function(seed=seed)(published))
their_moments = published_table("norway", 1).loc[real.rename(norway.LABELS).index]
frictionless = distance(their_moments["(3)"].set_axis(real.index))

without_rank = real_model().fit(moments=real.index.drop("rank_2"), **effort)
moved = ((without_rank.params - real_fit.params) / real_fit.params).abs().max()

covariance = sslib.PartialAdjustment(work.panel, 0.0025).moment_covariance(seed=seed)
stretch = real["se"] / np.sqrt(np.diag(covariance))
borrowed = real_model(covariance=covariance * np.outer(stretch, stretch))
borrowed = borrowed.fit(**effort).params

# %% tags=["prose", "remove-input"]
j = {column: result.statistics["j"] for column, result in fits.items()}
failed = "\n".join(
    f"- {c}: {' '.join(r.problems)}" for c, r in fits.items() if not r.converged
)
Markdown(f"""
The main lesson survives. Dropping inertia raises $J$ from {j["(1)"]:.0f} to {j["(4)"]:.0f}, and
dropping the bands raises it to {j["(5)"]:,.0f}, so both frictions are needed.

Most estimates, however, differ from the published ones by more than a standard error, and three
finer conclusions change. We find no more inertia downwards than upwards. The higher drift of column
(7) fits best. And inertia does matter without bands, where the paper finds columns (3) and (5)
identical.

Why? Our search did not stop short: under our weights the published column (1) scores
{at_published:.0f}, against our {j["(1)"]:.0f}. Nor is it rank 2, since leaving that moment out
moves no estimate by more than {moved:.1%}.

That leaves the weights, which certainly differ: the printed moments of column (3) score
{frictionless:,.0f} under ours and 2,546 under the paper's. If we borrow the
missing correlations from our synthetic panel, inertia becomes {borrowed["inertia_up"]:.2f} up and
{borrowed["inertia_down"]:.2f} down, in the paper's order, but the bands stay at
{borrowed["rise"]:.2f} and {borrowed["fall"]:.2f}. Only the real matrix could settle it.

{"These fits failed a check, and `sslib` says why:" if failed else ""}

{failed}
""")

# %% [markdown]
# ### The valleys of the objective
#
# After a jump in the target, the steps shrink geometrically. A wider band with more inertia can
# drop about as many of them into each size class, so $J$ has several valleys.

# %% tags=["hide-input"]
moments_at = real_model().moment_function(panels=2, seed=seed)
others = real_fit.params.drop("inertia_down")


def lowest_j(theta, fall):
    """Hold downward inertia at theta, and slide downhill in the other five."""

    def residuals(x):
        params = dict(zip(others.index, x, strict=True), inertia_down=theta)
        return (moments_at(params).values - real["value"].values) / real["se"].values

    start = others.where(others.index != "fall", fall)
    found = optimize.least_squares(
        residuals, start, bounds=(0, 1), diff_step=0.03, x_scale=start, max_nfev=6
    )
    return 2 * found.cost / 1.1, found.x[2]


thetas = np.linspace(0.18, 0.52, 8 if quick else 35)
profile = np.array([min(lowest_j(t, c) for c in (0.13, 0.19, 0.24)) for t in thetas])

fig, axes = plt.subplots(1, 2, figsize=(7.5, 3.2))
names = ["lowest objective J", "best band $c^-$ (logs)"]
for ax, values, name in zip(axes, profile.T, names, strict=True):
    ax.plot(thetas, values, marker="o", ms=3)
    ax.axvline(
        real_fit.params["inertia_down"], color=plots.GREY, lw=1, label="our estimate"
    )
    ax.axvline(
        published["inertia_down"], color=plots.RED, lw=1, ls="--", label="published"
    )
    ax.set(xlabel=r"downward inertia $\theta^-$", ylabel=name)
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
plots.show(
    fig,
    caption="""**Three valleys in the objective** on the real moments. At each value of
    downward inertia, the other five parameters are re-estimated, here with two simulated
    panels. Standard errors describe only the valley that holds the estimate.""",
    alt="""On the left, the lowest objective against downward inertia dips three times, to
    similar depths. On the right, the best downward band jumps up from valley to valley.""",
)

# %% [markdown]
# ### Is 1 + 1/κ counted once or twice?
#
# The paper's equations (14) and (15) put this factor both in the weights and in front of the
# variance. Counting it twice widens intervals by 5% when $\kappa = 10$, which a small study cannot
# detect, but by 41% when $\kappa = 1$. So we set $\kappa = 1$, and afford many replications by
# replacing the search with the regression step that it approximates, as the chapter derives it.

# %%
data = simulate_prices(published, items=1676, months=60, drift=0.0025, seed=seed)
model = sslib.PartialAdjustment(data, drift=0.0025)
precision = np.linalg.inv(model.moment_covariance(seed=seed))
G = work.rehearsal.tables["jacobian"].to_numpy()
no_factor = np.linalg.inv(G.T @ precision @ G)  # the variance without 1 + 1/κ

count = 100 if quick else 500
seeds = np.random.default_rng(seed).integers(2**32, size=2 * count)
draws = np.array([model.moment_function(panels=1, seed=s)(published) for s in seeds])
d = draws[:count] - draws[count:]  # one panel plays the data, and one the simulation
z = d @ precision @ G @ no_factor / np.sqrt(np.diag(no_factor))

coverage = {
    name: np.mean(abs(z) < 1.96 * np.sqrt(2**times))
    for times, name in enumerate(["never", "once", "twice"])
}
pd.DataFrame(coverage, ["coverage of 95% intervals"]).round(3)

# %% tags=["prose", "remove-input"]
Markdown(f"""
Counting the factor once gives {coverage["once"]:.1%}, and that is what `sslib` does. Counting it
twice gives {coverage["twice"]:.1%}. At the paper's $\\kappa = 10$ the difference is small, and
errs on the side of caution.
""")

# %% [markdown]
# ## Table 2: product groups
#
# We simulate each group at its published parameters, with its own number of products (`model`).
#
# The groups' real moments are not printed, so we cannot re-estimate them. What we can ask is
# whether samples of this size would reveal such parameters. We simulate an economy with Table 2's
# values and fit each group. The smallest has too few plants to resample, so the bootstrap now
# resamples products.
#
# In a small group a moment may not vary at all, or two may move in lockstep. The weight matrix is
# then singular, and the error names the moments at fault. We drop one and try again.
# Code: [`table_2`](../../sslib/replication/norway/tables.py).

# %%
paper.show(2)

# %%
for group, fit in work.group_fits.items():
    if left_out := real.index.difference(fit.tables["jacobian"].index).tolist():
        print(f"{group}: left out", *left_out, sep="\n  ")
last = work.economy.select(work.economy.data["group"] == "Non-durables, non-food")

# %% tags=["prose", "remove-input"]
failed = "\n".join(
    f"- {g}: {' '.join(r.problems)}" for g, r in work.group_fits.items() if r.problems
)
Markdown(f"""
The small groups are hard, and the last is the hardest. Its shocks are small beside its bands, and
the drift pushes upwards, so its synthetic panel holds only {np.sum(last.change < -0.005)} falls. No
estimator could learn much about $c^-$ and $\\theta^-$ from those, and the paper's standard errors
for both are large too.

{"These fits failed a check:" if failed else ""}

{failed}
""")

# %% [markdown]
# ## Table 3: switching frictions off
#
# Here the paper keeps the estimates of column (1) and sets one friction, or both, to zero. Without
# inertia the small changes vanish. Without bands the inaction does.
# Code: [`table_3`](../../sslib/replication/norway/tables.py).

# %%
paper.show(3)

# %% [markdown]
# ## Table A1: the real moments
#
# Table A1 is our input, so we can check only its arithmetic: each $z$ and confidence limit should
# follow from the moment and its standard error. Code:
# [`table_a1`](../../sslib/replication/norway/tables.py).

# %%
paper.show("A1")

# %% [markdown]
# ## Figures in the text
#
# A few do not agree with the paper's tables, which we have followed throughout. Code:
# [`text`](../../sslib/replication/norway/prose.py).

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
