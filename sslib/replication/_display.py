"""Ledger rows as tables for readers. Styles are inline, so that they work in any notebook."""

import math
from collections.abc import Iterator, Mapping
from html import escape
from typing import Any, NamedTuple

import pandas as pd

from sslib._utils.checks import check_choice
from sslib._utils.report import Report
from sslib.datasets._published import published_entries, published_table
from sslib.errors import SpecificationError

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
# A mark as well as a tint, for print and for colour-blind readers.
MARKS = {
    "matches": ("✓", "rgba(0,158,115,.16)"),
    "close": ("≈", "rgba(240,228,66,.28)"),
    "inconclusive": ("±", "rgba(128,128,128,.16)"),
    "differs": ("✗", "rgba(213,94,0,.22)"),
    "not-run": ("?", "transparent"),
    "out-of-reach": ("", "transparent"),
}
_CELL = "padding:.15em .3em;vertical-align:top;"
_LEFT, _RIGHT = f"{_CELL}text-align:left;", f"{_CELL}text-align:right;white-space:nowrap;"
_RULE = "border-top:1px solid rgba(128,128,128,.4);"
_SMALL = '<span style="font-size:.9em">'
_RANGE = '<span style="font-size:.9em;white-space:normal">'
_MATH = {"✓": "\\surd", "≈": "\\approx", "±": "\\pm", "✗": "\\times", "−": "-", "·": "\\cdot"}
_MATH |= {"²": "^2", "⁺": "^+", "⁻": "^-", "₀": "_0", "₁": "_1", "₂": "_2", "√": "\\surd"}
_GREEK = "alpha beta gamma delta zeta theta kappa mu pi rho sigma chi"
_MATH |= {a: f"\\{name}" for a, name in zip("αβγδζθκμπρσχ", _GREEK.split(), strict=True)}
_PLAIN_TEX = str.maketrans({a: f"${b}$" for a, b in _MATH.items()} | {"–": "--"})


class Comparison:
    """Our numbers under those of one published table, in its layout."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self._frame = rows
        self._notes = [note for note in rows["note"].dropna().unique() if note]
        self._columns, lines = arrange(rows)
        self._rows = list(lines)
        # Standard errors go in brackets, unless they have a place of their own.
        self._errors = rows["published_se"].notna().any() and "Std. Err." not in set(rows["column"])

    def as_text(self) -> str:
        """Return the table as plain text."""
        return self._report().as_text()

    def as_latex(self) -> str:
        """Return the table as a LaTeX fragment that needs no package."""
        return self._report().as_latex().translate(_PLAIN_TEX)

    __repr__ = as_text

    def _repr_html_(self) -> str:
        listed = len(self._columns) == 1 and (self._frame["verdict"] != "").all()
        header, body = self._list() if listed else (["", "", *self._columns], self._grid())
        style = f"{_CELL}vertical-align:bottom;text-align:right"
        head = "".join(f'<th style="{style}">{escape(name)}</th>' for name in header)
        # The plain background overrides the striping of notebook themes.
        lines = "".join(f'<tr style="background:none">{line}</tr>' for line in body)
        notes = [f"<sup>{k}</sup> {escape(note)}" for k, note in enumerate(self._notes, 1)]
        size = {6: ".76em", 7: ".76em", 8: ".66em"}.get(len(self._columns), ".85em")
        return (
            '<div class="sslib-ledger"><div style="overflow-x:auto" tabindex="0">'
            f'<table style="border-collapse:collapse;font-size:{size};'
            f'font-variant-numeric:tabular-nums"><thead><tr>{head}</tr></thead>'
            f"<tbody>{lines}</tbody></table></div>"
            f'<p style="font-size:.85em">{"<br>".join([self._key(), *notes])}</p></div>'
        )

    def _key(self) -> str:
        verdicts = set(self._frame["verdict"])
        key = [f"{mark} {name}" for name, (mark, _) in MARKS.items() if mark and name in verdicts]
        key += ["standard errors in brackets"] * bool(self._errors)
        ranged = "low" in self._frame and self._frame["low"].notna().any()
        return " · ".join(key + ["ranges are over the twin's open choices"] * bool(ranged))

    def _grid(self) -> Iterator[str]:
        panel = ""
        for row in self._rows:
            if row.panel != panel:
                panel, span = row.panel, 2 + len(self._columns)
                style = f"{_LEFT}{_RULE}padding-top:1em"
                yield f'<th colspan="{span}" style="{style}"><em>{escape(panel)}</em></th>'
            label = (
                f'<th rowspan="{len(row.lines)}" style="{_LEFT}{_RULE}">{escape(row.label)}</th>'
            )
            for kind, entries in row.lines.items():
                rule = _RULE if label else ""
                cells = (self._cell(e, self._number(e, "<br>"), rule) for e in entries)
                yield f'{label}<td style="{_LEFT}{rule}">{escape(kind)}</td>{"".join(cells)}'
                label = ""

    def _list(self) -> tuple[list[str], list[str]]:
        body = []
        for row in self._rows:
            for entry in (line[0] for line in list(row.lines.values())[1:] if line[0]):
                cells = [self._number(entry["paper"], " "), self._number(entry, " ")]
                cells += [_two_digits(entry["tolerance"]), escape(source(entry))]
                body.append(
                    f'<th style="{_LEFT}{_RULE}">{escape(row.label)}</th>'
                    + "".join(self._cell(None, text, _RULE) for text in cells)
                    + self._cell(entry, entry["verdict"], _RULE)
                )
        return ["", "paper", "ours", "tolerance", "evidence", "verdict"], body

    def _number(self, entry: Entry | None, separator: str) -> str:
        value, se = number(entry)
        value += f"{separator}{_SMALL}{se}</span>" if se and self._errors else ""
        return value + (f"<br>{_RANGE}{span(entry)}</span>" if span(entry) else "")

    def _cell(self, entry: Entry | None, text: str, style: str) -> str:
        if entry is None or not entry.get("verdict"):
            return f'<td style="{_RIGHT}{style}">{text}</td>'
        mark, tint = MARKS[entry["verdict"]]
        if entry["note"]:
            mark += f"<sup>{self._notes.index(entry['note']) + 1}</sup>"
        hint = f"{entry['evidence']}: {entry['verdict']}"
        if not math.isnan(entry["tolerance"]):
            hint += f", tolerance {_two_digits(entry['tolerance'])}"
        return f'<td title="{hint}" style="{_RIGHT}{style}background:{tint}">{mark} {text}</td>'

    def _report(self) -> Report:
        def cell(entry: Entry | None) -> str:
            value, se = number(entry)
            verdict, note = (entry.get(name) if entry else "" for name in ("verdict", "note"))
            parts = [MARKS[verdict][0] if verdict else "", value, se if self._errors else ""]
            parts.append(f"({span(entry)})" if span(entry) else "")
            parts.append(f"[{self._notes.index(note) + 1}]" if note else "")
            return " ".join(filter(None, parts))

        lines = [
            [": ".join(filter(None, row[:2])) if kind == "paper" else "", kind, *map(cell, entries)]
            for row in self._rows
            for kind, entries in row.lines.items()
        ]
        paper, table = self._frame[["paper", "table"]].iloc[0]
        notes = [self._key(), *(f"[{k}] {note}" for k, note in enumerate(self._notes, 1))]
        header = ["", "source", *self._columns]
        return Report(f"{paper}: {title(table)}", header, lines, self._frame, footer=notes)


def beside(
    paper: str,
    table: str | int,
    ours: pd.DataFrame | Mapping[str, pd.DataFrame],
    *,
    se: pd.DataFrame | None = None,
    label: str = "ours",
) -> Comparison:
    """Set numbers of your own under a published table's, with no verdicts.

    Parameters
    ----------
    paper, table : str
        As for `sslib.datasets.published_table`.
    ours : pandas.DataFrame, or a dict of them by label
        Under the table's own row and column names, and in its signs and units. Only these rows and
        columns are shown, and in them only the places where the paper prints a number.
    se : pandas.DataFrame, optional
        The standard errors of a single table, shown where the paper prints one.
    label : str, default "ours"
        What to call the numbers.

    Returns
    -------
    object
        Displays as HTML, prints as text, and has the methods ``as_text`` and ``as_latex``.

    Examples
    --------
    >>> mine = pd.DataFrame({"(1)": {"U": 0.15, "L": -0.17}})
    >>> "0.1398 (0.0034)" in beside("norway", 1, mine).as_text()
    True
    """
    printed, errors = (published_table(paper, table, what) for what in ("value", "se"))
    rows, tables = [], ours if isinstance(ours, Mapping) else {label: ours}
    if se is not None and len(tables) > 1:
        raise SpecificationError("se goes with a single table of ours.")
    for own_label, own in tables.items():
        if not isinstance(own, pd.DataFrame) or own_label == "paper":
            raise SpecificationError("beside needs a DataFrame, and a label other than 'paper'.")
        for kind, names, known in [("row", own.index, printed.index), ("column", own, printed)]:
            for name in names:
                check_choice(kind, name, list(known))
        own_se = (pd.DataFrame() if se is None else se).reindex(own.index, columns=own.columns)
        rows += [
            {"paper": paper, "table": str(table), "row": row, "column": column, "label": ""}
            | {"ours": float(value), "ours_se": float(own_se.loc[row, column]), "note": ""}
            | {"published_se": errors.loc[row, column], "evidence": own_label, "verdict": ""}
            for column, values in own.items()
            for row, value in values.items()
            if not math.isnan(printed.loc[row, column])
        ]
    if not rows:
        raise SpecificationError("The paper prints nothing in those rows and columns.")
    return Comparison(pd.DataFrame(rows))


def _two_digits(value: float) -> str:
    return "" if math.isnan(value) else f"{value:,.{max(0, 1 - math.floor(math.log10(value)))}f}"


class Row(NamedTuple):
    """A printed row: the paper's line, then one of ours for each kind of evidence."""

    panel: str
    label: str
    lines: dict[str, list[Entry | None]]


def source(entry: Entry) -> str:
    """Name a line of ours by its evidence, and by its label if it has one."""
    return ", ".join(filter(None, [entry["evidence"], entry["label"]]))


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
    for entry in ours.fillna({"note": "", "label": ""}).to_dict("records"):
        place = _place(paper, table, entry["row"], entry["column"])
        # Simulation error is in the ledger; beside a number with no printed error it is clutter.
        se = math.nan if math.isnan(printed[place]["se"]) else entry["ours_se"]
        digits = printed[place]["decimals"]
        digits += digits < 3 and 0 < abs(entry["ours"]) < 1
        shown = {"value": entry["ours"], "se": se, "decimals": digits, "paper": printed[place]}
        found.setdefault(source(entry), {})[place] = entry | shown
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
