"""The paper's method, run on one twin, and the numbers that it predicts."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from sslib.datasets import published_table, switzerland
from sslib.datasets._swiss_sectors import TYPES
from sslib.models._groups import GroupFits
from sslib.panel import Panel
from sslib.replication._work import placed
from sslib.replication.switzerland.method import WORLDS, by_type, main_method, misses, sector_facts

printed = partial(published_table, "switzerland")
# Each slope of Table 3: our name, the factor that gives the paper's sign, and the expected sign.
SLOPES = {
    "β₁": ("desired.trend", 1, 1),
    "β₂": ("desired.shock", 1, 1),
    "δ⁺": ("rise.inflation", 1, -1),
    "δ⁻": ("fall.inflation", -1, -1),
}


@dataclass
class Trial:
    """What is kept of one twin: its economy, its sectors' facts and fits, and Figure 1's points."""

    economy: switzerland.Economy
    facts: pd.DataFrame
    fits: GroupFits
    scatters: dict[str, pd.DataFrame]
    misses: pd.DataFrame

    @classmethod
    def run(cls, panel: Panel, economy: switzerland.Economy, *, both: bool = False) -> "Trial":
        """Describe a panel, and fit its 70 sectors."""
        fits = main_method(economy).fit(panel, worlds=list(WORLDS), both=both)
        facts, weights, shares = sector_facts(panel), economy.sectors["weight"], {}
        cell = (panel.period // 4 + 1970 - 1994) * 71 + panel.data["sector"].to_numpy()
        counts = [
            np.bincount(cell[x], minlength=14 * 71)
            for x in (panel.change > 0, abs(panel.change) > 0)
        ]
        for year, (up, moves) in enumerate(
            np.reshape(counts, (2, 14, 71)).swapaxes(0, 1)[..., 1:], 1994
        ):
            shares[year] = 100 * np.average(up / np.fmax(moves, 1), weights=weights * (moves > 0))
        yearly = 100 * economy.macro["inflation"].to_numpy().reshape(-1, 4).sum(axis=1)
        scatters = {
            "1a": pd.DataFrame({"x": 400 * economy.rates.mean(), "y": facts["Share of rises"]}),
            "1b": pd.DataFrame({"x": yearly, "y": pd.Series(shares)}),
        }
        return cls(economy, facts, fits, scatters, misses(facts, economy.sectors))

    def drops(self, prefix: str = "") -> pd.DataFrame:
        """Return how far zero inflation lowers each type's share of rises, under one reading."""
        shares = by_type(self.fits.statistics, self.economy.sectors)
        return pd.DataFrame(
            {c: shares["Model"] - shares[prefix + c] for c in printed(5).columns[2:]}
        )

    def explained(self, prefix: str = "") -> pd.DataFrame:
        """Compute Table 4 under one reading."""
        predicted, columns = self.fits.statistics, {}
        for name in printed(4):
            x = predicted[name if name == "Model" else prefix + name]
            line = stats.linregress(x, self.facts["Share of rises"][predicted.index])
            columns[name] = {"Constant": line.intercept, "Slope": line.slope, "R²": line.rvalue**2}
        return pd.DataFrame(columns)

    def numbers(self) -> pd.Series:
        """Return every prediction, by table, row and column."""
        text = {"Drop at zero inflation": self.drops().loc["Total", "Zero inflation"]}
        for name, points in self.scatters.items():
            line = stats.linregress(points["x"], points["y"])
            text[f"Figure {name}: intercept"] = line.intercept
            text[f"Figure {name}: R²"] = line.rvalue**2
        years = self.scatters["1b"].drop(self.scatters["1b"]["y"].idxmin())
        text["Figure 1b: intercept, one year left out"] = np.polyfit(years["x"], years["y"], 1)[1]
        inflates, rises = self.economy.rates.mean() > 0, self.facts["Share of rises"] > 50
        text["Sectors with inflation and more rises"] = sum(inflates & rises)
        text["Sectors with deflation and more falls"] = sum(~inflates & ~rises)
        text["Sectors with deflation and more rises"] = sum(~inflates & rises)
        tables = {
            "3": estimates(self.fits, self.economy.sectors)[0],
            "4": self.explained().drop(columns="Model"),
            "5": self.drops().rsub(printed(5)["Model"], axis=0),
            "text": pd.DataFrame({"Value": text}),
        }
        return placed(tables)


def estimates(fits: GroupFits, sectors: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Average the sectors' fits as Table 3 does. Return its entries and their standard errors."""
    ours, errors = {}, {}
    for row, (name, flip, sign) in SLOPES.items():
        value = flip * fits.params[name]
        ours[row], errors[row] = value.where(sign * value > 0), fits.bse[name]
        ours[f"{row}, share significant"] = 1.0 * (sign * value > 1.645 * errors[row])
    ours["σ"], errors["σ"] = 100 * fits.params["sigma_e"], 100 * fits.bse["sigma_e"]
    for row, edge, flip in [("θ⁺ − μ", "rise_band", 1), ("θ⁻ − μ", "fall_band", -1)]:
        ours[row] = 100 * flip * fits.statistics[edge]
        errors[row] = abs(ours[row]) * errors["σ"] / ours["σ"]  # mostly the scale's error
    values, se = pd.DataFrame(ours), pd.DataFrame(errors)
    w = values[se.columns].notna().mul(sectors["weight"][se.index], axis=0)
    kinds = sectors["type"][se.index]
    parts = {"Total": kinds.notna()} | {kind: kinds == kind for kind in TYPES}
    pooled = {k: np.sqrt(((se * w)[own] ** 2).sum()) / w[own].sum() for k, own in parts.items()}
    return by_type(values, sectors).T, pd.DataFrame(pooled)
