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
import itertools
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown, display
from scipy import linalg, ndimage, stats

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
# Every (S,s) model rests on a cost of changing prices, and that cost decides how the band would
# move if policy changed. What does it cost to change a price? For a magazine the physical cost is
# nil, since the cover is printed anew for every issue. Yet in the 1960s and 1970s, American
# publishers left their cover prices alone for years while inflation ate them away.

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
# Scale sales so that they average one. At $Y = 1$ the best price $\bar r$ makes the derivative of
# profit zero:
#
# $$
# (\theta - 1)\,\bar r^{\,1-\theta} = d\,\theta\,\bar r^{\,-\theta\gamma}. \tag{1}
# $$
#
# Call the
# revenue there, $\bar r^{\,1-\theta}$, *steady-state revenue*.
#
# Now measure money in units of that revenue, and the price as $x = \log(r/\bar r)$. Put $r = \bar r
# e^x$ into profit, and divide by $\bar r^{\,1-\theta}$. By (1), $d\,\bar r^{\,-\theta\gamma}$ is
# $(\theta - 1)/\theta$ times that revenue, so $d$ drops out:
#
# $$
# \Pi(x, Y) = e^{(1-\theta)x}\,Y - \frac{\theta - 1}{\theta\gamma}\,\big(e^{-\theta
# x}\,Y\big)^{\gamma}. \tag{2}
# $$
#
# Since $d$ no longer appears, the firm's choices cannot reveal it. A menu cost will be a share of a
# year's revenue.
#
# ### Three things that change
#
# Nominal prices grow without bound, but profit depends only on the relative price $x$. If the firm
# does nothing, a year's inflation $\pi$ (a log change) takes $x$ to $x - \pi$. (The paper
# divides by $1 + \pi$, which is nearly the same.) That makes the
# problem *stationary*, or the same in every year: we track $x$ and $\pi$, never the price level.
#
# The firm forecasts next year's $\log\pi$ and $Y$ by linear regressions on this year's values of
# both, which is called a *vector autoregression*. One firm is too small to affect either.
#
# Its menu cost $\psi$ is random and its own. The log of $\psi$ is normal with long-run mean $\mu$,
# standard deviation $\sigma_\psi$ and autocorrelation $\rho$:
#
# $$
# \log\psi' = \mu + \rho\,(\log\psi - \mu) + \sigma_\psi\sqrt{1 - \rho^2}\;u',
# \qquad u' \sim N(0, 1).
# $$
#
# Here and in the next section, a prime marks next year. This firm has no other shock of its own, so
# the book's usual $\sigma$ plays no part, and figures and tables write σ for $\sigma_\psi$. *Model
# 1* has independent costs, $\rho = 0$, and *Model 2* estimates $\rho$.
#
# ### The Bellman equation
#
# A firm's *value* is its expected discounted profit, net of menu costs, if it acts as well as it
# can. A *Bellman equation* links this year's value to next year's. Write $s = (\pi, Y)$. Let $V(x,
# s, \psi)$ be the value of a firm that ended last year at $x$ and has just seen $s$ and $\psi$. It
# helps to name the value of *ending* this year at $x$:
#
# $$
# W(x, s, \psi) = \Pi(x, Y) + \beta\,E\big[\,V(x, s', \psi') \mid s, \psi\,\big], \tag{3}
# $$
#
# where $\beta = 0.9$ discounts the future. The firm either lets inflation carry its price down, or
# pays $\psi$ and picks the best one:
#
# $$
# V(x, s, \psi) = \max\Big\{\, W(x - \pi, s, \psi),\;\; \max_{z} W(z, s, \psi) - \psi \,\Big\}.
# \tag{4}
# $$
#
# The best $z$ is the *reset price* $x^*$, and it does not depend on $x$. In the book's terms,
# $x^* - (x - \pi)$ is the *gap*. The firm adjusts when the gap costs it more than $\psi$, so each
# $\psi$ has its own band of inaction.
#
# | meaning | here | in `sslib` | in the paper |
# |---|---|---|---|
# | mean of the log cost | $\mu$ | `cost_mean` | $\mu$ |
# | its standard deviation | $\sigma_\psi$ | `cost_sd` | $\sigma_\varepsilon$ |
# | its autocorrelation | $\rho$ | `cost_rho` | $\rho$ |
# | elasticity of demand | $\theta$ | `elasticity` | $\theta$ |
# | curvature of production costs | $\gamma$ | `curvature` | $\gamma$ |
#
# The paper's equation (5) makes $\mu$ an intercept and $\sigma_\varepsilon$ the size of a yearly
# shock. But the costs listed in its Table 7 run from $e^{\mu - 2\sigma_\psi}$ to $e^{\mu +
# 2\sigma_\psi}$, so its numbers behave as long-run values, and we read them that way.
#
# ### Putting it on a grid
#
# A computer needs finitely many states. Prices go on a grid with steps of 0.5%. For the rest we use
# the method of Tauchen (1986): space some points evenly over two standard deviations either side of
# the mean, and give each the probability that next year's value lands nearest to it. That gives
# $7 \times 7$ values of $s$ and nine of $\psi$.
#
# Then we start from $V = 0$, compute $W$ by (3) and a new $V$ by (4), and repeat. When can we stop?
# Let $l$ and $h$ be the smallest and largest change in $V$, over all states, in the last round. The
# next round adds between $\beta l$ and $\beta h$, the one after between $\beta^2 l$ and $\beta^2
# h$, and so on. So the change still to come lies between $l\beta/(1-\beta)$ and $h\beta/(1-\beta)$.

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
# middle of the bounds. It even lets them differ between states: a change that is the same at every
# price alters no choice, so its sum over all later rounds can be added at the end.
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
# The two parameters of the cost shape the staircase. The median cost, $e^\mu$, sets how wide the
# staircase is, and the dispersion $\sigma_\psi$ how gently it climbs.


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
    {
        "median cost (% of revenue)": [1, 2, 3, 4, 6, 8, *range(12, 41, 4)],
        "dispersion σ": np.arange(17) / 4,
    },
    xlabel="log relative price if the firm waits",
    ylabel="chance of a change",
    caption="""**From a band to a lottery.** With no dispersion the firm has a sharp (S,s) band.
    With a lot, it mostly waits for a cheap year. Model 1's median cost is 36% of a year's
    revenue, with σ near 3.""",
    alt="""The chance of a change is zero near the reset price and climbs in steps on both sides.
    Higher inflation moves the whole valley to the right.""",
)

# %% [markdown]
# ## The data
#
# The real prices were collected by Stephen Cecchetti (1986). The tables page fits those. This
# chapter needs only the statistics that the paper prints, and a panel on which to try the method.
# So we simulate 38 magazines that live through the real inflation and sales of 1959 to 1979, acting
# each year on the nearest of the 49 states. Twenty calm years come first, so that their prices
# drift apart.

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
# A likelihood would need each magazine's relative price $x$. That is measured from the magazine's
# own best price, which we do not see: a dear magazine may be overpriced, or merely thick. But we
# can see clues to it, such as the inflation since the price was set.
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
# slopes for moments. Equation (5) of that chapter gives standard errors, and the minimised $J$ is
# $\chi^2$ if the model is true.
#
# Model 2 needs one more statistic for $\rho$. A firm whose cost stays high keeps waiting long and
# moving far, so we add the correlation between a magazine's successive changes. To weight it we
# need its variance, which the paper does not give. So we first estimate with equal weights on all
# the statistics. We then simulate many panels at those estimates, and measure the variance across
# them.
#
# The paper's Table 3 prints the real slopes, so we can estimate without the prices. It omits their
# correlations, which those same panels supply. `magazines.model` is a `MenuCost` set up on
# those slopes.
#
# ### A smooth objective
#
# Simulated firms make a jagged objective. Their prices move in whole grid steps, and each one
# either pays the cost or does not, so $J$ has many false minima.
#
# We need not simulate firms one by one. A change wipes the slate clean, so all that matters about a
# firm is the year in which it last set its price, its cost then, and its cost now. We track the
# *share* of firms with each combination of those three, and update the shares every year. That
# gives the regression for infinitely many firms, with no random draws. Two small changes then
# remove the steps: we interpolate values between the grid's prices, and let the chance of paying
# rise smoothly as the gain passes the cost. `smooth=True` does all this.
#
# The paper's regression on real prices has a dummy for each magazine. We suspect that its
# regression on simulated prices had none, because we come much closer to its values of $J$ that
# way. This is a guess, which we found by trying alternatives. To compare with the paper we pass
# `simulated_effects=False`, and measure later what that costs.

# %%
models = {"Model 1": magazines.model(False), "Model 2": magazines.model(True)}
authors = {"smooth": True, "simulated_effects": False, "seed": seed}
fits = {}
for name, p in published.items():
    known = p[["elasticity", "curvature"]].to_dict()  # explained below
    fits[name] = models[name].fit(fixed=known, start=p, starts=0, **authors)


def objective(name, **options):
    """J for a model, with the weights of its fit."""
    weights = np.linalg.inv(fits[name].tables["covariance"])
    target = fits[name].tables["moments"]["observed"]
    simulated = models[name].moment_function(**authors | options)

    def j(**changes):
        d = target - simulated({**published[name], **changes})[target.index]
        return d @ weights @ d

    return j


means = np.linspace(-2.5, 0, 10 if quick else 80)
versions = {
    "1,000 firms": objective("Model 1", smooth=False),
    "smooth": objective("Model 1"),
}
along = pd.DataFrame(
    {k: [j(cost_mean=m) for m in means] for k, j in versions.items()}, means
)

# %% tags=["hide-input"]
ax = along.plot(figsize=(7.5, 3), style=[".-", "-"], ms=3, lw=1.2)
ax.set(xlabel=r"mean log cost $\mu$", ylabel="objective J")
plots.show(
    ax.figure,
    caption="**Model 1's objective on the real slopes**, with the other parameters as published.",
    alt="A jagged curve with many dips, and a smooth one near it with a few gentle ones.",
)

# %% [markdown]
# The jagged curve is also shifted by the luck of its draws. The smooth one still undulates, because
# the model has only nine costs, and they take turns at being the one that matters.
#
# ### What the data pin down
#
# Quite different parameters fit about equally well. This is *weak identification*, and a little
# algebra shows one source. Expand (2) around its peak at $x = 0$, with $Y = 1$. The first
# derivative is zero there. The second is $(\theta - 1)^2 - (\theta - 1)\theta\gamma$, which we call
# $-k$:
#
# $$
# \Pi(x) \approx \Pi(0) - \tfrac{1}{2}\,k\,x^2, \qquad k = (\theta - 1)\,\big(1 + \theta(\gamma -
# 1)\big). \tag{5}
# $$
#
# The firm compares $k x^2/2$ with $\psi$. Double both and it behaves just as before. So for given
# $\sigma_\psi$ and $\rho$, the timing of changes reveals $\psi/k$, whose log has the mean $\mu -
# \log k$. It says hardly anything about $\mu$, $\theta$ and $\gamma$ apart. A large menu cost with
# elastic demand looks like a small one with inelastic demand.


# %%
def log_k(theta, gamma):
    return np.log((theta - 1) * (1 + theta * (gamma - 1)))


mu, _, _, theta, gamma = published["Model 2"]
j_2, points = objective("Model 2"), 4 if quick else 15
means, thetas = np.linspace(-7, 0, points), np.geomspace(1.15, 8, points)
ridge = [[j_2(cost_mean=m, elasticity=t) for m in means] for t in thetas]

# %% tags=["hide-input"]
fig, ax = plt.subplots(figsize=(7.5, 3.3))
levels = [0, 15, 30, 60, 120]
filled = ax.contourf(means, thetas, ridge, levels, cmap="cividis_r", extend="max")
ax.plot(mu - log_k(theta, gamma) + log_k(thetas, gamma), thetas, "k--", lw=1.2)
ax.set(
    xlabel=r"mean log cost $\mu$",
    ylabel=r"elasticity $\theta$",
    yscale="log",
    xlim=(-7, 0),
)
ax.set_yticks([1.2, 2, 4, 8], ["1.2", "2", "4", "8"])
ax.minorticks_off()
fig.colorbar(filled, label="J")
plots.show(
    fig,
    caption="""**Model 2's objective on the real slopes**, with the other parameters as published.
    Along the dashed line, μ − log k is constant.""",
    alt="A contour map with a long valley that follows the dashed line across all elasticities.",
)

# %% [markdown]
# The valley follows the dashed line. These statistics cannot say what a price change costs, unless
# we bring $\theta$ and $\gamma$ from elsewhere. That is why our fits held both at the paper's
# values.
#
# How well do we then know the rest? A standard error looks only at how $a(\delta)$ changes near the
# estimate, and assumes that $J$ is a parabola. A *profile* looks at $J$ itself: hold one parameter
# at a value, minimise over the others, and repeat across its range. The 95% *profile interval*
# holds every value at which that lowest $J$ is within 3.84, the $\chi^2$ critical value, of the
# lowest of all.

# %%
intervals = {
    name: models[name].profile_intervals(fit, points=3 if quick else 11)
    for name, fit in fits.items()
}
usual = {
    n: fit.conf_int().set_axis(["lower", "upper"], axis=1) for n, fit in fits.items()
}
kinds = {"from standard errors": pd.concat(usual), "profile": pd.concat(intervals)}
pd.concat(kinds, axis=1, join="inner").iloc[:, :4].round(2)

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 3, figsize=(7.5, 3), sharey=True)
labels = {
    "cost_mean": "mean log cost μ",
    "cost_sd": "dispersion σ",
    "cost_rho": "persistence ρ",
}
for ax, (parameter, label) in zip(axes, labels.items(), strict=True):
    for name, colour in {"Model 1": plots.BLUE, "Model 2": plots.GREEN}.items():
        curve = pd.Series(
            intervals[name].attrs["profiles"].get(parameter, {}), dtype=float
        )
        ax.plot(
            curve, "o-" if name == "Model 2" else "s--", ms=3, color=colour, label=name
        )
    ax.set(xlabel=label, ylim=(0, 70))
axes[0].set(ylabel="lowest J")
axes[2].legend()
plots.show(
    fig,
    caption="**Profiles of the objective** on the real slopes, with θ and γ as published.",
    alt="""Model 2's profiles dip to a clear minimum for each parameter. Model 1's lie higher, and
    are bumpy, with no clear minimum among the large dispersions.""",
)

# %% [markdown]
# Model 2 has a clear minimum, at costs that vary a great deal and persist. Model 1 fits badly
# everywhere, and about equally badly along a long valley. The reason is the grid of costs. Firms
# pay the low ones and refuse the high ones, so only the two costs between which they stop paying
# matter much. A lower mean with a wider spread moves the next pair on the grid to nearly the same
# levels. Our fit started at the paper's values, and slid some way along that valley. Its interval
# for $\sigma_\psi$ ends at 5 only because our search stops there. The data set no upper limit
# within that range, which a standard error would not show.

# %% [markdown]
# ## The paper's tables
#
# Table 4 has the estimates. The paper calls $J$ χ², and includes the factor $1/(1 + 1/\kappa) =
# 10/11$ for its ten simulated datasets. Our smooth objective has no simulation noise, so its factor
# is one, and we multiply by 10/11 to compare. Each of our fits has three more statistics than free
# parameters, so its 5% critical value is 7.8.

# %%
ours = pd.DataFrame({name: fit.params for name, fit in fits.items()})
se = pd.DataFrame({name: fit.bse for name, fit in fits.items()}).rename(
    magazines.LABELS
)
ours.loc["χ²"] = [fit.statistics["j"] * 10 / 11 for fit in fits.values()]
beside("magazines", 4, ours.rename(magazines.LABELS).drop(["θ", "γ"]), se=se)

# %% [markdown]
# The paper's main finding comes out: independent costs are firmly rejected, and persistent ones do
# much better, even with one more statistic to match. Model 2's estimates come out too, roughly. Its
# standard errors are smaller than the paper's, because we hold two parameters fixed. Model 1's are
# larger, since our estimate lies in a flat valley.
#
# Model 1's $\mu$ does not come out here. In so flat a valley the resting place depends on the
# weights, and we had to simulate the slopes' correlations. With the real prices and their own
# weights, the [tables page](tables/magazines.ipynb) lands much nearer.
#
# The paper's median cost for Model 1 is over a third of a year's revenue. Does anyone pay that? The
# paper's Table 5 simulates 100 firms for 21 years at its estimates, and counts how often they draw
# each of the nine costs, and how often they then adjust. Each "State" is one of the nine costs, and
# "Realizations" counts how often it was drawn. We average over more firms.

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
# ### Are these costs plausible?
#
# The paper compares the mean cost paid with two other studies. Levy and others (1997) timed the
# work of changing prices in supermarkets, and found 0.7% of a year's revenue. Slade (1998)
# estimated a model of cracker prices, which by the paper's reckoning gives 1.9%.
#
# The first of those is a total for the year. The paper's own figures are for one change: 4.0% of a
# year's revenue in Model 1, and 2.0% in Model 2. A magazine makes a change only every four years or
# so, so we compute both.

# %%
paid = {}
for name, fit in fits.items():
    crowd = models[name].simulate(fit, firms=5000, seed=seed)
    rows = sslib.MenuCost(crowd, "sales", **setting).observations
    spent = 100 * crowd.data.loc[rows.index, "cost"] * (rows["change"] != 0)
    paid[name] = {"for each change": spent[spent > 0].mean(), "each year": spent.mean()}
pd.DataFrame(paid).round(2).rename_axis(columns="cost paid (% of a year's revenue)")

# %% [markdown]
# Our figure for Model 1 is far below the paper's, because our $\mu$ is. Year by year, the estimated
# costs are of the same order as the supermarkets', and not several times larger. Remember, though,
# that they scale with $k$, which these data do not reveal.
#
# The [tables page](tables/magazines.ipynb) has the other tables, fits the real prices themselves,
# and frees $\theta$ and $\gamma$. It also finds that Model 1 is rejected less firmly than it seems,
# because each magazine's own change is part of the inflation that is supposed to explain it.

# %% tags=["remove-cell"]
if ledger_path:
    sslib.replication.Replication("magazines", seed=seed, quick=quick).save(ledger_path)

# %% [markdown]
# ## Does the estimator work?
#
# We now give the estimator a fair chance, by telling it the true $\theta$ and $\gamma$, and draw
# many synthetic panels of 38 magazines from each model.
#
# Searches are slow, but every panel shares one mapping $a(\delta)$. So we tabulate it once on a
# grid around the truth, and interpolate to a finer one. An estimate is then just the grid's lowest
# point.


# %%
def tabulate(name, effects):
    """A fine grid of the cost's parameters, and the statistics at each of its points."""
    p, count = truths[name], 5 if quick else 9 if name == "Model 2" else 17
    ends = {"cost_mean": p["cost_mean"] + np.array([-3, 3])}
    ends["cost_sd"] = np.clip(p["cost_sd"] + np.array([-2, 2]), 0.1, None)
    if name == "Model 2":
        ends["cost_rho"] = np.clip(p["cost_rho"] + np.array([-0.5, 0.25]), -0.5, 0.95)
    mapping = models[name].moment_function(smooth=True, simulated_effects=effects)
    points = itertools.product(*(np.linspace(*e, count) for e in ends.values()))
    table = [mapping({**p, **dict(zip(ends, x, strict=True))}) for x in points]
    table = np.reshape(table, [count] * len(ends) + [6])[..., : 3 + len(ends)]
    fine = ndimage.zoom(table, [49 / count] * len(ends) + [1], order=1)
    return {n: np.linspace(*e, 49) for n, e in ends.items()}, fine


def estimate(moments, covariance, grid, table, truth):
    """Each estimate's error, and whether each kind of interval covers the truth."""
    weights, d = np.linalg.inv(covariance), moments - table
    J = np.sum(d @ weights * d, axis=-1)
    best = np.unravel_index(np.nanargmin(J), J.shape)
    near = table[tuple(slice(max(i - 2, 0), i + 3) for i in best)]
    G = [
        np.diff(near, axis=k).reshape(-1, len(weights)).mean(axis=0)
        for k in range(J.ndim)
    ]
    steps = np.sqrt(np.diag(np.linalg.pinv(G @ weights @ np.transpose(G))))
    for k, (name, values) in enumerate(grid.items()):
        at, error = np.argmin(abs(values - truth[name])), values[best[k]] - truth[name]
        usual = abs(best[k] - at) < 1.96 * steps[k]
        yield name, error, usual, np.nanmin(J.take(at, k)) < J[best] + 3.84


samples, outcomes = {}, {}
for name in models:
    seeds = np.random.default_rng(seed).integers(2**32, size=10 if quick else 200)
    drawn = (models[name].simulate(truths[name], seed=int(s)) for s in seeds)
    samples[name] = [sslib.MenuCost(data, "sales", **setting) for data in drawn]
for name, effects in [("Model 1", True), ("Model 2", True), ("Model 1", False)]:
    (grid, table), rows = tabulate(name, effects), []
    spread = np.var([sample.moments["correlation"] for sample in samples[name]])
    for sample in samples[name]:
        size, whole = (
            table.shape[-1],
            linalg.block_diag(sample.slope_covariance, spread),
        )
        moments = sample.moments.to_numpy()[:size]
        rows += estimate(moments, whole[:size, :size], grid, table, truths[name])
    columns = ["parameter", "error", "usual coverage", "profile coverage"]
    outcomes[name + ", no dummies" * (not effects)] = pd.DataFrame(
        rows, columns=columns
    )

study = pd.concat(outcomes).droplevel(1).set_index("parameter", append=True)
groups = study.groupby(level=[0, 1], sort=False)
study = groups.mean().rename(columns={"error": "bias"}).assign(sd=groups["error"].std())
study[["bias", "sd", "usual coverage", "profile coverage"]].round(2)

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 3, figsize=(7.5, 3), sharex=True, sharey=True)
for ax, (label, found) in zip(axes, outcomes.items(), strict=True):
    miss = found.groupby("parameter")["error"].apply(np.array)
    ax.plot(miss["cost_mean"], miss["cost_sd"], ".", alpha=0.4)
    ax.plot(0, 0, "X", color=plots.RED, mec="black", ms=10)
    ax.set(title=label, xlabel="error in μ")
axes[0].set(ylabel="error in σ")
plots.show(
    fig,
    caption="""**One dot for each synthetic panel of 38 magazines.** The cross is the truth, and the
    grid ends at the edges of the picture.""",
    alt="""Three clouds of estimates around the truth. Model 1's are wide, and without simulated
    dummies they shift towards lower costs. Model 2's is tighter in σ, but wider in μ.""",
)

# %% tags=["prose", "remove-input"]
fair = study.loc[["Model 1", "Model 2"]].mean()
Markdown(f"""
Even with $\\theta$ and $\\gamma$ known, 38 magazines say little: Model 1's estimates of
$\\sigma_\\psi$ scatter with a standard deviation of {study.loc[("Model 1", "cost_sd"), "sd"]:.1f}.
Over both models, the usual 95% intervals cover the truth {fair["usual coverage"]:.0%} of the time,
and profile intervals {fair["profile coverage"]:.0%}. Under weak identification, report profiles.

The method breaks when the two regressions differ. Magazine dummies bias the slopes in a short
panel, because a price's age depends on its past changes. Leave them out of the simulation alone, as
the paper seems to, and that bias no longer cancels: the bias in $\\mu$ goes from
{study.loc[("Model 1", "cost_mean"), "bias"]:.2f} to
{study.loc[("Model 1, no dummies", "cost_mean"), "bias"]:.2f}. On your own data, keep
`simulated_effects=True`.
""")

# %% [markdown]
# ### What we have learned
#
# A Bellman equation turns costs into behaviour, and an informative regression can turn behaviour
# back into costs, as long as data and simulation are treated alike. So what does it cost to change
# a price? For magazines the cost varies a great deal and persists, and publishers wait for a cheap
# year. What they pay is about half a per cent of revenue a year. But that figure rests on an
# elasticity of demand, which the timing of changes cannot supply.

# %% [markdown]
# ## Exercises
#
# For a longer task, in which you build an estimator yourself, take the
# [assignment](../book/assignments.md) on a nested fixed point. The [tables
# page](tables/magazines.ipynb) has all of the paper's numbers beside ours.
#
# ### 1. A constant menu cost
#
# Suppose that inflation $\pi$ and the cost $\psi$ are constant, that the future is not discounted,
# and that the loss is $kx^2/2$. A firm that changes its price by $S$ every $S/\pi$ years has $x$
# spread evenly over $(-S/2, S/2)$. Find the best $S$. Compare it with the mean change in
# `models["Model 1"].simulate(...)` for several costs, using
# `price_facts`. Pass `simulate` the parameters
# `{**published["Model 1"], "cost_mean": np.log(psi), "cost_sd": 0}`.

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
The mean of $x^2$ is $S^2/12$, so the mean loss is $kS^2/24$ a year and menu costs add $\psi\pi/S$.
The sum is lowest at $S = (12\,\psi\pi/k)^{1/3}$. The cube root is why small costs cause large
changes, and why the size of changes says so little about the cost: a 10% error in $S$ is a 33%
error in $\psi$. Only $\psi/k$ appears, as in the valley above.
""")

# %% [markdown]
# ### 2. Why wait when it is cheap?
#
# In the paper's Tables 5 and 7, at the lowest of the nine costs, nearly all of Model 1's firms
# adjust, but only about half of Model 2's. Is that due to persistence? Use `solve` to find how far
# the price must fall before a firm with Model 2's middle cost adjusts, in the middle aggregate
# state, for several values of $\rho$. Repeat for its lowest and third-highest costs. A solution's
# `reset` is indexed by inflation, sales and cost, and its `adjusts` by those and `prices`.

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
# synthetic panels three times, with $\theta$ fixed at 1.5, 3 and 6 and $\sigma_\psi$
# at its true value. What happens to $J$, to the median menu cost, and to $\mu - \log k$?

# %% tags=["solution", "hide-cell"]
data = models["Model 1"].simulate(truths["Model 1"], seed=seed)
model, answer = sslib.MenuCost(data, "sales", **setting), {}
for elasticity in (1.5, 3, 6):
    fixed = {
        "elasticity": elasticity,
        "curvature": 1,
        "cost_sd": truths["Model 1"]["cost_sd"],
    }
    fit = model.fit(fixed=fixed, smooth=True, starts=2, seed=seed)
    answer[f"θ = {elasticity}"] = {
        "J": fit.statistics["j"],
        "median cost / revenue": np.exp(fit.params["cost_mean"]),
        "μ": fit.params["cost_mean"],
        "μ − log k": fit.params["cost_mean"] - log_k(elasticity, 1),
    }
display(pd.DataFrame(answer).round(2))
Markdown(r"""
$J$ changes by less than the critical value, while the median cost grows many times over. The
combination $\mu - \log k$ moves much less than $\mu$. It is not quite constant, because gaps of 25%
are too large for the approximation (5) to be exact.
""")

# %% [markdown]
# ## References
#
# - Cecchetti, S. G. (1986). "The Frequency of Price Adjustment: A Study of the Newsstand Prices of
#   Magazines." *Journal of Econometrics* 31.
# - Levy, D., M. Bergen, S. Dutta and R. Venable (1997). "The Magnitude of Menu Costs: Direct
#   Evidence from Large U.S. Supermarket Chains." *Quarterly Journal of Economics*. As cited by
#   Willis.
# - Slade, M. (1998). "Optimal Pricing with Costly Adjustment: Evidence from Retail-Grocery Prices."
#   *Review of Economic Studies* 65. As cited by Willis.
# - Tauchen, G. (1986). "Finite State Markov-Chain Approximations to Univariate and Vector
#   Autoregressions." *Economics Letters* 20.
# - Willis, J. L. (2000). "Estimation of Adjustment Costs in a Model of State-Dependent Pricing."
#   Federal Reserve Bank of Kansas City, RWP 00-07.
