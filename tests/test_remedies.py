"""Whatever a message tells the user to pass works, from Python and from the shell."""

import ast
import json
import re
import shlex
import warnings

import pandas as pd
import pytest

import sslib
from sslib.cli import main
from sslib.errors import DataWarning, SslibError


def dated(periods):
    return "id,t,p\n" + "".join(f"a,{t},{k + 1}\n" for k, t in enumerate(periods))


def every(step, form, count=6):
    return dated(pd.date_range("2005-01-01", periods=count, freq=step).strftime(form))


# A file, the options first tried, the right one among the remedies, and the pairs that it holds.
CASES = {
    "day or month": (every("MS", "%d/%m/%Y"), {}, "dates='day-first'", 5),
    "year first": (every("D", "%y-%m-%d"), {}, "dates='year-first'", 5),
    "quarter or month": (dated([200503, 200504, 200601, 200602]), {}, "frequency='quarter'", 3),
    "day numbers": (dated(range(16437, 16479, 7)), {}, "dates='stata'", 5),
    "Stata's weeks": (dated(range(2340, 2346)), {"dates": "stata"}, "frequency='week'", 5),
    "plain weeks": (dated(range(2340, 2346)), {"frequency": "week"}, "dates='stata'", 5),
    "plain months": (dated(range(540, 546)), {"frequency": "month"}, "dates='stata'", 5),
    "every other month": (every("2MS", "%Y-%m"), {}, "frequency='two-months'", 5),
    "every third month": (every("3MS", "%Y%m"), {}, "frequency='quarter'", 5),
    "every sixth month": (every("6MS", "%b %Y"), {}, "frequency='half-year'", 5),
    "every other quarter": (dated(["2005Q1", "2005Q3", "2006Q1"]), {}, "frequency='half-year'", 2),
    "every January": (every("YS", "%Y-%m"), {}, "frequency='year'", 5),
    "every other week": (every("14D", "%G-W%V"), {}, "frequency='fortnight'", 5),
    "halves": (
        "id,y,n,p\na,2005,1,1\na,2005,2,2\n",
        {"time": ["y", "n"]},
        "frequency='half-year'",
        1,
    ),
    "decimal mark": ("id;t;p\na;1;1,459\na;2;1,479\n", {}, "decimal=','", 1),
    "spaces": ("id t p\na 1 1,5\na 2 2,5\n", {}, "delimiter=' '", 1),
    "colons": ("id:t:p\na:1:1,5\na:2:2,5\n", {}, "delimiter=':'", 1),
    "wrong delimiter": ("id;t;p\na;1;1\na;2;2\n", {"delimiter": ","}, "delimiter=';'", 1),
    "code page": ("id,t,p\nŤ,1,1\nŤ,2,2\n".encode("cp1250"), {}, "encoding='cp1250'", 1),
    "rounding": ("id,t,p\na,1,1.99\na,2,1.9900000095\n", {}, "tolerance=1e-6", 1),
}


def complaint(path, options):
    with warnings.catch_warnings():
        warnings.simplefilter("error", DataWarning)
        with pytest.raises((SslibError, DataWarning)) as caught:
            sslib.price_facts(sslib.read_prices(path, **options))
    return str(caught.value)


@pytest.mark.parametrize("case", CASES)
def test_following_the_advice_keeps_every_quote(tmp_path, capsys, case):
    content, options, remedy, pairs = CASES[case]
    (path := tmp_path / "p.csv").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    options = {"item": "id", "time": "t", "price": "p"} | options
    assert remedy in complaint(path, options)
    name, value = remedy.split("=")
    panel = sslib.read_prices(path, **options | {name: ast.literal_eval(value)})
    assert (len(panel.dropped_rows), sslib.price_facts(panel)["pairs"]) == (0, pairs)

    command = ["facts", str(path), "--format", "json"]
    for key, given in options.items():
        command += [f"--{key}", *([given] if isinstance(given, str) else given)]
    main(command)
    advice = re.search(f"--{name} {re.escape(value)}", capsys.readouterr().err)[0]
    assert main(command + shlex.split(advice)) == 0
    out, err = capsys.readouterr()
    assert (json.loads(out)["pairs"], err) == (pairs, "")


@pytest.mark.parametrize(
    "content",
    [
        every("SMS", "%Y-%m-%d", 30),
        every("21D", "%Y-%m-%d"),
        every("26D", "%Y-%m-%d", 30),
        dated([5, 10, 15]),
        dated([2000, 2005, 2010]),
    ],
)
def test_periods_of_no_calendar_are_to_be_numbered(tmp_path, content):
    (path := tmp_path / "p.csv").write_text(content)
    columns = {"item": "id", "time": "t", "price": "p"}
    assert "number the periods" in complaint(path, columns)
    numbered = pd.read_csv(path).assign(t=lambda x: x["t"].rank().astype(int))
    assert sslib.price_facts(sslib.read_prices(numbered, **columns))["pairs"] == len(numbered) - 1


@pytest.mark.parametrize(
    "content",
    [
        dated([2005.01, 2005.02, 2005.03, 2005.04, 2005.05, 2006]),
        "id,t,p\n" + "".join(f"a,{t},{t / 10 - 0.5}\n" for t in range(9)),
        "id,t,p\n" + "".join(f"a,{t},1,5\n" for t in range(9)) + "a,9,2\n",
        "id   t  p\na    1  1\na    2  2\n",
    ],
)
def test_no_remedy_is_offered_that_would_lose_much_of_the_file(tmp_path, content):
    (path := tmp_path / "p.csv").write_text(content)
    said = complaint(path, {"item": "id", "time": "t", "price": "p"})
    assert not re.search("invalid=|delimiter=", said)


def test_a_few_bad_rows_are_counted_before_they_are_dropped(tmp_path):
    (path := tmp_path / "p.csv").write_text(dated([1, 2, 3, "soon", "later"]))
    columns = {"item": "id", "time": "t", "price": "p"}
    assert "those 2 rows with invalid='drop'" in complaint(path, columns)
    with pytest.warns(DataWarning, match="2 of 5 rows"):
        assert len(sslib.read_prices(path, **columns, invalid="drop")) == 3
