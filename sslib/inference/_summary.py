"""One result as a table for readers."""

import math
from numbers import Integral
from typing import TYPE_CHECKING, Any

import pandas as pd

from sslib._utils.report import Report, small_print

if TYPE_CHECKING:
    from sslib.inference._result import Result


class Summary(Report):
    """The table that `Result.summary` returns. Problems come first, in every format."""

    def __init__(self, fit: "Result", alpha: float) -> None:
        numbers = pd.concat(
            [fit.params, fit.bse, fit.tvalues, fit.pvalues, fit.conf_int(alpha)], axis=1
        )
        limits = f"{50 * alpha:g}%", f"{100 - 50 * alpha:g}%"
        numbers.columns, rows = ["estimate", "std. error", "z", "p-value", *limits], []
        for name, value, error, z, p, *interval in numbers.itertuples():
            rest = [""] * 4
            if name not in fit.constraints and error > 0:
                rest = [f"{z:.2f}", f"{p:.3f}", *(f"{x:.{_decimals(error)}f}" for x in interval)]
            rows.append(
                [str(name), *estimate_cells(value, error, fit.constraints.get(name)), *rest]
            )
        about: dict[str, Any] = {
            "converged": "yes" if fit.converged else "no",
            "observations": fit.nobs,
            "log-likelihood": None if fit.llf is None else f"{fit.llf:.5f}",
            **fit.statistics,
        }
        facts = {"Fit": about, "Settings": fit.settings, "Rows left out": fit.dropped}
        footer = [
            f"{label}: {', '.join(f'{k} = {shown(v)}' for k, v in group.items() if v is not None)}."
            for label, group in facts.items()
            if group
        ]
        super().__init__(
            fit.title,
            ["", *numbers.columns],
            rows,
            numbers.assign(converged=fit.converged).rename_axis("parameter"),
            alerts=[] if fit.converged else ["NOT CONVERGED", *fit.problems],
            footer=[*footer, *fit.notes],
        )
        parts = ["Converged" if fit.converged else "Not converged"]
        parts += [f"{shown(fit.nobs)} observations"] if fit.nobs else []
        parts += [] if fit.llf is None else [f"log-likelihood {fit.llf:,.2f}"]
        if about.get("j_df"):
            parts.append(
                f"J = {shown(about.get('j'))} on {shown(about['j_df'])} degrees of freedom"
            )
        self._folded, self._headline = len(footer), "; ".join(parts) + "."

    def _html_footer(self) -> str:
        """Say the main facts in a line, and fold the rest away."""
        details, notes = self._footer[: self._folded], self._footer[self._folded :]
        return (
            f"{small_print([self._headline, *notes])}<details><summary><small>Diagnostics, "
            f"settings and rows left out</small></summary>{small_print(details)}</details>"
        )


def estimate_cells(value: float, error: float, constraint: str | None) -> tuple[str, str]:
    """Format a value, and its standard error or the reason that it has none."""
    digits = _decimals(error)
    text = f"{value:.{digits}f}" if error > 0 else f"{value:.4g}"
    if constraint or not error > 0:
        return text, constraint or ("fixed" if error == 0 else "none")
    return text, f"{error:.{digits}f}"


def _decimals(error: float) -> int:
    """Enough for two digits of the standard error, and at least four."""
    return min(12, max(4, 1 - math.floor(math.log10(error)))) if 0 < error < math.inf else 4


def shown(value: object) -> str:
    """Format a statistic or a setting."""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.4g}"
    if isinstance(value, Integral) and not isinstance(value, bool) and abs(int(value)) < 1e9:
        return f"{value:,}"
    return str(value)
