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
# # The inflation surge: what did (S,s) pricing predict?
#
# *The margins of inflation, and a test of the hazard model out of sample*

# %% [markdown] tags=["setup"]
# **Settings.** This chapter uses five files that belong to others. Without them it runs on a
# synthetic surge, and skips the parts on the UK's divisions and on Poland. The numbers in the text
# follow the data, but the words were written for the real prices. `params` changes the synthetic
# surge.

# %% tags=["parameters"]
seed = 0
quick = False  # True uses fewer types and starts
params = {}  # such as {"peak": 0.015}

# %% tags=["setup"]
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown, display
from scipy import optimize, stats

import sslib
from sslib import GeneralizedHazard, errors, plots
from sslib import panel as clean
from sslib.datasets import retail, third_party_file

plots.use_style()
pd.set_option("display.precision", 3)
for category in (errors.ConvergenceWarning, errors.FlawWarning):
    warnings.simplefilter("ignore", category)  # the text reports these

try:
    oil, sandwiches, milk = retail.olive_oil(), retail.sandwiches(), retail.dairy()
    britain = pd.read_csv(third_party_file("uk_aggregates.csv"))
    divisions = pd.read_csv(third_party_file("uk_by_division.csv"))
    real = True
except errors.MissingFileError:
    real = False
    print("Using a synthetic surge. For the real prices, run: sslib data --download")

# %% tags=["setup", "plain-data"]
ITEMS = 250
synthetic = retail.surge(params, items=ITEMS, seed=seed)

# %% [markdown]
# ## The question
#
# All five of our papers were written before 2021. Then inflation reached ten per cent in much of
# the rich world, and gave these models their largest test. They disagree sharply about such a time.
# Under [Calvo pricing](../book/glossary.md) prices change as often as ever, so each change must be
# far larger. Under an (S,s) rule the thresholds are simply reached sooner, so prices rise more
# often, by about as much as before. Here is what happened.

# %% tags=["hide-input"]
if real:
    years = britain.query("1989 <= year <= 2023").groupby("year")
    years = years[["inflation", "up_sh", "down_sh"]].mean()
else:
    years = sslib.price_facts(synthetic, table="year")
    years = years[["inflation", "frequency_up", "frequency_down"]] * [12, 1, 1]
fig, ax = plt.subplots(figsize=(7.5, 3))
labels = ["inflation, % a year", "% of prices that rise in a month", "% that fall"]
for label, column, style in zip(labels, years, ["k:", "-", "--"], strict=True):
    ax.plot(100 * years[column], style, label=label)
ax.set(xlabel="year", ylabel="per cent")
fig.legend(loc="outside upper center", ncols=3)
source = "All quotes in the UK's consumer price index" if real else "A synthetic surge"
plots.show(
    fig,
    caption=f"**Rises become more frequent when inflation is high.** {source}.",
    alt="The share of prices that rise moves with inflation, and jumps in 2022.",
)

# %% [markdown]
# That looks like a win for (S,s), but it is not yet one: under Calvo too, inflation turns some cuts
# into rises. We want a sharper test: fit a model to calm years alone, and see if it gets the surge
# right in numbers. This chapter follows [Real prices](real_prices.ipynb), whose model it uses. You
# will learn to
#
# - split a change in inflation into the frequency and the size of price changes,
# - move a fitted model through history, and predict the frequency out of sample, and
# - say how much faster a cost shock passes through during a surge.
#
# We fixed two windows before estimating anything: 2018 to 2020 is *calm*, and 2022 to 2023 is the
# *surge*. First, was the pattern general? The UK's index has eleven *divisions*, or broad groups of
# spending, with enough quotes.

# %% tags=["hide-input"]
CALM, SURGE = ("2018-01", "2020-12"), ("2022-01", "2023-12")
if real:
    shares = {}
    for name, (first, last) in {"calm": CALM, "surge": SURGE}.items():
        rows = divisions["date4"].between(f"{first}-01", f"{last}-01")
        counts = divisions[rows].groupby("division_sh")[["up", "down", "total"]].sum()
        shares[name] = 100 * counts[["up", "down"]].div(counts["total"], axis=0)
    order = shares["surge"]["up"].sort_values().index
    fig, axes = plt.subplots(1, 2, figsize=(7.5, 3.4), sharey=True, sharex=True)
    for ax, side, verb in zip(axes, ["up", "down"], ["rise", "fall"], strict=True):
        before, after = (each.loc[order, side] for each in shares.values())
        ax.hlines(order, before, after, color=plots.GREY, lw=1)
        ax.plot(before, order, "o", mfc="white", label="calm")
        ax.plot(after, order, "s", label="surge")
        ax.set(xlabel=f"% of prices that {verb} in a month", xlim=(0, None))
    axes[1].legend(loc="lower right")
    moved = shares["surge"] - shares["calm"]
    plots.show(
        fig,
        caption=f"""**The UK's divisions.** Rises became more frequent in {np.sum(moved["up"] > 0)}
        of the {len(moved)}, and falls less frequent in {np.sum(moved["down"] < 0)}. These counts
        include sales, each of which adds one fall and one rise.""",
        alt="In most divisions the share of rises is higher in the surge, and that of falls lower.",
    )

# %% [markdown]
# ## The margins of inflation
#
# Let $f$ be the share of prices that change in a month, and $s$ their mean log change, with its
# sign. Inflation is $\pi = f s$. The frequency is called the *extensive margin*, and the size the
# *intensive margin*. (The last chapter used the same words for a shock's effect *through* each: it
# moves the extensive margin if it changes who adjusts.) Between two windows, a product changes by
# exactly
#
# $$ \Delta \pi = \bar s\,\Delta f + \bar f\,\Delta s, \tag{1} $$
#
# where a bar is the mean of the two windows' values. (Multiply it out, and the cross terms cancel.)
#
# This split can mislead. Suppose that 4% of prices rise by 10% and 4% fall by 10%, so that $s = 0$.
# Now let 7% rise and 1% fall. The frequency is still 8%, so (1) gives all the new inflation to
# size, although no change is any larger. So we also split by direction. With $f^+$ and $f^-$ the
# frequencies of rises and falls, and $s^+$ and $s^-$ their mean absolute sizes,
#
# $$ \pi = f^+ s^+ - f^- s^-, \tag{2} $$
#
# and we apply (1) to each product. In the example, the two frequencies then get everything.
#
# Our main panel is olive oil, whose price rose far more than most. The quotes are the Office for
# National Statistics'. The file that we have lost its dates, so `retail.olive_oil` infers them from
# the order of its rows. As a check, each row also records the shop's price last January, and in
# over 90% of the rows that we can check, that equals its price in the month that we take for
# January. January to July 2019 are missing. We split the series at replacements, and undo sales. A
# chain sets one price in many regions, so the intervals come from a *bootstrap* that resamples
# whole chains.

# %%
if real:
    panel = clean.filter_temporary(clean.split_series(oil, at="replaced"), sale="sale")
    main, chain = "olive oil", "shop_code"
else:
    panel, main, chain = synthetic, "synthetic", None

margins = sslib.inflation_margins(panel, before=CALM, after=SURGE, cluster=chain)
plots.show(
    plots.margins(margins),
    caption=f"""**Why inflation rose** ({main}), with 95% intervals. The second and third bars add
    up to the first, and so do the last four.""",
    alt="""In the first split, size accounts for most of the rise. In the second, the frequency of
    rises accounts for most of it.""",
)

# %% tags=["prose", "remove-input"]
rises = [
    100 * sslib.price_facts(panel.between(*each))["size_up"] for each in (CALM, SURGE)
]
part = margins["effect"] / margins.loc["inflation", "effect"]
Markdown(f"""
Inflation rose by {100 * margins.loc["inflation", "effect"]:.1f} points a month. The first split
gives {part["frequency"]:.0%} of that to frequency, which sounds like Calvo. The second gives
{part["frequency_up"] + part["frequency_down"]:.0%} to the frequencies of rises and falls, which
sounds like (S,s). The mean rise went from {rises[0]:.0f}% to {rises[1]:.0f}%. Both splits are
exact. The mean change grew largely because rises replaced falls, so report both.
""")

# %% [markdown]
# Klenow and Kryvtsov (2008) split the *variance* of monthly inflation instead. Their intensive
# margin is $\bar f^2 \operatorname{var}(s_t)$, the variance that there would be with a constant
# frequency, and in calm US data it was nearly everything. `table="variance"` gives that, and also
# the covariance of each term of (2) with inflation, as `rises` and `falls`. Those two add up to the
# variance too.

# %%
variances = {
    name: sslib.inflation_margins(part_of_it, table="variance")["effect"]
    for name, part_of_it in {"calm": panel.between(*CALM), "all years": panel}.items()
}
variances = pd.DataFrame(variances)
(variances / variances.loc["inflation"]).drop("inflation").T.rename_axis(
    f"{main}, shares"
).round(2)

# %% [markdown]
# `frequency` is whatever `size` leaves, so it can be negative. That is common in a small panel,
# where a month with few changes can have a huge mean change. The split into rises and falls is
# steadier.
#
# ## Tracking the gaps
#
# In [Real prices](real_prices.ipynb) the gaps had a stationary distribution. In a surge they do
# not, because a *common shock* $m_t$ raises every desired price at once. We do not see that shock,
# but we see its effect. Let $d_t$ be the density of gaps in month $t$, before the shock and before
# firms decide. The shock shifts it to the right. Each firm then closes its gap $g$ with probability
# $\Lambda(g)$, so inflation is
#
# $$ \pi_t(m) = \int g\,\Lambda(g)\, d_t(g - m)\, dg. \tag{3} $$
#
# This rises with $m$, so one value of $m$ gives the inflation that we observe. That suggests an
# algorithm.
#
# 1. Fit the model to calm years, and start from its stationary distribution.
# 2. Solve $\pi_t(m_t) = \pi_t$ for this month's shock.
# 3. Predict the frequency, $\int \Lambda(g)\, d_t(g - m_t)\, dg$. Over $g > 0$ alone, it is that of
#    rises.
# 4. Put those who moved at a gap of zero, and give everyone next month's idiosyncratic step. That
#    is $d_{t+1}$. Return to step 2.
#
# Be clear about what this predicts. It is the frequency *given* inflation. It says nothing about
# why inflation rose, and cannot forecast it.
#
# Here are the four steps on a grid. We try them on a synthetic surge, whose true shocks we know.

# %%
practice = GeneralizedHazard(synthetic.between(*CALM), types=1, power=2)  # step 1
fit = practice.fit(starts=1)
p = fit.params.rename(lambda name: name.removesuffix(".1"))
inflation = sslib.price_facts(synthetic, table="period")["inflation"]

# %% tags=["plain"]
GAPS = np.linspace(-0.8, 0.8, 801)  # d holds the share of firms at each gap
free = np.where(GAPS > 0, p["free_up"], p["free_down"])
steep = np.where(GAPS > 0, p["steep_up"], p["steep_down"])
hazard = 1 - (1 - free) * np.exp(-steep * (GAPS / p["sigma"]) ** 2)
usual, wide = (
    stats.norm.pdf(GAPS[:, None] - GAPS, p["drift"], k * p["sigma"])
    for k in (1, p["tail_ratio"])
)
steps = (1 - p["tail_share"]) * usual + p["tail_share"] * wide
steps /= steps.sum(axis=0)  # the probability of each new gap, from each old one


def shifted(d, m):
    """Return the shares after a common shock m, by linear interpolation."""
    return np.interp(GAPS - m, GAPS, d, left=0, right=0)


def advanced(d):
    """Return next month's shares: firms decide, and then take a step (step 4)."""
    return steps @ (d * (1 - hazard)) + steps[:, len(GAPS) // 2] * (d @ hazard)


# %% tags=["plain"]
def excess(m, d, target):
    """Return the inflation of equation (3), minus its target."""
    return shifted(d, m) @ (GAPS * hazard) - target


def track(inflation):
    """Return a table with each month's shock and frequency, given a Series of inflation."""
    d, found = steps[:, len(GAPS) // 2], {}
    for _ in range(200):  # to the stationary distribution
        d = advanced(d)
    for month, target in inflation.items():
        m = optimize.brentq(excess, -0.3, 0.3, args=(d, target))  # step 2
        found[month] = {"shock": m, "frequency": shifted(d, m) @ hazard}  # step 3
        d = advanced(shifted(d, m))
    return pd.DataFrame(found).T


plain = track(inflation)

# %%
tracked = practice.track(fit, synthetic)
difference = (plain - tracked[["shock", "frequency"]]).abs().max()
print(f"largest difference from sslib: {difference.max():.4f}")

# %% tags=["hide-input"]
true_shock = synthetic.data.groupby("period")["shock"].first()
fig, (left, right) = plt.subplots(1, 2, figsize=(7.5, 2.8))
months = plain.index.to_timestamp()
left.plot(months, 100 * plain["shock"], label="tracked")
left.plot(months, 100 * true_shock[plain.index], "k--", label="true")
right.plot(months, 100 * tracked["observed_frequency"], "ko", ms=3, label="observed")
right.plot(months, 100 * plain["frequency"], label="predicted")
for ax, label in [(left, "common shock (%)"), (right, "% of prices that change")]:
    ax.set(
        xlabel="year",
        ylabel=label,
        xticks=months[11::24],
        xticklabels=months.year[11::24],
    )
    ax.legend(loc="upper left")
plots.show(
    fig,
    caption="**Tracking a synthetic surge**, with a model fitted to its first three years.",
    alt="""The tracked shock zigzags around the true one. The predicted frequency follows the
    observed one as it doubles.""",
)

# %% [markdown]
# Where the model is right, it predicts the frequency well. The shock itself is noisy. A few hundred
# quotes measure inflation with error, and the algorithm reads every error as a shock, which it
# takes back a month later. Remember that, because it matters below.
#
# ## The prediction, out of sample
#
# Now for the real test. `track` does those steps for every type, and bridges the months without
# quotes: it takes the mean growth of the prices that are seen on both sides, and spreads it evenly
# over them.

# %%
effort = {"starts": 1} if quick else {}
model = GeneralizedHazard(panel.between(*CALM), 1 if quick else None)
result = model.fit(cluster=chain, seed=seed, **effort)
prediction = model.track(result, panel)
plots.show(
    plots.track(prediction),
    caption=f"""**Predicted and observed frequencies** ({main}). The model was fitted to 2018 to
    2020, and is then told only the top row.""",
    alt="""Inflation is near zero until 2022, and then high and uneven. Predicted and observed rises
    both become several times as frequent, and falls nearly vanish.""",
)

# %% [markdown]
# Is that good? Calvo's model is an easy rival, since its frequency never moves (unless a tolerance
# hides some changes). A harder one is the *naive rule*. It holds both sizes and the frequency of
# falls at their calm means, and solves (2) for the frequency of rises. It has no theory, and uses
# the same information.
#
# We compare mean frequencies, and the *root mean squared error* (RMSE) of the monthly predictions
# in the surge. Two smaller hazard models show how much the specification matters: `power 2` holds
# the power at 2, and `one type` also has a single type. We also try the sandwiches of the last
# chapter. They have so few changes that their calm years start in 2010.


# %%
def fitted(quotes, **options):
    model = GeneralizedHazard(quotes, **options)
    return model, model.fit(starts=1, seed=seed)


def score(fits, panel, calm):
    """Return each prediction's mean in the two windows, and its RMSE in the surge."""
    tables = {
        name: model.track(result, panel) for name, (model, result) in fits.items()
    }
    found = {"data": tables["hazard"]["observed_frequency"]}
    found |= {name: table["frequency"] for name, table in tables.items()}
    found = 100 * pd.DataFrame(found).assign(naive=tables["hazard"]["naive_frequency"])
    before, after = (found.loc[first:last] for first, last in (calm, SURGE))
    error = np.sqrt((after.sub(after["data"], axis=0) ** 2).mean()).drop("data")
    columns = {"calm": before.mean(), "surge": after.mean(), "RMSE": error}
    return pd.DataFrame(columns, found.columns)


fits = {
    "hazard": (model, result),
    "power 2": fitted(model.panel, types=result.settings["types"], power=2),
    "one type": fitted(model.panel, types=1, power=2),
    "Calvo": fitted(model.panel, types=1, calvo=True),
}
scores = {main: score(fits, panel, CALM)}
if real:
    shops = clean.split_series(sandwiches, at="indicator_box", codes="C")
    shops = clean.filter_long_sales(clean.filter_temporary(shops, sale="sale"))
    shops = clean.ignore_small_changes(shops, 0.016).between("2010", "2023")
    calm = shops.between(last="2020")
    both = {"hazard": fitted(calm), "Calvo": fitted(calm, types=1, calvo=True)}
    with warnings.catch_warnings(record=True, action="always") as unmatched:
        scores["sandwiches"] = score(both, shops, ("2010", "2020"))
scores = pd.concat(scores, axis=1)
scores.rename_axis("frequency, %").map(lambda x: "" if np.isnan(x) else f"{x:.1f}")

# %% tags=["prose", "remove-input"]
own = scores[main]
rmse = own["RMSE"]
Markdown(f"""
The observed frequency went from {own.loc["data", "calm"]:.0f}% to {own.loc["data", "surge"]:.0f}%.
The hazard model predicts {own.loc["hazard", "surge"]:.0f}%, and Calvo's
{own.loc["Calvo", "surge"]:.0f}%. Month by month, the hazard model's RMSE is {rmse["hazard"]:.1f}
points, against {rmse["Calvo"]:.1f} for Calvo and {rmse["naive"]:.1f} for the naive rule.
""")

# %% tags=["prose", "remove-input"]
if real:
    CAUSES = {"short": "the series are short", "sales": "some sales remain"}
    flaws = " ".join(note for note in result.notes if note.startswith("Warning"))
    warned = " and that ".join(text for word, text in CAUSES.items() if word in flaws)
    shop = scores["sandwiches"]
    aside = " Its fitted prices fall so seldom that no shock can match one month's deflation."
    display(
        Markdown(f"""
So for olive oil Calvo's model fails, and state dependence gets the order of magnitude. But it does
no better than the naive rule, and it has three more weaknesses.

**It predicts too many changes in calm times**, {own.loc["hazard", "calm"]:.0f}%, although those are
the years that it was fitted to. One cause is that a single chain's price cut moves this small
panel's inflation, and the algorithm must read that as a shock to every firm. Shaking all the gaps
to and fro pushes many over a threshold, as the third exercise shows.

**The calm years say little about the hazard.** They hold only {result.statistics["changes"]:.0f}
changes, many of them one chain's in several regions, and the fit warns that {warned}. Its power is
{result.params.get("power", 2):.0f}. With a power of 2 the prediction is
{own.loc["power 2", "surge"]:.0f}%, and with one type as well it is
{own.loc["one type", "surge"]:.0f}%.

**It misses the sandwiches' surge.** Their frequency went from {shop.loc["data", "calm"]:.1f}% to
{shop.loc["data", "surge"]:.1f}%, and the model predicts {shop.loc["hazard", "surge"]:.1f}%. Once
replacements and round prices are allowed for, their {both["hazard"][1].statistics["changes"]:.0f}
calm changes look much like Calvo's. The naive rule gets their mean right, but month by month all
three are poor.{aside * bool(unmatched)}
""")
    )

# %% [markdown]
# ## A cost shock during a surge
#
# A central bank cares because of what comes next. If prices are being reset more often, a further
# rise in costs arrives sooner, and so does the effect of its own policy. `cost_response` can start
# from three places: the calm stationary distribution; the gaps that `track` has reached at some
# date; or the stationary distribution under inflation that has long been high, which we get by
# raising every type's drift. We take the panel's last month, and the surge's mean inflation.

# %%
rate = prediction.loc[SURGE[0] :, "inflation"].mean()
STARTS = {
    "calm": {},
    f"after {prediction.index[-1]}": {"after": panel},
    f"lasting {rate:.1%} a month": {"inflation": rate},
}
responses = {
    name: {
        label: sslib.cost_response(
            fits[name][0], fits[name][1].params, periods=9, **start
        )
        for label, start in STARTS.items()
    }
    for name in ("hazard", "one type")
}

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 2, figsize=(7.5, 3.1), sharey=True)
for ax, (name, tables) in zip(axes, responses.items(), strict=True):
    plots.response(tables, ax=ax)
    ax.set(title=name, xlabel="months since the shock")
    ax.get_legend().remove()
axes[1].set_ylabel("")
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
plots.show(
    fig,
    caption=f"""**The pass-through of a further 1% rise in cost** ({main}), from three starts and
    in two of our models.""",
    alt="Under lasting inflation the shock passes through much faster than in calm times.",
)

# %% tags=["prose", "remove-input"]
impact = pd.DataFrame(
    {n: [t.loc[0, "effect"] for t in r.values()] for n, r in responses.items()}
)
(calm, dated, lasting), simple = impact["hazard"], impact["one type"]
Markdown(f"""
In calm times {calm:.0%} of the shock arrives in the first month, and under lasting inflation
{lasting:.0%}. With one type the figures are {simple[0]:.0%} and {simple[2]:.0%}. Inflation carries
gaps steadily up to the threshold, so many firms are always about to cross it. With no idiosyncratic
shocks at all, money would be neutral, as Caplin and Spulber (1987) showed. A zigzag is an *echo*:
firms with small shocks and a sharp band reset like clockwork, so a shock that brings some forward
by a month does so in every later round too. In those months the price level has overshot, and the
share is above one.

From the gaps at the end of the panel, the two models give {dated:.0%} and {simple[1]:.0%}. That
start assumes that the common shocks then stop. It can be below the calm figure, because many firms
have only just reset, and the two models need not agree on that. They do agree that inflation that
is *still going on* makes prices more flexible than inflation in the past does.
""")

# %% [markdown]
# ## Where it fails: a tax cut
#
# On 1 February 2022 Poland cut its VAT on food from 5% to zero. That lowers every desired log price
# by $\log 1.05$ on a known day, so here we do see the shock, and can test the pass-through itself.
# We fit scanner data on milk up to that January.

# %%
if real:
    earlier = clean.filter_temporary(milk.between(last="2022-01"))
    earlier = clean.ignore_small_changes(clean.filter_long_sales(earlier), 0.01)
    poland, cut = GeneralizedHazard(earlier, types=1), -np.log(1.05)
    expected = sslib.cost_response(
        poland, poland.fit(starts=1), size=cut, periods=1
    ).loc[0]
    february = milk.between("2022-01", "2022-02")
    fig, ax = plt.subplots(figsize=(7.5, 2.6))
    changes = february.change[~np.isnan(february.change)]
    ax.hist(
        100 * changes,
        np.arange(-30, 15),
        weights=np.full(len(changes), 100 / len(changes)),
    )
    ax.axvline(100 * cut, color="black", lw=0.8, ls=":")
    ax.set(xlabel="log change × 100", ylabel="% of all prices")
    plots.show(
        fig,
        caption="**Polish milk prices in February 2022.** The dotted line is the tax cut.",
        alt="Most prices fall by almost exactly the tax cut, and next to none stay put.",
    )

# %% tags=["prose", "remove-input"]
if real:
    text = f"""
The model expects {expected["effect"]:.0%} of the cut to pass through in the first month. In fact
{np.mean(changes != 0):.1%} of prices changed, and the median change was
{np.median(changes) / cut:.0%} of the cut.

No hazard that is fitted to ordinary months can give that. The cut was announced and public, and a
shop can apply it to every price at once, so the cost of changing one price is beside the point. The
hazard describes how firms react to the shocks that they usually meet. A shock of another kind can
change the hazard itself, which is the *Lucas critique*.
"""
else:
    text = "This section needs the file `dataCOICOP.rda`."
Markdown(text)

# %% [markdown]
# ## What we have learned
#
# In the surge, prices rose more often, and olive oil's rises were no larger than before. Calvo's
# model cannot give that. A state-dependent model can, but calm years may hold too little evidence
# to say how strongly. A rule that merely holds sizes fixed gets the surge's mean frequency at least
# as well. And a model of ordinary months should not be trusted with an extraordinary one.
#
# ## Exercises
#
# ### 1. The margins under Calvo
#
# Simulate a surge among Calvo firms, and split its inflation. Does the second split give nothing to
# frequencies?

# %% tags=["solution", "hide-cell"]
flat = {"steep_up.1": 0, "steep_down.1": 0, "free_up.1": 0.11, "free_down.1": 0.11}
calvo = retail.surge(flat, items=1000, seed=seed)
answer = sslib.inflation_margins(calvo, CALM, SURGE)["effect"]
answer = answer / answer["inflation"]
display(answer.to_frame("synthetic, share").round(2))
Markdown(f"""
No. Total frequency gets {answer["frequency"]:z.0%}, which is zero but for noise. But the two
directions' frequencies get {answer["frequency_up"] + answer["frequency_down"]:.0%}, because firms
that would have cut now raise. So more frequent rises are no proof of state dependence. A higher
*total* frequency is.
""")

# %% [markdown]
# ### 2. How sure is the pass-through?
#
# Find the first month's pass-through in calm times and under lasting inflation, with intervals.
# Then do the same with one type and a power of 2.

# %% tags=["solution", "hide-cell"]
simple = fits["one type"][0]
pairs = {
    "default": (model, result),
    "one type": (simple, simple.fit(cluster=chain, starts=1)),
}
answer = {
    (name, label): sslib.cost_response(*pair, periods=1, inflation=start).iloc[0, :3]
    for name, pair in pairs.items()
    for label, start in {"calm": None, "lasting inflation": rate}.items()
}
display(pd.DataFrame(answer).T.rename_axis([main, "start"]).round(2))
Markdown("""
An interval takes its model as right. If two models differ by more than their intervals, the
specification is the larger doubt. The delta method is linear, so a limit can exceed one.
""")

# %% [markdown]
# ### 3. Noise in inflation
#
# We blamed noisy inflation for predictions that are too high in calm times. Test that. Take firms
# with a sharp band and no common shocks, and track samples of 50 and of 2,000 items at the true
# parameters.

# %% tags=["solution", "hide-cell"]
band = {
    "share": 1,
    "drift": 0.002,
    "sigma": 0.02,
    "tail_share": 0,
    "free_up": 0,
    "free_down": 0,
}
band |= {"steep_up": 4.0**-20, "steep_down": 4.0**-20}
band = {f"{name}.1": value for name, value in band.items()} | {
    "tail_ratio": 2,
    "power": 20,
}
answer = {}
for items in (50, 2000):
    firms = GeneralizedHazard(retail.surge(items=items))
    table = firms.track(band, firms.simulate(band, seed=seed))
    answer[items] = {"shocks' s.d.": table["shock"].std()}
    answer[items] |= table[["frequency", "observed_frequency"]].mean().to_dict()
display(pd.DataFrame(answer).T.rename_axis("synthetic items").round(4))
Markdown("""
The small sample invents larger shocks, and they raise the predicted frequency. Olive oil has more
quotes than 50, but its chains move together, so it has fewer independent ones.
""")

# %% [markdown]
# ## Further reading
#
# - [Klenow and Kryvtsov (2008)](https://doi.org/10.1162/qjec.2008.123.3.863) introduced the split
#   of the variance. In calm US data the frequency hardly moves with inflation, because more rises
#   are offset by fewer falls.
# - [Gagnon (2009)](https://econpapers.repec.org/paper/fipfedgif/896.htm) follows Mexican prices
#   through high inflation. Above 10 to 15% a year there are no falls left to lose, and the
#   frequency takes off, as a menu-cost model predicts.
# - [Karadi and Reiff (2010)](https://ideas.repec.org/p/mnb/wpaper/2010-3.html) use Hungary's
#   changes of VAT as shocks of known size, and find that rises pass through far more than cuts.
#
# ## References
#
# - Caplin, A. S. and D. F. Spulber (1987). "Menu Costs and the Neutrality of Money." *Quarterly
#   Journal of Economics* 102(4).
# - Gagnon, E. (2009). "Price Setting during Low and High Inflation: Evidence from Mexico."
#   *Quarterly Journal of Economics*.
# - Karadi, P. and Á. Reiff (2010). "Inflation Asymmetry, Menu Costs and Aggregation Bias: A Further
#   Case for State Dependent Pricing." Magyar Nemzeti Bank Working Paper 2010/3.
# - Klenow, P. J. and O. Kryvtsov (2008). "State-Dependent or Time-Dependent Pricing: Does It Matter
#   for Recent U.S. Inflation?" *Quarterly Journal of Economics* 123(3).
