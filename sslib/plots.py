"""Pictures of price changes, and one colour-blind-safe style for all figures."""

import io
from base64 import b64encode
from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sslib.errors import SpecificationError
from sslib.panel import Panel, price_facts
from sslib.panel._panel import check_pairs, row_weights

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "ORANGE",
    "PINK",
    "RED",
    "SKY",
    "changes",
    "facts",
    "show",
    "use_style",
]

# The palette of Okabe and Ito.
BLUE, ORANGE, GREEN, RED, PINK, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
GREY = "#777777"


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
    from IPython.display import display  # present in any notebook, and not needed elsewhere

    if not caption.strip() or not alt.strip():
        raise SpecificationError("A figure needs both a caption and alt text.")
    image = io.BytesIO()
    figure.savefig(image, format="png", metadata={"Software": None})
    plt.close(figure)
    details = {"alt": " ".join(alt.split()), "width": round(100 * figure.get_figwidth())}
    picture = {"image/png": b64encode(image.getvalue()).decode(), "text/plain": details["alt"]}
    display(picture, metadata={"image/png": details}, raw=True)
    text = " ".join(caption.split())
    display({"text/markdown": text, "text/plain": text}, raw=True)


def changes(
    panels: Mapping[str, Panel], *, weights: str | None = None, ax: Axes | None = None
) -> Figure:
    """Draw the distribution of price changes in some panels, such as observed and simulated ones.

    Parameters
    ----------
    panels : dict of str to Panel
        The panels, by their label. The first is shaded.
    weights : str, optional
        A column of weights that all of them have.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.figure.Figure
        The outermost bars also hold the changes beyond them.
    """
    ax = ax or plt.subplots()[1]
    moves = {}
    for label, panel in panels.items():
        check_pairs(panel)
        moved = np.abs(change := 100 * panel.change) > 0
        moves[label] = change[moved], row_weights(panel, weights)[moved]
    reach = max((np.quantile(abs(c), 0.99) for c, _ in moves.values() if len(c)), default=1.0)
    edges = np.linspace(-reach, reach, 51)
    for k, (label, (change, weight)) in enumerate(moves.items()):
        counts = np.histogram(change.clip(-reach, reach), edges, weights=weight)[0]
        ax.stairs(
            100 * counts / (counts.sum() or 1),
            edges,
            label=_as_text(label),
            fill=k == 0,
            alpha=1 if k else 0.45,
            lw=1.5 * bool(k),
        )
    ax.set(xlabel="change in log price × 100", ylabel="% of changes")
    if len(moves) > 1:
        ax.legend()
    return ax.figure.figure  # the root, if `ax` is in a subfigure


def facts(panel: Panel, *, by: str | None = None, weights: str | None = None) -> Figure:
    """Draw the sizes of changes, their frequency over time, their hazard and their seasons.

    Parameters
    ----------
    panel : Panel
        The quotes.
    by, weights : str, optional
        As for `sslib.price_facts`. Up to six groups can be drawn.

    Returns
    -------
    matplotlib.figure.Figure
    """
    parts = {"": panel}
    if by is not None:
        groups = price_facts(panel, by=by).query("pairs > 0").index
        if len(groups) > 6:
            raise SpecificationError(f"Column {by!r} has {len(groups)} groups; six can be drawn.")
        parts = {str(g): panel.select(panel.data[by].isin([g]).to_numpy()) for g in groups}
    labels = {"period": "period", "hazard": "periods since the last change"}
    if panel.frequency in ("quarter", "month", "week", "day"):
        labels["season"] = {"day": "day of the week"}.get(panel.frequency, panel.frequency)
    figure, axes = plt.subplots(2, 2, figsize=(7.5, 5.2), layout="constrained")
    changes(parts, weights=weights, ax=axes[0, 0])
    axes[1, 1].set_visible("season" in labels)
    for (table, label), ax in zip(labels.items(), axes.flat[1:], strict=False):
        for part, style in zip(parts.values(), ["-", "--", ":", "-."] * 2, strict=False):
            rows = price_facts(part, weights=weights, table=table)
            if table == "hazard":  # its tail rests on few spells
                rows = rows[rows["pairs"] >= 0.02 * rows["pairs"].max()]
            dated = table == "period" and panel.frequency is not None
            x = rows.index.to_timestamp() if dated else rows.index
            ax.plot(x, 100 * rows["frequency"].to_numpy(), style, lw=1.3)
        ax.set(xlabel=label, ylabel="% of prices that change", ylim=(0, 1.1 * ax.get_ylim()[1]))
        if dated:
            ax.xaxis.set_major_locator(locator := dates.AutoDateLocator(minticks=2, maxticks=6))
            ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
        else:
            ax.xaxis.set_major_locator(plt.MaxNLocator(6, integer=True))
    return figure


def _as_text(label: object) -> str:
    """Keep matplotlib from typesetting dollar signs, or hiding a leading underscore."""
    return " " + str(label).replace("$", r"\$")
