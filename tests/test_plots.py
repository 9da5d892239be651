import html
import io
import json
import re
from base64 import b64decode

import IPython.display
import matplotlib.pyplot as plt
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


@pytest.mark.parametrize(
    ("caption", "name", "marked"),
    [
        ("**What identifies ζ.** It is a slope in the twin.", "what-identifies-zeta", True),
        ("**The paper's Figure 1**, on observed prices.", "the-papers-figure-1", False),
        ("Synthetic ../prices. They rise.", "synthetic-prices", True),
        ("**?**", "figure", False),
    ],
)
def test_a_figure_is_saved_by_name_and_says_if_it_is_synthetic(
    shown, tmp_path, monkeypatch, caption, name, marked
):
    monkeypatch.setenv("SSLIB_FIGURES", str(folder := tmp_path / "slides" / "week 1"))
    figure, _ = plt.subplots(figsize=(3, 2), layout="constrained")
    plots.show(figure, caption=caption, alt="Empty axes")
    assert {path.name for path in folder.iterdir()} == {
        f"{name}.{x}" for x in ("pdf", "png", "txt")
    }
    assert (folder / f"{name}.txt").read_text("utf-8").startswith(caption)
    assert b"/Subtype /Image" not in (folder / f"{name}.pdf").read_bytes()
    seen = plt.imread(io.BytesIO(b64decode(shown[0]["image/png"])))
    saved = plt.imread(folder / f"{name}.png")
    assert np.abs(saved[: len(seen)] - seen).mean() < 0.01
    assert (saved[len(seen) :] < 0.6).any() == marked
