"""The numbers printed in the papers."""

from decimal import Decimal
from functools import cache
from pathlib import Path

import pandas as pd

from sslib._utils.checks import check_choice


def published_table(paper: str, table: str | int, what: str = "value") -> pd.DataFrame:
    """Return one of a paper's tables, in the paper's own signs and units.

    Parameters
    ----------
    paper : str
        The paper's key, such as "norway".
    table : str or int
        The table's number, or "text" for figures that stand only in the prose.
    what : {"value", "se", "rounding"}, default "value"
        The entries, their standard errors, or half a unit of their last printed digit.

    Returns
    -------
    pandas.DataFrame
        NaN where the paper prints nothing.

    Examples
    --------
    >>> float(published_table("norway", 1).loc["U", "(1)"])
    0.1398
    """
    check_choice("what", what, ["value", "se", "rounding"])
    return _laid_out(paper, str(table), what).copy()


@cache
def _laid_out(paper: str, table: str, what: str) -> pd.DataFrame:
    entries = published_entries(paper)
    check_choice("table", table, entries.index.unique("table"))
    cells = entries[what].xs(table, level="table")
    wide = cells.unstack().loc[cells.index.unique("row"), cells.index.unique("column")]
    return wide.rename_axis(index=None, columns=None)


@cache
def published_entries(paper: str) -> pd.DataFrame:
    """Return every number of a paper, indexed by table, row and column. Do not modify it."""
    # A wheel carries the tables inside the package; a checkout keeps them in data/.
    folder = Path(__file__).parent / "tables"
    if not folder.is_dir():
        folder = Path(__file__).parents[2] / "data" / "published"
    check_choice("paper", paper, sorted(path.name for path in folder.iterdir() if path.is_dir()))
    files = sorted((folder / paper).glob("*.csv"), key=lambda path: path.name)
    text = pd.concat(
        pd.read_csv(file, dtype=str, keep_default_na=False).assign(table=file.stem)
        for file in files
    ).set_index(["table", "row", "column"])
    decimals = text["value"].map(lambda value: -int(Decimal(value).as_tuple().exponent))
    return pd.DataFrame(
        {
            "value": text["value"].map(float),
            "se": text["se"].map(lambda value: float(value or "nan")),
            "rounding": 0.5 * 10.0**-decimals,
            "decimals": decimals,
        }
    )
