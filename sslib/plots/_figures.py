"""Pictures of price changes, and of what a fit implies."""

import itertools
from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sslib.errors import SpecificationError
from sslib.panel import Panel, price_facts
from sslib.panel._panel import check_pairs
from sslib.panel._sample import Weights, row_weights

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
            label=as_text(label),
            fill=k == 0,
            alpha=1 if k else 0.45,
            lw=1.5 * bool(k),
        )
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
        names = [as_text(name) for name in parts]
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
    reach = values.abs().max(axis=1).clip(1e-12) * np.where(values["observed"] < 0, -1, 1)
    scaled, rows = values.div(reach, axis=0), np.arange(len(facts))
    left.hlines(rows, scaled["lower"], scaled["upper"], color=SKY, lw=7, label="simulated range")
    left.plot(scaled["simulated"], rows, "|", color=BLUE, ms=10, label="simulated mean")
    ages = hazard.index.str.removeprefix("hazard_").astype(int)
    right.fill_between(
        ages, 100 * hazard["lower"], 100 * hazard["upper"], color=SKY, lw=0, alpha=0.6
    )
    right.plot(ages, 100 * hazard["simulated"], color=BLUE, lw=1)
    for outside, mark, colour, label in [
        (False, "o", "black", "observed"),
        (True, "X", RED, "outside the range"),
    ]:
        style = {"marker": mark, "color": colour, "ls": "", "ms": 5 + 2 * outside}
        left.plot(scaled["observed"].where(facts["outside"] == outside), rows, label=label, **style)
        right.plot(ages, 100 * hazard["observed"].where(hazard["outside"] == outside), **style)
    left.set_yticks(rows, [f"{name}*" if used else name for name, used in facts["used"].items()])
    for row, (observed, simulated) in enumerate(values[["observed", "simulated"]].to_numpy()):
        left.text(
            1.02,
            row,
            f"{observed:.3g} / {simulated:.3g}",
            size=8,
            va="center",
            transform=left.get_yaxis_transform(),
        )
    left.set(xticks=[0], xlabel="each on its own scale; * used by the estimator")
    left.set_title("observed / simulated", loc="right", size=8, x=1.4)
    left.set_xlim(min(0, scaled.min(axis=None)) - 0.03, 1.05)
    right.set(xlabel="age of the price", ylim=(0, None))
    right.set_ylabel(
        "% of prices that change*" if hazard["used"].any() else "% of prices that change"
    )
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
        (line,) = ax.plot(table["effect"], marker=mark, ms=4, lw=1.3, label=as_text(label))
        if "lower" in table:
            ax.fill_between(
                table.index,
                table["lower"],
                table["upper"],
                color=line.get_color(),
                alpha=0.25,
                lw=0,
            )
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


def _require(table: object, maker: str, columns: list[str]) -> None:
    if not isinstance(table, pd.DataFrame) or not set(columns) <= set(table):
        raise SpecificationError(f"This figure draws the table that sslib.{maker} returns.")


def as_text(label: object) -> str:
    """Keep matplotlib from typesetting dollar signs, or hiding a leading underscore."""
    return " " + str(label).replace("$", r"\$")
