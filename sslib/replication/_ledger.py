"""One paper's rows of the ledger."""

import math
import os
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from sslib._utils.checks import check_choice, check_number, listing
from sslib._utils.files import write
from sslib.datasets._published import published_entries
from sslib.errors import SpecificationError
from sslib.replication._display import Comparison
from sslib.replication._rules import (
    COLUMNS,
    EVIDENCE,
    NO_EVIDENCE,
    TOO_WIDE,
    UNEXPLAINED,
    UNIDENTIFIED,
    VERDICTS,
    count_verdicts,
    judge,
    uncounted,
)

Values: TypeAlias = pd.Series | float


class Ledger:
    """Collects a chapter's numbers and judges each against the paper's.

    The published value, the tolerance and the verdict are looked up or derived, never passed in.

    Parameters
    ----------
    paper : str
        The paper's key, such as "norway".

    Examples
    --------
    >>> ledger = Ledger("norway")
    >>> first_rise = {"Smallest first rise": 0.1398 * (1 - 0.3698)}
    >>> ledger.add("text", "Value", first_rise, evidence="arithmetic")
    >>> ledger.to_frame()[["published", "verdict"]].to_dict("records")
    [{'published': 0.0881, 'verdict': 'matches'}]
    """

    def __init__(self, paper: str) -> None:
        self._paper = paper
        self._published = published_entries(paper).to_dict("index")
        self._rows: dict[tuple[str, ...], dict[str, Any]] = {}

    def add(
        self,
        table: str | int,
        column: str,
        ours: pd.Series | dict[str, float],
        *,
        evidence: str,
        se: Values = math.nan,
        noise: Values = 0.0,
        rounding: Values = 0.0,
        note: str = "",
        cause: str | dict[str, str] = "",
        converged: bool = True,
        repeat: bool = False,
        span: tuple[Values, Values] = (math.nan, math.nan),
        label: str = "",
        null: Values = 0.0,
        identified: pd.Series | bool = True,
    ) -> None:
        """Record our values for some rows of one published column.

        Adding an entry again with the same evidence and label replaces it, so that a cell can be
        rerun. Of a number's rows, the first with the strongest evidence counts.

        Parameters
        ----------
        table, column : str
            Where the numbers stand, as in `sslib.datasets.published_table`.
        ours : pandas.Series or dict
            Our values by row, in the paper's signs and units. NaN where we have none.
        evidence : {"data", "model", "prediction", "arithmetic", "recovery", "calibration", "none"}
            What an agreement would show.
        se : pandas.Series or float, optional
            Our standard errors. For ``recovery`` they are also the noise.
        noise : pandas.Series or float, default 0
            The standard error that simulation, ours and the paper's, adds to the difference.
        rounding : pandas.Series or float, default 0
            The rounding of printed inputs, from `carry_rounding`. The entry's own is added.
        note : str, optional
            Recorded whatever the verdict.
        cause : str or dict, optional
            Why we differ, for all rows or by row. Recorded only beyond the tolerance.
        converged : bool, default True
            Whether the fit behind our values passed its checks. If not, they cannot match.
        repeat : bool, default False
            Whether these quantities are counted in another place. They then do not count again.
        span : pair of pandas.Series or float, optional
            The lowest and highest value over a twin's open choices. It never affects a verdict.
        label : str, optional
            Which economy or search gave our values, where a number has several.
        null : pandas.Series or float, default 0
            What a model with no effect would give. "Within 10%" is of the distance from it.
        identified : pandas.Series or bool, default True
            Whether the data can reveal the parameter. If not, it neither matches nor is close.
        """
        check_choice("evidence", evidence, EVIDENCE)
        for row, value in ours.items():
            key = (str(table), row, column)
            if key not in self._published:
                raise SpecificationError(f"The paper prints nothing at {_place(key)}.")
            printed, own_se = self._published[key], _pick("se", se, row)
            spread, nothing = _pick("noise", noise, row), _pick("null", null, row)
            tolerance, verdict, why = math.nan, "out-of-reach", ""
            if evidence not in NO_EVIDENCE:
                if evidence == "recovery":  # no standard error, no allowance
                    spread = own_se if math.isfinite(own_se) else 0.0
                carried = _pick("rounding", rounding, row)
                check_number(f"Our value at {_place(key)}", value)
                check_number(f"The noise at {_place(key)}", spread, low=0)
                check_number(f"The rounding at {_place(key)}", carried, low=0)
                check_number(f"The null at {_place(key)}", nothing)
                tolerance = printed["rounding"] + carried + 3 * spread
                known = bool(_pick("identified", identified, row))
                verdict = judge(printed, value, tolerance, converged, nothing, known)
                within = abs(value - printed["value"]) * (1 - 1e-9) <= tolerance
                if verdict == "inconclusive" and not (known and within):
                    why = UNIDENTIFIED
                elif not within:
                    why = cause if isinstance(cause, str) else cause.get(row, "")
                    why = why or (UNEXPLAINED if verdict == "differs" else "")
                elif verdict != "matches":
                    why = TOO_WIDE if converged else "A fit that failed its checks cannot match."
            # Where the paper finds no effect either, agreeing with it is no test.
            idle = nothing and abs(printed["value"] - nothing) <= 2.001 * printed["rounding"]
            reason = "repeat" if repeat else "zero" if idle and verdict in VERDICTS[:2] else ""
            fields = [self._paper, *key, printed["value"], printed["se"], float(value), own_se]
            fields += [tolerance, evidence, verdict, " ".join(f"{note} {why}".split()), reason]
            fields += [*(_pick("span", end, row) for end in span), label, spread, converged]
            self._rows[*key, evidence, label] = dict(zip(COLUMNS, fields, strict=True))

    def skip(
        self, tables: Sequence[str | int], *, file: str, places: Collection[tuple[str, str]] = ()
    ) -> None:
        """Mark as ``not-run`` the numbers of some tables that have no row yet.

        Parameters
        ----------
        tables : list of str or int
            The tables.
        file : str
            The third-party file that they need, and that is absent.
        places : list of (row, column), optional
            Mark just these, even if they have a row on weaker evidence.
        """
        for table in tables:
            check_choice("table", str(table), dict.fromkeys(key[0] for key in self._published))
        done = {key[:3] for key in self._rows}
        for key, printed in self._published.items():
            if key[0] in map(str, tables) and (key[1:] in places if places else key not in done):
                fields = [self._paper, *key, printed["value"], printed["se"], *[math.nan] * 3]
                fields += ["data", "not-run", f"Needs {file}.", "", math.nan, math.nan]
                fields += ["", math.nan, True]
                self._rows[*key, "data", ""] = dict(zip(COLUMNS, fields, strict=True))

    def to_frame(self) -> pd.DataFrame:
        """Return the rows so far, in the order of the paper."""
        place = {key: k for k, key in enumerate(self._published)}
        keys = sorted(self._rows, key=lambda key: (place[key[:3]], EVIDENCE.index(key[3])))
        rows = pd.DataFrame([self._rows[key] for key in keys], columns=COLUMNS)
        return rows.assign(uncounted=uncounted(rows, self._paper)) if keys else rows

    def show(
        self,
        table: str | int,
        *,
        evidence: str | None = None,
        rows: Sequence[str] | None = None,
        columns: Sequence[str] | None = None,
    ) -> Comparison:
        """Lay a table out with our numbers under the paper's, for a notebook to display.

        Parameters
        ----------
        table : str or int
            The paper's table.
        evidence : str, optional
            Show only this kind of evidence.
        rows, columns : list of str, optional
            Show only these.

        Returns
        -------
        object
            Displays as HTML, prints as text, and has the methods ``as_text`` and ``as_latex``. Each
            line of ours is labelled with its evidence.
        """
        frame = self.to_frame()
        filters = {
            "table": [str(table)],
            "evidence": None if evidence is None else [evidence],
            "row": rows,
            "column": columns,
        }
        for name, wanted in filters.items():
            if wanted is not None:
                frame = frame[frame[name].isin(wanted)]
        if frame.empty:
            raise SpecificationError(f"The ledger has no such rows for table {table} yet.")
        return Comparison(frame)

    def counts(self) -> pd.DataFrame:
        """Count the numbers by evidence and verdict, each once, and leaving out shared zeros."""
        counts = count_verdicts(self.to_frame(), ["evidence"])
        return counts.loc[[name for name in EVIDENCE if name in counts.index]].rename_axis(None)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the rows as CSV, provided that every published number has one.

        Parameters
        ----------
        path : path
            The file to write.
        """
        done = {key[:3] for key in self._rows}
        if absent := [f"({_place(key)})" for key in self._published if key not in done]:
            raise SpecificationError(f"The ledger has no row for {listing(absent, 5)}.")
        write(Path(path), self.to_frame().to_csv(index=False, lineterminator="\n").encode())


def _place(key: tuple[str, str, str]) -> str:
    return "table {}, row {!r}, column {!r}".format(*key)


def _pick(name: str, values: Values, row: str) -> float:
    if not isinstance(values, pd.Series):
        return float(values)
    if row not in values.index:
        raise SpecificationError(f"{name} has no value for the row {row!r}.")
    return float(values[row])
