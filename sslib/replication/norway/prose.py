"""The figures that stand only in the paper's text."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy import optimize, stats

from sslib.datasets import norway, published_table
from sslib.replication._ledger import Ledger
from sslib.replication._rules import carry_rounding
from sslib.replication.norway.tables import SHORT, WEIGHTS, noise_in_j
from sslib.replication.norway.trial import DRIFTS
from sslib.replication.norway.work import Work

# Each figure, from the estimates of Table 1's first column and the moments of Table A1.
_ARITHMETIC: dict[str, Callable[[pd.Series], float]] = {
    "Frequency of changes": lambda x: 1 - x["share_unchanged"],
    "Frequency outside January": lambda x: (
        (12 * (1 - x["share_unchanged"]) - x["frequency_january"]) / 11
    ),
    "Rank 1 less rank 2": lambda x: x["rank_1"] - x["rank_2"],
    "Rank 11 less rank 12": lambda x: x["rank_11"] - x["rank_12"],
    "Annual drift": lambda x: 12 * DRIFTS["(1)"],
    "Typical threshold": lambda x: (x["rise"] + x["fall"]) / 2,
    "Share of a rise made at once": lambda x: 1 - x["inertia_up"],
    "Smallest first rise": lambda x: x["rise"] * (1 - x["inertia_up"]),
    "Smallest first fall": lambda x: x["fall"] * (1 - x["inertia_down"]),
    "Smallest first rise (note 17)": lambda x: x["rise"] * (1 - x["inertia_up"]),
    "Smallest first fall (note 17)": lambda x: x["fall"] * (1 - x["inertia_down"]),
    "Gap left after three months": lambda x: (x["inertia_up"] ** 3 + x["inertia_down"] ** 3) / 2,
    "θ up (section 4)": lambda x: x["inertia_up"],
    "θ down (section 4)": lambda x: x["inertia_down"],
    "Low α (section 4.1)": lambda x: DRIFTS["(6)"],
    "High α (section 4.1)": lambda x: DRIFTS["(7)"],
}
_CAUSES = {
    "Rank 11 less rank 12": "The text gives one round figure for both ends; Table A1 does not.",
    "Gap left after three months": "A tenth lies between what is left after two and three steps.",
}


def text(work: Work, ledger: Ledger) -> None:
    """Check the prose against the tables."""
    add = partial(ledger.add, "text", "Value")
    known = pd.concat([norway.parameters(), norway.moments()["value"]])
    for row, rule in _ARITHMETIC.items():
        cause = _CAUSES.get(row, "The text's figure is not quite Table 1's.")
        carried = carry_rounding(rule, known, 0.00005)
        add({row: rule(known)}, evidence="arithmetic", rounding=carried, cause=cause)
    add({"January scale, in thirds": 3 * known["january"]}, evidence="arithmetic")
    j = published_table("norway", 1).loc["J"]
    add({"Rise in J under symmetry": j["(2)"] - j["(1)"]}, evidence="arithmetic", rounding=0.1)

    sigma = optimize.brentq(
        lambda s: np.diff(stats.norm.cdf([-0.005, 0.005], 0.0025, s))[0] - 0.8, 0.001, 0.01
    )
    add({"Frictionless σ for 80% inaction": sigma}, evidence="arithmetic")
    work.predictions.record(ledger, "text", {"": WEIGHTS}, SHORT, theirs=noise_in_j)

    per_plant = work.panel.data.groupby("plant")["product"].nunique()
    sample = {
        "Quotes": len(work.panel),
        "Products": work.panel.n_items,
        "Mean products per plant": per_plant.mean(),
        "Most products per plant": per_plant.max(),
    }
    add(sample, evidence="calibration", note="Ours is the synthetic panel.")
    rows = ["Trend in prices (note 22)", *(f"Seasonal correlation of rank {k}" for k in (1, 12))]
    add(dict.fromkeys(rows, np.nan), evidence="none", note="Needs the prices.")
