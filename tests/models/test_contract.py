"""What every model promises, tried on a ragged panel of its own economy."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sslib
from sslib.datasets import brazil, cartel, magazines, norway, retail, switzerland
from sslib.errors import ConvergenceWarning, SpecificationError

PAGE = (Path(__file__).parents[2] / "book" / "extending.md").read_text("utf-8")
EXAMPLE = re.search(r"(?s)## Adding a model.*?```python\n(.*?)```", PAGE)[1]


@cache
def page():
    exec(EXAMPLE, names := {})
    return names


def ragged(panel):
    kept = (np.random.default_rng(0).random(len(panel)) > 0.03) | (panel.item == 0)
    return (part := panel.select(kept)).assign(block=part.item // 2)


def bands():
    panel, desired = ragged(cartel.simulate()), "C(firm) + cost + cartel"
    return sslib.StochasticBands(panel, desired, "cartel", asymmetric=True, random_effect=True)


def menu():
    setting = {"inflation": "inflation", "years": (1959, 1979), "process": magazines.process()}
    return sslib.MenuCost(ragged(magazines.simulate(magazines=1000)), "sales", **setting)


def logit():
    panel = ragged(switzerland.simulate_sector(products=1000))
    return sslib.PairwiseLogit(panel, "cost", "inflation", window=None)


def spells():
    return sslib.SpellProbit(ragged(brazil.simulate(items=2500, months=60)), "gdp", "cpi", "fx")


def gradual():
    return sslib.PartialAdjustment(ragged(norway.simulate()), 0.0025)


def hazard():
    flexible = {"free_up.1": 0.15, "free_down.1": 0.1, "steep_up.1": 0.03, "steep_down.1": 0.03}
    return sslib.GeneralizedHazard(ragged(retail.simulate(flexible, items=800)), 2)


DEMAND = {"elasticity": 2.33, "curvature": 1.03}
# How to build each model, the options of its fit, and the parameters to hold in turn.
CASES = {
    "bands": (bands, {}, ["rise.cartel"]),
    "hazard": (hazard, {"starts": 1}, ["free_up.2"]),
    "logit": (logit, {}, ["desired.cost", "sigma_e"]),
    "spells": (spells, {"likelihood": "exact"}, ["zeta"]),
    "spells, no shocks": (spells, {"likelihood": "exact", "shocks": "none"}, ["sigma"]),
    "gradual": (gradual, {"panels": 2, "replications": 200}, ["january"]),
    "menu": (menu, {"smooth": True, "starts": 2, "fixed": DEMAND}, ["cost_sd"]),
    "Calvo": (lambda: page()["Calvo"](ragged(page()["model"].panel)), {}, ["sigma"]),
}


@pytest.fixture(scope="module", params=CASES)
def case(request):
    build, options, names = CASES[request.param]
    model = build()

    def fit(fixed=None, **more):
        return model.fit(**options | more | {"fixed": options.get("fixed", {}) | (fixed or {})})

    return model, fit, fit(), names


def test_the_cases_cover_the_library_and_the_page_uses_nothing_private():
    offered = {kind for kind in sslib.Model.__subclasses__() if kind.__module__.startswith("sslib")}
    assert offered <= {type(build()) for build, _, _ in CASES.values()}
    assert not re.search(r"(?<!self)\._", EXAMPLE)
    assert (abs(page()["result"].params - [0.2, 0.03]) < 3 * page()["result"].bse).all()


def test_a_fit(case):
    model, _, result, _ = case
    assert isinstance(model, sslib.Model)
    assert result.converged
    assert result.notes[0] == "The data are synthetic."
    assert sum(result.dropped.values()) == len(result.dropped_rows) > 0


def test_fixed_holds_a_parameter_and_the_rest_follow(case):
    _, fit, result, names = case
    for name in names:
        value = result.params[name] + result.bse[name]
        held = fit({name: value})
        assert (held.params[name], held.bse[name], held.constraints[name]) == (value, 0, "fixed")
        if "moments" in result.tables:
            assert held.statistics["j_df"] == result.statistics["j_df"] + 1
            assert name not in held.tables["jacobian"]
        else:  # to first order the others move by their covariance with it, and become more certain
            free, shift = held.bse > 0, result.covariance[name] / result.bse[name]
            assert (abs(held.params - result.params - shift) <= 0.2 * result.bse)[free].all()
            narrower = np.sqrt((result.bse**2 - shift**2)[free])
            np.testing.assert_allclose(held.bse[free], narrower, 0.15)
    with pytest.raises(SpecificationError, match="Unknown parameter 'nothing'"):
        fit({"nothing": 1.0})


def test_a_start_far_away_leads_to_the_same_estimates(case):
    _, fit, result, names = case
    for name in names:
        again = fit(start={name: 0.5 * result.params[name]})
        slack = 1.0 if "moments" in result.tables else 0.002
        assert (abs(again.params - result.params) <= slack * result.bse).all()
        if "starts" in result.tables:
            assert again.tables["starts"]["given"].sum() == 1
    with pytest.raises(SpecificationError, match="Unknown parameter 'nothing'"):
        fit(start={"nothing": 1.0})


def test_clusters_of_independent_items_change_the_errors_little(case):
    _, fit, result, _ = case
    ratio = (fit(cluster="block").bse / result.bse).dropna()
    assert (ratio != 1).any()
    assert ratio.between(0.5, 2).all()


def test_simulations_are_seeded_and_copy_the_design(case):
    model, _, result, _ = case
    for simulate in (model.simulate, model.replica):
        first, same, other = (simulate(result, seed=seed) for seed in (1, 1, 2))
        assert first.synthetic
        assert np.array_equal(first.log_price, same.log_price)
        assert not np.array_equal(first.log_price, other.log_price)
    assert np.array_equal(first.item, model.panel.item)
    assert np.array_equal(first.period, model.panel.period)


def test_both_questions_from_a_saved_result(case, tmp_path):
    model, _, result, _ = case
    if hasattr(model, "correct_bias"):
        result = model.correct_bias(result)
    result.save(tmp_path / "fit.json")
    loaded = sslib.load(tmp_path / "fit.json")

    table = sslib.check_fit(model, loaded, simulations=12)
    assert table.loc["frequency", "observed"] == sslib.price_facts(model.panel)["frequency"]
    assert {"kurtosis", "repeats", "correlation", "spread", "hazard_2"} <= set(table.index)
    assert table["used"].any() and not table.loc["spread", "used"]
    main = table.loc[["frequency", "size", "repeats"]]
    np.testing.assert_allclose(main["simulated"], main["observed"], rtol=0.15)

    response = sslib.cost_response(model, loaded)
    assert response.index.tolist() == list(range(24))
    assert response["effect"].between(response["lower"], response["upper"]).all()
    assert 0 < response["upper"][0] - response["lower"][0] < 0.3
    assert 0.1 < response["effect"][0] < response["effect"][23] == pytest.approx(1, abs=0.02)

    with pytest.warns(ConvergenceWarning, match="no confidence bands"):
        failed = sslib.cost_response(model, replace(loaded, problems=("Lost.",)))
    pd.testing.assert_series_equal(failed["effect"], response["effect"])
    assert failed["lower"].isna().all()
