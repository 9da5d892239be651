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
# # Price spells and strategic complementarity
#
# *An ordered probit and an exact likelihood, after Bonomo, Correa and Medeiros (2013)*

# %% [markdown] tags=["setup"]
# **Settings.** To teach with another economy, put its true values in `params` and run all cells.
# The synthetic data, the studies and the numbers in the text then follow. The words around those
# numbers were written for the default economy.

# %% tags=["parameters"]
seed = 0
quick = False  # True runs smaller simulations
params = {}  # such as {"zeta": 0.3, "rise": 0.1}
ledger_path = ""  # a CSV file for all of this paper's published numbers, beside ours

# %% tags=["setup"]
import warnings
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown, display
from scipy import special

import sslib
from sslib import errors, plots
from sslib import panel as steps
from sslib.datasets import brazil, published_table
from sslib.replication import beside

plots.use_style()
pd.set_option("display.precision", 4)
warnings.simplefilter("ignore", errors.ConvergenceWarning)  # our tables report these

truth = pd.Series(
    {**brazil.parameters(), **params}
)  # by default, the paper's estimates
simulate = partial(brazil.simulate, params=truth, seed=seed)  # a synthetic economy
scale = 0.1 if quick else 1.0
small = simulate(items=2000)

# %% [markdown]
# ## The question
#
# Changes in monetary policy seem to move output for years, although most prices change within
# months. Explaining that contrast is a central problem of macroeconomics, and Brazil is a hard
# case: half of all its consumer prices change every month. More money raises *nominal demand*,
# which is total spending in money terms. It raises output only until prices catch up. Can that take
# long in such a place?
#
# It might, if firms care about each other's prices. A firm that changes its price then moves only a
# little, because its rivals have not moved yet, and they in turn wait for it. This is *strategic
# complementarity*. One number, $\zeta$, measures it: the weight of nominal demand in a firm's
# desired price. The rest, $1 - \zeta$, falls on the general price level. The *smaller* $\zeta$ is,
# the stronger the complementarity, and $\zeta = 1$ means none.

# %% tags=["hide-input"]
fig, (left, right) = plt.subplots(1, 2, figsize=(7.5, 3.3))
one = small.data[small.item == np.bincount(small.item).argmax()].iloc[:30]
path = one["log_price"] - one["log_price"].iloc[0]
left.plot(range(30), path, "o-", ms=3, drawstyle="steps-post")
left.set(title="One synthetic item", xlabel="month", ylabel="log price, from month 0")
for zeta, style in [(1, "-"), (0.4, "--"), (0.06, "-.")]:
    speed = zeta / (1 + zeta)  # solves p = p₋₁ + (ζ + (1 − ζ)p − p₋₁) / 2
    right.plot(1 - (1 - speed) ** np.arange(25), style, label=f"ζ = {zeta}")
right.set(
    title="After demand rises by 1%",
    xlabel="months",
    ylabel="rise in the price level (%)",
)
right.legend(loc="lower right")
plots.show(
    fig,
    caption="""**Flexible prices, a sluggish price level.** On the right, prices close half of their
    distance to the desired price each month, as if firms took turns at random. We will
    see that (S,s) firms are quicker.""",
    alt="""On the left, a price that changes about every other month. On the right, the price level
    adjusts within six months when zeta is one, and is unfinished after two years when it is
    0.06.""",
)

# %% [markdown]
# The paper estimates $\zeta = 0.06$ from 2.2 million quotes behind a Brazilian consumer price index
# (CPI), using only *when* prices changed and in which direction. In this chapter you will learn to
#
# - turn an (S,s) rule into an ordered probit, and fit it on counts instead of quotes,
# - see what the probit forgets about prices that have not moved, and repair that,
# - prove that $\zeta$ needs one more assumption, and compare the candidates, and
# - get standard errors right when millions of quotes share 130 months.
#
# The quotes are confidential, so every price in this chapter is synthetic.

# %% [markdown]
# ## The model
#
# ### The desired price
#
# All variables are logs, and we drop constants. A household buys many goods, and switches between
# them with elasticity $\theta$. With $y$ for total output and $p$ for the price level, firm $i$
# sells
#
# $$
# y_i = y - \theta\,(p_i - p). \tag{1}
# $$
#
# Each firm hires its own kind of labour. The household supplies $l_i$ of it until the real wage
# $w_i$ equals the marginal disutility of work in units of consumption:
#
# $$
# w_i = \chi\, l_i + \gamma\, y + \text{taste shocks}. \tag{2}
# $$
#
# Here $\chi$ and $\gamma$ are the curvatures of utility in work and in consumption. The firm
# combines labour, with Cobb–Douglas share $\alpha$, and an imported input whose real price is the
# exchange rate $e$. With productivity $z_i$ and $n_i$ of the import, output is $y_i = z_i + \alpha
# l_i + (1 - \alpha) n_i$. Cost is lowest when the inputs' ratio mirrors that of their prices,
# $n_i - l_i = w_i - e$. Eliminating $n_i$ gives the demand for labour. Marginal cost is the wage
# over labour's marginal product, $w_i - (y_i - l_i)$. So
#
# $$
# l_i = y_i - z_i + (1 - \alpha)(e - w_i), \qquad
# mc_i = \alpha\, w_i + (1 - \alpha)\, e - z_i , \tag{3}
# $$
#
# where $mc_i$ is real marginal cost. Put this $l_i$ into (2), and write $k = 1 + \chi(1 - \alpha)$.
# That gives $k\,w_i = \chi y_i + \gamma y + \chi(1 - \alpha)e$, plus shocks. Put that into $mc_i$:
#
# $$
# k\; mc_i = \alpha\chi\, y_i + \alpha\gamma\, y + (1 - \alpha)(1 + \chi)\, e + \text{shocks}.
# $$
#
# Were changes free, the firm would charge a constant markup, so $p^*_i - p = mc_i$. Substitute (1)
# for $y_i$, with the price $p^*_i$, and write output as nominal demand less prices, $y = Y - p$.
# Then
#
# $$
# (k + \alpha\chi\theta)(p^*_i - p) = \alpha(\chi + \gamma)(Y - p) + (1 - \alpha)(1 + \chi)\,e +
# \text{shocks}.
# $$
#
# Dividing through gives the *desired* or *frictionless* price:
#
# $$
# p^*_{it} = \zeta\, Y_t + (1 - \zeta)\, p_t + \xi\, e_t + \text{shocks},
# $$
#
# $$
# \zeta = \frac{\alpha(\chi + \gamma)}{k + \alpha\chi\theta}, \quad
# \xi = \frac{(1 - \alpha)(1 + \chi)}{k + \alpha\chi\theta}.
# $$
#
# A large $\theta$ makes $\zeta$ small. A firm that prices above its rivals loses sales, which
# lowers its wage bill per unit and pulls its desired price back towards theirs.
#
# ### From spells to a probit
#
# We never see $p^*$. But under an (S,s) rule every change resets the *gap*, the desired price less
# the actual one, to the same point, which we call zero. So the gap is just the growth of $p^*$
# since the last change. A *spell* is the stretch from one change to the next.
#
# Let the shocks be random walks: one for the whole economy with steps $v_t$, and one for each item
# with steps $\eta + \varepsilon_{it}$, where $\varepsilon_{it} \sim N(0, \sigma^2)$. In month $t$
# all desired prices then share the growth
#
# $$
# m_t = \eta + \zeta\,\Delta Y_t + (1 - \zeta)\,\Delta p_t + \xi\,\Delta e_t + v_t . \tag{4}
# $$
#
# An item that last changed in month $\tau$, a *duration* of $d = t - \tau$ months ago, has the gap
#
# $$
# g = M + u, \qquad M = \sum_{j=\tau+1}^{t} m_j, \qquad u = \sum_{j=\tau+1}^{t} \varepsilon_{ij}.
# $$
#
# Its price rises if $g > c^+$ and falls if $g < -c^-$. The paper takes $u \sim N(0, d\sigma^2)$, so
#
# $$
# \Pr(\text{rise}) = 1 - \Phi(a), \quad \Pr(\text{fall}) = \Phi(b), \qquad
# a = \frac{c^+ - M}{\sigma\sqrt d}, \quad b = \frac{-c^- - M}{\sigma\sqrt d},
# $$
#
# where $\Phi$ is the standard normal distribution function, and $\phi$ will be its density. The
# price stays with probability $\Phi(a) - \Phi(b)$. To see what to regress on, write $M$ out.
# Monthly changes add up to the change since $\tau$. So with a dummy $D_j$ that is one if month $j$
# lies in the spell so far, $\tau < j \le t$,
#
# $$
# M = \eta\,d + \zeta (Y_t - Y_\tau) + (1 - \zeta)(p_t - p_\tau) + \xi (e_t - e_\tau) + \sum_j v_j
# D_j .
# $$
#
# Put this into $\sqrt d\;a = (c^+ - M)/\sigma$. Write $\pi_1 = c^+/\sigma$, and call the three
# slopes $\beta_1 = \zeta/\sigma$, $\beta_2 = (1 - \zeta)/\sigma$ and $\beta_3 = \xi/\sigma$:
#
# $$
# \begin{aligned}
# \sqrt d\; a = \pi_1 - \frac{\eta}{\sigma}\, d
# &- \beta_1 (Y_t - Y_\tau) - \beta_2 (p_t - p_\tau) \\
# &- \beta_3 (e_t - e_\tau) - \sum_j \frac{v_j}{\sigma} D_j .
# \end{aligned}
# $$
#
# The same holds for $b$, with $\pi_0 =
# -c^-/\sigma$. This is an *ordered probit*: two cut-offs split a normal variable into three ordered
# outcomes. To get $a$ itself, every regressor is divided by $\sqrt d$. That turns the constant into
# $1/\sqrt d$, and the duration into $\sqrt d$.
#
# A probit reveals its coefficients only relative to $\sigma$. Here theory supplies the scale. The
# weights on demand and prices sum to one, so $\beta_1 + \beta_2 = 1/\sigma$, and
#
# $$
# \sigma = \frac{1}{\beta_1 + \beta_2}, \qquad \zeta = \frac{\beta_1}{\beta_1 + \beta_2}. \tag{5}
# $$
#
# | meaning | here | in `sslib` | in the paper | its estimate |
# |---|---|---|---|---|
# | weight on demand | $\zeta$ | `zeta` | $\zeta$ | 0.059 |
# | item's own shock | $\sigma$ | `sigma` | $\sigma$ | 0.098 |
# | band for rises | $c^+$ | `rise` | upward adjustment, $c - s$ | 0.061 |
# | band for falls | $c^-$ | `fall` | downward adjustment, $S - c$ | 0.090 |
# | exchange rate | $\xi$ | `desired.fx` | $\phi$ | 0.011 |
# | aggregate shock | $v$ | | $\xi$ | |
# | drift | $\eta$ | `drift` | $\eta$ | only as $\eta/\sigma$, and imprecisely |
#
# Take care when you read the paper: its $\xi$ is our $v$, and its $\phi$ is no density. In the
# code, $Y$, $p$ and $e$ are `gdp`, `cpi` and `fx`. Nominal GDP measures $Y$, so "GDP" below means
# nominal demand.
#
# ### Scores and standard errors
#
# A standard error says how much an estimate would vary from one sample to another. We build ours in
# three steps here, and find later that a fourth is needed.
#
# **Step 1: the scores.** Let $\delta$ hold the probit's coefficients: $\pi_0$, $\pi_1$,
# $\eta/\sigma$, the $\beta$'s and the $v_j/\sigma$. Both $a$ and $b$ are linear in them, $a =
# x_a'\delta$ and $b = x_b'\delta$, where $x_a$ and $x_b$ hold the regressors with their signs.
# Differentiating the log of each probability gives the *scores*
#
# $$
# s_{\text{rise}} = \frac{-\phi(a)\,x_a}{1 - \Phi(a)}, \qquad
# s_{\text{stay}} = \frac{\phi(a)\,x_a - \phi(b)\,x_b}{\Phi(a) - \Phi(b)}, \qquad
# s_{\text{fall}} = \frac{\phi(b)\,x_b}{\Phi(b)} .
# $$
#
# **Step 2: from scores to the estimate.** Let $s_i$ add up item $i$'s scores at the true $\delta$.
# Their sum over items is not quite zero, by chance, and the estimate moves until it is. Near the
# truth, moving to $\hat\delta$ lowers the sum by $A(\hat\delta - \delta)$, where $A$ is minus the
# Hessian. So
#
# $$
# \hat\delta - \delta \approx A^{-1}\sum_i s_i .
# $$
#
# The months of one spell share shocks, so their scores are correlated. But given the aggregates,
# items are independent, and the variance of the sum is about $\sum_i s_i s_i'$. That makes the
# estimate's covariance
#
# $$
# V = A^{-1}\Big(\sum_i s_i s_i'\Big)A^{-1}, \tag{6}
# $$
#
# which is called the *sandwich*. If the likelihood were exactly right, the middle would equal $A$,
# and we would have the usual $A^{-1}$.
#
# **Step 3: from coefficients to $\zeta$.** The *delta method* treats a function of the estimates as
# linear. If its gradient is $G$, its variance is $G'VG$. For the two functions in (5), with respect
# to $(\beta_1, \beta_2)$,
#
# $$
# G_\zeta = \frac{(\beta_2,\; -\beta_1)}{(\beta_1 + \beta_2)^2}, \qquad
# G_\sigma = \frac{(-1,\; -1)}{(\beta_1 + \beta_2)^2} .
# $$
#
# ### What the probit forgets
#
# We ask about month $d$ of a spell only because the price stayed put in the months before. Those
# items had small shocks, so among them $u$ is *not* normal with variance $d\sigma^2$. The probit is
# thus a *quasi*-likelihood, whose probabilities are right only at $d = 1$.
#
# Our extension tracks the survivors. Let $f_d$ be the density of the gap in month $d$ among spells
# that have lasted until then. It starts as a normal density with mean $m_{\tau+1}$. The chances of
# a rise, a fall and no change are its masses above, below and inside the band. To move on a month,
# keep the inside, divide it by its mass $S_d$, which is the chance of no change, and add a new
# shock:
#
# $$
# f_{d+1}(g) = \frac{1}{S_d} \int_{-c^-}^{c^+} f_d(h)\;
# \frac{1}{\sigma}\,\phi\Big(\frac{g - h - m_{\tau+d+1}}{\sigma}\Big)\,\mathrm{d}h . \tag{7}
# $$
#
# The product of these chances is the *exact* likelihood of the dates and directions of changes.

# %% [markdown]
# ## The plain version
#
# Under either likelihood, the chances depend only on $\tau$ and $t$. So we need not visit every
# quote. It is enough to count the outcomes in each *cell* $(\tau, t)$.

# %%
toy = sslib.SpellProbit(small, demand="gdp", price_level="cpi", controls="fx")
toy.counts.head(3)

# %% [markdown]
# Each function below takes the values of $m$ over a spell so far, and returns the three chances in
# its latest month. The second does the integral (7) with 12 Gauss–Legendre nodes: a weighted sum
# over well-chosen points of the band.


# %%
def quasi(m, rise, fall, sigma):
    a, b = (np.array([rise, -fall]) - m.sum()) / (sigma * np.sqrt(len(m)))
    return special.ndtr(-a), special.ndtr(a) - special.ndtr(b), special.ndtr(b)


nodes, weights = special.roots_legendre(12)  # for the interval from -1 to 1


def exact(m, rise, fall, sigma):
    grid = -fall + (rise + fall) * (nodes + 1) / 2
    gap, mass = np.zeros(1), np.ones(1)  # a new price has no gap
    for step in m[:-1]:
        z = (grid[:, None] - gap - step) / sigma
        mass = weights * (np.exp(-(z**2) / 2) @ mass)  # keep the survivors
        gap, mass = grid, mass / mass.sum()
    up = mass @ special.ndtr((gap + m[-1] - rise) / sigma)
    down = mass @ special.ndtr((-fall - gap - m[-1]) / sigma)
    return up, 1 - up - down, down


def plain_loglike(chances, p, counts, macro):
    slopes = [p["zeta"], 1 - p["zeta"], p["desired.fx"]]
    m = p["drift"] + macro.diff().to_numpy() @ slopes  # with no aggregate shocks
    total = 0.0
    for (_, month, duration), count in zip(counts.index, counts.values, strict=True):
        t = macro.index.get_loc(month)
        spell = m[t - duration + 1 : t + 1]
        total += count @ np.log(chances(spell, p["rise"], p["fall"], p["sigma"]))
    return total


# %% [markdown]
# The library, which also computes the scores, gives the same numbers.

# %%
macro = small.data.groupby("month")[["gdp", "cpi", "fx"]].first()
for name, chances in {"quasi": quasi, "exact": exact}.items():
    plain = plain_loglike(chances, truth, toy.counts, macro)
    fast = toy.loglike(truth, likelihood=name)
    assert abs(plain - fast) < 1e-6
    print(f"{name}: plain {plain:.6f}, sslib {fast:.6f}")

# %% [markdown]
# How much does the probit forget? With those two functions we can follow a spell at any settings.


# %% tags=["hide-input"]
def by_age(band, growth):
    ages, curves = np.arange(1, 13), {}
    for name, chances in {"exact": exact, "probit": quasi}.items():
        table = [
            chances(np.full(d, growth / 100), band, band, truth["sigma"]) for d in ages
        ]
        curves[f"rise, {name}"], _, curves[f"fall, {name}"] = np.transpose(table)
    table = pd.DataFrame(curves, ages)
    true, claimed = table.iloc[-1].to_numpy().reshape(2, 2).sum(axis=1)
    return (
        table,
        f"After a year {true:.0%} of survivors change; the probit says {claimed:.0%}.",
    )


plots.explore(
    by_age,
    {
        "band c": np.arange(2, 21) / 100,
        "growth m (% a month)": np.arange(17) / 4,
    },
    xlabel="months since the last change",
    ylabel="chance",
    caption="""**The two likelihoods agree only in the first month**, here with equal bands and our
    economy's σ.""",
    alt="""The exact chances of a rise and a fall level off after a few months. The probit's chance
    of a rise keeps climbing.""",
)

# %% [markdown]
# ## The data
#
# Our sample `small` obeys the model at the paper's estimates, but it does not look like Brazil. Its
# price changes are too small, and its inflation is over three times as volatile. For the main data
# we therefore use a *twin*: a richer economy, *calibrated* to the paper's descriptive numbers and
# not to its estimates. That means that we chose its parameters to reproduce those numbers. It has
# the size of the paper's cleaned sample, and differs from `small` in four ways.
#
# - Its 40 sectors share one band, but differ widely in the size of their shocks. So some change
#   their prices nearly every month, and others seldom.
# - Items go on sale. The paper filters out only sales of over 25%, and so do we, which leaves most
#   of them in the data.
# - Part of each shock is shared within a sector, and the aggregate shock $v_t$ is persistent.
# - The CPI is an outside series, which these items do not move, and we made the aggregate shock
#   uncorrelated with all three series. That is the paper's best case.
#
# We calibrated the band, the drift and the sizes of the three kinds of shock to the paper's Table
# 1, and to the mean, volatility and persistence of its inflation. The true $\zeta$ and $\xi$ are
# the paper's estimates, since no descriptive number reveals them. We chose the twin's form after
# seeing the tables, so it shows what *could* lie behind them, not what did.

# %%
panel = brazil.twin(items=round(50_000 * scale), params=params, seed=seed)
twin = pd.Series(panel.data.attrs["truth"])  # its sigma is the median sector's

facts = sslib.price_facts(panel)
sizes = 100 * facts[["size", "size_up", "size_down"]]
values = [
    facts["frequency"],
    *sizes,
    100 * facts["frequency_down"] / facts["frequency"],
]
ours = pd.DataFrame({"Value": values}, published_table("brazil", 1).index)
beside("brazil", 1, ours, label="synthetic twin")

# %% [markdown]
# With the default `params`, these agree by construction. The test is whether the paper's estimates
# now follow.
#
# Real records need cleaning first, for sales, missed visits and typing errors. The
# [tables page](tables/brazil.ipynb) applies the paper's rules, and measures what they cost.

# %% [markdown]
# ## Estimation
#
# ### Four coefficients too many
#
# The paper estimates each shock $v_j$ from its dummy $D_j$. Its other regressors are the duration,
# and the growth since $\tau$ of each aggregate series $q$. But for every quote,
#
# $$
# d = \sum_j D_j \qquad\text{and}\qquad q_t - q_\tau = \sum_j \Delta q_j\, D_j . \tag{8}
# $$
#
# The weights $\Delta q_j$ are the same for all items, so all four regressors are exact linear
# combinations of the dummies. Dividing a row by $\sqrt d$ does not change that. No dummy is a
# combination of the others, since a spell of one month switches on just one of them.

# %%
model = sslib.SpellProbit(panel, demand="gdp", price_level="cpi", controls="fx")
cells = model.counts.index.to_frame(index=False)
macro = panel.data.groupby("month")[["gdp", "cpi", "fx"]].first()

months = cells["period"].unique()
dummies = [(cells["last_change"] < j) & (j <= cells["period"]) for j in months]
growth = macro.loc[cells["period"]].values - macro.loc[cells["last_change"]].values
design = np.column_stack([*dummies, cells["duration"], growth])
print(
    f"{len(cells):,} cells, {design.shape[1]} columns, rank",
    np.linalg.matrix_rank(design),
)

# %% [markdown]
# The rank is four less than the number of columns, so four coefficients cannot be estimated. In
# words, the quotes reveal each month's total $m_t/\sigma$, and no number of them can split it into
# GDP, prices and a shock. Software usually copes by dropping four dummies. That sets four months'
# shocks to zero, and then those four months alone determine $\zeta$. You can try any four.


# %%
def row(fit):
    return {
        **fit.params,
        "log-likelihood": f"{fit.llf:,.2f}",
        "converged": fit.converged,
    }


choices = {
    "the first four": np.sort(months)[:4],
    "the last four": np.sort(months)[-4:],
    "four Januaries": ["1998-01", "2000-01", "2002-01", "2004-01"],
}
tried = {name: row(model.fit(shocks=zero)) for name, zero in choices.items()}
pd.DataFrame(tried).T.infer_objects().drop(columns=["drift", "desired.fx"])

# %% [markdown]
# The fit is identical and the answers are not. One choice can even give a negative $\sigma$, which
# fails our checks. The paper argues that spells of different lengths identify all the coefficients
# (its Assumption 7), but (8) holds at every length.
#
# A more even-handed assumption is that the shocks are *uncorrelated* with the aggregate series. We
# then estimate every $m_t/\sigma$ freely, and regress those on a constant, $\Delta Y_t$,
# $\Delta p_t$ and $\Delta e_t$. This *projection* is the default.
#
# There is a catch. As the paper notes, no single item can move the index. But a shock to *all*
# desired prices raises actual prices in the same month. If those prices make up the index, $v_t$ is
# correlated with $\Delta p_t$. Projection then overstates $\beta_2$, the slope on inflation, and by
# (5) that biases $\zeta$ down. The usual cure is an *instrument*: last month's inflation predicts
# this month's, and cannot have been caused by this month's shock.

# %%
fits = {
    (likelihood, shocks): model.fit(likelihood=likelihood, shocks=shocks)
    for likelihood in ["quasi", "exact"]  # "quasi" is the paper's probit
    for shocks in ["projected", "instrumented"]
}
probit, result = fits["quasi", "projected"], fits["exact", "projected"]
table = {"truth": twin} | {", ".join(key): fit.params for key, fit in fits.items()}
pd.DataFrame(table).loc[result.params.index].T.round(4)

# %% tags=["prose", "remove-input"]
zetas = [fit.params["zeta"] for fit in fits.values()]
Markdown(f"""
All four fits put $\\zeta$ between {min(zetas):.3f} and {max(zetas):.3f}, for a true
{twin["zeta"]:.3f}. That is no great precision for two million quotes, and we will see why. Remember
too that projection's assumption about $v_t$ is true in the twin by construction. We will also see
what happens when it is false.
""")

# %% [markdown]
# To see where $\zeta$ comes from, subtract inflation from both sides of (4):
#
# $$
# m_t - \Delta p_t = \eta + \zeta\,(\Delta Y_t - \Delta p_t) + \xi\,\Delta e_t + v_t .
# $$

# %% tags=["hide-input"]
effects = model.frictionless_inflation(result)
x = macro.diff().loc[effects.index].assign(constant=1.0).to_numpy()
rng = np.random.default_rng(seed)
fours = np.array([rng.choice(len(x), 4, replace=False) for _ in range(5000)])
solved = np.linalg.solve(x[fours], effects.to_numpy()[fours, None])[..., 0]
zetas = solved[:, 0] / (solved[:, 0] + solved[:, 1])

fig, (left, right) = plt.subplots(1, 2, figsize=(7.5, 3.4))
real, excess = 100 * (x[:, 0] - x[:, 1]), 100 * (effects - x[:, 1])
left.plot(real, excess, ".", ms=4)
left.plot(np.sort(real), twin["zeta"] * np.sort(real), "k--", lw=1, label="true ζ")
left.set(
    title="All months",
    xlabel="growth of GDP, less inflation (%)",
    ylabel="estimated m, less inflation (%)",
)
slope = result.params["zeta"]
left.plot(np.sort(real), slope * np.sort(real), color=plots.RED, label="estimate")
left.legend(loc="upper left")
right.hist(zetas, twin["zeta"] + np.linspace(-0.35, 0.35, 57))
right.axvline(twin["zeta"], color="k", ls="--", lw=1)
right.set(
    title="Four months at a time", xlabel="estimate of ζ", ylabel="choices, of 5,000"
)
plots.show(
    fig,
    caption=f"""**What identifies ζ**, with the exact likelihood on synthetic data. It is a slope
    through {len(x)} monthly points. On the right, we set four random months' shocks to zero,
    many times over; {np.mean(abs(zetas - twin["zeta"]) > 0.35):.0%} of the estimates lie outside
    the picture.""",
    alt="""On the left, a cloud of months with a gentle upward slope. On the right, estimates of
    zeta spread widely, and many are negative.""",
)

# %% [markdown]
# ### Millions of quotes, 130 months
#
# The picture also shows the true sample size. Imagine that we had infinitely many items. We would
# then know every month's $m_t$ exactly, and the sandwich (6) would be zero. Yet the left panel
# would still be a cloud of 130 points, scattered by the aggregate shocks, and its slope would still
# be uncertain. The sandwich misses that, because it takes those shocks as given.
#
# **Step 4: add the aggregate shocks.** Let $\hat\mu$ hold the 130 estimates of $m_t/\sigma$, and
# let each row of $X$ hold a month's constant, $\Delta Y_t$, $\Delta p_t$ and $\Delta e_t$. Let
# $\beta = (\eta/\sigma, \beta_1, \beta_2, \beta_3)'$. Dividing (4) by $\sigma$ gives
#
# $$
# \hat\mu = X\beta + v/\sigma + r,
# $$
#
# where $r$ is the error in $\hat\mu$ from having only so many items. Least squares gives $\hat\beta
# = H\hat\mu$, with $H = (X'X)^{-1}X'$. The instrument uses $H = (Z'X)^{-1}Z'$, where $Z$ is $X$
# with last month's inflation in place of this month's. (`sslib` also gives less weight to months
# with few quotes.) Either way $HX$ is the identity, so
#
# $$
# \hat\beta - \beta = Hv/\sigma + Hr. \tag{9}
# $$
#
# The two terms are independent, so their variances add. The sandwich measures the second, which
# shrinks with the number of items. If the shocks are independent over time, the first has the
# variance $HH'\,\mathrm{Var}(v)/\sigma^2$, which shrinks only with the number of months. We
# estimate $\mathrm{Var}(v)/\sigma^2$ by the variance of the regression's residuals, less the part
# that is due to $r$. The summary below counts both terms. Compare its error for $\zeta$ with the
# sandwich's.
#
# The summary's diagnostics, which open with a click, count the quotes that are left out. Like the
# paper, we cannot use a *left-censored* spell, whose start we did not see, because its duration is
# unknown.

# %%
sandwich = model.fit(likelihood="exact", cov_type="cluster")
print(f"Standard error of ζ from the sandwich alone: {sandwich.bse['zeta']:.4f}")
result.summary()

# %% [markdown]
# ### What identifies the bands?
#
# Among one-month-old prices, the share of rises is $\Phi(-(c^+ - m_t)/\sigma)$, and that of falls
# is $\Phi(-(c^- + m_t)/\sigma)$. Inverting $\Phi$ and adding the two cancels $m_t$, and leaves
# $-(c^+ + c^-)/\sigma$, which is minus the band's width in units of $\sigma$. But a lopsided band
# and a steady drift look alike. Only older spells tell them apart, because drift accumulates. So
# let us see how each likelihood fits the older spells, in `small` and in the twin.


# %%
def hazard(table):
    """The share of prices that change, at each duration."""
    total = table.groupby("duration").sum().loc[:8]
    return 1 - total["unchanged"] / total.sum(axis=1)


def hazards(model):
    at_risk, curves = model.counts.sum(axis=1), {"synthetic": hazard(model.counts)}
    for name, likelihood in {"exact": "exact", "probit": "quasi"}.items():
        chances = model.predict(model.fit(likelihood=likelihood))
        curves[name] = hazard(chances.mul(at_risk, axis=0))
    return pd.DataFrame(curves)


views = {"Identical items": hazards(toy), "The twin": hazards(model)}

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 2, figsize=(7.5, 3.3), sharey=True)
for ax, (title, curves) in zip(axes, views.items(), strict=True):
    for name, style in {"exact": "-", "probit": "--", "synthetic": "ko"}.items():
        ax.plot(curves[name], style, ms=4, label=name)
    ax.set(title=title, xlabel="months since the last change")
axes[0].set(ylabel="share of prices that change", ylim=(0, None))
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
plots.show(
    fig,
    caption="""**Old prices.** Among identical items the chance of a change levels off, and only the
    exact likelihood follows it. In the twin it falls, and neither can.""",
    alt="""On the left, dots level off along the exact curve while the probit's keeps climbing. On
    the right, dots fall steeply with duration while both curves rise.""",
)

# %% [markdown]
# On the left, the survivors' gaps are always inside the band, while in the probit they spread
# without limit. To hold its curve down, the probit widens the band.
#
# That bias comes from ignoring which gaps *survive*. On the right, it matters which *items*
# survive. No regular price becomes less likely to change as it ages. But the old prices belong
# to the calm sectors, and many new ones are sales that are about to end, so the pooled probability
# falls. A model of identical items cannot produce that, and the summary above warned of it.

# %% [markdown]
# ## The paper's tables
#
# The twin asks which of the paper's estimates follow from its descriptive numbers. A second
# synthetic economy, the *replica*, asks what it would take to get all of them. It adds a class of
# items that change almost monthly, as fresh food does, and that bear the transitory part of
# inflation. We calibrated it, true $\zeta$ included, until the paper's probit gave Table 6.
#
# Here is that probit on both. `as_printed` converts our parameters to its coefficients.

# %%
replica = brazil.replica(seed, items=round(50_000 * scale))  # it ignores `params`
behind = pd.Series(replica.data.attrs["truth"])
replica = sslib.SpellProbit(replica, "gdp", "cpi", "fx")
probits = {"replica": replica.fit(), "twin": probit}

printed = published_table("brazil", 6)["Estimate"]
found = pd.DataFrame({name: brazil.as_printed(f.params) for name, f in probits.items()})
found.insert(0, "paper", printed)
per_quote = {name: fit.llf / fit.nobs for name, fit in probits.items()}
per_quote["paper"] = printed["Log-likelihood"] / printed["Observations"]
found.loc["Log-likelihood per quote"] = per_quote
found.round(2).rename_axis(columns="Table 6 (ours: synthetic)")

# %% tags=["prose", "remove-input"]
Markdown(f"""
The *paper's* column is what its probit found in Brazilian prices. The *replica's* shows that some
economy gives that table; it was built to, so this is no evidence. The *twin's* shows how much of
the table can come from an economy that was calibrated to the descriptive numbers alone.
Its rows for GDP, the exchange rate and $\\zeta$ predict nothing, since we put their true values in.

The twin gives $\\sigma = {found.loc["σ", "twin"]:.3f}$, against the paper's 0.098, though most
other histories of its aggregates give somewhat more. How can so small
a shock go with changes that average 15%? The probit sees only directions, so it describes a
middling sector, while the mean size comes from the sectors with the largest shocks. The twin's cut
points are also asymmetric, like the paper's, although its true thresholds of {twin["rise"]:.3f} and
{twin["fall"]:.3f} are almost equal. Sales do that, and we added them for that purpose. Each ends
with a rise after a month or two, so new prices rise far more often than they fall, and the probit
reads that as a nearer threshold for rises.

The twin cannot explain the fit. The paper's log-likelihood is −{-per_quote["paper"]:.2f} per quote,
the twin's −{-per_quote["twin"]:.2f} and the replica's −{-per_quote["replica"]:.2f}. Giving every
quote the same three probabilities would get −1.03, so all three probits do worse than a constant.
That happens when old prices change less often than new ones, since the probit predicts the
opposite. To do as badly as the paper's, we needed the replica's two very different classes of
items.

### What lies behind the replica's table?

Its probit reports the paper's $\\zeta$, at {found.loc["ζ", "replica"]:.3f}. But its true $\\zeta$
is {behind["zeta"]:.3f}. A burst of inflation is largely a burst in food prices, so the many quotes
of food move more than one for one with the CPI. The probit takes that for firms following each
other. It overstates $\\beta_2$, and by (5) understates $\\zeta$. So the printed coefficients can
come from an economy with less complementarity than they suggest.

They also depend on how the aggregate shocks are treated. Here are three fits to the same quotes.
""")

# %%
treatments = {
    shocks: brazil.as_printed(replica.fit(shocks=shocks).params)
    for shocks in ["none", "projected", "instrumented"]
}
treatments = pd.DataFrame(treatments).T
treatments.drop(columns="Exchange rate").round(2).rename_axis(
    columns="shocks (replica)"
)

# %% tags=["prose", "remove-input"]
cpi, zetas = treatments["CPI"], treatments["ζ"]
Markdown(f"""
The cut points hardly move. But the coefficient on the CPI runs from {cpi.min():.1f} to
{cpi.max():.1f}, and $\\zeta$ from {zetas.min():.2f} to {zetas.max():.2f}. The instrument is no cure
here: food prices fall back after a burst, so last month's inflation affects them directly. The
paper does not say which treatment it used, and we calibrated the replica under projection.

The [tables page](tables/brazil.ipynb) has the paper's six other specifications, its three kinds of
inflation, and a verdict on every number.
""")

# %% tags=["remove-cell"]
if ledger_path:
    sslib.replication.Replication("brazil", seed=seed, quick=quick).save(ledger_path)

# %% [markdown]
# ## Does the estimator work?
#
# We now give the estimators a fair chance, with identical items that obey the model. We simulate
# full-size economies, each with a new aggregate history. To separate the
# problems, we do so twice. In one economy the CPI is the firms' own. In the other it is an outside
# series that no shock can move. The table gives each parameter's bias as a percentage of its true
# value, and the *coverage* of $\zeta$: how often its 95% interval held the truth.

# %%
METHODS = {
    "quasi, projected": {},
    "exact, sandwich only": {"likelihood": "exact", "cov_type": "cluster"},
    "exact, projected": {"likelihood": "exact"},
    "exact, instrumented": {"likelihood": "exact", "shocks": "instrumented"},
}
NAMES = ["zeta", "sigma", "rise", "fall"]


def replicate(own_index, seed):
    """Fit one economy in every way, and stack the fits into one result."""
    quotes = simulate(items=round(50_000 * scale), own_index=own_index, seed=seed)
    model = sslib.SpellProbit(quotes, "gdp", "cpi", "fx")
    fits = {name: model.fit(**options) for name, options in METHODS.items()}
    params = pd.concat(f.params.add_prefix(f"{name}|") for name, f in fits.items())
    variance = np.diag(np.concatenate([f.bse**2 for f in fits.values()]))
    return sslib.Result(
        title="stacked",
        params=params,
        covariance=pd.DataFrame(variance, params.index, params.index),
        problems=sum((f.problems for f in fits.values()), ()),
    )


stacked = pd.concat(truth[NAMES].add_prefix(f"{name}|") for name in METHODS)
replications = 6 if quick else 24
studies = {
    label: sslib.monte_carlo(
        partial(replicate, own), stacked, replications=replications, seed=seed
    )
    for label, own in [("outside index", False), ("own index", True)]
}

# %% tags=["hide-input"]
outcome = pd.concat({label: study.summary() for label, study in studies.items()})
outcome.index = pd.MultiIndex.from_tuples(
    [(a, *b.split("|")) for a, b in outcome.index]
)
outcome = outcome.sort_index()
bias, coverage = outcome["bias"] / outcome["truth"], outcome["coverage"]
pd.DataFrame(
    {
        (label.split()[0], method): {n: f"{bias[label, method, n]:+.0%}" for n in NAMES}
        | {"coverage": f"{coverage[label, method, 'zeta']:.0%}"}
        for label in studies
        for method in METHODS
    }
).T.replace(["+0%", "-0%"], "0%")

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 2, figsize=(7.5, 2.9), sharex=True, sharey=True)
drawn = ["exact, instrumented", "exact, projected", "quasi, projected"]
for ax, (label, study) in zip(axes, studies.items(), strict=True):
    for height, method in enumerate(drawn):
        jitter = height + np.linspace(-0.2, 0.2, len(study.params))
        ax.plot(
            study.params[f"{method}|zeta"], jitter, ".", color=plots.BLUE, alpha=0.6
        )
    ax.axvline(truth["zeta"], color=plots.RED)
    ax.set(title=label.capitalize(), xlabel="estimate of ζ")
axes[0].set_yticks(range(3), drawn)
plots.show(
    fig,
    caption="**Estimates of ζ in synthetic economies.** The red line is the truth.",
    alt="""With an outside index all three methods are near the truth. With the firms' own index the
    probit is far too high, the exact likelihood too low, and its instrumented version centred.""",
)

# %% tags=["prose", "remove-input"]
mean = outcome["truth"] + outcome["bias"]
share_of = lambda x: f"{x:.0%}" if x else "none"  # noqa: E731
failed = sum(len(study.failures) for study in studies.values())
Markdown(f"""
There are {replications} replications of each economy, so a coverage near 95% is uncertain by about
{200 * np.sqrt(0.05 * 0.95 / replications):.0f} points.
{f"Fits that failed their checks: {failed}." if failed else "Every fit passed its checks."} [Speed
and coverage](../book/speed.md) has a larger study.

**Survival.** Even with an outside index, the probit overstates $c^+$ by
{bias["outside index", "quasi, projected", "rise"]:.0%} and $c^-$ by
{bias["outside index", "quasi, projected", "fall"]:.0%}. The exact likelihood removes the bias.

**Few months.** With an outside index, 95% intervals for $\\zeta$ from the sandwich alone cover
{coverage["outside index", "exact, sandwich only", "zeta"]:.0%} of the time. Counting the aggregate
shocks brings that to {coverage["outside index", "exact, projected", "zeta"]:.0%}.

**Feedback.** With the firms' own index, projection gives
{mean["own index", "exact, projected", "zeta"]:.3f} for a true {truth["zeta"]:.3f}, and
{share_of(coverage["own index", "exact, projected", "zeta"])} of its intervals hold the truth. The
instrument gives {mean["own index", "exact, instrumented", "zeta"]:.3f}. It relies on shocks that
are independent over time, which is true here by construction and doubtful in real data. The probit
adds an error of its own, in the other direction, and gives
{mean["own index", "quasi, projected", "zeta"]:.3f}.
""")

# %% [markdown]
# Could these biases conjure up complementarity where there is little? We set $\zeta = 0.5$, and let
# the aggregate shocks grow.


# %%
def describe(fit):
    return f"{fit.params['zeta']:.3f} ({fit.bse['zeta']:.3f}){'' if fit.converged else ' failed'}"


answer = {}
for shock_sd in (0.002, 0.01, 0.02):
    quotes = simulate(
        items=round(20_000 * scale), params={**truth, "zeta": 0.5}, shock_sd=shock_sd
    )
    weak = sslib.SpellProbit(quotes, "gdp", "cpi", "fx")
    answer[shock_sd] = {m: describe(weak.fit(**METHODS[m])) for m in drawn[::-1]}
pd.DataFrame(answer).T.rename_axis(columns="sd of v (synthetic)")

# %% [markdown]
# They could. With large shocks, projection finds a $\zeta$ as low as the paper's. With small ones
# the probit errs far the other way, and only the instrument stays near the truth throughout. So the
# paper's 0.06 may be right, but we cannot tell without knowing how its fit separated the shocks
# from the aggregate series.
#
# ### What we have learned
#
# The timing of price changes does carry information on $\zeta$, even when items differ in ways that
# the model ignores. But an estimate is only as good as
# its assumption about aggregate shocks, and its sample is one of months, not quotes.
#
# And does a small $\zeta$ give money lasting effects? We regress our economy's inflation on current
# and past growth of GDP, and add up the coefficients. The sum of the first $n$ is the rise in
# prices, $n$ months after a lasting 1% rise in nominal demand. For contrast, suppose that half of
# the firms reset each month at random, so that $\Delta p_t = (p^*_t - p_{t-1})/2$. Putting in $p^*
# = \zeta Y + (1 - \zeta)p$ gives $(1 + \zeta)\,p_t = \zeta Y_t +
# p_{t-1}$, so prices would then close the share $\zeta/(1 + \zeta)$ of their distance to $Y$ each
# month.

# %%
long = simulate(items=round(10_000 * scale), months=600, shock_sd=0)
growth = long.data.groupby("month")[["gdp", "cpi"]].first().diff()
lags = growth["gdp"].shift(range(12)).assign(constant=1).dropna()
response = np.linalg.lstsq(lags, growth["cpi"][lags.index])[0][:12].cumsum()
random_turns = 1 - (1 + truth["zeta"]) ** -np.arange(1.0, 13)
pd.DataFrame(
    {"our (S,s) economy": response, "random turns": random_turns}, range(1, 13)
).T.rename_axis(columns="% rise after month")[[1, 2, 3, 6, 12]].round(2)

# %% [markdown]
# Prices catch up with demand in months, where random turns, as in our first figure, take years. An
# (S,s) rule selects the firms that are furthest out of line, and here that undoes much of what
# complementarity gives. So even strong complementarity does not, by itself, give money lasting
# effects where prices change as often as in Brazil.

# %% [markdown]
# ## Exercises
#
# For a longer task, in which you build an estimator yourself, take the
# [assignment](../book/assignments.md) on the lengths of spells. The [tables
# page](tables/brazil.ipynb) has all of the paper's numbers beside ours.
#
# ### 1. Larger shocks
#
# Simulate 20,000 items with `shock_sd` equal to 0, 0.002 and 0.004. Fit the exact likelihood with
# projection and with the instrument. Where does projection go as the shocks grow? How volatile is
# inflation with no shocks at all?

# %% tags=["solution", "hide-cell"]
answer = {}
for shock_sd in (0.0, 0.002, 0.004):
    quotes = simulate(items=round(20_000 * scale), shock_sd=shock_sd)
    variant = sslib.SpellProbit(quotes, "gdp", "cpi", "fx")
    answer[shock_sd] = {
        shocks: describe(variant.fit(likelihood="exact", shocks=shocks))
        for shocks in ("projected", "instrumented")
    } | {"sd of inflation (%)": 100 * steps.inflation_rates(quotes)["actual"].std()}
display(pd.DataFrame(answer).T.infer_objects().rename_axis("shock_sd").round(1))
Markdown(f"""
Down, towards zero. This month's inflation is nearly a function of $m_t$, so once shocks
dominate, it explains $m_t$ alone and leaves nothing for GDP. The instrument also loses precision.
Even a `shock_sd` of zero leaves some bias, because the firms' own shocks do not average out
exactly. Inflation then still has a standard deviation of {answer[0]["sd of inflation (%)"]:.1f}%,
against Brazil's 0.76%. Perhaps real firms ignore monthly
swings in GDP, or learn the CPI with a lag.
""")

# %% [markdown]
# ### 2. Overshooting
#
# Split each month into $n$ steps, with $\sigma/\sqrt n$ per step, and no aggregate growth. How does
# the mean price rise compare with the band as $n$ grows? A few lines of NumPy will do.

# %% tags=["solution", "hide-cell"]
answer = {}
for n in (1, 4, 30, 300):
    gap, rises = np.zeros(2000), []
    for _ in range(12 * n):
        gap += rng.normal(0, truth["sigma"] / np.sqrt(n), len(gap))
        rises.extend(gap[gap > truth["rise"]])
        gap[(gap > truth["rise"]) | (gap < -truth["fall"])] = 0
    rule = truth["rise"] + 0.58 * truth["sigma"] / np.sqrt(n)
    answer[n] = {"mean rise": np.mean(rises), "band + 0.58 steps": rule}
display(pd.DataFrame(answer).T.rename_axis("steps a month").round(3))
Markdown(r"""
The overshoot is about 0.58 standard deviations of one step, so it vanishes like $1/\sqrt n$. Only
in continuous time is the band also the size of a change.
""")

# %% [markdown]
# ### 3. One sector at a time
#
# The remedy for items that differ is to fit similar ones apart. Fit the exact likelihood to sectors
# 10, 20 and 30 of a twin without sales, `params={"sales": 0}`, using `select`. The band is the
# same in all three. Is its estimated width, divided by $\sigma$, the same too? Does the probability
# of a change still fall with duration?

# %% tags=["solution", "hide-cell"]
answer = {}
regular = brazil.twin(
    items=round(50_000 * scale), params=params | {"sales": 0}, seed=seed
)
for sector in (10, 20, 30):
    own = sslib.SpellProbit(
        regular.select(regular.data["sector"] == sector), "gdp", "cpi", "fx"
    )
    fit = own.fit(likelihood="exact")
    sigma = twin["sigma"] * np.exp(special.ndtri((sector - 0.5) / 40))
    answer[sector] = {
        "width / σ": (fit.params["rise"] + fit.params["fall"]) / fit.params["sigma"],
        "true": (twin["rise"] + twin["fall"]) / sigma,
    } | hazard(own.counts).iloc[:3].add_prefix("month ").to_dict()
display(pd.DataFrame(answer).T.rename_axis("sector").round(2))
Markdown("""
Within a sector the probability of a change no longer falls, and the exact likelihood finds the
band's width in shocks. That width differs between sectors because their shocks do. The drawback is
lower precision: with a fortieth of the items, and the sector's own shocks on top, each fit says far
less about ζ.
""")

# %% [markdown]
# ## References
# - Bonomo, M., A. da Silva Correa and M. C. Medeiros (2013). "Estimating Strategic Complementarity
#   in a State-Dependent Pricing Model." Banco Central do Brasil Working Paper 341.
