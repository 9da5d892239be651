"""The twins still hit their targets, at the values that are stored."""

import numpy as np
import pandas as pd
import pytest

import sslib
from sslib.datasets import brazil, norway, retail, switzerland
from sslib.datasets.brazil import _twin as brazil_twin
from sslib.datasets.retail import SURVEYS
from sslib.datasets.switzerland import _twin as swiss_twin
from sslib.errors import SpecificationError
from sslib.replication import brazil as brazil_tables
from sslib.replication import switzerland as swiss
from tools.tune import nearest


def need(has_files, form="real series"):
    if form == "real series" and not has_files:
        pytest.skip("needs the third-party files")


@pytest.mark.parametrize("form", switzerland.FORMS)
def test_the_swiss_twin_has_table_2(form, has_files):
    need(has_files, form)
    panel, economy = switzerland.twin(form=form), switzerland.twin_economy(form=form)
    assert panel.synthetic and panel.n_items == 193_583
    assert abs(len(panel) / 3_219_722 - 1) < 0.001
    assert swiss.residuals(swiss.sector_facts(panel), economy.sectors).abs().max(axis=None) < 0.05


def test_the_swiss_twins_sales_are_flagged_and_give_the_printed_share_of_rises():
    panel, sectors = switzerland.twin(sales=True, seed=3), switzerland.twin_economy(3).sectors
    facts = swiss.by_type(swiss.sector_facts(panel), sectors)
    assert abs(facts.loc["Total", "Share of rises"] - 61.9) < 0.5
    cut = panel.log_price - switzerland.twin(seed=3).log_price
    assert np.allclose(cut, np.log(0.8) * panel.data["sale"])


def test_zero_inflation_takes_aggregate_inflation_out_of_the_swiss_twin():
    flexible = {"rise": 0, "fall": 0}
    usual, zero = (
        switzerland.twin(size=0.02, params=flexible, zero_inflation=z) for z in (False, True)
    )
    inflation = switzerland.twin_economy().macro["inflation"].loc[usual.time].to_numpy()
    assert np.nanmax(abs(usual.change - zero.change - inflation)) < 1e-12


@pytest.mark.parametrize("form", brazil.FORMS)
def test_the_brazilian_twin_has_table_1_and_the_papers_inflation(form, has_files):
    need(has_files, form)
    panel = brazil.twin(form=form)
    assert panel.synthetic and 2.2e6 < len(panel) < 2.5e6
    assert brazil_tables.residuals(panel).abs().max() < 0.05


def test_other_brazilian_items_have_table_1_too():
    assert brazil_tables.residuals(brazil.twin(items=20_000, seed=5))[:5].abs().max() < 0.05


@pytest.mark.parametrize("form", norway.FORMS)
def test_the_norwegian_twin_has_table_a1(form):
    twin, real = norway.twin(size=10, form=form), norway.moments()
    model = sslib.PartialAdjustment(twin, ranks=norway.FORMS[form].ranks)
    assert ((model.moments - real["value"]) / real["se"]).abs().max() < 3
    ratio = np.sqrt(10 * np.diag(model.moment_covariance(replications=300))) / real["se"]
    assert ratio.between(0.7, 1.4).all()


def test_the_norwegian_covariance_keeps_the_printed_errors():
    matrix = norway.covariance()
    assert np.allclose(np.diag(matrix), norway.moments()["se"] ** 2)
    assert np.linalg.eigvalsh(matrix)[0] > 0
    assert matrix.loc["share_unchanged", "share_small_rise"] < 0


def measured(real):
    """Size each type's inflation, in per cent, by statistics that fuel and clothing cannot sway."""
    kinds = real.sectors["type"]
    means = (400 * real.rates.mean()).groupby(kinds, sort=False)
    parts = {"common": real.trend, "own": real.rates - real.trend}
    sizes = {name: 100 * x.std().groupby(kinds, sort=False).median() for name, x in parts.items()}
    return pd.DataFrame({"spread": (means.quantile(0.75) - means.quantile(0.25)) / 1.349} | sizes)


def test_the_twins_sizes_are_those_of_the_real_series(has_files):
    need(has_files)
    real = switzerland.read_cpi()
    pd.testing.assert_frame_equal(
        measured(real).rename_axis(None), swiss_twin.SIZES, atol=0.005, check_index_type=False
    )
    yearly = real.macro["inflation"].groupby(real.macro.index.year).sum()
    assert abs(yearly.std() / 2 - swiss_twin.AGGREGATE_SD) < 1e-4
    growth = brazil.read_series().diff().dropna()
    stored = {"gdp": brazil_twin.GDP, "cpi": brazil_twin.CPI, "fx": brazil_twin.FX}
    for name, (mean, sd, rho) in stored.items():
        own = growth[name]
        assert np.allclose([own.mean(), own.std()], [mean, sd], rtol=0.07)
        assert abs(own.autocorr() - rho) < 0.05


@pytest.mark.parametrize(
    ("draw", "options", "message"),
    [
        (switzerland.twin, {"form": "best"}, "Unknown form"),
        (switzerland.twin, {"size": 0.02, "params": {"sigma": 1}}, "Unknown parameter"),
        (switzerland.twin, {"size": 0.02, "params": {"rise": -1}}, "rise"),
        (brazil.twin, {"items": 5}, "items"),
        (brazil.twin, {"params": {"sector_share": -1}}, "sector_share"),
        (norway.twin, {"size": 0.5}, "size"),
        (norway.twin, {"seed": -1}, "seed"),
    ],
)
def test_bad_options(draw, options, message):
    with pytest.raises(SpecificationError, match=message):
        draw(**options)


def test_the_tuner_finds_a_distant_root():
    def residuals(p):
        return [p["size"] * (1 + p["drift"] / 0.01) / 0.3 - 1, p["size"] ** 2 / 0.04 - 1]

    assert nearest(residuals, {"size": 0.05, "drift": 0.0}) == pytest.approx(
        {"size": 0.2, "drift": 0.005}, rel=0.05
    )


@pytest.mark.parametrize("name", SURVEYS)
def test_a_retail_twin_has_its_real_panels_four_facts(name, has_files):
    targets = pd.Series(SURVEYS[name]._asdict())[2:]
    facts = [sslib.price_facts(retail.twin(name, seed=seed)) for seed in range(12)]
    np.testing.assert_allclose(pd.DataFrame(facts).mean()[targets.index], targets, rtol=0.05)
    need(has_files)
    real = getattr(retail, name)()
    real = sslib.panel.filter_temporary(real, sale="sale" if name == "sandwiches" else None)
    facts = sslib.price_facts(real, tolerance=0.01)
    np.testing.assert_allclose(facts[targets.index], targets, atol=5e-5)
