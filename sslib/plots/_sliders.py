"""A figure with sliders, as HTML that needs no kernel and no network."""

import json
from collections.abc import Mapping, Sequence
from html import escape
from importlib.resources import files

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

DASHES = {"-": "none", "--": "8 4", ":": "2 4", "-.": "8 4 2 4"}
_PRINT = "@media print{.sslib-moving{display:none!important}.sslib-still{display:block!important}}"


def as_html(
    frames: Sequence[tuple[pd.DataFrame, str]],
    sliders: Mapping[str, Sequence[float]],
    start: Sequence[int],
    still: Axes,
    image: str,
    alt: str,
) -> str:
    """Wrap the frames, with the axes and line styles of the still picture."""

    def ticks(values: Sequence[float], limits: tuple[float, float]) -> list[tuple[float, str]]:
        inside = [float(v) for v in values if limits[0] - 1e-9 <= v <= limits[1] + 1e-9]
        return [(value, _number(value)) for value in inside]

    styles = [(str(line.get_color()), DASHES[str(line.get_linestyle())]) for line in still.lines]
    data = {
        "x": frames[0][0].index.astype(float).tolist(),
        "frames": [
            {"curves": np.round(table.to_numpy(float).T, 4).tolist(), "reading": reading}
            for table, reading in frames
        ],
        "settings": [list(map(_number, values)) for values in sliders.values()],
        "styles": styles,
        "xlim": still.get_xlim(),
        "ylim": still.get_ylim(),
        "xticks": ticks(list(still.get_xticks()), still.get_xlim()),
        "yticks": ticks(list(still.get_yticks()), still.get_ylim()),
        "xlabel": still.get_xlabel(),
        "ylabel": still.get_ylabel(),
    }
    legend = " ".join(
        f'<span style="white-space:nowrap;margin:0 .6em"><svg width="30" height="8" '
        f'aria-hidden="true"><path d="M0 4H30" stroke="{colour}" stroke-width="2.5" '
        f'stroke-dasharray="{dashes}"/></svg> {escape(str(name))}</span>'
        for name, (colour, dashes) in zip(frames[0][0].columns, styles, strict=True)
    )
    controls = "".join(
        f'<label style="display:flex;gap:.7em;align-items:center;margin:.4em 0">'
        f'<span style="flex:0 0 42%;text-align:right">{escape(name)}</span>'
        f'<input type="range" min="0" max="{len(values) - 1}" value="{at}" '
        f'aria-label="{escape(name)}" style="flex:1;min-width:0">'
        f'<span style="flex:0 0 3em"></span></label>'
        for (name, values), at in zip(sliders.items(), start, strict=True)
    )
    script = files("sslib.plots").joinpath("_sliders.js").read_text("utf-8")
    # A notebook runs the script in place, but may not say which element holds it.
    run = (
        "for (const root of document.querySelectorAll('.sslib-live:not([data-drawn])')) {"
        f"root.dataset.drawn = 1; ({script})(root, JSON.parse(root.dataset.figure)); }}"
    )
    return (
        f'<div class="sslib-live tex2jax_ignore mathjax_ignore" style="width:100%;max-width:750px" '
        f'data-figure="{escape(json.dumps(data, separators=(",", ":")))}"><style>{_PRINT}</style>'
        f'<img class="sslib-still" alt="{escape(alt)}" src="data:image/png;base64,{image}">'
        f'<div class="sslib-moving" style="display:none;font-size:14px">'
        f'<div style="text-align:center">{legend}</div>'
        f'<svg class="sslib-chart" role="img" aria-label="{escape(alt)}" width="100%" '
        f'height="300"></svg>{controls}'
        f'<div class="sslib-reading" aria-live="polite" style="text-align:center"></div></div>'
        f"</div><script>{run}</script>"
    )


def _number(value: float) -> str:
    return f"{round(value, 10) + 0.0:g}".replace("-", "−")
