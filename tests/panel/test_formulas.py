"""Any column can be named in a formula, and a term means the same wherever it is used."""

import numpy as np
import pandas as pd
import pytest
from formulaic import model_matrix

import sslib
from sslib.errors import DataWarning, SpecificationError
from sslib.panel.toolkit import build_terms


def read(table):
    return sslib.read_prices(table, item="id", time="t", price="price")


@pytest.fixture(scope="module")
def panel(quotes):
    return read(quotes.assign(sector=quotes["id"] // 5 % 2, year=2019 + (quotes["t"] - 1) / 12))


def experiments(panel, desired, cost="cost"):
    model = sslib.StochasticBands(panel, desired)
    fit = model.fit()
    lower = model.counterfactual(fit, {cost: panel.data[cost] - 0.1}, paths=4)
    return np.r_[fit.llf, lower["effect"], model.pass_through(fit.params, cost, paths=4)["effect"]]


@pytest.mark.parametrize(
    ("name", "term"),
    [
        *((name, name) for name in ("unit.cost", "scale", "log", "C", "I", "class", "kønn")),
        ("unit.cost", "`unit.cost`"),
        ("unit.cost", "I(2 * unit.cost)"),
        ("unit cost (€)", "center(`unit cost (€)`)"),
        ("unit cost", "Q('unit cost')"),
        ("log", "log(exp(log))"),
        ("scale", "scale(scale)"),
        ("class", "I(`class`)"),
    ],
)
def test_any_name(panel, name, term):
    renamed = read(panel.data.rename(columns={"cost": name}))
    got = experiments(renamed, f"C(firm) + {term}", name)
    np.testing.assert_allclose(got, experiments(panel, "C(firm) + cost"), atol=1e-6)
    logit = sslib.PairwiseLogit(renamed, term).fit()
    assert logit.params.index[0] == f"desired.{term.strip('`')}"
    assert logit.llf == pytest.approx(sslib.PairwiseLogit(panel, "cost").fit().llf)


@pytest.mark.parametrize(
    ("term", "plain", "name"),
    [
        ("I(cost - cost[a * b].mean())", "d.cost - d.cost[d.a & d.b].mean()", ""),
        ("I(~(a * b))", "~(d.a & d.b)", ""),
        ("I(cost.where(a * b, 0))", "d.cost.where(d.a & d.b, 0)", ""),
        ("I(t - 1 & 1)", "(d.t - 1) % 2", ""),
        ("I(np.array([0, 5])[t % 2])", "5 * (d.t % 2)", ""),
        ("I((t % 2 + 1).astype(str))", "d.t % 2", "[T.2]"),
        ("I(cost.apply(lambda t: t ** 2))", "d.cost**2", ""),
        ("I(np.array([t * 2 for t in cost]))", "2 * d.cost", ""),
        ("I((day - day.min()).dt.days)", "d.t - 1", ""),
    ],
)
def test_masks_positions_labels_and_dates(panel, term, plain, name):
    t = panel.data["t"]
    d = panel.assign(a=t > 9, b=panel.item % 2 == 0, day=pd.to_datetime(t, unit="D")).data
    terms = build_terms(f"1 + {term}", d, "desired")
    assert terms.names[1] == term + name
    np.testing.assert_allclose(terms.matrix[:, 1], eval(plain))
    np.testing.assert_allclose(terms.on(d[5:9]), terms.matrix[5:9])


def test_names_that_differ_only_in_their_signs(panel):
    twins = panel.assign(**{"a b": panel.data["cost"], "a.b": panel.data["t"], "a_b": 1.0})
    fit = sslib.StochasticBands(twins, "I(`a b` + 0 * `a.b` + 0 * `a_b`) + firm").fit()
    assert fit.params.index[1] == "desired.I(`a b` + 0 * `a.b` + 0 * `a_b`)"
    assert fit.llf == pytest.approx(sslib.StochasticBands(panel, "cost + firm").fit().llf)


@pytest.mark.parametrize(
    "term",
    [
        "I(cost - cost.mean())",
        "I((cost - np.median(cost)) / cost.std())",
        "I(cost - cost[t > 3].quantile(0.2))",
        "I(cost - cost.iloc[0])",
        "I(cost / max(cost))",
        "scale(cost)",
        "poly(cost, 1)",
    ],
)
def test_a_summary_is_fixed_in_every_world(panel, term):
    got = experiments(panel, f"C(firm) + {term}")
    np.testing.assert_allclose(got, experiments(panel, "C(firm) + cost"), atol=1e-6)


@pytest.mark.parametrize("term", ["cost.rank()", "I(cost - cost.groupby(t).transform('mean'))"])
def test_a_term_that_needs_other_rows_is_fitted_but_not_simulated(panel, term):
    model = sslib.PairwiseLogit(panel, "t", term) if "rank" in term else None
    model = model or sslib.StochasticBands(panel, f"C(firm) + C(t) + {term}")
    params = dict.fromkeys(model._sample.names, 0.1)
    assert np.isfinite(model.loglike(params))
    with pytest.raises(SpecificationError, match=r"cost.* depends on other rows.*panel\.assign"):
        model.counterfactual(params, {"cost": 0})


@pytest.mark.parametrize("term", ["lag(cost)", "cost.cumsum()", "I(cost.shift(1).fillna(0))"])
def test_a_term_that_needs_the_rows_order_is_refused(panel, term):
    with pytest.raises(SpecificationError, match="order of the rows"):
        sslib.StochasticBands(panel, term)


@pytest.mark.parametrize("kind", [sslib.StochasticBands, sslib.PairwiseLogit])
@pytest.mark.parametrize("term", ["scale(cost)", "I(cost / cost.std())", "bs(cost, df=4)"])
def test_a_saved_result_remembers_what_its_formula_learned(panel, tmp_path, kind, term):
    formula = term + " + C(firm)" * (kind is sslib.StochasticBands)
    (fit := kind(panel, formula).fit()).save(tmp_path / "fit.json")
    loaded = sslib.load(tmp_path / "fit.json")
    assert kind(panel, formula).loglike(loaded) == pytest.approx(fit.llf)
    with pytest.raises(SpecificationError, match=r"differ in what they mean by .*cost"):
        kind(panel.select(panel.item < 30), formula).predict(loaded)


def by_sector(panel, formula):
    def fit(part):
        return sslib.StochasticBands(part, formula).fit()

    return sslib.fit_by_group(panel, "sector", fit, jobs=1)


@pytest.mark.parametrize(
    ("formula", "unlike", "why"),
    [
        ("cost + C(firm)", {"Intercept", "C(firm)[T.c]"}, r"base of C\(firm\) is a.* is b"),
        ("cost * firm", {"Intercept", "firm[T.c]", "cost", "cost:firm[T.c]"}, "base of firm"),
        ("0 + firm + scale(cost)", {"scale(cost)", "firm[b]", "firm[c]"}, r"scale\(cost\) center"),
        ("I(cost - cost.mean()) + C(firm, Treatment('c'))", {"Intercept"}, r"cost.mean\(\) is"),
    ],
)
def test_groups_average_only_what_means_the_same(panel, formula, unlike, why):
    uneven = panel.select((panel.data["sector"] == 0) | (panel.data["firm"] != "a"))
    with pytest.warns(DataWarning, match=why):
        fits = by_sector(uneven, formula)
    means = fits.summary()["mean"]
    assert set(means.index[means.isna()]) == {f"desired.{name}" for name in unlike}
    assert fits.params["desired." + min(unlike)].notna().all()


def test_the_advised_base_level_lets_groups_be_averaged(panel):
    uneven = panel.select((panel.data["sector"] == 0) | (panel.data["firm"] != "a"))
    means = by_sector(uneven, "cost + C(firm, Treatment('b'))").summary()["mean"]
    assert means["desired.C(firm, Treatment('b'))[T.c]"] == pytest.approx(0.1, abs=0.015)


@pytest.mark.parametrize("constant", ["", "0 + "])
def test_a_year_and_its_square(panel, constant):
    fits, effects = [], []
    for trend in ("year", "I(year - 2020)"):
        terms = f"{trend} + I({trend}**2)"
        model = sslib.StochasticBands(panel, f"{constant}C(firm) + cost + {terms}", terms)
        fits.append(fit := model.fit())
        effects.append(model.counterfactual(fit, {"year": 2020.0}, paths=400))
    raw, centred = fits
    assert raw.llf == pytest.approx(centred.llf, abs=1e-6)
    assert raw.statistics["wald_df"] == centred.statistics["wald_df"]
    # The slope in 2020, and the curvature.
    slope = raw.transform(lambda p: p["desired.year"] + 4040 * p["desired.I(year ** 2)"])
    np.testing.assert_allclose(
        [slope.params.iloc[0], slope.bse.iloc[0], raw.params.iloc[5], raw.bse.iloc[5]],
        [centred.params.iloc[4], centred.bse.iloc[4], centred.params.iloc[5], centred.bse.iloc[5]],
        rtol=1e-3,
    )
    np.testing.assert_allclose(effects[0]["effect"], effects[1]["effect"], atol=1e-5)
    np.testing.assert_allclose(
        effects[0]["std_error"], effects[1]["std_error"], rtol=0.1, atol=1e-4
    )


def test_a_year_in_the_pairwise_logit_and_the_advice_for_its_cube(panel):
    raw, centred = (
        sslib.PairwiseLogit(panel, f"cost + {x} + I({x}**2)").fit() for x in ("year", "t")
    )
    assert raw.converged
    assert raw.llf == pytest.approx(centred.llf)
    with pytest.raises(SpecificationError, match="centre it"):
        sslib.StochasticBands(panel, "year + I(year**2) + I(year**3)")
    advised = "C(firm) + cost + year + I((year - 2020)**2) + I((year - 2020)**3)"
    assert sslib.StochasticBands(panel, advised).fit().converged
    with pytest.raises(SpecificationError, match="collinear"):
        sslib.StochasticBands(panel, "year + t")


def test_two_columns_of_one_name_are_refused(quotes):
    doubled = read(pd.concat([quotes, quotes["cost"]], axis=1))
    with pytest.raises(sslib.errors.DataError, match="more than one column 'cost'"):
        sslib.StochasticBands(doubled, "cost")


@pytest.mark.parametrize(
    "formula",
    ["x + C(n) + flag", "0 + C(text) + n + C(kind)", "text + C(x2) + C(flag)", "1", "kind"],
)
def test_plain_formulas_take_a_shortcut_to_the_same_matrix(formula):
    rng, rows = np.random.default_rng(0), 6000
    data = pd.DataFrame({"x": rng.normal(size=rows), "n": rng.integers(3, 9, rows)})
    data = data.assign(flag=rng.random(rows) < 0.3, text=rng.choice(list("cab"), rows))
    kind = pd.Categorical(rng.choice(list("yz"), rows), list("zwy"))
    data = data.assign(kind=kind, x2=rng.choice([0.5, -1.5], rows)).set_axis(rng.permutation(rows))
    terms = build_terms(formula, data, "desired")
    assert terms.recipe.row_by_row
    used = data.assign(kind=kind.remove_unused_categories())
    assert terms.names == list(model_matrix(formula, used).columns)
    np.testing.assert_array_equal(terms.matrix, terms.recipe.apply(data))


def test_dummies_recalled_from_an_earlier_sample_are_never_another_samples():
    samples = [
        pd.Series([0, 1, 1, 0, 1, 0]),
        pd.Series([1, 0, 0, 1, 1, 1]),
        pd.Series([True, False, False, True, True, True]),
        pd.Series([2, 0, 1, 1, 2, 0]),
        pd.Series(list("abbaab")),
        *(pd.Series(pd.Categorical(list("abbaab"), list(order))) for order in ("ab", "ba")),
    ]
    for k, kind in enumerate(2 * samples):
        data = pd.DataFrame({"kind": kind, "x": np.random.default_rng(k).random(6)})
        terms, plain = build_terms("x + C(kind)", data, "bands"), model_matrix("x + C(kind)", data)
        assert terms.names == list(plain.columns)
        np.testing.assert_array_equal(terms.matrix, plain)
        np.testing.assert_array_equal(terms.on(data[::-1]), plain[::-1])
