"""One colour-blind-safe style for the book's figures."""

import io
from base64 import b64encode

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from sslib.errors import SpecificationError

__all__ = ["BLUE", "GREEN", "GREY", "ORANGE", "PINK", "RED", "SKY", "show", "use_style"]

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
