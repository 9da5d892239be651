"""The smooth objective against simulated firms, and profile intervals."""

import numpy as np
import pytest

import sslib
from sslib.datasets import magazines
from sslib.errors import MissingFileError, SpecificationError
from sslib.models.menu_cost._simulate import Expectation, Simulator
from sslib.models.menu_cost._solve import Problem, as_tuple

SETTING = {"inflation": "inflation", "years": (1959, 1979), "process": magazines.process()}
KNOWN = {"elasticity": 1.66, "curvature": 1.02}


def ragged(ages):
    """Items enter, leave and skip years, and their ages may be on record."""
    data, rng = magazines.simulate(magazines=30).data, np.random.default_rng(0)
    moved = data.groupby("firm")["log_price"].diff(-1).fillna(0) != 0
    last = data["year"].where(moved).groupby(data["firm"]).ffill().groupby(data["firm"]).shift()
    first, end = (rng.integers(*span, 30)[data["firm"]] for span in [(1935, 1968), (1972, 1990)])
    keep = (data["year"] >= first) & (data["year"] <= end) & (rng.random(len(data)) > 0.04)
    data = data.assign(age=data["year"] - last)[keep | (data["firm"] == 0)]
    panel = sslib.read_prices(data, item="firm", time="year", log_price="log_price")
    return sslib.MenuCost(panel, "sales", age="age" if ages else None, **SETTING)


def real():
    try:
        return sslib.MenuCost(
            magazines.read_cecchetti(), "sales", years=(1957, 1979), process=SETTING["process"]
        )
    except MissingFileError:
        pytest.skip("needs the third-party files")


MODELS = {
    "balanced": magazines.model,
    "ragged": lambda: ragged(False),
    "ages": lambda: ragged(True),
    "real": real,
}


@pytest.mark.parametrize("persistent", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_with_a_sharp_choice_on_a_fine_grid_it_is_the_limit_of_the_simulator(name, persistent):
    design, params = MODELS[name]()._design, as_tuple(magazines.parameters(persistent))
    # Simulated firms round their prices to the grid, which still shows at a step of 0.001.
    problem = Problem(SETTING["process"].chain(), 0.9, step=0.00025)
    simulator = Simulator(problem, design, 12, 300 * len(design.seen), seed=0)
    for effects in (True, False):
        draws = simulator.moments(params, 1e-3, effects)
        exact = Expectation(problem, design, sharpness=3000).moments(params, 1e-3, effects)[0]
        assert (abs(exact - draws.mean(axis=0)) < 5 * draws.std(axis=0) / np.sqrt(11)).all()


@pytest.mark.parametrize("persistent", [False, True])
def test_the_usual_blur_moves_no_slope_by_a_third_of_the_datas_standard_error(persistent):
    model, params = magazines.model(persistent), magazines.parameters(persistent)
    miss = model.moment_function(smooth=True)(params) - model.moment_function(firms=10_000)(params)
    assert (abs(miss[:5]) < np.sqrt(np.diag(model.slope_covariance)) / 3).all()


def test_it_has_no_steps_and_no_draws():
    model, params = magazines.model(), magazines.parameters().to_dict()

    def roughness(**options):
        moments = model.moment_function(**options)
        path = [moments(params | {"cost_mean": mu}) for mu in np.linspace(-1.5, -1, 26)]
        return abs(np.diff(path, 2, axis=0)).mean()

    assert roughness(smooth=True) == roughness(smooth=True, seed=1) < roughness() / 10


@pytest.fixture(scope="module")
def fitted():
    panel = magazines.simulate(magazines=1500, params={"cost_mean": -3, "cost_sd": 1.5, **KNOWN})
    model = sslib.MenuCost(panel, "sales", **SETTING)
    return model, model.fit(fixed=KNOWN, smooth=True, starts=2)


def test_a_smooth_fit_finds_the_truth_and_its_profiles_agree_with_its_errors(fitted, tmp_path):
    model, result = fitted
    free = ["cost_mean", "cost_sd"]
    assert result.converged and (abs(result.params[free] - [-3, 1.5]) < 3 * result.bse[free]).all()
    result.save(tmp_path / "fit.json")
    intervals = model.profile_intervals(sslib.load(tmp_path / "fit.json"), points=5)
    ends, usual = intervals[["lower", "upper"]].to_numpy(), result.conf_int().loc[free].to_numpy()
    assert (abs(ends - usual) < result.bse[free].to_numpy()[:, None]).all()
    assert not intervals[["open_below", "open_above"]].any(axis=None)


def test_profiles_refuse_a_fit_to_other_data(fitted):
    for result in (fitted[1], fitted[1].params):
        with pytest.raises(SpecificationError, match="a fit of this model"):
            magazines.model().profile_intervals(result)


def test_the_printed_process_has_long_run_sales_of_one():
    assert magazines.process().mean[1] == pytest.approx(1)
