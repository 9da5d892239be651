import numpy as np
import pandas as pd
import pytest
from statsmodels.tools import numdiff

import sslib
from sslib.datasets import cartel, third_party_file
from sslib.errors import ConvergenceWarning, DataError, MissingFileError, SpecificationError
from sslib.models.stochastic_bands import _kernels, _model

TRUTH = cartel.parameters()
FULL = {"desired": "C(firm) + cost + cartel", "bands": "cartel"}
FULL |= {"asymmetric": True, "random_effect": True}
PANEL = cartel.simulate(products=60, quarters=12)


def reread(data):
    return sslib.read_prices(data, item="product", time="quarter", log_price="log_price")


def model_of(data=PANEL.data, **options):
    return sslib.StochasticBands(reread(data), **FULL | options)


@pytest.fixture(scope="module")
def result():
    return model_of().fit()


def test_recovery_from_far_away():
    far = 0 * TRUTH + pd.Series({"sigma_c": 1, "sigma_e": 1, "sigma_u": 1}).reindex(
        TRUTH.index
    ).fillna(0)
    model = sslib.StochasticBands(cartel.simulate(products=300, seed=4), **FULL)
    fit = model.fit(start=far)
    assert fit.converged
    assert ((fit.params - TRUTH).abs() < 3.5 * fit.bse).all()
    np.testing.assert_allclose(fit.params, model.fit().params, atol=1e-6)


def test_units_of_a_covariate_do_not_matter(result):
    scaled = model_of(PANEL.data.assign(cost=1e4 * PANEL.data["cost"] + 3e4)).fit()
    assert scaled.llf == pytest.approx(result.llf, abs=1e-6)
    assert scaled.tvalues["desired.cost"] == pytest.approx(result.tvalues["desired.cost"], rel=1e-4)


def test_observed_information(result):
    model = model_of()
    hessian = numdiff.approx_hess3(
        result.params.values, lambda x: model.loglike(pd.Series(x, TRUTH.index)), epsilon=1e-4
    )
    np.testing.assert_allclose(result.bse, np.sqrt(np.diag(np.linalg.inv(-hessian))), rtol=1e-3)


@pytest.mark.parametrize("random_effect", [True, False])
def test_clustered_errors_from_each_clusters_own_likelihood(random_effect):
    data = PANEL.data.assign(shop=(PANEL.data["product"] - 1) // 6)
    options = {"desired": "cost + cartel + I(1.0 * (firm > 1))", "random_effect": random_effect}
    plain, clustered = (
        model_of(data, **options).fit(),
        model_of(data, **options).fit(cluster="shop"),
    )
    scores = []
    for _, shop in data.groupby("shop"):
        own = model_of(shop, **options)
        scores.append(
            numdiff.approx_fprime(
                plain.params.values,
                lambda x, own=own: own.loglike(pd.Series(x, plain.params.index)),
                1e-5,
                centered=True,
            )
        )
    influence = np.array(scores) @ plain.cov_params().values
    np.testing.assert_allclose(clustered.bse**2, 10 / 9 * (influence**2).sum(axis=0), rtol=1e-3)
    assert "only 10 clusters" in clustered.notes[0]


def test_common_bands_are_a_restriction(result):
    common = model_of(asymmetric=False).fit()
    assert common.params["fall.cartel"] == common.params["rise.cartel"]
    assert common.llf == pytest.approx(model_of().loglike(common))
    assert common.llf < result.llf


def test_no_constant():
    fit = model_of(desired="0 + C(firm) + cost + cartel").fit()
    assert "desired.Intercept" not in fit.params
    assert fit.llf == pytest.approx(model_of().fit().llf)


def test_one_mask_and_its_report(tmp_path):
    data = PANEL.data.drop(index=5)
    data.loc[[0, 8], "cost"] = np.nan
    fit = model_of(data).fit()
    assert fit.dropped == {
        "first quote of an item": 60,
        "first quote after a gap": 1,
        "missing cost": 1,
    }
    assert fit.dropped_rows[[6, 8]].tolist() == ["first quote after a gap", "missing cost"]
    assert fit.nobs == len(data) - 62  # row 9 still has its lag
    fit.save(tmp_path / "fit.json")
    assert str(sslib.load(tmp_path / "fit.json")) == str(fit)


def test_columns_inside_transforms_are_masked_too():
    data = PANEL.data.assign(cost=PANEL.data["cost"].mask(PANEL.data.index == 8))
    assert model_of(data, desired="C(firm) + center(cost) + cartel").fit().llf == pytest.approx(
        model_of(data).fit().llf
    )


def test_item_codes_as_text_get_the_same_halton_draws():
    as_text = PANEL.data.astype({"product": str})
    values = [model_of(d).loglike(TRUTH, integration="halton") for d in (PANEL.data, as_text)]
    assert values[0] == values[1]


def test_an_absent_random_effect_is_named():
    # Each product's shocks alternate in sign, so products differ less than chance would have it.
    data = cartel.simulate(products=60, params={"sigma_u": 0}, persistence=-0.6).data
    with pytest.warns(ConvergenceWarning, match="Not identified: sigma_u\\."):
        fit = model_of(data).fit()
    assert fit.bse.index[fit.bse.isna()].tolist() == ["sigma_u"]


def test_a_band_that_never_binds_is_named():
    data = cartel.simulate(products=60, params={"rise.cartel": -50, "fall.cartel": -50}).data
    with pytest.warns(
        ConvergenceWarning, match="identified: rise.cartel, fall.cartel.*shrunk to nothing"
    ):
        assert not model_of(data).fit().converged


def test_a_fixed_band_is_named():
    with pytest.warns(ConvergenceWarning, match="sigma_c has run to zero"):
        model_of(cartel.simulate(products=30, params={"sigma_c": 1e-6}).data).fit()


def with_prices(transform):
    return PANEL.data.assign(
        log_price=PANEL.data.groupby("product")["log_price"].transform(transform)
    )


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (with_prices("cummax"), {}, "no falls"),
        (with_prices("cummin"), {}, "no rises"),
        (PANEL.data.assign(log_price=PANEL.data["desired"]), {}, "no unchanged prices"),
        (
            cartel.simulate(products=30, params={"fall.cartel": 9}).data,
            {},
            "cartel are constant.*ever falls",
        ),
        (PANEL.data, {"desired": "cost + log_price"}, "the price itself"),
        (
            PANEL.data.astype({"cost": str}).replace({"cost": {str(PANEL.data["cost"][3]): "."}}),
            {},
            "'.' in row 3",
        ),
        (PANEL.data.assign(cost=np.nan), {}, "No usable quote"),
        (PANEL.data, {"desired": "log(cost)"}, r"log\(cost\) is not finite in row"),
        (PANEL.data.query("product == 1"), {"desired": "cost", "bands": "1"}, "several items"),
    ],
)
def test_unsuitable_data(data, options, message):
    with pytest.raises(DataError, match=message):
        model_of(data, **options).fit()


@pytest.mark.parametrize(
    ("options", "fit", "message"),
    [
        (
            {"desired": "cost + cartel + I(2 * cost - cartel)"},
            {},
            r"In desired, cost, cartel, I\(.* are collinear",
        ),
        ({"bands": "cartel + I(1 - cartel)"}, {}, "In bands, Intercept, cartel"),
        ({"desired": "costs"}, {}, "costs.*The columns are"),
        ({"desired": "log_price ~ cost"}, {}, "right-hand side"),
        ({"desired": ["cost"]}, {}, "right-hand side"),
        ({"desired": "cost +* ("}, {}, "Cannot read"),
        ({"desired": "I(cost.shift(1).fillna(0))"}, {}, "order of the rows"),
        ({"bands": "0"}, {}, "no terms"),
        ({}, {"integration": "simpson"}, "Unknown integration"),
        ({}, {"draws": 50}, "draws= is no option of integration='adaptive'"),
        ({}, {"integration": "hermite", "points": 1}, "points must be"),
        ({}, {"integration": "halton", "draws": 10**9}, "too many"),
        ({"random_effect": False}, {"integration": "halton"}, "nothing to integrate"),
        ({}, {"cov_type": "robust"}, "Unknown cov_type"),
        ({}, {"start": {"sigma_e": 0}}, "sigma_e must"),
        ({"asymmetric": False}, {"start": TRUTH}, "fall.cartel must equal"),
    ],
)
def test_bad_specifications(options, fit, message):
    with pytest.raises(SpecificationError, match=message):
        model_of(**options).fit(**fit)


@pytest.fixture(scope="module")
def authors():
    try:
        path = third_party_file("stickyprices.dta")
    except MissingFileError as error:
        pytest.skip(str(error))
    panel = sslib.read_prices(path, item="id", time="quarter", log_price="ln_price")
    return lambda **options: sslib.StochasticBands(
        panel, **FULL | {"desired": "C(firm) + ln_materials + cartel"} | options
    )


def test_the_slides(authors):
    fit = authors().fit(integration="halton", draws=50, burn=15)
    assert fit.llf == pytest.approx(-446.50523, abs=1e-5)
    rows = ["_cons", "firm2", "firm3", "ln_materials", "cartel", "Upper: _cons", "Upper: cartel"]
    rows += ["Lower: _cons", "Lower: cartel", "sigma_c", "sigma_e", "sigma_u"]
    printed = sslib.datasets.published_table("cartel", "likelihood").loc[rows]
    np.testing.assert_allclose(fit.params, printed["Coef."], rtol=0, atol=5e-7)
    np.testing.assert_allclose(fit.bse, printed["Std. Err."], rtol=0, atol=1e-7)
    assert "Integration error" in fit.notes[0]


def test_the_help_file(authors):
    assert authors().fit(integration="hermite", points=12).llf == pytest.approx(
        -443.92154, abs=1e-5
    )
    pooled = authors(asymmetric=False, random_effect=False).fit()
    assert pooled.params[["sigma_c", "sigma_e"]].tolist() == pytest.approx(
        [0.3259477, 0.1354879], abs=1e-5
    )
    assert pooled.llf - 150 * np.log(np.sqrt(np.pi)) == pytest.approx(-1065.8609, abs=1e-4)


def test_the_default_is_accurate_on_the_authors_file(authors):
    fit = authors().fit()
    assert fit.llf == pytest.approx(
        authors().loglike(fit, integration="hermite", points=250), abs=1e-6
    )


def test_a_band_on_its_way_to_infinity_stops_the_search(monkeypatch):
    design = cartel.simulate(products=60)
    calvo = sslib.models.Rule(sigma=0.1, free=0.3, persistence=0).simulate(design)
    model, calls = sslib.StochasticBands(calvo, random_effect=True), []
    kernel = _kernels.log_likelihood
    monkeypatch.setattr(_kernels, "log_likelihood", lambda *a: calls.append(0) or kernel(*a))
    with pytest.warns(ConvergenceWarning, match="stopped early.*exponential"):
        model.fit()
    stopped = len(calls)
    monkeypatch.setattr(_model, "_diagnose", lambda *_: "")
    with pytest.warns(ConvergenceWarning):
        model.fit()
    assert len(calls) - stopped > 1.5 * stopped


def test_the_integration_error_and_the_wald_test():
    model = model_of()
    fit = model.fit(integration="hermite", points=6)
    assert fit.statistics["integration_error"] == pytest.approx(fit.llf - model.loglike(fit))
    names = TRUTH.index[1:5]
    beta, covariance = fit.params[names], fit.cov_params().loc[names, names]
    assert fit.statistics["wald"] == pytest.approx(beta @ np.linalg.solve(covariance, beta))


def test_the_covariance_carries_back_to_the_optimisers_coordinates(result):
    sample = model_of()._sample
    again = sample.covariance(sample.point(result), sample.point_covariance(result))
    np.testing.assert_allclose(again, result.cov_params(), rtol=1e-8, atol=1e-14)
