"""A result as text, HTML or LaTeX."""

import math
import textwrap
from collections.abc import Mapping
from html import escape
from numbers import Integral
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sslib.inference._result import Result

_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # they would extend a preceding \\
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "\n": " ",
    }
)


class Summary:
    """The table that `Result.summary` returns. Problems come first, in every format."""

    def __init__(self, result: "Result", alpha: float) -> None:
        self._title = result.title
        self._alerts = ["NOT CONVERGED", *result.problems] if result.problems else []
        self._header = ["", "estimate", "std. error", "z", "p-value"]
        self._header += [f"{50 * alpha:g}%", f"{100 - 50 * alpha:g}%"]

        self._rows = []
        columns = (result.params, result.bse, result.tvalues, result.pvalues)
        limits = result.conf_int(alpha).to_numpy()
        for name, value, error, z, p, interval in zip(
            result.params.index, *columns, limits, strict=True
        ):
            digits = _decimals(error)
            estimate = f"{value:.{digits}f}" if error > 0 else f"{value:.4g}"
            if name in result.constraints or not error > 0:
                label = result.constraints.get(name, "fixed" if error == 0 else "none")
                rest = [label, "", "", "", ""]
            else:
                rest = [f"{error:.{digits}f}", f"{z:.2f}", f"{p:.3f}"]
                rest += [f"{limit:.{digits}f}" for limit in interval]
            self._rows.append([str(name), estimate, *rest])

        fit = {
            "converged": "yes" if result.converged else "no",
            "observations": result.nobs,
            "log-likelihood": None if result.llf is None else f"{result.llf:.5f}",
            **result.statistics,
        }
        groups: dict[str, Mapping[str, object]] = {
            "Fit": fit,
            "Settings": result.settings,
            "Rows left out": result.dropped,
        }
        self._footer = [
            f"{label}: {', '.join(f'{k} = {_show(v)}' for k, v in group.items() if v is not None)}."
            for label, group in groups.items()
            if group
        ]
        self._footer += result.notes

    def as_text(self) -> str:
        """Return the summary as plain text."""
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
        """Return the summary as an HTML fragment."""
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
            f"<p><small>{'<br>'.join(map(escape, self._footer))}</small></p></div>"
        )

    def as_latex(self) -> str:
        """Return the summary as a LaTeX fragment that needs no package."""

        def line(cells: list[str]) -> str:
            return " & ".join(cell.translate(_LATEX) for cell in cells) + r" \\"

        def paragraphs(command: str, texts: list[str]) -> list[str]:
            return [rf"\noindent{{{command} {text.translate(_LATEX)}}}\par" for text in texts]

        return "\n".join(
            [
                *paragraphs(r"\bfseries", [*self._alerts, self._title]),
                r"\noindent\begin{tabular}{lrrrrrr}",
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


def _decimals(error: float) -> int:
    """Enough for two digits of the standard error, and at least four."""
    return min(12, max(4, 1 - math.floor(math.log10(error)))) if 0 < error < math.inf else 4


def _show(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.4g}"
    if isinstance(value, Integral) and not isinstance(value, bool) and abs(int(value)) < 1e9:
        return f"{value:,}"
    return str(value)
