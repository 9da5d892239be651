"""Several results side by side."""

from collections.abc import Mapping

import pandas as pd

from sslib._report import Report
from sslib.errors import SpecificationError
from sslib.inference._result import Result
from sslib.inference._summary import estimate_cells, shown


def compare(results: Mapping[str, Result]) -> Report:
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
    if not fits or not all(isinstance(fit, Result) for fit in fits.values()):
        raise SpecificationError("compare takes a dict of results, as in {'simple': result}.")
    names = list(dict.fromkeys(name for fit in fits.values() for name in fit.params.index))
    rows = []
    for name in names:
        cells = [
            estimate_cells(fit.params[name], fit.bse[name], fit.constraints.get(name))
            if name in fit.params
            else ("", "")
            for fit in fits.values()
        ]
        rows.append([str(name), *(value for value, _ in cells)])
        rows.append(["", *(f"({error})" if error else "" for _, error in cells)])
    about: dict[str, list[object]] = {
        "observations": [fit.nobs for fit in fits.values()],
        "log-likelihood": [
            fit.llf if fit.llf is None else f"{fit.llf:,.2f}" for fit in fits.values()
        ],
        "converged": ["yes" if fit.converged else "no" for fit in fits.values()],
    }
    rows += [
        [label, *("" if value is None else shown(value) for value in values)]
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
