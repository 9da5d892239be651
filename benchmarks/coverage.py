"""Bias and coverage of each estimator, and the size of the test of Calvo's model."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sslib
from benchmarks.scale import MODELS
from sslib._utils.parallel import run_all, spawn_seeds
from sslib.datasets import retail, switzerland

REPLICATIONS = {"partial_adjustment": 100, "spell_probit": 200, "menu_cost": 100}
REPLICATIONS |= {"generalized_hazard": 200}
# The paper fits each sector apart, and this is its average one.
_SECTOR = pd.concat([pd.Series({"desired.cost": 1.0}), switzerland.parameters().iloc[2:5]])


def _replicate(name: str, seed: int) -> sslib.Result:
    if name != "pairwise_logit":
        return MODELS[name].fit(MODELS[name].simulate(1, seed), seed + 1)
    panel = switzerland.simulate_sector(products=2765, correlation=0.7, seed=seed)
    model = sslib.PairwiseLogit(panel, "cost", "inflation")
    return model.correct_bias(model.fit(), seed=seed + 1)


def study(name: str, folder: Path) -> list[dict[str, Any]]:
    """Run, or resume, one model's study."""
    truth = _SECTOR if name == "pairwise_logit" else MODELS[name].truth
    count = REPLICATIONS.get(name, 500)
    done = sslib.monte_carlo(
        partial(_replicate, name), truth, replications=count, checkpoint=folder
    )
    return done.summary().rename_axis("parameter").reset_index().to_dict("records")


def _pvalue(items: int, true: int, fitted: int, seed: int) -> float:
    flat = dict.fromkeys(retail.parameters().filter(like="steep").index, 0.0)
    flat |= {"free_up.1": 0.1, "free_down.1": 0.1, "free_down.2": 0.3}
    flat |= {"share.1": 1e-4} if true == 1 else {}
    panel = retail.simulate(flat, items=items, months=36, seed=seed)
    model = sslib.GeneralizedHazard(panel, fitted, calvo=True)
    return model.test_calvo(model.fit(starts=1), draws=199, seed=seed + 1).pvalue


def size() -> list[dict[str, Any]]:
    """Count how often the test rejects an economy that is Calvo's."""
    rows = []
    for *design, count in [(80, 1, 1, 400), (200, 2, 2, 200), (200, 2, 3, 100)]:
        seeds = spawn_seeds(0, count)
        p = np.array(run_all(partial(_pvalue, *design), seeds, jobs=-1, label="samples"))
        row = dict(zip(["items", "true_types", "fitted_types"], design, strict=True))
        rows.append(
            row | {"samples": count, "at_5": np.mean(p <= 0.05), "at_10": np.mean(p <= 0.1)}
        )
    return rows
