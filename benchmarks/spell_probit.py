"""The spell probit, against a likelihood that visits every quote."""

import numpy as np
from scipy import optimize, special

import sslib
from benchmarks.case import Case
from sslib.datasets import brazil

Array = np.ndarray


def build() -> Case:
    """Set the comparison up."""
    panel = brazil.simulate(items=4320)

    def ours() -> Array:
        fit = sslib.SpellProbit(panel, "gdp", "cpi", "fx").fit()
        return (
            np.r_[fit.params[["rise", "fall"]], fit.tables["periods"]["frictionless"]]
            / fit.params["sigma"]
        )

    return Case(
        work=f"quasi fit with standard errors from a panel of {len(panel):,} quotes, 130 shocks",
        rival="row-level likelihood with the paper's dummies, analytic gradient, BFGS, no errors",
        ours=ours,
        baseline=lambda: _fit(panel),
        tolerance=2e-3,
        target=100,
    )


def _fit(panel: sslib.Panel) -> Array:
    change, month = panel.change, panel.period - panel.period.min()
    last = np.r_[0, np.maximum.accumulate(np.where(change != 0, range(len(month)), 0))[:-1]]
    used = ~np.isnan(change) & ~np.isnan(change[last])
    start, end, sign = month[last][used, None], month[used, None], np.sign(change[used])
    weight, months = (end - start)[:, 0] ** -0.5, np.unique(end)
    dummies = ((start < months) & (months <= end)) * weight[:, None]

    def loss(p: Array) -> tuple[float, Array]:
        mean = dummies @ p[2:]
        high, low = p[0] * weight - mean, -p[1] * weight - mean
        top = np.where(sign > 0, np.inf, np.where(sign < 0, low, high))
        bottom = np.where(sign > 0, high, np.where(sign < 0, -np.inf, low))
        chance = np.maximum(special.ndtr(top) - special.ndtr(bottom), 1e-300)
        up, down = (np.exp(-(z**2) / 2) / (np.sqrt(2 * np.pi) * chance) for z in (top, bottom))
        by_rise = weight @ (up * (sign == 0) - down * (sign > 0))
        by_fall = weight @ (down * (sign == 0) - up * (sign < 0))
        gradient = np.r_[by_rise, by_fall, (down - up) @ dummies]
        return -np.log(chance).mean(), -gradient / len(sign)

    guess = np.r_[-special.ndtri([np.mean(sign > 0), np.mean(sign < 0)]), np.zeros(len(months))]
    return optimize.minimize(loss, guess, jac=True, method="BFGS", tol=1e-6).x
