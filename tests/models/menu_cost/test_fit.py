import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import sslib
from sslib.datasets import magazines
from sslib.errors import ConvergenceWarning, DataError, MissingFileError, SpecificationError
from sslib.models.menu_cost import solve
from sslib.models.menu_cost._moments import REGRESSORS
from sslib.models.menu_cost._solve import Problem

PROCESS = magazines.process()
SETTING = {"inflation": "inflation", "window": (1959, 1979), "process": PROCESS}
TRUTH = {"cost_mean": -3.0, "cost_sd": 1.5, "cost_rho": 0.6, "elasticity": 3.0, "curvature": 1.1}
KNOWN = {"elasticity": 3.0, "curvature": 1.1}
DATA = magazines.simulate(magazines=60, params=TRUTH).data


def model_of(data=DATA, **options):
    panel = sslib.read_prices(data, item="firm", time="year", log_price="log_price")
    return sslib.MenuCost(panel, "sales", **SETTING | options)


def with_ages(data):
    moved = data.groupby("firm")["log_price"].diff(-1).fillna(0) != 0
    last = data["year"].where(moved).groupby(data["firm"]).ffill().groupby(data["firm"]).shift()
    return data.assign(age=data["year"] - last)


def test_observations_by_hand():
    years = np.arange(2000, 2010)
    base = pd.DataFrame(
        {"year": years, "sales": 10.0 + years % 3, "inflation": 0.01 * (years - 1999) ** 1.5}
    )
    rng = np.random.default_rng(0)
    prices = [
        [0, 0, 0.2, 0.2, 0.2, 0.5, 0.5, 0.5, 0.6, 0.6],
        *(np.cumsum(0.1 * (rng.random(10) < 0.4)) for _ in range(5)),
    ]
    data = pd.concat(base.assign(firm=k, log_price=p) for k, p in enumerate(prices)).reset_index(
        drop=True
    )
    rows = model_of(data.drop(index=6), window=None).observations.query("item == 0")
    # 2001 is the first change; 2005 and 2006 end in a gap; 2007 follows one.
    assert rows["year"].tolist() == [2002, 2003, 2004, 2008]
    assert rows["age"].tolist() == [1, 2, 3, 1]
    third = rows.iloc[2]
    assert third[["change", "previous_change"]].tolist() == pytest.approx([0.3, 0.2])
    assert third["cumulative_inflation"] == pytest.approx(base["inflation"][2:5].sum())
    assert third["cumulative_sales"] == pytest.approx(np.log(base["sales"][4] / base["sales"][1]))
    assert third["sales"] == pytest.approx(base["sales"][4] / base["sales"][:9].mean())


def test_the_regression_against_statsmodels():
    model = model_of()
    rows = model.observations
    x = pd.concat([rows[REGRESSORS], pd.get_dummies(rows["item"], dtype=float)], axis=1)
    peer = sm.OLS(1.0 * (rows["change"] != 0), x).fit(cov_type="HC1")
    np.testing.assert_allclose(model.moments[:5], peer.params.iloc[:5])
    np.testing.assert_allclose(model.slope_covariance, peer.cov_params().iloc[:5, :5])
    plain = peer.model.fit().cov_params().iloc[:5, :5]
    np.testing.assert_allclose(model_of(robust=False).slope_covariance, plain)


@pytest.mark.parametrize("age", [None, "age"])
@pytest.mark.parametrize("seed", range(3))
def test_the_simulator_sees_what_the_data_path_sees_on_ragged_panels(age, seed):
    data = with_ages(DATA)
    rng = np.random.default_rng(seed)
    entry = rng.integers(1939, 1970, 60)[data["firm"]]
    kept = (data["firm"] == 0) | ((data["year"] >= entry) & (rng.random(len(data)) > 0.05))
    model = model_of(data[kept], age=age)
    steps = np.rint(np.diff(DATA["log_price"].to_numpy().reshape(60, -1)) / 0.005).astype(int)
    d = model._design
    ours = model._simulator(1, len(d.seen), 0).observe(steps, True)
    np.testing.assert_allclose(ours, model.moments, rtol=1e-7)

    copy = model.simulate(TRUTH, seed=seed)
    assert (
        copy.data[["firm", "year"]]
        .merge(data[kept])[["firm", "year"]]
        .equals(copy.data[["firm", "year"]])
    )
    assert sslib.price_facts(copy)["pairs"] == d.seen.sum()


def test_simulated_firms_follow_the_policy():
    solution, chain = solve(TRUTH, PROCESS), PROCESS.chain()
    for _, firm in DATA.query("firm < 10").groupby("firm"):
        x, checked = None, 0
        for row, change in zip(firm.itertuples(), np.diff(firm["log_price"]), strict=False):
            a, b = divmod(chain.nearest(row.inflation, row.sales), 7)
            k = np.argmin(abs(solution.costs - row.cost))
            if x is not None:
                x -= 0.005 * round(solution.inflation[a] / 0.005)
                adjusts = solution.adjusts[a, b, k, np.argmin(abs(solution.prices - x))]
                assert change == pytest.approx((solution.reset[a, b, k] - x) * adjusts, abs=1e-9)
                checked += 1
            if change:
                x = solution.reset[a, b, k]
        assert checked > 20


def test_simulated_costs_and_moments():
    data = magazines.simulate(magazines=3000, params=TRUTH).data
    costs = np.log(
        data.pivot(index="firm", columns="year", values="cost").dropna(axis=1).to_numpy()
    )
    assert costs.mean() == pytest.approx(-3, abs=0.03)
    assert np.corrcoef(costs[:, 1:].ravel(), costs[:, :-1].ravel())[0, 1] == pytest.approx(
        0.6, abs=0.04
    )
    model = model_of(data)
    miss = (model.moment_function(panels=3)(TRUTH) - model.moments)[:5]
    assert (miss.abs() < 4 * np.sqrt(np.diag(model.slope_covariance))).all()


@pytest.mark.filterwarnings("ignore::sslib.errors.ConvergenceWarning")
@pytest.mark.parametrize("persistent", [False, True])
def test_recovery_from_random_starts(persistent):
    truth = pd.Series(TRUTH | {"cost_rho": 0.6 * persistent})
    data = magazines.simulate(magazines=600, params=truth).data
    fit = model_of(data, persistent=persistent).fit(fixed=KNOWN, panels=3, starts=2, jumps=4)
    assert ((fit.params - truth).abs() <= [0.5, 0.4, 0.12, 0, 0]).all()
    assert fit.statistics["j_df"] == 3
    assert fit.statistics["j_pvalue"] > 0.001
    assert fit.nobs + sum(fit.dropped.values()) == len(data)


@pytest.mark.filterwarnings("ignore::sslib.errors.ConvergenceWarning")
def test_reported_estimates_and_two_stage_weights(tmp_path):
    model = magazines.model(persistent=True)
    fit = model.fit(fixed=magazines.parameters(True).drop("cost_mean").to_dict(), starts=2, jumps=1)
    covariance = fit.tables["covariance"]
    np.testing.assert_allclose(np.sqrt(np.diag(covariance))[:5], [0.010, 0.25, 0.25, 0.63, 0.37])
    assert covariance.loc["age", "cumulative_inflation"] < -0.5 * 0.010 * 0.25
    # About 180 pairs of changes lie behind the correlation.
    assert np.sqrt(covariance.iloc[5, 5]) == pytest.approx(180**-0.5, rel=0.4)
    d = model.moments - model.moment_function()(fit.params)
    assert fit.statistics["j"] == pytest.approx(d @ np.linalg.solve(covariance * 31 / 30, d))
    fit.save(tmp_path / "fit.json")
    assert str(sslib.load(tmp_path / "fit.json")) == str(fit)


@pytest.mark.filterwarnings("ignore::sslib.errors.ConvergenceWarning")
def test_the_fit_and_its_profile_both_allow_for_simulation_noise():
    model, others = model_of(), KNOWN | {"cost_sd": 1.5}
    fit = model.fit(fixed=others, start={"cost_mean": -3}, starts=0, panels=1, firms=120)

    def j(cost_mean):
        simulated = model.moment_function(panels=1, firms=120)(others | {"cost_mean": cost_mean})
        d = (model.moments - simulated)[:5]
        return d @ np.linalg.solve((1 + 60 / 120) * model.slope_covariance, d)

    assert fit.statistics["j"] == pytest.approx(j(fit.params["cost_mean"]))
    intervals = model.profile_intervals(fit, bounds={"cost_mean": (-6, 0)}, points=3)
    profile = pd.Series(intervals.attrs["profiles"]["cost_mean"])
    np.testing.assert_allclose(profile, [j(value) for value in profile.index])


def test_a_surprise_between_two_grid_steps_is_a_mixture_of_both():
    model = model_of()
    low, between, high = (size * model.response(TRUTH, size, 3, 0) for size in (0.01, 0.011, 0.015))
    np.testing.assert_allclose(between, 0.8 * low + 0.2 * high)


def test_costs_too_large_for_the_grid_are_reported():
    with pytest.warns(ConvergenceWarning, match="off the grid"):
        model_of().fit(
            fixed={"cost_mean": 3, "cost_sd": 2, "curvature": 1},
            bounds={"elasticity": (1.1, 1.2)},
            starts=2,
            jumps=1,
        )


def test_leave_one_out():
    data = DATA.sample(frac=0.95, random_state=0)
    rows = model_of(data, inflation=None, leave_one_out=True).observations
    changes = -data.pivot(index="year", columns="firm", values="log_price").diff(-1)
    for row in rows.iloc[::50].itertuples():
        assert row.inflation == pytest.approx(changes.loc[row.year].drop(row.item).mean())
    plain = model_of(data, inflation=None).observations
    np.testing.assert_allclose(
        *(r["cumulative_inflation"] - r["inflation"] for r in (rows, plain)), atol=1e-12
    )
    with pytest.raises(SpecificationError, match="leave_one_out"):
        model_of(leave_one_out=True)


def test_ragged_panels_are_simulated_in_whole_copies():
    model = model_of(DATA.iloc[:-5])
    with pytest.raises(SpecificationError, match="multiple of 60"):
        model.moment_function(firms=100)


def test_inflation_beyond_the_grid_is_reported():
    data = DATA.assign(inflation=DATA["inflation"].mask(DATA["year"] == 1970, 0.5))
    with pytest.warns(ConvergenceWarning, match="Inflation in 1970 is far above"):
        model_of(data).fit(fixed=KNOWN | {"cost_sd": 1.5}, panels=1, starts=2, jumps=1)


def test_inflation_in_other_units_is_noted():
    assert "Check its units" in model_of(DATA.eval("inflation = inflation / 12"))._notes[-1]
    assert not any("units" in note for note in model_of()._notes)


def test_only_sales_is_required():
    data = magazines.simulate(magazines=300, params=TRUTH).data.query("year >= 1959")
    model = model_of(data, inflation=None, window=None, process=None)
    rows = model.observations
    expected = data.pivot(index="year", columns="firm", values="log_price").diff().mean(axis=1)
    np.testing.assert_allclose(rows["inflation"], expected[rows["year"] + 1])
    assert np.exp(model.process.mean[0]) == pytest.approx(0.05, abs=0.03)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (DATA.assign(sales=DATA["sales"] + DATA["firm"]), {}, "differs between items in 1939"),
        (
            DATA.assign(sales=DATA["sales"].mask(DATA["year"] == 1970)),
            {},
            "Sales are missing.* 1970",
        ),
        (DATA.assign(sales="high"), {}, "not numbers"),
        (DATA.assign(sales=1.0), {}, "cumulative_sales, sales do not vary"),
        (DATA.assign(log_price=0.0), {}, "follows a known price change"),
        (DATA.query("year != 1950"), {"inflation": None}, "no inflation for 1949, 1950"),
        (with_ages(DATA).eval("age = age + 1"), {"age": "age"}, "the prices make it"),
        (DATA.eval("inflation = 100 * inflation"), {}, "0.05 for 5%"),
        (DATA.assign(age=0), {"age": "age"}, "whole number of years"),
        (
            DATA.assign(year=pd.PeriodIndex.from_ordinals(DATA["year"], freq="M")),
            {},
            "yearly quotes",
        ),
        (DATA, {"window": (1800, 1810)}, "outside the panel's years"),
        (DATA, {"process": "var"}, "process"),
    ],
)
def test_unsuitable_data(data, options, message):
    with pytest.raises((DataError, SpecificationError), match=message):
        model_of(data, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": {"cost_rho": 0.5}}, "persistent=True"),
        ({"bounds": {"curvature": (0.5, 2)}}, "no maximum"),
        ({"fixed": {"theta": 2}}, "Unknown parameter"),
        ({"panels": 10**7}, "fewer panels"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(SpecificationError, match=message):
        model_of().fit(**options)


def test_cecchettis_own_columns_agree_with_ours():
    try:
        panel = magazines.read_cecchetti()
    except MissingFileError as error:
        pytest.skip(str(error))
    assert len(panel) + len(panel.dropped_rows) == 1262
    rows = sslib.MenuCost(
        panel, "sales", age="length", window=(1959, 1979), process=PROCESS
    ).observations
    theirs = panel.data.loc[rows.index]
    assert len(rows) == 38 * 21
    assert ((rows["change"] != 0) == theirs["change"]).all()
    assert (rows["age"] == theirs["length"]).all()
    np.testing.assert_allclose(rows["cumulative_sales"], theirs["cumsales"], atol=1e-4)


def test_many_falls_are_noted():
    falling = DATA.assign(
        log_price=DATA["log_price"].where(DATA["firm"] % 3 > 0, -DATA["log_price"])
    )
    assert any("changes are falls" in note for note in model_of(falling)._notes)
    assert not any("falls" in note for note in model_of()._notes)


def test_a_solution_that_fails_its_checks_fails_the_fit(monkeypatch):
    solve = Problem.solve
    monkeypatch.setattr(Problem, "solve", lambda *given: solve(*given, max_iterations=2))
    with pytest.warns(ConvergenceWarning, match="Value iteration stopped"):
        model_of().fit(fixed=KNOWN, panels=1, starts=2, jumps=1, jobs=1)
