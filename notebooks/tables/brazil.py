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
# # Tables: Brazil
#
# This page computes every table of Bonomo, Correa and Medeiros (2013), in order, and looks for the
# cause of each difference. The [chapter](../brazil.ipynb) explains the model and the estimator. To
# get the same rows yourself, run `sslib replicate brazil`.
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
from scipy import stats

import sslib
from sslib import errors, plots
from sslib.inference import impulse_response
from sslib.replication import Replication
from sslib.replication.brazil.arithmetic import printed
from sslib.replication.brazil.work import clean

plots.use_style()
warnings.simplefilter("ignore", errors.ConvergenceWarning)  # the tables report these
paper = Replication("brazil", seed=seed, quick=quick)
work = paper.work

# %% [markdown]
# ## The sample and its cleaning
#
# The Brazilian quotes are confidential, so every price here is synthetic. Our firms follow the
# (S,s) rule at the paper's estimates. We spoil their record as collectors would, and clean it by
# the paper's rules. Code: [`Work`](../../sslib/replication/brazil/work.py).


# %% tags=["hide-input"]
def years(periods):
    return 1970 + pd.PeriodIndex(periods).asfreq("M").asi8 / 12


panel, raw = work.panel, work.collected()
flagged = panel.altered_rows.index[panel.altered_rows == "sale"]
is_sale, caught = panel.data["flaw"] == "sale", panel.data.index.isin(flagged)
is_sale &= panel.data.index >= 0  # not a filled gap

edits = panel.data.assign(sale=caught, filled=panel.data.index < 0).groupby("item")
edits = edits.agg(sales=("sale", "sum"), filled=("filled", "sum"), n=("sale", "size"))
example = edits.query("sales > 0 and filled > 0")["n"].sub(36).abs().idxmin()
before, after = (p.data[p.data["item"] == example] for p in (raw, panel))
del raw

fig, ax = plt.subplots(figsize=(7.5, 3.2))
ax.plot(years(before["date"]), before["log_price"], "k.", label="as collected")
ax.step(years(after["date"]), after["log_price"], where="mid", label="cleaned")
for reason, mark, colour in [
    ("sale", "v", plots.RED),
    ("gap filled", "s", plots.GREEN),
]:
    rows = after[
        after.index.isin(panel.altered_rows.index[panel.altered_rows == reason])
    ]
    ax.plot(years(rows["date"]), rows["log_price"], mark, color=colour, label=reason)
ax.set(xlabel="year", ylabel="log price")
ax.xaxis.set_major_locator(plt.MaxNLocator(integer=True))
fig.legend(loc="outside upper center", ncols=4)
plots.show(
    fig,
    caption="""**One synthetic item, before and after cleaning.** Coloured marks are prices
    that the cleaning filled in or replaced.""",
    alt="""A stepped price line follows the collected dots, except that it passes above a sale and
    bridges a missing month.""",
)

# %% tags=["prose", "remove-input"]
Markdown(f"""
That leaves {len(panel) / 1e6:.2f} million quotes on {panel.n_items:,} items. Because we planted the
sales, we can grade the filter: it finds {caught[is_sale].mean():.0%} of them, and
{(~is_sale[caught]).mean():.1%} of what it removes were true price cuts. Carrying a price forward
also dates some changes a month late, so cleaning is not free.
""")

# %% [markdown]
# ## Table 1: how often, and by how much
#
# Code: [`table_1`](../../sslib/replication/brazil/tables.py).

# %%
paper.show(1)

# %% tags=["prose", "remove-input"]
facts = work.histories.mean()
Markdown(f"""
Ours are averages over {len(work.histories)} synthetic histories at the paper's estimates. The paper
notes that its bands of 6% and 9% are smaller than the observed changes, and suggests differences
between items as the cause. Much of the distance is simpler. In monthly steps a gap does not stop at
the edge of the band but *overshoots* it, which gives changes of {facts["Mean rise (%)"]:.0f}% and
{facts["Mean fall (%)"]:.0f}%.
""")

# %% [markdown]
# ## Tables 2 and 3: the baseline in brief
#
# From the coefficients and $t$ statistics of Table 6 we recompute everything else, including the
# lower and upper limits of the 95% intervals. The covariance of $\beta_1$ and $\beta_2$ is not
# printed, so our tolerance allows for any correlation. Many of these checks are easy, since a
# standard error printed as 0.01 hardly pins down a $t$ statistic. Code:
# [`table_2`](../../sslib/replication/brazil/tables.py),
# [`table_3`](../../sslib/replication/brazil/tables.py) and
# [`implied`](../../sslib/replication/brazil/arithmetic.py).

# %%
paper.show(2)

# %%
paper.show(3)

# %% [markdown]
# The estimates of $\zeta$, $\sigma$ and the bands follow from the coefficients. Some standard
# errors do not, in the version we read, though none of those differences changes the paper's
# conclusion.
#
# ## Table 4: robustness in brief
#
# The same checks, from Tables 7 and 8. Code: [`table_4`](../../sslib/replication/brazil/tables.py).

# %%
paper.show(4)

# %% [markdown]
# The paper tries six variations. One makes each item's own shock *white noise* instead of a random
# walk. That shock is then a level $\varepsilon_{it}$ with no trend. So $u = \varepsilon_{it} -
# \varepsilon_{i\tau}$ has variance $2\sigma^2$ at every duration, and $d$ drops out. Only the
# probit is available for that case. Here are all six on our one economy, where $\zeta$ is 0.059
# throughout.

# %%
year = panel.time.year
variations = {
    "Baseline": lambda: (panel, {}),
    "1997–2000": lambda: (panel.select((year >= 1997) & (year <= 2000)), {}),
    "2001–2004": lambda: (panel.select((year >= 2001) & (year <= 2004)), {}),
    "No exchange rate": lambda: (panel, {"controls": None}),
    "White noise": lambda: (panel, {"white_noise": True}),
    "Sales kept": lambda: (clean(work.collected(), sales=False), {}),
    "All items": lambda: (clean(work.collected(reliable=False)), {}),
}
robust = {}
for name, build in variations.items():
    quotes, options = build()
    variant = sslib.SpellProbit(quotes, "gdp", "cpi", **{"controls": "fx"} | options)
    robust[name] = {"quasi, projected": variant.fit()}
    robust[name] = {"quasi, projected": variant.fit()}
    if name != "White noise":
        best = variant.fit(likelihood="exact", shocks="instrumented")
        robust[name]["exact, instrumented"] = best


del quotes, variant


def describe(fit, name):
    return f"{fit.params[name]:.3f} ({fit.bse[name]:.3f}){'' if fit.converged else ' failed'}"


shown = {
    name: {"paper": f"{printed(name)['ζ', 'Estimate']:.2f}"}
    | {k: describe(fit, "zeta") for k, fit in pair.items()}
    for name, pair in robust.items()
}
pd.DataFrame(shown).T.fillna("").rename_axis(columns="ζ (ours: synthetic)")

# %% [markdown]
# Keeping the problem products does real harm, since their spurious changes look like a narrow band.
# Dropping the exchange rate hardly matters here, while in the paper it moves $\zeta$ from 0.06 to
# 0.46. With a full set of dummies it could not change the fit at all, yet the printed
# log-likelihood falls by 6,400. So the paper's fit seems to restrict the shocks in some further
# way.

# %% [markdown]
# ## Table 5 and Figures 1 to 4: three kinds of inflation
#
# *Frictionless inflation* is $m_t$, the growth of desired prices. Bils, Klenow and Malin (2012) try
# to measure it with no model, from the prices that change. An item that changes reveals its *reset
# price*. *Reset inflation* is the mean growth of the reset prices of this month's changers. Every
# other item's reset price is assumed to grow at that rate, which gives next month's changers their
# starting point.
#
# Like the paper, we add the items' average own shock to $m_t$, which is unseen and so is drawn
# 1,000 times. In the table, persistence is the first autocorrelation.
# Code: [`table_5`](../../sslib/replication/brazil/tables.py).

# %% tags=["hide-input"]
rates = work.rates
fig, ax = plt.subplots(figsize=(7.5, 3.3))
ax.plot(years(rates.index), rates["reset"], color=plots.GREY, lw=0.8, label="reset")
ax.plot(years(rates.index), rates["actual"], label="actual")
ax.plot(years(rates.index), rates["frictionless"], "--", lw=1.3, label="frictionless")
ax.set(xlabel="year", ylabel="inflation (% a month)")
fig.legend(loc="outside upper center", ncols=3)
plots.show(
    fig,
    caption="**The paper's Figure 1**, on synthetic data. Reset inflation is the most erratic.",
    alt="""Actual and frictionless inflation move almost together. Reset inflation zigzags around
    them with larger swings.""",
)


# %%
paper.show(5)

# %% tags=["prose", "remove-input"]
moments = paper.rows(5).pivot(index="row", columns="column", values="ours")
sd, memory = moments["Std. dev. (%)"], moments["Persistence"]
Markdown(f"""
These figures depend on Brazil's own shocks, so they get no verdict. As in the paper, reset
inflation is more volatile than frictionless inflation and less persistent: its autocorrelation is
{memory["Reset"]:.2f} against {memory["Frictionless"]:.2f}, though the paper's is negative. The
prices that change are those that were furthest out of line, so they exaggerate each month's news.

But our inflation is {sd["Actual"] / 0.76:.1f} times as volatile as Brazil's. The same selection
makes the index follow desired prices closely, and they follow the index, so any push is multiplied.
In {(work.histories["jump"] > 0.2).mean():.0%} of the histories behind Table 1, the feedback even
makes the index jump by over 20% in one month.
""")

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 3, figsize=(7.5, 3.1), sharey=True)
for ax, name in zip(axes, rates, strict=True):
    response = impulse_response(rates[name], lags=6, seed=seed)
    ax.fill_between(
        response.index, response["lower"], response["upper"], alpha=0.2, lw=0
    )
    ax.plot(response["effect"])
    ax.axhline(1, color=plots.GREY, lw=0.8)
    ax.set(title=f"{name.capitalize()} prices", xlabel="months")
fan = [impulse_response(path, draws=0)["effect"] for path in work.draws.T.values]
axes[1].fill_between(
    response.index, *np.quantile(fan, [0.025, 0.975], axis=0), color=plots.ORANGE
)
axes[0].set(ylabel="price level (%)")
plots.show(
    fig,
    caption="""**The paper's Figures 2 to 4**, on synthetic data: responses to a 1% surprise in each
    series' autoregression with six lags. Blue bands are 95% bootstrap intervals. In the middle
    panel, an orange fan hardly wider than the line varies only the items' own shocks, as the
    paper's does.""",
    alt="""Actual and frictionless prices keep rising for months after the surprise. Reset prices
    rise much less. The bootstrap bands are wide and the orange fan is very narrow.""",
)

# %% [markdown]
# A desired price that keeps climbing after a surprise is the mark of complementarity. Reset prices
# show much less of it, although we know that it is there. The paper's reset prices even fall back
# after the first month, which ours do not.

# %% [markdown]
# ## Table 6: the baseline probit
#
# Besides the arithmetic, we recover the estimates from our cleaned panel, with the exact likelihood
# and the instrument. We leave the coefficient on $\sqrt d$ out of the simulator. It is
# $\eta/\sigma$, so −0.39 would mean that desired prices fall by 4% a month. Its standard error of
# 1.63, on two million quotes, may be a sign of the collinearity. Code:
# [`table_6`](../../sslib/replication/brazil/tables.py).

# %%
paper.show(6)

# %%
probit, block = work.model.fit(), printed("Baseline")
falls = 0.49 * 0.441
entropy = -stats.entropy([0.49 - falls, 0.51, falls])
each = block["Log-likelihood", "Estimate"] / block["Observations", "Estimate"]

# %% tags=["prose", "remove-input"]
Markdown(f"""
The log-likelihood is worth a second look. Our probit's is {probit.llf / probit.nobs:.2f} per quote,
and the paper's is {each:.2f}. Ignoring every regressor and using Table 1's three shares would give
{entropy:.2f}, which beats the paper's. The probit can lose that contest because its constants are
divided by $\\sqrt d$: it insists that old prices are likelier to change. In real data they are
often less likely to, as the chapter's third exercise explains.
""")

# %% [markdown]
# ## Table 7: other periods and shocks
#
# We check each variation's arithmetic, and simulate a flawless economy at its own estimates to
# recover them. The notes say where recovery fails. Code:
# [`table_7`](../../sslib/replication/brazil/tables.py).

# %%
paper.show(7)

# %% [markdown]
# ## Table 8: other samples
#
# Code: [`table_8`](../../sslib/replication/brazil/tables.py).

# %%
paper.show(8)

# %% [markdown]
# ## Figures in the text
#
# Code: [`text`](../../sslib/replication/brazil/tables.py).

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
