"""Pictures of price changes, and one colour-blind-safe style for all figures."""

import io
import itertools
from base64 import b64encode
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sslib.errors import SpecificationError
from sslib.plots._figures import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    RED,
    SKY,
    as_text,
    changes,
    check,
    facts,
    hazard,
    response,
)
from sslib.plots._sliders import DASHES, as_html

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "ORANGE",
    "PINK",
    "RED",
    "SKY",
    "changes",
    "check",
    "explore",
    "facts",
    "hazard",
    "response",
    "show",
    "use_style",
]


def use_style() -> None:
    """Apply the book's style to every figure made from now on."""
    plt.style.use(
        {
            "axes.axisbelow": True,
            "axes.grid": True,
            "axes.prop_cycle": plt.cycler(color=[BLUE, ORANGE, GREEN, RED, PINK, SKY]),
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlelocation": "left",
            "axes.titlesize": 10.5,
            "figure.constrained_layout.use": True,
            "figure.facecolor": "white",
            "figure.figsize": (7.5, 3.6),
            "font.size": 10,
            "grid.color": "#E8E8E8",
            "image.cmap": "cividis",
            "legend.fontsize": 9,
            "legend.frameon": False,
            "lines.linewidth": 1.8,
            "savefig.dpi": 160,
        }
    )


def show(figure: Figure, *, caption: str, alt: str) -> None:
    """Display a figure in a notebook with its caption and alt text, then close it.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        The figure. Show one per cell.
    caption : str
        Markdown that stands under the figure.
    alt : str
        What the figure shows, for readers who cannot see it.
    """
    _display(figure, caption, alt)


def explore(
    compute: Callable[..., tuple[pd.DataFrame, str]],
    sliders: Mapping[str, Any],
    *,
    xlabel: str,
    ylabel: str,
    caption: str,
    alt: str,
) -> None:
    """Display curves that the reader moves with sliders, even in a page with no kernel.

    Every combination of the sliders is computed now. In print, and where scripts do not run, the
    figure stands still with each slider in its middle.

    Parameters
    ----------
    compute : callable
        Takes one value from each slider. Returns a table of up to four curves, always with the same
        index, and a sentence that sums it up.
    sliders : dict of str to list of float
        Each slider's label and values, with up to 1,000 combinations.
    xlabel, ylabel : str
        The axes' labels.
    caption, alt : str
        As for `show`.
    """
    sizes = [len(values) for values in sliders.values()]
    if not sizes or not 2 <= np.prod(sizes) <= 1000:
        raise SpecificationError("The sliders need between 2 and 1,000 combinations of values.")
    frames: list[tuple[pd.DataFrame, str]] = []
    for values in itertools.product(*sliders.values()):
        frames.append(compute(*values))
        table, first = frames[-1][0], frames[0][0]
        alike = table.index.equals(first.index) and table.columns.equals(first.columns)
        if not alike or table.shape[1] > len(DASHES) or not np.isfinite(table).all(axis=None):
            raise SpecificationError(
                f"At {values}, compute must give up to four finite curves, like those before."
            )
    start = [(size - 1) // 2 for size in sizes]
    table, reading = frames[np.ravel_multi_index(start, sizes)]
    figure, ax = plt.subplots(layout="constrained")
    for (name, curve), style, colour in zip(
        table.items(), DASHES, [BLUE, RED, GREEN, ORANGE], strict=False
    ):
        ax.plot(curve, ls=style, color=colour, label=as_text(name))
    low, high = np.quantile([each for each, _ in frames], [0, 1])
    ax.set(xlim=table.index[[0, -1]], ylim=(min(low, 0), high + 0.04 * (high - low or 1)))
    ax.locator_params(nbins=6)
    chosen = (f"{name}: {v[at]:g}" for (name, v), at in zip(sliders.items(), start, strict=True))
    title = "\n".join(as_text(line) for line in ("; ".join(chosen), reading))
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.set_title(title, size=9)
    figure.legend(loc="outside upper center", ncols=4)
    _display(figure, caption, alt, partial(as_html, frames, sliders, start, ax))


def _display(
    figure: Figure, caption: str, alt: str, html: Callable[[str, str], str] | None = None
) -> None:
    from IPython.display import display  # present in any notebook, and not needed elsewhere

    if not caption.strip() or not alt.strip():
        raise SpecificationError("A figure needs both a caption and alt text.")
    stream = io.BytesIO()
    figure.savefig(stream, format="png", metadata={"Software": None})
    plt.close(figure)
    image, alt, caption = b64encode(stream.getvalue()).decode(), _flat(alt), _flat(caption)
    picture = {"image/png": image, "text/plain": alt}
    picture |= {"text/html": html(image, alt)} if html else {}
    details = {"alt": alt, "width": round(100 * figure.get_figwidth())}
    display(picture, metadata={"image/png": details}, raw=True)
    display({"text/markdown": caption, "text/plain": caption}, raw=True)


def _flat(text: str) -> str:
    return " ".join(text.split())
