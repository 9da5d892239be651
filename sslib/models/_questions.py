"""Two questions for any model: whether it fits the data, and how fast its prices follow cost."""

import re
import warnings
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from sslib._utils.checks import Array, check_count, check_number, listing
from sslib._utils.parallel import progress, run_all, spawn_seeds
from sslib.errors import ConvergenceWarning, FlawWarning, SpecificationError
from sslib.inference import Result
from sslib.inference.toolkit import Params, principal_steps, warn_of_flaws, warn_of_flaws_in
from sslib.models._groups import GroupFits
from sslib.models._protocol import Model, check_model
from sslib.panel import Panel, price_facts
from sslib.panel.toolkit import last_changes

FREQUENCIES = ("frequency", "frequency_up", "frequency_down")
SIZES = ("size", "size_up", "size_down", "share_small", "kurtosis")
_DYNAMICS = ("repeats", "correlation", "spread")


def check_fit(
    model: Model,
    result: Params,
    *,
    simulations: int = 40,
    ages: int = 12,
    alpha: float = 0.05,
    seed: int = 0,
) -> pd.DataFrame:
    """Set facts about the data beside the same facts about prices simulated from a fit.

    Each simulated panel has the data's items, periods, gaps and covariates. A model should get the
    statistics that its estimator used about right, so the others are the sterner test.

    Parameters
    ----------
    model : Model
        The model of the data.
    result : Result, dict or pandas.Series
        Its fit, or any values of its parameters.
    simulations : int, default 40
        How many panels to simulate.
    ages : int, default 12
        The hazard is shown up to this age, wherever 30 quotes or more have it.
    alpha : float, default 0.05
        One minus the coverage of each band.
    seed : int, default 0
        Seeds the simulations.

    Returns
    -------
    pandas.DataFrame
        A row for each statistic, named as in `price_facts`; ``inflation``, the mean log change a
        period; ``frequency_sd``, the standard deviation of the frequency over periods; and
        ``hazard_1`` onwards. It has the ``observed`` value, the ``simulated`` mean, the ``lower``
        and ``upper`` limits for one panel, whether the observed value is ``outside`` them, and
        whether the estimator ``used`` the statistic. The bands take the parameters as known.
        `sslib.plots.check` draws the table.

    Examples
    --------
    >>> import sslib
    >>> model = sslib.PairwiseLogit(sslib.datasets.switzerland.simulate_sector(), "cost")
    >>> table = check_fit(model, model.fit(), simulations=5)
    >>> table.loc[["frequency", "size"], "used"].tolist()
    [True, False]
    """
    check_model(model, result)
    check_count("simulations", simulations, least=3)
    check_count("ages", ages, least=0)
    check_number("alpha", alpha, 1e-12, 0.5)

    def facts(panel: Panel, least: int) -> pd.Series:
        summary = price_facts(panel)[[*FREQUENCIES, *SIZES, *_DYNAMICS]]
        return pd.concat([summary, _over_time(panel), _hazard(panel, ages, least)])

    observed, seeds = facts(model.panel, least=30), spawn_seeds(seed, simulations)

    def simulated(own_seed: int) -> pd.Series:
        return facts(model.replica(result, seed=own_seed), least=1)

    jobs = 2 if len(model.panel) > 10**5 else 1  # more would need too much memory
    rows = run_all(simulated, seeds, jobs=jobs, label="panels", threads=True)
    draws = pd.DataFrame(rows).reindex(columns=observed.index)
    count, mean = draws.count(), draws.mean()
    margin = stats.t.isf(alpha / 2, count - 1) * draws.std() * np.sqrt(1 + 1 / count)
    floor = observed.index.map(lambda name: {"correlation": -1, "inflation": -np.inf}.get(name, 0))
    lower, upper = np.maximum(mean - margin, floor), mean + margin
    never = observed.notna() & (count == 0)  # such as falls, in a model that makes none
    used = model.matched(result) if isinstance(result, Result) else ()
    table = {
        "observed": observed,
        "simulated": mean,
        "lower": lower,
        "upper": upper,
        "outside": (observed < lower - 1e-12) | (observed > upper + 1e-12) | never,
        "used": observed.index.str.replace(r"_\d+$", "", regex=True).isin(list(used)),
    }
    return pd.DataFrame(table).rename_axis("statistic")


def _over_time(panel: Panel) -> pd.Series:
    """Return mean inflation, and how much the frequency moves. Periods count by their pairs."""
    seen = ~np.isnan(panel.change)
    change, period = panel.change[seen], pd.factorize(panel.period[seen])[0]
    pairs, changes = np.bincount(period), np.bincount(period, change != 0)
    variance = np.average((changes / pairs - changes.sum() / len(change)) ** 2, weights=pairs)
    return pd.Series({"inflation": change.mean(), "frequency_sd": np.sqrt(variance)})


def _hazard(panel: Panel, ages: int, least: int) -> pd.Series:
    """Return the frequency of changes by age, without the sizes that `price_facts` would add."""
    last = last_changes(panel)
    age = (np.arange(len(panel)) - last) * (last >= 0)
    pairs, changes = np.bincount(age), np.bincount(age, panel.change != 0)
    shown = 1 + np.flatnonzero(pairs[1 : ages + 1] >= least)
    return pd.Series(changes[shown] / pairs[shown], shown).add_prefix("hazard_")


_MOST_NOISE = 0.02  # as a share of the surprise
_SMALLEST_MEASURED, _ROUNDING = 1e-3, 1e-12  # in log prices


def cost_response(
    model: Model | Mapping[Hashable, Model],
    result: Params | GroupFits,
    *,
    size: float = 0.01,
    periods: int = 24,
    cost: str | None = None,
    after: Panel | None = None,
    inflation: float | None = None,
    alpha: float = 0.05,
    seed: int = 0,
) -> pd.DataFrame:
    """Trace the share of a permanent surprise in cost that has reached prices.

    Firms have long been setting prices, amid the data's own movements in covariates. Then every
    desired log price rises by `size`, for good. Aggregates stay as they were, so this is one
    industry's response, without feedback through the price index.

    Parameters
    ----------
    model : Model or dict of Model
        The model of the data. For the fits of groups it may be one for each group, which matters
        if their covariates or formulas differ.
    result : Result, dict, pandas.Series or GroupFits
        Its fit. Plain values, or a fit that failed its checks, give no bands. Any flaw in the data
        that the fit noted raises a `FlawWarning` here too. The fits of `fit_by_group` give the
        weighted mean of the groups' responses, leaving out any that failed.
    size : float, default 0.01
        The surprise, in logs. A large one passes through faster, and a negative one is a fall.
        One so small that the noise of simulation exceeds 0.02 raises a `ConvergenceWarning`.
    periods : int, default 24
        How many periods to follow it for.
    cost : str, optional
        A term of the desired price to raise instead. The share then tends to its slope, not to one.
    after : Panel, optional
        For `GeneralizedHazard`: start from the gaps that its ``track`` reaches at the end of this
        panel, such as ``panel.between(last="2023-11")``. The surprise comes in the next period,
        and no other common shock follows.
    inflation : float, optional
        For `GeneralizedHazard`: start from inflation that has long been at this rate a period, in
        logs, and stays there.
    alpha : float, default 0.05
        One minus the coverage of the band at each period.
    seed : int, default 0
        Seeds the simulation.

    Returns
    -------
    pandas.DataFrame
        By periods since the surprise, from 0: the ``effect``, and its ``lower`` and ``upper``
        limits. Those come by the delta method, and include the noise of simulation, which is a few
        thousandths. `sslib.plots.response` draws the table. For `GeneralizedHazard` the effect is
        exact, and is split in two: ``frequency`` is the share of prices that would have changed by
        then anyway, and ``selection`` is the rest.

    Examples
    --------
    >>> import sslib
    >>> panel = sslib.datasets.cartel.simulate()
    >>> model = sslib.StochasticBands(panel, "C(firm) + cost + cartel", random_effect=True)
    >>> cost_response(model, model.fit(), periods=12)["effect"].round(1).iloc[-1].item()
    1.0
    """
    if isinstance(result, GroupFits):
        options = {"size": size, "periods": periods, "cost": cost, "alpha": alpha, "seed": seed}
        return _weighted_response(model, result, options | {"after": after, "inflation": inflation})
    if isinstance(model, Mapping):
        raise SpecificationError("A dict of models goes with the fits of fit_by_group.")
    check_model(model, result)
    own = _amid(model, after, inflation)
    check_count("periods", periods)
    seeds = spawn_seeds(seed, 4)
    check_number("size", size, -1, 1)
    check_number("alpha", alpha, 1e-12, 0.5)
    if size == 0:
        raise SpecificationError("size must not be 0.")

    def effect(params: Params, seed: int = seeds[0], size: float = size) -> Array:
        slope = 1.0 if cost is None else _slope(params, cost)
        return (
            slope * own.response(params, size * slope, periods, seed)
            if slope
            else np.zeros(periods)
        )

    exact = hasattr(model, "frequency_effect")
    if isinstance(result, Result):
        warn_of_flaws(result)
    runs = np.array([effect(result)] * 4 if exact else [effect(result, each) for each in seeds])
    middle, margin = runs.mean(axis=0), np.nan
    # A tiny surprise may push no simulated price over a threshold, and then all seeds agree. So
    # measure its noise at a larger one; the variance is inversely proportional to the size.
    larger = np.copysign(max(abs(size), _SMALLEST_MEASURED), size)
    sample = runs if larger == size else [effect(result, each, larger) for each in seeds]
    noise = np.sqrt(np.var(sample, axis=0, ddof=1).max() / len(seeds) * larger / size)
    if max(noise, _ROUNDING / abs(size)) > _MOST_NOISE:
        warnings.warn(
            f"A surprise of {size:g} is too small for this model's simulation: the effect's noise "
            f"is over {_MOST_NOISE}. Pass a larger size.",
            ConvergenceWarning,
            stacklevel=2,
        )
    if isinstance(result, Result) and not result.converged:
        message = "The fit did not converge, so the response has no confidence bands."
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    elif isinstance(result, Result):
        variance = runs.var(axis=0, ddof=1) / len(seeds)
        steps = principal_steps(result.covariance.to_numpy())
        if exact and steps and not result.bse.get("power", 0) > 0:  # that would move every type
            steps = list(np.linalg.qr(steps, "r"))  # these often leave a type as it is in the cache
        for step in progress(steps, "directions"):
            # Wide steps see through the noise of simulation, and through a policy's grid.
            ends = {0.0: runs[0]}
            for length in [1e-3, -1e-3, 1e-4, -1e-4] if exact else [2.0, -2.0, 0.5, -0.5]:
                if not any(length * other > 0 for other in ends):
                    try:
                        ends[length] = effect(replace(result, params=result.params + length * step))
                    except SpecificationError:  # outside the parameters' domain
                        continue
            low, high = min(ends), max(ends)
            variance += ((ends[high] - ends[low]) / (high - low)) ** 2 if high > low else np.nan
        if "smaller" in result.tables:  # leave room for a larger model to move it as far again
            variance += ((effect(result.tables["smaller"]["estimate"]) - runs[0]) / 2) ** 2
        margin = stats.norm.isf(alpha / 2) * np.sqrt(variance)
        if np.isnan(margin).any():
            warnings.warn(
                "The response has no confidence bands: some estimates are so imprecise that a step "
                "either way leaves the model's domain. Hold those with fixed=, or add data.",
                ConvergenceWarning,
                stacklevel=2,
            )
    table = {"effect": middle, "lower": middle - margin, "upper": middle + margin}
    if hasattr(own, "frequency_effect"):
        table["frequency"] = own.frequency_effect(result, periods)
        table["selection"] = middle - table["frequency"]
    return pd.DataFrame(table).rename_axis("horizon")


def _amid(model: Model, after: Panel | None, inflation: float | None) -> Model:
    if after is None and inflation is None:
        return model
    if not hasattr(model, "amid"):
        raise SpecificationError("after= and inflation= need a GeneralizedHazard.")
    if inflation is not None:
        check_number("inflation", inflation, -0.5, 0.5)
        if after is not None:
            raise SpecificationError("Give after= or inflation=, not both.")
    return model.amid(after, inflation)


def _weighted_response(
    model: Model | Mapping[Hashable, Model], fits: GroupFits, options: dict[str, Any]
) -> pd.DataFrame:
    """Average the responses of independent groups."""
    if options["after"] is not None:
        raise SpecificationError("Each group has a history of its own, so after= takes one fit.")
    weights = fits.weights.drop(list(fits.failures))
    if not weights.sum() > 0:
        raise SpecificationError("No group with a positive weight has a fit that converged.")
    if fits.failures:
        lost = 1 - weights.sum() / fits.weights.sum()
        message = (
            f"The response leaves out {listing(fits.failures, 5)}, with {lost:.0%} of the weight."
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    models = model if isinstance(model, Mapping) else dict.fromkeys(weights.index, model)
    if absent := [group for group in weights.index if group not in models]:
        raise SpecificationError(f"There is no model for {listing(absent, 5)}.")
    warn_of_flaws_in({group: fits.results[group] for group in weights.index}, "group")
    with warnings.catch_warnings(action="ignore", category=FlawWarning):
        tables = [
            share * cost_response(models[group], fits.results[group], **options)
            for group, share in progress((weights / weights.sum()).items(), "groups", len(weights))
        ]
    total = sum(tables[1:], tables[0])
    margin = np.sqrt(sum((table["upper"] - table["effect"]) ** 2 for table in tables))
    return total.assign(lower=total["effect"] - margin, upper=total["effect"] + margin)


def _slope(params: Params, cost: str) -> float:
    values = params.params if isinstance(params, Result) else pd.Series(params)
    terms = [name.removeprefix("desired.") for name in values.index if name.startswith("desired.")]
    if cost not in terms:
        raise SpecificationError(
            f"cost= must be a term of the desired price ({listing(terms) or 'there is none'}); got "
            f"{cost!r}. Leave it out to raise the desired price itself."
        )
    word = re.compile(rf"(?<!\w){re.escape(cost)}(?!\w)")
    if others := [
        n for n in values.index if n != f"desired.{cost}" and word.search(n.partition(".")[2])
    ]:
        raise SpecificationError(
            f"{cost} also enters {listing(others, 3)}, so it has no one slope. Leave cost= out, or "
            "simulate with changes to that covariate."
        )
    return float(values[f"desired.{cost}"])
