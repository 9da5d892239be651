"""Numbers as people write them."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sslib._types import TEXT, Array

MISSING = [
    *("", ".", "..", "...", "…", ":", "-", "--", "–", "—", "?"),
    *(
        "na",
        "n/a",
        "n.a.",
        "n.a",
        "nan",
        "null",
        "none",
        "missing",
        "<na>",
        "#n/a",
        "#na",
        "#nv",
        r"\n",
    ),
]
_CODES = (
    "ARS|AUD|BRL|CAD|CHF|CLP|CNY|COP|CZK|DKK|EUR|GBP|HKD|HUF|IDR|ILS|INR|ISK|JPY|KRW|MXN|NGN|NOK|"
    "NZD|PLN|RMB|RON|RUB|SEK|SGD|TRY|UAH|USD|ZAR"
)
_CURRENCY = rf"(?:[A-Z]{{0,3}}[$¢£¥€₩₪₫₱₴₹₺₽฿₦]|(?i:{_CODES}|kr|s?fr|rs|zł|kč|ft|lei|руб|円|元)\.?)"


def _form(point: str, group: str) -> str:
    whole = rf"(?:[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?:{group}\d\d)+{group}\d{{3}})|\d+)"
    return rf"[+-]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?"


_FORMS = {".": _form(r"\.", "[, ']"), ",": _form(",", r"[. ']")}


class Numbers(NamedTuple):
    """A column read with each decimal mark. A cell that cannot be read that way is NaN."""

    readings: dict[str, Array]
    missing: NDArray[np.bool_]
    currencies: list[str]

    def votes(self, mark: str) -> int:
        """Count the cells that make sense only with this decimal mark."""
        other = self.readings["," if mark == "." else "."]
        return int(np.sum(~np.isnan(self.readings[mark]) & np.isnan(other)))

    @property
    def twofold(self) -> NDArray[np.bool_]:
        """The cells, like 1,234, that mean different numbers with the two marks."""
        return np.abs(self.readings["."] - self.readings[","]) > 0

    @property
    def readable(self) -> NDArray[np.bool_]:
        """The cells that are numbers with either mark."""
        return ~(np.isnan(self.readings["."]) & np.isnan(self.readings[","]))


def plain_numbers(column: pd.Series) -> Array | None:
    """Read a column of text quickly, if all its cells are empty or written like 1234.5."""
    text = pa.array(column)
    try:
        pc.cast(pc.if_else(pc.equal(text[:100], ""), None, text[:100]), pa.float64())  # fails fast
        values = pc.cast(pc.if_else(pc.equal(text, ""), None, text), pa.float64())
    except pa.ArrowInvalid:
        return None
    return values.to_numpy(zero_copy_only=False)


def parse_numbers(column: pd.Series) -> Numbers:
    """Read text, or a mixture of text and numbers. Each distinct cell is read once."""
    codes, distinct = pd.factorize(column)
    cells = pd.Series(distinct)
    given = np.full(len(cells), np.nan)
    if not isinstance(cells.dtype, pd.StringDtype):
        real = np.array([_is_number(cell) for cell in cells], bool)
        given[real] = cells[real].astype(float)
        cells = cells.astype(object).where(~real, "number").astype(str)
    cells = cells.astype(TEXT)
    odd = ~is_ascii(cells)
    cells[odd] = cells[odd].str.normalize("NFKC").str.replace("−", "-").str.replace("’", "'")
    cells = cells.str.strip()
    missing = cells.str.lower().isin(MISSING).to_numpy()

    signs = cells[cells.str.contains(_CURRENCY)]
    bare = signs.str.replace(rf"^([+-]?){_CURRENCY} *", r"\1", regex=True)
    bare = bare.where(bare != signs, signs.str.replace(rf" *{_CURRENCY}$", "", regex=True))
    cells[signs.index] = bare
    cells = cells.str.replace(r"(\d)([.,])[-–—]+$", r"\1", regex=True)  # 12.– is a round price
    readings = {}
    for mark, form in _FORMS.items():
        valid, values = cells.str.fullmatch(form).to_numpy(bool), given.copy()
        digits = cells[valid].str.replace(rf"[^\deE+\-{mark}]", "", regex=True)
        values[valid] = pc.cast(pa.array(digits.str.replace(",", "."), pa.string()), pa.float64())
        readings[mark] = np.r_[values, np.nan][codes]
    used = signs[bare != signs].str.replace(r"[\d\s.,'+\-–—]", "", regex=True).unique()
    return Numbers(readings, np.r_[missing, True][codes], sorted(used))


def is_ascii(column: pd.Series) -> NDArray[np.bool_]:
    """Mark the cells of text that are empty, or hold only ASCII."""
    return pc.string_is_ascii(pa.array(column)).fill_null(True).to_numpy(zero_copy_only=False)


def _is_number(cell: object) -> bool:
    return pd.api.types.is_number(cell) and not isinstance(cell, bool | np.bool_ | complex)
