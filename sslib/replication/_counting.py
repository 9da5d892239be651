"""Which rows count towards a score, so that no agreement counts twice or comes for free."""

from functools import cache

import pandas as pd

from sslib.datasets._published import published_entries
from sslib.replication._rules import VERDICTS

KEY = ["table", "row", "column"]


def uncounted(rows: pd.DataFrame, paper: str) -> pd.Series:
    """Give the reason for each row that does not count. A number's strongest row comes first."""
    rounding = rows.join(published_entries(paper)["rounding"], on=KEY)["rounding"]
    zero = (rows["published"] == 0) & (rows["ours"].abs() <= rounding)
    repeat = [key in _repeats(paper) for key in rows[KEY].itertuples(index=False, name=None)]
    reasons = rows["uncounted"].mask(pd.Series(repeat, rows.index, bool), "repeat")
    return reasons.mask(zero, "zero").mask(rows.duplicated(KEY), "second check")


def count_verdicts(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Count the rows that count, with a column for each verdict that occurs."""
    counted = rows[rows["uncounted"].fillna("") == ""]
    counts = counted.groupby([*by, "verdict"]).size().unstack(fill_value=0)
    return counts[[name for name in VERDICTS if name in counts]].rename_axis(columns=None)


@cache
def _repeats(paper: str) -> set[tuple[str, str, str]]:
    """Find where a column and an earlier one share five rows or more, and agree in all of them."""
    columns = published_entries(paper)["value"].groupby(["table", "column"], sort=False)
    earlier: list[dict[str, float]] = []
    repeats = set()
    for (table, column), values in sorted(columns, key=lambda pair: pair[0][0]):
        own = values.droplevel(["table", "column"]).to_dict()
        for other in earlier:
            shared = own.keys() & other.keys()
            if len(shared) >= 5 and all(own[row] == other[row] for row in shared):
                repeats |= {(table, row, column) for row in shared}
        earlier.append(own)
    return repeats
