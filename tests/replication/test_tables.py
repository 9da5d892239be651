"""The tables one at a time. tests/book pins all their numbers at full size."""

import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import sslib
from sslib.cli import main
from sslib.datasets import brazil, cartel, magazines, switzerland
from sslib.datasets._published import published_entries
from sslib.errors import SpecificationError
from sslib.replication import Ledger, Replication
from sslib.replication import switzerland as switzerland_tables
from sslib.replication._fits import Predictions, stack_tables
from sslib.replication._rules import COLUMNS
from sslib.replication._run import PAPERS
from sslib.replication.cartel.fits import regress
from sslib.replication.magazines.fits import auxiliary, on_synthetic
from sslib.replication.switzerland.fits import COUNTERFACTUALS, main_method

KEY = ["table", "row", "column"]
CHEAP = {
    "cartel": ["design", "text", "frequency", "likelihood", "fit", "comparison"],
    "norway": ["A1"],
    "switzerland": ["1"],
    "brazil": ["2", "3", "4", "6", "text"],
    "magazines": ["1", "2", "5", "6", "7", "text"],
}


@pytest.mark.parametrize(("paper", "table"), [(p, t) for p, own in CHEAP.items() for t in own])
def test_a_table_runs_alone_and_gives_all_of_its_own_rows(paper, table, moved):
    rows, printed = sslib.replicate(paper, table, quick=True), published_entries(paper).index
    assert rows.columns.tolist() == COLUMNS
    assert set(rows.set_index(KEY).index) == {key for key in printed if key[0] == table}
    # Arithmetic and real data do not depend on the size of a simulation.
    exact = rows.query("evidence in ('arithmetic', 'data') and verdict != 'not-run'")
    assert exact.empty or not moved(exact)


def test_a_simulated_mean_allows_for_our_noise_and_for_the_papers_one_dataset():
    rows = sslib.replicate("magazines", 5, quick=True).query("evidence == 'model'")
    rounding = rows.join(published_entries("magazines")["rounding"], on=KEY)["rounding"]
    ours = rows["ours_se"]  # of a mean over 30 datasets
    np.testing.assert_allclose(rows["tolerance"], rounding + 3 * np.hypot(ours, ours * 30**0.5))


def test_a_table_follows_its_seed_and_not_what_was_computed_before():
    paper = Replication("magazines", seed=3, quick=True)
    paper.rows(7)
    pd.testing.assert_frame_equal(
        paper.rows(5), sslib.replicate("magazines", 5, seed=3, quick=True)
    )
    assert not paper.rows(5)["ours"].equals(sslib.replicate("magazines", 5, quick=True)["ours"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"paper": "sweden"}, "norway"),
        ({"paper": "norway", "table": 9}, "A1"),
        ({"paper": "norway", "seed": -1}, "seed"),
        ({"paper": "norway", "quick": "yes"}, "quick"),
    ],
)
def test_bad_requests(arguments, message):
    with pytest.raises(SpecificationError, match=message):
        sslib.replicate(**arguments)


@pytest.mark.parametrize("paper", PAPERS)
def test_every_printed_number_has_a_place_in_its_layout_and_in_plain_latex(paper):
    ledger, printed = Ledger(paper), published_entries(paper)
    for k, (table, row, column) in enumerate(printed.index):
        ledger.add(table, column, {row: 1e6 * (k + 1)}, evidence="data", note="χ² − 1/κ ≈ α")
    shown = [ledger.show(table) for table in printed.index.unique("table")]
    for text in ("".join(s._repr_html_() for s in shown), "".join(s.as_text() for s in shown)):
        assert all(f" {k + 1:,},000,000" in text.replace(">", " ") for k in range(len(printed)))
    assert {c for each in shown for c in each.as_latex() if not c.isascii()} == set()


def test_the_command_gives_text_csv_json_and_latex(capsys, tmp_path):
    def run(*flags):
        assert main(["replicate", "brazil", "--table", "3", *flags]) == 0
        return capsys.readouterr().out

    assert "arithmetic" in run() and "−0.92 (0.01)" in run()
    rows = pd.read_csv(io.StringIO(run("--format", "csv")))
    assert rows.columns.tolist() == COLUMNS
    assert np.allclose(rows["ours"], sslib.replicate("brazil", 3)["ours"], rtol=1e-14)
    assert [row["row"] for row in json.loads(run("--format", "json"))] == rows["row"].tolist()
    assert run("--output", str(tmp_path / "3.tex")) == ""
    assert r"$\pi$$_0$" in (tmp_path / "3.tex").read_text("utf-8")


@pytest.mark.parametrize("flags", [["--table", "12"], ["--output", "no/such/folder.csv"]])
def test_the_command_refuses_before_any_work(capsys, flags):
    assert main(["replicate", "norway", *flags]) == 2
    assert capsys.readouterr().err.count("\n") == 1


def test_the_cartels_regression_agrees_with_statsmodels():
    panel = cartel.simulate(products=60)
    data = panel.data[abs(panel.change) > 0]
    x = np.column_stack(
        [np.ones(len(data)), data.firm == 2, data.firm == 3, data.cost, data.cartel]
    )
    theirs = sm.OLS(data["log_price"], x).fit(
        cov_type="cluster", cov_kwds={"groups": data["product"]}
    )
    ours = regress(panel, "OLS")
    assert np.allclose(ours.params, theirs.params) and np.allclose(ours.bse, theirs.bse)


def test_the_plain_auxiliary_regression_agrees_with_the_models():
    model = on_synthetic(magazines.simulate(seed=2))
    assert np.allclose(auxiliary(model.observations)[:5], model.moments[:5])


@pytest.fixture(scope="module")
def swiss():
    panel = switzerland.twin(size=0.2)
    return main_method(switzerland.twin_economy()), panel.select(panel.data["sector"] == 1)


@pytest.mark.parametrize("aggregates", [False, True])
def test_the_swiss_counterfactuals_are_the_librarys(swiss, aggregates):
    method = replace(swiss[0], aggregates=aggregates)
    result, (model, quotes) = (
        method.analyse(swiss[1], counterfactuals=COUNTERFACTUALS),
        method.build(swiss[1]),
    )
    data = quotes.data
    zero = {"trend": data.trend - data.prices, "inflation": data.inflation - data["aggregate"]}
    changes = {"inflation": zero | ({"prices": 0} if aggregates else {})}
    changes |= {"trend": {"trend": 0, "inflation": 0}, "shock": {"shock": 0}}
    for name, (removed, where) in COUNTERFACTUALS.items():
        for prefix, since in {"": "change", "first: ": "first"}.items():
            options = {"groups": "group", "equations": where, "since": since}
            share = model.counterfactual(result, changes[removed], **options)["share_up"]
            assert result.statistics[prefix + name] == pytest.approx(100 * share)
    assert result.statistics["first: Zero inflation"] < result.statistics["Zero inflation"] - 2


def test_a_prediction_has_its_range_and_noise_and_outranks_a_recovery():
    def numbers(value):
        return stack_tables({"3": pd.DataFrame({"Total": {"σ": value}})})

    variants, repeats = (
        pd.DataFrame({x: numbers(x) for x in own}) for own in [(9, 11), (12, 13, 14)]
    )
    ledger = Ledger("switzerland")
    ledger.add(3, "Total", {"σ": 12.47}, evidence="recovery")
    found = Predictions(numbers(13.0), variants, repeats, "twin")
    found.record(ledger, "3", {})
    first, second = ledger.to_frame().itertuples()
    assert (first.evidence, first.low, first.high, second.uncounted) == (
        "prediction",
        9,
        13,
        "second check",
    )
    assert first.tolerance == pytest.approx(3.005) and "9.00 to 13.00" in ledger.show(3).as_text()
    # The paper's noise is independent of ours, which is 1, so their variances add.
    found.record(ledger, "3", {}, theirs=lambda _: 0.75)
    assert ledger.to_frame()["tolerance"][0] == pytest.approx(0.005 + 3 * 1.25)


@pytest.mark.filterwarnings("ignore::sslib.errors.ConvergenceWarning")  # a small sector may fail
def test_a_model_in_which_inflation_does_nothing_passes_no_cell_of_swiss_table_5():
    printed = switzerland_tables.printed(5)
    flat = stack_tables({"5": pd.DataFrame(dict.fromkeys(printed.columns[2:], printed["Model"]))})
    cached, ledger = switzerland_tables.CachedFits(quick=True), Ledger("switzerland")
    cached.numbers = lambda label: flat
    switzerland_tables.table_5(cached, ledger)
    verdicts = ledger.to_frame().query("evidence == 'prediction' and label == 'twin'")["verdict"]
    assert len(verdicts) == 15 and set(verdicts) == {"differs"}


def test_the_printed_white_noise_estimates_give_the_printed_shares():
    p = brazil.parameters("White noise")
    rises, falls = stats.norm.sf(p[["rise", "fall"]] / (p["sigma"] * np.sqrt(2)))
    assert abs(rises + falls - 0.49) < 0.015 and abs(falls / (rises + falls) - 0.441) < 0.03


@pytest.mark.rounding
def test_the_norwegian_searches_reach_their_pins(moved):
    rows = sslib.replicate("norway", table=2).query("evidence == 'recovery'")
    assert len(rows) == 30 and not moved(rows)
