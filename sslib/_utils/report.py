"""A table as text, HTML, LaTeX or CSV. In each of them, users' names stay text."""

import csv
import re
import textwrap
from collections.abc import Sequence
from html import escape

import pandas as pd

LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # they would extend a preceding \\
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


def one_line(text: object) -> str:
    """Replace line breaks and a terminal's control codes with spaces."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", str(text))


def safe_csv(table: pd.DataFrame) -> str:
    """Write a table and its index. Text that a spreadsheet would run gets an apostrophe first."""

    def quiet(cell: object) -> object:
        runs = isinstance(cell, str) and re.match(r"\s*[=+\-@＝＋－＠]|[\t\r]", cell)
        return f"'{cell}" if runs else cell

    cells = table.reset_index(allow_duplicates=True).astype(object).map(quiet)
    # Some spreadsheets split at semicolons, which would otherwise start a new, unguarded cell.
    risky = any(isinstance(x, str) and ";" in x for x in [*cells.to_numpy().flat, *cells.columns])
    return cells.rename(columns=quiet).to_csv(
        index=False,
        lineterminator="\n",
        quoting=csv.QUOTE_NONNUMERIC if risky else csv.QUOTE_MINIMAL,
    )


def small_print(lines: Sequence[str]) -> str:
    """Return lines of text as one HTML paragraph."""
    return f"<p><small>{'<br>'.join(map(escape, lines))}</small></p>"


class Report:
    """Formatted cells, with alerts above and notes below, and the numbers behind them."""

    def __init__(
        self,
        title: str,
        header: Sequence[str],
        rows: Sequence[Sequence[str]],
        numbers: pd.DataFrame,
        *,
        alerts: Sequence[str] = (),
        footer: Sequence[str] = (),
    ) -> None:
        self._title, self._numbers = one_line(title), numbers
        self._header, self._alerts, self._footer, *self._rows = (
            list(map(one_line, cells)) for cells in (header, alerts, footer, *rows)
        )

    def as_csv(self) -> str:
        """Return the numbers, unrounded, as CSV."""
        return safe_csv(self._numbers)

    def as_text(self) -> str:
        """Return the table as plain text."""
        table = [self._header, *self._rows]
        first, *widths = (max(map(len, column)) for column in zip(*table, strict=True))
        lines = [
            "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
            for name, *cells in table
        ]
        rule = "-" * len(lines[0])

        def wrap(paragraphs: list[str]) -> list[str]:
            return [
                textwrap.fill(p, max(len(rule), 72), subsequent_indent="  ") for p in paragraphs
            ]

        body = [rule, lines[0], rule, *lines[1:], rule]
        return "\n".join([*wrap(self._alerts), self._title, *body, *wrap(self._footer)])

    def as_html(self) -> str:
        """Return the table as an HTML fragment."""
        alerts = "".join(f"<p><strong>{escape(alert)}</strong></p>" for alert in self._alerts)
        header = "".join(f"<th>{escape(cell)}</th>" for cell in self._header)
        rows = "".join(
            f"<tr><th>{escape(name)}</th>{''.join(f'<td>{escape(c)}</td>' for c in cells)}</tr>"
            for name, *cells in self._rows
        )
        # The two ignore classes stop MathJax from typesetting dollar signs in users' names.
        return (
            f'<div class="sslib-summary tex2jax_ignore mathjax_ignore">{alerts}'
            f"<p><strong>{escape(self._title)}</strong></p>"
            f'<table class="dataframe"><thead><tr>{header}</tr></thead>'
            f"<tbody>{rows}</tbody></table>"
            f"{self._html_footer()}</div>"
        )

    def _html_footer(self) -> str:
        return small_print(self._footer)

    def as_latex(self) -> str:
        """Return the table as a LaTeX fragment that needs no package."""

        def line(cells: list[str]) -> str:
            return " & ".join(cell.translate(LATEX) for cell in cells) + r" \\"

        def paragraphs(command: str, texts: list[str]) -> list[str]:
            return [rf"\noindent{{{command} {text.translate(LATEX)}}}\par" for text in texts]

        return "\n".join(
            [
                *paragraphs(r"\bfseries", [*self._alerts, self._title]),
                r"\noindent\begin{tabular}{l" + "r" * (len(self._header) - 1) + "}",
                r"\hline",
                line(self._header),
                r"\hline",
                *map(line, self._rows),
                r"\hline",
                r"\end{tabular}\par",
                *paragraphs(r"\footnotesize", self._footer),
            ]
        )

    __repr__ = as_text
    _repr_html_ = as_html
