"""The twins and replicas still hit their targets, at the values that are stored."""

import numpy as np
import pandas as pd
import pytest

import sslib
from sslib.datasets import brazil, norway, retail, switzerland
from sslib.datasets.brazil import _twin as brazil_twin
from sslib.datasets.retail import SURVEYS
from sslib.datasets.switzerland import _twin as swiss_twin
from sslib.errors import SpecificationError
from sslib.replication._fits import stored
from sslib.replication.brazil.fits import coefficients, printed_coefficients
from sslib.replication.switzerland import fits as swiss
from tools.noise import DRAWS, fingerprint
from tools.tune import brazil_residuals, nearest, swiss_residuals


def need(has_files, form="real series"):
    if form == "real series" and not has_files:
        pytest.skip("needs the third-party files")


@pytest.mark.parametrize("form", switzerland.FORMS)
def test_the_swiss_twin_has_table_2(form, has_files):
    need(has_files, form)
    panel, economy = switzerland.twin(form=form), switzerland.twin_economy(form=form)
    assert panel.synthetic and panel.n_items == 193_583
    assert abs(len(panel) / 3_219_722 - 1) < 0.001
    assert swiss_residuals(panel, economy).abs().max(axis=None) < 0.05


def test_the_swiss_replica_has_tables_2_and_3_at_a_seed_that_did_not_calibrate_it():
    panel, economy = switzerland.replica(), switzerland.replica_economy()
    assert panel.synthetic and panel.data.columns.equals(switzerland.twin(size=0.02).data.columns)
    assert swiss_residuals(panel, economy).abs().max(axis=None) < 0.05
    ours = swiss.averaged(swiss.main_method(economy).fit(panel), economy.sectors)[0]
    near = (ours / swiss.printed(3).loc[ours.index] - 1).abs() <= 0.1
    assert near.size == 55 and near.sum(axis=None).sum() >= 45


def test_the_swiss_replicas_seed_moves_its_products_but_not_its_history():
    one, other = (switzerland.replica(seed, size=0.02) for seed in (0, 1))
    assert not np.array_equal(one.log_price, other.log_price)
    assert np.array_equal(one.log_price, switzerland.replica(0, size=0.02).log_price)
    drawn = switzerland.twin_economy(0, form="lasting trends").rates
    np.testing.assert_allclose(switzerland.replica_economy().rates, drawn, atol=1e-6)


def test_only_the_fresh_swiss_sectors_take_back_their_changes():
    panel = switzerland.twin(size=0.1)
    change = pd.Series(panel.change)
    fresh = panel.data["sector"].isin(swiss_twin.FRESH).to_numpy()
    assert change[fresh].autocorr() < -0.2 and abs(change[~fresh].autocorr()) < 0.05


def test_the_fresh_sectors_have_the_shocks_of_fresh_meat_in_tulancingo(has_files):
    need(has_files)
    panel = retail.tulancingo()

    def shocks(*subclasses):
        """An AR(1)'s changes have the autocorrelation (ρ − 1)/2 and the variance 2σ²/(1 + ρ)."""
        own = panel.select(panel.data["Subclase"].str[:2].isin(subclasses))
        change = pd.Series(own.log_price, [own.period, own.item]).unstack().diff(3)
        rho = 1 + 2 * change.stack().corr(change.shift(3).stack())
        return rho, change.stack().std() * np.sqrt((1 + rho) / 2)

    (rho, sigma), meat = swiss_twin.Variant().fresh[:2], shocks("05", "06", "07")
    assert meat == pytest.approx((rho, sigma), rel=0.25)
    assert shocks("16", "17") == pytest.approx((rho, 5 * sigma), rel=0.1)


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
    residuals = brazil_residuals(panel).abs()
    # An autocorrelation over 111 months is the noisiest target, and was calibrated at one seed.
    assert residuals.pop("Persistence") < 0.1 and residuals.max() < 0.05


def test_other_brazilian_items_have_table_1_too():
    assert brazil_residuals(brazil.twin(items=20_000, seed=5))[:5].abs().max() < 0.05


def test_the_brazilian_sample_is_cleaned_and_grows_as_the_papers_does():
    panel = brazil.twin(items=10_000)
    assert set(panel.altered_rows) == {"sale"} and "left-censored" in str(set(panel.dropped_rows))
    quotes = pd.Series(panel.time.year).value_counts()
    growth = quotes[[2001, 2002, 2003, 2004]].sum() / quotes[[1997, 1998, 1999, 2000]].sum()
    assert growth == pytest.approx(1_277_736 / 666_948, rel=0.05)


@pytest.mark.parametrize("seed", [0, 1])
def test_the_brazilian_replica_has_table_6_at_seeds_that_did_not_calibrate_it(seed):
    panel = brazil.replica(seed)
    assert panel.synthetic and panel.data.columns.equals(brazil.twin(items=40).data.columns)
    assert brazil_residuals(panel).abs().max() < 0.07
    fit = sslib.SpellProbit(panel, "gdp", "cpi", "fx").fit()
    error = (coefficients(fit) / printed_coefficients() - 1).abs()
    assert fit.converged and error[["π₁", "π₀", "CPI", "Log-likelihood"]].max() < 0.05
    # One sample's coefficient on GDP has a standard deviation of 7%, so its target is the mean.
    gdp = stored("brazil", "replica")[1].loc["6", "GDP", "Estimate"]
    assert abs(gdp.mean() / 0.6 - 1) < 0.05
    assert abs(coefficients(fit)["GDP"] - gdp.mean()) < 3 * gdp.std()
    assert panel.data.attrs["truth"]["zeta"] > 1.3 * fit.params["zeta"]


@pytest.mark.parametrize(("paper", "name"), [(p, n) for p, own in DRAWS.items() for n in own])
def test_the_stored_noise_and_ranges_come_from_todays_economies(paper, name, has_files):
    """If this fails, run `python -m tools.noise`."""
    need(has_files, name)
    then = stored(paper, "fingerprint")[0].droplevel(["table", "column"])["default"]
    assert fingerprint(paper, name) == pytest.approx(then[name], rel=1e-4)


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
    sizes = {"gdp": brazil_twin.GDP, "cpi": brazil_twin.CPI, "fx": brazil_twin.FX}
    for name, (mean, sd, rho) in sizes.items():
        own = growth[name]
        assert np.allclose([own.mean(), own.std()], [mean, sd], rtol=0.07)
        assert abs(own.autocorr() - rho) < 0.05


@pytest.mark.parametrize(
    ("draw", "options", "message"),
    [
        (switzerland.twin, {"form": "best"}, "Unknown form"),
        (switzerland.twin, {"size": 0.02, "params": {"sigma": 1}}, "Unknown parameter"),
        (switzerland.twin, {"size": 0.02, "params": {"rise": -1}}, "rise"),
        (switzerland.replica, {"seed": -1}, "seed"),
        (brazil.replica, {"items": 5}, "items"),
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
    def residuals(p, seed):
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
