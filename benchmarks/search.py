"""How often the partial-adjustment search finds the minimum, at the paper's six sets of values."""

import warnings
from functools import partial
from typing import Any

import pandas as pd

import sslib
from sslib._utils.parallel import run_all, spawn_seeds
from sslib.datasets import norway, published_table
from sslib.errors import ConvergenceWarning
from sslib.models.partial_adjustment import simulate_prices
from sslib.replication.norway.fits import fit_usable_moments

PRODUCTS = {"All products": 1676} | published_table("norway", 2).loc["N"].astype(int).to_dict()
SAMPLES, MARGIN = 100, 10


def outcome(group: str, items: int, seed: int) -> tuple[bool, bool]:
    """Say whether a default fit came near the J of a start at the truth, and passed its checks."""
    truth = norway.parameters() if group == "All products" else norway.parameters(2, group)
    panel = simulate_prices(truth, items=items, months=60, drift=0.0025, seed=seed)
    model = sslib.PartialAdjustment(panel, drift=0.0025)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        fit = fit_usable_moments(model, seed=seed)
        from_truth = fit_usable_moments(model, seed=seed, start=truth, starts=0)
    return fit.statistics["j"] < from_truth.statistics["j"] + MARGIN, fit.converged


def count(group: str) -> list[dict[str, Any]]:
    """Count the four outcomes, in samples with the group's own number of products."""
    work = partial(outcome, group, PRODUCTS[group])
    rows = run_all(work, spawn_seeds(0, SAMPLES), jobs=-1, label="samples")
    found, passed = pd.DataFrame(rows).to_numpy().T
    counts = {
        "found_and_passed": found & passed,
        "found_but_failed": found & ~passed,
        "missed_and_failed": ~found & ~passed,
        "missed_but_passed": ~found & passed,
    }
    return [{"products": PRODUCTS[group]} | {name: int(x.sum()) for name, x in counts.items()}]
