import html
import re

import numpy as np
import pandas as pd
import pytest

from sslib.errors import SpecificationError
from sslib.replication import Ledger, beside, carry_rounding
from sslib.replication._rules import UNEXPLAINED


def entry(row, ours, evidence="data", **options):
    ledger = Ledger("norway")
    ledger.add(1, "(1)", {row: ours}, evidence=evidence, **options)
    return ledger.to_frame().iloc[0]


# The paper prints U as 0.1398 (0.0034), and J as 175.8 with no standard error.
@pytest.mark.parametrize(
    ("row", "ours", "options", "verdict"),
    [
        ("U", 0.13985, {}, "matches"),
        ("U", 0.13986, {}, "close"),
        ("U", 0.1432, {}, "close"),
        ("U", 0.1433, {}, "differs"),
        ("U", 0.1458, {"noise": 0.002}, "matches"),
        ("U", 0.1459, {"noise": 0.002}, "differs"),
        ("U", 0.1459, {"noise": 0.002, "rounding": 0.0001}, "matches"),
        ("U", 0.1458, {"se": 0.002}, "differs"),
        ("U", 0.1458, {"se": 0.002, "evidence": "recovery"}, "matches"),
        ("U", 0.1458, {"evidence": "recovery"}, "differs"),
        ("U", 0.1537, {"noise": 0.01}, "matches"),
        ("U", 0.1539, {"noise": 0.01}, "inconclusive"),
        ("U", 0.1398, {"converged": False}, "close"),
        ("U", 0.15, {"noise": 0.01, "converged": False}, "inconclusive"),
        ("U", 0.1398, {"identified": False}, "inconclusive"),
        ("U", 0.1420, {"identified": False}, "inconclusive"),
        ("U", 0.2, {"identified": False}, "differs"),
        ("U", 0.1420, {"null": 0.138}, "inconclusive"),  # the null is within a standard error too
        ("J", 180.0, {"null": 100.0}, "close"),
        ("J", 193.0, {"null": 100.0}, "differs"),
        ("J", 180.0, {"null": 150.0, "noise": 2.0}, "inconclusive"),
        ("J", 193.0, {}, "close"),
        ("J", 194.0, {}, "differs"),
        ("U", 0.1398, {"evidence": "calibration"}, "out-of-reach"),
        ("U", np.nan, {"evidence": "none"}, "out-of-reach"),
    ],
)
def test_verdicts(row, ours, options, verdict):
    assert entry(row, ours, **options)["verdict"] == verdict


def test_a_small_entry_matches_within_its_own_rounding():
    ledger = Ledger("magazines")
    for ours, verdict in [(0.004, "matches"), (0.006, "inconclusive")]:
        ledger.add(5, "Fraction adjusting", {"State 9": ours}, evidence="model", noise=0.01)
        assert ledger.to_frame()["verdict"].tolist() == [verdict]


def test_a_number_counts_once_and_a_shared_zero_not_at_all():
    ledger = Ledger("norway")
    ledger.add(1, "(1)", {"U": 0.1398}, evidence="recovery")
    ledger.add(1, "(1)", {"U": 0.2}, evidence="data")
    ledger.add(1, "(1)", {"J": 175.8}, evidence="arithmetic", repeat=True)
    ledger.add(1, "(3)", {"[−5%, −2.5%)": 0.0, "[−2.5%, −0.5%)": 0.1}, evidence="model")
    assert sorted(ledger.to_frame()["uncounted"]) == ["", "", "repeat", "second check", "zero"]
    assert ledger.counts().to_dict() == {"differs": {"data": 1, "model": 1}}
    again = Ledger("magazines")
    again.add("4-panel", "Model 1", {"θ": 2.33}, evidence="data")
    assert again.to_frame()["uncounted"].tolist() == ["repeat"]


def test_a_summary_repeats_the_full_table_and_not_the_other_way_round():
    ledger = Ledger("brazil")
    for table in (4, 7):
        ledger.add(table, "Estimate", {"White noise: CPI": 5.0}, evidence="prediction")
    assert ledger.to_frame().set_index("table")["uncounted"].to_dict() == {"4": "repeat", "7": ""}


def test_a_number_whose_best_row_is_a_repeat_counts_by_its_next():
    ledger = Ledger("brazil")
    ledger.add(6, "Estimate", {"σ": 0.1}, evidence="prediction", repeat=True)
    for evidence in ("arithmetic", "recovery"):
        ledger.add(6, "Estimate", {"σ": 0.1}, evidence=evidence)
    assert ledger.to_frame()["uncounted"].tolist() == ["repeat", "", "second check"]


def test_a_second_economy_has_a_row_of_its_own_that_does_not_count():
    ledger = Ledger("switzerland")
    for label, ours in {"twin": 19.0, "replica": 12.47}.items():
        ledger.add(3, "Total", {"σ": ours}, evidence="prediction", label=label)
    assert ledger.to_frame()["uncounted"].tolist() == ["", "second check"]
    assert ledger.counts().to_dict() == {"differs": {"prediction": 1}}
    assert "prediction, replica" in ledger.show(3).as_text()


def test_causes_are_kept_only_for_differences():
    assert entry("U", 0.1398, note="Always.", cause="Why.")["note"] == "Always."
    assert entry("U", 0.2, note="Always.", cause={"U": "Why."})["note"] == "Always. Why."
    assert entry("U", 0.2)["note"] == UNEXPLAINED


@pytest.mark.parametrize(
    ("row", "ours", "options", "message"),
    [
        ("Q", 1, {}, "prints nothing at table 1, row 'Q'"),
        ("U", np.nan, {}, "finite"),
        ("U", 1, {"noise": np.inf}, "finite"),
        ("U", 1, {"noise": pd.Series({"L": 1})}, "no value for the row 'U'"),
        ("U", 1, {"evidence": "proof"}, "Unknown evidence"),
    ],
)
def test_bad_rows(row, ours, options, message):
    with pytest.raises(SpecificationError, match=message):
        entry(row, ours, **options)


def test_skipping_fills_only_what_is_missing():
    ledger = Ledger("cartel")
    ledger.add("text", "Value", {"Firms": 4}, evidence="data")
    ledger.skip(["text"], file="a.dta")
    assert ledger.counts().loc["data"].to_dict() == {"matches": 1, "not-run": 5}
    assert "Needs a.dta." in ledger.show("text")._repr_html_()


def test_an_incomplete_ledger_is_not_saved(tmp_path):
    with pytest.raises(SpecificationError, match="no row for"):
        Ledger("norway").save(tmp_path / "ledger.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("columns", [["(1)"], ["(1)", "(2)"]])
def test_display(columns):
    ledger = Ledger("norway")
    for column in columns * 2:  # a rerun replaces its rows
        ledger.add(1, column, {"L": -0.25}, evidence="data", se=0.01, note="<b>")
    page = ledger.show(1)._repr_html_()
    assert all(text in page for text in ["−0.1669", "−0.2500", "(0.0100)", "✗", ">data</td>"])
    assert "<b>" not in page
    assert ledger.counts().loc["data", "differs"] == len(columns)


def cells(shown):
    def text(cell):
        return " ".join(html.unescape(re.sub("<[^>]+>", " ", cell)).split())

    rows = re.findall("<tr.*?</tr>", shown._repr_html_())
    return [[text(cell) for cell in re.findall("<t[hd].*?</t[hd]>", row)] for row in rows]


def test_each_kind_of_evidence_has_a_line_under_all_that_the_paper_prints():
    ledger = Ledger("brazil")
    ledger.add(7, "Estimate", {"White noise: ζ": 0.07}, evidence="arithmetic")
    ledger.add(7, "Estimate", {"White noise: ζ": 0.5}, evidence="recovery")
    ledger.add(7, "t", {"White noise: GDP": 7.99}, evidence="arithmetic")
    assert cells(ledger.show(7)) == [
        ["", "", "Estimate", "t"],
        ["White noise"],
        ["GDP", "paper", "0.90 (0.11)", "7.99"],
        ["arithmetic", "", "✓ 7.99"],
        ["ζ", "paper", "0.07 (0.01)", ""],
        ["arithmetic", "✓ 0.070", ""],
        ["recovery", "✗ 1 0.500", ""],
    ]


def test_beside_gives_each_of_several_tables_a_line():
    tables = {name: pd.DataFrame({"(1)": {"U": u}}) for name, u in [("a", 0.1), ("b", 0.2)]}
    assert cells(beside("norway", 1, tables))[2:] == [["a", "0.1000"], ["b", "0.2000"]]
    with pytest.raises(SpecificationError, match="single table"):
        beside("norway", 1, tables, se=tables["a"])


def test_beside_judges_nothing_and_keeps_a_label_as_text():
    mine = pd.DataFrame({"(1)": {"U": 0.15}, "(3)": {"U": 0.0}})  # column (3) prints no U
    shown = beside("norway", 1, mine, se=mine / 10, label="<b>&")
    assert cells(shown)[1:] == [["U", "paper", "0.1398 (0.0034)"], ["<b>&", "0.1500 (0.0150)"]]
    assert r"\textless{}b\textgreater{}\&" in shown.as_latex()


@pytest.mark.parametrize(
    ("ours", "message"),
    [
        (pd.DataFrame({"(1)": {"rise": 1}}), "Unknown row"),
        (pd.DataFrame({"1": {"U": 1}}), "Unknown column"),
        (pd.DataFrame({"(3)": {"U": 1}}), "prints nothing"),
        (pd.Series({"U": 1}), "needs a DataFrame"),
    ],
)
def test_beside_refuses_what_the_table_does_not_have(ours, message):
    with pytest.raises(SpecificationError, match=message):
        beside("norway", 1, ours)


def test_carried_rounding_is_the_worst_case_of_a_linear_function():
    inputs, rounding = pd.Series({"a": 1.0, "b": 2.0, "c": 3.0}), pd.Series({"a": 0.1, "b": 0.01})
    bound = carry_rounding(
        lambda x: pd.Series([x["a"] - 5 * x["b"], x["c"]]), inputs, rounding, step=0.5
    )
    assert bound.tolist() == pytest.approx([0.15, 0])
