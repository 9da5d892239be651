"""Ledger rows as tables for readers. Styles are inline, so that they work in any notebook."""

import math
from html import escape

import pandas as pd

from sslib.datasets._published import published_entries
from sslib.replication._rules import VERDICTS

# A mark as well as a tint, for print and for colour-blind readers.
MARKS = {
    "matches": ("✓", "rgba(0,158,115,.16)"),
    "close": ("≈", "rgba(240,228,66,.28)"),
    "inconclusive": ("±", "rgba(128,128,128,.16)"),
    "differs": ("✗", "rgba(213,94,0,.22)"),
    "not-run": ("?", "transparent"),
    "out-of-reach": ("○", "transparent"),
}
_CELL = "padding:.15em .35em;white-space:nowrap;vertical-align:top;"
_LEFT, _RIGHT = f"{_CELL}text-align:left;", f"{_CELL}text-align:right;"
_RULE = "border-top:1px solid rgba(128,128,128,.4);"
_LABEL = f"{_LEFT}{_RULE}white-space:normal;"


class Comparison:
    """Rows of one published table: a grid like the paper's, or a list where that cannot be."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self._frame = rows
        self._entries = rows.fillna({"note": ""}).to_dict("records")
        self._notes = list(dict.fromkeys(entry["note"] for entry in self._entries if entry["note"]))
        # Standard errors go in brackets, unless they have a column of their own.
        self._errors = rows["published_se"].notna().any() and "Std. Err." not in set(rows["column"])
        decimals = published_entries(rows["paper"].iloc[0])["decimals"].to_dict()
        for entry in self._entries:
            entry["decimals"] = decimals[entry["table"], entry["row"], entry["column"]]

    def __repr__(self) -> str:
        shown = self._frame.drop(columns=["paper", "table", "note", "uncounted"])
        return "\n".join([shown.to_string(index=False, na_rep=""), *self._notes])

    def _repr_html_(self) -> str:
        frame = self._frame
        fits_grid = frame["column"].nunique() > 1 and not frame.duplicated(["row", "column"]).any()
        header, body = self._grid() if fits_grid else self._list()
        style = "padding:.15em .35em;vertical-align:bottom;text-align:right"
        head = "".join(f'<th style="{style}">{escape(name)}</th>' for name in header)
        # The plain background overrides the striping of notebook themes.
        lines = "".join(f'<tr style="background:none">{line}</tr>' for line in body)
        key = [f"<strong>Evidence: {', '.join(frame['evidence'].unique())}</strong>"]
        key += [f"{MARKS[name][0]} {name}" for name in VERDICTS if name in set(frame["verdict"])]
        if self._errors:
            key.append("standard errors in brackets")
        notes = [f"<sup>{k}</sup> {escape(note)}" for k, note in enumerate(self._notes, 1)]
        return (
            '<div class="sslib-ledger"><div style="overflow-x:auto" tabindex="0">'
            '<table style="border-collapse:collapse;font-size:.85em;'
            f'font-variant-numeric:tabular-nums"><thead><tr>{head}</tr></thead>'
            f"<tbody>{lines}</tbody></table></div>"
            f'<p style="font-size:.85em">{"<br>".join([" · ".join(key), *notes])}</p></div>'
        )

    def _grid(self) -> tuple[list[str], list[str]]:
        printed = published_entries(self._frame["paper"].iloc[0]).xs(self._frame["table"].iloc[0])
        shown = set(self._frame["column"])
        first = [name for name in printed.index.unique("column") if name in shown]
        columns = sorted(first) if all(name.startswith("(") for name in first) else list(first)
        kinds = self._frame.groupby("column")["evidence"].unique()
        # Evidence is named once, by column, or by row, whichever is enough.
        by_row = self._frame.groupby("row")["evidence"].nunique().max() == 1
        several, body = self._frame["evidence"].nunique() > 1, []
        mixed = bool(several and by_row)
        for row in self._frame["row"].unique():
            cells = {entry["column"]: entry for entry in self._entries if entry["row"] == row}
            evidence = next(iter(cells.values()))["evidence"]
            top = f'<th rowspan="2" style="{_LABEL}">{escape(row)}</th>'
            top += f'<td style="{_LEFT}{_RULE}">paper</td>'
            bottom = f'<td style="{_LEFT}">ours</td>'
            for entry in map(cells.get, columns):
                theirs = _number(entry, "published", "<br>", self._errors)
                top += f'<td style="{_RIGHT}{_RULE}">{theirs}</td>'
                bottom += self._judged(entry, _number(entry, "ours", "<br>", self._errors), "")
            if mixed:
                top += f'<td rowspan="2" style="{_RIGHT}{_RULE}">{evidence}</td>'
            body += [top, bottom]
        if several and not by_row:
            feet = (f'<td style="{_RIGHT}{_RULE}">{", ".join(kinds[c])}</td>' for c in columns)
            body.append(f'<th colspan="2" style="{_LABEL}">evidence</th>{"".join(feet)}')
        return ["", "", *columns, *(["evidence"] if mixed else [])], body

    def _list(self) -> tuple[list[str], list[str]]:
        several = self._frame["column"].nunique() > 1
        body = []
        for entry in self._entries:
            label = f"{entry['row']}, {entry['column']}" if several else entry["row"]
            tolerance = "" if math.isnan(entry["tolerance"]) else _two_digits(entry["tolerance"])
            cells = [
                _number(entry, "published", " ", self._errors),
                _number(entry, "ours", " ", self._errors),
                tolerance,
            ]
            body.append(
                f'<th style="{_LABEL}">{escape(label)}</th>'
                + "".join(
                    f'<td style="{_RIGHT}{_RULE}">{c}</td>' for c in [*cells, entry["evidence"]]
                )
                + self._judged(entry, entry["verdict"], _RULE)
            )
        return ["", "paper", "ours", "tolerance", "evidence", "verdict"], body

    def _judged(self, entry: dict | None, text: str, style: str) -> str:
        if entry is None:
            return "<td></td>"
        mark, tint = MARKS[entry["verdict"]]
        if entry["note"]:
            mark += f"<sup>{self._notes.index(entry['note']) + 1}</sup>"
        hint = f"{entry['evidence']}: {entry['verdict']}"
        if not math.isnan(entry["tolerance"]):
            hint += f", tolerance {_two_digits(entry['tolerance'])}"
        return f'<td title="{hint}" style="{_RIGHT}{style}background:{tint}">{mark} {text}</td>'


def _two_digits(value: float) -> str:
    return f"{value:,.{max(0, 1 - math.floor(math.log10(value)))}f}"


def _number(entry: dict | None, field: str, separator: str, errors: bool) -> str:
    """Format a value to the paper's precision, with its standard error."""
    if entry is None or math.isnan(entry[field]):
        return ""
    digits, se = entry["decimals"], entry[f"{field}_se"]
    if field == "ours" and 0 < abs(entry[field]) < 1:
        digits += digits < 3
    text = f"{round(entry[field], digits) + 0.0:,.{max(digits, 0)}f}".replace("-", "−")
    # Simulation error is in the ledger file; beside a number with no printed error it is clutter.
    if not errors or math.isnan(se) or (field == "ours" and math.isnan(entry["published_se"])):
        return text
    error = f"{se:.0e}" if 0 < se < 0.5 * 10.0**-digits else f"{se:,.{digits}f}"
    return f"{text}{separator}<small>({error})</small>"
