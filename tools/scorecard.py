"""Write the ledger into the scorecard page."""

import math
import tomllib
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from sslib.replication._display import MARKS, source, title
from sslib.replication._rules import EVIDENCE, VERDICTS, count_verdicts
from tools.slots import fill

PAPERS = {
    "cartel": "Vincent (2019)",
    "norway": "Nilsen and Vange (2016)",
    "switzerland": "Honoré, Kaufmann and Lein (2012)",
    "brazil": "Bonomo, Correa and Medeiros (2013)",
    "magazines": "Willis (2000)",
}
_KINDS = {
    "Replication: from data, or from the paper's parameters": ["data", "model"],
    "Prediction: the paper's method on a twin not calibrated to the number": ["prediction"],
    "Arithmetic: the paper against itself": ["arithmetic"],
    "Recovery: a test of the estimator, and no evidence on real prices": ["recovery"],
    "No evidence: our inputs, and numbers that need confidential data": ["calibration", "none"],
}
_SOURCES = {
    "data": "From data",
    "model": "From the paper's parameters",
    "prediction": "Predicted by a twin",
    "arithmetic": "By arithmetic",
    "recovery": "Recovered from synthetic data",
}
_PARTS = {"fit": "likelihood", "4-panel": "4", "1-errors": "1", "3-errors": "3"}
_VERBS = {
    "matches": ("matches", "match"),
    "close": ("is close", "are close"),
    "inconclusive": ("is inconclusive", "are inconclusive"),
    "differs": ("differs", "differ"),
    "not-run": ("was not run", "were not run"),
}


def fill_scorecard(book: Path, ledger: pd.DataFrame, *, quick: bool, seed: int) -> None:
    """Replace the page's placeholders with the counts, the differences, and every row."""
    ledger = ledger.sort_values("paper", key=lambda p: p.map(list(PAPERS).index), kind="stable")
    # Every count is by printed table, though the ledger keeps some parts of one under other names.
    ledger = ledger.assign(printed=ledger["table"].replace(_PARTS)).fillna({"uncounted": ""})
    stories = tomllib.loads((book / "differences.toml").read_text("utf-8"))
    subjects = tomllib.loads((book / "tables.toml").read_text("utf-8"))
    about = (
        f"This build has {len(ledger):,} rows, computed with seed {seed}"
        f"{' and the smaller simulations of a quick preview' if quick else ''}."
    )
    slots = {
        "main": [_main_tables(ledger, subjects["main"])],
        "tables": [about, *_by_table(ledger, subjects)],
        "counts": [*_counts(ledger), _left_out(ledger)],
        "differences": list(_differences(ledger, stories)),
        "ledger": [
            "{download}`Download the ledger as CSV <ledger.csv>`, or filter it on the website.",
            f"```{{raw}} html\n{_browser(ledger)}\n```",
        ],
    }
    fill(book / "scorecard.md", **slots)


def explanations(rows: pd.DataFrame, stories: list[dict[str, Any]]) -> pd.Series:
    """Give each row the title of the first story that claims its note, or else nothing."""
    claims = [(story["title"], phrase) for story in stories for phrase in story["notes"]]
    return rows["note"].map(lambda note: next((t for t, phrase in claims if phrase in note), ""))


def _main_tables(ledger: pd.DataFrame, main: dict[str, dict[str, str]]) -> str:
    """Give each paper's answer in words, and then the counts of its main table."""
    lines = []
    for paper, rows in ledger.groupby("paper", sort=False):
        table = main[paper]["table"]
        rows = rows[(rows["printed"] == table) & rows["evidence"].isin(["data", "prediction"])]
        answer = f"{' '.join(main[paper]['answer'].split())} {outcome(rows)}"
        link = f"[{PAPERS[paper]}](../notebooks/tables/{paper}.ipynb), {title(table)}"
        lines.append(f"- {link}. {answer}")
    return "\n".join(lines)


def _by_table(ledger: pd.DataFrame, subjects: dict[str, dict[str, str]]) -> Iterator[str]:
    """Yield, for each paper, a line for each of its tables."""
    for paper, rows in ledger.groupby("paper", sort=False):
        lines = []
        for table, subject in subjects[paper].items():
            own = rows[rows["printed"] == table]
            label = f"Table {table}: {subject}" if table[-1].isdigit() else subject
            lines.append({"table": label, "what came out": outcome(own)})
        yield f"**[{PAPERS[paper]}](../notebooks/tables/{paper}.ipynb)**"
        yield pd.DataFrame(lines).to_markdown(index=False)


def outcome(rows: pd.DataFrame) -> str:
    """Say in words what became of a table's numbers, by kind of evidence."""
    counts, parts = count_verdicts(rows, ["evidence"]), []
    for evidence in (name for name in _SOURCES if name in counts.index):
        said = [
            f"{count}\u00a0{_VERBS[verdict][count > 1]}"
            for verdict, count in counts.loc[evidence].items()
            if count
        ]
        parts.append(f"**{_SOURCES[evidence]}:** {', '.join(said)}.")
    if beyond := int(counts.get("out-of-reach", pd.Series(0)).sum()):
        parts.append(f"**Out of reach:** {beyond}.")
    return " ".join(parts) or f"**Counted in other tables:** {len(rows)}."


def _left_out(ledger: pd.DataFrame) -> str:
    count = (
        ledger["uncounted"].value_counts().reindex(["second check", "repeat", "zero"], fill_value=0)
    )
    return (
        "Left out of all counts: {} second checks of a number, {} repeats of a quantity that is "
        "counted elsewhere, and {} printed zeros or null effects that we also find."
    ).format(*count)


def _counts(ledger: pd.DataFrame) -> Iterator[str]:
    for heading, kinds in _KINDS.items():
        rows = ledger[ledger["evidence"].isin(kinds)]
        counts = count_verdicts(rows, ["paper", "evidence"])
        order = [
            key for paper in PAPERS for kind in kinds if (key := (paper, kind)) in counts.index
        ]
        counts = counts.loc[order]
        table = counts.reset_index().replace({"paper": PAPERS})
        table.loc[len(table)] = ["**all**", "", *counts.sum()]
        yield from [f"### {heading}", table.to_markdown(index=False)]


def _differences(ledger: pd.DataFrame, stories: dict[str, list[dict[str, Any]]]) -> Iterator[str]:
    for paper, rows in ledger[ledger["verdict"] == "differs"].groupby("paper", sort=False):
        yield f"### {PAPERS[paper]}"
        yield f"The [tables page](../notebooks/tables/{paper}.ipynb) has the evidence."
        told = explanations(rows, stories[paper])
        for story in stories[paper]:
            if len(own := rows[told == story["title"]]):
                yield f"**{story['title']}** {_where(own)} {' '.join(story['text'].split())}"
        for note, own in rows[told == ""].groupby("note"):  # as under another seed
            yield f"**Other rows** {_where(own)} {note}"


def _where(rows: pd.DataFrame) -> str:
    """Count some rows by table as the tables above do, and then those that are in no count."""
    parts = []
    for label, own in [("", rows["uncounted"] == ""), ("not counted: ", rows["uncounted"] != "")]:
        sizes = rows[own].groupby("printed").size()
        if places := [f"{size} in {title(table)}" for table, size in sizes.items()]:
            parts.append(label + ", ".join(places))
    kinds = " and ".join(f"`{kind}`" for kind in rows["evidence"].unique())
    return f"({kinds} rows, {'; '.join(parts)})."


def _browser(ledger: pd.DataFrame) -> str:
    """Return every row in one table, for _static/ledger.js to filter."""
    choices = {
        "paper": {paper: f"{paper}: {authors}" for paper, authors in PAPERS.items()},
        "evidence": {name: name for name in EVIDENCE},
        "verdict": {name: name for name in VERDICTS},
    }
    filters = "".join(
        f'<label>{name} <select name="{name}"><option value="">all</option>'
        + "".join(f'<option value="{value}">{text}</option>' for value, text in values.items())
        + "</select></label>"
        for name, values in choices.items()
    )
    lines = []
    for row in ledger.fillna({"note": "", "label": ""}).to_dict("records"):
        mark, tint = MARKS[row["verdict"]]
        place = f"{title(row['table'])}: {row['row']}"
        place += "" if row["column"] == "Value" else f", {row['column']}"
        numbers = [
            _number(row[k], d) for k, d in [("published", 10), ("ours", 5), ("tolerance", 2)]
        ]
        if not math.isnan(row["low"]):
            numbers[1] += (
                f"<br><small>{_number(row['low'], 3)} to {_number(row['high'], 3)}</small>"
            )
        spare = f"Not counted ({row['uncounted']}). " if row["uncounted"] else ""
        note = escape(spare + row["note"])
        data = {name: row[name] for name in [*choices, "uncounted"]} | {"table": row["printed"]}
        attributes = "".join(f' data-{name}="{value}"' for name, value in data.items() if value)
        lines.append(
            f"<tr{attributes}><td>{row['paper']}, {escape(place)}</td>"
            + "".join(f"<td>{cell}</td>" for cell in [*numbers, source(row)])
            + f'<td style="background:{tint}">{mark} {row["verdict"]}</td>'
            + (f'<td class="ledger-note">{note}</td></tr>' if note else "</tr>")
        )
    names = ["number", "paper", "ours", "tolerance", "evidence", "verdict"]
    return (
        f'<div id="ledger-browser" class="tex2jax_ignore mathjax_ignore"><div>{filters}'
        '<label>words <input name="words" type="search" placeholder="norway table 1"></label>'
        '</div><p role="status"></p>'
        '<div tabindex="0" role="region" aria-label="The ledger"><table><thead><tr>'
        f"{''.join(f'<th>{name}</th>' for name in names)}</tr></thead>"
        f"<tbody>{''.join(lines)}</tbody></table></div></div>"
    )


def _number(value: float, digits: int) -> str:
    if math.isnan(value):
        return ""
    text = f"{value:,.0f}" if abs(value) >= 10**digits else f"{value + 0.0:,.{digits}g}"
    return text.replace("-", "−")
