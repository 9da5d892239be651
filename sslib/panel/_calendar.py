"""One cell that names a period, as people write it."""

import datetime
import re
import unicodedata
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

# The months in English, German, French, Spanish, Portuguese, Italian, Dutch and the Scandinavian
# languages, without accents. Any three or more of their first letters will do.
_MONTHS = [
    "january januari janvier enero janeiro gennaio janner",
    "february februari fevrier febrero fevereiro febbraio",
    "march marz mrz maerz mars marzo marco maart mrt marts",
    "april avril abril aprile",
    "mayo maio maggio mei maj",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "augustus augusti aout agosto",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre desember",
]
_MONTH_NUMBER = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in range(3 + name.startswith("jui"), len(name) + 1)
}
_CLOCK = re.compile(r"(?:t|,? )\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d:?\d\d)?$")
_SEP, _NAME = r"[-/., ']*", r"(?P<name>[a-z]{3,10})"
_YEAR, _SHORT, _DAY = r"(?P<y>\d{4})", r"(?P<y>\d{4}|\d\d)", r"(?P<d>\d\d?)(?:st|nd|rd|th)?"
_FORMS = [
    re.compile(form)
    for form in [
        rf"{_YEAR}[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)",
        rf"(?P<d>\d\d?)\. ?(?P<m>\d\d?)\. ?{_SHORT}",
        rf"(?P<a>\d\d?)[-/](?P<b>\d\d?)[-/]{_SHORT}",
        rf"{_YEAR}(?:[-/:]|[- ]?m)(?P<m>\d\d?)",
        rf"(?P<m>\d\d?)[-/]{_YEAR}",
        rf"(?P<m>\d\d)\.{_YEAR}",
        rf"{_YEAR}[-/: ]?q(?P<q>\d)",
        rf"q(?P<q>\d){_SEP}{_YEAR}",
        rf"(?P<q>\d)q{_SEP}{_SHORT}",
        rf"{_YEAR}[-/: ]?[hs](?P<h>[12])",
        rf"{_YEAR}[- ]?w(?P<w>\d\d?)",
        rf"{_NAME}{_SEP}{_SHORT}",
        rf"{_YEAR}{_SEP}{_NAME}",
        rf"{_DAY}{_SEP}{_NAME}{_SEP}{_SHORT}",
        rf"{_NAME}{_SEP}{_DAY}[-/., ]+{_SHORT}",
    ]
]


class EitherWay(NamedTuple):
    """A date like 01/02/2005, read day first and month first. An impossible reading is None."""

    day_first: pd.Timestamp | None
    month_first: pd.Timestamp | None


class StataWeek(NamedTuple):
    """A week like 2005w3. Stata's years have exactly 52."""

    year: int
    week: int


Cell: TypeAlias = int | pd.Period | pd.Timestamp | EitherWay | StataWeek | None


def parse_cell(value: object) -> Cell:
    """Read a period, or return None."""
    if isinstance(value, pd.Period):
        return value
    if isinstance(value, datetime.date | np.datetime64):
        return pd.Timestamp(value).tz_localize(None)
    written = unicodedata.normalize("NFKD", str(value)).strip()
    text = "".join(c for c in written.lower() if not unicodedata.combining(c))[:60]
    if match := re.fullmatch(r"(-?\d{1,15})(\.0*)?", text, re.ASCII):
        return int(match[1])
    # A week as pandas writes it, by its first and last days.
    text = re.sub(r"^(\d{4}-\d\d-\d\d)/\d{4}-\d\d-\d\d$", r"\1", _CLOCK.sub("", text))
    for form in _FORMS:
        if match := form.fullmatch(text):
            return _build(match.groupdict(), stata=bool(re.search(r"\dw", written)))
    return None


def iso_week(year: int, week: int) -> pd.Period | None:
    """Return a week of the ISO calendar, if it exists."""
    try:
        return pd.Period(datetime.date.fromisocalendar(year, week, 1), "W")
    except ValueError:
        return None


def date(year: int, month: int, day: int) -> pd.Timestamp | None:
    """Return a day, if it exists."""
    try:
        return pd.Timestamp(datetime.date(year, month, day))
    except (ValueError, OverflowError):
        return None


def _build(groups: dict[str, str], stata: bool) -> Cell:
    name = groups.pop("name", None)
    parts = {key: int(text) for key, text in groups.items()}
    year = parts["y"]
    if len(groups["y"]) == 2:
        year += 1900 if year >= 50 else 2000
    if name is not None:
        parts["m"] = _MONTH_NUMBER.get(name, 0)
    if "a" in parts:
        ways = EitherWay(date(year, parts["b"], parts["a"]), date(year, parts["a"], parts["b"]))
        return ways if ways != (None, None) else None
    if "h" in parts:
        return pd.Period(year=year, month=6 * parts["h"] - 5, freq="6M")
    if "w" in parts:
        valid = 1 <= parts["w"] <= 53
        return StataWeek(year, parts["w"]) if stata and valid else iso_week(year, parts["w"])
    day = date(year, 3 * parts["q"] if "q" in parts else parts["m"], parts.get("d", 1))
    return day if day is None or "d" in parts else day.to_period("Q" if "q" in parts else "M")
