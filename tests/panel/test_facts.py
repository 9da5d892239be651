import numpy as np
import pandas as pd
import pytest

import sslib
from sslib.errors import DataError


def panel_of(ids, times, logs):
    table = pd.DataFrame({"id": ids, "t": times, "p": logs})
    return sslib.read_prices(table, item="id", time="t", log_price="p")


PANEL = panel_of(list("aaaaabb"), [1, 2, 3, 5, 6, 7, 8], [0, 0.1, 0.1, 9, 8.7, 0, 0.002])


def test_by_hand():
    assert sslib.price_facts(PANEL).to_dict() == pytest.approx(
        {
            "quotes": 7,
            "items": 2,
            "pairs": 4,
            "frequency": 0.75,
            "frequency_up": 0.5,
            "frequency_down": 0.25,
            "size": 0.134,
            "size_up": 0.051,
            "size_down": 0.3,
        }
    )


def test_tolerance():
    facts = sslib.price_facts(PANEL, tolerance=0.005)
    assert facts[["frequency_up", "size_up"]].tolist() == pytest.approx([0.25, 0.1])


def test_no_changes_have_no_size():
    facts = sslib.price_facts(panel_of("a", [1, 2], 0.0))
    assert facts["frequency"] == 0
    assert np.isnan(facts["size_up"])


def test_errors():
    with pytest.raises(DataError, match="two consecutive periods"):
        sslib.price_facts(panel_of("a", [1, 3], 0.0))
    with pytest.raises(DataError, match="read_prices"):
        sslib.price_facts(PANEL.data)
