"""The benchmarks' honesty, not their timings."""

import importlib

import numpy as np
import pytest

from benchmarks.case import Case, measure


def test_sides_that_disagree_get_no_ratio():
    case = Case(work="sums", rival="", ours=lambda: 1.0, baseline=lambda: 1.1, tolerance=0.01)
    with pytest.raises(RuntimeError, match="answers differ"):
        measure(case)


@pytest.mark.book
@pytest.mark.parametrize("name", ["partial_adjustment", "menu_cost", "spell_probit"])
def test_the_quicker_baselines_agree(name):
    case = importlib.import_module(f"benchmarks.{name}").build()
    for rival in filter(None, [case.baseline, case.tuned]):
        np.testing.assert_allclose(case.ours(), rival(), rtol=0, atol=case.tolerance)
