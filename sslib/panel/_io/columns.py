"""Cells as users type them: blanks, codes and numbers in any style."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sslib._utils.checks import TEXT, Array, listing
from sslib.errors import DataError
from sslib.panel._io.table import Table, folded, tidy

_SIGNS = ["", ".", "..", "...", "…", ":", "-", "--", "–", "—", "?"]
_WORDS = ["na", "n/a", "n.a.", "n.a", "nan", "null", "none", "missing"]
MISSING = [*_SIGNS, *_WORDS, "<na>", "#n/a", "#na", "#nv", r"\n"]
_CODES = (
    "ARS|AUD|BRL|CAD|CHF|CLP|CNY|COP|CZK|DKK|EUR|GBP|HKD|HUF|IDR|ILS|INR|ISK|JPY|KRW|MXN|NGN|NOK|"
    "NZD|PLN|RMB|RON|RUB|SEK|SGD|TRY|UAH|USD|ZAR"
)
_CURRENCY = rf"(?:[A-Z]{{0,3}}[$¢£¥€₩₪₫₱₴₹₺₽฿₦]|(?i:{_CODES}|kr|s?fr|rs|zł|kč|ft|lei|руб|円|元)\.?)"


def _form(point: str, group: str) -> str:
    whole = rf"(?:[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?:{group}\d\d)+{group}\d{{3}})|\d+)"
    form = rf"[+-]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?"
    return form.replace(r"\d", "[0-9]")  # Arrow reads no other script's digits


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
        point, comma = self.readings["."], self.readings[","]
        return (point < comma) | (point > comma)

    @property
    def readable(self) -> NDArray[np.bool_]:
        """The cells that are numbers with either mark."""
        return ~(np.isnan(self.readings["."]) & np.isnan(self.readings[","]))


def plain_numbers(column: pd.Series) -> Numbers | None:
    """Read a column of text quickly, if all its cells are empty or written like 1234.5."""
    text = pa.array(column)
    try:
        for part in (text[:100], text):  # the first fails fast
            cast = pc.cast(pc.if_else(pc.equal(part, ""), None, part), pa.float64())
    except pa.ArrowInvalid:
        return None
    values = cast.to_numpy(zero_copy_only=False)
    # A fraction rules out the decimal comma, and whole numbers fit either mark.
    by_comma = np.broadcast_to(np.nan, len(values)) if (values > np.floor(values)).any() else values
    return Numbers({".": values, ",": by_comma}, np.isnan(values), [])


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


_ADVICE = "Say which is the decimal mark, with decimal='.' or decimal=','."


def match_names(table: Table, wanted: Sequence[str]) -> None:
    """Give the wanted columns the user's spelling, whatever their letter case in the file."""
    columns, renamed = list(table.frame.columns), {}
    for name in wanted:
        found = [c for c in columns if c == name] or [
            c for c in columns if folded(c) == folded(name)
        ]
        if len(found) != 1:
            raise DataError(
                f"There is {'more than one' if found else 'no'} column {name!r}. "
                + " ".join([f"The columns are: {listing(map(repr, columns))}.", *table.warnings])
            )
        renamed[found[0]] = name
    # Someone who asks for "price" and has "PRICE" will ask for "cost" too.
    recased = all(str(new).islower() and tidy(old) != new for old, new in renamed.items())
    if recased and len({folded(name) for name in columns}) == len(columns):
        renamed = {name: tidy(name).lower() for name in columns if isinstance(name, str)} | renamed
        table.notes.append("column names put in lower case")
    table.frame = table.frame.rename(columns=renamed)


def tidy_cells(column: pd.Series) -> pd.Series:
    """Trim the text in a column, and empty the cells that hold only spaces."""
    if isinstance(column.dtype, pd.StringDtype):
        column = column.astype(TEXT).str.strip()
        if (odd := column.notna() & (~is_ascii(column) | column.str.endswith("\0"))).any():
            codes, distinct = pd.factorize(column[odd])
            column = column.mask(odd, pd.Series(distinct.map(tidy).take(codes), column.index[odd]))
        return column.mask(column == "")
    return column.map(lambda cell: (tidy(cell) or None) if isinstance(cell, str) else cell)


def drop_blanks(table: Table) -> None:
    """Tidy a file's cells, and leave out empty rows and empty columns without a name."""
    frame = table.frame
    if all(map(pd.api.types.is_object_dtype, frame.dtypes)):  # all at once, for a wide table's sake
        cells = frame.to_numpy().flatten()
        codes, distinct = pd.factorize(cells)
        text = np.array([*(isinstance(cell, str) for cell in distinct), False])[codes]
        cells[text] = np.array([tidy(cell) or None for cell in distinct], object)[codes[text]]
        frame = pd.DataFrame(cells.reshape(frame.shape), frame.index, frame.columns, object)
    else:
        frame = pd.DataFrame({name: tidy_cells(column) for name, column in frame.items()})
    filled = frame.notna()
    spare = frame.columns.str.fullmatch(r"column \d+") & ~filled.any().to_numpy()
    table.frame = frame.loc[filled.any(axis=1).to_numpy(), ~spare]
    last = frame.columns[-1]
    if table.delimiter == "," and last == f"column {frame.shape[1]}" and not spare[-1]:
        table.warnings.append(
            f"Row {filled[last].idxmax()} has a cell beyond the last named column. Look for an "
            "unquoted comma, as in 1,050."
        )


def narrowed(column: pd.Series) -> pd.Series:
    """Give a column of cells the type that they all have, if there is one."""
    if not pd.api.types.is_object_dtype(column):
        return column
    is_text = pd.api.types.infer_dtype(column) == "string"
    return column.astype(TEXT) if is_text else column.infer_objects()


def as_codes(column: pd.Series) -> pd.Series:
    """Write codes as text, so that the number 7 and the text 7 are one item."""
    if isinstance(column.dtype, pd.StringDtype):
        return column
    codes, distinct = pd.factorize(column)
    names = [str(int(x) if isinstance(x, float) and x.is_integer() else x) for x in distinct]
    return pd.Series(
        pd.array(names, TEXT).take(codes, allow_fill=True), column.index, name=column.name
    )


class NumberReader:
    """Reads a table's columns of numbers, letting each settle the others' decimal mark."""

    def __init__(self, table: Table, names: Sequence[str], decimal: str | None) -> None:
        self._table, self._decimal = table, decimal
        self._parsed = {name: self._parse(table.frame[name]) for name in names}

    def _parse(self, column: pd.Series) -> Numbers:
        """Take the quick way where a point can only be a decimal point."""
        quick = isinstance(column.dtype, pd.StringDtype) and self._decimal != ","
        if quick and self._decimal is None:
            quick = self._table.delimiter == "," and not _may_be_thousands(column)
        return (quick and plain_numbers(column)) or parse_numbers(column)

    def price(self, name: str) -> tuple[Array, NDArray[np.bool_]]:
        """Return the values, and which cells are unreadable."""
        numbers, mark = self._parsed[name], self._mark(name)
        if mark is None:
            raise DataError(f"{self._ambiguity(name)} {_ADVICE}")
        if mark == ",":
            self._table.notes.append("decimal commas")
        if numbers.currencies:
            self._table.notes.append(f"currency signs removed ({listing(numbers.currencies, 5)})")
        if len(numbers.currencies) > 1:
            self._table.warnings.append(
                f"Column {name!r} has several currency signs ({listing(numbers.currencies, 5)}), "
                "and prices are not converted."
            )
        values = numbers.readings[mark]
        return values, ~np.isfinite(values) & ~numbers.missing

    def covariate(self, name: str) -> pd.Series:
        """Return a column as numbers if it holds nothing else, and otherwise as it is."""
        column = self._table.frame[name]
        numbers, mark = self._parsed[name], self._mark(name)
        if not numbers.readable.any() and not numbers.missing.all():
            return _other(column.mask(numbers.missing & column.ne("NA") & column.ne("None")))
        if mark is None:
            self._table.warnings.append(f"{self._ambiguity(name)} It stays text. {_ADVICE}")
            return as_codes(column)
        values = numbers.readings[mark]
        if (strays := np.isnan(values) & ~numbers.missing).any():
            if strays.sum() <= 0.2 * (~numbers.missing).sum():
                self._table.warnings.append(
                    f"Column {name!r} stays text, because '{column[strays].iloc[0]}' in row "
                    f"{column.index[strays.argmax()]} is not a number."
                )
            return as_codes(column)
        known = values[~np.isnan(values)]
        if (known == np.round(known)).all():
            # Leading zeros and long runs of digits make a code, which a number would spoil.
            text = isinstance(column.dtype, pd.StringDtype)
            cells = column if text else column[column.map(lambda x: isinstance(x, str))].astype(str)
            if cells.astype(TEXT).str.contains(r"^0\d+$|^\d{16}").any():
                return as_codes(column)
            if len(known) == len(values) and np.abs(known).max(initial=0) < 2**53:
                return pd.Series(values.astype(np.int64), column.index)
        return pd.Series(values, column.index)

    def _mark(self, name: str) -> str | None:
        """Return a column's decimal mark, or None if nothing in the table settles it."""
        own = self._parsed[name]
        if self._decimal is not None:
            return self._decimal
        if own.votes(".") or own.votes(",") or not own.twofold.any():
            return "," if own.votes(",") > own.votes(".") else "."
        numeric = [each for each in self._parsed.values() if (each.readable | each.missing).all()]
        marks = {mark for each in numeric for mark in ".," if each.votes(mark)}
        point, comma = own.readings["."], own.readings[","]
        hundreds = (point == comma) & (point >= 100) & (point < 1000)
        # Between semicolons, a code like 1.1 is too little to make 1,459 a thousand.
        if self._table.delimiter == ";" and (point > comma).any() and not hundreds.any():
            marks.discard(".")
        if len(marks) == 1:
            return marks.pop()
        # 1.234 is read in the usual way, unless semicolons, or prices like 990, hint at thousands.
        usual = self._table.delimiter != ";" and not hundreds.any()
        return "." if usual and (point < comma)[own.twofold].all() else None

    def _ambiguity(self, name: str) -> str:
        own, column = self._parsed[name], self._table.frame[name]
        at = own.twofold.argmax()
        low, high = sorted(values[at] for values in own.readings.values())
        return (
            f"Column {name!r}, row {column.index[at]}: '{column.iloc[at]}' could mean {low:g} or "
            f"{high:g}."
        )


def _may_be_thousands(column: pd.Series) -> bool:
    """Say whether every point in a column could separate thousands, as in 990 and 1.050."""
    parts = (column.iloc[:100], column)  # the first fails fast
    return all(part.dropna().str.fullmatch(r"\d{1,3}(\.\d{3})?").all() for part in parts)


def _other(column: pd.Series) -> pd.Series:
    """Type a column without numbers: as true and false, as dates, or as text."""
    words = {str(cell).lower() for cell in column.dropna().unique()[:10]}
    if words <= {"true", "false"}:
        flags = column.astype(str).str.lower().eq("true")
        return flags.astype("boolean").mask(column.isna()) if column.isna().any() else flags
    return narrowed(column)


def is_missing(column: pd.Series) -> NDArray[np.bool_]:
    """Mark the cells that are empty, or hold one of the usual marks for that."""
    codes, distinct = pd.factorize(column)
    return np.array([*(str(cell).strip().lower() in MISSING for cell in distinct), True])[codes]
