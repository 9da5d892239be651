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
# # Menu costs and magazines
#
# *Dynamic programming and indirect inference on cover prices, after Willis (2000)*
#
# ## The question
#
# What does it cost to change a price? For a magazine the physical cost is nil, since the cover is
# printed anew for every issue. Yet in the 1960s and 1970s, American publishers left their cover
# prices alone for years while inflation ate them away.

# %% tags=["parameters"]
seed = 0
quick = False  # True runs smaller simulations
ledger_path = ""  # a CSV file to receive this chapter's ledger rows

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown, display
from scipy import optimize, stats

import sslib
from sslib import errors, plots
from sslib.datasets import magazines, published_table
from sslib.models.menu_cost import Process, solve
from sslib.replication import Ledger, carry_rounding

real = magazines.series()  # real inflation and sales, from the paper's Table 1
process = magazines.process()  # their autoregression, from its Table 2
published = {  # its two sets of estimates
    "Model 1": magazines.parameters(persistent=False),
    "Model 2": magazines.parameters(persistent=True),
}

# %% tags=["hide-input"]
plots.use_style()
pd.set_option("display.precision", 3)
# This chapter reports failed convergence checks in its text instead.
warnings.simplefilter("ignore", errors.ConvergenceWarning)
table_1 = published_table("magazines", 1).rename(int)

fig, axes = plt.subplots(1, 2, figsize=(7.5, 3.2), sharex=True)
labels = {
    "Changing (%)": "% of magazines that change price",
    "Years since change": "years since their last change",
}
for ax, (column, label) in zip(axes, labels.items(), strict=True):
    ax.plot(
        table_1["Inflation (%)"], table_1[column], "D", color=plots.ORANGE, mec="black"
    )
    ax.set(xlabel="magazine price inflation (% a year)", ylabel=label, ylim=(0, None))
plots.show(
    fig,
    caption="**Real cover prices of 38 magazines**, one mark for each year from 1959 to 1979.",
    alt="""Two scatter plots against inflation. The share of magazines that change price rises
    steeply with it, and the age of the prices that they replace falls.""",
)

# %% [markdown]
# When inflation is high, prices change more often. (That is partly by construction, since this
# inflation is the mean change of these very prices. Keep it in mind.) Publishers seem to weigh the
# loss from a stale price against some cost of changing it, a *menu cost*, which may be mostly
# managers' time.
#
# We never see that cost. Jonathan Willis infers it from the waiting: he solves the publisher's
# problem, and looks for the costs that make simulated publishers wait as real ones do. In this
# chapter you will learn to
#
# - turn a pricing problem with inflation into a stationary Bellman equation, and solve it,
# - estimate a model by *indirect inference*, using a regression that is openly wrong, and
# - recognise weak identification, and report it honestly.
#
# Other chapters estimate the edges of an (S,s) band directly. Here the band is an outcome.

# %% [markdown]
# ## The model
#
# ### Profit
#
# A firm with price $P_i$ sells $q = Y\,(P_i/P)^{-\theta}$, where $P$ is the industry's price index,
# $Y$ its sales, and $\theta > 1$ the elasticity of demand. Making $q$ costs $(d/\gamma)\,q^\gamma$
# in real terms. With $r = P_i/P$, real profit is
#
# $$
# r^{1-\theta}\,Y - \frac{d}{\gamma}\,\big(r^{-\theta}\,Y\big)^{\gamma}.
# $$
#
# Scale sales so that they average one. At $Y = 1$ the best price $\bar r$ solves the first-order
# condition $(\theta - 1)\,\bar r^{\,1-\theta} = d\,\theta\,\bar r^{\,-\theta\gamma}$. Call the
# revenue there, $\bar r^{\,1-\theta}$, *steady-state revenue*.
#
# Now measure money in units of that revenue, and the price as $x = \log(r/\bar r)$. The first-order
# condition lets us eliminate $d$:
#
# $$
# \Pi(x, Y) = e^{(1-\theta)x}\,Y - \frac{\theta - 1}{\theta\gamma}\,\big(e^{-\theta
# x}\,Y\big)^{\gamma}.
# $$
#
# So prices can tell us nothing about $d$, and a menu cost will be a share of a year's revenue.
#
# ### Three things that change
#
# Nominal prices grow without bound, but profit depends only on the relative price $x$. If the firm
# does nothing, a year's inflation $\pi$ (a log change) takes $x$ to $x - \pi$. (The paper
# divides by $1 + \pi$, which is nearly the same.) That makes the
# problem stationary: we track $x$ and $\pi$, never the price level.
#
# The firm believes that $(\log\pi, Y)$ follows a first-order vector autoregression. It is too small
# to affect either.
#
# Its menu cost $\psi$ is random and its own. The log of $\psi$ is normal with long-run mean $\mu$,
# standard deviation $\sigma$ and autocorrelation $\rho$:
#
# $$
# \log\psi' = \mu + \rho\,(\log\psi - \mu) + \sigma\sqrt{1 - \rho^2}\;\varepsilon',
# \qquad \varepsilon' \sim N(0, 1).
# $$
#
# A prime marks next year. *Model 1* has independent costs, $\rho = 0$, and *Model 2* estimates
# $\rho$.
#
# ### The Bellman equation
#
# Write $s = (\pi, Y)$. Let $V(x, s, \psi)$ be the value of a firm that ended last year at $x$ and
# has just seen $s$ and $\psi$. It helps to name the value of *ending* this year at $x$:
#
# $$
# W(x, s, \psi) = \Pi(x, Y) + \beta\,E\big[\,V(x, s', \psi') \mid s, \psi\,\big],
# $$
#
# where $\beta = 0.9$ discounts the future. The firm either lets inflation carry its price down, or
# pays $\psi$ and picks the best one:
#
# $$
# V(x, s, \psi) = \max\Big\{\, W(x - \pi, s, \psi),\;\; \max_{z} W(z, s, \psi) - \psi \,\Big\}.
# $$
#
# The best $z$ is the *reset price* $x^*$, and it does not depend on $x$. In the book's terms,
# $x^* - (x - \pi)$ is the *gap*. The firm adjusts when the gap costs it more than $\psi$, so each
# $\psi$ has its own band of inaction.
#
# | meaning | here | in `sslib` | in the paper |
# |---|---|---|---|
# | mean of the log cost | $\mu$ | `cost_mean` | $\mu$ |
# | its standard deviation | $\sigma$ | `cost_sd` | $\sigma_\varepsilon$ |
# | its autocorrelation | $\rho$ | `cost_rho` | $\rho$ |
# | elasticity of demand | $\theta$ | `elasticity` | $\theta$ |
# | curvature of production costs | $\gamma$ | `curvature` | $\gamma$ |
#
# The paper's equation (5) makes $\mu$ an intercept and $\sigma_\varepsilon$ the size of a yearly
# shock. But the costs listed in its Table 7 run from $e^{\mu - 2\sigma}$ to $e^{\mu + 2\sigma}$, so
# its numbers behave as long-run values, and we read them that way.
#
# ### Putting it on a grid
#
# A computer needs finitely many states. Prices go on a grid with steps of 0.5%. For the rest we use
# the method of Tauchen (1986): space some points evenly over two standard deviations either side of
# the mean, and give each the probability that next year's value lands nearest to it. That gives
# $7 \times 7$ values of $s$ and nine of $\psi$.
#
# Then we iterate on the two equations, from $V = 0$. Each round shrinks the error by at least the
# factor $\beta$, and tells us how much is left. If the last round changed $V$ by between $l$ and
# $h$, the true solution exceeds the new $V$ by between $l\beta/(1-\beta)$ and $h\beta/(1-\beta)$.

# %% [markdown]
# ## The plain version
#
# First the grids. `process.chain()` applies Tauchen's method to inflation and sales, and for the
# cost we do it by hand.

# %%
mu, sigma, rho, theta, gamma = published["Model 2"]
chain = process.chain()
inflation, sales = np.repeat(chain.inflation, 7), np.tile(chain.sales, 7)  # 49 states

z = np.linspace(-2, 2, 9)
edges = np.r_[-np.inf, z[:-1] + 0.25, np.inf]
cost_moves = np.diff(stats.norm.cdf(edges, rho * z[:, None], np.sqrt(1 - rho**2)))
costs = np.exp(mu + sigma * z)

x = 0.005 * np.arange(-240, 121)
q = sales[:, None] * np.exp(-theta * x)
profit = np.exp(x) * q - (theta - 1) / (theta * gamma) * q**gamma
# Where inflation takes each price, in each state. The lowest price is a floor.
eroded = (np.arange(len(x)) - np.rint(inflation / 0.005)[:, None]).clip(0).astype(int)

# %% [markdown]
# Then the Bellman step, on an array indexed by state, cost and price. Costs are independent of $s$,
# so the expectation is one small matrix product for each. A single transition matrix over all the
# states would have 25 billion entries.


# %%
def bellman(V):
    expected = np.tensordot(chain.transition, cost_moves @ V, axes=1)
    W = profit[:, None] + 0.9 * expected
    wait = np.take_along_axis(W, eroded[:, None], axis=2)
    adjust = W.max(axis=2, keepdims=True) - costs[:, None]
    return np.maximum(wait, adjust)


V = np.zeros((49, 9, len(x)))
for _ in range(250):
    V = bellman(V)

solution = solve(published["Model 2"], process)
difference = abs(V - solution.value.reshape(V.shape)).max()
assert difference < 1e-7
print(
    solution, f"Largest difference from the plain version: {difference:.1e}", sep="\n"
)

# %% [markdown]
# `sslib` needs far fewer rounds, because it stops when $l$ and $h$ nearly agree and jumps to the
# middle of the bounds.
#
# ### What the firm does
#
# We do not observe $\psi$, so we average over it. The result is the *hazard*, the chance of a
# change at each price.

# %% tags=["hide-input"]
curved = solve({**published["Model 1"], "curvature": 1.5}, process)
flat = solve(published["Model 1"], process)

fig, axes = plt.subplots(2, 2, figsize=(7.5, 5.2), sharex=True, sharey=True)
for row, (one, title) in zip(
    axes, [(curved, "γ = 1.5"), (flat, "γ = 1.03")], strict=True
):
    for k, colour, style in [(1, plots.BLUE, "-"), (5, plots.RED, "--")]:
        views = {
            f"inflation {one.inflation[k]:.0%}": (k, 3),
            f"sales {one.sales[k]:.2f}": (3, k),
        }
        for ax, (label, state) in zip(row, views.items(), strict=True):
            ax.plot(one.prices, one.hazard[state], style, color=colour, label=label)
            ax.axvline(one.reset[state][0], color=colour, ls=style, lw=0.8)
            ax.set(title=title, xlim=(-0.7, 0.3))
            ax.legend(loc="lower left")
fig.supxlabel("log relative price if the firm waits", size=10)
fig.supylabel("chance of a change", size=10)
plots.show(
    fig,
    caption="""**Hazards with independent costs**, after the paper's Figures 1 (top) and 2 (bottom).
    Vertical lines are reset prices. The paper gives only γ for Figure 1, so the other parameters
    are Model 1's.""",
    alt="""Four staircases that fall to zero as the price nears its reset value. Higher inflation
    moves the reset price to the right. Higher sales move it slightly when γ is 1.5, and hardly at
    all when γ is 1.03.""",
)

# %% [markdown]
# Each step of a staircase is one more of the nine costs becoming worth paying. The paper lists four
# properties, and the library's tests check them all.
#
# 1. With independent costs, the reset price does not depend on today's cost, which is sunk.
# 2. The further a price has fallen, the likelier a change.
# 3. Inflation persists, so when it is high the firm resets higher, to last longer. (This
#    fails if costs are so low that it will adjust again next year anyway.)
# 4. High sales raise marginal cost, which makes a low price more painful. With $\gamma$ near one,
#    this effect almost vanishes, and at gaps of a few percent it can reverse.

# %% [markdown]
# The two parameters of the cost shape the staircase. Its median sets how wide it is, and its
# dispersion how gently it climbs.


# %% tags=["hide-input"]
def staircase(median, dispersion):
    p = {
        **published["Model 1"],
        "cost_mean": np.log(median / 100),
        "cost_sd": dispersion,
    }
    one = solve(p, process)
    curves = {f"inflation {one.inflation[k]:.0%}": one.hazard[k, 3] for k in (1, 5)}
    reset = f"At high inflation the firm resets to {one.reset[5, 3, 0]:.2f}."
    return pd.DataFrame(curves, one.prices).loc[-0.9:0.4], reset


plots.explore(
    staircase,
    {"median cost (% of revenue)": [1, 3, 10, 20, 36], "dispersion σ": [0, 1, 2, 3, 4]},
    xlabel="log relative price if the firm waits",
    ylabel="chance of a change",
    caption="""**From a band to a lottery.** With no dispersion the firm has a sharp (S,s) band.
    With a lot, it mostly waits for a cheap year. Model 1 has a median of 36% and σ near 3.""",
    alt="""The chance of a change is zero near the reset price and climbs in steps on both sides.
    Higher inflation moves the whole valley to the right.""",
)

# %% [markdown]
# ## The data
#
# The real prices were collected by Stephen Cecchetti (1986), and we turn to them later. First we
# simulate 38 magazines that live through the real inflation and sales of 1959 to 1979, acting each
# year on the nearest of the 49 states. Twenty calm years come first, so that their prices drift
# apart.

# %%
setting = {"inflation": "inflation", "window": (1959, 1979), "process": process}
panel = magazines.simulate(persistent=True, seed=seed)
synthetic = sslib.MenuCost(panel, sales="sales", persistent=True, **setting)
synthetic.observations.head(4).drop(columns=["item", "previous_change"])

# %% [markdown]
# Each row is a synthetic magazine in one year. The `change` runs from that January to the next,
# `age` is the years since the last change, and the two cumulative columns measure growth over those
# years.
#
# With many more magazines we can compare the model with the real series, as the paper's Figure 3
# does.

# %% tags=["hide-input"]
models = {"Model 1": magazines.model(False), "Model 2": magazines.model(True)}
DATASETS = 30 if quick else 200  # each of 100 firms, as in the paper
crowds, rows = {}, {}
for name, model in models.items():
    crowds[name] = model.simulate(published[name], firms=100 * DATASETS, seed=seed)
    rows[name] = sslib.MenuCost(crowds[name], "sales", **setting).observations


def by_year(rows):
    """The columns of Table 1 that describe price changes."""
    changes = rows[rows["change"] != 0].groupby("year")
    return pd.DataFrame(
        {
            "Changing (%)": 100 * (rows["change"] != 0).groupby(rows["year"]).mean(),
            "Mean change (%)": 100 * changes["change"].mean(),
            "Inflation since change (%)": 100 * changes["cumulative_inflation"].mean(),
            "Years since change": changes["age"].mean(),
        }
    )


observed = table_1.assign(
    **{"Mean change (%)": 100 * table_1["Inflation (%)"] / table_1["Changing (%)"]}
)
fig, axes = plt.subplots(3, figsize=(7.5, 6), sharex=True)
for ax, column in zip(axes, by_year(rows["Model 1"]), strict=False):
    ax.plot(observed[column], "D", color=plots.ORANGE, mec="black", ms=5, label="real")
    for name, colour, style in [
        ("Model 1", plots.BLUE, "-"),
        ("Model 2", plots.GREEN, "--"),
    ]:
        ax.plot(
            by_year(rows[name])[column], style, color=colour, label=f"{name}, synthetic"
        )
    ax.set(ylabel=column.replace(" since", "\nsince"))
ax.set(xlabel="year", xticks=range(1960, 1980, 5))
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
plots.show(
    fig,
    caption="""**Real and simulated price changes.** The real mean change is Table 1's inflation
    divided by its share of magazines changing price.""",
    alt="""Three time series. Both models follow the real share of magazines changing price, with a
    peak in 1974. They follow the size of changes and the inflation between changes much less
    well.""",
)

# %% [markdown]
# The models follow the timing of changes broadly, and their year-to-year size much less so.

# %% [markdown]
# ## Estimation
#
# ### Indirect inference
#
# A likelihood would need each magazine's relative price $x$. We cannot measure it, because a thick
# monthly is always dearer than a thin weekly. But we can see clues to it, such as the inflation
# since the price was set.
#
# So we summarise the data with an *auxiliary model*, one that is easy to fit and need not be true.
# Here it is a linear regression of "did the price change?" on a dummy for each magazine and five
# clues: age, cumulative inflation, cumulative sales growth, this year's inflation and this year's
# sales. The cumulative terms include this year.
#
# Its slopes $\hat a$ are biased and mean nothing structural. That does not matter, provided we run
# *the same regression* on simulated data, where it is biased in the same way. Call the average
# simulated slopes $a(\delta)$, for parameters $\delta$. We minimise
#
# $$
# J(\delta) = \big(\hat a - a(\delta)\big)'\,\big[(1 + 1/\kappa)\,\Omega\big]^{-1}\,\big(\hat a -
# a(\delta)\big),
# $$
#
# where $\Omega$ is the covariance of $\hat a$, and the simulation is $\kappa$ times as large as the
# data. This is the simulated method of moments of the [Norwegian chapter](norway.ipynb), with
# slopes for moments. The same formulas give standard errors, and the minimised $J$ is $\chi^2$ if
# the model is true.
#
# Model 2 needs one more statistic for $\rho$. A firm whose cost stays high keeps waiting long and
# moving far, so we add the correlation between a magazine's successive changes. Its weight takes
# two stages: estimate once with identity weights, then simulate at those estimates to find its
# variance.
#
# The paper's Table 3 prints the real slopes, so we can estimate without the prices. It omits their
# correlations, which the first stage supplies too. `models` holds `magazines.model(persistent)` for
# both cases: a `MenuCost` set up on those slopes. Expect the fit to announce that it has not
# converged. That is this chapter's main lesson, and we explain it next.

# %%
effort = {"seed": seed} | ({"starts": 2, "jumps": 1, "panels": 2} if quick else {})
fits = {name: model.fit(**effort) for name, model in models.items()}
fits["Model 2"].summary()

# %% tags=["prose", "remove-input"]
j = {name: fit.statistics["j"] for name, fit in fits.items()}
Markdown(f"""
Model 1 has $J = {j["Model 1"]:.0f}$ and Model 2 has $J = {j["Model 2"]:.1f}$, each with one degree
of freedom and a 5% critical value of 3.8. As in the paper, both are rejected, but persistent
costs fit far better, even with one more statistic to match.

Before reading any estimate, look at where the separate starts of the search ended.
""")

# %%
fits["Model 2"].tables["starts"].round(2)

# %% [markdown]
# ### What the data pin down
#
# Quite different parameters fit about equally well. This is *weak identification*, and a little
# algebra shows one source. Expand profit around its peak at $x = 0$, with $Y = 1$:
#
# $$
# \Pi(x) \approx \Pi(0) - \tfrac{1}{2}\,k\,x^2, \qquad k = (\theta - 1)\,\big(1 + \theta(\gamma -
# 1)\big).
# $$
#
# The firm compares $k x^2/2$ with $\psi$. Double both and it behaves just as before. So for given
# $\sigma$ and $\rho$, the timing of changes reveals $\psi/k$, that is $\mu - \log k$, and hardly
# anything about $\mu$, $\theta$ and $\gamma$ apart. A large menu cost with elastic demand looks
# like a small one with inelastic demand.


# %% tags=["hide-input"]
def objective(name):
    """J for a model, with the weights and random numbers of its fit."""
    weights = np.linalg.inv(fits[name].tables["covariance"] * (1 + 1 / 30))
    target, simulated = (
        fits[name].tables["moments"]["observed"],
        models[name].moment_function(seed=seed),
    )

    def j(**changes):
        d = (target - simulated({**published[name], **changes})).dropna()
        return d @ weights @ d if len(d) == len(weights) else np.inf

    return j


def log_k(theta, gamma):
    return np.log((theta - 1) * (1 + theta * (gamma - 1)))


j_2, points = objective("Model 2"), 4 if quick else 15
means, thetas = np.linspace(-7, 0, points), np.geomspace(1.15, 8, points)
ridge = [[j_2(cost_mean=m, elasticity=t) for m in means] for t in thetas]

rhos, sds = np.linspace(0, 0.9, 2 if quick else 7), np.linspace(1, 4, 2 if quick else 7)
surface = np.array(
    [
        [
            min(
                j_2(cost_rho=r, cost_sd=s, cost_mean=m)
                for m in np.arange(-7, -1.9, 2.5 if quick else 0.7)
            )
            for s in sds
        ]
        for r in rhos
    ]
)

fig, (left, middle, right) = plt.subplots(
    1, 3, figsize=(7.5, 3.3), width_ratios=[1.7, 1, 1]
)
filled = left.contourf(
    means, thetas, ridge, [0, 15, 30, 60, 120], cmap="cividis_r", extend="max"
)
left.plot(mu - log_k(theta, gamma) + log_k(thetas, gamma), thetas, "k--", lw=1.2)
left.set(
    xlabel=r"mean log cost $\mu$",
    ylabel=r"elasticity $\theta$",
    yscale="log",
    xlim=(-7, 0),
)
left.set_yticks([1.2, 2, 4, 8], ["1.2", "2", "4", "8"])
left.minorticks_off()
fig.colorbar(filled, label="J")
middle.plot(rhos, surface.min(axis=1), "o-", ms=3)
middle.set(xlabel=r"persistence $\rho$", ylabel="lowest J", ylim=(0, None))
right.plot(sds, surface.min(axis=0), "o-", ms=3)
right.set(xlabel=r"dispersion $\sigma$")
right.sharey(middle)
plots.show(
    fig,
    caption="""**Model 2's objective on the real slopes.** Left: the other parameters are the
    published ones, and μ − log k is constant along the dashed line. Right: *profiles*, the lowest J
    on a coarse grid over the other two cost parameters, with θ and γ as published.""",
    alt="""A contour map with a long valley that follows the dashed line across all elasticities.
    Two profiles show that the objective is high without persistence, and high when dispersion is
    small.""",
)

# %% tags=["prose", "remove-input"]
starts = fits["Model 2"].tables["starts"]
good = starts[starts["objective"] < starts["objective"].min() + 3.84]
Markdown(f"""
The valley follows the dashed line, though its floor rises with $\\theta$. The other parameters add
trade-offs of their own: among the starts that fit about equally well, the median menu cost runs
from {np.exp(good["cost_mean"].min()):.1%} to {np.exp(good["cost_mean"].max()):.1%} of revenue.
These statistics cannot say what a price change costs, unless we bring the elasticity from
elsewhere.

They do favour costs that vary a great deal and persist. The lowest $J$ at $\\rho = 0$ is
{surface[0].min():.0f}, against {surface.min():.0f} overall. But even here a higher $\\rho$ trades
off against the other parameters, and the surface is jagged, because the firm's policy moves in
whole grid steps. A standard error computed from local slopes sees none of this.
""")

# %% [markdown]
# ## The paper's tables
#
# Each published number gets a row in the *ledger*, where ours *matches* (✓), is *close* (≈), is
# *inconclusive* (±) or *differs* (✗) by the [scorecard's rules](../book/scorecard.md). Its evidence
# is `data` if it comes from real prices or printed slopes, `model` if the paper's parameters go in,
# `arithmetic` if it follows from other printed numbers, and `recovery` if we only find again what
# we put into a simulator. The paper's simulations are small, so some of its numbers are too noisy
# to check.
#
# ### Tables 5 and 7: which costs are paid?
#
# These tables count how often 100 firms drew each of the nine costs in 21 years, and how often they
# then adjusted.

# %% tags=["hide-input"]
ledger = Ledger("magazines")
STATES = [f"State {k}" for k in range(1, 10)]
COST = "Cost (% of revenue)"


def rounding_of(name):
    halves = published_table("magazines", 4, "rounding")[name]
    return halves[[magazines.LABELS[n] for n in published[name].index]].set_axis(
        published[name].index
    )


def record(table, column, draws, datasets, **options):
    """Our mean over simulated datasets, against a published mean over `datasets` of them."""
    rows = (
        published_table("magazines", table)[column]
        .dropna()
        .index.intersection(draws.columns)
    )
    noise = draws.std() * np.sqrt(1 / len(draws) + 1 / datasets)
    se = draws.sem()
    ledger.add(
        table,
        column,
        draws.mean()[rows],
        evidence="model",
        se=se,
        noise=noise,
        **options,
    )


def cost_grid(p):
    return pd.Series(100 * np.exp(p["cost_mean"] + p["cost_sd"] * z), STATES)


for table, name in {5: "Model 1", 7: "Model 2"}.items():
    p, own = published[name], rows[name]
    carried = carry_rounding(cost_grid, p, rounding_of(name))
    note = (
        "These costs are why we read μ and σ as long-run values." if table == 7 else ""
    )
    ledger.add(
        table, COST, cost_grid(p), evidence="arithmetic", rounding=carried, note=note
    )

    cost = 100 * crowds[name].data.loc[own.index, "cost"]
    moved, dataset = own["change"] != 0, own["item"] // 100
    groups = moved.groupby([dataset, cost])
    record(table, "Realizations", groups.size().unstack().set_axis(STATES, axis=1), 1)
    record(
        table, "Fraction adjusting", groups.mean().unstack().set_axis(STATES, axis=1), 1
    )
    paid = cost[moved].groupby(dataset).mean()
    record(table, COST, paid.to_frame("Mean paid"), 1)

    share = 1 - (p["elasticity"] - 1) / (
        p["elasticity"] * p["curvature"]
    )  # profit over revenue
    record("text", name, (paid / share).to_frame("Mean cost paid (% of profit)"), 1)

    of_profit = published_table("magazines", "text").loc[
        "Mean cost paid (% of profit)", name
    ]
    thirds = {"Against capital adjustment, in thirds": 3 * of_profit / 12.5}
    ledger.add("text", name, thirds, evidence="arithmetic")

    def headline(p):
        markup, median = 100 / (p["elasticity"] - 1), 100 * np.exp(p["cost_mean"])
        return pd.Series({"Markup (%)": markup, "Median cost (% of revenue)": median})

    carried = carry_rounding(headline, p, rounding_of(name))
    ledger.add("text", name, headline(p), evidence="arithmetic", rounding=carried)

display(Markdown("**Table 5: Model 1**"), ledger.show(5))
display(Markdown("**Table 7: Model 2**"), ledger.show(7))

# %% tags=["prose", "remove-input"]
five, p = published_table("magazines", 5).loc[STATES], published["Model 1"]
implied = np.average(
    five[COST], weights=five["Realizations"] * five["Fraction adjusting"]
)
share = 1 - (p["elasticity"] - 1) / (p["elasticity"] * p["curvature"])
Markdown(f"""
Firms pay only the low costs. Nobody ever pays the top four of Model 1, so the data cannot tell
whether they are 150 times a year's revenue or merely twice; the paper makes the same point.

Table 5's own rows imply a mean cost paid of {implied:.2f}% of revenue, where it prints 4.02%. The
text's 7.9% of *profit* also works out to {7.9 * share:.2f}% of revenue. One simulated dataset is
noisy enough to allow either figure, but the lower one is what the rest of the paper supports.
""")

# %% [markdown]
# ### Tables 1 and 2: the real prices
#
# Cecchetti's prices are in the R package `pder`. A year's change runs from its January to the next,
# and we take inflation to be the magazines' mean log change. The column `length` gives each price's
# age.

# %%
try:
    theirs = magazines.read_cecchetti()
except errors.MissingFileError:
    theirs = None
else:
    change = pd.Series(theirs.change).groupby(theirs.time.year - 1).mean()
    sold = theirs.data.groupby("year")["sales"].first().astype(float)
    history = pd.DataFrame(
        {"inflation": change, "sales": sold / sold.loc[1959:1979].mean()}
    )
    history = history.loc[1950:1979]  # all 38 magazines are present from 1950
    beliefs = Process.estimate(history["inflation"], history["sales"])
    on_panel = {
        name: sslib.MenuCost(
            theirs,
            "sales",
            age="length",
            years=(1959, 1979),
            process=beliefs,
            persistent=name == "Model 2",
        )
        for name in models
    }

# %% tags=["hide-cell"]
FILE = "MagazinePrices.rda"
VINTAGE = (
    "The public file seems to be another vintage: a few changes fall in other years."
)
if theirs:
    real_rows = on_panel["Model 1"].observations
    ours = by_year(real_rows).assign(
        Sales=sold / 1000, **{"Inflation (%)": 100 * change}
    )
    midpoint = 200 * np.tanh(real_rows["change"] / 2).groupby(real_rows["year"]).mean()
    agreeing = (abs(midpoint - table_1["Inflation (%)"]) < 0.0051).sum()
    formula = (
        "We use log changes; the paper appears to divide by the mean of the two prices."
    )
    for column in table_1:
        cause = f"{formula} {VINTAGE}" if "Inflation" in column else VINTAGE
        ledger.add(1, column, ours[column].rename(str), evidence="data", cause=cause)
    ledger.add("text", "Data", {"Magazines": theirs.n_items}, evidence="data")
ours = {"Mean inflation (%)": table_1["Inflation (%)"].mean()}
cause = "Table 1 averages 5.6%; 5% fits the longer sample of Table 2."
ledger.add("text", "Data", ours, evidence="arithmetic", cause=cause)
ledger.skip([1, "text"], file=FILE)
about = """**In the paper's text.** One row counts how many thirds the menu cost is of 12.5% of
profit, the paper's figure for the cost of adjusting capital."""
display(ledger.show(1), Markdown(about), ledger.show("text"))

# %% tags=["prose", "remove-input"]
short = Process.estimate(real["inflation"], real["sales"]).slope[0, 0]
if theirs:
    same = ledger.to_frame().query(
        "table == '1' and column == 'Changing (%)' and verdict == 'matches'"
    )
    text = f"""
Table 1 is folded above. Its share of magazines changing price comes out exactly in {len(same)} of
the 21 years. The others are off by one magazine, so the public file seems to be a slightly
different vintage, and we have not edited it. The printed inflation is about 1% smaller than ours;
dividing each change by the mean of the two prices, in place of taking logs, reproduces it in
{agreeing} years.

Table 2 cannot be reproduced from Table 1, on which inflation's own lag is {short:.2f} against the
printed 0.61. It comes out when the sample starts in 1950.
"""
else:
    text = f"""
**The file `{FILE}` is absent, so whatever needs the real panel was not run**, and shows only the
published numbers. To fetch it, build with `python run.py book --download`, or call
`magazines.read_cecchetti(download=True)` and run the chapter again.

Table 2 cannot be reproduced from Table 1, on which inflation's own lag is {short:.2f} against the
printed 0.61. It needs the file's years from 1950.
"""
Markdown(text)

# %% tags=["hide-input"]
if theirs:
    series = np.column_stack([np.log(history["inflation"]), history["sales"]])
    lags = np.column_stack([np.ones(len(series) - 1), series[:-1]])
    variances = np.diag(beliefs.covariance)
    se = np.sqrt(np.outer(variances, np.diag(np.linalg.inv(lags.T @ lags))))
    r2 = 1 - variances * (len(lags) - 3) / (len(lags) * series[1:].var(axis=0))
    ours = np.column_stack([beliefs.intercept, beliefs.slope, r2])
    printed = published_table("magazines", 2)
    for k, column in enumerate(printed):
        ledger.add(
            2,
            column,
            pd.Series(ours[:, k], printed.index),
            evidence="data",
            se=pd.Series(se[:, k], printed.index) if k < 3 else np.nan,
            note="On 1950–79, a sample that we inferred from this table.",
            cause=VINTAGE,
        )
ledger.skip([2], file=FILE)
ledger.show(2)

# %% [markdown]
# ### Tables 3 and 6: slopes and other moments

# %% tags=["hide-input"]
CLUES = list(synthetic.moments.index[:5])


def auxiliary(rows, effects=True):
    """Table 3's statistics, by plain least squares."""
    table = rows[CLUES].assign(changed=rows["change"] != 0).astype(float)
    table -= table.groupby(rows["item"]).transform("mean") if effects else table.mean()
    slopes, unexplained = np.linalg.lstsq(table[CLUES], table["changed"])[:2]
    changes = rows[rows["change"] != 0]
    rest = {
        "correlation": changes["change"].corr(changes["previous_change"]),
        "R²": 1 - unexplained[0] / np.sum(table["changed"] ** 2),
        "Observations": len(rows),
    }
    return pd.Series(dict(zip(CLUES, slopes, strict=True)) | rest).rename(
        magazines.LABELS
    )


def other_moments(rows):
    changes, yearly = rows[rows["change"] != 0], by_year(rows)
    aggregate = rows.groupby("year")[["inflation", "sales"]].first()
    return pd.Series(
        {
            "Fraction adjusting": len(changes) / len(rows),
            "Mean change (%)": 100 * changes["change"].mean(),
            "Inflation since change (%)": 100 * changes["cumulative_inflation"].mean(),
            "Corr(change, previous)": changes["change"].corr(
                changes["previous_change"]
            ),
            "Corr(inflation, fraction)": aggregate["inflation"].corr(
                yearly["Changing (%)"]
            ),
            "Corr(inflation, mean change)": aggregate["inflation"].corr(
                yearly["Mean change (%)"]
            ),
            "Corr(sales, fraction)": aggregate["sales"].corr(yearly["Changing (%)"]),
        }
    )


PATH = "Not explained. The paper does not print its grid of states or its years before 1959."
causes = dict.fromkeys(
    CLUES[:2], "Nearer if the simulated regression has no magazine dummies."
)
causes = {magazines.LABELS[name]: causes.get(name, PATH) for name in CLUES}
OPEN = "Nearer if only pairs of changes within 1959–79 count; the paper does not say."
odd = {
    "Inflation": "The printed slope does not fit the paper's own χ²; see the chapter.",
    "R²": "Not explained: no variant that we tried comes below 0.1.",
}
for name, own in rows.items():
    datasets = [part for _, part in own.groupby(own["item"] // 100)]
    cause = (
        causes | {"Correlation of changes": OPEN} | (odd if name == "Model 1" else {})
    )
    record(3, name, pd.DataFrame(map(auxiliary, datasets)), 10, cause=cause)
    pooled = [part for _, part in own.groupby(own["item"] // 1000)]
    note = "We take the paper's ten datasets to be pooled."
    record(
        6,
        name,
        pd.DataFrame(map(other_moments, pooled)),
        1,
        note=note,
        cause=dict.fromkeys(other_moments(own).index, PATH)
        | {"Corr(change, previous)": OPEN},
    )

if theirs:
    se = np.sqrt(pd.Series(np.diag(on_panel["Model 1"].slope_covariance), CLUES))
    ours = auxiliary(real_rows)
    se = se.rename(magazines.LABELS).reindex(ours.index)
    cause = (
        f"{VINTAGE} The paper also counts more rows than 38 magazines give in 21 years."
    )
    ledger.add(3, "Data", ours, evidence="data", se=se, cause=cause)
    twice = "The paper prints this correlation as 0.26 in Table 3 and 0.20 here."
    ours = other_moments(real_rows)
    unlike = "Not explained. The paper's own Table 1 implies figures nearer to ours."
    cause = dict.fromkeys(ours.index, unlike) | {"Corr(change, previous)": twice}
    cause["Corr(sales, fraction)"] = VINTAGE
    ledger.add(6, "Data", ours, evidence="data", cause=cause)
ledger.skip([3, 6], file=FILE)
display(
    Markdown("**Table 3**"), ledger.show(3), Markdown("**Table 6**"), ledger.show(6)
)

# %% [markdown]
# Two misses stand out: Model 1's slope on this year's inflation, and Model 2's correlation. We
# tried the obvious suspects: the timing of cumulative inflation, regressors taken from the grid,
# the years before the sample, and the magazine dummies, which the paper may have left out of its
# simulations.


# %% tags=["hide-input"]
def on_grid(rows):
    state = chain.nearest(real["inflation"].to_numpy(), real["sales"].to_numpy())
    path = pd.DataFrame({"pi": inflation[state], "y": sales[state]}, real.index)
    path = path.reindex(range(1930, 1980)).fillna({"pi": inflation[24], "y": sales[24]})
    now, then = (
        path.assign(level=path["pi"].cumsum()).loc[t].to_numpy().T
        for t in (rows["year"], rows["year"] - rows["age"])
    )
    return rows.assign(
        inflation=now[0],
        sales=now[1],
        cumulative_sales=np.log(now[1] / then[1]),
        cumulative_inflation=now[2] - then[2],
    )


def variants(name):
    own, printed = rows[name], published_table("magazines", 3)[name]
    lagged = own.assign(
        cumulative_inflation=own["cumulative_inflation"] - own["inflation"]
    )
    tried = {
        "paper": printed,
        "ours": auxiliary(own),
        "this year not cumulated": auxiliary(lagged),
        "regressors from the grid": auxiliary(on_grid(own)),
        "from 1965 only": auxiliary(own[own["year"] >= 1965]),
        "changes in percent": auxiliary(
            own.assign(**np.expm1(own[["change", "previous_change"]]))
        ),
        "both changes after 1958": auxiliary(
            own.assign(
                previous_change=own["previous_change"].where(
                    own["year"] - own["age"] >= 1959
                )
            )
        ),
        "no magazine dummies": auxiliary(own, effects=False),
    }
    if theirs:
        simulated = on_panel[name].moment_function(panels=DATASETS, seed=seed)
        tried["the real 1950s"] = simulated(published[name]).rename(magazines.LABELS)
    return pd.DataFrame(tried).T


one, two = variants("Model 1"), variants("Model 2")
shown = {
    "1: age": one["Years since change"],
    "1: cum. inflation": one["Cumulative inflation"],
}
shown |= {
    "1: inflation": one["Inflation"],
    "1: R²": one["R²"],
    "2: correlation": two["Correlation of changes"],
}
pd.DataFrame(shown).rename_axis(columns="model: statistic").map(
    lambda v: "" if np.isnan(v) else f"{v:.3f}"
)


# %% tags=["prose", "remove-input"]
covariance = fits["Model 1"].tables["covariance"]
if theirs:  # the real one
    covariance = on_panel["Model 1"].slope_covariance


def chi_square(slopes):
    d = models["Model 1"].moments[:5].to_numpy() - slopes
    return d @ np.linalg.solve(1.1 * covariance, d)


slopes = one.loc["paper", [magazines.LABELS[name] for name in CLUES]].to_numpy()
needed = (
    optimize.brentq(
        lambda b: chi_square(np.r_[slopes[:3], b, slopes[4]]) - 26.8, -50, 2.4
    )
    if chi_square(slopes) < 26.8
    else np.nan
)
Markdown(f"""
None of them gives the printed slope of 2.40, and the paper's own numbers speak against it. Its
Model 1 column is so near its data column that it implies a $\\chi^2$ of about
{chi_square(slopes):.0f}, yet Table 4 prints 26.8. That figure needs a slope of about {needed:.1f},
using {"the real" if theirs else "a simulated"} covariance of the slopes. So the 2.40 may be a slip
in the version that we read.

This slope is also much of the reason why Model 1 is rejected. With independent costs, the hazard
depends on how far the price has fallen, and hardly on when it fell. The data seem to say that this
year's inflation matters much more; we question that below.

Dropping the dummies brings the first two slopes towards the paper's. Model 2's correlation comes
nearest to the printed 0.21, at {two.loc["both changes after 1958", "Correlation of changes"]:.2f},
if both changes of a pair must lie in the sample. That is a candidate cause, not a proven one.
""")

# %% [markdown]
# ### Table 4: the estimates
#
# Here are our fits to the printed slopes, and then to the real panel itself. The ledger omits the
# standard errors of a fit that fails its checks.

# %% tags=["hide-input"]
WEAK = "The objective is jagged and has distant minima; see 'What the data pin down'."


def record_fit(table, name, fit):
    printed = published_table("magazines", table)[name].dropna()
    their_se = published_table("magazines", table, "se")[name].dropna()
    se = fit.bse.rename(magazines.LABELS)[their_se.index] * (
        1 if fit.converged else np.nan
    )
    # Simulation accounts for the share 1/(1 + κ) of a variance.
    ours, paper = 1 + fit.settings["panels"] * fit.settings["firms"] / 38, 1 + 1000 / 38
    note = "" if fit.converged else "This fit failed a convergence check."
    estimates = fit.params.rename(magazines.LABELS)[their_se.index]
    noise = np.sqrt(se.fillna(0) ** 2 / ours + their_se**2 / paper)
    ledger.add(
        table,
        name,
        estimates,
        evidence="data",
        se=se,
        noise=noise,
        note=note,
        cause=WEAK,
        converged=fit.converged,
    )
    noise = 2 * np.sqrt(fit.statistics["j"] / ours + printed["χ²"] / paper)
    cause = (
        "Not explained. Our weights and simulated slopes both differ from the paper's."
    )
    ledger.add(
        table,
        name,
        {"χ²": fit.statistics["j"]},
        evidence="data",
        noise=noise,
        note=note,
        cause=cause,
        converged=fit.converged,
    )


panel_fits = (
    {name: model.fit(**effort) for name, model in on_panel.items()} if theirs else {}
)
for table, results in {"4": fits, "4-panel": panel_fits}.items():
    for name, fit in results.items():
        record_fit(table, name, fit)
ledger.skip(["4-panel"], file=FILE)
display(Markdown("**From the slopes in Table 3**"), ledger.show(4, evidence="data"))
display(Markdown("**From the real panel**"), ledger.show("4-panel"))

# %% [markdown]
# Individual estimates wander, as the profiles warned, and with so jagged an objective even a close
# agreement in $\chi^2$ is partly luck. Model 1's best fit on one input need not be near its best on
# the other, since it fits neither. The paper's main finding reproduces: independent costs are
# rejected, and persistent ones do much better.

# %% [markdown]
# ### Is Model 1 really rejected?
#
# Indirect inference needs data and simulation to be treated alike, and in one respect they are not.
# Real inflation is the mean change of the 38 magazines, so when one raises its price it raises its
# own regressor. Simulated magazines face an inflation that is given from outside.
#
# We can close the difference from either side: build the simulated regressor from 38 simulated
# prices, or take each real magazine's own change out of its regressor.

# %%
slope, outside, own = {}, [], []
for k in range(5 if quick else 40):
    data = models["Model 1"].simulate(published["Model 1"], seed=1000 * seed + k)
    outside.append(sslib.MenuCost(data, "sales", **setting).moments)
    own.append(sslib.MenuCost(data, "sales", **setting | {"inflation": None}).moments)
slope["Model 1 (synthetic)"] = [np.mean(m, axis=0)[3] for m in (own, outside)]

if theirs:
    others = sslib.MenuCost(
        theirs,
        "sales",
        age="length",
        years=(1959, 1979),
        process=beliefs,
        leave_one_out=True,
    )
    slope["real prices"] = [
        m.moments["inflation"] for m in (on_panel["Model 1"], others)
    ]
    fairer = others.fit(**effort)
index = ["slope on inflation, own change included", "own change not included"]
pd.DataFrame(slope, index).round(2)

# %% tags=["prose", "remove-input"]
text = "Much of the slope that Model 1 could not match appears once it gets the same regressor."
if theirs:
    text += f"""
Likewise the real slope shrinks once the own change is out, and Model 1's $J$ falls from
{panel_fits["Model 1"].statistics["j"]:.1f} to {fairer.statistics["j"]:.1f}. That is still above
3.8, because the other slopes also miss.
"""
Markdown(text)

# %% [markdown]
# So the slope on inflation says little against independent costs, and Model 1 is rejected less
# firmly than it seemed. A better case for persistence is the correlation of successive changes,
# which Model 1 cannot produce, though lasting differences between magazines could.

# %% [markdown]
# ## Does the estimator work?
#
# We now give the estimator a fair chance, by telling it the true $\theta$ and $\gamma$. First, one
# synthetic panel of 38 magazines from each model.


# %%
def recover(name, seed, **options):
    persistent = name == "Model 2"
    data = models[name].simulate(published[name], seed=seed)
    model = sslib.MenuCost(data, "sales", persistent=persistent, **setting)
    known = published[name][["elasticity", "curvature"]].to_dict()
    return model.fit(fixed=known, seed=seed, **options)


recovered = {name: recover(name, **effort) for name in models}

# %% tags=["hide-input"]
for name, fit in recovered.items():
    free = fit.params.index.difference(list(fit.constraints))
    ledger.add(
        4,
        name,
        fit.params[free].rename(magazines.LABELS),
        evidence="recovery",
        se=fit.bse.rename(magazines.LABELS) * (1 if fit.converged else np.nan),
        note="Synthetic data; θ and γ known."
        + ("" if fit.converged else " The fit failed a check."),
        cause=WEAK,
        converged=fit.converged,
    )
if ledger_path:
    ledger.save(ledger_path)
ledger.show(4, evidence="recovery")

# %% [markdown]
# Then many panels from Model 1. The `failed` fits, which did not pass a convergence check, stay in.

# %%
light = {"starts": 2, "jumps": 1, "jobs": 1} | ({"panels": 2} if quick else {})
truth = published["Model 1"][["cost_mean", "cost_sd"]]
study = sslib.monte_carlo(
    lambda seed: recover("Model 1", seed, **light),
    truth,
    replications=2 if quick else 12,
    seed=seed,
)
study.summary()

# %% [markdown]
# Full searches are slow, but every panel shares one mapping $a(\delta)$. So we can tabulate it once
# on a grid, and afford many more replications. That also lets us try a better interval. The
# *profile interval* for a parameter holds every value at which $J$, minimised over the others, is
# within 3.84 of its lowest. It needs no slopes.
#
# We tabulate the mapping twice, the second time without magazine dummies in the simulated
# regression.

# %% tags=["hide-input"]
wide = 3 if quick else 1
grid = [
    truth.iloc[0] + 0.25 * np.arange(-15, 13, wide),
    truth.iloc[1] + 0.25 * np.arange(-9, 8, wide),
]
at_truth = [
    np.argmin(abs(values - true)) for values, true in zip(grid, truth, strict=True)
]
samples = [
    sslib.MenuCost(
        models["Model 1"].simulate(published["Model 1"], seed=int(s)),
        "sales",
        **setting,
    )
    for s in np.random.default_rng(seed).integers(2**32, size=10 if quick else 200)
]

outcomes = {}
for label, effects in {"same regression": True, "no simulated dummies": False}.items():
    mapping = samples[0].moment_function(simulated_effects=effects, seed=seed)
    slopes = np.array(
        [
            [
                mapping({**published["Model 1"], "cost_mean": m, "cost_sd": s})
                for s in grid[1]
            ]
            for m in grid[0]
        ]
    )[..., :5]
    found = []
    for sample in samples:
        d = sample.moments[:5].to_numpy() - slopes
        J = np.sum(
            d @ np.linalg.inv(sample.slope_covariance * (1 + 1 / 30)) * d, axis=2
        )
        row, column = np.unravel_index(np.nanargmin(J), J.shape)
        covered = [
            np.nanmin(J.take(k, axis)) < np.nanmin(J) + 3.84
            for axis, k in enumerate(at_truth)
        ]
        found.append([grid[0][row], grid[1][column], *covered])
    outcomes[label] = np.array(found)

pd.concat(
    {
        label: pd.DataFrame(
            {
                "truth": truth,
                "bias": x[:, :2].mean(0) - truth,
                "sd": x[:, :2].std(0),
                "profile coverage": x[:, 2:].mean(0),
            }
        )
        for label, x in outcomes.items()
    }
).round(2)

# %% tags=["hide-input"]
rng = np.random.default_rng(seed)
fig, axes = plt.subplots(1, 2, figsize=(7.5, 3.4), sharex=True, sharey=True)
for ax, (label, found) in zip(axes, outcomes.items(), strict=True):
    dots = found[:, :2] + rng.uniform(-0.1, 0.1, (len(found), 2))
    ax.plot(*dots.T, ".", alpha=0.6, label="estimate")
    ax.plot(*truth, "X", color=plots.RED, mec="black", ms=10, label="truth")
    ax.set(title=label, xlabel=r"mean log cost $\mu$")
axes[0].set(ylabel=r"dispersion $\sigma$")
axes[0].legend(loc="lower left")
plots.show(
    fig,
    caption="""**One dot for each synthetic panel of 38 magazines**, moved slightly so that ties
    show. The grid ends at the top of the picture.""",
    alt="""Two wide clouds of estimates. With the same regression the cloud surrounds the truth.
    Without simulated dummies it shifts towards lower costs.""",
)

# %% tags=["prose", "remove-input"]
same, unlike = outcomes.values()
Markdown(f"""
Even with $\\theta$ and $\\gamma$ known, 38 magazines say little: estimates of $\\sigma$ scatter
with a standard deviation of {same[:, 1].std():.1f}. The usual 95% intervals covered the truth
{study.summary()["coverage"].mean():.0%} of the time in the small study ([a larger
one](../book/speed.md) has 100 panels), and profile intervals cover it {same[:, 2:].mean():.0%} of
the time in the large one. Under weak identification, report profiles.

The method breaks when the two regressions differ. Magazine dummies bias the slopes in a short
panel, because a price's age depends on its past changes. Leave them out of the simulation alone and
that bias no longer cancels: the bias in $\\mu$ goes from {same[:, 0].mean() - truth.iloc[0]:.2f} to
{unlike[:, 0].mean() - truth.iloc[0]:.2f}.
""")

# %% [markdown]
# ### What we have learned
#
# A Bellman equation turns costs into behaviour, and an informative regression can turn behaviour
# back into costs, as long as data and simulation are treated alike. On magazines this suggests that
# the cost of changing a price varies and persists. It does not show how large that cost is. Here is
# the chapter's tally. It counts Table 4 once, from the printed slopes.

# %%
ledger.counts()

# %% [markdown]
# ## Exercises
#
# ### 1. A constant menu cost
#
# Suppose that inflation $\pi$ and the cost $\psi$ are constant, that the future is not discounted,
# and that the loss is $kx^2/2$. A firm that changes its price by $S$ every $S/\pi$ years has $x$
# spread evenly over $(-S/2, S/2)$. Find the best $S$. Compare it with the mean change in
# `models["Model 1"].simulate(...)` for several costs, using
# `price_facts`. Its argument is `{**published["Model 1"], "cost_mean": np.log(psi), "cost_sd": 0}`.

# %% tags=["solution", "hide-cell"]
p, answer = published["Model 1"], {}
k = np.exp(log_k(p["elasticity"], p["curvature"]))
for psi in (0.005, 0.02, 0.08):
    constant = {**p, "cost_mean": np.log(psi), "cost_sd": 0}
    data = models["Model 1"].simulate(constant, seed=seed)
    answer[f"ψ = {psi}"] = {
        "formula": (12 * psi * data.data["inflation"].mean() / k) ** (1 / 3),
        "simulated": sslib.price_facts(data)["size_up"],
    }
display(pd.DataFrame(answer))
Markdown(r"""
The mean loss is $kS^2/24$ a year and menu costs add $\psi\pi/S$. The sum is lowest at $S =
(12\,\psi\pi/k)^{1/3}$. The cube root is why small costs cause large changes, and why the size of
changes says so little about the cost: a 10% error in $S$ is a 33% error in $\psi$. Only $\psi/k$
appears, as in the valley above.
""")

# %% [markdown]
# ### 2. Why wait when it is cheap?
#
# At the lowest of the nine costs, nearly all of Model 1's firms adjust, but only about half of
# Model 2's. Is that due to persistence? Use `solve` to find how far the price must fall before a
# firm with Model 2's middle cost adjusts, in the middle aggregate state, for several values of
# $\rho$. Repeat for its lowest and third-highest costs. A solution's `reset` is indexed by
# inflation, sales and cost, and its `adjusts` by those and `prices`.

# %% tags=["solution", "hide-cell"]
answer = {}
for persistence in (0, 0.4, 0.68, 0.9):
    one = solve({**published["Model 2"], "cost_rho": persistence}, process)
    answer[f"ρ = {persistence}"] = {
        f"cost {one.costs[k]:.2%}": one.reset[3, 3, k]
        - one.prices[np.argmin(one.adjusts[3, 3, k])]
        for k in (0, 4, 6)
    }
display(pd.DataFrame(answer).rename_axis(columns="gap that triggers a rise"))
Markdown(r"""
Persistence narrows the band at a high cost, because waiting is unlikely to bring a cheaper chance.
At the lowest cost it widens
the band, though it stays narrow, because the chance will probably come again. It also
changes who holds that cost: with persistence, those firms were cheap last year too, have just
adjusted, and often have no gap worth closing.
""")

# %% [markdown]
# ### 3. Bring the elasticity from elsewhere
#
# Fix $\gamma = 1$ and fit Model 1 to the synthetic panel `models["Model
# 1"].simulate(published["Model 1"])` three times, with $\theta$ fixed at 1.5, 3 and 6 and $\sigma$
# at its true value. What happens to $J$, to the median menu cost, and to $\mu - \log k$?

# %% tags=["solution", "hide-cell"]
data = models["Model 1"].simulate(published["Model 1"], seed=seed)
model, answer = sslib.MenuCost(data, "sales", **setting), {}
for elasticity in (1.5, 3, 6):
    fixed = {"elasticity": elasticity, "curvature": 1, "cost_sd": truth["cost_sd"]}
    fit = model.fit(fixed=fixed, starts=2, jumps=2, seed=seed)
    answer[f"θ = {elasticity}"] = {
        "J": fit.statistics["j"],
        "median cost / revenue": np.exp(fit.params["cost_mean"]),
        "μ − log k": fit.params["cost_mean"] - log_k(elasticity, 1),
    }
display(pd.DataFrame(answer).round(2))
Markdown(r"""
$J$ changes by less than the critical value, while the median cost grows several times over. The
combination $\mu - \log k$ moves much less than $\mu$. It is not quite constant, because gaps of 25%
are too large for the quadratic approximation to be exact.
""")

# %% [markdown]
# ## References
#
# - Cecchetti, S. G. (1986). "The Frequency of Price Adjustment: A Study of the Newsstand Prices of
#   Magazines." *Journal of Econometrics* 31.
# - Tauchen, G. (1986). "Finite State Markov-Chain Approximations to Univariate and Vector
#   Autoregressions." *Economics Letters* 20.
# - Willis, J. L. (2000). "Estimation of Adjustment Costs in a Model of State-Dependent Pricing."
#   Federal Reserve Bank of Kansas City, RWP 00-07.
