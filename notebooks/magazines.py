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

# %% [markdown] tags=["setup"]
# **Settings.** To teach with another economy, put its true values in `params` and run all cells.
# The synthetic data, the studies and the numbers in the text then follow. The words around those
# numbers were written for the default economy.

# %% tags=["parameters"]
seed = 0
quick = False  # True runs smaller simulations
params = {}  # such as {"cost_mean": -2.5, "cost_sd": 1.5}
ledger_path = ""  # a CSV file for all of this paper's published numbers, beside ours

# %% tags=["setup"]
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown, display
from scipy import stats

import sslib
from sslib import errors, plots
from sslib.datasets import magazines, published_table
from sslib.models.menu_cost import solve
from sslib.replication import beside

plots.use_style()
pd.set_option("display.precision", 3)
warnings.simplefilter("ignore", errors.ConvergenceWarning)  # our text reports these

real = magazines.series()  # real inflation and sales, from the paper's Table 1
process = magazines.process()  # their autoregression, from its Table 2
published = {  # its two sets of estimates
    "Model 1": magazines.parameters(persistent=False),
    "Model 2": magazines.parameters(persistent=True),
}
truths = {name: pd.Series({**p, **params}) for name, p in published.items()}
truths["Model 1"]["cost_rho"] = 0.0  # our synthetic economies; see "The model"

# %% [markdown]
# ## The question
#
# What does it cost to change a price? For a magazine the physical cost is nil, since the cover is
# printed anew for every issue. Yet in the 1960s and 1970s, American publishers left their cover
# prices alone for years while inflation ate them away.

# %% tags=["hide-input"]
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
mu, sigma, rho, theta, gamma = truths["Model 2"]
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

solution = solve(truths["Model 2"], process)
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
#
# Each step of the staircase below is one more of the nine costs becoming worth paying. The further
# a price has fallen, the likelier a change. And inflation persists, so when it is high the firm
# resets higher, to last longer.
#
# The two parameters of the cost shape the staircase. Its median sets how wide it is, and its
# dispersion how gently it climbs.


# %% tags=["hide-input"]
def staircase(median, dispersion):
    p = {
        **truths["Model 1"],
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
# The real prices were collected by Stephen Cecchetti (1986). As a stand-in, we
# simulate 38 magazines that live through the real inflation and sales of 1959 to 1979, acting each
# year on the nearest of the 49 states. Twenty calm years come first, so that their prices drift
# apart.

# %%
setting = {"inflation": "inflation", "years": (1959, 1979), "process": process}
panel = magazines.simulate(persistent=True, params=truths["Model 2"], seed=seed)
synthetic = sslib.MenuCost(panel, sales="sales", persistent=True, **setting)
synthetic.observations.head(4).drop(columns=["item", "previous_change"])

# %% [markdown]
# Each row is a synthetic magazine in one year. The `change` runs from that January to the next,
# `age` is the years since the last change, and the two cumulative columns measure growth over those
# years.

# %% tags=["hide-input"]
prices = pd.DataFrame(panel.log_price.reshape(38, -1).T, np.unique(panel.time.year))
prices = prices.loc[1959:]
level = real["inflation"].cumsum().shift(fill_value=0)
fig, ax = plt.subplots(figsize=(7.5, 3.2))
ax.plot((prices - prices.iloc[0]).iloc[:, :4], drawstyle="steps-post", lw=1.3)
ax.plot(level, "k--", label="the industry's price index (real)")
ax.set(xlabel="year", ylabel="log price, from 1959", xticks=range(1960, 1981, 5))
ax.legend(loc="upper left")
plots.show(
    fig,
    caption="""**Four synthetic magazines.** Each falls behind the index, waits for a cheap year,
    and then leaps ahead of it.""",
    alt="Four staircases climb around a smoothly rising dashed line.",
)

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
models = {"Model 1": magazines.model(False), "Model 2": magazines.model(True)}
effort = {"seed": seed} | ({"starts": 2, "jumps": 1, "panels": 2} if quick else {})
fits = {name: model.fit(**effort) for name, model in models.items()}
j = {name: fit.statistics["j"] for name, fit in fits.items()}
fits["Model 2"].summary()

# %% tags=["prose", "remove-input"]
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


mu, _, _, theta, gamma = published["Model 2"]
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
# Table 4 has the estimates. Ours come from the printed slopes.

# %%
ours = pd.DataFrame({name: fit.params for name, fit in fits.items()})
ours.loc["χ²"] = j
beside("magazines", 4, ours.rename(magazines.LABELS))

# %% [markdown]
# Individual estimates wander, as the profiles warned, and with so jagged an objective even a close
# agreement in $\chi^2$ is partly luck. The paper's main finding reproduces: independent costs are
# rejected, and persistent ones do much better.
#
# The median cost of Model 1 is over a third of a year's revenue. Does anyone pay that? The paper's
# Table 5 simulates 100 firms for 21 years at its estimates, and counts how often they draw each of
# the nine costs, and how often they then adjust. We average over more firms.

# %%
crowd = magazines.simulate(magazines=5000, seed=seed)
rows = sslib.MenuCost(crowd, "sales", **setting).observations
moved = (rows["change"] != 0).groupby(100 * crowd.data.loc[rows.index, "cost"])
ours = pd.DataFrame(
    {"Realizations": moved.size() / 50, "Fraction adjusting": moved.mean()}
)
ours = ours.reset_index(names="Cost (% of revenue)")
beside("magazines", 5, ours.rename(lambda k: f"State {k + 1}"), label="synthetic")

# %% [markdown]
# Firms pay only the low costs. Nobody ever pays the top four, so the data cannot tell whether they
# are 150 times a year's revenue or merely twice; the paper makes the same point.
#
# The [tables page](tables/magazines.ipynb) has the other tables, and fits the real prices
# themselves. It also finds that Model 1 is rejected less firmly than it seems, because each
# magazine's own change is part of the inflation that is supposed to explain it.

# %% tags=["remove-cell"]
if ledger_path:
    sslib.replication.Replication("magazines", seed=seed, quick=quick).save(ledger_path)

# %% [markdown]
# ## Does the estimator work?
#
# We now give the estimator a fair chance, by telling it the true $\theta$ and $\gamma$. We draw
# synthetic panels of 38 magazines from Model 1, and fit each. The `failed` fits, which did not pass
# a convergence check, stay in.


# %%
def recover(seed):
    data = models["Model 1"].simulate(truths["Model 1"], seed=seed)
    known = truths["Model 1"][["elasticity", "curvature"]].to_dict()
    light = {"starts": 2, "jumps": 1, "jobs": 1} | ({"panels": 2} if quick else {})
    return sslib.MenuCost(data, "sales", **setting).fit(fixed=known, seed=seed, **light)


truth = truths["Model 1"][["cost_mean", "cost_sd"]]
study = sslib.monte_carlo(recover, truth, replications=2 if quick else 12, seed=seed)
study.summary()

# %% [markdown]
# Full searches are slow, but every panel shares one mapping $a(\delta)$. So we can tabulate it once
# on a grid, and afford many more replications. That also lets us try a better interval. The
# *profile interval* for a parameter holds every value at which $J$, minimised over the others, is
# within 3.84 of its lowest. It needs no slopes.
#
# We tabulate the mapping twice, the second time without magazine dummies in the simulated
# regression.

# %%
wide = 3 if quick else 1
grid = [
    truth.iloc[0] + 0.25 * np.arange(-15, 13, wide),
    (truth.iloc[1] + 0.25 * np.arange(-9, 8, wide)).clip(0),
]
at_truth = [
    np.argmin(abs(values - true)) for values, true in zip(grid, truth, strict=True)
]
samples = [
    sslib.MenuCost(
        models["Model 1"].simulate(truths["Model 1"], seed=int(s)),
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
                mapping({**truths["Model 1"], "cost_mean": m, "cost_sd": s})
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
# the cost of changing a price varies and persists. It does not show how large that cost is.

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
# Fix $\gamma = 1$ and fit Model 1 to one of its
# synthetic panels three times, with $\theta$ fixed at 1.5, 3 and 6 and $\sigma$
# at its true value. What happens to $J$, to the median menu cost, and to $\mu - \log k$?

# %% tags=["solution", "hide-cell"]
data = models["Model 1"].simulate(truths["Model 1"], seed=seed)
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
