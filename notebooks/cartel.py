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
# # Stochastic bands and a cartel
#
# *Measuring an overcharge by maximum likelihood, after Vincent (2019)*

# %% [markdown] tags=["setup"]
# **Settings.** To teach with another economy, put its true values in `params` and run all cells.
# The synthetic data, the studies and the numbers in the text then follow. The words around those
# numbers were written for the default economy.

# %% tags=["parameters"]
seed = 0
quick = False  # True runs smaller simulations
params = {}  # such as {"desired.cartel": 0.05}
ledger_path = ""  # a CSV file for all of this paper's published numbers, beside ours

# %% tags=["setup"]
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown, display
from scipy import integrate, optimize, special, stats

import sslib
from sslib import errors, plots
from sslib.datasets import cartel
from sslib.replication import beside

plots.use_style()
pd.set_option("display.precision", 4)
warnings.simplefilter("ignore", errors.ConvergenceWarning)  # our tables report these

truth = pd.Series({**cartel.parameters(), **params})
panel = cartel.simulate(params=truth, seed=seed)  # synthetic, so we know the answer

# %% [markdown]
# ## The question
#
# How much of a rise in costs reaches customers, and how soon? Economists ask this of taxes, tariffs
# and exchange rates. Here we meet it in court, where money depends on the answer.
#
# Three firms have been caught colluding, and a court wants to know how much their customers
# overpaid. You have five years of quarterly prices for 150 products, and the cost of materials.
#
# Two things make this hard. The cartel formed just as costs jumped, so you must know exactly how
# prices respond to costs. And the prices are sticky: in most quarters they do not respond at all.

# %% tags=["hide-input"]
quotes = panel.data.assign(change=panel.change, year=1970 + panel.period / 4)
years = np.unique(quotes["year"])


def time_axis(ax):
    ax.axvspan(2006.875, 2009.875, color=plots.GREY, alpha=0.12, lw=0)
    ax.set(xticks=range(2005, 2010), xlim=(2004.875, 2009.875))


fig, axes = plt.subplots(2, 2, figsize=(7.5, 4.6), sharex=True)
for product, ax in enumerate(axes.flat, start=1):
    own = quotes[quotes["product"] == product]
    ax.plot(
        years, own["desired"], ".", color=plots.GREY, label="desired price (unseen)"
    )
    ax.step(years, own["log_price"], where="mid", label="price")
    ax.set(title=f"product {product}")
    time_axis(ax)
fig.supxlabel("year", size=10)
fig.supylabel("log price", size=10)
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)
plots.show(
    fig,
    caption="""**Four synthetic products.** The cartel operates in the shaded years. Most of the
    jump in 2007 is due to costs; our job is to find the part that is not.""",
    alt="""Four step-like price paths that stay flat for several quarters at a time and jump at the
    start of 2007. Dots for the desired price scatter around them.""",
)

# %% [markdown]
# A natural idea is to use only the prices that have just changed, since those are up to date. We
# will see that this goes badly wrong: a regression on them misses much of the overcharge, or all.
#
# The remedy is to model the decision to change, and to use the quarters of inaction as data. Under
# [Calvo pricing](../book/glossary.md) that decision is a lottery, and the changed prices are a fair
# sample. Under [state-dependent pricing](../book/glossary.md) a price changes because it is far
# from where it should be, and they are not.
#
# Such models speak to a debate. Peltzman (2000) found that in two markets out of three, prices
# follow a rise in costs faster than a fall. Is cutting a price harder than raising it? Dhyne and
# others (2011) fitted random bands of inaction to Belgian and French prices, and found that trends
# in costs could explain asymmetry instead. Similar models find that the minimum wage takes over a
# year to reach restaurant prices (Fougère, Gautier and Le Bihan 2010), and that wholesale fuel
# prices reach the pump in about ten days (Gautier and Le Saout 2015).
#
# Vincent (2019) builds on these papers. He keeps the bands' thresholds positive, derives the
# likelihood, and supplies the Stata command `xtss`. You will learn to
#
# - derive a likelihood that mixes densities with a probability,
# - integrate out a random effect, maximise the likelihood and compute standard errors,
# - explain why regressions on newly changed prices are biased, and
# - turn estimates into an overcharge and a pass-through curve.
#
# Our source is Vincent's conference slides. They use simulated data too, so every price in this
# chapter is [synthetic](../book/glossary.md), until we try a historical cartel near the end.

# %% [markdown]
# ## The model
#
# The [desired price](../book/glossary.md) of product $i$ in quarter $t$, in logs, is what its
# seller would charge if changes were free:
#
# $$
# p^*_{it} = x_{it}'\beta + u_i + \varepsilon_{it}, \qquad
# u_i \sim N(0, \sigma_u^2), \quad \varepsilon_{it} \sim N(0, \sigma_e^2).
# $$
#
# The covariates $x$ are firm dummies, log cost, and a dummy for the cartel. The [random
# effect](../book/glossary.md) $u_i$ stands for [unobserved heterogeneity](../book/glossary.md):
# whatever makes one product permanently more expensive than another. It is independent of $x$. The
# shock $\varepsilon$ is [idiosyncratic](../book/glossary.md), since each product draws its own, and
# [transitory](../book/glossary.md), since it is gone next quarter.
#
# The [gap](../book/glossary.md) is the desired price minus the current one, $g_{it} = p^*_{it} -
# p_{i,t-1}$. The seller closes it only if it lies outside a [band](../book/glossary.md), or
# *inaction region*:
#
# $$
# \Delta p_{it} =
# \begin{cases}
# g_{it} & \text{if } g_{it} > c^+_{it} \text{ or } g_{it} < -c^-_{it}, \\
# 0 & \text{otherwise.}
# \end{cases}
# $$
#
# This is an [(S,s) rule](../book/glossary.md). With a fixed band, the model could not produce a
# single small change. So the two *thresholds* $c^+$ and $c^-$ are drawn afresh each quarter,
# independently of everything else.
#
# They must be positive, or a gap could call for a rise and a fall at once. Each is therefore a
# normal variable with location $\mu$ and scale $\sigma_c$, *truncated* at zero: a negative draw is
# thrown away, so $\mu$ is the mean before truncation. With $\phi$ and $\Phi$ the standard normal
# density and distribution function, its density is
#
# $$
# f(c) = \frac{1}{\sigma_c}\,\frac{\phi\big((c - \mu)/\sigma_c\big)}{\Phi(\mu/\sigma_c)},
# \qquad c > 0 .
# $$
#
# The locations $\mu^+ = z_{it}'\lambda^+$ and $\mu^- = z_{it}'\lambda^-$ have covariates of their
# own, here a constant and the cartel dummy. In the slides the cartel raises desired prices by 0.2,
# and also makes rises easier and cuts harder.
#
# | meaning | here | in `sslib` | in the slides | their true value |
# |---|---|---|---|---|
# | desired price | $\beta$ | `desired.…` | `Model` | cartel 0.2, others 1 |
# | rise threshold | $\lambda^+$ | `rise.…` | $\lambda_u$, `Upper` | constant 0.2, cartel −0.1 |
# | fall threshold | $\lambda^-$ | `fall.…` | $\lambda_d$, `Lower` | constant 0.2, cartel 0.1 |
# | their scale | $\sigma_c$ | `sigma_c` | $\sigma_c$ | 0.1 |
# | transitory shock | $\sigma_e$ | `sigma_e` | $\sigma_\varepsilon$ | 0.1 |
# | random effect | $\sigma_u$ | `sigma_u` | $\sigma_u$ | 0.1 |
#
# ### A rise or a fall
#
# Suppose for now that we know $u_i$, and drop the subscripts. Then we know the *expected gap*
# $d = x'\beta + u - p_{t-1}$, and the gap itself is $g = d + \varepsilon$.
#
# When the price rises by $\Delta p$ we learn two things. The gap was exactly $\Delta p$, which has
# a normal density. And the threshold was below that, which has probability
#
# $$
# F(\Delta p; \mu^+) = \int_0^{\Delta p} f(c)\,dc
# = 1 - \frac{\Phi\big((\mu^+ - \Delta p)/\sigma_c\big)}{\Phi(\mu^+/\sigma_c)} .
# $$
#
# The threshold is independent of the gap, so the two multiply. A fall is the mirror image. Writing
# $\ell$ for one quarter's contribution to the likelihood,
#
# $$
# \ell_{\text{rise}} = \frac{1}{\sigma_e}\,\phi\Big(\frac{\Delta p - d}{\sigma_e}\Big)
# F(\Delta p; \mu^+), \tag{1}
# $$
#
# and $\ell_{\text{fall}}$ is the same with $F(-\Delta p; \mu^-)$ as its last factor.
#
# ### No change
#
# When the price stays put we see neither the gap nor the thresholds, and need a probability. Let
# $H(d, \mu^+) = \Pr(g \le c^+)$ be the probability of no rise. There is no fall when $-g \le c^-$.
# Since $-g = -d - \varepsilon$, and $-\varepsilon$ has the same distribution as $\varepsilon$, that
# has the probability $H(-d, \mu^-)$. A rise and a fall exclude each other, so
#
# $$
# \ell_{\text{stay}} = 1 - \Pr(\text{rise}) - \Pr(\text{fall}) = H(d, \mu^+) + H(-d, \mu^-) - 1 .
# \tag{2}
# $$
#
# It remains to find $H$. There is no rise when $d + \varepsilon \le c$, that is, when $w =
# \varepsilon - c$ is at most $-d$. So we need the distribution of a normal minus a truncated
# normal. The fourth exercise derives it, step by step. Write $s^2 = \sigma_e^2 + \sigma_c^2$, and
# $\Phi_2(h, k; \rho)$ for the probability that two standard normals with correlation $\rho$ lie
# below $h$ and $k$. Then
#
# $$
# H(d, \mu) = \frac{1}{\Phi(\mu/\sigma_c)}\,
# \Phi_2\Big(\frac{\mu}{\sigma_c},\; \frac{\mu - d}{s};\; \frac{\sigma_c}{s}\Big). \tag{3}
# $$
#
# ### The random effect
#
# Given $u_i$ and last quarter's price, earlier prices tell us nothing more, so the contributions of
# a product's quarters multiply. Let $\ell_{it}(u)$ be (1) or (2), whichever happened, computed with
# $u_i = u$. We do not know $u_i$, so we multiply over the quarters from the second on, and average
# the result over $u$:
#
# $$
# L_i = \int \prod_{t \ge 2} \ell_{it}(u)\; \frac{1}{\sigma_u}\phi\Big(\frac{u}{\sigma_u}\Big)\,du .
# \tag{4}
# $$
#
# The first price serves only as a lag. Treating it so assumes that it says nothing about $u_i$,
# which matters little in a long panel; the third exercise tries a short one.
#
# The integral has no closed form. [Quadrature](../book/glossary.md) replaces it with a weighted sum
# over some values of $u$, called *nodes*.

# %% [markdown]
# Before we estimate, get a feel for the three probabilities. A wider band makes changes rarer at
# every gap. A calmer shock makes them rarer inside the band, and likelier outside it.

# %% tags=["hide-input"]
probe = pd.DataFrame({"d": np.linspace(-0.6, 0.6, 49)}).reset_index()
probe = probe.merge(pd.DataFrame({"t": [1, 2], "p": 0.0}), how="cross")
probe = sslib.read_prices(probe, item="index", time="t", log_price="p")
prober = sslib.StochasticBands(probe, "0 + d")


def three_probabilities(mu, sigma_c, sigma_e):
    p = {"desired.d": 1, "rise.Intercept": mu, "sigma_c": sigma_c, "sigma_e": sigma_e}
    table = prober.predict(p).set_axis(probe.data["d"]).dropna()
    stays = table["unchanged"].iloc[24]
    return table, f"With no expected gap, {1 - stays:.0%} of prices change."


plots.explore(
    three_probabilities,
    {
        "band μ": np.arange(4, 41, 3) / 100,
        "its randomness σc": np.arange(1, 23, 3) / 100,
        "shock σe": np.arange(2, 19, 2) / 100,
    },
    xlabel="expected gap d (logs)",
    ylabel="probability",
    caption="""**A rise, no change or a fall.** With little randomness of either kind, the curves
    become the steps of a fixed band.""",
    alt="""The probability of no change is a hump around an expected gap of zero. That of a rise
    climbs to one on the right, and that of a fall on the left.""",
)

# %% [markdown]
# ## The plain estimator
#
# We estimate twelve parameters, $\delta = (\beta, \lambda^+, \lambda^-, \sigma_c, \sigma_e,
# \sigma_u)$, by *maximum likelihood* (ML). Later chapters reuse steps 3 to 5.
#
# 1. For a trial $\delta$ and each node $u$, compute every quarter's expected gap $d$, and from it
#    the contribution (1) or (2).
# 2. Multiply over quarters and average over nodes, as in (4). The log-likelihood is $Q(\delta) =
#    \sum_i \log L_i$.
# 3. Choose starting values from a rough estimator.
# 4. Maximise $Q$, searching over the logs of the standard deviations.
# 5. Get standard errors from the second derivatives of $Q$ at its maximum.
#
# We try this on a small synthetic panel: 45 products, dealt to three firms in turn, over 20
# quarters. The cartel operates from the ninth quarter. Log cost is the cartel dummy plus
# independent normal noise with standard deviation 0.1. So $x$ is a constant, dummies for firms 2
# and 3, log cost and the cartel dummy. The true values are in the table above, and each product
# starts at its desired price. Each array below has a row for each product and a column for each
# quarter.

# %% tags=["plain-data"]
PRODUCTS = 45
plain_truth = pd.Series({**cartel.parameters(), **params})
small = cartel.simulate(products=PRODUCTS, params=plain_truth, seed=seed)
price, firm, cost, colluding = (
    small.data.pivot(index="product", columns="quarter", values=name).to_numpy()
    for name in ["log_price", "firm", "cost", "cartel"]
)

# %% [markdown]
# ### The likelihood
#
# SciPy's bivariate normal is too slow for millions of calls. We use an exact identity instead, with
# *Owen's T function* (`special.owens_t`) and $r = \sqrt{1 - \rho^2}$. For $h$ and $k$ other than
# zero,
#
# $$
# \Phi_2(h, k; \rho) = \tfrac{\Phi(h) + \Phi(k) - 1\{hk < 0\}}{2}
# - T\big(h, \tfrac{k - \rho h}{hr}\big) - T\big(k, \tfrac{h - \rho k}{kr}\big). \tag{5}
# $$
#
# The nodes are $u = \sigma_u n$, for 33 evenly spaced $n$ from −4 to 4. Their weights are
# $\phi(n)$, scaled to sum to one. A product of many small numbers can round to zero, so we add
# their logs, and `logsumexp` takes the weighted average safely. Far from the band, rounding can
# also make (2) zero or negative, so each contribution has a floor of $10^{-300}$. In the code,
# `special.ndtr` is $\Phi$.


# %% tags=["plain"]
def bivariate(h, k, rho):
    """Return the bivariate normal distribution function, from equation (5)."""
    r = np.sqrt(1 - rho**2)
    first = special.owens_t(h, (k - rho * h) / (h * r))
    second = special.owens_t(k, (h - rho * k) / (k * r))
    return (special.ndtr(h) + special.ndtr(k) - (h * k < 0)) / 2 - first - second


def stays(d, rise, fall, sc, se):
    """Return the probability of no change, from equations (2) and (3)."""
    s = np.hypot(sc, se)
    no_rise = bivariate(rise / sc, (rise - d) / s, sc / s) / special.ndtr(rise / sc)
    no_fall = bivariate(fall / sc, (fall + d) / s, sc / s) / special.ndtr(fall / sc)
    return no_rise + no_fall - 1


def moves(change, d, rise, fall, sc, se):
    """Return the density of a rise or a fall, from equation (1)."""
    mu = np.where(change > 0, rise, fall)
    crossed = 1 - special.ndtr((mu - abs(change)) / sc) / special.ndtr(mu / sc)
    return stats.norm.pdf(change, d, se) * crossed


# %% tags=["plain"]
x = np.stack([np.ones_like(cost), firm == 2, firm == 3, cost, colluding], axis=-1)
x, z = x[:, 1:], x[:, 1:, [0, 4]]  # products × quarters from the second × covariates
change = np.diff(price)
moved = change != 0
NODES = np.linspace(-4, 4, 33)
WEIGHTS = stats.norm.pdf(NODES) / stats.norm.pdf(NODES).sum()


def loglike(delta):
    """Return the log-likelihood of the panel, from equation (4)."""
    beta, rise, fall, (sc, se, su) = np.split(delta, [5, 7, 9])
    d = x @ beta - price[:, :-1] + su * NODES[:, None, None]  # nodes come first
    rise, fall, each = z @ rise, z @ fall, np.empty(d.shape)
    each[:, moved] = moves(change[moved], d[:, moved], rise[moved], fall[moved], sc, se)
    each[:, ~moved] = stays(d[:, ~moved], rise[~moved], fall[~moved], sc, se)
    logs = np.log(np.maximum(each, 1e-300)).sum(axis=2)  # nodes × products
    return special.logsumexp(logs, axis=0, b=WEIGHTS[:, None]).sum()


# %% [markdown]
# ### Maximising it
#
# **Starting values.** An optimiser only moves uphill from where it starts. From a poor start it may
# stall where the likelihood is flat, or end at a *local maximum* that is not the highest. A biased
# estimator is usually close enough. For $\beta$ we regress the prices that have just changed on
# $x$. The residuals' variance is about $\sigma_e^2 + \sigma_u^2$, so we give half to each, and
# start $\sigma_c$ at the same value as $\sigma_e$. A change must exceed its threshold, so both
# locations start at half the median absolute change, with no effect of the cartel.
#
# **Searching in logs.** The optimiser does not know that a standard deviation is positive, and one
# negative trial value makes the likelihood meaningless. So it searches over a vector $\theta$ that
# holds $\log\sigma$ in place of each $\sigma$. Any real number then gives a valid $\sigma =
# e^\theta$, and the maximum is the same. A probability can be kept between 0 and 1 likewise, as
# $1/(1 + e^{-\theta})$.
#
# **The optimiser.** SciPy minimises, so we hand it $-Q$. Dividing by the number of observations
# makes its stopping rule mean the same at any sample size. The *BFGS* method takes the gradient by
# small differences, and learns the curvature as it goes. It stops when the gradient is nearly zero.


# %% tags=["plain"]
def starting_values():
    """Return a rough δ from a regression on the prices that changed."""
    fresh = price[:, 1:][moved]
    beta = np.linalg.lstsq(x[moved], fresh)[0]
    sigma = np.std(fresh - x[moved] @ beta) / np.sqrt(2)
    mu = np.median(abs(change[moved])) / 2
    return np.r_[beta, mu, 0, mu, 0, sigma, sigma, sigma]


def parameters(theta):
    """Turn the optimiser's unrestricted θ into δ, whose last three are positive."""
    return np.r_[theta[:9], np.exp(theta[9:])]


start = starting_values()
search = optimize.minimize(
    lambda theta: -loglike(parameters(theta)) / change.size,
    np.r_[start[:9], np.log(start[9:])],
    method="BFGS",
)
print(f"{search.message} It took {search.nit} iterations.")

# %% [markdown]
# ### Standard errors
#
# If $Q$ falls steeply as we leave its maximum, the data rule out nearby values and the estimate is
# precise. The [Hessian](../book/glossary.md) $Q''$, the matrix of second derivatives, measures that
# curvature. If the model is right, the estimates are about normal in large samples, with covariance
# $(-Q'')^{-1}$. The standard errors are the square roots of its diagonal. With one parameter, a
# second derivative of −400 would give $1/\sqrt{400} = 0.05$.
#
# We use *central differences*. Let $e_j$ move parameter $j$ alone by $\eta = 10^{-4}$. Write
# $Q_{+-}$ for $Q(\delta + e_j - e_k)$, and likewise for the other signs. Then
#
# $$
# Q''_{jk} \approx \frac{Q_{++} + Q_{--} - Q_{+-} - Q_{-+}}{4\eta^2}. \tag{6}
# $$
#
# A much smaller $\eta$ would leave mostly rounding error. We differentiate in $\delta$, not
# $\theta$, so the errors are those of the standard deviations themselves, not of their logs.


# %% tags=["plain"]
def hessian(f, at, eta=1e-4):
    """Return the second derivatives of f, from equation (6)."""
    steps, second = eta * np.eye(len(at)), np.empty((len(at), len(at)))
    for j, k in zip(*np.triu_indices(len(at)), strict=True):
        a, b = steps[j] + steps[k], steps[j] - steps[k]
        second[j, k] = second[k, j] = f(at + a) + f(at - a) - f(at + b) - f(at - b)
    return second / (4 * eta**2)


estimate = pd.Series(parameters(search.x), plain_truth.index)
covariance = np.linalg.inv(-hessian(loglike, estimate.to_numpy()))
std_error = pd.Series(np.sqrt(np.diag(covariance)), plain_truth.index)

# %% [markdown]
# Now the library. Its two sets of covariates are formulas, where `C(firm)` makes dummies, and
# `asymmetric` gives each threshold its own coefficients.

# %%
specification = {
    "desired": "C(firm) + cost + cartel",
    "bands": "cartel",
    "asymmetric": True,
    "random_effect": True,
}
library = sslib.StochasticBands(small, **specification).fit()
agreement = {"truth": plain_truth, "start": start}
agreement |= {"plain": estimate, "sslib": library.params}
agreement |= {"plain s.e.": std_error, "sslib s.e.": library.bse}
pd.DataFrame(agreement).rename_axis("synthetic").round(3)

# %% tags=["prose", "remove-input"]
apart = ((estimate - library.params) / library.bse).abs().max()
Markdown(f"""
The two sets of estimates differ by at most {apart:.4f} of a standard error, and the standard errors
by {(std_error / library.bse - 1).abs().max():.2%}. The cartel's effect has moved from a start of
{start[4]:.2f} to {estimate["desired.cartel"]:.2f}, for a true {plain_truth["desired.cartel"]:.2f}.

`sslib` is faster, because it is compiled and has exact gradients. Its quadrature is *adaptive*: it
puts each product's nodes where that product's $u_i$ is likely to be. And it needs no floor, because
it computes (2) in a way that stays accurate at large gaps. The [tables page](tables/cartel.ipynb)
examines the quadrature and the large gaps.
""")

# %% [markdown]
# ## The data
#
# From here on we use the slides' sample size: 150 products from 2005 to 2009, with a cartel
# from 2007. The economy is otherwise the same. The slides give no formula for costs, so ours
# imitate those in the author's data file.

# %% tags=["hide-input"]
fig, (left, right) = plt.subplots(1, 2, figsize=(7.5, 3.2))
left.plot(
    years, quotes["cost"].to_numpy().reshape(-1, 20)[:30].T, color=plots.SKY, lw=0.4
)
left.plot(years, quotes.groupby("year")["cost"].mean(), color=plots.BLUE, label="mean")
left.set(xlabel="year", ylabel="log cost")
left.legend(loc="upper left")
time_axis(left)
right.hist(quotes["change"][quotes["change"].abs() > 0], np.arange(-0.8, 1.8, 0.04))
right.set(xlabel="change in log price", ylabel="number of changes")
plots.show(
    fig,
    caption="""**Synthetic costs and price changes.** The band cuts a hole in the histogram around
    zero. The right-hand hump is the first quarter of 2007.""",
    alt="""On the left, log costs jitter around zero and then around one. On the right, changes
    form two peaks either side of zero, and a third small hump far to the right.""",
)

# %% [markdown]
# ## Estimation
#
# ### Why regressions fail
#
# A price that has just changed equals the desired price, so why not regress those prices on $x$?
# Ordinary least squares (OLS) ignores $u_i$, and [fixed effects](../book/glossary.md) (FE) removes
# it by subtracting each product's mean. For contrast, we also run OLS on all prices, stale or not.
# The standard errors are [clustered](../book/glossary.md): they allow a product's quarters to be
# correlated.


# %%
def regress(panel, method):
    used = (abs(panel.change) > 0) | (method == "OLS, all prices")
    data, item = panel.data[used], panel.item[used]
    table = data[["cost", "cartel"]].assign(y=panel.log_price[used]).astype(float)
    table -= table.groupby(item if method == "FE" else data["firm"]).transform("mean")
    y, x = table["y"], table[["cost", "cartel"]].add_prefix("desired.")
    beta = pd.Series(np.linalg.lstsq(x, y)[0], x.columns)
    scores = x.mul(y - x @ beta, axis=0).groupby(item).sum()
    influence = (scores @ np.linalg.inv(x.T @ x)).set_axis(x.columns, axis=1)
    return sslib.Result(title=method, params=beta, covariance=influence.T @ influence)


EFFECTS = ["desired.cost", "desired.cartel"]
linear = {m: regress(panel, m).params for m in ["OLS", "FE", "OLS, all prices"]}
pd.DataFrame({"truth": truth[EFFECTS]} | linear)

# %% [markdown]
# A stale price ignores this quarter's cost, so OLS on all prices understates the effect of cost. It
# then credits the rest of the jump in 2007 to the cartel. The regressions on fresh prices err the
# other way.
#
# A price changes when cost *plus* the shock $\varepsilon$ is far from where it was. A high cost
# with a low shock leaves the price unchanged, and so does a low cost with a high shock. Those
# quarters are dropped. So among the quarters that remain, cost and shock are positively correlated,
# although they are independent in the economy.

# %% tags=["hide-input"]
calm = quotes.dropna()[lambda q: q["year"] != 2007]
noise = calm["cost"] - calm["cartel"]
shock = quotes["desired"] - quotes[["cost", "cartel"]] @ truth[EFFECTS].to_numpy()
shock = (shock - shock.groupby(quotes["product"]).transform("mean"))[calm.index]
changed, ends = calm["change"] != 0, np.array([-0.32, 0.32])

fig, axes = plt.subplots(1, 2, figsize=(7.5, 3.5), sharey=True, sharex=True)
views = {"all quarters": changed | ~changed, "quarters with a change": changed}
for ax, (title, rows) in zip(axes, views.items(), strict=True):
    line = np.polynomial.Polynomial.fit(noise[rows], shock[rows], 1).convert()
    ax.plot(noise[rows], shock[rows], ".", ms=2.5, alpha=0.5)
    ax.plot(ends, line(ends), color=plots.RED)
    ax.set(title=f"{title}: slope {line.coef[1]:.2f}", xlabel="log cost minus its mean")
axes[0].set(ylabel="shock to the desired log price")
plots.show(
    fig,
    caption="""**A selected sample has a correlation**, in synthetic data without the first quarter
    of 2007. Keeping only the changes favours the top right and the bottom left.""",
    alt="""Two scatter plots of the shock against cost. For all quarters the line is flat. For
    quarters with a price change it slopes upwards.""",
)

# %% tags=["prose", "remove-input"]
too_high = linear["FE"] - truth[EFFECTS]
Markdown(f"""
The regression credits that slope to cost. With fixed effects, the cost coefficient is
{too_high["desired.cost"]:.2f} too high. Log cost rose by one when the cartel began, so cost is
credited with too much of the jump, and the cartel's coefficient loses about the same amount: from a
true {truth["desired.cartel"]:.2f} to {linear["FE"]["desired.cartel"]:.2f}. Fixed effects cannot
help, because the selection is on $\\varepsilon_{{it}}$, not on $u_i$.
""")

# %% [markdown]
# ### Maximum likelihood
#
# The likelihood models the selection, so it is not fooled. `fit` takes the five steps of the plain
# estimator.

# %%
model = sslib.StochasticBands(panel, **specification)
result = model.fit()
result.summary()

# %% tags=["prose", "remove-input"]
b, (low, high) = result.params, result.conf_int().loc["desired.cartel"]
Markdown(f"""
The cartel raised desired prices by {b["desired.cartel"]:.2f}, with a 95% interval from {low:.2f} to
{high:.2f}. No estimate is more than {((b - truth) / result.bse).abs().max():.1f} standard errors
from the truth.

An optimiser can report success away from a maximum, so `converged` is a check of our own. The
Hessian must be *negative definite*: the log-likelihood curves down in every direction. And one more
*Newton step*, to the top of its quadratic approximation, must move each estimate by less than a
thousandth of its standard error.
""")

# %% [markdown]
# ### What identifies each parameter?
#
# [Identification](../book/glossary.md) asks which feature of the data pins each parameter down.
# Once selection is allowed for, prices that change reveal the desired price, and so $\beta$. Cost
# and cartel step up together, so only the small jitter in cost tells them apart. Permanent
# differences between products give $\sigma_u$, and the rest of the scatter gives $\sigma_e$.
#
# The band is identified by the [adjustment hazard](../book/glossary.md), the probability of a
# change at each gap. That curve reaches one half near $\mu$, and $\sigma_c$ sets its steepness. We
# do not observe the gap in quarters of inaction, but we know its distribution, and that is enough.
# In our synthetic economy we can peek.

# %% tags=["hide-input"]
gaps = quotes["desired"] - quotes.groupby("product")["log_price"].shift()
bins, grid = np.linspace(-0.5, 0.5, 21), np.linspace(-0.5, 0.5, 201)

fig, ax = plt.subplots()
for on, label, colour, mark in [
    (0, "before", plots.BLUE, "o"),
    (1, "cartel", plots.RED, "s"),
]:
    rows = quotes["cartel"] == on
    hazard = (quotes["change"][rows] != 0).groupby(
        pd.cut(gaps[rows], bins), observed=False
    )
    shares = hazard.mean().where(hazard.size() >= 5)
    ax.plot(
        bins[1:] - 0.025, shares, mark, ms=4, color=colour, label=f"{label}, synthetic"
    )
    up, down = (
        b[f"{side}.Intercept"] + on * b[f"{side}.cartel"] for side in ("rise", "fall")
    )
    mu = np.where(grid > 0, up, down) / b["sigma_c"]
    curve = 1 - stats.norm.cdf(mu - abs(grid) / b["sigma_c"]) / stats.norm.cdf(mu)
    ax.plot(grid, curve, color=colour, ls=["-", "--"][on], label=f"{label}, estimated")
ax.set(xlabel="gap: desired minus current log price", ylabel="probability of a change")
fig.legend(loc="outside upper center", ncols=4)
plots.show(
    fig,
    caption="""**The adjustment hazard.** The estimator saw a gap only when the price
    changed. The cartel shifts the whole band to the left.""",
    alt="""Two U-shaped curves that fall to zero at a gap of zero, with dots lying along them. The
    cartel's curve lies to the left of the earlier one.""",
)

# %% [markdown]
# ### The overcharge
#
# The coefficient on the cartel is its effect on *desired* prices. Customers pay actual ones. To
# find their loss, we follow the slides and simulate the same shocks with and without the cartel and
# compare.
#
# The same method gives [pass-through](../book/glossary.md): raise cost by 1% for good, and see what
# share of the rise has reached prices after each quarter. The intervals come from the [delta
# method](../book/glossary.md), which approximates a result by a linear function of the estimates.
# If that function has the gradient $D$, and the estimates the covariance $\Sigma$, the result's
# variance is $D'\Sigma D$.

# %%
options = {"paths": 200 if quick else 500, "seed": seed}
overcharge = model.counterfactual(result, {"cartel": 0}, **options)
passed = model.pass_through(result, "cost", size=0.01, **options)
true_overcharge = model.counterfactual(truth, {"cartel": 0}, **options)["effect"]
true_passed = model.pass_through(truth, "cost", **options)["effect"]

# %% tags=["hide-input"]
fig, (left, right) = plt.subplots(1, 2, figsize=(7.5, 3.4))
for ax, when, table, true in [
    (left, years, overcharge, true_overcharge),
    (right, range(5), passed[:5], true_passed[:5]),
]:
    ax.fill_between(
        when, table["lower"], table["upper"], alpha=0.2, lw=0, label="95% interval"
    )
    ax.plot(when, table["effect"], marker="o", ms=3, label="estimate")
    ax.plot(when, true, color=plots.RED, ls="--", label="truth")
time_axis(left)
left.set(title="Overcharge", xlabel="year", ylabel="effect on the mean log price")
right.set(
    title="Pass-through",
    xlabel="quarters since costs rose",
    ylabel="share passed on",
    ylim=(0, 1.1),
)
left.legend(loc="upper left")
plots.show(
    fig,
    caption="**Two experiments** on the synthetic economy, at the estimates and at the truth.",
    alt="""The overcharge jumps in 2007 and climbs further. Pass-through starts near
    three quarters and nears one within two quarters. Both true curves lie near the estimates.""",
)

# %% tags=["prose", "remove-input"]
final = overcharge.iloc[-1]
usual = sslib.price_facts(panel.select(panel.data["cartel"] == 0))["frequency"]
Markdown(f"""
The overcharge starts at {100 * overcharge["effect"].iloc[8]:.0f} [log points](../book/glossary.md),
when every price resets, and ends at {100 * final["effect"]:.0f}. The difference comes from the
asymmetric band: prices follow the desired price up readily and down reluctantly. A difference of
$x$ in logs is a share $e^x - 1$, so we tell the court that prices ended up
{np.expm1(final["effect"]):.0%} too high, with a 95% interval from {np.expm1(final["lower"]):.0%} to
{np.expm1(final["upper"]):.0%}. The truth is {np.expm1(true_overcharge.iloc[-1]):.0%}.

Pass-through is surprisingly fast. Before the cartel only {usual:.0%} of prices change in a quarter,
yet {passed["effect"].iloc[0]:.0%} of the cost rise arrives at once. The shock does not just add 1%
to the changes that were coming anyway. It also tips some gaps over a threshold, and each of those
prices makes a large move. This [selection effect](../book/glossary.md) is the hallmark of (S,s)
pricing. In the long run, pass-through is the cost coefficient, which we estimated at
{b["desired.cost"]:.2f}.
""")

# %% [markdown]
# ## The paper's tables
#
# So far we have put true values into a simulator and found them again. That tests our estimator,
# but reproduces nothing. We can do better, because Vincent published the very file behind the
# slides. The options below copy the slides' quadrature, which the [tables
# page](tables/cartel.ipynb) explains. That page has all of the slides' numbers beside ours.
#
# The table keeps Stata's names: `ln_materials` is our cost, `_cons` a constant, and `Upper` and
# `Lower` the thresholds for rises and falls.

# %%
try:
    theirs, label = cartel.read_vincent(), "ours"
except errors.MissingFileError:
    theirs, label = panel, "synthetic"

halton = sslib.StochasticBands(theirs, **specification).fit(
    integration="halton", draws=50, burn=15
)
ours = {"Coef.": halton.params, "Std. Err.": halton.bse}
beside("cartel", "likelihood", pd.DataFrame(ours).rename(cartel.LABELS), label=label)

# %% tags=["prose", "remove-input"]
Markdown(
    f"""
Our log-likelihood is {halton.llf:.5f}, and the slides print −446.50523. The regressions fail on the
author's file just as they did on ours. In the slides' comparison, `SS` is maximum likelihood.
"""
    if label == "ours"
    else """
**The author's file is absent, so these tables use our synthetic economy**, and can agree only
roughly. To fetch the file, call `cartel.read_vincent(download=True)` and run the chapter again. In
the slides' comparison of estimators, `SS` is maximum likelihood.
"""
)

# %%
ours = {"SS": halton.params} | {m: regress(theirs, m).params for m in ["OLS", "FE"]}
ours = pd.DataFrame(ours).loc[EFFECTS].rename(cartel.LABELS)
beside("cartel", "comparison", ours, label=label)

# %% [markdown]
# One warning comes out of this file. Nineteen quarters pin $u_i$ down well, so the function that we
# integrate in (4) is a narrow spike, and a few widely spaced nodes mostly miss it. A rough rule can
# even create a false local maximum. Always check that more nodes leave your estimates unchanged.

# %% tags=["remove-cell"]
if ledger_path:
    sslib.replication.Replication("cartel", seed=seed, quick=quick).save(ledger_path)

# %% [markdown]
# ## Does the estimator work?
#
# One sample could be luck. A [Monte Carlo study](../book/glossary.md) draws many economies, and
# here applies three estimators to each. If the standard errors are right, their median
# (`median_se`) equals the estimates' standard deviation (`sd`). The [coverage](../book/glossary.md)
# is the share of 95% intervals that hold the truth, and `failed` counts the fits that did not
# converge.


# %%
def study(method, replications=100, **economy):
    def replicate(seed):
        data = cartel.simulate(params=truth, seed=seed, **economy)
        if method == "ML":
            return sslib.StochasticBands(data, **specification).fit()
        return regress(data, method)

    wanted = truth if method == "ML" else truth[EFFECTS]
    count = 4 if quick else replications
    return sslib.monte_carlo(replicate, wanted, replications=count, seed=seed)


METHODS = ["OLS", "FE"]
studies = {method: study(method) for method in ["ML", *METHODS]}
COLUMNS = ["truth", "bias", "sd", "median_se", "coverage", "failed"]
pd.concat({m: s.summary().loc[EFFECTS, COLUMNS] for m, s in studies.items()}).round(3)

# %% tags=["prose", "remove-input"]
found = {m: s.summary().loc["desired.cartel"] for m, s in studies.items()}
Markdown(f"""
Maximum likelihood has a bias of {found["ML"]["bias"]:.3f} in the cartel's effect, and its 95%
intervals cover the truth {found["ML"]["coverage"]:.0%} of the time. For the two regressions
together, the figure is {np.mean([found[m]["coverage"] for m in METHODS]):.0%}.
""")

# %% [markdown]
# ### Where it breaks
#
# The likelihood assumes that $\varepsilon$ is new each quarter, but actual shocks to demand and
# cost persist. Let us give it an [autocorrelation](../book/glossary.md), a correlation with its
# last value, of 0.7, keep its variance, and fit the same model.

# %%
persistent = study("ML", replications=50, persistence=0.7)
both = {"independent shocks": studies["ML"], "persistent shocks": persistent}
tables = {name: one.summary()[["bias", "coverage"]] for name, one in both.items()}
shown = ["desired.cartel", "rise.cartel", "fall.cartel", "sigma_c", "sigma_e"]
pd.concat(tables, axis=1).loc[shown].round(3) + 0

# %% tags=["prose", "remove-input"]
right, wrong = studies["ML"].summary(), persistent.summary()
Markdown(f"""
When the model is right, coverage averages {right["coverage"].mean():.0%} over all twelve
parameters. The lowest is {right["coverage"].min():.0%}, for `{right["coverage"].idxmin()}`. Each
figure has a simulation error of about {100 * np.sqrt(0.95 * 0.05 / len(studies["ML"].seeds)):.0f}
percentage points, and the intervals are exact only in large samples.

With persistent shocks the band goes wrong: $\\sigma_c$ is
{wrong.loc["sigma_c", "bias"] / truth["sigma_c"]:.0%} too large, and $\\sigma_e$ is too small. The
model expects the shock behind a new price to vanish next quarter, which would open a new gap. A
persistent shock stays, so the price changes less often than expected. The model explains that with
a wider and more random band.

The cartel's effect on desired prices survives, with a bias of
{wrong.loc["desired.cartel", "bias"]:.3f}. But the part of the overcharge that runs through the band
would be misjudged.
""")

# %% [markdown]
# ### A historical cartel
#
# In the 1880s the railroads from Chicago to the coast fixed their rates for grain, and the
# agreement broke down several times (Porter 1983). We have one weekly rate, a dummy for the weeks
# of collusion, and one for the weeks when ice kept their rivals off the Great Lakes.
#
# One series cannot tell a random effect from the constant, so we leave it out. The rate seldom
# changes, so the band gets no covariates. We also impose *symmetry*, $\mu^+ = \mu^-$, which is the
# library's default. The fifth exercise tests that.

# %%
try:
    rates = cartel.read_porter()
    failed = sslib.StochasticBands(rates, "cartel + ice", asymmetric=False).fit()
    display(failed.summary())
except errors.MissingFileError:
    rates = None

# %% tags=["prose", "remove-input"]
if rates is None:
    text = """
**The railroads' file is absent.** To fetch it, call `cartel.read_porter(download=True)`.
"""
else:
    text = f"""
This is what a failed fit looks like. The thresholds' location had reached
{failed.params["rise.Intercept"]:.0f} when the search was stopped, and has no standard error. So far
below zero, truncation leaves only the normal's right tail. That tail is an *exponential*
distribution with mean $\\sigma_c^2/|\\mu|$, here
{failed.params["sigma_c"] ** 2 / -failed.params["rise.Intercept"]:.1f}. The data identify that ratio
but not its two parts, so the remedy is to estimate the mean itself, as the fifth exercise does.
"""
Markdown(text)

# %% [markdown]
# ### What we have learned
#
# So how much did the customers overpay? More than a regression on the changed prices says, and more
# even than the cartel added to desired prices, because it also made cuts rarer.
#
# A likelihood that explains the inaction too finds the cartel, but its picture of the band is only
# as good as its assumptions about the shocks.

# %% [markdown]
# ## Exercises
#
# For a longer task, in which you build an estimator yourself, take the
# [assignment](../book/assignments.md) on an overcharge.
#
# ### 1. Check the algebra by simulation
#
# Take $d = 0.15$, $\mu^+ = 0.1$, $\mu^- = 0.3$ and $\sigma_c = \sigma_e = 0.1$. Simulate a million
# gaps and thresholds, and compare the share of unchanged prices with `stays`. Then check that this
# probability and the integrals of `moves` over rises and falls add up to one. (SciPy's `truncnorm`
# takes its bounds in standard units.)

# %% tags=["solution", "hide-cell"]
rng, draws = np.random.default_rng(seed), 1_000_000
g = rng.normal(0.15, 0.1, draws)
up, down = (
    stats.truncnorm.rvs(-m / 0.1, np.inf, m, 0.1, draws, random_state=rng)
    for m in (0.1, 0.3)
)

point = (0.15, 0.1, 0.3, 0.1, 0.1)
still = stays(*point)
falls, rises = (integrate.quad(moves, *ends, point)[0] for ends in [(-2, 0), (0, 2)])
Markdown(f"""
The simulated share is {np.mean((g <= up) & (g >= -down)):.4f} and the formula gives {still:.4f}.
With {rises:.4f} for rises and {falls:.4f} for falls, the total is {still + rises + falls:.6f}. The
likelihood is a density for changes and a probability for zero.
""")

# %% [markdown]
# ### 2. Leave out the random effect
#
# Fit the model with `random_effect=False`, once with the default standard errors and once with
# `cov_type="cluster"`. Where does the variance of $u_i$ go? What happens to the band, and which
# standard errors change?

# %% tags=["solution", "hide-cell"]
pooled_model = sslib.StochasticBands(panel, **specification | {"random_effect": False})
pooled, clustered = pooled_model.fit(), pooled_model.fit(cov_type="cluster")
answer = {"truth": truth, "estimate": pooled.params, "se": pooled.bse}
display(
    pd.DataFrame(answer | {"clustered se": clustered.bse})
    .loc[pooled.params.index]
    .round(3)
)
Markdown(f"""
It goes into $\\sigma_e$, which becomes {pooled.params["sigma_e"]:.2f}. The model now expects an
expensive product to cut its price. When no cut comes, its only explanation is a more random band:
$\\sigma_c$ becomes {pooled.params["sigma_c"]:.2f}. A negative location just means that most of the
normal is cut off. Worse, the cartel's effect becomes {pooled.params["desired.cartel"]:.2f}.
Clustering widens most errors, above all those that compare products, but it cannot repair a biased
estimate.
""")

# %% [markdown]
# ### 3. A short panel
#
# In our economy, as in the author's file, the first price *contains* $u_i$, and the likelihood
# ignores that. This is the *initial conditions problem*. Fit `cartel.simulate(products=5000,
# quarters=4)` and look at $\sigma_c$. Then, following Wooldridge (2005), add each product's first
# price minus its first cost as a covariate of the desired price, by reading the altered `data` back
# with `read_prices`. What should its coefficient and $\sigma_u$ now be?

# %% tags=["solution", "hide-cell"]
data = cartel.simulate(
    products=500 if quick else 5000, quarters=4, params=truth, seed=seed
).data
data["first"] = (
    (data["log_price"] - truth["desired.cost"] * data["cost"])
    .groupby(data["product"])
    .transform("first")
)
wide = sslib.read_prices(data, item="product", time="quarter", log_price="log_price")
repaired = specification | {"desired": "C(firm) + cost + cartel + first"}
naive, better = (
    sslib.StochasticBands(wide, **s).fit() for s in (specification, repaired)
)
share = truth["sigma_u"] ** 2 / (truth["sigma_u"] ** 2 + truth["sigma_e"] ** 2)
implied = {"desired.first": share, "sigma_u": truth["sigma_u"] * np.sqrt(1 - share)}
answer = {}
for name, fit, own in [("naive", naive, {}), ("repaired", better, implied)]:
    target = pd.Series({**truth[["sigma_c", "rise.cartel", "sigma_u"]], **own})
    columns = {"truth": target, "estimate": fit.params, "s.e.": fit.bse}
    answer[name] = pd.DataFrame(columns).loc[target.index]
display(pd.concat(answer).round(3))
Markdown(f"""
The naive fit does not know that the first price holds $u_i$. It expects large gaps in the second
quarter, and tends to blame the band when few prices change: $\\sigma_c$ is
{(naive.params["sigma_c"] - truth["sigma_c"]) / naive.bse["sigma_c"]:+.1f} standard errors from the
truth. Apart from the firm effect, the new covariate is $u_i + \\varepsilon_{{i1}}$, and $u_i$
accounts for the share {share:.2f} of its variance. So a regression of $u_i$ on it has that share as
its coefficient, and a residual standard deviation of {implied["sigma_u"]:.3f}. Those are the values
that the repaired fit should find, and what is left of $u_i$ really is independent of the first
price.
""")

# %% [markdown]
# ### 4. Derive equation (3)
#
# Find the density of $w = \varepsilon - c$ by integrating over $c$. Then read its integral up to
# $-d$ as the probability of an event about two normal variables.

# %% tags=["solution", "hide-cell"]
Markdown(r"""
**Step 1: the convolution.** For $w$ to take a given value, $\varepsilon$ must equal $w + c$,
whatever $c$ is. Add up over $c$:

$$
f_w(w) = \frac{1}{\Phi(\mu/\sigma_c)} \int_0^\infty
\frac{1}{\sigma_e}\phi\Big(\frac{w + c}{\sigma_e}\Big)\,
\frac{1}{\sigma_c}\phi\Big(\frac{c - \mu}{\sigma_c}\Big)\,dc .
$$

Multiplying two normal densities adds the squares in their exponents. We rearrange that sum so
that $c$ stands in only one square. With $s^2 = \sigma_e^2 + \sigma_c^2$,

$$
\frac{(w + c)^2}{\sigma_e^2} + \frac{(c - \mu)^2}{\sigma_c^2}
= \frac{(w + \mu)^2}{s^2} + \frac{(c - \bar c)^2}{\tau^2},
$$

$$
\bar c = \frac{\mu\sigma_e^2 - w\sigma_c^2}{s^2}, \quad \tau = \frac{\sigma_e\sigma_c}{s}.
$$

The first square holds no $c$, so it comes out of the integral. Since $\sigma_e\sigma_c = s\tau$,
it gives $\phi\big((w + \mu)/s\big)/s$. What remains is a normal density in $c$, with mean $\bar
c$ and standard deviation $\tau$, whose area above zero is $\Phi(\bar c/\tau)$. Write $v = (w +
\mu)/s$, and put $w = sv - \mu$ into $\bar c$. Then the ratio $\bar c/\tau$ is $a + bv$, with $a =
\mu s/(\sigma_e\sigma_c)$ and $b = -\sigma_c/\sigma_e$. So

$$
f_w(w) = \frac{\phi(v)\,\Phi(a + bv)}{s\,\Phi(\mu/\sigma_c)} .
$$

**Step 2: the bivariate normal.** We need this density's integral up to $w = -d$, that is, up to
$v = k = (\mu - d)/s$; the factor $s$ cancels because $dw = s\,dv$. The trick is to read the
integral as a probability. If $V$ and $Y$ are independent standard normals, then $\Phi(a + bv)$ is
the probability that $Y \le a + bV$ given $V = v$, so

$$
\int_{-\infty}^{k} \phi(v)\,\Phi(a + bv)\,dv = \Pr(V \le k,\; Y - bV \le a).
$$

Now $Y - bV$ is normal with variance $1 + b^2 = s^2/\sigma_e^2$. Divide both sides of $Y - bV \le
a$ by its standard deviation. The left side becomes standard normal, and the right side
$a\,\sigma_e/s = \mu/\sigma_c$. The covariance of $Y - bV$ with $V$ is $-b$, so their correlation
is $-b\,\sigma_e/s = \sigma_c/s$. That gives (3).

The slides write (2) as a difference of two terms like (3). That is the same thing, since
$\Phi(h) - \Phi_2(h, k; \rho) = \Phi_2(h, -k; -\rho)$.
""")

# %% [markdown]
# ### 5. Mend the railroads' fit
#
# Refit with `distribution="exponential"`, so that `rise` and `fall` are the thresholds' means. Do
# the data reject symmetry? How large was the overcharge, and would you trust it?

# %% tags=["solution", "hide-cell"]
if rates is not None:
    railroads = {
        name: sslib.StochasticBands(
            rates, "cartel + ice", asymmetric=free, distribution="exponential"
        )
        for name, free in [("symmetric", False), ("asymmetric", True)]
    }
    rail = {name: one.fit() for name, one in railroads.items()}
    sides = {
        n: pd.DataFrame({"estimate": r.params, "s.e.": r.bse}) for n, r in rail.items()
    }
    display(pd.concat(sides, axis=1).round(3))
    ratio = 2 * (rail["asymmetric"].llf - rail["symmetric"].llf)
    sizes = sslib.check_fit(railroads["symmetric"], rail["symmetric"], seed=seed).loc[
        "size"
    ]
    effect, mean = rail["symmetric"].params[["desired.cartel", "rise.Intercept"]]
    text = f"""
The *likelihood-ratio statistic*, twice the gain in log-likelihood from dropping symmetry, is
{ratio:.2f}. Under symmetry it is $\\chi^2$ with one degree of freedom, so the p-value is
{stats.chi2.sf(ratio, 1):.2f}. We keep symmetry, though {np.sum(abs(rates.change) > 0)} changes make
for a weak test.

Collusion raised the desired log rate by {effect:.2f}, which is {np.expm1(effect):.0%}. But look at
the thresholds, whose mean is {mean:.1f} in logs. An exponential threshold with mean $m$ is crossed
with probability $1 - e^{{-|g|/m}}$. For so large an $m$ that is about $|g|/m$: low at any likely
gap, and merely proportional to it. And `check_fit`, which simulates prices from the fit, finds that
the model's changes average {sizes["simulated"]:.2f}, against an observed {sizes["observed"]:.2f}.
So we would give a court this estimate with more doubt than its standard error shows.
"""
    display(Markdown(text))
else:
    display(Markdown("This needs the railroads' file."))

# %% [markdown]
# ## Further reading
#
# - [Dhyne and others (2011)](http://hdl.handle.net/10419/34398) is the model's source; the link is
#   to the working paper. They ask whether prices are sticky because changes are costly, or because
#   costs hardly move.
# - [Fougère, Gautier and Le Bihan (2010)](https://doi.org/10.1111/j.1538-4616.2010.00339.x) use a
#   flexible (S,s) rule to measure pass-through from the minimum wage, on French restaurants'
#   prices.
# - [Peltzman (2000)](https://www.jstor.org/stable/3038267) documents asymmetric pass-through in 242
#   goods. He finds no link with measures of imperfect competition, so asymmetry alone is poor
#   evidence of a cartel.
# - [Wooldridge (2005)](https://doi.org/10.1002/jae.770) handles the initial conditions problem by
#   conditioning on the first observation, as in the third exercise.
#
# ## References
#
# - Dhyne, E., C. Fuss, M. H. Pesaran and P. Sevestre (2011). "Lumpy Price Adjustments: A
#   Microeconometric Analysis." *Journal of Business and Economic Statistics* 29(4).
# - Fougère, D., E. Gautier and H. Le Bihan (2010). "Restaurant Prices and the Minimum Wage."
#   *Journal of Money, Credit and Banking* 42(7).
# - Gautier, E. and R. Le Saout (2015). "The Dynamics of Gasoline Prices: Evidence from Daily French
#   Micro Data." *Journal of Money, Credit and Banking*.
# - Peltzman, S. (2000). "Prices Rise Faster than They Fall." *Journal of Political Economy* 108(3).
# - Porter, R. H. (1983). "A Study of Cartel Stability: The Joint Executive Committee, 1880-1886."
#   *Bell Journal of Economics* 14(2).
# - Vincent, D. (2019). "Estimating (S,s) Rule Regression Models." London Stata Conference. The
#   command `xtss`, its help file and `stickyprices.dta` are in the SSC archive.
# - Wooldridge, J. M. (2005). "Simple Solutions to the Initial Conditions Problem in Dynamic,
#   Nonlinear Panel Data Models with Unobserved Heterogeneity." *Journal of Applied Econometrics*
#   20(1).
