"""Pictures of price changes, and one colour-blind-safe style for all figures."""

import io
import itertools
import os
from base64 import b64encode
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sslib.errors import SpecificationError
from sslib.panel import Panel, price_facts
from sslib.panel._panel import Weights, check_pairs, row_weights
from sslib.plots._files import save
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
    "margins",
    "response",
    "show",
    "track",
    "use_style",
]

# The palette of Okabe and Ito.
BLUE, ORANGE, GREEN = "#0072B2", "#E69F00", "#009E73"
RED, PINK, SKY = "#D55E00", "#CC79A7", "#56B4E9"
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

    If the environment variable ``SSLIB_FIGURES`` names a folder, the figure is saved there too.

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
        ax.plot(curve, ls=style, color=colour, label=_as_text(name))
    low, high = np.quantile([each for each, _ in frames], [0, 1])
    ax.set(xlim=table.index[[0, -1]], ylim=(min(low, 0), high + 0.04 * (high - low or 1)))
    ax.locator_params(nbins=6)
    chosen = (f"{name}: {v[at]:g}" for (name, v), at in zip(sliders.items(), start, strict=True))
    title = "\n".join(_as_text(line) for line in ("; ".join(chosen), reading))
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
    image = b64encode(stream.getvalue()).decode()
    alt, caption = " ".join(alt.split()), " ".join(caption.split())
    picture = {"image/png": image, "text/plain": alt}
    picture |= {"text/html": html(image, alt)} if html else {}
    details = {"alt": alt, "width": round(100 * figure.get_figwidth())}
    display(picture, metadata={"image/png": details}, raw=True)
    display({"text/markdown": caption, "text/plain": caption}, raw=True)
    if folder := os.environ.get("SSLIB_FIGURES"):
        save(figure, caption, alt, folder)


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
        shares = 100 * counts / (counts.sum() or 1)
        alpha, width = (1, 1.5) if k else (0.45, 0)
        ax.stairs(shares, edges, label=_as_text(label), fill=k == 0, alpha=alpha, lw=width)
    ax.set(xlabel="change in log price × 100", ylabel="% of changes")
    if len(moves) > 1:
        ax.legend()
    return ax.figure.figure  # the root, if `ax` is in a subfigure


def facts(panel: Panel, *, by: str | list[str] | None = None, weights: Weights = None) -> Figure:
    """Draw the sizes of changes, their frequency over time, their hazard and their seasons.

    Parameters
    ----------
    panel : Panel
        The quotes.
    by, weights : optional
        As for `sslib.price_facts`. Up to six groups can be drawn.

    Returns
    -------
    matplotlib.figure.Figure
    """
    if not isinstance(weights, str | None):  # each group needs its own part of them
        panel, weights = panel.assign(_weight=weights), "_weight"
    parts = {"": panel}
    if by is not None:
        groups = price_facts(panel, by=by).query("pairs > 0").index
        if len(groups) > 6:
            raise SpecificationError(f"Column {by!r} has {len(groups)} groups; six can be drawn.")
        parts = {}
        for _, group in groups.to_frame().astype(object).iterrows():
            cells = [(panel.data[name], value) for name, value in group.items()]
            rows = np.all([c.isna() if pd.isna(g) else c.isin([g]) for c, g in cells], axis=0)
            parts[", ".join(map(str, group))] = panel.select(rows)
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
    if len(parts) > 1:  # the histogram's legend would hide its peak, and explain no line
        axes[0, 0].get_legend().remove()
        names = [_as_text(name) for name in parts]
        figure.legend(axes[0, 1].lines, names, loc="outside upper center", ncols=3)
    return figure


def check(table: pd.DataFrame) -> Figure:
    """Draw the table of `sslib.check_fit`.

    Parameters
    ----------
    table : pandas.DataFrame
        Observed and simulated statistics.

    Returns
    -------
    matplotlib.figure.Figure
        Each statistic has a scale of its own, from zero. The hazard by age stands beside them.
    """
    _require(table, "check_fit", ["observed", "simulated", "lower", "upper", "outside", "used"])
    by_age = table.index.str.startswith("hazard_")
    facts, hazard = table[~by_age].dropna(subset="observed")[::-1], table[by_age]
    figure, (left, right) = plt.subplots(
        1, 2, figsize=(7.5, 4), layout="constrained", width_ratios=[3, 2]
    )
    values = facts[["observed", "simulated", "lower", "upper"]]
    reach = values.abs().max(axis=1).clip(1e-12)
    scaled, rows = values.div(reach, axis=0), np.arange(len(facts))
    left.hlines(rows, scaled["lower"], scaled["upper"], color=SKY, lw=7, label="simulated range")
    left.plot(scaled["simulated"], rows, "|", color=BLUE, ms=10, label="simulated mean")
    ages = hazard.index.str.removeprefix("hazard_").astype(int)
    percent = 100 * hazard[values.columns]
    right.fill_between(ages, percent["lower"], percent["upper"], color=SKY, lw=0, alpha=0.6)
    right.plot(ages, percent["simulated"], color=BLUE, lw=1)
    for outside, mark, colour, label in [
        (False, "o", "black", "observed"),
        (True, "X", RED, "outside the range"),
    ]:
        style = {"marker": mark, "color": colour, "ls": "", "ms": 5 + 2 * outside}
        left.plot(scaled["observed"].where(facts["outside"] == outside), rows, label=label, **style)
        right.plot(ages, percent["observed"].where(hazard["outside"] == outside), **style)
    left.set_yticks(rows, [f"{name}*" if used else name for name, used in facts["used"].items()])
    beside = {"size": 8, "va": "center", "transform": left.get_yaxis_transform()}
    for row, (observed, simulated) in enumerate(values[["observed", "simulated"]].to_numpy()):
        left.text(1.02, row, f"{observed:.3g} / {simulated:.3g}", **beside)
    left.set(xticks=[0], xlabel="each on its own scale; * used by the estimator")
    left.set_title("observed / simulated", loc="right", size=8, x=1.4)
    left.set_xlim(min(0, scaled.min(axis=None)) - 0.05, 1.05)
    star = "*" if hazard["used"].any() else ""
    right.set(xlabel="age of the price", ylabel=f"% of prices that change{star}", ylim=(0, None))
    right.xaxis.set_major_locator(plt.MaxNLocator(6, integer=True))
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def response(
    tables: pd.DataFrame | Mapping[str, pd.DataFrame], *, ax: Axes | None = None
) -> Figure:
    """Draw a table of `sslib.cost_response`, or several.

    Parameters
    ----------
    tables : pandas.DataFrame or dict of str to pandas.DataFrame
        One response, or several by their labels.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.figure.Figure
    """
    named = {"": tables} if isinstance(tables, pd.DataFrame) else tables
    for table in named.values():
        _require(table, "cost_response", ["effect"])
    ax = ax or plt.subplots()[1]
    for (label, table), mark in zip(named.items(), itertools.cycle("os^vDX")):
        (line,) = ax.plot(table["effect"], marker=mark, ms=4, lw=1.3, label=_as_text(label))
        if "lower" in table:
            lower, upper = table["lower"], table["upper"]
            ax.fill_between(table.index, lower, upper, color=line.get_color(), alpha=0.25, lw=0)
    ax.set(xlabel="periods since the surprise", ylabel="share passed on")
    ax.set_ylim(bottom=min(0, ax.get_ylim()[0]))
    ax.xaxis.set_major_locator(plt.MaxNLocator(integer=True))
    if len(named) > 1:
        ax.legend(loc="lower right", ncols=2)
    return ax.figure.figure


def hazard(table: pd.DataFrame) -> Figure:
    """Draw the table of `sslib.GeneralizedHazard.hazard`.

    Parameters
    ----------
    table : pandas.DataFrame
        Each type's hazard and density, by gap.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each type. The density has no scale.
    """
    _require(table, "GeneralizedHazard.hazard", ["hazard", "density"])
    types = table.index.unique("type")
    rows = -(-len(types) // 4)
    figure = plt.figure(figsize=(7.5, 0.6 + 2.5 * rows), layout="constrained")
    axes = figure.subplots(rows, -(-len(types) // rows), sharey=True, squeeze=False).ravel()
    for ax, kind in itertools.zip_longest(axes, types):
        if kind is None:
            ax.set_visible(False)
            continue
        curves = table.loc[kind]
        gap, shape = 100 * curves.index, 90 * curves["density"] / curves["density"].max()
        ax.fill_between(gap, shape, color=GREY, alpha=0.3, lw=0, label="where the gaps are")
        ax.plot(gap, 100 * curves["hazard"], color=BLUE, label="probability of a change")
        ax.set(title=f"type {kind}", ylim=(0, 102))
    axes[0].set_ylabel("% a period")
    figure.supxlabel("gap: desired less actual log price × 100", size=10)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def margins(table: pd.DataFrame) -> Figure:
    """Draw the table of `sslib.inflation_margins`.

    Parameters
    ----------
    table : pandas.DataFrame
        The margins, perhaps of several groups.

    Returns
    -------
    matplotlib.figure.Figure
        A bar with its interval for each margin and group. Lines part the two splits.
    """
    _require(table, "inflation_margins", ["effect", "lower", "upper"])
    names = table.index.unique(-1)
    groups = table.index.droplevel(-1).unique() if table.index.nlevels > 1 else [""]
    figure, ax = plt.subplots(figsize=(7.5, 2.6 + 0.4 * len(groups)), layout="constrained")
    variance, height = "rises" in names, 0.8 / len(groups)
    for k, group in enumerate(groups):
        group = ", ".join(map(str, group)) if isinstance(group, tuple) else group
        own = table.iloc[k * len(names) : (k + 1) * len(names)] * (1e4 if variance else 100)
        places, error = (
            np.arange(len(names)) + height * (k + 0.5) - 0.4,
            own["upper"] - own["effect"],
        )
        ax.barh(places, own["effect"], height, xerr=error, label=_as_text(group), ecolor=GREY)
    for line in (0.5, 2.5):
        ax.axhline(line, color=GREY, lw=0.8)
    ax.set_yticks(range(len(names)), names)
    ax.invert_yaxis()
    ax.grid(False, axis="y")
    what = "variance of inflation (%²)" if variance else "change in inflation (points a period)"
    ax.set_xlabel(f"part of the {what}")
    if len(groups) > 1:
        figure.legend(loc="outside right upper")
    return figure


def track(table: pd.DataFrame) -> Figure:
    """Draw the table of `sslib.GeneralizedHazard.track`.

    Parameters
    ----------
    table : pandas.DataFrame
        Predicted and observed frequencies, by period.

    Returns
    -------
    matplotlib.figure.Figure
        Inflation, above the frequencies of rises and of falls.
    """
    _require(table, "GeneralizedHazard.track", ["observed_inflation", "frequency_up"])
    if dated := isinstance(table.index, pd.PeriodIndex):
        every = pd.period_range(table.index[0], table.index[-1])
    else:
        every = pd.RangeIndex(table.index[0], table.index[-1] + 1)
    percent, time = 100 * table.reindex(every), every.to_timestamp() if dated else every
    figure, axes = plt.subplots(
        3, sharex=True, figsize=(7.5, 4.8), layout="constrained", height_ratios=[2, 3, 2]
    )
    axes[0].plot(time, percent["observed_inflation"], ".-", color="black", lw=0.8)
    axes[0].set_ylabel("inflation (%)")
    for ax, side, label in zip(axes[1:], ["up", "down"], ["rise", "fall"], strict=True):
        ax.plot(time, percent[f"observed_frequency_{side}"], "o", ms=3, c="black", label="observed")
        ax.plot(time, percent[f"frequency_{side}"], color=BLUE, lw=1.3, label="predicted")
        ax.set(ylabel=f"% that {label}", ylim=(0, None))
    axes[1].legend(loc="upper left")
    axes[2].set_xlabel("period")
    return figure


def _require(table: object, maker: str, columns: list[str]) -> None:
    if not isinstance(table, pd.DataFrame) or not set(columns) <= set(table):
        raise SpecificationError(f"This figure draws the table that sslib.{maker} returns.")


def _as_text(label: object) -> str:
    """Keep matplotlib from typesetting dollar signs, or hiding a leading underscore."""
    return " " + str(label).replace("$", r"\$")
