"""Results as tables for readers."""

import math
from collections.abc import Mapping
from numbers import Integral
from typing import TYPE_CHECKING

import pandas as pd

from sslib._report import Report
from sslib.errors import SpecificationError

if TYPE_CHECKING:
    from sslib.inference._result import Result


class Summary(Report):
    """The table that `Result.summary` returns. Problems come first, in every format."""

    def __init__(self, result: "Result", alpha: float) -> None:
        alerts = ["NOT CONVERGED", *result.problems] if result.problems else []
        header = ["", "estimate", "std. error", "z", "p-value"]
        header += [f"{50 * alpha:g}%", f"{100 - 50 * alpha:g}%"]

        rows = []
        columns = (result.params, result.bse, result.tvalues, result.pvalues)
        limits = result.conf_int(alpha).to_numpy()
        for name, error, z, p, interval in zip(
            result.params.index, *columns[1:], limits, strict=True
        ):
            rest = [""] * 4
            if name not in result.constraints and error > 0:
                rest = [f"{z:.2f}", f"{p:.3f}", *(f"{x:.{_decimals(error)}f}" for x in interval)]
            rows.append([str(name), *_estimate(result, name), *rest])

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
        footer = [
            f"{label}: {', '.join(f'{k} = {_show(v)}' for k, v in group.items() if v is not None)}."
            for label, group in groups.items()
            if group
        ]
        footer += result.notes

        numbers = pd.concat([*columns, result.conf_int(alpha)], axis=1).set_axis(header[1:], axis=1)
        numbers = numbers.assign(converged=result.converged).rename_axis("parameter")
        super().__init__(result.title, header, rows, numbers, alerts=alerts, footer=footer)


def compare(results: "Mapping[str, Result]") -> Report:
    """Lay several fits out side by side.

    Parameters
    ----------
    results : dict of str to Result
        The fits, by the name of their column.

    Returns
    -------
    Report
        Estimates over their standard errors. It displays itself, and has ``as_text()``,
        ``as_html()``, ``as_latex()`` and ``as_csv()``.

    Examples
    --------
    >>> import sslib
    >>> panel = sslib.datasets.switzerland.simulate_sector()
    >>> fits = {f"window {w}": sslib.PairwiseLogit(panel, "cost", window=w).fit() for w in (4, 12)}
    >>> print(compare(fits).as_csv().splitlines()[0])
    fit,parameter,estimate,std. error,converged
    """
    fits = dict(results) if isinstance(results, Mapping) else {}
    if not fits or not all(hasattr(fit, "problems") for fit in fits.values()):
        raise SpecificationError("compare takes a dict of results, as in {'simple': result}.")
    names = list(dict.fromkeys(name for fit in fits.values() for name in fit.params.index))
    rows = []
    for name in names:
        cells = [_estimate(fit, name) if name in fit.params else ("", "") for fit in fits.values()]
        rows.append([str(name), *(value for value, _ in cells)])
        rows.append(["", *(f"({error})" * bool(error) for _, error in cells)])
    about: dict[str, list[object]] = {
        "observations": [fit.nobs for fit in fits.values()],
        "log-likelihood": [
            fit.llf if fit.llf is None else f"{fit.llf:,.2f}" for fit in fits.values()
        ],
        "converged": ["yes" if fit.converged else "no" for fit in fits.values()],
    }
    rows += [
        [label, *("" if value is None else _show(value) for value in values)]
        for label, values in about.items()
        if any(value is not None for value in values)
    ]
    numbers = pd.concat(
        {
            label: pd.DataFrame(
                {"estimate": f.params, "std. error": f.bse, "converged": f.converged}
            )
            for label, f in fits.items()
        },
        names=["fit", "parameter"],
    )
    alerts = [f"NOT CONVERGED: {k}. {' '.join(f.problems)}" for k, f in fits.items() if f.problems]
    notes = dict.fromkeys(note for fit in fits.values() for note in fit.notes)
    footer = [
        note
        if all(note in fit.notes for fit in fits.values())
        else f"{', '.join(str(k) for k, fit in fits.items() if note in fit.notes)}: {note}"
        for note in notes
    ]
    title = "Estimates, with standard errors in brackets"
    return Report(title, ["", *map(str, fits)], rows, numbers, alerts=alerts, footer=footer)


def _estimate(result: "Result", name: str) -> tuple[str, str]:
    """Format a value, and its standard error or the reason that it has none."""
    value, error = result.params[name], result.bse[name]
    digits = _decimals(error)
    shown = f"{value:.{digits}f}" if error > 0 else f"{value:.4g}"
    if name in result.constraints or not error > 0:
        return shown, result.constraints.get(name, "fixed" if error == 0 else "none")
    return shown, f"{error:.{digits}f}"


def _decimals(error: float) -> int:
    """Enough for two digits of the standard error, and at least four."""
    return min(12, max(4, 1 - math.floor(math.log10(error)))) if 0 < error < math.inf else 4


def _show(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.4g}"
    if isinstance(value, Integral) and not isinstance(value, bool) and abs(int(value)) < 1e9:
        return f"{value:,}"
    return str(value)
