"""One result as a table for readers."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral

import pandas as pd

from sslib._utils.report import Report, small_print


class Summary(Report):
    """The table that `Result.summary` returns. Problems come first, in every format.

    `numbers` has the estimates, their errors, z, p and two limits. `facts` go below, by heading.
    """

    def __init__(
        self,
        title: str,
        numbers: pd.DataFrame,
        constraints: Mapping[str, str],
        problems: Sequence[str],
        facts: Mapping[str, Mapping[str, object]],
        notes: Sequence[str],
    ) -> None:
        rows = []
        for name, value, error, z, p, *interval in numbers.itertuples():
            rest = [""] * 4
            if name not in constraints and error > 0:
                rest = [f"{z:.2f}", f"{p:.3f}", *(f"{x:.{_decimals(error)}f}" for x in interval)]
            rows.append([str(name), *estimate_cells(value, error, constraints.get(name)), *rest])
        footer = [
            f"{label}: {', '.join(f'{k} = {shown(v)}' for k, v in group.items() if v is not None)}."
            for label, group in facts.items()
            if group
        ]
        super().__init__(
            title,
            ["", *numbers.columns],
            rows,
            numbers.assign(converged=not problems).rename_axis("parameter"),
            alerts=["NOT CONVERGED", *problems] if problems else [],
            footer=[*footer, *notes],
        )
        self._folded, fit = len(footer), facts["Fit"]
        parts = ["Not converged" if problems else "Converged"]
        parts += [f"{shown(fit['observations'])} observations"] if fit["observations"] else []
        if fit["log-likelihood"] is not None:
            parts.append(f"log-likelihood {float(str(fit['log-likelihood'])):,.2f}")
        if fit.get("j_df"):
            parts.append(f"J = {shown(fit.get('j'))} on {shown(fit['j_df'])} degrees of freedom")
        self._headline = "; ".join(parts) + "."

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
