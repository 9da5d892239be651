"""The paper's statistics, from the rows of `MenuCost.observations`."""

import numpy as np
import pandas as pd

from sslib.datasets import magazines

CLUES = ["age", "cumulative_inflation", "cumulative_sales", "inflation", "sales"]


def by_year(rows: pd.DataFrame) -> pd.DataFrame:
    """Compute the columns of Table 1 that describe price changes, and their mean size."""
    changes = rows[rows["change"] != 0].groupby("year")
    return pd.DataFrame(
        {
            "Changing (%)": 100 * (rows["change"] != 0).groupby(rows["year"]).mean(),
            "Mean change (%)": 100 * changes["change"].mean(),
            "Inflation since change (%)": 100 * changes["cumulative_inflation"].mean(),
            "Years since change": changes["age"].mean(),
        }
    )


def auxiliary(rows: pd.DataFrame, *, effects: bool = True) -> pd.Series:
    """Compute a column of Table 3 by least squares, with an adjusted R² that counts dummies."""
    table = rows[CLUES].assign(changed=rows["change"] != 0).astype(float)
    variance = table["changed"].var()
    table -= table.groupby(rows["item"]).transform("mean") if effects else table.mean()
    slopes, unexplained = np.linalg.lstsq(table[CLUES], table["changed"])[:2]
    freedom = len(rows) - len(CLUES) - (rows["item"].nunique() if effects else 1)
    changes = rows[rows["change"] != 0]
    rest = {
        "correlation": changes["change"].corr(changes["previous_change"]),
        "R²": 1 - unexplained[0] / freedom / variance,
        "Observations": len(rows),
    }
    return pd.Series(dict(zip(CLUES, slopes, strict=True)) | rest).rename(magazines.LABELS)


def other_moments(rows: pd.DataFrame) -> pd.Series:
    """Compute a column of Table 6."""
    changes, yearly = rows[rows["change"] != 0], by_year(rows)
    aggregate = rows.groupby("year")[["inflation", "sales"]].first()
    return pd.Series(
        {
            "Fraction adjusting": len(changes) / len(rows),
            "Mean change (%)": 100 * changes["change"].mean(),
            "Inflation since change (%)": 100 * changes["cumulative_inflation"].mean(),
            "Corr(change, previous)": changes["change"].corr(changes["previous_change"]),
            "Corr(inflation, fraction)": aggregate["inflation"].corr(yearly["Changing (%)"]),
            "Corr(inflation, mean change)": aggregate["inflation"].corr(yearly["Mean change (%)"]),
            "Corr(sales, fraction)": aggregate["sales"].corr(yearly["Changing (%)"]),
        }
    )


def cost_grid(params: pd.Series) -> pd.Series:
    """Return the nine menu costs, in per cent of revenue."""
    logs = params["cost_mean"] + params["cost_sd"] * np.linspace(-2, 2, 9)
    return pd.Series(100 * np.exp(logs), [f"State {k}" for k in range(1, 10)])


def profit_share(params: pd.Series) -> float:
    """Return profit as a share of revenue, in the steady state."""
    return 1 - (params["elasticity"] - 1) / (params["elasticity"] * params["curvature"])
