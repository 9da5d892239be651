import json
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

import sslib
from sslib.errors import FormatError, SpecificationError

rng = np.random.default_rng(1)
X = pd.DataFrame(rng.standard_normal((200, 3)), columns=["a", "rise.b", "C(c)[T.2]"])
PEER = sm.Logit(rng.random(200) < 1 / (1 + np.exp(-X @ [1, 0.5, 0])), X).fit(disp=0)
RESULT = sslib.Result(
    title="Logit", params=PEER.params, covariance=PEER.cov_params(), nobs=200, llf=PEER.llf
)


def test_agrees_with_statsmodels():
    for name in ("bse", "tvalues", "pvalues"):
        pd.testing.assert_series_equal(getattr(RESULT, name), getattr(PEER, name))
    pd.testing.assert_frame_equal(RESULT.conf_int(0.1), PEER.conf_int(0.1))


@pytest.mark.parametrize(
    "hypothesis",
    [
        "a = 2 * rise.b, C(c)[T.2] == 1e-1",
        ["a - 2 * rise.b = 0", "C(c)[T.2] = 0.1", "2 * a = 4 * rise.b"],
        lambda p: [p["a"] - 2 * p["rise.b"], p.iloc[2] - 0.1],
    ],
)
def test_wald(hypothesis):
    peer = PEER.wald_test(([[1, -2, 0], [0, 0, 1]], [0, 0.1]), scalar=True)
    assert RESULT.wald_test(hypothesis) == pytest.approx((peer.statistic, 2, peer.pvalue))


@pytest.mark.parametrize(
    "hypothesis", ["z = 0", "abs(a) = 1", "a >= 1", "a / 0 = 1", "a = ", "a = 1, a = 2", ""]
)
def test_bad_hypotheses(hypothesis):
    with pytest.raises(SpecificationError):
        RESULT.wald_test(hypothesis)


def test_a_chain_is_several_restrictions():
    assert RESULT.wald_test("a = -rise.b = 0") == pytest.approx(RESULT.wald_test("a, rise.b"))
    assert RESULT.wald_test("a = rise.b = 0").df == 2


def test_save_refuses_a_misleading_name(tmp_path):
    with pytest.raises(FormatError, match="writes JSON"):
        RESULT.save(tmp_path / "fit.csv")


def test_delta_method_against_the_analytic_gradient():
    a, b, _ = PEER.params
    gradient = np.array([[1 / b, -a / b**2, 0], [np.exp(a), 0, 0]])
    new = RESULT.transform(lambda p: {"ratio": p["a"] / p["rise.b"], "odds": np.exp(p["a"])})
    assert new.params.to_dict() == pytest.approx({"ratio": a / b, "odds": np.exp(a)})
    expected = gradient @ PEER.cov_params().values @ gradient.T
    np.testing.assert_allclose(new.cov_params(), expected, rtol=1e-7)


def test_fixed_tied_and_unidentified_parameters():
    names = ["a", "tied", "fixed", "lost"]
    covariance = pd.DataFrame(0.04 * np.outer([1, 1, 0, np.nan], [1, 1, 0, np.nan]), names, names)
    result = sslib.Result(title="", params=pd.Series([1, 1, 0, 3.0], names), covariance=covariance)
    new = result.transform(lambda p: [p["a"] + p["tied"] + np.sqrt(p["fixed"]), p["lost"]])
    np.testing.assert_allclose(new.bse, [0.4, np.nan])
    assert np.isnan(result.pvalues["fixed"])
    for hypothesis in ("a = tied", "fixed = 1", "lost = 0"):
        with pytest.raises(SpecificationError):
            result.wald_test(hypothesis)


def test_problems_head_every_format():
    summary = replace(RESULT, problems=("a is lost.",)).summary()
    for text in (summary.as_text(), summary.as_html(), summary.as_latex()):
        assert text.index("NOT CONVERGED") < text.index("a is lost.") < text.index("Logit")
        assert f"{PEER.params['a']:.4f}" in text
    assert "NOT CONVERGED" not in str(RESULT.summary())


def test_names_stay_text():
    name = r"<script>\input{x}$_%&"
    result = replace(
        RESULT.transform(lambda p: {name: p["a"]}), notes=(name,), settings={name: name}
    )
    assert "<script>" not in result.summary().as_html()
    latex = result.summary().as_latex()
    assert r"\input" not in latex
    assert latex.count(r"\textbackslash{}input\{x\}\$\_\%\&") == 4


@given(values=st.lists(st.floats(), min_size=4, max_size=4))
def test_saving_is_exact_and_strict_json(tmp_path_factory, values):
    path = tmp_path_factory.getbasetemp() / "fit.json"
    table = pd.DataFrame(np.reshape(values, (2, 2)), columns=["σ", "nan"])
    result = replace(RESULT, tables={"t": table}, statistics={"j": values[0], "df": 3})
    result.save(path)
    json.loads(path.read_text(), parse_constant=pytest.fail)
    loaded = sslib.load(path)
    pd.testing.assert_frame_equal(loaded.tables["t"], table, check_exact=True)
    pd.testing.assert_frame_equal(loaded.cov_params(), result.cov_params(), check_exact=True)
    assert str(loaded.summary()) == str(result.summary())


def test_row_labels_are_not_saved(tmp_path):
    result = replace(RESULT, dropped={"gap": 1}, dropped_rows=pd.Series({"Secret Ltd": "gap"}))
    result.save(tmp_path / "fit.json")
    assert "Secret" not in (tmp_path / "fit.json").read_text()
    assert sslib.load(tmp_path / "fit.json").dropped == {"gap": 1}


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError("disk full")

    RESULT.save(tmp_path / "fit.json")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="disk full"):
        replace(RESULT, title="New").save(tmp_path / "fit.json")
    assert [path.name for path in tmp_path.iterdir()] == ["fit.json"]
    assert sslib.load(tmp_path / "fit.json").title == "Logit"


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX permissions")
def test_saving_keeps_permissions_and_follows_a_link(tmp_path):
    RESULT.save(path := tmp_path / "fit.json")
    path.chmod(0o640)
    (link := tmp_path / "link.json").symlink_to("fit.json")
    replace(RESULT, title="New").save(link)
    assert link.is_symlink() and sslib.load(path).title == "New"
    assert path.stat().st_mode & 0o777 == 0o640


def test_format_1_still_opens():
    result = sslib.load(Path(__file__).with_name("format_1.json"))
    assert result.params["january"] == 1
    assert result.bse["fall"] == result.bse["rise"] > 0
    assert result.constraints == {"january": "fixed", "fall": "= rise"}
    assert set(result.tables) == {"moments", "jacobian", "starts"}
    assert result.dropped == {"first quote of an item": 300}
    assert "The data are synthetic." in str(result.summary())


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:50], "not valid JSON"),
        (lambda text: "[1]", "not written by"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "book's repository"),
        (lambda text: text.replace('"covariance"', '"x"'), "damaged"),
        (lambda text: text.replace('"title"', '"x"'), "damaged"),
    ],
)
def test_bad_files(tmp_path, damage, message):
    path = tmp_path / "fit.json"
    RESULT.save(path)
    path.write_text(damage(path.read_text()))
    with pytest.raises(FormatError, match=message):
        sslib.load(path)
