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
# # Which model when?
#
# *Six economies, six estimators, and the checks that tell them apart*

# %% [markdown] tags=["setup"]
# **Settings.** `params` changes the standard deviation of the shocks, or the frequency of changes.

# %% tags=["parameters"]
seed = 0
quick = False  # True runs smaller simulations
params = {}  # another economy, such as {"sigma": 0.05, "frequency": 0.2}

# %% tags=["setup"]
import contextlib
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown, display
from scipy import optimize

import sslib
from sslib import errors, plots
from sslib.models import Rule
from sslib.models.menu_cost import Process

setup = {"sigma": 0.08, "frequency": 0.3}  # of shocks, and of price changes
assert set(params) <= set(setup), f"params takes {list(setup)}"
setup |= params
plots.use_style()
pd.set_option("display.precision", 2)
# This chapter reports failed convergence checks in its tables instead.
warnings.simplefilter("ignore", errors.ConvergenceWarning)
warnings.simplefilter("ignore", errors.FlawWarning)

# %% [markdown]
# ## The question
#
# None of the five papers compares itself with the others. Each fits its own model to its own
# prices. But you will have one file and five estimators, and most of them will run. So will a
# sixth, the generalized hazard of [Real prices](real_prices.ipynb). Does the choice
# matter, and would you notice a wrong one?
#
# We build an economy for each paper's model, and a sixth that has no band at all. All six face the
# same costs and change prices equally often. Then we give every estimator every economy. All the
# prices in this chapter are synthetic.

# %% [markdown]
# ## Six economies
#
# We watch 500 items for 60 months. Their cost grows by about 2% a month, at a rate that varies.
# That is high, but the menu-cost model needs inflation, and the fixed-effects logit and the spell
# probit need it to move. In five of the economies, item $i$ has the desired log price
#
# $$ p^*_{it} = \mu_i + c_t + e_{it}, $$
#
# where $\mu_i$ is its markup, $c_t$ is log cost and $e_{it}$ is its [idiosyncratic
# shock](../book/glossary.md). That is either a [transitory shock](../book/glossary.md), $e_{it} =
# \varepsilon_{it}$, or a *permanent* one, $e_{it} = e_{i,t-1} + \varepsilon_{it}$. The *gap* is
# $g_{it} = p^*_{it} - p_{i,t-1}$. Each economy has one parameter $b$ that governs when the gap is
# closed. We *calibrate* it, that is, choose it so that prices change equally often in all six.
#
# | economy | shocks | the price |
# |---|---|---|
# | stochastic bands | transitory | moves to $p^*_{it}$ if $\lvert g_{it}\rvert > b_{it}$, where $b_{it}$ is drawn from $N(b, 0.06^2)$, and redrawn if it is negative |
# | fixed effects | transitory, and logistic | moves to $p^*_{it}$ if $\lvert g_{it}\rvert > b$ |
# | spells | permanent | moves to $p^*_{it}$ if $\lvert g_{it}\rvert > b$ |
# | partial adjustment | permanent | is $0.25\,p_{i,t-1}$ plus $0.75\,\tilde p_{it}$, where the target $\tilde p_{it}$ moves as the price does in the row above |
# | Calvo | permanent | moves to $p^*_{it}$ with probability $b$, whatever the gap |
#
# The last has no band, so it is our *placebo*: an estimator that finds a band there has invented
# it.
#
# The sixth economy is the menu-cost model of the [magazine chapter](magazines.ipynb), at a monthly
# frequency. Its firms look ahead, and draw a new menu cost each month, whose median we calibrate.
# They have no idiosyncratic shock to their desired price, so under inflation they never cut. The
# folded code builds the costs, and then the six economies.

# %% tags=["hide-input"]
ITEMS, MONTHS = 200 if quick else 500, 60
# Log inflation and the industry's sales are an autoregression, on a Markov chain of 7 × 7 states.
process = Process(
    [0.5 * np.log(0.02), 0.5], 0.5 * np.eye(2), 0.75 * np.diag([0.5, 0.03]) ** 2
)
chain, rng, states = process.chain(), np.random.default_rng(seed), [24]
while len(states) <= MONTHS:
    states.append(rng.choice(49, p=chain.transition[states[-1]]))
level, sales = np.divmod(states, 7)
inflation = 0.005 * np.rint(
    chain.inflation[level] / 0.005
)  # the menu-cost model's grid
# The spell probit needs two aggregates, so wages and materials differ from cost by a random walk.
cost, tilt = inflation[:-1].cumsum(), rng.normal(0, 0.01, MONTHS).cumsum()
months = pd.DataFrame(
    {
        "month": range(MONTHS),
        "cost": cost,
        "wages": cost + tilt,
        "materials": cost - tilt,
        # MenuCost pairs a quote with the inflation and sales that lead to the next one.
        "inflation": inflation[1:],
        "sales": chain.sales[sales[1:]],
    }
)
items = pd.DataFrame({"item": range(ITEMS), "markup": rng.normal(0, 0.1, ITEMS)})
design = sslib.read_prices(
    items.merge(months, how="cross"), item="item", time="month", log_price="markup"
)

# %% tags=["hide-input"]
rules = {
    "stochastic bands": lambda b: dict(rise=b, fall=b, persistence=0, sigma_c=0.06),
    "fixed effects": lambda b: dict(rise=b, fall=b, persistence=0, logistic=True),
    "spells": lambda b: dict(rise=b, fall=b),
    # A price within 0.005 of its target stays where it is.
    "partial adjustment": lambda b: dict(
        rise=b, fall=b, inertia=(0.25, 0.25), negligible=(0.005, 1)
    ),
    "Calvo": lambda b: dict(free=b),
}


def calibrate(simulate):
    """Find the b at which prices change as often as we want."""

    def excess(b):
        return sslib.price_facts(simulate(b))["frequency"] - setup["frequency"]

    return optimize.brentq(excess, 0.03, 0.6, xtol=1e-3)


def calibrated(options):
    def rule(b):
        return Rule(sigma=setup["sigma"], desired=design.data["cost"], **options(b))

    return rule(calibrate(lambda b: rule(b).simulate(design, seed=seed + 1)))


truths = {name: calibrated(options) for name, options in rules.items()}
panels = {name: rule.simulate(design, seed=seed + 2) for name, rule in truths.items()}

# %% tags=["hide-input"]
KNOWN = {"elasticity": 4.0, "curvature": 1.0}
SETTING = {"inflation": "inflation", "process": process, "discount": 0.99}
# A model simulates any panel's design. This one takes our numbered months for its years.
menu = sslib.MenuCost(panels["Calvo"], "sales", **SETTING)


def menu_cost(b):
    return KNOWN | {
        "cost_mean": 3 * np.log(b),
        "cost_sd": 1.0,
    }  # the 3 suits the range of b


menu_truth = menu_cost(calibrate(lambda b: menu.replica(menu_cost(b), seed=seed + 1)))
panels["menu costs"] = menu.replica(menu_truth, seed=seed + 2)
panels["Calvo"] = panels.pop("Calvo")  # the placebo comes last

# %% [markdown]
# All six now change their prices equally often. What still differs is due to the model, and to
# the other settings that we gave it.

# %% tags=["hide-input"]
fig, axes = plt.subplots(2, 3, figsize=(7.5, 4.4), sharex=True)
for ax, (name, panel) in zip(axes.flat, panels.items(), strict=True):
    moves = (100 * panel.change[abs(panel.change) > 0]).clip(-44, 54)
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
    alt="""Six histograms. The top three have a hole around zero, with soft sides for
    stochastic bands. Partial adjustment has many small changes, menu costs have only rises, and
    Calvo has one hump across zero.""",
)

# %% [markdown]
# ## Why the model matters
#
# Raise cost by 1% for good, with no warning, and follow the mean price. In the Calvo economy the
# firms that happen to move pass it on, and the others wait for their turn.
#
# With a band, the shock also decides *who* moves, as we saw in the [cartel chapter](cartel.ipynb).
# This [selection effect](../book/glossary.md) makes the price level far more flexible than its
# frequency suggests (Golosov and Lucas 2007). At the extreme, a few large changes pass on the whole
# shock at once (Caplin and Spulber 1987).
#
# `sslib.cost_response` traces this [impulse response](../book/glossary.md) for any model, at a fit
# or at values of your own, and a `Rule` can trace it for itself. Both average over the dates at
# which the shock might come.

# %%
responses = {
    name: pd.DataFrame({"effect": rule.response(design, periods=10, seed=seed)})
    for name, rule in truths.items()
}
responses["menu costs"] = sslib.cost_response(menu, menu_truth, periods=10)
fig = plots.response({name: responses[name] for name in panels})
plots.show(
    fig,
    caption="**The same frequency, different speeds**, in the six synthetic economies.",
    alt="""Calvo prices and partial adjustment pass on a small part at once and the rest slowly. The
    other four economies pass on most of it at once, and all within two months; menu costs briefly
    overshoot.""",
)

# %% tags=["prose", "remove-input"]
impact = pd.Series({name: table["effect"][0] for name, table in responses.items()})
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
# The folded code has a function that fits each model, and a loop over the economies. We
# tell the estimators that there are no seasons and no unseen aggregate shocks, and give `MenuCost`
# the true elasticity and curvature. To save time, the stochastic bands use 100 of the items. Two
# details differ from the papers.
#
# - The logit is corrected for the bias that the [Swiss chapter](switzerland.ipynb) finds.
# - The spell model uses the exact likelihood of the [Brazilian chapter](brazil.ipynb), which allows
#   for a price's having stayed inside its band so far.
#
# The generalized hazard gets one type, since our items are alike. Calvo's rule is a special case of
# it, so it is the right model for the placebo.
#
# Partial adjustment and menu costs match the model's statistics to the data's. `panels` says how
# much to simulate, `smooth` does without draws, and `starts` and `jumps` say how hard to search.
# Both give a test, by the [J statistic](../book/glossary.md), of whether the statistics can all be
# matched at once. A statistic that never varies cannot be weighted, so we drop it.
#
# A model applies only if it can make the kinds of change that we see. Three need falls, and refuse
# the menu-cost economy. The menu-cost model makes none, so we keep it to its own economy; the third
# exercise shows what happens otherwise.

# %% tags=["hide-input"]
effort = {"seed": seed} | ({"starts": 2, "jumps": 1} if quick else {})


def stochastic_bands(panel):
    few = panel.select(panel.item < ITEMS // 5)
    model = sslib.StochasticBands(few, "cost", asymmetric=True, random_effect=True)
    return model, model.fit()


def fixed_effects(panel):
    model = sslib.PairwiseLogit(panel, "cost")
    return model, model.correct_bias(model.fit(), seed=seed)


def spells(panel):
    model = sslib.SpellProbit(panel, "wages", "materials")
    return model, model.fit(likelihood="exact", shocks="none")


def partial_adjustment(panel):
    model = sslib.PartialAdjustment(panel, first_january=0, small_gaps="hold")
    usable = list(model.moments.index.drop("frequency_january"))
    while True:
        try:
            return model, model.fit(
                moments=usable, fixed={"january": 1}, panels=5, **effort
            )
        except errors.SingularWeightsError as error:
            usable.remove(
                error.moments[-1]
            )  # such as small changes, under a fixed band


def menu_costs(panel):
    model = sslib.MenuCost(panel, "sales", **SETTING)
    return model, model.fit(fixed=KNOWN, smooth=True, starts=2, seed=seed)


def hazard(panel):
    model = sslib.GeneralizedHazard(panel, types=1)
    return model, model.fit(starts=1, seed=seed)


MODELS = list(panels)  # each estimator goes by the economy that it suits
estimators = [stochastic_bands, fixed_effects, spells]
estimators += [partial_adjustment, menu_costs, hazard]
fits = {}
for economy, panel in panels.items():
    for name, estimate in zip(MODELS, estimators, strict=True):
        if name == economy or name != "menu costs":
            with contextlib.suppress(errors.DataError):  # it has no falls
                fits[economy, name] = estimate(panel)

# %% [markdown]
# Parameters mean different things in different models, so we compare what the fitted firms *do*.
# Two functions ask that of any model. `check_fit` simulates prices from a fit and describes them,
# and `cost_response` shocks them. We call the share that arrives at once the *impact*. The first
# two models estimate a coefficient on cost, which their impact includes; the others assume that it
# is one.

# %%
checks, impacts = {}, {}
for key, (model, fit) in fits.items():
    # A fit with a negative σ cannot be simulated.
    with contextlib.suppress(errors.SpecificationError):
        checks[key] = sslib.check_fit(
            model, fit, simulations=3 if quick else 10, seed=seed
        )
        slope = "cost" if "desired.cost" in fit.params else None
        response = sslib.cost_response(
            model, fit.params, periods=1, cost=slope, seed=seed
        )
        impacts[key] = response["effect"][0]

# %% [markdown]
# Each row below is an economy and each column an estimator. The right model is in bold, a fit that
# did not converge is in brackets, and a dash marks a model that does not apply. A fit whose
# $\sigma$ has the wrong sign cannot be simulated, and has no number.

# %% tags=["hide-input"]
seen = pd.DataFrame({name: sslib.price_facts(each) for name, each in panels.items()}).T
simulated = {key: table["simulated"] for key, table in checks.items()}
simulated |= {(name, "truth"): facts for name, facts in seen.iterrows()}
shared = 100 * pd.DataFrame(simulated).T[["frequency", "size"]]
shared["impact"] = 100 * pd.Series(
    impacts | {(e, "truth"): x for e, x in impact.items()}
)
size, impact = shared["size"], shared["impact"]


def cell(values, economy, model):
    text = f"{values[economy, model]:.0f}" if (economy, model) in values else "none"
    if model != "truth" and (economy, model) not in fits:
        return "–"
    if model != "truth" and not fits[economy, model][1].converged:
        text = f"({text})"
    return f"**{text}**" if economy == model else text


titles = [
    "Frequency of changes (%)",
    "Mean size of changes (log points)",
    "Impact of a cost shock (%)",
]
for title, (_, values) in zip(titles, shared.items(), strict=True):
    lines = [
        f"**{title}**\n",
        "|synthetic|truth|bands|logit|spells|partial|menu|hazard|",
    ]
    lines.append("|---" + "|--:" * 7 + "|")
    for economy in panels:
        cells = (cell(values, economy, model) for model in ["truth", *MODELS])
        lines.append(f"|{economy}|{'|'.join(cells)}|")
    display(Markdown("\n".join(lines)))

# %% tags=["prose", "remove-input"]
error = (shared / shared.xs("truth", level=1).reindex(shared.index, level=0) - 1).abs()
right = (
    error.loc[[(m, m) for m in MODELS if (m, m) in error.index]]
    .max(axis=1)
    .droplevel(0)
)
wrong = [fit for (economy, model), (_, fit) in fits.items() if economy != model]
passed = [" ".join(fit.notes) for fit in wrong if fit.converged]
warned = sum("J test rejects" in notes or "constant prob" in notes for notes in passed)
own_fit = (
    "converges"
    if fits["menu costs", "menu costs"][1].converged
    else "does not converge"
)
Markdown(f"""
**The right model gets it right.** In the five economies with falls, it finds all three quantities
to within {right.drop("menu costs").max():.0%}. The menu-cost fit {own_fit}, and is off by up to
{right["menu costs"]:.0%}.

**A wrong model can converge.** Of the {len(wrong)} wrong fits, {len(passed)} do. Convergence says
that a model has found its best fit, not that the fit is good. So read the summary's notes too:
{warned} of those fits warn of a rejected J test, or that a fixed probability of a rise and of a
fall would fit better.

**Confusing permanent with transitory shocks inflates the changes.** In the spells economy they
average {size["spells", "truth"]:.0f} points, and the fixed-effects logit implies
{size.get(("spells", "fixed effects"), np.nan):.0f}. It sees prices wander far from costs and stay
there, which transitory shocks can explain only by a huge band.

**The placebo finds a band.** The Calvo economy has none. Yet the spell model reports one that is
{100 * fits["Calvo", "spells"][1].params[["rise", "fall"]].sum():.0f} points wide, and with it an
impact of {impact["Calvo", "spells"]:.0f}% for a true {impact["Calvo", "truth"]:.0f}%. An estimator
that assumes an (S,s) rule cannot test for one. The generalized hazard assumes none, and finds an
impact of {impact["Calvo", "Calvo"]:.0f}%. It can find a sharp band too: in the spells economy it
gives {impact["spells", "Calvo"]:.0f}% for a true {impact["spells", "truth"]:.0f}%.
""")

# %% [markdown]
# ## Which check exposes a wrong model?
#
# So compare the fit with the data on several statistics, above all those that the estimator did not
# use. Here is all that `check_fit` found for the spell model on the placebo.

# %%
plots.show(
    plots.check(checks["Calvo", "spells"]),
    caption="""**A converged fit that fails its check**: the spell model on the synthetic Calvo
    economy. The shading is the range in which one simulated panel usually falls.""",
    alt="""The frequencies are a little off, but simulated changes are far too large and none is
    small. The observed hazard is flat, and the simulated one is not.""",
)

# %% tags=["prose", "remove-input"]
placebo = checks["Calvo", "spells"]
off = (placebo["simulated"] / placebo["observed"] - 1).abs()
Markdown(f"""
The estimator saw only when prices changed and in which direction. Its frequency is off by
{off["frequency"]:.0%}, and its mean size by {off["size"]:.0%}. In so large a panel the ranges are
narrow, so even a small error can earn a cross. Judge by the size of the error: here the sizes give
the model away.
""")

# %% [markdown]
# Six of these statistics, all from `price_facts`, are enough to tell
# our economies apart.

# %%
SIX = ["frequency_down", "size", "share_small", "repeats", "correlation", "spread"]
seen[SIX].T.round(2).rename(columns=lambda name: name.split()[0]).rename_axis(
    columns="synthetic"
)

# %% [markdown]
# - The first three describe the histogram. Changes under 2.5% need a narrow or random band,
#   inertia, or no band.
# - `repeats` is the probability of a change right after another. Under Calvo it equals the
#   frequency, and inertia raises it.
# - `correlation` is the [autocorrelation](../book/glossary.md) of an item's changes, net of each
#   month's mean. Transitory shocks are soon undone, which makes it negative, and inertia makes it
#   positive.
# - `spread` is a [variance ratio](../book/glossary.md): the variance of relative price changes over
#   four years, divided by that over one. It is near four if shocks are permanent, and near one if
#   they are transitory or items have none.
#
# For each fit we find the statistic that it gets most wrong. The unit is that statistic's standard
# deviation across the six economies, so an error of one is a typical difference between them.

# %% tags=["hide-input"]
distances = pd.DataFrame(
    {
        key: abs(table["simulated"] - table["observed"])[SIX] / seen[SIX].std()
        for key, table in checks.items()
    }
).T
worst = distances.max(axis=1).unstack().reindex(index=list(panels), columns=MODELS)

fig, ax = plt.subplots(figsize=(7.5, 4.2))
ax.imshow(worst, cmap="Oranges", vmin=0, vmax=4, aspect="auto")
for (row, column), value in np.ndenumerate(worst):
    key = worst.index[row], worst.columns[column]
    text = "wrong sign" if key in fits else "does not\napply"
    if key in distances.index:
        text = f"{distances.loc[key].idxmax().replace('frequency_down', 'falls')}\n{value:.2f}"
    weight, colour = (
        "bold" if row == column else None,
        "white" if value > 2.8 else "black",
    )
    ax.text(
        column, row, text, ha="center", va="center", size=9, weight=weight, color=colour
    )
ax.set_xticks(range(6), [m.replace(" ", "\n") for m in [*MODELS[:5], "hazard"]])
ax.set_yticks(range(6), worst.index)
ax.set(xlabel="estimator", ylabel="synthetic economy")
ax.grid(False)
plots.show(
    fig,
    caption="""**The check that each fit fails worst**, and by how much. The right models are in
    bold.""",
    alt="""A grid of economies and estimators. Cells on the diagonal are pale, with small errors.
    Most others are dark, and name the spread or the size of changes.""",
)

# %% tags=["prose", "remove-input"]
largest = distances.max(axis=1)
is_right = np.array([economy == model for economy, model in largest.index])
hidden = largest[~is_right & (largest < 1)].index
Markdown(f"""
No right model errs by more than {largest[is_right].max():.1f}, and
{np.sum(largest[~is_right] >= 1)} of the {np.sum(~is_right)} wrong ones that we can simulate err by
one or more. The spread catches a model that takes transitory shocks for permanent ones. The size of
changes catches most of the rest: on the placebo, the spell model implies changes of
{size["Calvo", "spells"]:.0f} points, where the data have {size["Calvo", "truth"]:.0f}.

The {len(hidden)} that slip through are near relatives of the truth. Partial adjustment with no
inertia *is* the spells economy, and here stochastic bands and fixed effects differ only in the
thresholds' noise and the shock's tails. The generalized hazard can mimic most rules with permanent
shocks. None of those mistakes moves the impact by more than
{max((abs(impact[key] - impact[key[0], "truth"]) for key in hidden), default=0):.0f} points, before
rounding.
""")

# %% [markdown]
# ## From your data to an estimator
#
# Start with `sslib.price_facts`, and take the first row that describes your prices. Then fit, and
# look at the last column's statistics in `check_fit`.
#
# | if | use | then check |
# |---|---|---|
# | small and huge changes come together, as in most shops, or you doubt that there is a band | `GeneralizedHazard`, with `test_calvo` | `spread`, `correlation`, and the hazard by age |
# | prices almost never fall, and you have the industry's sales under steady inflation | `MenuCost`, with the elasticity fixed | frequency, size and profile intervals |
# | monthly changes come in runs that shrink | `PartialAdjustment` | the J test, and `repeats` |
# | `spread` is near four, and you have many periods of aggregate series | `SpellProbit`, exact and instrumented | `size` and `share_small` |
# | `spread` is near four, and you have monthly prices alone | `PartialAdjustment` | the J test |
# | `spread` is near one, you have costs, and items' markups may depend on them | `PairwiseLogit`, with `correct_bias` | `size` |
# | `spread` is near one, and you have costs | `StochasticBands` | `share_small` and `correlation` |
#
# If items have costs of their own that wander, compute `spread` from prices minus costs.
#
# Our test was kind: one history, no temporary discounts, and no errors in the quotes. Its items
# share one band and their markups ignore costs, so the [logit's advantage](switzerland.ipynb) does
# not show. Observed prices usually mix these economies, so expect every model to fail some check,
# as in [Real prices](real_prices.ipynb). Report the check beside the estimate. Two models that
# share an assumption can agree and both be wrong.

# %% [markdown]
# ## Exercises
#
# ### 1. The Calvo response
#
# Show that in the Calvo economy the share passed on $h$ months after the month of the shock is $1 -
# (1 - f)^{h+1}$, where $f$ is the frequency. Compare it with the simulation.

# %% tags=["solution", "hide-cell"]
formula = 1 - (1 - truths["Calvo"].free) ** np.arange(1, 7)
display(
    pd.DataFrame({"formula": formula, "simulated": responses["Calvo"]["effect"][:6]}).T
)
Markdown("""
A price includes the shock if it has been reset since then, and resets do not depend on the
gap. The share that is still waiting shrinks by the factor $1 - f$ each month.
""")

# %% [markdown]
# ### 2. A little of each
#
# Give a firm both a band and a [Calvo probability](../book/glossary.md), as in the CalvoPlus model,
# with the options `rise`, `fall` and `free`, and use `calibrated` to keep the frequency as it is.
# How does the impact vary with the share of changes that are free? Which statistic would reveal
# that share?

# %% tags=["solution", "hide-cell"]
answer = {}
for free in setup["frequency"] * np.array([0, 1 / 3, 2 / 3, 0.9]):
    rule = calibrated(lambda b, free=free: dict(rise=b, fall=b, free=free))
    facts = sslib.price_facts(rule.simulate(design, seed=seed))[["share_small", "size"]]
    answer[free] = {"impact": rule.response(design, periods=1)[0], **facts}
display(pd.DataFrame(answer).T.rename_axis("free"))
Markdown("""
The impact falls towards Calvo's as free changes take over. The share of small changes rises with
them, since only a free change can move a price that is inside its band.
""")

# %% [markdown]
# ### 3. A model that does not apply
#
# Call `menu_costs` on the stochastic-bands economy all the same. Would the J test alone have told
# you how bad the fit is?

# %% tags=["solution", "hide-cell"]
model, fit = menu_costs(panels["stochastic bands"])
frequency = sslib.check_fit(model, fit, simulations=3).loc["frequency", "simulated"]
Markdown(f"""
Only in part. $J$ is {fit.statistics["j"]:.0f} on {fit.statistics["j_df"]} degrees of freedom, with
a p-value of {fit.statistics["j_pvalue"]:.3f}. Yet the fitted firm changes
{frequency:.0%} of its prices a month, against {setup["frequency"]:.0%}, and never cuts one. The
regression whose coefficients it matches has a dummy for each item, which absorbs the frequency.
A test can reject only on what it looks at. The fit's summary does note the falls.
""")

# %% [markdown]
# ## Further reading
#
# - [Golosov and Lucas (2007)](https://doi.org/10.1086/512625) and [Midrigan
#   (2011)](https://doi.org/10.3982/ECTA6735) are this chapter's lesson in print: two models that
#   match the same frequency, and disagree about money.
# - [Klenow and Kryvtsov (2008)](https://doi.org/10.1162/qjec.2008.123.3.863) set several pricing
#   models against a list of facts from US prices, as `check_fit` does.
# - [Alvarez, Lippi and Oskolkov (2022)](https://doi.org/10.1093/qje/qjab042) show how one hazard
#   function nests many such rules.
#
# ## References
#
# - Alvarez, F., F. Lippi and A. Oskolkov (2022). "The Macroeconomics of Sticky Prices with
#   Generalized Hazard Functions." *Quarterly Journal of Economics* 137(2).
# - Calvo, G. A. (1983). "Staggered Prices in a Utility-Maximizing Framework." *Journal of Monetary
#   Economics* 12.
# - Caplin, A. and D. Spulber (1987). "Menu Costs and the Neutrality of Money." *Quarterly Journal
#   of Economics* 102.
# - Golosov, M. and R. E. Lucas (2007). "Menu Costs and Phillips Curves." *Journal of Political
#   Economy* 115(2).
# - Klenow, P. J. and O. Kryvtsov (2008). "State-Dependent or Time-Dependent Pricing: Does It Matter
#   for Recent U.S. Inflation?" *Quarterly Journal of Economics* 123(3).
# - Midrigan, V. (2011). "Menu Costs, Multiproduct Firms, and Aggregate Fluctuations."
#   *Econometrica* 79(4).
