"""A figure as files, for slides."""

import re
import unicodedata
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox


def save(figure: Figure, caption: str, alt: str, folder: str) -> None:
    """Write a drawn figure as PDF and PNG, and its words as text, named by the caption's start."""
    opening = re.split(r"\*\*|\. ", caption.lower().removeprefix("**").replace("'", ""))[0]
    opening = re.sub("[α-ω]", lambda greek: unicodedata.name(greek[0]).split()[-1].lower(), opening)
    path = Path(folder).expanduser() / ("-".join(re.findall(r"\w+", opening))[:80] or "figure")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.with_suffix(".txt").write_text(f"{caption}\n\nAlt text: {alt}\n", "utf-8")
    box = None
    if re.search(r"\b(synthetic|twin|replica)s?\b", caption, re.IGNORECASE):
        figure.text(1, 0, "Synthetic data ", size=8, color="0.35", ha="right", va="top")
        box = Bbox.from_extents(0, -0.15, *figure.get_size_inches())
    with rc_context({"figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)  # showing it settled the layout, which is the slow part
        for suffix in (".pdf", ".png"):
            figure.savefig(path.with_suffix(suffix), bbox_inches=box)
