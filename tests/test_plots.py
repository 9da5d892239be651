import html
import json
import re

import IPython.display
import numpy as np
import pandas as pd
import pytest

from sslib import plots
from sslib.errors import SpecificationError

LABELS = {"xlabel": "x", "ylabel": "y", "caption": "A line.", "alt": "A straight line"}


def line(slope, level, name="line"):
    x = np.arange(3)
    return pd.DataFrame({name: level + slope * x}, x), f"{name} ends at {level + 2 * slope}"


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.setattr(IPython.display, "display", lambda data, **_: outputs.append(data))
    return outputs


def test_a_live_figure_holds_every_position_and_a_still(shown):
    plots.explore(line, {"slope": [1, 2, 3], "level": [0, 10]}, **LABELS)
    data = json.loads(html.unescape(re.search('data-figure="(.*?)"', shown[0]["text/html"])[1]))
    expected = [[[b, b + a, b + 2 * a]] for a in (1, 2, 3) for b in (0, 10)]
    assert [frame["curves"] for frame in data["frames"]] == expected
    assert data["ylim"][1] > 16
    assert shown[0]["image/png"] in shown[0]["text/html"]


def test_names_stay_text_in_a_live_figure(shown):
    name = '</script><b x="$_$">'
    plots.explore(lambda slope: line(slope, 0, name), {name: [1, 2]}, **LABELS | {"alt": name})
    assert "<b x" not in shown[0]["text/html"]
    assert shown[0]["text/html"].count("</script>") == 1


@pytest.mark.parametrize(
    ("sliders", "message"),
    [
        ({"slope": [1], "level": [0]}, "between 2 and 1,000"),
        ({"slope": range(40), "level": range(40)}, "between 2 and 1,000"),
        ({"slope": [1], "level": [0, np.nan]}, r"At \(1, nan\).*finite"),
        ({"slope": [1], "level": [0], "name": ["a", "b"]}, "like those before"),
    ],
)
def test_unusable_sliders_are_refused(shown, sliders, message):
    with pytest.raises(SpecificationError, match=message):
        plots.explore(line, sliders, **LABELS)
    assert not shown
