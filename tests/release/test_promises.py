"""What a release offered keeps working, and what it stored keeps opening."""

import inspect
import json
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import sslib
from sslib.datasets import magazines
from sslib.errors import FormatError
from tests.release import record

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
each_saved_fit = pytest.mark.parametrize(
    ("release", "model"),
    [(path, model) for path in RELEASES for model in record.MODELS if (path / model).exists()],
    ids=lambda value: getattr(value, "name", value),
)


# Defaults that gave wrong results, and what they are now.
CORRECTED = {"sslib.GeneralizedHazard": {"types": "None", "power": "None"}}


def breaks(old, new):
    """List the ways in which a call that fitted the old arguments could fail now."""
    now = {name: (k, kind, default) for k, (name, kind, default) in enumerate(new)}
    faults = [name for name, kind, default in new if default is None and "VAR" not in kind]
    faults = [name for name in faults if name not in {each[0] for each in old}]
    for k, (name, kind, default) in enumerate(old):
        at, own_kind, own_default = now.get(name, (None, None, None))
        moved = kind != "KEYWORD_ONLY" and (at, own_kind) != (k, kind)
        if name not in now or moved or default not in (None, own_default):
            faults.append(name)
    return faults


def test_a_break_is_noticed():
    old = record.signature(lambda a, b=1, *, c=2: 0)
    assert not breaks(old, record.signature(lambda a, b=1, d=0, *, e=0, c=2: 0))
    for changed in (
        lambda b, a=1, *, c=2: 0,
        lambda a, b=1, *, c=3: 0,
        lambda a, b=1, *, c=2, d: 0,
    ):
        assert breaks(old, record.signature(changed))


def test_the_latest_release_has_a_saved_fit_of_every_model():
    assert any(all((path / model).exists() for model in record.MODELS) for path in RELEASES)


@each_release
def test_every_name_and_argument(release):
    for name, old in json.loads((release / "interface.json").read_text()).items():
        thing = record.find(name)
        if "arguments" in old:
            now = CORRECTED.get(name, {})
            offered = [(a, kind, now.get(a, default)) for a, kind, default in old["arguments"]]
            assert not breaks(offered, record.signature(thing)), name
        if inspect.isclass(thing):
            assert set(old["members"]) <= set(record.members(thing)), name


@each_release
def test_every_flag(release):
    old, new = json.loads((release / "flags.json").read_text()), record.flags()
    for flag, (choices, required) in old.items():
        assert not new[flag][0] or (choices and set(choices) <= set(new[flag][0])), flag
        assert required or not new[flag][1], flag
    commands = {flag.partition(" -")[0] for flag in old}
    added = [flag for flag in new.keys() - old if flag.partition(" -")[0] in commands]
    assert not [flag for flag in added if new[flag][1]]


@each_saved_fit
def test_a_saved_result_opens_whole_and_drives_its_model(release, model, tmp_path):
    result = sslib.load(path := release / model / "0.json")
    result.save(tmp_path / "again.json")
    old, new = (json.loads(file.read_text()) for file in (path, tmp_path / "again.json"))
    assert all(new[key] == value for key, value in old.items() if key != "version")
    assert "converged = yes" in result.summary().as_text()
    fitted = record.MODELS[model](sslib._utils.parallel.spawn_seeds(0, 1)[0])
    assert fitted.simulate(result).synthetic
    if result.llf is not None:  # the hazard model sizes its grid afresh, so the last digits move
        assert fitted.loglike(result) == pytest.approx(result.llf, rel=1e-8)


@each_saved_fit
def test_a_study_resumes(release, model, tmp_path, monkeypatch):
    folder = shutil.copytree(release / model, tmp_path / "study")
    if (release.name, model) == ("0c8e115", "MenuCost"):  # the step that book/building.md gives
        drawn = SimpleNamespace(
            simulate=partial(magazines.simulate, printed=True),
            process=partial(magazines.process, printed=True),
        )
        monkeypatch.setattr(record, "magazines", drawn)
    study = record.study(model, folder, 1)
    assert study.results[0].params.equals(sslib.load(release / model / "0.json").params)


@each_saved_fit
def test_a_study_survives_another_optimiser_but_not_other_data(release, model, tmp_path):
    folder = shutil.copytree(release / model, tmp_path / "study")
    old = sslib.load(folder / "0.json")

    def resume(**changes):
        fit = replace(old, **changes)
        return sslib.monte_carlo(lambda _: fit, {}, replications=2, jobs=1, checkpoint=folder)

    simulated = "moments" in old.tables
    nudge = old.bse * (0.8 if simulated else 0.002)
    others = [{"nobs": old.nobs + 1}, {"settings": dict.fromkeys(old.settings, "other")}]
    if simulated:
        others.append({"tables": {"moments": old.tables["moments"] * 1.0001}})
    else:
        others += [{"params": old.params + old.bse / 20}, {"covariance": old.covariance * 1.1}]
    for changes in others:
        with pytest.raises(FormatError, match="another study"):
            resume(**changes)
    resumed = resume(params=old.params + nudge, covariance=old.covariance * 1.001)
    assert resumed.results[0].params.equals(old.params)


@pytest.mark.book
@each_release
def test_a_course_is_graded_further_and_keeps_its_marks(release, tmp_path):
    from tools.course.gradebook import grade

    shutil.unpack_archive(release / "course.zip", course := tmp_path / "course")
    before = pd.read_csv(course / "grades.csv", dtype=str).set_index("key")
    (work := tmp_path / "work" / "8").mkdir(parents=True)
    shutil.copy(course / "source" / "magazines" / "magazines.ipynb", work)
    grade(work.parent, course, jobs=1)
    after = pd.read_csv(course / "grades.csv", dtype=str).set_index("key")
    kept = before.loc["magazines/007"].dropna()
    assert (kept["written-derive"], kept["remark"]) == ("1.5", "late")
    for column, cell in kept.items():
        assert after.loc["magazines/007", column] in (cell, f"{cell}.0"), column
    assert float(after.loc["magazines/8", "points"]) == 60


@pytest.mark.book
@each_release
def test_a_course_is_built_again_and_loses_no_file(release, tmp_path):
    from tools.course.build import build_course
    from tools.course.roster import read_roster

    shutil.unpack_archive(release / "course.zip", tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    with pytest.warns(UserWarning, match="replaced-1"):
        roster = read_roster(tmp_path / "class.csv")
        build_course(tmp_path, roster, "a phrase for the tests", check=False)
    for path, content in before.items():
        copy = tmp_path / "replaced-1" / path.relative_to(tmp_path)
        assert content == (copy if copy.exists() else path).read_bytes()
