# %% [markdown] after="cartel"
# # An overcharge with a smooth band
#
# **Goals.** Derive a likelihood that mixes densities with a probability, code it, maximise it, and
# turn the estimate into evidence for a court.
#
# **Before you start.** Read *Stochastic bands and a cartel*. You need normal integrals, NumPy and
# `scipy.optimize`. Allow four hours.

# %% constants=true
PRODUCTS, QUARTERS = 300, 16
FORMED = 8  # the cartel's first quarter, counting from 0
COST_JUMP, COST_SD = 0.3, 0.1  # log cost rises when the cartel forms, and has noise
RANGES = {  # your true values are drawn from these
    "intercept": (0.5, 1.5),
    "cost": (0.6, 1.2),
    "cartel": (0.05, 0.3),
    "rise": (0.08, 0.2),
    "fall": (0.15, 0.35),
    "sigma": (0.06, 0.12),
}
NAMES = list(RANGES)

# %% instructor=true
import numpy as np
import pandas as pd


def draw(rng):
    truth = {name: rng.uniform(*ends) for name, ends in RANGES.items()}
    shape = (PRODUCTS, QUARTERS)
    cartel = np.broadcast_to(np.arange(QUARTERS) >= FORMED, shape).astype(int)
    cost = COST_JUMP * cartel + rng.normal(0, COST_SD, shape)
    mean = truth["intercept"] + truth["cost"] * cost + truth["cartel"] * cartel
    price = rng.normal(mean, truth["sigma"])
    for t in range(1, QUARTERS):
        gap = price[:, t] - price[:, t - 1]
        band = np.where(gap > 0, truth["rise"], truth["fall"]) * rng.weibull(
            2, len(gap)
        )
        price[:, t] = np.where(abs(gap) > band, price[:, t], price[:, t - 1])
    product, quarter = np.indices(shape)
    columns = {"product": product, "quarter": quarter, "log_price": price, "cost": cost}
    columns["cartel"] = cartel
    return pd.DataFrame({name: x.ravel() for name, x in columns.items()}), truth


# %%
import numpy as np
from scipy import optimize, special, stats

import checks

data = checks.load()  # synthetic
data.head()

# %% [markdown]
# The desired log price is $p^* = \beta_0 + \beta_1\,\text{cost} + \beta_2\,\text{cartel} +
# \varepsilon$, with $\varepsilon \sim N(0, \sigma^2)$ and no product effect. The gap is $g = p^* -
# p_{-1}$, and its mean is $d$. The price moves to $p^*$ if $g > c^+$ or $g < -c^-$.
#
# The thresholds are drawn afresh each quarter, from a distribution that neither the chapter nor its
# `StochasticBands` offers: $\Pr(c > g) = e^{-(g/\mu)^2}$ for $g > 0$. The scale $\mu$ is $\mu^+$
# (`rise`) for $c^+$, and $\mu^-$ (`fall`) for $c^-$.
#
# ## 1. Derive
#
# Write $v^2 = (\mu^+)^2 + 2\sigma^2$, and show that
#
# $$
# \Pr(0 < g < c^+) = \frac{\mu^+}{v}\, e^{-d^2/v^2}\, \Phi\Big(\frac{d\,\mu^+}{\sigma v}\Big).
# $$
#
# Then write down the probability of no change, and the likelihood of a rise and of a fall of a
# given size.
#
# *Rubric: the integral, 5; completing the square, 5; no change, 5; rises and falls, 5.*

# %% [markdown] written="derive" points=20
# **The integral (5).** The gap is $N(d, \sigma^2)$. Given $g > 0$, the threshold exceeds it with
# probability $e^{-g^2/\mu^2}$. The two are independent, so we need $\int_0^\infty
# e^{-g^2/\mu^2}\,\phi((g - d)/\sigma)\,dg/\sigma$. Give 3 if the lower limit is not zero.
#
# **Completing the square (5).** Let $s = \sigma\mu/v$, so that $1/s^2 = 1/\sigma^2 + 2/\mu^2$. The
# exponent $-g^2/\mu^2 - (g - d)^2/2\sigma^2$ equals $-(g - d s^2/\sigma^2)^2/2s^2 - d^2/v^2$ (3).
# The integral is then $e^{-d^2/v^2}$, times $s/\sigma = \mu/v$, times the mass above zero of a
# normal with mean $d s^2/\sigma^2$ and standard deviation $s$. That mass is $\Phi(d\mu/\sigma v)$
# (2). Call the result $h(d, \mu)$.
#
# **No change (5).** A negative gap is a positive one with mean $-d$, and faces $c^-$. The two cases
# exclude each other, so no change has probability $h(d, \mu^+) + h(-d, \mu^-)$. Give 2 for a
# product of the two, or for $d$ in place of $-d$.
#
# **Rises and falls (5).** A change of $\Delta p$ needs that very gap (2) and a threshold below it
# (3). Its likelihood is $\phi((\Delta p - d)/\sigma)\,(1 - e^{-(\Delta p/\mu)^2})/\sigma$, with the
# $\mu$ of its own side.

# %% [markdown]
# ## 2. The probability of no change
#
# Write it yourself, for an array `d`. The function $\Phi$ is `special.ndtr`.


# %% answer="stay"
def stay(d, rise, fall, sigma):
    # BEGIN SOLUTION
    def half(d, scale):
        v = np.sqrt(scale**2 + 2 * sigma**2)
        return scale / v * np.exp(-((d / v) ** 2)) * special.ndtr(d * scale / sigma / v)

    return half(d, rise) + half(-d, fall)
    # END SOLUTION


# %% test="stay" points=15
gaps = np.random.default_rng(0).normal(0.1, 0.1, 10**6)
share = np.mean(np.exp(-((gaps / 0.2) ** 2)))
hint = "This disagrees with a simulation. Did you count the gaps on both sides of zero?"
checks.close(
    checks.own(stay, np.array([0.1]), 0.2, 0.2, 0.1), [share], hint, within=2e-3
)
# BEGIN HIDDEN TESTS
case = np.array([-30, -0.4, -0.05, 0, 0.2, 0.7, 30]), 0.03, 0.3, 0.08
checks.close(checks.own(stay, *case), reference.stay(*case), "")
# END HIDDEN TESTS

# %% [markdown]
# ## 3. The log-likelihood
#
# `p` is a dict with the six `NAMES`. The rows of `data` are sorted by product and quarter, with no
# missing quarters. A product's first price serves only as a lag.


# %% answer="loglike"
def loglike(p, data):
    # BEGIN SOLUTION
    lag = data.groupby("product")["log_price"].shift()
    desired = p["intercept"] + p["cost"] * data["cost"] + p["cartel"] * data["cartel"]
    d, change = ((x - lag).dropna().to_numpy() for x in (desired, data["log_price"]))
    moved, scale = change != 0, np.where(change > 0, p["rise"], p["fall"])
    moves = stats.norm.logpdf(change[moved], d[moved], p["sigma"])
    moves += np.log(-np.expm1(-((change / scale)[moved] ** 2)))
    stays = stay(d[~moved], p["rise"], p["fall"], p["sigma"])
    return (
        moves.sum() + np.log(stays.clip(1e-300)).sum()
    )  # a log of zero would stop the search
    # END SOLUTION


# %% test="loglike" points=20
guess = dict(zip(NAMES, [1.0, 1.0, 0.1, 0.15, 0.15, 0.2], strict=True))
parts = sum(loglike(guess, rows) for _, rows in data.groupby(data["product"] % 2))
hint = "Products should add up. Is one product's last price the next one's lag?"
checks.close(checks.own(loglike, guess, data), parts, hint)
# BEGIN HIDDEN TESTS
case = dict(zip(NAMES, [0.9, 0.8, 0.2, 0.1, 0.3, 0.25], strict=True)), reference.data
checks.close(checks.own(loglike, *case), reference.loglike(*case), "", within=1e-3)
# END HIDDEN TESTS

# %% [markdown]
# ## 4. Estimate
#
# Maximise the likelihood. Put the results in a dict `estimates`, and their standard errors in a
# dict `std_errors`, both with the six `NAMES`. A numerical Hessian or the outer product of the
# scores will do, but the optimiser's `hess_inv` is too rough. Far from the estimates a probability
# can round to zero, and its log can then end the search early, so give it a floor.


# %% answer="estimate"
# BEGIN SOLUTION
def loss(x):
    return -loglike(dict(zip(NAMES, x, strict=True)), data)


start = [data["log_price"].mean(), 0.5, 0.1, 0.2, 0.2, 0.3]
limits = [(None, None)] * 3 + [(0.02, 2)] * 3
best = optimize.minimize(loss, start, bounds=limits, tol=1e-12).x
hessian = optimize.approx_fprime(
    best, lambda x: optimize.approx_fprime(x, loss, 1e-5), 1e-5
)
estimates = dict(zip(NAMES, best, strict=True))
std_errors = dict(zip(NAMES, np.sqrt(np.diag(np.linalg.inv(hessian))), strict=True))
# END SOLUTION

# %% test="estimates" points=15
assert checks.named(estimates, NAMES)[3:].min() > 0, (
    "The last three must be positive. Is your likelihood right, and are they in levels?"
)
# BEGIN HIDDEN TESTS
right, error = (
    checks.named(x, NAMES) for x in (reference.estimates, reference.std_errors)
)
checks.close(checks.named(estimates, NAMES), right, "", within=0.25 * error)
# END HIDDEN TESTS

# %% test="std_errors" points=10
assert checks.named(std_errors, NAMES).min() > 0, "Is your matrix minus the Hessian?"
# BEGIN HIDDEN TESTS
error = checks.named(reference.std_errors, NAMES)
checks.close(checks.named(std_errors, NAMES), error, "", within=0.2 * error)
# END HIDDEN TESTS

# %% [markdown]
# ## 5. Interpret
#
# Regress the newly changed prices on cost and the cartel dummy, in a cell of your own. Then write
# the court a note of at most 250 words. By what percentage did the cartel raise desired prices, and
# how sure are you? The defence prefers the regression: why does it differ? Did the prices that
# customers paid rise by that much at once?
#
# *Rubric: the percentage with its interval, 5; the regression, and selection as its fault, 10;
# desired against actual prices, 5.*

# %% [markdown] written="interpret" points=20
# The column `reference` has this student's numbers.
#
# **The percentage (5).** Desired prices rose by $100(e^{\beta_2} - 1)$ per cent (3). The 95%
# interval comes from putting $\beta_2 \pm 1.96$ standard errors into that formula, or from the
# delta method (2). Take 1 off for reporting $100\beta_2$ as exact.
#
# **The regression (10).** It gives a higher coefficient on cost than the likelihood does, and a
# lower one on the cartel (3, for both numbers). A price changes when cost and the shock together
# push its gap far from zero. So among the prices that changed, cost and the shock are positively
# correlated, although they are independent in the economy. This is sample selection (4). The
# regression therefore overstates pass-through. Costs rose when the cartel formed, so it credits
# them with too much of the rise in prices, and the cartel with too little. That is why the defence
# likes it (3). "Fewer observations" earns nothing: that would cost precision, but cause no bias.
#
# **Desired against actual prices (5).** $\beta_2$ is the effect on desired prices. An actual price
# follows only when its gap crosses a threshold (3). Here the jump in cost and the cartel's effect
# together exceed most thresholds, so most prices follow in the first quarter and the rest soon
# after. Accept "no" or "nearly" if the reason is given. Damages should be computed from the prices
# that customers paid (2).

# %% values=true
effect, margin = estimates["cartel"], 1.96 * std_errors["cartel"]
new = data[data.groupby("product")["log_price"].diff().abs() > 0]
x = new[["cost", "cartel"]].assign(constant=1)
ols = np.linalg.lstsq(x, new["log_price"], rcond=None)[0]
values = {
    "rise in desired prices, %": 100 * np.expm1(effect),
    "lower limit": 100 * np.expm1(effect - margin),
    "upper limit": 100 * np.expm1(effect + margin),
    "cost, by likelihood": estimates["cost"],
    "cost, by regression": ols[0],
    "cartel, by likelihood": effect,
    "cartel, by regression": ols[1],
}

# %% instructor=true
MISTAKES = [
    (
        "stay",
        "half(-d, fall)",
        "half(d, fall)",
        "The two sides are mirror images. A fall needs a negative gap, so think about"
        " what its half should be given in place of d.",
    ),
    (
        "stay",
        "half(d, rise) + half(-d, fall)",
        "half(d, fall) + half(-d, rise)",
        "The two thresholds are swapped. Which one does a positive gap have to cross?",
    ),
    (
        "stay",
        "scale / v * ",
        "",
        "A factor is missing. After you complete the square, the normal curve that "
        "remains has another standard deviation than the shock.",
    ),
    (
        "loglike",
        "moves += np.log(-np.expm1(-((change / scale)[moved] ** 2)))",
        "pass",
        "For a change you count only the density of the gap. But a gap of that size "
        "is closed only if it also crosses that quarter's threshold.",
    ),
    (
        "loglike",
        'd[moved], p["sigma"])',
        'd[moved], p["sigma"]) + np.log(p["sigma"])',
        "The density of a change lacks its scale. A standard normal density of a "
        "standardised change is not yet the density of the change.",
    ),
    (
        "loglike",
        'np.where(change > 0, p["rise"]',
        'np.where(change < 0, p["rise"]',
        "Rises are set against the threshold for falls, and the reverse.",
    ),
    (
        "loglike",
        'data.groupby("product")["log_price"].shift()',
        'data["log_price"].shift()',
        "One product's last price serves as the next product's lag.",
    ),
    (
        "std_errors",
        "np.sqrt(np.diag(np.linalg.inv(hessian)))",
        "np.diag(hessian) ** -0.5",
        "These errors treat all the other parameters as known. Invert the whole "
        "matrix, not each entry of its diagonal.",
    ),
    (
        "std_errors",
        "np.sqrt(np.diag(np.linalg.inv(hessian)))",
        "np.diag(np.linalg.inv(hessian))",
        "These are variances, not standard errors.",
    ),
]
