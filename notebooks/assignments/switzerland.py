# %% [markdown] after="switzerland"
# # Conditioning on the whole history
#
# **Goals.** Extend the chapter's argument from pairs of quarters to whole histories, compute the
# resulting likelihood by a recursion, and recover structural parameters from logit coefficients.
#
# **Before you start.** Read *Fixed effects and zero inflation*. You need the logit, the delta
# method and `scipy.optimize`. Allow four hours.

# %% constants=true
PRODUCTS, QUARTERS = 2500, 12
LINK = 0.8  # how much a product's effect rises with its level of cost
RANGES = {
    "beta": (0.5, 1.5),
    "sigma": (0.08, 0.2),
}  # your true values are drawn from these
NAMES = list(RANGES)

# %% instructor=true
import numpy as np
import pandas as pd


def draw(rng):
    truth = {name: rng.uniform(*ends) for name, ends in RANGES.items()}
    shape = (PRODUCTS, QUARTERS)
    level = rng.normal(0, 0.1, (PRODUCTS, 1))
    cost = level + rng.normal(0, 0.04, shape).cumsum(axis=1)
    old_price = truth["beta"] * cost + rng.normal(0, 0.1, shape)
    effect = LINK * level + rng.normal(-0.2, 0.05, (PRODUCTS, 1))
    shock = rng.logistic(0, truth["sigma"] * np.sqrt(3) / np.pi, shape)
    rose = (truth["beta"] * cost + effect + shock > old_price).astype(int)
    product, quarter = np.indices(shape)
    columns = {"product": product, "quarter": quarter, "rose": rose, "cost": cost}
    columns["old_price"] = old_price
    return pd.DataFrame({name: x.ravel() for name, x in columns.items()}), truth


# %%
import numpy as np
from scipy import optimize

import checks

data = checks.load()  # synthetic
rose, cost, old_price = (
    data.pivot(index="product", columns="quarter", values=name).to_numpy()
    for name in ["rose", "cost", "old_price"]
)

# %% [markdown]
# A price rises if $\beta\,\text{cost}_{it} + a_i + \varepsilon_{it}$ exceeds the old price, which
# in these data is strictly exogenous. The fixed effect $a_i$ may be correlated with costs. The
# shock is logistic, with standard deviation $\sigma$. So the probability of a rise is
# $\Lambda(v_{it} + \alpha_i)$, where $v_{it} = b_0\,\text{cost}_{it} + b_1\,\text{old price}_{it}$.
# Here $\Lambda$ is the logistic function, and $\alpha_i$ is $a_i$ rescaled.
#
# ## 1. Derive
#
# Let $y_t$ be one for a rise, and suppose that a product had $k$ of them in $T$ quarters. Show
# that, given $k$, its history has the probability
#
# $$
# \frac{\exp \sum_t y_t v_t}{D(T, k)}, \qquad D(T, k) = \sum_{S:\,|S| = k} \exp \sum_{t \in S} v_t ,
# $$
#
# where $S$ runs over sets of quarters. Find a recursion for $D(t, k)$ in terms of $D(t - 1,
# \cdot)$. Then express $\beta$ and $\sigma$ in terms of $b_0$ and $b_1$.
#
# *Rubric: cancelling the effect, 10; the recursion and its start, 5; the two parameters, 5.*

# %% [markdown] written="derive" points=20
# **Cancelling the effect (10).** Given $\alpha$, the quarters are independent, and each has the
# probability $e^{y_t(v_t + \alpha)}/(1 + e^{v_t + \alpha})$ (3). So a history has the probability
# $e^{k\alpha}\exp(\sum_t y_t v_t) / \prod_t (1 + e^{v_t + \alpha})$ (3). To condition on $k$,
# divide by the sum of this over all histories with $k$ rises. Only the middle factor differs among
# them, so the others cancel, and $\alpha$ with them (4).
#
# **The recursion (5).** A set either holds quarter $t$ or does not, so $D(t, k) = D(t - 1, k) +
# e^{v_t} D(t - 1, k - 1)$ (3). It starts from $D(0, 0) = 1$, and $D(0, k) = 0$ for any other $k$
# (2).
#
# **The two parameters (5).** Let $\omega$ be the logistic scale. Then $b_0 = \beta/\omega$ and $b_1
# = -1/\omega$, so $\beta = -b_0/b_1$ (2). The standard deviation is $\sigma = \omega\pi/\sqrt 3 =
# -\pi/(\sqrt 3\, b_1)$ (3). Give 1 of these 3 for $\sigma = -1/b_1$.

# %% [markdown]
# ## 2. The denominator
#
# Write it yourself. `v` has a row for each product and `k` an entry for each. Return each product's
# $D$. It must cope with 40 quarters, so do not list the sets.


# %% answer="denominator"
def denominator(v, k):
    # BEGIN SOLUTION
    table = np.zeros((len(v), v.shape[1] + 1))
    table[:, 0] = 1
    for odds in np.exp(v.T):
        table[:, 1:] += odds[:, None] * table[:, :-1]
    return table[np.arange(len(v)), k]
    # END SOLUTION


# %% test="denominator" points=20
case = np.log([[1.0, 2.0, 3.0]] * 2), np.array([1, 2])
hint = "With odds of 1, 2 and 3, D is 1 + 2 + 3 for one rise, and 2 + 3 + 6 for two."
checks.close(checks.own(denominator, *case), [6, 11], hint)
# BEGIN HIDDEN TESTS
case = np.random.default_rng(2).normal(size=(5, 40)), np.array([0, 1, 7, 20, 40])
checks.close(
    np.log(checks.own(denominator, *case)), np.log(reference.denominator(*case)), ""
)
# END HIDDEN TESTS

# %% [markdown]
# ## 3. The conditional log-likelihood
#
# Return the sum over products, for the coefficients `b`.


# %% answer="loglike"
def loglike(b, rose, cost, old_price):
    # BEGIN SOLUTION
    v = b[0] * cost + b[1] * old_price
    return np.sum(rose * v) - np.log(denominator(v, rose.sum(axis=1))).sum()
    # END SOLUTION


# %% test="loglike" points=15
hint = "Adding a constant to costs should change nothing, since it is a fixed effect."
found = checks.own(loglike, np.array([2.0, -3.0]), rose, cost, old_price)
checks.close(
    loglike(np.array([2.0, -3.0]), rose, cost + 1, old_price), found, hint, within=1e-4
)
# BEGIN HIDDEN TESTS
case = np.array([7.0, -9.0]), reference.rose, reference.cost, reference.old_price
checks.close(checks.own(loglike, *case), reference.loglike(*case), "", within=1e-3)
# END HIDDEN TESTS

# %% [markdown]
# ## 4. Estimate
#
# Maximise it. Put $\beta$ and $\sigma$ in a dict `estimates`, and their standard errors in a dict
# `std_errors`, both with the two `NAMES`. Mind that $\sigma$ is a standard deviation, not the
# logistic scale. Use a numerical Hessian and the delta method; the optimiser's `hess_inv` is too
# rough.


# %% answer="estimate"
# BEGIN SOLUTION
def loss(b):
    return -loglike(b, rose, cost, old_price)


def structural(b):
    return np.array([-b[0], -np.pi / np.sqrt(3)]) / b[1]


best = optimize.minimize(loss, [0.0, 0.0]).x
hessian = optimize.approx_fprime(
    best, lambda b: optimize.approx_fprime(b, loss, 1e-3), 1e-3
)
jacobian = optimize.approx_fprime(best, structural, 1e-6)
variances = np.diag(jacobian @ np.linalg.inv(hessian) @ jacobian.T)
estimates = dict(zip(NAMES, structural(best), strict=True))
std_errors = dict(zip(NAMES, np.sqrt(variances), strict=True))
# END SOLUTION

# %% test="estimates" points=15
assert checks.named(estimates, NAMES).min() > 0, (
    "Both should be positive. Check the sign of b[1]."
)
# BEGIN HIDDEN TESTS
right, error = (
    checks.named(x, NAMES) for x in (reference.estimates, reference.std_errors)
)
checks.close(checks.named(estimates, NAMES), right, "", within=0.2 * error)
# END HIDDEN TESTS

# %% test="std_errors" points=10
assert checks.named(std_errors, NAMES).max() < 0.1, "Those look like the errors of b."
# BEGIN HIDDEN TESTS
error = checks.named(reference.std_errors, NAMES)
checks.close(checks.named(std_errors, NAMES), error, "", within=0.15 * error)
# END HIDDEN TESTS

# %% [markdown]
# ## 5. Interpret
#
# Fit an ordinary logit with one constant for all products, in a cell of your own. In at most 250
# words: how and why does its $\beta$ differ? How many products tell your estimator nothing? The
# paper used pairs although your likelihood is more efficient; give one good reason.
#
# *Rubric: the pooled estimate and the sign of its bias, 10; the products that drop out, 5; the
# reason, 5.*

# %% [markdown] written="interpret" points=20
# The column `reference` has this student's numbers.
#
# **The pooled logit (10).** Its $\beta$, again $-b_0/b_1$, is higher than the conditional estimate
# (4, for both numbers). The pooled logit leaves $a_i$ in the error. In these data products with
# high costs also have high effects, so cost gets the credit for both. This is omitted-variable
# bias, and it is upward because that correlation is positive (6). Leaving $a_i$ out also shrinks
# both coefficients, but that cancels in their ratio, so it earns 2 as the only reason.
#
# **Products that drop out (5).** A product that never rises, or always does, has only one possible
# history given $k$. Its conditional probability is one whatever $b$ is (3). Count the rows of
# `rose` that add up to 0 or to `QUARTERS` (2).
#
# **Why pairs (5).** Any one of these, explained. Pairs allow a window, so the effect need be
# constant only for a few years, where the whole history needs it fixed throughout. They are simple
# with unbalanced panels, and let rises and falls be stacked in one ordinary logit. "Pairs cure the
# bias from the lagged price" earns nothing: both need strict exogeneity, and the chapter finds that
# a short window makes that bias worse.

# %% values=true
x = np.column_stack([cost.ravel(), old_price.ravel(), np.ones(rose.size)])
pooled = optimize.minimize(
    lambda b: np.mean(np.logaddexp(0, x @ b) - rose.ravel() * (x @ b)),
    np.zeros(3),
    tol=1e-9,
).x
values = estimates | {
    "beta in the pooled logit": -pooled[0] / pooled[1],
    "products that drop out": np.isin(rose.sum(axis=1), [0, QUARTERS]).sum(),
}

# %% instructor=true
MISTAKES = [
    (
        "denominator",
        "table[:, 1:] += odds[:, None] * table[:, :-1]",
        "for j in range(v.shape[1]): table[:, j + 1] += odds * table[:, j]",
        "A quarter enters some of your sets twice. The recursion needs the previous "
        "quarter's values, and yours have already been overwritten.",
    ),
    (
        "loglike",
        "return np.sum(rose * v) - np.log(denominator(v, rose.sum(axis=1))).sum()",
        "return np.log(denominator(v, rose.sum(axis=1))).sum() - np.sum(rose * v)",
        "This is minus the log-likelihood. Change the sign only in what you hand to "
        "the optimiser.",
    ),
    (
        "loglike",
        "np.log(denominator(v, rose.sum(axis=1))).sum()",
        "np.logaddexp(0, v).sum()",
        "This is an ordinary logit with no product effect. Nothing in it conditions "
        "on the number of rises.",
    ),
    (
        "estimates",
        "-np.pi / np.sqrt(3)]",
        "-1]",
        "Your sigma is the logistic scale. A logistic variable's standard deviation "
        "is larger than its scale.",
    ),
    (
        "std_errors",
        "-np.pi / np.sqrt(3)]",
        "-1]",
        "The error of sigma is that of the logistic scale, not of the standard "
        "deviation.",
    ),
    (
        "std_errors",
        "np.linalg.inv(hessian)",
        "np.diag(np.diag(np.linalg.inv(hessian)))",
        "Your delta method leaves out the covariance of the two coefficients, which "
        "is large here.",
    ),
]
