"""What follows from the printed coefficients and t statistics."""

from functools import cache

import numpy as np
import pandas as pd

from sslib.datasets import published_table
from sslib.datasets.brazil import SPECIFICATIONS
from sslib.replication._ledger import Ledger
from sslib.replication._rules import carry_rounding

_NO_SQUARES = """The printed errors of σ are several times too wide. They are of the size that the
gradient in Appendix B.3 gives, which lacks a square in our copy."""
_SHIFTED = """Table 6 implies 0.012 for the exchange rate and 0.007 for ζ. The errors in this row
may have slipped by one column."""


def prefix(name: str) -> str:
    """Return what a specification's rows begin with."""
    return "" if name == "Baseline" else f"{name}: "


def printed(name: str, what: str = "value") -> pd.Series:
    """Return one specification's block of Tables 6 to 8, by plain row name and column."""
    table = published_table("brazil", SPECIFICATIONS[name], what)
    table = table[table.index.str.startswith(prefix(name))]
    return table.rename(lambda label: label.removeprefix(prefix(name))).stack().dropna()


@cache
def implied(name: str) -> tuple[pd.Series, pd.Series]:
    """Return every entry of a block as other entries imply it, and the rounding that it carries."""
    x, half = printed(name), printed(name, "rounding")
    # The covariance of the first two slopes is not printed, so allow for any correlation.
    x["correlation", ""], half["correlation", ""] = 0.0, 0.999
    ours, slack = _entries(x), carry_rounding(_entries, x, half)
    for label in ours.xs("t", level=1).index:
        # A printed error of 0.01 may be 0.005, too far for a first-order bound.
        most = abs(ours[label, "Estimate"]) + half[label, "Estimate"]
        least = x[label, "Std. Err."] - half[label, "Std. Err."]
        slack[label, "t"] = most / least - abs(ours[label, "t"])
    return ours, slack


def check(ledger: Ledger, table: int, name: str) -> None:
    """Record all of a specification's entries in a table that follow from others."""
    (ours, slack), source = implied(name), SPECIFICATIONS[name]
    for label, column in published_table("brazil", table).stack().dropna().index:
        key = label.removeprefix(prefix(name)), column
        copied = column == "Estimate" and key[0] not in ("ζ", "σ")
        if not label.startswith(prefix(name)) or key not in ours or (copied and table == source):
            continue
        cause = "Table 7 prints another value." if table == 4 else ""
        cause = _NO_SQUARES if key[0] == "σ" and column != "Estimate" else cause
        ledger.add(
            table,
            column,
            {label: ours[key]},
            evidence="arithmetic",
            rounding=0.0 if copied else slack[key],
            note=f"Compared with the same estimate in Table {source}." if copied else "",
            cause=_SHIFTED if (table, column) == (2, "Std. Err.") else cause,
            repeat=copied,
        )


def _entries(x: pd.Series) -> pd.Series:
    found = {
        label: (x[label, "Estimate"], x[label, "Estimate"] / x[label, "t"])
        for label, column in x.index
        if column == "t"
    }
    (b1, se1), (b2, se2) = found["GDP"], found["CPI"]
    both = x["correlation", ""] * se1 * se2
    covariance, total = np.array([[se1**2, both], [both, se2**2]]), b1 + b2
    for label, top, gradient in [("ζ", b1, [b2, -b1]), ("σ", 1, [-1, -1])]:
        found[label] = top / total, np.sqrt(gradient @ covariance @ gradient) / total**2
    entries: dict[tuple[str, str], float] = {}
    for label, (b, se) in found.items():
        entries |= {(label, "Estimate"): b, (label, "Std. Err."): se}
        entries |= {(label, "Lower"): b - 1.96 * se, (label, "Upper"): b + 1.96 * se}
        entries[label, "t"] = b / x[label, "Std. Err."]
    entries["up", ""], entries["down", ""] = found["π₁"][0] / total, -found["π₀"][0] / total
    entries["range", ""] = entries["up", ""] + entries["down", ""]
    return pd.Series(entries)
