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
params = {}  # such as {"cost_mean": -3.0, "cost_sd": 1.5}
ledger_path = ""  # a CSV file for all of this paper's published numbers, beside ours

# %% tags=["setup"]
import itertools
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown, display
from joblib import Parallel, delayed
from scipy import linalg, ndimage, optimize, stats

import sslib
from sslib import errors, plots
from sslib.datasets import magazines, published_table
from sslib.models.menu_cost import solve
from sslib.replication import beside

plots.use_style()
pd.set_option("display.precision", 3)
warnings.simplefilter("ignore", errors.ConvergenceWarning)  # our text reports these

industry = magazines.series()  # observed inflation and sales, from the paper's Table 1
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
# Under an [(S,s) rule](../book/glossary.md) a firm leaves its price alone until it drifts out of a
# band. That rests on a cost of changing prices, and the cost decides how the band would move if
# policy changed. What does it cost to change a price? For a magazine the physical cost is nil,
# since the cover is printed anew for every issue. Yet in the 1960s and 1970s, American publishers
# left their cover prices alone for years while inflation ate them away.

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
    caption="**Observed cover prices of 38 magazines**, a mark for each year from 1959 to 1979.",
    alt="""Two scatter plots against inflation. The share of magazines that change price rises
    steeply with it, and the age of the prices that they replace falls.""",
)

# %% [markdown]
# When inflation is high, prices change more often, as [state-dependent
# pricing](../book/glossary.md) predicts. (That is partly by construction, since this inflation is
# the mean change of these very prices.) Publishers seem to weigh the loss from a stale price
# against a [menu cost](../book/glossary.md), which may be mostly managers' time.
#
# Its size matters. Mankiw (1985) showed that even small menu costs can let money move output a
# great deal. But evidence was scarce. Cecchetti (1986) documented these sticky prices without
# estimating a cost. Levy and others (1997) timed the work of changing prices in supermarkets, and
# Slade (1998) estimated a constant cost from the prices of crackers. Its form matters too. Kashyap
# (1995) concluded from catalogue prices that the cost varies over time, and Dotsey, King and Wolman
# (1999) built a macroeconomic model in which each firm draws it afresh every period. Are such draws
# really independent?
#
# Jonathan Willis infers the cost from the waiting. He solves the publisher's problem, and looks for
# the costs that make simulated publishers wait as observed ones do. You will learn to
#
# - write a pricing problem as a Bellman equation, and solve it by value function iteration,
# - code indirect inference, which estimates a model through a regression that is openly wrong, and
# - recognise weak identification, and report it honestly.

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
# Call the revenue there, $\bar r^{\,1-\theta}$, *steady-state revenue*.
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
# Its menu cost $\psi$ is random and [idiosyncratic](../book/glossary.md): each firm draws its own.
# The log of $\psi$ is normal with long-run mean $\mu$, standard deviation $\sigma_\psi$ and
# [autocorrelation](../book/glossary.md) $\rho$:
#
# $$
# \log\psi' = \mu + \rho\,(\log\psi - \mu) + \sigma_\psi\sqrt{1 - \rho^2}\;u',
# \qquad u' \sim N(0, 1).
# $$
#
# Here and in the next section, a prime marks next year. The firm has no other idiosyncratic shock,
# so figures and tables write σ for $\sigma_\psi$. *Model 1* has independent costs, $\rho = 0$, and
# *Model 2* estimates $\rho$. In `sslib` the five parameters $\mu$, $\sigma_\psi$, $\rho$, $\theta$
# and $\gamma$ are `cost_mean`, `cost_sd`, `cost_rho`, `elasticity` and `curvature`. The paper
# writes $\sigma_\varepsilon$ for $\sigma_\psi$, and the [tables page](tables/magazines.ipynb)
# explains how we read it.
#
# ### The Bellman equation
#
# Write $s = (\pi, Y)$ for the *aggregate state*. The [value function](../book/glossary.md)
# $V(x, s, \psi)$ is the expected discounted profit, net of menu costs, of a firm that ended last
# year at $x$, has just seen $s$ and $\psi$, and acts as well as it can. A [Bellman
# equation](../book/glossary.md) links this year's value to next year's. It helps to name the value
# of *ending* this year at $x$:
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
# $x^* - (x - \pi)$ is the [gap](../book/glossary.md). The firm adjusts when the gap costs it more
# than $\psi$, so each $\psi$ has its own band, or [inaction region](../book/glossary.md). Other
# chapters estimate the band's thresholds directly. Here they are an outcome.
#
# Equations (3) and (4) turn any guess $V$ into a new one, $TV$. Suppose that two guesses differ
# nowhere by more than $\epsilon$. Taking an expectation or a maximum cannot widen that difference,
# and discounting shrinks it. So their updates differ by at most $\beta\epsilon$, which makes $T$ a
# [contraction](../book/glossary.md). It therefore has exactly one fixed point, $V = TV$, and
# applying it repeatedly converges to that point from any start. This is *value function iteration*,
# or value iteration for short.
#
# ### What the firm does
#
# A computer needs finitely many states. The method of Tauchen (1986) spaces some points evenly over
# two long-run standard deviations either side of the mean. It gives each the probability that next
# year's value lands nearest to it. We follow the paper, with $7 \times 7$ values of $s$ and nine of
# $\psi$.
#
# We do not observe $\psi$, so we average over it. The result is the [adjustment
# hazard](../book/glossary.md), the probability of a change at each price. Each step of the
# staircase below is one more of the nine costs becoming worth paying. The median cost, $e^\mu$,
# sets how wide the staircase is, and the dispersion $\sigma_\psi$ how gently it climbs. Inflation
# persists, so when it is high the firm resets higher, to last longer.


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
        "median cost (% of revenue)": [1, 2, 4, 8, 12, 20, 28, 36],
        "dispersion σ": np.arange(9) / 2,
    },
    xlabel="log relative price if the firm waits",
    ylabel="probability of a change",
    caption="""**From a band to a lottery.** With no dispersion the firm has a sharp (S,s) band.
    With a lot, it mostly waits for a cheap year. At the paper's estimates, Model 1's median cost is
    36% of a year's revenue, with σ near 3.""",
    alt="""The probability of a change is zero near the reset price and climbs in steps on both
    sides. Higher inflation moves the whole curve to the right.""",
)

# %% [markdown]
# ## The plain estimator
#
# ### The auxiliary regression
#
# A likelihood would need each magazine's relative price $x$. That is measured from the magazine's
# own best price, which we do not see: an expensive magazine may be overpriced, or merely thick. But
# we do see things that move $x$, such as the inflation since the price was set. With independent
# costs one could build a likelihood from those. With persistent ones it would have to sum over
# every history of unseen costs. Indirect inference serves for both.
#
# So [indirect inference](../book/glossary.md) summarises the data with an [auxiliary
# model](../book/glossary.md), which is easy to fit and need not be true. Ours is a *linear
# probability model*: least squares with an outcome of zero or one. Let $c_{it} = 1$ if magazine
# $i$'s price changes in year $t$, between that January and the next. Let $\tau$ be the latest year
# before $t$ in which it changed. Then
#
# $$
# c_{it} = \alpha_i + a_1 (t - \tau) + a_2 \sum_{u = \tau + 1}^{t} \pi_u
#   + a_3 \log\frac{Y_t}{Y_\tau} + a_4 \pi_t + a_5 Y_t + e_{it}. \tag{5}
# $$
#
# The regressors are the price's age, cumulative inflation and sales growth since it was set, and
# this year's inflation and sales. Each magazine has a [fixed effect](../book/glossary.md)
# $\alpha_i$, a constant of its own. Here are Willis's five coefficients, from his Table 3.

# %%
TERMS = ["age", "cum. inflation", "cum. sales", "inflation", "sales"]
willis = {
    label: published_table("magazines", 3, what)["Data"].to_numpy()[:5]
    for label, what in {"coefficient": "value", "standard error": "se"}.items()
}
pd.DataFrame(willis, TERMS).T.rename_axis(columns="observed prices")

# %% [markdown]
# Ten more points of cumulative inflation raise the probability of a change by 0.135. One more point
# of this year's inflation adds a further 0.021. The other three coefficients are insignificant.
#
# These coefficients $\hat a$ are biased, and are no parameters of the model. That does not matter,
# provided we run *the same regression* on simulated data, where it is biased in the same way. The
# map from the model's parameters $\delta$ to the simulated coefficients $a(\delta)$ is the [binding
# function](../book/glossary.md). We choose $\delta$ to minimise the distance
#
# $$
# J(\delta) = \big(\hat a - a(\delta)\big)'\,\big[(1 + 1/\kappa)\,\Omega\big]^{-1}\,
# \big(\hat a - a(\delta)\big). \tag{6}
# $$
#
# Here a prime transposes, and $\Omega$ is the covariance of $\hat a$. The simulation has $\kappa$
# times as many firms as the data, so its noise adds $\Omega/\kappa$. This is the [simulated method
# of moments](../book/glossary.md) of the [Norwegian chapter](norway.ipynb), with coefficients for
# moments.
#
# ### A small panel
#
# We estimate Model 1's $\delta = (\mu, \sigma_\psi)$, and take $\theta$ and $\gamma$ as known. The
# [synthetic data](../book/glossary.md) are 400 magazines that follow the model through 41 years.
# Twenty calm years at the middle state let their prices drift apart. Then come the observed
# inflation and sales of 1959 to 1979. In each year the firms act on the grid's nearest state, in
# $\log\pi$ and in $Y$.

# %% tags=["plain-data"]
MAGAZINES = 400
economy = {"cost_mean": -2.5, "cost_sd": 1.5, "elasticity": 2.33, "curvature": 1.03}
economy = pd.Series({**economy, **params, "cost_rho": 0.0})
plain_truth = economy[["cost_mean", "cost_sd"]]
theta, gamma = economy[["elasticity", "curvature"]]

small = magazines.simulate(magazines=MAGAZINES, params=economy, seed=seed)
log_prices = small.log_price.reshape(-1, 42)  # each January from 1939 to 1980
inflation, sales = small.data[["inflation", "sales"]].to_numpy()[:41].T  # 1939 to 1979

# %% tags=["plain-data"]
chain = magazines.process().chain()  # Tauchen's method for inflation and sales
state_inflation, state_sales = np.repeat(chain.inflation, 7), np.tile(chain.sales, 7)
transition = chain.transition  # 49 × 49, from this year's state (row) to next year's
states = chain.nearest(inflation, sales)  # each year's state

# %% tags=["prose", "remove-input"]
(b1, b2), (c1, c2), shocks = process.slope, process.intercept, process.covariance
Markdown(rf"""
The true values are $\mu = {economy["cost_mean"]:g}$ and $\sigma_\psi = {economy["cost_sd"]:g}$,
with $\theta = {theta:g}$ and $\gamma = {gamma:g}$. Firms forecast by the paper's autoregression
(with the second constant set so that sales average one),

$$
\begin{{aligned}}
\log\pi_{{t+1}} &= {c1:.2f} {b1[0]:+.2f} \log\pi_t {b1[1]:+.2f}\,Y_t + v_1, \\
Y_{{t+1}} &= {c2:.4f} {b2[0]:+.3f} \log\pi_t {b2[1]:+.2f}\,Y_t + v_2.
\end{{aligned}}
$$

Its shocks are normal, with variances {shocks[0, 0]:.3f} and {shocks[1, 1]:.5f} and covariance
{shocks[0, 1]:.4f}. The seven rates of inflation run from {chain.inflation[0]:.4f} to
{chain.inflation[-1]:.4f}, evenly in logs, and sales from {chain.sales[0]:.3f} to
{chain.sales[-1]:.3f}. An entry of `transition` is the probability of the rectangle around a pair
of them. The outer rectangles have no outer limit.
""")

# %% [markdown]
# ### The algorithm
#
# 1. **Regress on the data.** Find $\tau$ from all 41 years. Then keep the rows for 1959 to 1979
#    that have one. Subtract each magazine's means from the outcome and the regressors, which
#    removes $\alpha_i$. Least squares then gives $\hat a$. With demeaned regressors $X$, residuals
#    $e$, $n$ rows and $N$ magazines, $\Omega = \frac{n}{n - N - 5}(X'X)^{-1}\big(\sum e_{it}^2
#    X_{it} X_{it}'\big)(X'X)^{-1}$. This allows the errors' variance to differ between rows, as it
#    must with a binary outcome.
# 2. **Draw once.** The nine costs are $\psi_j = e^{\mu + \sigma_\psi m_j}$, for
#    $m_j = -2, -1.5, \dots, 2$. Cost $j$ has the probability
#    $p_j = \Phi(m_j + 0.25) - \Phi(m_j - 0.25)$, where $\Phi$ is the standard normal distribution
#    function. The first and last also take the tails. Draw a $j$ for each year and each of
#    $\kappa N$ firms, with $\kappa = 10$. Keep these [common random numbers](../book/glossary.md)
#    for every $\delta$, or $J$ would change from call to call.
# 3. **Solve.** Put $x$ on a grid from $-1.2$ to $0.6$ in steps of 0.005. Round each state's $\pi$
#    to whole steps, and let the lowest price be a floor. With independent costs, (3) needs only the
#    mean value $\bar V(x, s) = \sum_j p_j V(x, s, \psi_j)$, and $W$ does not depend on $\psi$.
#    Start from $\bar V = 0$, and iterate on (3) and (4): $W$ is profit plus $\beta$ times next
#    year's expected $\bar V$, and the new $\bar V(x, s)$ is $\sum_j p_j \max\{W(x - \pi, s),\,
#    \max_z W(z, s) - \psi_j\}$. Stop when, in each state, $\bar V$ changes by the same amount at
#    all prices, to within $10^{-5}$.
# 4. **Simulate.** Start each firm in January 1939 at the reset price of the middle state,
#    number 24. That counts as no change. In each of the 41 years, lower its $x$ by the state's
#    rounded inflation. If then $\max_z W(z, s) - \psi_j > W(x, s)$, it changes its price to the
#    best $z$.
# 5. **Regress on the simulation**, all firms together, exactly as in step 1. The regressors use the
#    data's $\pi_t$ and $Y_t$, not the grid's. This gives $a(\delta)$.
# 6. **Measure the distance** $J(\delta)$ by (6).
# 7. **Search** for the lowest $J$, repeating steps 3 to 6 for each trial $\delta$.
# 8. **Get standard errors.** Let $G = \partial a/\partial\delta'$ be the $5 \times 2$
#    [Jacobian](../book/glossary.md): how far each coefficient moves with each parameter. They are
#    the square roots of the diagonal of $(1 + 1/\kappa)\,(G'\Omega^{-1}G)^{-1}$.
#
# Step 3 comes first in the code. Its arrays have a row for each state and a column for each price.

# %% tags=["plain"]
STEP, BETA = 0.005, 0.9
x, nodes = STEP * np.arange(-240, 121), np.linspace(-2, 2, 9)
cost_probability = np.diff(stats.norm.cdf(np.r_[-np.inf, nodes[:-1] + 0.25, np.inf]))
q = state_sales[:, None] * np.exp(-theta * x)
profit = np.exp(x) * q - (theta - 1) / (theta * gamma) * q**gamma  # equation (2)
erosion = np.rint(state_inflation / STEP).astype(int)
eroded = (np.arange(len(x)) - erosion[:, None]).clip(0)  # where x − π is on the grid


def bellman(mean_value, costs):
    """Apply (3) and (4) once, and return the new mean value and W."""
    W = profit + BETA * transition @ mean_value
    wait = np.take_along_axis(W, eroded, axis=1)
    adjust = W.max(axis=1, keepdims=True) - costs[:, None, None]
    return np.tensordot(cost_probability, np.maximum(wait, adjust), axes=1), W


def solve_firm(costs):
    """Iterate until the value changes equally at every price, and return W."""
    value, unevenness = np.zeros(profit.shape), np.inf
    while unevenness > 1e-5:
        new, W = bellman(value, costs)
        value, unevenness = new, np.ptp(new - value, axis=1).max()
    return W


# %% tags=["hide-input"]
true_costs = np.exp(economy["cost_mean"] + economy["cost_sd"] * nodes)
values = [np.zeros(profit.shape)]
for _ in range(80):
    values.append(bellman(values[-1], true_costs)[0])
updates, W = np.diff(values, axis=0), solve_firm(true_costs)[24]
largest, shown = abs(updates).max(axis=(1, 2)), abs(x - 0.05) < 0.5

fig, (left, middle, right) = plt.subplots(1, 3, figsize=(7.5, 3))
for n in (1, 3, 10, 20, 80):
    left.plot(x[shown], values[n][24, shown], color=plots.BLUE, lw=1.3)
    left.text(0.58, values[n][24, shown][-1], n, va="center", size=9)
left.set(xlabel="last year's log price x", ylabel="mean value", xlim=(-0.5, 0.75))
middle.semilogy(range(1, 81), largest, label="largest")
middle.semilogy(range(1, 81), np.ptp(updates, axis=2).max(axis=1), "--", label="range")
middle.set(xlabel="iteration", ylabel="change in value", ylim=(1e-8, 10))
middle.legend(loc="upper right")
right.plot(x[shown], W[shown] - W.max())
right.axhline(-true_costs[4], color="black", ls=":")
right.set(xlabel="this year's log price x", ylabel="W minus its maximum")
plots.show(
    fig,
    caption="""**Value iteration converges**, at the true parameters. Left: the value in the middle
    state after 1 to 80 iterations. Middle: the largest change in an iteration, and the change's
    range across prices. Right: the final W, and a dotted line one median cost below its peak.
    Values are in years of revenue.""",
    alt="""Curves rise towards a limit. On a log scale the largest change falls along a straight
    line, and its range across prices falls much faster. A hump crosses a horizontal line.""",
)

# %% [markdown]
# The largest change shrinks by the factor $\beta$ in each iteration, as the contraction promises.
# But the *shape* of the value settles long before its level. Adding the same amount at every price
# alters no choice, which is why step 3 can stop early. On the right, the peak is the reset price. A
# firm with the median cost waits wherever $W$ is above the dotted line, so the crossings are the
# band's thresholds.
#
# Steps 4 and 5 follow. One function serves both the data and the simulation, so they cannot be
# treated differently.


# %% tags=["plain"]
def simulate_changes(W, costs, draws):
    """Return who changes price, firms by years, given the indices of their costs."""
    price, changed = np.full(len(draws), W[states[0]].argmax()), []
    for s, cost in zip(states, costs[draws.T], strict=True):
        price = eroded[s, price]
        changed.append(W[s].max() - cost > W[s, price])
        price = np.where(changed[-1], W[s].argmax(), price)
    return np.transpose(changed)


def regress(changed):
    """Return the coefficients of (5), its demeaned regressors and its residuals."""
    t, level = np.arange(changed.shape[1]), inflation.cumsum()
    latest = np.maximum.accumulate(np.where(changed, t, -1), axis=1)
    now, then = t[20:], latest[:, 19:-1]  # t and τ, for 1959 to 1979
    growth = np.log(sales[now] / sales[then])
    columns = [now - then, level[now] - level[then], growth, inflation[now], sales[now]]
    used = then >= 0
    table = np.array(np.broadcast_arrays(*columns, changed[:, now])) * used
    table -= table.sum(axis=2, keepdims=True) / used.sum(axis=1, keepdims=True).clip(1)
    X, y = table[:5, used].T, table[5, used]
    a = np.linalg.solve(X.T @ X, X.T @ y)
    return a, X, y - X @ a


# %% [markdown]
# Each firm either pays or does not, so $J$ is a step function, and its derivatives are of no use to
# an optimiser. It also has more than one [local minimum](../book/glossary.md), a point that is
# lower only than its neighbours. So we try a grid in steps of 0.5, with $\mu$ from −4.75 to −0.25
# and $\sigma_\psi$ from 0.75 to 3.75. From each of its best three points we run Nelder–Mead, a
# search that only compares values, from a triangle: the start, and the start with 0.25 added to
# each parameter in turn. It stops once its points are within 0.02 of each other, and their $J$'s
# within 0.1. The three searches can end apart, and we keep the lowest. Bounds keep $\mu$ between −8
# and 2, and $\sigma_\psi$ between 0.1 and 5. For the Jacobian we move each parameter by 0.2 either
# way. A tiny move would change no firm's choice, and give zero.

# %% tags=["plain"]
KAPPA = 10
changed = np.diff(log_prices) != 0
a_hat, X, e = regress(changed)  # step 1
bread = np.linalg.inv(X.T @ X)
omega = bread @ (X.T * e**2) @ X @ bread * len(X) / (len(X) - len(changed) - 5)
weights = np.linalg.inv((1 + 1 / KAPPA) * omega)
shape = (KAPPA * len(changed), len(states))  # step 2
draws = np.random.default_rng([seed, 1]).choice(9, shape, p=cost_probability)


def binding(delta):
    """Return a(δ): solve, simulate and regress."""
    costs = np.exp(delta[0] + delta[1] * nodes)
    return regress(simulate_changes(solve_firm(costs), costs, draws))[0]


def distance(delta):
    """Return J(δ) of (6), or infinity if too few firms move for the regression."""
    try:
        error = a_hat - binding(delta)
    except np.linalg.LinAlgError:
        return np.inf
    return error @ weights @ error


def search(start):
    """Run Nelder–Mead from a wide triangle around `start`."""
    triangle = start + np.array([[0, 0], [0.25, 0], [0, 0.25]])
    options = {"initial_simplex": triangle, "xatol": 0.02, "fatol": 0.1}
    bounds = [(-8, 2), (0.1, 5)]
    return optimize.minimize(
        distance, start, method="Nelder-Mead", bounds=bounds, options=options
    )


trials = itertools.product(np.arange(-4.75, 0, 0.5), np.arange(0.75, 4, 0.5))  # step 7
found = min(map(search, sorted(trials, key=distance)[:3]), key=lambda one: one.fun)
h = 0.2  # step 8
differences = [binding(found.x + d) - binding(found.x - d) for d in h * np.eye(2)]
G = np.transpose(differences) / (2 * h)
covariance = np.linalg.inv(G.T @ weights @ G)
estimate = pd.Series(found.x, plain_truth.index)
std_error = pd.Series(np.sqrt(np.diag(covariance)), plain_truth.index)

# %% [markdown]
# Now the same panel goes to `sslib`. Its option `smooth=True`, explained below, removes the
# simulation noise.

# %%
setting = {"inflation": "inflation", "years": (1959, 1979), "process": process}
library = sslib.MenuCost(small, "sales", **setting)
assert np.allclose(library.moments[:5], a_hat)
assert np.allclose(library.slope_covariance, omega)
check = library.fit(
    fixed={"elasticity": theta, "curvature": gamma}, smooth=True, starts=2, seed=seed
)
agreement = pd.DataFrame({"truth": plain_truth, "plain": estimate, "s.e.": std_error})
agreement = agreement.assign(sslib=check.params, **{"sslib's s.e.": check.bse})
agreement.rename_axis(columns="synthetic").round(2)

# %% tags=["prose", "remove-input"]
Markdown(f"""
Both find the same $\\Omega$ and the same $\\hat a$, which is
({", ".join(f"{a:.3f}" for a in a_hat)}). Their estimates differ by at most
{(abs(estimate - check.params) / check.bse).max():.1f} of `sslib`'s standard errors, since only the
plain one has random draws and sharp choices. It lies within
{(abs(estimate - plain_truth) / std_error).max():.1f} of its own standard errors of the truth, and
its lowest $J$ is {found.fun:.1f}. At the true values $J$ is {distance(plain_truth.to_numpy()):.1f}.
""")

# %% [markdown]
# That lowest $J$ tests the model. With five coefficients and two parameters the model is
# [overidentified](../book/glossary.md), and if it is true the [J statistic](../book/glossary.md) is
# $\chi^2$ with three degrees of freedom. The 5% critical value is 7.8.
#
# If you code this yourself, your $\hat a$ should match ours exactly. Your estimates will not, since
# your draws differ, and either can be four standard errors from the truth. $J$ is far from
# quadratic, and flat along a line on which $\mu$ falls as $\sigma_\psi$ rises, so the standard
# errors are too small. A better check is the *rise* in $J$ from your minimum to the true values,
# which is $\chi^2$ with two degrees of freedom. It should be under 6.0 in 19 samples of 20. In some
# samples another local minimum wins, with a lower $\mu$ and a higher $\sigma_\psi$.

# %% [markdown]
# ## The data
#
# Willis has just 38 magazines, whose prices Stephen Cecchetti collected. The [tables
# page](tables/magazines.ipynb) fits those. This chapter needs only the statistics that the paper
# prints. To see what such data look like, we draw 38 synthetic magazines from Model 2.

# %%
panel = magazines.simulate(persistent=True, params=truths["Model 2"], seed=seed)

# %% tags=["hide-input"]
prices = pd.DataFrame(panel.log_price.reshape(38, -1).T, np.unique(panel.time.year))
prices = prices.loc[1959:]
level = industry["inflation"].cumsum().shift(fill_value=0)
fig, ax = plt.subplots(figsize=(7.5, 2.8))
ax.plot((prices - prices.iloc[0]).iloc[:, :4], drawstyle="steps-post", lw=1.3)
ax.plot(level, "k--", label="the industry's observed price index")
ax.set(xlabel="year", ylabel="log nominal price, 1959 = 0", xticks=range(1960, 1981, 5))
ax.legend(loc="upper left")
plots.show(
    fig,
    caption="""**Four synthetic magazines.** Each price stands still while the index rises, and
    then catches up in a jump.""",
    alt="Four staircases climb around a smoothly rising dashed line.",
)

# %% [markdown]
# ## Estimation
#
# We now fit both models to Willis's coefficients. That takes three additions.
#
# **One more moment.** Model 2 needs a statistic that reveals $\rho$. A firm whose cost stays high
# keeps waiting long and moving far. So we add the correlation between the sizes of a magazine's
# successive changes, which is 0.26 in the data.
#
# **The rest of the weights.** The paper prints neither that correlation's variance nor the
# coefficients' covariances. So `sslib` first estimates with equal weights, and measures what is
# missing across many panels simulated at those estimates.
#
# **A smooth objective.** We need not simulate firms one by one. All that matters about a firm is
# the year in which it last set its price, its cost then, and its cost now. `smooth=True` tracks the
# *share* of firms with each combination, which is called *non-stochastic simulation*. It gives the
# regression for infinitely many firms, so $1/\kappa = 0$. It also interpolates between the grid's
# prices, and lets the probability of paying rise smoothly as the gain passes the cost.
#
# The searches start at the paper's estimates, and hold $\theta$ and $\gamma$ there. The paper seems
# to leave the fixed effects out of its simulated regression; the [tables
# page](tables/magazines.ipynb) gives our evidence. We do likewise here, and measure the harm later.

# %%
models = {"Model 1": magazines.model(False), "Model 2": magazines.model(True)}
as_paper = {"smooth": True, "simulated_effects": False, "seed": seed}
fits = {}
for name, p in published.items():
    known = p[["elasticity", "curvature"]].to_dict()
    fits[name] = models[name].fit(fixed=known, start=p, starts=0, **as_paper)
bindings = {name: model.moment_function(**as_paper) for name, model in models.items()}


def lowest_j(name, simulated, without=()):
    """The lowest J over rows of simulated moments, with a fit's weights."""
    observed = fits[name].tables["moments"]["observed"].drop(list(without))
    kept = observed.index
    d = (observed - pd.DataFrame(simulated)[kept]).to_numpy()
    inverse = np.linalg.inv(fits[name].tables["covariance"].loc[kept, kept])
    return np.nanmin(np.sum(d @ inverse * d, axis=1))


# %% [markdown]
# ### What Model 1 cannot match
#
# The table sets each fit's [moments](../book/glossary.md) beside Willis's. A *moment error* is the
# observed value minus the fitted one, here divided by its standard error. The coefficients are
# strongly correlated, so these errors do not tell the whole story. The last column therefore leaves
# out one coefficient at a time, and finds Model 1's lowest $J$ on a grid of $\mu$ and
# $\sigma_\psi$.

# %%
trials = itertools.product(np.linspace(-7, 1, 25), np.linspace(0.5, 5, 13))
simulated = [
    bindings["Model 1"]({**published["Model 1"], "cost_mean": m, "cost_sd": sd})
    for m, sd in trials
]
match = fits["Model 2"].tables["moments"][["observed"]].copy()
for name, fit in fits.items():
    own = fit.tables["moments"]
    match[name] = own["fitted"]
    match[f"error {name[-1]}"] = (own["observed"] - own["fitted"]) / own["std_error"]
without = pd.Series({n: lowest_j("Model 1", simulated, [n]) for n in match.index[:5]})
match["J without it"] = without
labelled = match.round(3).round({"error 1": 1, "error 2": 1, "J without it": 1})
labelled.set_axis([*TERMS, "correlation"]).map(
    lambda v: "" if np.isnan(v) else f"{v:g}"
)

# %% tags=["prose", "remove-input"]
age, now = match.loc["age"], match.loc["inflation"]
Markdown(f"""
**Model 1 cannot match the coefficient on age together with that on this year's inflation.** For
age it gives {age["Model 1"]:.3f} where the data give {age["observed"]:.3f}, an error of
{abs(age["error 1"]):.1f} standard errors. For inflation it gives {now["Model 1"]:.2f} against
{now["observed"]:.2f}. Its $J$ is {fits["Model 1"].statistics["j"]:.1f}. That falls to
{without["age"]:.1f} without age, and to {without["inflation"]:.1f} without inflation. Without any
other coefficient it is still {without.drop(["age", "inflation"]).min():.1f} or more. Model 2 gives
{age["Model 2"]:.3f} and {now["Model 2"]:.2f} for the two, and its $J$ is
{fits["Model 2"].statistics["j"]:.1f}.
""")

# %% [markdown]
# Why does persistence help? With independent costs, an old price says nothing about this year's
# cost. With persistent ones, old prices belong mostly to firms whose cost is high, and which will
# probably wait again. This [dynamic selection](../book/glossary.md) pulls the coefficient on age
# down.
#
# Two cautions. The paper's own Model 1 column has 2.40 for inflation, which we cannot reproduce.
# And the observed coefficient is inflated, because each magazine's own change is part of the
# inflation that is supposed to explain it. So Model 1 is rejected less firmly than it seems. The
# [tables page](tables/magazines.ipynb) looks into both.
#
# ### What the data pin down
#
# When quite different parameters fit about equally well, [identification](../book/glossary.md) is
# *weak*. A little algebra shows one source. Expand (2) around its peak at $x = 0$, with $Y = 1$.
# The first derivative is zero there. The second is $(\theta - 1)^2 - (\theta - 1)\theta\gamma$,
# which we call $-k$:
#
# $$
# \Pi(x) \approx \Pi(0) - \tfrac{1}{2}\,k\,x^2, \qquad
# k = (\theta - 1)\,\big(1 + \theta(\gamma - 1)\big). \tag{7}
# $$
#
# The firm compares $k x^2/2$ with $\psi$. Double both and it behaves just as before. So the timing
# of changes reveals $\psi/k$, whose log has the mean $\mu - \log k$. It says little about $\mu$,
# $\theta$ and $\gamma$ apart. A large menu cost with elastic demand looks like a small one with
# inelastic demand.


# %%
def log_k(theta, gamma):
    return np.log((theta - 1) * (1 + theta * (gamma - 1)))


def j_at(mu, theta):
    moments = bindings["Model 2"]({**p, "cost_mean": mu, "elasticity": theta})
    return lowest_j("Model 2", [moments])


def on_line(theta):
    return p["cost_mean"] + log_k(theta, curvature) - log_k(p["elasticity"], curvature)


p, points = published["Model 2"], 5 if quick else 11
means, thetas = np.linspace(-7, 0, points), np.geomspace(1.15, 8, points)
surface, curvature = [[j_at(m, t) for m in means] for t in thetas], p["curvature"]
along = pd.Series({t: j_at(on_line(t), t) for t in (1.15, 2.5, 4, 8)})

# %% tags=["hide-input"]
fig, ax = plt.subplots(figsize=(7.5, 2.9))
levels = [0, 15, 30, 60, 120]
filled = ax.contourf(means, thetas, surface, levels, cmap="cividis_r", extend="max")
ax.plot(on_line(thetas), thetas, "k--", lw=1.2)
ax.set(xlabel="mean log cost μ", ylabel="elasticity θ", yscale="log", xlim=(-7, 0))
ax.set_yticks([1.2, 2, 4, 8], ["1.2", "2", "4", "8"])
ax.minorticks_off()
fig.colorbar(filled, label="J")
plots.show(
    fig,
    caption="""**Model 2's objective on Willis's moments**, with the other parameters as published.
    Along the dashed line, μ − log k is constant.""",
    alt="A contour map. J is lowest near the dashed line, and rises at high elasticities.",
)

# %% tags=["prose", "remove-input"]
Markdown(rf"""
At low elasticities the dashed line is a flat direction of $J$, or *ridge*. From $\theta = 1.15$ to
2.5 the median cost grows {np.exp(on_line(2.5) - on_line(1.15)):.0f}-fold, while $J$ goes only from
{along[1.15]:.1f} to {along[2.5]:.1f}. Further up, (7) is a poor approximation, and $J$ rises to
{along[4]:.0f} at $\theta = 4$ and {along[8]:.0f} at 8. So these moments speak against very elastic
demand, with the other parameters held fixed. But they cannot say what a price change costs unless
we bring $\theta$ and $\gamma$ from elsewhere. That is why our fits hold both.
""")

# %% [markdown]
# How well do we then know the rest? A standard error uses only the Jacobian at the estimate, and
# assumes that $J$ is quadratic. A *profile* looks at $J$ itself: hold one parameter at a value,
# minimise over the others, and repeat. The 95% [profile interval](../book/glossary.md) spans the
# values at which that lowest $J$ is within 3.84, the $\chi^2(1)$ critical value, of the lowest of
# all.

# %%
intervals = {
    name: models[name].profile_intervals(fit, points=3 if quick else 9)
    for name, fit in fits.items()
}
usual = {
    n: fit.conf_int().set_axis(["lower", "upper"], axis=1) for n, fit in fits.items()
}
kinds = {"from standard errors": pd.concat(usual), "profile": pd.concat(intervals)}
pd.concat(kinds, axis=1, join="inner").iloc[:, :4].round(2)

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 3, figsize=(7.5, 2.7), sharey=True)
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
    caption="**Profiles of the objective** on Willis's moments, with θ and γ as published.",
    alt="""Model 2's profiles dip to a clear minimum for each parameter. Model 1's lie higher, and
    are flatter and bumpier.""",
)


# %% tags=["prose", "remove-input"]
def spans(name):
    rough, profile = usual[name].loc["cost_sd"], intervals[name].loc["cost_sd"]
    end = ", where the search's range ends" if profile["open_above"] else ""
    return (
        f"from {rough['lower']:.2f} to {rough['upper']:.2f}, and its profile from "
        f"{profile['lower']:.2f} to {profile['upper']:.2f}{end}"
    )


Markdown(rf"""
Model 2's standard error allows $\sigma_\psi$ {spans("Model 2")}. Model 1's allows it
{spans("Model 1")}. Model 1's $J$ is far from quadratic. It has several shallow local minima, which
the nine-point grid creates. Firms pay the low costs and refuse the high ones, so only the two
costs between which they stop paying matter much. A lower mean with a wider dispersion moves the
next pair on the grid to nearly the same levels. Trust neither of Model 1's intervals much. Both
assume that the model is correct, and its $J$ is {fits["Model 1"].statistics["j"] / 7.81:.1f} times
the critical value.
""")

# %% [markdown]
# ## The paper's tables
#
# Table 4 has the estimates. The paper reports $J$ under the name χ². Its $\kappa$ is 10, so we
# multiply our $J$ by $10/11$ to compare. Each of our fits has three more moments than free
# parameters.

# %%
ours = pd.DataFrame({name: fit.params for name, fit in fits.items()})
se = pd.DataFrame({name: fit.bse for name, fit in fits.items()}).rename(
    magazines.LABELS
)
ours.loc["χ²"] = [fit.statistics["j"] * 10 / 11 for fit in fits.values()]
beside("magazines", 4, ours.rename(magazines.LABELS).drop(["θ", "γ"]), se=se)

# %% tags=["prose", "remove-input"]
one, two = fits.values()
Markdown(rf"""
The paper's main finding comes out. Independent costs are rejected, and persistent ones do much
better, with a p-value of {two.statistics["j_pvalue"]:.2f} from our own $J$ of
{two.statistics["j"]:.1f}, and $\rho = {two.params["cost_rho"]:.2f}$. Model 2's standard errors are
smaller than the paper's, because we hold two parameters fixed. Model 1's $\mu$ is
{one.params["cost_mean"]:.2f}, against the paper's −1.03. Its $J$ has several local minima, and the
weights decide which is lowest. We had to simulate part of them. With the observed prices and their
own weights, the tables page lands much nearer.
""")

# %% [markdown]
# ### Are these costs plausible?
#
# The paper's median cost for Model 1 is over a third of a year's revenue. But firms wait for a
# cheap year. In its Table 5 nobody ever pays the top four of the nine costs, so the data cannot
# tell how high those are. What matters is the cost *paid*.
#
# The paper finds 4.0% of a year's revenue for each change in Model 1, and 2.0% in Model 2. It sets
# these beside 0.7% for the supermarkets of Levy and others, and 1.9% for Slade's crackers. But the
# supermarkets' figure is a total for the year, and a magazine makes a change only every four years
# or so. So we compute both, on synthetic firms at our estimates.

# %%
paid = {}
for name, fit in fits.items():
    crowd = models[name].simulate(fit, firms=5000, seed=seed)
    rows = sslib.MenuCost(crowd, "sales", **setting).observations
    spent = 100 * crowd.data.loc[rows.index, "cost"] * (rows["change"] != 0)
    paid[name] = {"for each change": spent[spent > 0].mean(), "each year": spent.mean()}
pd.DataFrame(paid).round(2).rename_axis(columns="cost paid (% of a year's revenue)")

# %% [markdown]
# Our figure for Model 1 is below the paper's, because our $\mu$ is. Year by year, the estimated
# costs are of the same order as the supermarkets', and not several times larger. Remember, though,
# that they scale with $k$, which these data hardly reveal.

# %% tags=["remove-cell"]
if ledger_path:
    sslib.replication.Replication("magazines", seed=seed, quick=quick).save(ledger_path)

# %% [markdown]
# ## Does the estimator work?
#
# A [Monte Carlo study](../book/glossary.md) draws many synthetic panels of 38 magazines from each
# model, and estimates each, given the true $\theta$ and $\gamma$. It measures bias, and
# [coverage](../book/glossary.md): how often a 95% interval holds the truth. Searches are slow, but
# every panel shares one binding function. So we tabulate it once on a grid around the truth, and
# interpolate to a finer one. An estimate is then just the grid's lowest point.


# %% tags=["hide-input"]
def tabulate(name, effects):
    """A fine grid of the cost's parameters, and the statistics at each of its points."""
    p, count = truths[name], 5 if quick else 8 if name == "Model 2" else 17
    ends = {"cost_mean": p["cost_mean"] + np.array([-3, 3])}
    ends["cost_sd"] = np.clip(p["cost_sd"] + np.array([-2, 2]), 0.1, None)
    if name == "Model 2":
        ends["cost_rho"] = np.clip(p["cost_rho"] + np.array([-0.5, 0.25]), -0.5, 0.95)
    mapping = models[name].moment_function(smooth=True, simulated_effects=effects)
    points = itertools.product(*(np.linspace(*e, count) for e in ends.values()))
    values = ({**p, **dict(zip(ends, x, strict=True))} for x in points)
    table = Parallel(n_jobs=-1)(map(delayed(mapping), values))  # on all cores
    table = np.reshape(table, [count] * len(ends) + [6])[..., : 3 + len(ends)]
    fine = ndimage.zoom(table, [49 / count] * len(ends) + [1], order=1)
    return {n: np.linspace(*e, 49) for n, e in ends.items()}, fine


def assess(moments, covariance, grid, table, truth):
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
    variance = np.var([sample.moments["correlation"] for sample in samples[name]])
    for sample in samples[name]:
        size, whole = (
            table.shape[-1],
            linalg.block_diag(sample.slope_covariance, variance),
        )
        moments = sample.moments.to_numpy()[:size]
        rows += assess(moments, whole[:size, :size], grid, table, truths[name])
    columns = ["parameter", "error", "usual coverage", "profile coverage"]
    outcomes[name + ", no dummies" * (not effects)] = pd.DataFrame(
        rows, columns=columns
    )

study = pd.concat(outcomes).droplevel(1).set_index("parameter", append=True)
groups = study.groupby(level=[0, 1], sort=False)
study = groups.mean().rename(columns={"error": "bias"}).assign(sd=groups["error"].std())
study[["bias", "sd", "usual coverage", "profile coverage"]].round(2)

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 3, figsize=(7.5, 2.7), sharex=True, sharey=True)
for ax, (label, outcome) in zip(axes, outcomes.items(), strict=True):
    error = outcome.groupby("parameter")["error"].apply(np.array)
    ax.plot(error["cost_mean"], error["cost_sd"], ".", alpha=0.4)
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
and profile intervals {fair["profile coverage"]:.0%}. A profile follows the shape of $J$, so report
it under weak identification, though it need not cover better for every parameter.

The method breaks when the two regressions differ. The fixed effects, or magazine dummies, bias the
coefficients in a short panel, because a price's age depends on its past changes. Leave them out of
the simulation alone, as the paper seems to, and that bias no longer cancels: the
bias in $\\mu$ goes from
{study.loc[("Model 1", "cost_mean"), "bias"]:.2f} to
{study.loc[("Model 1, no dummies", "cost_mean"), "bias"]:.2f}. On your own data, keep
`simulated_effects=True`.
""")

# %% [markdown]
# ### What we have learned

# %% tags=["prose", "remove-input"]
Markdown(f"""
A Bellman equation turns costs into behaviour, and an auxiliary regression can turn behaviour back
into costs, as long as data and simulation are treated alike. So what does it cost to change a
price? For magazines the cost seems to vary a great deal and to persist. In Model 2 they pay
{paid["Model 2"]["each year"]:.1f}% of revenue a year. But that figure rests on an elasticity of
demand, which the timing of changes hardly reveals.
""")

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
error in $\psi$. Only $\psi/k$ appears, as on the ridge above.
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
Persistence narrows the band at a high cost, because waiting is unlikely to bring a cheaper year.
At the lowest cost it widens the band, though it stays narrow, because the opportunity will probably
come again. It also changes who holds that cost: with persistence, those firms had a low cost last
year too, have just adjusted, and often have no gap worth closing.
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
are too large for the approximation (7) to be exact.
""")

# %% [markdown]
# ## Further reading
#
# - [Cecchetti (1986)](https://doi.org/10.1016/0304-4076%2886%2990061-8) collected these prices. The
#   typical magazine let inflation erode its price by about a quarter before raising it.
# - [Gourieroux, Monfort and Renault (1993)](https://doi.org/10.1002/jae.3950080507) give the theory
#   of indirect inference, which is consistent even if the auxiliary model is wrong.
# - [Dotsey, King and Wolman
#   (1999)](https://academic.oup.com/qje/article-abstract/114/2/655/1844247) put independent random
#   menu costs, as in Model 1, into general equilibrium.
# - [Zbaracki and others (2004)](https://doi.org/10.1162/003465304323031085) measure the costs
#   inside one manufacturer. Those of managers and of dealing with customers far exceed the physical
#   ones.
# - [Bruins and others (2015)](https://arxiv.org/abs/1507.06115) show another way to smooth the
#   objective of indirect inference when choices are discrete.
#
# ## References
#
# - Bruins, M., J. A. Duffy, M. P. Keane and A. A. Smith (2015). "Generalized Indirect Inference for
#   Discrete Choice Models." arXiv:1507.06115.
# - Cecchetti, S. G. (1986). "The Frequency of Price Adjustment: A Study of the Newsstand Prices of
#   Magazines." *Journal of Econometrics* 31.
# - Dotsey, M., R. G. King and A. L. Wolman (1999). "State-Dependent Pricing and the General
#   Equilibrium Dynamics of Money and Output." *Quarterly Journal of Economics* 114(2).
# - Gourieroux, C., A. Monfort and E. Renault (1993). "Indirect Inference." *Journal of Applied
#   Econometrics* 8.
# - Kashyap, A. (1995). "Sticky Prices: New Evidence from Retail Catalogs." *Quarterly Journal of
#   Economics* 110. As cited by Willis.
# - Levy, D., M. Bergen, S. Dutta and R. Venable (1997). "The Magnitude of Menu Costs: Direct
#   Evidence from Large U.S. Supermarket Chains." *Quarterly Journal of Economics*. As cited by
#   Willis.
# - Mankiw, N. G. (1985). "Small Menu Costs and Large Business Cycles: A Macroeconomic Model of
#   Monopoly." *Quarterly Journal of Economics* 100. As cited by Willis.
# - Slade, M. (1998). "Optimal Pricing with Costly Adjustment: Evidence from Retail-Grocery Prices."
#   *Review of Economic Studies* 65. As cited by Willis.
# - Tauchen, G. (1986). "Finite State Markov-Chain Approximations to Univariate and Vector
#   Autoregressions." *Economics Letters* 20.
# - Willis, J. L. (2000). "Estimation of Adjustment Costs in a Model of State-Dependent Pricing."
#   Federal Reserve Bank of Kansas City, RWP 00-07.
# - Zbaracki, M. J., M. Ritson, D. Levy, S. Dutta and M. Bergen (2004). "Managerial and Customer
#   Costs of Price Adjustment: Direct Evidence from Industrial Markets." *Review of Economics and
#   Statistics* 86(2).
