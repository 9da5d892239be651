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
# # Fixed effects and zero inflation
#
# *A logit on pairs of quarters, after Honoré, Kaufmann and Lein (2012)*
#
# ## The question
#
# From 1994 to 2007, Swiss inflation averaged just 0.9% a year. Yet almost two thirds of all price
# changes were rises. Why?
#
# Perhaps sellers hate to cut. Then a central bank should allow some inflation, so that relative
# prices can fall without a cut. Or perhaps even mild inflation is enough to make cuts unnecessary,
# and with stable prices they would be as common as rises. To tell the two apart, we need a model of
# each decision, which we can then run at zero inflation.

# %% tags=["parameters"]
seed = 0
quick = False  # True runs smaller simulations
ledger_path = ""  # a CSV file to receive this chapter's ledger rows

# %%
import warnings
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown, display
from scipy import optimize, special, stats

import sslib
from sslib import errors, plots
from sslib.datasets import published_table, switzerland
from sslib.inference import factor_trend, hp_trend
from sslib.replication import Ledger, carry_rounding

size = 0.2 if quick else 1.0
small = switzerland.simulate_sector(products=2000, seed=seed)  # synthetic

# %% tags=["hide-input"]
plots.use_style()
pd.set_option("display.precision", 3)
# This chapter reports failed convergence checks in its tables instead.
warnings.simplefilter("ignore", errors.ConvergenceWarning)

facts = published_table("switzerland", 2)
TYPES = list(facts.index[1:])
fig, (left, right) = plt.subplots(1, 2, figsize=(7.5, 3.3))
for shift, column, label in [(-0.2, "Rises (%)", "rises"), (0.2, "Falls (%)", "falls")]:
    left.barh(np.arange(4) + shift, facts.loc[TYPES, column], 0.4, label=label)
left.set(title="Switzerland (the paper's Table 2)", xlabel="% of prices, each quarter")
left.set_yticks(range(4), TYPES)
left.invert_yaxis()
left.legend(loc="lower right")
paths = small.log_price.reshape(-1, 17)
right.set_prop_cycle(color=[plots.GREEN, plots.RED, plots.PINK, plots.GREY])
right.plot(paths[np.ptp(paths, axis=1) > 0][:4].T, drawstyle="steps-post", lw=1.3)
right.set(title="Four synthetic products", xlabel="quarter", ylabel="log price")
plots.show(
    fig,
    caption="""**Rises outnumber falls**, above all in services. But the average product is seen for
    only four years, and changes its price about three times.""",
    alt="""On the left, bars show more rises than falls for all four types of product. On the right,
    four step-like price paths at different levels have a few changes each.""",
)

# %% [markdown]
# The obstacle is that products differ. Each has its own markup and its own reluctance to change,
# and the data hold 194,000 of them. In this chapter you will learn to
#
# - see why a dummy for each product does not work,
# - make those differences cancel, by comparing two quarters of one product,
# - fit 70 sectors at once, and run a counterfactual, and
# - measure two biases that come from treating last quarter's price as given.
#
# The Swiss price records, or *quotes*, are confidential, so every price in this chapter is
# synthetic.

# %% [markdown]
# ## The model
#
# The *desired* log price of product $i$ in quarter $t$ is a markup $\mu_i$ over costs, plus a
# shock:
#
# $$
# p^*_{it} = \mu_i + x_{it}'\beta + \varepsilon_{it}.
# $$
#
# The *gap* is $p^*_{it} - p_{i,t-1}$. The price moves to $p^*_{it}$ if the gap is above $c^+_{it}$
# or below $-c^-_{it}$, and otherwise stays. This is an *(S,s) rule*. The two edges of its *band*
# are
#
# $$
# c^+_{it} = z_{it}'\lambda^+ + u^+_i, \qquad c^-_{it} = z_{it}'\lambda^- + u^-_i .
# $$
#
# The covariates $z$ include inflation. Theory says that inflation should make rises easier and cuts
# harder, since a seller who waits gets a real price cut for free.
#
# We assume nothing about $\mu_i$, $u^+_i$ and $u^-_i$. They are *fixed effects*, free to be
# correlated with everything else. The shock is independent over time, and *logistic* with scale
# $\omega$: its distribution function is $\Lambda(\varepsilon/\omega)$, where $\Lambda(v) = e^v/(1 +
# e^v)$. That is much like a normal with standard deviation $\sigma_e = \pi\omega/\sqrt 3$.
#
# | meaning | here | in `sslib` | in the paper |
# |---|---|---|---|
# | desired price | $\beta$ | `desired.…` | $\beta$ |
# | edge for rises | $c^+$, $\lambda^+$ | `rise.…` | $\theta^+$, $\delta^+$ |
# | edge for falls | $c^-$, $\lambda^-$ | `fall.…` | $-\theta^-$, $-\delta^-$ |
# | scale of the shock | $\omega$ | | $\kappa$ |
# | shock | $\sigma_e$ | `sigma_e` | $\sigma_\varepsilon$, in per cent |
#
# ### A logit with a constant for each product
#
# The price rises when $\varepsilon_{it}$ exceeds $c^+_{it} + p_{i,t-1} - \mu_i - x_{it}'\beta$. The
# logistic is symmetric, so
#
# $$
# \Pr(\text{rise}) = \Lambda(v_{it} + \alpha_i), \qquad
# v_{it} = \frac{x_{it}'\beta - p_{i,t-1} - z_{it}'\lambda^+}{\omega},
# $$
#
# with $\alpha_i = (\mu_i - u^+_i)/\omega$. A fall is the mirror image. Its index is
# $(p_{i,t-1} - x_{it}'\beta - z_{it}'\lambda^-)/\omega$, and it has a constant of its own.
#
# An ordinary logit reveals only ratios like $\beta/\omega$. Here we know one coefficient in
# advance. The gap falls one for one with the lagged price, so that coefficient is $-1/\omega$, and
# dividing by it gives $\beta$ and $\lambda$. *The lagged price identifies the scale*, without the
# size of a single change.
#
# ### The incidental-parameters problem
#
# Why not estimate each $\alpha_i$ with a dummy? Because more products bring more dummies, and each
# still rests on a handful of quarters. Its error never shrinks, and in a nonlinear model it spills
# into the slopes.
#
# Two quarters show how badly. A product with no rise, or two, is fitted perfectly by an infinite
# $\alpha_i$ and drops out. For a product with a rise in $t$ and none in $s$, the likelihood is
# $\Lambda(v_t + \alpha)\,\Lambda(-v_s - \alpha)$. This peaks at $\alpha = -(v_t + v_s)/2$, where it
# equals $\Lambda\big((v_t - v_s)/2\big)^2$. We are about to see that the right probability is
# $\Lambda(v_t - v_s)$. So the dummy-variable logit converges to *twice* the true coefficients.
#
# ### Conditioning the effects away
#
# Take two quarters of one product, and suppose we are told that exactly one had a rise. What is the
# chance that it was $t$, not $s$? The odds of a rise are $e^{v + \alpha}$, so the two possible
# histories have probabilities in the ratio
#
# $$
# \frac{\Pr(\text{rise in } t)\,\Pr(\text{none in } s)}
# {\Pr(\text{none in } t)\,\Pr(\text{rise in } s)}
# = \frac{e^{v_t + \alpha}}{e^{v_s + \alpha}} = e^{v_t - v_s}.
# $$
#
# The constant has cancelled, taking both $\mu_i$ and $u^+_i$ with it. A product that seldom rises
# is unlikely to do so in either quarter, so its *timing* still tells us about costs. The answer is
# $\Lambda(v_t - v_s)$, an ordinary logit on differences. The same step for falls removes $u^-_i$.
#
# The estimator adds up the logs of these chances over all such pairs, for rises and for falls, with
# common $\beta$ and $\omega$. This is the paper's equation (9):
#
# $$
# Q = \sum_i \; \sum_{\text{rises, falls}} \;\; \sum_{|t - s| \le k} \log \Lambda(v_{it} - v_{is}),
# $$
#
# where $t$ had the change and $s$ did not. The *window* $k$ is 12 quarters, so the effects need
# only be steady for three years.
#
# Pairs overlap, so $Q$ is a *pseudo*-likelihood. If the regressors are given from outside, each
# term still has a score of mean zero. That makes the estimate consistent, but the inverse Hessian
# is not its covariance. With $A$ for minus the Hessian and $G_i$ for the gradient of product $i$'s
# terms, we use the *sandwich* $A^{-1}\big(\sum_i G_i G_i'\big)A^{-1}$. The delta method then
# carries it over to the ratios.
#
# One step deserves suspicion. Multiplying the two quarters' probabilities treats both lagged prices
# as given from outside. But a rise in the earlier quarter *is* a higher lagged price in the later
# one. We will measure what that costs.

# %% [markdown]
# You can watch the constant cancel. Below, quarter $t$ has a higher cost than quarter $s$. Moving
# the product's own effect shifts each quarter's chance of a rise, but not the chance that a lone
# rise came in $t$.


# %% tags=["hide-input"]
def two_quarters(effect, sigma):
    extra, omega = np.linspace(-0.3, 0.3, 31), sigma * np.sqrt(3) / np.pi
    now, then = special.expit(extra / omega + effect), special.expit(effect)
    given_one = now * (1 - then) / (now * (1 - then) + (1 - now) * then)
    curves = {"rise in t": now, "rise in s": then, "in t, given just one": given_one}
    return pd.DataFrame(
        curves, extra
    ), f"With equal costs, {then:.0%} of its prices rise."


# The library's likelihood for one pair, with a rise in the quarter whose cost is 0.1 higher.
pair = pd.DataFrame({"id": 1, "t": [1, 2, 3], "p": [0, 0, 1], "x": [0, 0, 0.1]})
pair = sslib.read_prices(pair, item="id", time="t", log_price="p")
theirs = sslib.PairwiseLogit(pair, "x").loglike({"desired.x": 1, "sigma_e": 0.12})
assert np.isclose(np.exp(theirs), two_quarters(-2, 0.12)[0].iloc[20, 2])

plots.explore(
    two_quarters,
    {
        "fixed effect α": [-4, -3, -2, -1, 0, 1, 2],
        "shock σ": [0.04, 0.08, 0.12, 0.2, 0.3],
    },
    xlabel="log cost in t, less that in s",
    ylabel="chance",
    caption="""**Conditioning removes the fixed effect**, here with β = 1 and equal lagged prices.
    The dotted curve responds to the shock's size alone.""",
    alt="""Two S-shaped curves and a flat line. The conditional chance passes through one half at
    equal costs, whatever the fixed effect.""",
)

# %% [markdown]
# ## The plain version
#
# Our sample `small` has 2,000 products over 17 quarters. Each has its own cost, with $\beta = 1$,
# and inflation moves the band. In such a balanced panel we can build every pair. Each row below is
# the difference in regressors between a quarter with the change and one without.


# %%
def build_pairs(panel, window):
    price, cost, inflation = (
        panel.data.pivot(index="product", columns="quarter", values=name).to_numpy()
        for name in ["log_price", "cost", "inflation"]
    )
    change, x, z, lag = np.diff(price), cost[:, 1:], inflation[:, 1:], price[:, :-1]
    t = np.arange(change.shape[1])
    near = abs(t[:, None] - t) <= window
    rows = []
    for event, terms in [  # the regressors of β, λ⁺, λ⁻ and the lagged price
        (change > 0, [x, -z, 0 * z, -lag]),
        (change < 0, [-x, 0 * z, -z, lag]),
    ]:
        # Every product, quarter with the change, and nearby quarter without.
        i, with_it, without = np.nonzero(event[:, :, None] & ~event[:, None] & near)
        terms = np.stack(terms, axis=-1)
        rows.append(terms[i, with_it] - terms[i, without])
    return np.vstack(rows)


def plain_fit(pairs):
    b = np.zeros(4)  # β, λ⁺, λ⁻ and 1, all divided by ω
    for _ in range(12):  # Newton's method; Q is concave
        chance = special.expit(pairs @ b)
        hessian = (pairs.T * chance * (1 - chance)) @ pairs
        b += np.linalg.solve(hessian, pairs.T @ (1 - chance))
    return np.r_[b[:3], np.pi / np.sqrt(3)] / b[3]


# %% [markdown]
# `sslib` gets the same answer without storing the pairs. It walks through each product's quarters
# and keeps running totals, so its memory grows only with the quotes.

# %%
pairs = build_pairs(small, window=12)
fast = sslib.PairwiseLogit(small, desired="cost", bands="inflation", window=12).fit()
assert abs(plain_fit(pairs) - fast.params).max() < 1e-6
print(f"{len(small):,} quotes make {len(pairs):,} pairs")
true = {"desired.cost": 1, **switzerland.parameters()}
rows = {"plain": plain_fit(pairs), "sslib": fast.params, "truth": true}
pd.DataFrame(rows, fast.params.index).T.map("{:.6f}".format)

# %% [markdown]
# Note that $\beta$ comes out too high. That is no accident, as we will see.
#
# ## The data
#
# Our economy has the size of the paper's: 70 sectors of four types, split into 1,018 groups of
# similar products. Each type follows the (S,s) rule at its estimates in the paper's Table 3, and
# has the mean inflation of Table 2. That makes the band's response to inflation a little too
# strong, since the table averages only sectors with the expected sign. We tuned nothing to the
# frequencies or sizes of changes.
#
# The rest is our invention. Bands are narrower in the first quarter, and rises are easier when VAT
# changes. Markups and bands differ between products, and are correlated with the inflation of each
# product's lifetime. Some quotes are sales or brief blips, which we replace with the price before,
# as the paper does.

# %%
economy = switzerland.economy(seed)
panel = sslib.panel.filter_temporary(
    switzerland.simulate(size=size, seed=seed), sale="sale"
)
panel

# %% [markdown]
# Nobody observes costs, so the paper uses each sector's published inflation instead. It splits that
# into a lasting *trend* and a passing part. The trend is the sector's mean, plus what four
# *principal components* explain: the four series that best summarise all sectors and many other
# indicators.
#
# | in the code | meaning | enters | slope in the paper |
# |---|---|---|---|
# | `trend` | the trend, cumulated | $x$ | $\beta_1$ |
# | `shock` | the passing part, cumulated | $x$ | $\beta_2$ |
# | `inflation` | this quarter's trend | $z$ | $\delta^+$, $\delta^-$ |
# | `season`, `vat` | dummies | $z$ | not printed |
# | `aggregate`, `prices` | aggregate inflation, and its sum | the counterfactual | |

# %%
trends = factor_trend(economy.rates, factors=4, others=economy.macro)

# %% tags=["hide-input"]
weights = economy.sectors["weight"]
largest = economy.sectors["quotes"].idxmax()
years = 1994 + np.arange(56) / 4

fig, ax = plt.subplots(figsize=(7.5, 3.2))
ax.plot(
    years, 100 * economy.rates[largest].values, ".", color=plots.GREY, label="inflation"
)
ax.plot(years, 100 * economy.trend[largest].values, "k", lw=1, label="true trend")
ax.plot(years, 100 * trends[largest].values, label="principal components")
ax.plot(
    years, 100 * hp_trend(economy.rates)[largest].values, "--", label="Hodrick–Prescott"
)
ax.set(xlabel="year", ylabel="% a quarter")
fig.legend(loc="outside upper center", ncols=4)
plots.show(
    fig,
    caption="""**Two estimates of one synthetic sector's trend.** Neither follows the true one
    closely. The Hodrick–Prescott filter, which we use as a check, only smooths the sector's own
    series.""",
    alt="""Scattered quarterly inflation rates. The principal-components trend catches some swings
    of the true one and misses others, and the Hodrick–Prescott trend is much smoother.""",
)

# %% [markdown]
# ## Estimation
#
# ### What identifies each parameter?
#
# Return to the small sector. A change tends to come in the quarter whose cost was pushing for it,
# and whose old price was too. Other things equal, its log-odds climb with the first push at the
# rate $\beta/\omega$, and with the second at $1/\omega$. So the ratio of those slopes is $\beta$.
# Likewise, $\lambda$ comes from whether rises, or falls, came in the quarters with higher
# inflation.

# %% tags=["hide-input"]
both_ways = np.vstack([pairs, -pairs])
first = np.arange(len(both_ways)) < len(pairs)
b = np.r_[fast.params.iloc[:3], 1] / fast.params["sigma_e"] * np.pi / np.sqrt(3)

fig, axes = plt.subplots(1, 2, figsize=(7.5, 3.3), sharey=True, sharex=True)
for ax, k, name in [
    (axes[0], 0, "Cost: slope β/ω"),
    (axes[1], 3, "Old price: slope 1/ω"),
]:
    push = both_ways[:, k]
    rest = both_ways @ b - b[k] * push
    for low in np.arange(-0.3, 0.29, 0.06):  # one log-odds for each bin, given the rest
        rows = (push > low) & (push <= low + 0.06) & (push != 0)
        if 0 < first[rows].sum() < rows.sum():

            def excess(odds, rows=rows, rest=rest):
                return np.sum(special.expit(rest[rows] + odds) - first[rows])

            ax.plot(push[rows].mean(), optimize.brentq(excess, -50, 50), "ko", ms=4)
    ax.plot([-0.3, 0.3], [-0.3 * b[k], 0.3 * b[k]])
    ax.set(title=f"{name} = {b[k]:.1f}", xlabel="extra push in quarter t (logs)")
axes[0].set(ylabel="log-odds that the change came in t")
plots.show(
    fig,
    caption="""**Which of two quarters had the change?** Dots are bins of synthetic pairs, net of
    the other regressors, and lines are the fit. A higher cost or a lower old price pushes for a
    rise.""",
    alt="Two rising straight lines with similar slopes, and dots scattered around them.",
)

# %% [markdown]
# ### One sector
#
# This function gives a sector's quotes their covariates, and sets up the paper's model.


# %%
def build(quotes, rates=economy.rates, trends=trends, extra="", window=12):
    sector, t = quotes.data["sector"].iloc[0], quotes.period - quotes.period.min()
    series = {
        "inflation": trends[sector],
        "trend": trends[sector].cumsum(),
        "shock": (rates - trends)[sector].cumsum(),
        "aggregate": economy.macro["inflation"],
        "prices": economy.macro["inflation"].cumsum(),
        "consumption": economy.macro["consumption"].cumsum(),
    }
    quotes = quotes.assign(**{name: s.to_numpy()[t] for name, s in series.items()})
    desired, bands = f"trend + shock{extra}", "inflation + C(season) + vat"
    return sslib.PairwiseLogit(quotes, desired, bands, window=window), quotes.data


model, _ = build(panel.select(panel.data["sector"] == largest))
one = model.fit()
one.summary()

# %% tags=["prose", "remove-input"]
true = switzerland.parameters(economy.sectors.loc[largest, "type"])
Markdown(f"""
The season terms compare each quarter with the first, and rightly find wider bands. The other slopes
are off: {one.params["desired.trend"]:.2f} on the trend for a true {true["desired.trend"]:.2f}, and
{one.params["rise.inflation"]:.2f} on inflation for a true {true["rise.inflation"]:.2f}. To tell
bias from noise, we need all the sectors.
""")

# %% [markdown]
# ### Predictions, and a world without inflation
#
# Cancelling the constants has a price: we cannot predict without them. The paper gives each *group*
# of products one constant for rises and one for falls. It chooses them so that the group's
# predicted counts equal its actual ones.
#
# Markups differ even within a group. But a product's first price is about $\mu_i + x_{i0}'\beta$,
# so measuring from there removes $\mu_i$, and the expected gap is
#
# $$
# (x_{it} - x_{i0})'\beta - (p_{i,t-1} - p_{i0}).
# $$
#
# The counterfactual subtracts aggregate inflation from the trend in $x$, in $z$, or in both. As we
# read the paper, it then recomputes each quote's chances *at the lagged price that it really had*.


# %%
def zero_inflation(data, extra=""):
    changes = {
        "trend": data["trend"] - data["prices"],
        "inflation": data["inflation"] - data["aggregate"],
    }
    return changes | ({"prices": 0} if extra else {})


# %% tags=["hide-input"]
def analyse(quotes, **options):
    """Fit one sector, and keep its predicted shares of rises with the result."""
    model, data = build(quotes, **options)
    result = model.fit()
    if result.converged:
        zero = zero_inflation(data, options.get("extra"))
        worlds = {"Model": ({}, "both"), "Zero inflation": (zero, "both")}
        if not options:  # the baseline, for which the paper reports more
            no_trend = {"trend": 0, "inflation": 0}
            worlds |= {
                "In desired price": (zero, "desired"),
                "In bands": (zero, "bands"),
                "No trend": (no_trend, "both"),
                "No trend in desired price": (no_trend, "desired"),
                "No trend in bands": (no_trend, "bands"),
                "No shocks": ({"shock": 0}, "both"),
            }
            edges = model.predict(result, groups="group")[["rise_band", "fall_band"]]
            result.statistics.update(edges.replace(np.inf, np.nan).mean())
        for name, (changes, where) in worlds.items():
            world = model.counterfactual(
                result, changes, groups="group", equations=where
            )
            result.statistics[name] = 100 * world["share_up"]
    return result


# %% [markdown]
# The folded function `analyse` fits one sector, and calls `model.counterfactual` for each world
# that the paper considers. We run it on the 70 sectors in parallel.

# %%
fits = sslib.fit_by_group(panel, "sector", analyse, weights="weight")

# %% tags=["hide-input"]
SLOPES = ["desired.trend", "desired.shock", "rise.inflation", "fall.inflation"]
kinds = economy.sectors["type"]
truth = pd.DataFrame({j: switzerland.parameters(kinds[j]) for j in kinds.index}).T
ideal = sslib.fit_by_group(  # with the true trends, which real data would not show
    panel, "sector", lambda q: build(q, trends=economy.trend)[0].fit(), weights="weight"
)
known = {"given true trend": ideal.summary()["mean"], "true value": fits.mean(truth)}
fits.summary().loc[[*SLOPES, "sigma_e"]].iloc[:, :4].assign(**known).round(3)

# %% tags=["prose", "remove-input"]
mean, true_mean = fits.mean(fits.params), fits.mean(truth)
Markdown(f"""
These are means over sectors, weighted by spending. `positive` and `negative` are the shares that
pass a one-sided test at 5%. Of the 70 fits, {len(fits.failures)} failed; any that do are listed in
`fits.failures`, and left out.

Two things go wrong. The band's slopes are about half their true size. That is ordinary measurement
error in the trend, and it goes away when we use the true one. But the response of the desired price
is {mean["desired.trend"]:.2f} for a true {true_mean["desired.trend"]:.2f}, and the true trend does
not help. This is the bias that we suspected, and we return to it after the tables.
""")

# %% [markdown]
# ## The paper's tables
#
# Each published number gets a row in the *ledger*, where ours *matches* (✓), is *close* (≈), is
# *inconclusive* (±) or *differs* (✗) by the [scorecard's rules](../book/scorecard.md). We can check
# the paper's `arithmetic`, what its `model` implies, and the `recovery` of values that we put in. A
# number that we tuned to (`calibration`), or that needs the real data (`none`), gets no verdict
# (○).
#
# ### Tables 1 and 2: the facts
#
# Table 1 counts the sample, and is an input. Table 2 is a test: do the paper's estimates produce
# its facts? Sizes are in log points, that is, logs times 100.

# %% tags=["hide-input"]
ledger = Ledger("switzerland")
table = partial(published_table, "switzerland")


def by_type(values, sectors=economy.sectors):
    """Average sectors' figures with their spending weights."""
    parts = {"Total": sectors.index} | sectors.groupby("type").groups
    w = values.notna().mul(sectors["weight"][values.index], axis=0)
    rows = {k: values.index.intersection(parts[k]) for k in ["Total", *TYPES]}
    return pd.DataFrame(
        {k: (values * w).loc[j].sum() / w.loc[j].sum() for k, j in rows.items()}
    ).T


def sector_facts(quotes, by="sector"):
    change, key = quotes.change, quotes.data[by].to_numpy()
    up, down, seen = (
        np.bincount(key, x) for x in (change > 0, change < 0, ~np.isnan(change))
    )
    rise, fall = (np.bincount(key, np.fmax(sign * change, 0)) for sign in (1, -1))
    sums = pd.DataFrame(
        {"up": up, "down": down, "seen": seen, "rise": rise, "fall": fall}
    )
    up, down, seen, rise, fall = (column for _, column in sums[seen > 0].items())
    columns = [
        up / seen,
        down / seen,
        up / (up + down),
        rise / up,
        fall / down,
        rise / up - fall / down,
    ]
    return 100 * pd.concat(columns, axis=1, keys=facts.columns[:6])


def check_totals(number, printed, half, how):
    """Recompute the total from the four types. `printed` has a row for each."""
    for name, column in printed.items():
        inputs = pd.concat({"x": column[TYPES], "w": table(1).loc[TYPES, "Weight"]})
        slack = pd.concat({"x": half.loc[TYPES, name], "w": pd.Series(0.05, TYPES)})
        where = (number, "Total", name) if number == 3 else (number, name, "Total")
        ledger.add(
            *where[:2],
            {where[2]: how(inputs)},
            evidence="arithmetic",
            rounding=carry_rounding(how, inputs, slack * (slack != 0.5)),
            cause=UNEVEN,
        )


def weighted(v):
    return np.average(v["x"], weights=v["w"])


def summed(v):
    return v["x"].sum()


UNEVEN = "The four types' figures and Table 1's weights give another total."
counts = panel.data.groupby("type").agg(
    Sectors=("sector", "nunique"),
    Groups=("group", "nunique"),
    Products=("product", "nunique"),
    Observations=("product", "size"),
)
counts = counts.set_axis(TYPES).assign(Weight=weights.groupby(kinds).sum())
for name, column in counts.items():
    ledger.add(1, name, column, evidence="calibration")
check_totals(1, table(1), table(1, "rounding"), summed)

observed = sector_facts(panel)
repeats = []
for other in range(1000 * seed + 1, 1000 * seed + (3 if quick else 6)):
    quotes = switzerland.simulate(size=size / 2, sales=False, seed=other)
    repeats.append(by_type(sector_facts(quotes), switzerland.economy(other).sectors))
del quotes
repeats = pd.concat(repeats).groupby(level=0, sort=False)
WIDE = """A change must cross the band's edge, and Table 3's edges average 23 and 28 points. The
paper's note 5 discusses this."""
SPREAD = "Depends on how bands, shocks and trends differ within a type, which is not printed."
LOWER = "Our changes are too large, so fewer extra rises are needed to keep up with inflation."
for name, column in repeats.mean().items():
    cause = WIDE if "rise" in name.lower().split() or name == "Mean fall" else SPREAD
    cause = LOWER if name == "Share of rises" else cause
    ledger.add(
        2,
        name,
        column,
        evidence="model",
        noise=repeats.sem()[name],
        cause=cause,
    )
yearly = by_type(400 * economy.rates.mean().to_frame("Inflation"))["Inflation"]
ledger.add(2, "Inflation", yearly[TYPES], evidence="calibration")
display(ledger.show(2, evidence="model"))
check_totals(2, facts, table(2, "rounding"), weighted)
difference = facts.loc[TYPES, "Mean rise"] - facts.loc[TYPES, "Mean fall"]
ledger.add(2, "Rise less fall", difference, evidence="arithmetic", rounding=0.1)

# %% tags=["prose", "remove-input"]
total = repeats.mean().loc["Total"]
Markdown(f"""
Ours are means over {repeats.size().iloc[0]} synthetic economies with no sales. The frequencies are
of the right order, though a total can match by offsetting errors. The sizes are far off:
{total["Mean rise"]:.0f} and {total["Mean fall"]:.0f} points, against 8 and 10. The paper's band for
rises is 23 points, and a price that waits for such a gap cannot move by 8. The estimator never
looks at sizes, so nothing forces it to fit them, and they make a good test of the model.

Our share of rises is also lower, at {total["Share of rises"]:.0f}%. That follows from the sizes.
When each rise is several times too large, few extra rises are needed to keep up with inflation.
""")

# %% [markdown]
# ### Table 3: the estimates
#
# The paper averages each slope over the sectors in which it has the expected sign. Our copy has
# lost the minus signs of $\delta^+$, which we restore. We put these values in, so at best we can
# recover them. The rows use the paper's signs, so $\delta^- = -\lambda^-$. The last three are in
# log points, and $\theta^\pm - \mu$ are the mean edges of the calibrated band.

# %% tags=["hide-input"]
ROWS = {
    "β₁": (SLOPES[0], 1, 1),
    "β₂": (SLOPES[1], 1, 1),
    "δ⁺": (SLOPES[2], 1, -1),
    "δ⁻": (SLOPES[3], -1, -1),
}


def table_3(fits):
    """Each sector's entries of Table 3, and their standard errors."""
    ours, se = {}, {}
    for row, (name, flip, sign) in ROWS.items():
        value = flip * fits.params[name]
        ours[row], se[row] = value.where(sign * value > 0), fits.bse[name]
        ours[f"{row}, share significant"] = 1.0 * (sign * value > 1.645 * se[row])
    ours["σ"], se["σ"] = 100 * fits.params["sigma_e"], 100 * fits.bse["sigma_e"]
    for row, edge, flip in [("θ⁺ − μ", "rise_band", 1), ("θ⁻ − μ", "fall_band", -1)]:
        ours[row] = 100 * flip * fits.statistics[edge]
        se[row] = abs(ours[row]) * se["σ"] / ours["σ"]  # mostly the scale's error
    ours, se = pd.DataFrame(ours), pd.DataFrame(se)
    w = ours[se.columns].notna().mul(weights[se.index], axis=0)
    parts = {"Total": se.index} | {k: se.index[kinds[se.index] == k] for k in TYPES}
    errors = {
        k: np.sqrt(((se * w).loc[j] ** 2).sum()) / w.loc[j].sum()
        for k, j in parts.items()
    }
    return by_type(ours).T, pd.DataFrame(errors)


ours, se = table_3(fits)
LAGGED = "The lagged price depends on earlier shocks, which biases the estimator."
NOISY = (
    "The bands are calibrated to gaps measured from a first price, which holds a shock."
)
BLURRED = "The trend is measured with error, which pulls its coefficient towards zero."
WIDER = (
    "Some of the one-quarter blips that we planted survive the cleaning, and add noise."
)
TOTAL = "Our true total is the mean of the four types', which for β₂ and δ is not the printed one."
causes = {"β₁": LAGGED, "β₂": LAGGED, "θ⁺ − μ": NOISY, "θ⁻ − μ": NOISY}
causes |= {"δ⁺": BLURRED, "δ⁻": BLURRED, "σ": WIDER}
for kind, column in ours.items():
    ledger.add(
        3,
        kind,
        column[se.index],
        evidence="recovery",
        se=se[kind],
        cause=causes,
        note=TOTAL if kind == "Total" else "",
    )
    ledger.add(3, kind, column.drop(se.index), evidence="none")
    if kind != "Total":
        ledger.add(
            3,
            kind,
            counts.loc[kind, ["Sectors", "Observations"]],
            evidence="calibration",
        )
display(ledger.show(3, evidence="recovery"))
printed, half = table(3).T, table(3, "rounding").T
means = [row for row in printed.columns[:-2] if row not in ROWS]
check_totals(3, printed[means], half, weighted)
check_totals(3, printed[["Sectors", "Observations"]], half, summed)

# %% [markdown]
# Most cells miss, and the notes give four separate reasons. None of them needs a mistake in the
# paper's calculations: they are what the method does to data that obey its own model.
#
# ### Figure 1 and Table 4: what explains the share of rises?
#
# Sectors with higher inflation have more rises, and so do years. Table 4 regresses the sectors'
# actual shares on predicted ones, with one covariate at a time set to zero. A fall in $R^2$ shows
# that the covariate mattered. All this depends on the Swiss series, so it gets no verdict.

# %% tags=["hide-input"]
by_year = {}
for year in range(1994, 2008):
    rows = panel.period // 4 == year - 1970
    change, sector = panel.change[rows], panel.data["sector"].to_numpy()[rows]
    up, moves = (np.bincount(sector, x, 71)[1:] for x in (change > 0, abs(change) > 0))
    by_year[year] = 100 * np.average(
        up / np.maximum(moves, 1), weights=weights * (moves > 0)
    )
scatters = {
    "1a": ("Sectors", 400 * economy.rates.mean(), observed["Share of rises"]),
    "1b": (
        "Years",
        100 * economy.macro["inflation"].values.reshape(-1, 4).sum(axis=1),
        list(by_year.values()),
    ),
}
fig, axes = plt.subplots(1, 2, figsize=(7.5, 3.3), sharey=True)
for ax, (name, (title, x, y)) in zip(axes, scatters.items(), strict=True):
    line = stats.linregress(x, y)
    ax.plot(x, y, "o", ms=4, alpha=0.7)
    ax.plot(np.sort(x), line.intercept + line.slope * np.sort(x), color=plots.RED)
    ax.set(
        title=f"{title}: intercept {line.intercept:.0f}", xlabel="inflation (% a year)"
    )
    fitted = {
        f"Figure {name}: intercept": line.intercept,
        f"Figure {name}: R²": line.rvalue**2,
    }
    ledger.add("text", "Value", fitted, evidence="none")
inflates, rises = economy.rates.mean() > 0, observed["Share of rises"] > 50
kinds_of_sector = {
    "Sectors with inflation and more rises": sum(inflates & rises),
    "Sectors with deflation and more falls": sum(~inflates & ~rises),
    "Sectors with deflation and more rises": sum(~inflates & rises),
}
ledger.add("text", "Value", kinds_of_sector, evidence="calibration")
ledger.add(
    "text",
    "Value",
    {"Figure 1b: intercept, one year left out": np.nan},
    evidence="none",
)
services = kinds == "Services"
axes[0].plot(*(v[services] for v in scatters["1a"][1:]), "s", ms=5, label="services")
axes[0].legend(loc="upper left")
axes[0].set(ylabel="rises (% of changes)")
plots.show(
    fig,
    caption="""**The paper's Figure 1**, on synthetic data. On Swiss data the intercepts are 64 for
    sectors and 53 for years.""",
    alt="The share of rises climbs with inflation, both across sectors and across years.",
)

# %% tags=["hide-input"]
predicted = fits.statistics
for name in table(4).columns:
    line = stats.linregress(
        predicted[name], observed["Share of rises"][predicted.index]
    )
    fitted = {"Constant": line.intercept, "Slope": line.slope, "R²": line.rvalue**2}
    ledger.add(4, name, fitted, evidence="none")
ledger.show(4)

# %% [markdown]
# The first column fits by construction. In the paper, only the trend in the desired price matters
# much. In our economy it matters in both equations, and without it the predictions even rank the
# sectors backwards: old prices that rose the most now look the most excessive.
#
# ### Table 5: zero inflation
#
# Now the headline. The paper finds that zero inflation lowers the share of rises from 63.4% to
# 56.2%, which removes about half of the excess over 50%. To compare effects and not starting
# points, we subtract our drops from the paper's "Model" column.

# %% tags=["hide-input"]
worlds = ["Zero inflation", "In desired price", "In bands"]
drops = predicted[worlds].rsub(predicted["Model"], axis=0)
spread = (drops - by_type(drops).loc[kinds[drops.index]].to_numpy()) ** 2
noise = np.sqrt(
    by_type(spread).div(table(1)["Sectors"], axis=0)
)  # from drawing the sectors
LONGER = """We remove all inflation since a product's first quote, as we read sections 3.1 and 4.3.
The paper's calculation seems to differ."""
SMALLER = "Our slopes on trend inflation are too small, which explains only part of the distance."
for name, column in by_type(drops).items():
    cause = SMALLER if name == "In bands" else LONGER
    note = "The printed Model share, less our drop."
    ours = table(5)["Model"] - column
    ledger.add(
        5, name, ours, evidence="model", noise=noise[name], note=note, cause=cause
    )
display(ledger.show(5))
ledger.add(5, "Model", by_type(predicted[["Model"]])["Model"][TYPES], evidence="none")
ledger.add(
    5,
    "Data",
    facts.loc[TYPES, "Share of rises"],
    evidence="arithmetic",
    note="Repeats Table 2.",
)
check_totals(5, table(5), table(5, "rounding"), weighted)

drop = by_type(drops).loc["Total"]
stated = table(5).loc["Total", "Model"] - table(5).loc["Total", "Zero inflation"]
add_text = partial(ledger.add, "text", "Value")
add_text({"Drop at zero inflation": stated}, evidence="arithmetic", rounding=0.1)
add_text(
    {"Aggregate inflation (%)": 400 * economy.macro["inflation"].mean()},
    evidence="calibration",
)

# %% tags=["prose", "remove-input"]
age = panel.data.groupby("product").cumcount().mean()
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
respond, and `correct_bias`, which the next section explains, first repairs its estimates.
""")


# %%
def repair(quotes):
    model, data = build(quotes)
    result = model.correct_bias(model.fit(), groups="group", simulations=1, seed=seed)
    if result.converged:
        for name, changes in {"actual": None, "zero": zero_inflation(data)}.items():
            facts = sslib.price_facts(model.simulate(result, changes, groups="group"))
            result.statistics[name] = 100 * facts["frequency_up"] / facts["frequency"]
    return result


def true_share(where, shrink=1.0):
    quotes = switzerland.simulate(
        size=size, sales=False, shrink=shrink, zero_inflation=where, seed=seed
    )
    return by_type(sector_facts(quotes)).loc["Total", "Share of rises"]


repaired = sslib.fit_by_group(panel, "sector", repair, weights="weight")
true = {where: true_share(where) for where in [None, "both", "desired", "bands"]}
shrink = facts.loc["Total", "Mean rise"] / total["Mean rise"]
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
""")

# %% [markdown]
# ### The five robustness checks
#
# The paper drops the window; adds aggregate prices and consumption to $x$; takes the
# Hodrick–Prescott trend; measures inflation from its own quotes; and keeps the sales.

# %%
own = panel.data[["quarter", "sector"]].assign(change=panel.change)
own = own.groupby(["quarter", "sector"])["change"].mean().unstack()
own = own.fillna(own.mean())  # no change is seen in the first quarter
checks = {
    "No window": {"window": None},
    "With aggregates": {"extra": " + prices + consumption"},
    "Hodrick–Prescott": {"trends": hp_trend(economy.rates)},
    "Own price changes": {
        "rates": own,
        "trends": factor_trend(own, others=economy.macro),
    },
}
robust = {"Baseline": fits} | {
    name: sslib.fit_by_group(
        panel, "sector", partial(analyse, **options), weights="weight"
    )
    for name, options in checks.items()
}

del panel  # to make room for the same quotes with their sales
robust["With sales"] = sslib.fit_by_group(
    switzerland.simulate(size=size, seed=seed), "sector", analyse, weights="weight"
)

# %% tags=["hide-input"]
summary = {}
for name, each in robust.items():
    world, estimate = (
        by_type(each.statistics[["Model", "Zero inflation"]]),
        each.mean(each.params),
    )
    zero, row = world["Zero inflation"], f"{name}: zero inflation"
    theirs = table("text")["Value"].get(row, 56.2 if name == "Baseline" else np.nan)
    summary[name] = {
        "β₁": f"{estimate['desired.trend']:.2f}",
        "σ": f"{100 * estimate['sigma_e']:.1f}",
        "rises (%)": f"{world.loc['Total', 'Model']:.1f}",
        "at zero, ours": f"{zero['Total']:.1f}",
        "at zero, paper": f"{theirs:.1f}".replace("nan", "none"),
        "failed": len(each.failures),
    }
    if row in table("text").index:
        add_text({row: zero["Total"]}, evidence="none")
    if name == "With aggregates":
        significant = 100 * each.summary().loc["desired.trend", "positive"]
        add_text({f"{name}: trend significant (%)": significant}, evidence="none")
    if name == "With sales":
        add_text({f"{name}: data": world.loc["Total", "Model"]}, evidence="none")
    if name == "Hodrick–Prescott":
        add_text(
            {
                f"{name}: durables": zero["Durable"],
                f"{name}: services": zero["Services"],
            },
            evidence="none",
        )
pd.DataFrame(summary).T.rename_axis(columns="synthetic")

# %% [markdown]
# Our drop stays far larger than the paper's, so none of these choices explains the distance between
# us. Without a window, the paper's $\sigma$ becomes implausibly large. Ours does not, because our
# fixed effects really are fixed; the second exercise lets them drift.
#
# Here is the whole ledger. The `arithmetic` rows check that each table's totals follow from its
# four types, and the [scorecard](../book/scorecard.md) shows them all.

# %%
if ledger_path:
    ledger.save(ledger_path)
ledger.counts()

# %% [markdown]
# ## Does the estimator work?
#
# We go back to one sector, where $\beta = 1$, and build it in two ways. One follows the (S,s) rule.
# In the other, the old price is drawn afresh each quarter, so that it is *exogenous*, as the
# derivation assumed.
#
# ### Against its rivals
#
# Start with the exogenous design, and let markups be higher where costs are. The two rivals are
# logits for rises. One has a dummy for each product. The other has a *random effect*: it takes
# $\alpha_i$ to be normal and independent of the regressors, and integrates it out.


# %% tags=["hide-input"]
def rise_equation(quotes, quarters):
    shape = (-1, quarters)
    terms = quotes.data[["cost", "old_price", "inflation"]].to_numpy() * [1, -1, -10]
    return terms.reshape(*shape, 3)[:, 1:], quotes.change.reshape(shape)[:, 1:] > 0


def dummy_logit(w, y):
    """Newton's method, with the dummies eliminated by weighted demeaning."""
    varies = y.any(axis=1) & ~y.all(axis=1)
    w, y = w[varies], y[varies]
    b, alpha = np.zeros(3), special.logit(y.mean(axis=1, keepdims=True))
    for _ in range(60):
        chance = special.expit(w @ b + alpha)
        h, miss = chance * (1 - chance), y - chance
        total = h.sum(axis=1, keepdims=True)
        centre = np.einsum("it,itk->ik", h / total, w)[:, None]
        within = (w - centre).reshape(-1, 3)
        step = np.linalg.solve(within.T * h.ravel() @ within, miss.ravel() @ within)
        b += step / 2  # half steps are safer
        alpha += (
            np.clip(miss.sum(axis=1, keepdims=True) / total, -2, 2) - centre @ step
        ) / 2
    return b


def random_effect_logit(w, y):
    nodes, mass = special.roots_hermitenorm(24)
    sign = np.where(y, 1.0, -1.0)[..., None]

    def loss(b):
        chance = special.expit(sign * ((w @ b[:3] + b[3])[..., None] + b[4] * nodes))
        joint = chance.prod(axis=1) * mass
        slope = (
            sign * (1 - chance) * (joint / joint.sum(axis=1, keepdims=True))[:, None]
        )
        by_quote = slope.sum(axis=2).ravel()
        gradient = np.r_[
            by_quote @ w.reshape(-1, 3), by_quote.sum(), np.sum(slope @ nodes)
        ]
        return -np.log(joint.sum(axis=1)).mean(), -gradient / len(y)

    return optimize.minimize(loss, [10, 10, -5, -3, 1], jac=True).x


rivals = {}
for quarters in (5, 17):
    quotes = switzerland.simulate_sector(
        products=round(120_000 * size / quarters),
        quarters=quarters,
        correlation=0.7,
        exogenous=True,
        seed=seed,
    )
    fit = sslib.PairwiseLogit(
        quotes, "cost", "inflation", lagged_price="old_price"
    ).fit()
    found = {
        "truth": (1.0, switzerland.parameters()["sigma_e"]),
        "pairs": fit.params.iloc[[0, -1]].values,
    }
    for name, rival in {
        "dummies": dummy_logit,
        "random effect": random_effect_logit,
    }.items():
        b = rival(*rise_equation(quotes, quarters))
        found[name] = b[0] / b[1], np.pi / np.sqrt(3) / b[1]
    rivals[f"{quarters - 1} changes seen"] = pd.DataFrame(found, ["β", "σ"]).T
rivals = pd.concat(rivals, axis=1).rename(
    columns=lambda c: c.replace("changes seen", "quarters")
)
rivals

# %% [markdown]
# The dummies inflate all the coefficients alike. So $\beta$, a ratio, survives, but $\sigma$ is too
# small, and the band with it. The random effect credits high markups to high costs, and overstates
# $\beta$. A longer panel helps both, but only the pairs get both numbers right.
#
# ### When the lagged price depends on past shocks
#
# Take a pair of neighbouring quarters under the (S,s) rule. If the rise came in the first, the
# second must have the higher lagged price. So the quarter with the lower lagged price *always* had
# the rise, whatever $\omega$ is, and a window of one gives no estimate.
#
# In wider pairs the problem is weaker, but still there. A later quarter has a higher lagged price
# *because* the earlier one had the rise, and the logit takes that as evidence that prices matter.
# Rises also come when costs are high, and the lagged price then stays high with them. So the weight
# on costs is overstated too, and in our simulations by more, which makes the ratio $\beta$ too
# large.
#
# The remedy is to let the computer measure the bias. `correct_bias` simulates the (S,s) rule at the
# estimates, estimates again, and subtracts the error that it finds.

# %% tags=["hide-input"]
windows, products = [1, 2, 3, 4, 6, 8, 12], round(10_000 * size)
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
# A Monte Carlo study with 2,000 products also checks the standard errors. *Coverage* is how often
# the 95% interval holds the truth.


# %% tags=["hide-input"]
def replicate(seed, exogenous=False, window=12, correct=False):
    quotes = switzerland.simulate_sector(
        correlation=0.7, exogenous=exogenous, seed=seed
    )
    lag = "old_price" if exogenous else None
    model = sslib.PairwiseLogit(
        quotes, "cost", "inflation", window=window, lagged_price=lag
    )
    fit = model.fit()
    return model.correct_bias(fit, simulations=2, seed=seed + 1) if correct else fit


target = {
    "desired.cost": 1.0,
    **switzerland.parameters()[["rise.inflation", "sigma_e"]],
}
plans = {
    "exogenous, window 12": ({"exogenous": True}, 300),
    "(S,s), window 4": ({"window": 4}, 100),
    "(S,s), window 12": ({}, 100),
    "(S,s), window 12, corrected": ({"correct": True}, 100),
}
studies = {
    name: sslib.monte_carlo(
        partial(replicate, **options),
        target,
        replications=10 if quick else n,
        seed=seed,
    ).summary()
    for name, (options, n) in plans.items()
}
SHORT = {"desired.cost": "β", "rise.inflation": "λ⁺", "sigma_e": "σ"}
pd.DataFrame(
    {
        name: {
            ("bias", v): f"{s.loc[k, 'bias'] / s.loc[k, 'truth']:+.1%}"
            for k, v in SHORT.items()
        }
        | {("coverage", v): f"{s.loc[k, 'coverage']:.0%}" for k, v in SHORT.items()}
        | {("", "fits"): s["fits"].iloc[0]}
        for name, s in studies.items()
    }
).T

# %% tags=["prose", "remove-input"]
beta = pd.DataFrame({name: s.loc["desired.cost"] for name, s in studies.items()}).T
slope = repaired.mean(repaired.params)["desired.trend"]
Markdown(f"""
Where its assumptions hold, the estimator is unbiased and its intervals are right. Under the (S,s)
rule at the paper's window, $\\beta$ is {beta["bias"].iloc[2]:.0%} too high, and the correction
leaves {beta["bias"].iloc[3]:+.1%}. In all, {beta["failed"].sum():.0f} replications failed.

The bias was larger in our 70 sectors. There the correction takes the mean response to the trend
from {mean["desired.trend"]:.2f} to {slope:.2f}, for a true {true_mean["desired.trend"]:.2f}. If the
Swiss estimate is inflated as much, prices there follow costs about one for one. The correction has
its price, though. It assumes that bands differ only between groups, and that changes go all the way
to the desired price.

### What we have learned

Conditioning removes any number of fixed effects, at no cost in assumptions about them. It does not
remove the past. In an (S,s) model the old price is an outcome, and both estimates and
counterfactuals go wrong when they treat it as given.

And do sellers hate to cut? Only a little. In the paper, and in our economy with changes of
realistic size, mild inflation explains more than half of the excess of rises. The rest comes from a
band that is wider below, which makes cuts larger and fewer.
""")

# %% [markdown]
# ## Exercises
#
# ### 1. Twice the truth
#
# Check the claim about two quarters. Simulate 100,000 products with `quarters=3` and
# `exogenous=True`, which gives two observations each. Compare the $\sigma$ from `dummy_logit`, in
# the folded code above, with that from the pairs.

# %% tags=["solution", "hide-cell"]
quotes = switzerland.simulate_sector(
    products=round(100_000 * size), quarters=3, exogenous=True, seed=seed
)
fit = sslib.PairwiseLogit(quotes, "cost", lagged_price="old_price").fit()
w, y = rise_equation(quotes, 3)
sigma = np.pi / np.sqrt(3) / dummy_logit(w, y)[1]
Markdown(f"""
The pairs give {fit.params["sigma_e"]:.3f} and the dummies {sigma:.3f}, about half as much. Doubling
every coefficient halves $\\omega$. No number of products would help.
""")

# %% [markdown]
# ### 2. Effects that drift
#
# Why use a window at all? In the exogenous design with 41 quarters, add a random walk with steps of
# 0.03 to `old_price` *after* simulating. That is like a markup that drifts unseen. Compare windows
# of 2, 12 and none.

# %% tags=["solution", "hide-cell"]
quotes = switzerland.simulate_sector(
    products=round(3000 * size), quarters=41, exogenous=True, seed=seed
)
walk = (
    np.random.default_rng(seed + 1).normal(0, 0.03, (quotes.n_items, 41)).cumsum(axis=1)
)
quotes = quotes.assign(old_price=quotes.data["old_price"] + walk.ravel())
answer = {
    str(window): sslib.PairwiseLogit(
        quotes, "cost", "inflation", window=window, lagged_price="old_price"
    )
    .fit()
    .params
    for window in (2, 12, None)
}
display(pd.DataFrame(answer).T.rename_axis("window"))
Markdown(r"""
The walk is a movement in the price that causes no change. That weakens the price's coefficient, so
$\sigma$ grows, the more so the further apart the quarters are. The paper sees the same pattern when
it drops the window. A short window resists drift and a long one resists the lagged-price bias, so
12 is a compromise.
""")

# %% [markdown]
# ### 3. What fixed effects cannot tell you
#
# Give each product of `small` a permanent `brand` number, and put it into `desired`. Then put
# `inflation` into both `desired` and `bands`. Predict what will happen before you run each.

# %% tags=["solution", "hide-cell"]
branded = small.assign(brand=small.item % 7)
for desired in ("cost + brand", "cost + inflation"):
    try:
        sslib.PairwiseLogit(branded, desired, bands="inflation").fit()
    except errors.SpecificationError as error:
        print(error)
Markdown("""
The brand is the same in both quarters of every pair, so it cancels along with the fixed effects.
And a higher desired price looks just like a band that has shifted down. Only the sizes of changes
could tell those apart, and this estimator does not use them.
""")

# %% [markdown]
# ## References
#
# - Honoré, B. E., D. Kaufmann and S. Lein (2012). "Asymmetries in Price-Setting Behavior: New
#   Microeconometric Evidence from Switzerland." *Journal of Money, Credit and Banking*. We read the
#   manuscript.
# - Neyman, J. and E. L. Scott (1948). "Consistent Estimates Based on Partially Consistent
#   Observations." *Econometrica* 16.
