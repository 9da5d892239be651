# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation.jupytext_version
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Which model when?
#
# *Six economies, five estimators, and the checks that tell them apart*
#
# None of the five papers compares itself with the others. Each fits its own model to its own
# prices. But you will have one file and five estimators, and most of them will run. Does the choice
# matter, and would you notice a wrong one?
#
# We build an economy for each model, and a sixth that has no band at all. All six face the same
# costs and change prices equally often. Then we give every estimator every economy. All the prices
# in this chapter are synthetic.

# %% tags=["parameters"]
seed = 0
quick = False  # True runs smaller simulations

# %%
import contextlib
import warnings
from dataclasses import dataclass, replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown, display
from scipy import optimize, special

import sslib
from sslib import errors, plots
from sslib.models.menu_cost import Process, solve

ITEMS, MANY = (200, 2000) if quick else (500, 20_000)  # in the data, and in experiments

# %% tags=["hide-input"]
plots.use_style()
pd.set_option("display.precision", 2)
# This chapter reports failed convergence checks in its tables instead.
warnings.simplefilter("ignore", errors.ConvergenceWarning)

# %% [markdown]
# ## A common design
#
# We watch 500 items for 60 months, after 36 that we discard. Their cost grows by about 2% a month,
# at a rate that varies. That is high, but the menu-cost model needs inflation, and the
# fixed-effects logit and the spell probit need it to move.
#
# Cost is the mean of two series in logs, wages and materials. The spell probit needs two
# aggregates, and will get those.

# %%
BURN_IN, MONTHS, STEP = 36, 60, 0.005
process = Process(  # log inflation and sales, each with an autocorrelation of one half
    [0.5 * np.log(0.02), 0.5], 0.5 * np.eye(2), 0.75 * np.diag([0.5, 0.03]) ** 2
)
chain, rng, states = process.chain(), np.random.default_rng(seed), [24]
while len(states) < BURN_IN + MONTHS:
    states.append(rng.choice(49, p=chain.transition[states[-1]]))
level, sales = np.divmod(states, 7)
inflation = STEP * np.rint(chain.inflation[level] / STEP)
cost, tilt = inflation.cumsum(), rng.normal(0, 0.01, len(states)).cumsum()

# %% [markdown]
# Four of the five models are one firm with different settings. So is the placebo, the firm of Calvo
# (1983), which gets a free chance to change at random and otherwise never moves.


# %%
@dataclass
class Firm:
    sigma: float = 0.08  # the size of its own shocks
    lasting: bool = True  # whether those add up, or pass after a month
    logistic: bool = False
    rise: float = np.inf
    fall: float = np.inf
    sigma_c: float = 0.0  # the randomness of the band
    up: float = 0.0  # inertia
    down: float = 0.0
    free: float = 0.0  # the chance of a free change
    beta: float = 1.0  # the weight on cost
    drift: float = 0.0

    def edge(self, mu, u):
        """A band's edge, at the quantile 1 − u of a normal cut off at zero."""
        if not self.sigma_c:
            return mu
        tail = np.log(u) + special.log_ndtr(mu / self.sigma_c)
        return mu - self.sigma_c * special.ndtri_exp(tail)

    def prices(self, cost, items, seed):
        rng, history = np.random.default_rng(seed), []
        own = target = price = np.zeros(items)
        for t, now in enumerate(cost):
            u = rng.random((2, items))
            news = special.ndtri(u[0])
            if self.logistic:
                news = special.logit(u[0]) * np.sqrt(3) / np.pi
            own = self.lasting * own + self.sigma * news
            desired = self.beta * now + self.drift * t + own
            gap = desired - target
            edge = self.edge(np.where(gap > 0, self.rise, self.fall), u[1])
            target = np.where((abs(gap) > edge) | (u[1] < self.free), desired, target)
            inertia = np.where(target > price, self.up, self.down)
            behind = target - price  # under inertia, a tiny distance is left alone
            moves = abs(behind) > 0.005 * (inertia > 0)
            price = np.where(moves, target - inertia * behind, price)
            history.append(price)
        return np.array(history)

    def width(self):
        return self.edge(self.rise, 0.5) + self.edge(self.fall, 0.5)


# %% [markdown]
# The fifth firm solves the Bellman equation of the magazine chapter, with a discount factor of 0.99
# a month. It has no shocks but inflation, sales and its menu cost, so such firms tend to move in
# waves.


# %% tags=["hide-input"]
KNOWN = {"elasticity": 4.0, "curvature": 1.0}


@dataclass
class Planner:
    cost_mean: float
    cost_sd: float = 1.0

    def solution(self):
        return solve(vars(self) | KNOWN, process, discount=0.99, tolerance=1e-3)

    def prices(self, cost, items, seed):
        plan, rng, history = self.solution(), np.random.default_rng(seed), []
        resets = np.searchsorted(plan.prices, plan.reset[..., 0])
        at, price = np.full(items, resets[3, 3]), np.zeros(items)
        for t, step in enumerate(
            np.rint(np.diff(cost, axis=0, prepend=0) / STEP).astype(int)
        ):
            state, at = (level[t], sales[t]), at - step
            drawn = rng.choice(9, items, p=plan.cost_shares)
            move = (resets[state] - at) * plan.adjusts[state][drawn, at.clip(0)]
            at, price = at + move, price + STEP * move
            history.append(price)
        return np.array(history)

    def width(self):
        return STEP * np.sum(self.solution().hazard[3, 3] < 0.5)


# %% [markdown]
# Each economy has one dial, which we turn until 30% of prices change in a month. What still differs
# is due to the model, and to the other settings that we gave it.

# %%
designs = {
    "stochastic bands": lambda c: Firm(lasting=False, rise=c, fall=c, sigma_c=0.06),
    "fixed effects": lambda c: Firm(lasting=False, logistic=True, rise=c, fall=c),
    "spells": lambda c: Firm(rise=c, fall=c),
    "partial adjustment": lambda c: Firm(rise=c, fall=c, up=0.25, down=0.25),
    "menu costs": lambda c: Planner(cost_mean=3 * np.log(c)),
    "Calvo": lambda c: Firm(free=c),
}


def changes_of(firm, items=2000, seed=seed + 1):
    return np.diff(firm.prices(cost, items, seed)[BURN_IN:], axis=0)


def dial(design):
    def excess(c):
        return np.mean(changes_of(design(c)) != 0) - 0.3

    return design(optimize.brentq(excess, 0.03, 0.6, xtol=1e-3))


truths = {name: dial(design) for name, design in designs.items()}
markups = rng.normal(0, 0.1, ITEMS)
prices = {
    name: markups + firm.prices(cost, ITEMS, seed + 2)[BURN_IN:]
    for name, firm in truths.items()
}

# %% tags=["hide-input"]
fig, axes = plt.subplots(2, 3, figsize=(7.5, 4.4), sharex=True)
for ax, (name, table) in zip(axes.flat, prices.items(), strict=True):
    moves = 100 * np.diff(table, axis=0).ravel()
    moves = moves[moves != 0].clip(-44, 54)
    ax.hist(
        moves, np.arange(-45.25, 56, 2), weights=np.full(len(moves), 100 / len(moves))
    )
    ax.set(title=name)
fig.supxlabel("change in log price × 100", size=10)
fig.supylabel("% of changes", size=10)
plots.show(
    fig,
    caption="""**One frequency, six shapes.** Price changes in the synthetic economies. The
    outermost bars include everything beyond them.""",
    alt="""Six histograms. The top three have a hole around zero, with soft edges for
    stochastic bands. Partial adjustment has many small changes, menu costs have only rises, and
    Calvo has one hump across zero.""",
)

# %% [markdown]
# ## Why the model matters
#
# Raise cost by 1% for good, with no warning, and follow the mean price. In the Calvo economy the
# 30% of firms that happen to move pass it on, and the others wait for their turn.
#
# With a band, the shock also decides *who* moves, as we saw in the [cartel chapter](cartel.ipynb).
# This *selection effect* makes the price level far more flexible than its frequency suggests
# (Golosov and Lucas 2007). At the extreme, a few large changes pass on the whole shock at once
# (Caplin and Spulber 1987).
#
# The response can depend on when the shock comes, so we give the items different dates and average.


# %%
def response(firm, months=10):
    """The share of a 1% rise in cost that has reached prices, by month."""
    items = np.arange(MANY)
    date = BURN_IN + items % (MONTHS - 10)
    shock = 0.01 * (np.arange(len(cost))[:, None] >= date)
    gap = firm.prices(cost[:, None] + shock, MANY, seed + 3)
    gap -= firm.prices(cost, MANY, seed + 3)
    return np.array([gap[date + h, items].mean() for h in range(months)]) / 0.01


responses = {name: response(firm) for name, firm in truths.items()}

# %% tags=["hide-input"]
fig, ax = plt.subplots()
for (name, path), mark in zip(responses.items(), "os^vDX", strict=True):
    ax.plot(path, marker=mark, ms=4, lw=1.3, label=name)
ax.set(xlabel="months since cost rose", ylabel="share passed on", ylim=(0, None))
ax.legend(loc="lower right", ncols=2)
plots.show(
    fig,
    caption="**The same frequency, different speeds**, in the six synthetic economies.",
    alt="""Calvo prices and partial adjustment pass on 30 to 40% at once and the rest slowly. The
    other four economies pass on most of it at once, and all within two months; menu costs briefly
    overshoot.""",
)

# %% tags=["prose", "remove-input"]
impact = pd.Series({name: path[0] for name, path in responses.items()})
fast = impact.drop(["Calvo", "partial adjustment"])
Markdown(f"""
Calvo prices pass on {impact["Calvo"]:.0%} at once, and four of the band economies between
{fast.min():.0%} and {fast.max():.0%}. Partial adjustment is the exception, at
{impact["partial adjustment"]:.0%}. Most of its changes only finish an earlier move, so its firms
take new decisions far less often than the others. The frequency of changes alone cannot tell you
how flexible prices are.
""")

# %% [markdown]
# ## Every estimator on every economy
#
# Each function below fits one model, and returns the result with the firm that it describes. We
# tell the estimators that there are no seasons and no unseen aggregate shocks, and give `MenuCost`
# the true elasticity and curvature. To save time, the stochastic bands use 100 of the items. Three
# details differ from the papers.
#
# - The logit is corrected for its bias. It gives no band, so we choose the edges that match the
#   frequencies of rises and falls.
# - The spell model uses its exact likelihood.
# - `MenuCost` expects years. We number the months, so that it takes each for a year.
#
# A model applies only if it can make the kinds of change that we see. Three need falls, and refuse
# the menu-cost economy. The menu-cost model makes none, so we keep it to its own economy; the third
# exercise shows what happens otherwise.

# %% tags=["hide-input"]
series = pd.DataFrame(
    {
        "cost": cost,
        "wages": cost + tilt,
        "materials": cost - tilt,
        # MenuCost pairs a quote with the inflation and sales that lead to the next one.
        "inflation": np.roll(inflation, -1),
        "sales": np.roll(chain.sales[sales], -1),
    }
).iloc[BURN_IN:]


def as_panel(table):
    quotes = pd.DataFrame(table, series.index.rename("month")).rename_axis(
        columns="item"
    )
    quotes = quotes.stack().rename("p").reset_index().join(series, on="month")
    panel = sslib.read_prices(quotes, item="item", time="month", log_price="p")
    return replace(panel, synthetic=True)


def without_idle_moments(model, **options):
    """Fit, leaving out moments that never vary, such as small changes under a fixed band."""
    usable = list(model.moments.index.drop("frequency_january"))
    while True:
        try:
            return model.fit(moments=usable, **options)
        except errors.SingularWeightsError as error:
            usable.remove(error.moments[-1])


def with_matching_bands(firm, panel):
    """Choose the two edges so that rises and falls are as frequent as in the data."""
    wanted = sslib.price_facts(panel)[["frequency_up", "frequency_down"]].to_numpy(
        float
    )

    def miss(c):
        changes = changes_of(replace(firm, rise=c[0], fall=c[1]))
        return np.array([np.mean(changes > 0), np.mean(changes < 0)]) - wanted

    start = np.full(2, 1.5 * firm.sigma)
    best = optimize.least_squares(miss, start, diff_step=0.03, max_nfev=6).x
    return replace(firm, rise=best[0], fall=best[1])


# %%
effort = {"seed": seed} | ({"starts": 2, "jumps": 1} if quick else {})


def stochastic_bands(panel):
    few = panel.select(panel.item < 100)
    fit = sslib.StochasticBands(few, "cost", asymmetric=True, random_effect=True).fit()
    _, beta, rise, fall, sigma_c, sigma, _ = fit.params
    return fit, Firm(sigma, False, rise=rise, fall=fall, sigma_c=sigma_c, beta=beta)


def fixed_effects(panel):
    model = sslib.PairwiseLogit(panel, "cost")
    fit = model.correct_bias(model.fit(), seed=seed)
    beta, sigma = fit.params  # the pairs say nothing about the band
    return fit, with_matching_bands(Firm(sigma, False, True, beta=beta), panel)


def spells(panel):
    model = sslib.SpellProbit(panel, "wages", "materials")
    fit = model.fit(likelihood="exact", shocks="none")
    _, sigma, rise, fall, drift = fit.params
    return fit, Firm(sigma, rise=rise, fall=fall, drift=drift)


def partial_adjustment(panel):
    model = sslib.PartialAdjustment(panel, first_january=0, small_gaps="hold")
    fit = without_idle_moments(model, fixed={"january": 1}, panels=5, **effort)
    sigma, rise, fall, up, down, _ = fit.params
    return fit, Firm(sigma, rise=rise, fall=fall, up=up, down=down)


def menu_costs(panel):
    model = sslib.MenuCost(
        panel, "sales", inflation="inflation", process=process, discount=0.99
    )
    fit = model.fit(fixed=KNOWN, panels=2 if quick else 4, **{"jumps": 2} | effort)
    return fit, Planner(*fit.params[["cost_mean", "cost_sd"]])


estimators = [stochastic_bands, fixed_effects, spells, partial_adjustment, menu_costs]
MODELS = list(designs)[:5]
fits, firms = {}, {}
for economy, table in prices.items():
    panel = as_panel(table)
    for model, estimate in zip(MODELS, estimators, strict=True):
        if model == economy or model != "menu costs":
            with contextlib.suppress(errors.DataError):  # it has no falls
                fits[economy, model], firms[economy, model] = estimate(panel)

# %% [markdown]
# Parameters mean different things in different models, so we compare what the fitted firms *do*.
# The band's *width* is the range of gaps at which a change is less likely than not. The *impact* is
# the share of the cost shock that arrives at once.
#
# Each row below is an economy and each column an estimator. A star marks the right model, a dagger
# a fit that did not converge, and a dash a model that does not apply. A fit with a negative
# $\sigma$ cannot be simulated, and has no number.

# %% tags=["hide-input"]
firms = {key: firm for key, firm in firms.items() if getattr(firm, "sigma", 1) > 0}
firms |= {(name, "truth"): firm for name, firm in truths.items()}
simulated = {key: changes_of(firm, MANY // 4) for key, firm in firms.items()}
shared = pd.DataFrame(
    {
        key: {
            "Width of the band (log points)": 100 * firms[key].width(),
            "Frequency of changes (%)": 100 * np.mean(changes != 0),
            "Mean size of changes (log points)": 100
            * abs(changes[changes != 0]).mean(),
            "Impact of a cost shock (%)": 100 * response(firms[key], 1)[0],
        }
        for key, changes in simulated.items()
    }
).T
width, _, size, impact = (shared[name] for name in shared)


def cell(values, economy, model):
    fit = fits.get((economy, model))
    text = f"{values[economy, model]:.0f}" if (economy, model) in values else ""
    failed = fit is not None and not fit.converged
    return (text + "*" * (economy == model) + "†" * failed).replace(
        "inf", "no band"
    ) or "–"


for title, values in shared.items():
    rows = {m: {e: cell(values, e, m) for e in designs} for m in ["truth", *MODELS]}
    short = ["truth", "stoch. bands", "logit", "spells", "partial", "menu"]
    table = pd.DataFrame(rows).set_axis(short, axis=1)
    display(Markdown(f"**{title}**"), table.rename_axis(columns="synthetic"))

# %% tags=["prose", "remove-input"]
error = (shared / shared.xs("truth", level=1).reindex(shared.index, level=0) - 1).abs()
right = (
    error.loc[[(m, m) for m in MODELS if (m, m) in error.index]]
    .max(axis=1)
    .droplevel(0)
)
wrong = [fit for (economy, model), fit in fits.items() if economy != model]
passed = [" ".join(fit.notes) for fit in wrong if fit.converged]
warned = sum("J test rejects" in notes or "constant prob" in notes for notes in passed)
own_fit = (
    "converges" if fits["menu costs", "menu costs"].converged else "does not converge"
)
Markdown(f"""
**The right model gets it right.** In the four economies with falls, it finds all four quantities to
within {right.drop("menu costs").max():.0%}. The menu-cost fit {own_fit}, and misses by up to
{right["menu costs"]:.0%}.

**A wrong model can converge.** Of the {len(wrong)} wrong fits, {len(passed)} do. Convergence says
that a model has found its best fit, not that the fit is good. So read the summary's notes too:
{warned} of those fits warn of a rejected J test, or that constant probabilities would do better.

**Confusing lasting with passing shocks distorts the band.** In the spells economy the band is
{width["spells", "truth"]:.0f} points wide, and the fixed-effects logit needs
{width.get(("spells", "fixed effects"), np.nan):.0f}. It sees prices wander far from costs and stay
there, which passing shocks can explain only by a huge band. The opposite mistake is milder.

**The placebo finds a band.** The Calvo economy has none. Yet the spell model reports one of
{width["Calvo", "spells"]:.0f} points, and with it an impact of {impact["Calvo", "spells"]:.0f}% for
a true {impact["Calvo", "truth"]:.0f}%. An estimator that assumes an (S,s) rule cannot test for one.
""")

# %% [markdown]
# ## Which check exposes a wrong model?
#
# So simulate from the fit, and compare with the data on several statistics, above all those that
# the estimator did not use. Six statistics are enough here, and each needs only prices.


# %%
def fingerprint(changes):
    moves = changes[changes != 0]
    own = changes - changes.mean(axis=1, keepdims=True)  # net of the month's mean
    years = own[:48].reshape(4, 12, -1).sum(axis=1)
    return {
        "falls": np.mean(moves < 0),
        "size": abs(moves).mean(),
        "small": np.mean(abs(moves) < 0.05),
        "repeats": np.mean(changes[1:][changes[:-1] != 0] != 0),
        "correlation": np.sum(own[1:] * own[:-1]) / np.sum(own**2),
        "spread": years.sum(axis=0).var() / years.var(),
    }


seen = pd.DataFrame({e: fingerprint(np.diff(p, axis=0)) for e, p in prices.items()}).T
seen.rename_axis(columns="synthetic")

# %% [markdown]
# - `falls`, `size` and `small` describe the histogram. Changes under 5% need a narrow or soft band,
#   inertia, or no band.
# - `repeats` is the chance of a change right after another. Under Calvo it equals the frequency,
#   and inertia raises it.
# - `correlation` links one month's change with the next. Passing shocks are soon undone, which
#   makes it negative, and inertia makes it positive.
# - `spread` is the variance of relative price changes over four years, divided by that over one. It
#   is near four if shocks last, and near one if they pass or items have none.
#
# For each fit we find the statistic that it misses by most. The unit is that statistic's standard
# deviation across the six economies, so a miss of one is a typical difference between them.

# %% tags=["hide-input"]
misses = pd.DataFrame(
    {
        key: abs(pd.Series(fingerprint(changes)) - seen.loc[key[0]]) / seen.std()
        for key, changes in simulated.items()
        if key[1] != "truth"
    }
).T
worst = misses.max(axis=1).unstack().reindex(index=list(designs), columns=MODELS)

fig, ax = plt.subplots(figsize=(7.5, 4.2))
ax.imshow(worst, cmap="Oranges", vmin=0, vmax=4, aspect="auto")
for (row, column), value in np.ndenumerate(worst):
    key = worst.index[row], worst.columns[column]
    text = "wrong sign" if key in fits else "does not apply"
    if key in misses.index:
        text = f"{misses.loc[key].idxmax()}\n{value:.2f}"
    weight, colour = (
        "bold" if row == column else None,
        "white" if value > 2.8 else "black",
    )
    ax.text(
        column, row, text, ha="center", va="center", size=9, weight=weight, color=colour
    )
ax.set_xticks(range(5), [name.replace(" ", "\n") for name in MODELS])
ax.set_yticks(range(6), worst.index)
ax.set(xlabel="estimator", ylabel="synthetic economy")
ax.grid(False)
plots.show(
    fig,
    caption="""**The check that each fit fails worst**, and by how much. The right models are in
    bold.""",
    alt="""A grid of economies and estimators. Cells on the diagonal are pale, with small misses.
    Most others are dark and name the spread or the size of changes as the statistic that is
    missed.""",
)

# %% tags=["prose", "remove-input"]
largest = misses.max(axis=1)
is_right = np.array([economy == model for economy, model in largest.index])
hidden = largest[~is_right & (largest < 1)].index
Markdown(f"""
No right model misses by more than {largest[is_right].max():.1f}, and
{np.sum(largest[~is_right] >= 1)} of the {np.sum(~is_right)} wrong ones that we can simulate miss by
one or more. The spread catches a model that takes passing shocks for lasting ones. The size of
changes catches most of the rest: on the placebo, the spell model implies changes of
{size["Calvo", "spells"]:.0f} points, where the data have {size["Calvo", "truth"]:.0f}.

The {len(hidden)} that slip through are near relatives of the truth. Partial adjustment with no
inertia *is* the spells economy, and here stochastic bands and fixed effects differ only in the
band's edges and the shock's tails. Those mistakes cost little: none moves the impact by more than
{max((abs(impact[key] - impact[key[0], "truth"]) for key in hidden), default=0):.0f} points.
""")

# %% [markdown]
# ## From your data to an estimator
#
# Start with `sslib.price_facts`, and with `fingerprint` for the items that are quoted for over four
# years without a break. Then take the first row that describes your prices.
#
# | if | use | then check |
# |---|---|---|
# | changes form one hump across zero, and a change does not predict another | none of the five: Calvo may do | whether inflation moves the frequency |
# | prices almost never fall, and you have the industry's sales under steady inflation | `MenuCost`, with the elasticity fixed | frequency, size and profile intervals |
# | monthly changes come in runs that shrink | `PartialAdjustment` | the J test, and `repeats` |
# | `spread` is near four, and you have many periods of aggregate series | `SpellProbit`, exact and instrumented | `size` and `small` |
# | `spread` is near four, and you have monthly prices alone | `PartialAdjustment` | the J test |
# | `spread` is near one, you have costs, and items' markups may depend on them | `PairwiseLogit`, with `correct_bias` | `size` |
# | `spread` is near one, and you have costs | `StochasticBands` | `small` and `correlation` |
#
# If items have costs of their own that wander, compute `spread` from prices less costs.
#
# Our test was kind: one history, no temporary discounts, and no errors in the quotes. Its items
# share one band and their markups ignore costs, so the [logit's advantage](switzerland.ipynb) does
# not show. Real prices usually mix these economies, so expect every model to fail some check, as in
# [Your own data](own_data.ipynb). Report the check beside the estimate. Two models that share an
# assumption can agree and both be wrong.

# %% [markdown]
# ## Exercises
#
# ### 1. The Calvo response
#
# Show that in the Calvo economy the share passed on after $h$ months is $1 - (1 - f)^{h+1}$, where
# $f$ is the frequency. Compare it with the simulation.

# %% tags=["solution", "hide-cell"]
formula = 1 - (1 - truths["Calvo"].free) ** np.arange(1, 7)
display(pd.DataFrame({"formula": formula, "simulated": responses["Calvo"][:6]}).T)
Markdown("""
A price includes the shock if it has had a chance since then, and the chances do not depend on the
gap. The share that is still waiting shrinks by the factor $1 - f$ each month.
""")

# %% [markdown]
# ### 2. A little of each
#
# Give a firm both a band and free chances, with `Firm(rise=c, fall=c, free=...)`, and use `dial` to
# keep the frequency at 30%. How does the impact vary with the share of changes that are free? Which
# statistic would reveal that share?

# %% tags=["solution", "hide-cell"]
answer = {}
for free in (0, 0.1, 0.2, 0.27):
    firm = dial(lambda c, free=free: Firm(rise=c, fall=c, free=free))
    answer[free] = {"impact": response(firm, 1)[0]} | fingerprint(changes_of(firm))
display(pd.DataFrame(answer).T[["impact", "small", "size"]].rename_axis("free"))
Markdown("""
The impact falls towards Calvo's as free chances take over. The share of small changes rises with
them, since only a free chance can move a price that is inside its band.
""")

# %% [markdown]
# ### 3. A model that does not apply
#
# Call `menu_costs` on the stochastic-bands economy all the same. Would the J test alone have told
# you how bad the fit is?

# %% tags=["solution", "hide-cell"]
effort |= {"starts": 2, "jumps": 1}
fit, firm = menu_costs(as_panel(prices["stochastic bands"]))
Markdown(f"""
Only in part. $J$ is {fit.statistics["j"]:.0f} on {fit.statistics["j_df"]} degrees of freedom, with
a p-value of {fit.statistics["j_pvalue"]:.2f}. Yet the fitted firm changes
{np.mean(changes_of(firm) != 0):.0%} of its prices a month, against 30%, and never cuts one. The
auxiliary regression has a dummy for each item, which absorbs the frequency. A test can reject only
on what it looks at. The fit's summary does note the falls.
""")

# %% [markdown]
# ## References
#
# - Calvo, G. A. (1983). "Staggered Prices in a Utility-Maximizing Framework." *Journal of Monetary
#   Economics* 12.
# - Caplin, A. and D. Spulber (1987). "Menu Costs and the Neutrality of Money." *Quarterly Journal
#   of Economics* 102.
# - Golosov, M. and R. E. Lucas (2007). "Menu Costs and Phillips Curves." *Journal of Political
#   Economy* 115(2).
