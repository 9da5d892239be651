"""A model's prices beside the data's."""

import numpy as np
import pandas as pd
from scipy import stats

from sslib._checks import check_count, check_number
from sslib._parallel import progress, spawn_seeds
from sslib.inference import Result
from sslib.inference.toolkit import Params
from sslib.models._protocol import Model, check_model
from sslib.panel import Panel, price_facts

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
        A row for each statistic, named as in `price_facts`, and ``hazard_1`` onwards. It has the
        ``observed`` value, the ``simulated`` mean, the ``lower`` and ``upper`` limits for one
        panel, whether the observed value is ``outside`` them, and whether the estimator ``used``
        the statistic. The bands take the parameters as known. `sslib.plots.check` draws the table.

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
        summary, hazard = price_facts(panel), price_facts(panel, table="hazard")
        rates = hazard.loc[(hazard.index <= ages) & (hazard["pairs"] >= least), "frequency"]
        chosen = summary[[*FREQUENCIES, *SIZES, *_DYNAMICS]].to_dict()
        return pd.Series(chosen | rates.add_prefix("hazard_").to_dict(), dtype=float)

    observed, seeds = facts(model.panel, least=30), spawn_seeds(seed, simulations)
    draws = pd.DataFrame(
        [facts(model.replica(result, seed=each), least=1) for each in progress(seeds, "panels")]
    ).reindex(columns=observed.index)
    count, mean = draws.count(), draws.mean()
    margin = stats.t.isf(alpha / 2, count - 1) * draws.std() * np.sqrt(1 + 1 / count)
    floor = np.where(observed.index == "correlation", -1, 0)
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
