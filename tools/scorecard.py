"""Write the ledger into the scorecard page."""

import re
from pathlib import Path

import pandas as pd

from sslib.replication._display import Comparison, count_verdicts

PAPERS = {
    "norway": "Nilsen and Vange (2016)",
    "cartel": "Vincent (2019)",
    "magazines": "Willis (2000)",
    "switzerland": "Honoré, Kaufmann and Lein (2012)",
    "brazil": "Bonomo, Correa and Medeiros (2013)",
}
_TITLES = {
    "4-panel": "Table 4, estimated again on the real panel",
    "comparison": "Comparison of estimators",
    "design": "The simulation's true values",
    "fit": "Statistics of the fit",
    "frequency": "Frequency of price changes",
    "likelihood": "Maximum likelihood estimates",
    "text": "Figures in the text",
}
_SLOT = re.compile(r"<!-- ledger -->.*<!-- end of ledger -->", re.DOTALL)


def fill_scorecard(page: Path, ledger: pd.DataFrame, *, quick: bool, seed: int) -> None:
    """Replace the page's placeholder with counts, the differences, and every row."""
    parts = [
        f"This build has {len(ledger):,} rows, computed with seed {seed}"
        f"{' and the smaller simulations of a quick preview' if quick else ''}. "
        "{download}`Download the ledger as CSV <ledger.csv>`."
    ]
    for paper in sorted(set(ledger["paper"]), key=list(PAPERS).index):
        rows = ledger[ledger["paper"] == paper]
        counts = count_verdicts(rows).rename_axis("evidence")
        parts += [
            f"## {PAPERS[paper]}",
            f"The [chapter](../notebooks/{paper}.ipynb) computes these rows and discusses them.",
            counts.to_markdown(),
        ]
        differences = rows[rows["verdict"] == "differs"]
        if len(differences):
            parts.append("Why rows differ from the version of the paper that we read:")
            causes = differences["note"].value_counts()
            parts.append(
                "\n".join(f"- **{n} row{'s' * (n > 1)}.** {note}" for note, n in causes.items())
            )
        for table, entries in rows.groupby("table", sort=False):
            title = _TITLES.get(table, f"Table {table}")
            html = Comparison(entries)._repr_html_()
            parts.append(f"````{{dropdown}} {title}\n```{{raw}} html\n{html}\n```\n````")
    page.write_text(_SLOT.sub(lambda _: "\n\n".join(parts), page.read_text("utf-8")), "utf-8")
