"""Where each number stands in a printed table, and how it is written."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from sslib.datasets._published import published_entries

Entry = dict[str, Any]
_TITLES = {
    "1-errors": "the standard errors of Table 1",
    "3-errors": "the standard errors of Table 3",
    "4-panel": "Table 4 on the real panel",
    "comparison": "the comparison of estimators",
    "design": "the simulation's true values",
    "fit": "the statistics of the fit",
    "frequency": "the frequencies",
    "likelihood": "the estimates",
    "text": "the text",
}


class Row(NamedTuple):
    """A printed row: the paper's line, then one of ours for each kind of evidence."""

    panel: str
    label: str
    lines: dict[str, list[Entry | None]]


def title(table: str) -> str:
    """Name a table as a sentence would."""
    return _TITLES.get(table, f"Table {table}")


def arrange(ours: pd.DataFrame) -> tuple[list[str], Iterator[Row]]:
    """Return the columns and rows that our numbers touch, with all that the paper prints there."""
    paper, table = ours[["paper", "table"]].iloc[0]
    printed = {
        _place(paper, table, *key): entry
        for key, entry in published_entries(paper).xs(table).to_dict("index").items()
    }
    found: dict[str, dict[tuple[str, str, str], Entry]] = {"paper": printed}
    for entry in ours.fillna({"note": ""}).to_dict("records"):
        place = _place(paper, table, entry["row"], entry["column"])
        # Simulation error is in the ledger; beside a number with no printed error it is clutter.
        se = math.nan if math.isnan(printed[place]["se"]) else entry["ours_se"]
        digits = printed[place]["decimals"]
        digits += digits < 3 and 0 < abs(entry["ours"]) < 1
        shown = {"value": entry["ours"], "se": se, "decimals": digits, "paper": printed[place]}
        found.setdefault(entry["evidence"], {})[place] = entry | shown
    touched = {place for kind in list(found)[1:] for place in found[kind]}
    columns = [c for c in dict.fromkeys(p[2] for p in printed) if c in {p[2] for p in touched}]
    if all(name.startswith("(") for name in columns):
        columns.sort()

    def rows() -> Iterator[Row]:
        for row in dict.fromkeys(place[:2] for place in printed):
            lines = {kind: [own.get((*row, c)) for c in columns] for kind, own in found.items()}
            lines = {kind: line for kind, line in lines.items() if any(line)}
            inputs = filter(None, lines.get("calibration", []))
            if len(lines) > 2 and all(each["value"] == each["paper"]["value"] for each in inputs):
                lines.pop("calibration", None)  # a mere copy of the paper's line
            if len(lines) > 1:
                yield Row(*row, lines)

    return columns, rows()


def number(entry: Entry | None) -> tuple[str, str]:
    """Write a value, and its standard error in brackets, to the paper's precision."""
    if entry is None or math.isnan(entry["value"]):
        return "", ""
    digits, se = entry["decimals"], entry["se"]
    text = f"{round(entry['value'], digits) + 0.0:,.{max(digits, 0)}f}".replace("-", "−")
    if math.isnan(se):
        return text, ""
    return text, f"({se:.0e})" if 0 < se < 0.5 * 10.0**-digits else f"({se:,.{digits}f})"


def span(entry: Entry | None) -> str:
    """Write a prediction's range over a twin's open choices."""
    if entry is None or math.isnan(entry.get("low", math.nan)):
        return ""
    ends = (
        entry | {"value": entry[end], "decimals": entry["paper"]["decimals"]}
        for end in ("low", "high")
    )
    return " to ".join(number(end)[0] for end in ends)


def _place(paper: str, table: str, row: str, column: str) -> tuple[str, str, str]:
    """Give an entry's panel, row and column. Some tables are stored in another shape."""
    if paper != "brazil" or table not in ("2", "3", "4", "7", "8"):
        return "", row, column
    block, _, name = row.rpartition(": ")
    if table in ("7", "8"):
        return block, name, column
    block = block or "Baseline"
    if column == "Std. Err.":
        return "", f"{block}: standard errors", name
    return "", block, f"{name}, {column.lower()}" if column in ("Lower", "Upper") else name
