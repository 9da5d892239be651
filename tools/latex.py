"""The tables that notebooks display as HTML, as LaTeX."""

from bs4 import BeautifulSoup, Tag
from bs4.element import PageElement

from sslib._utils.report import LATEX

_ROWS = 32  # a box cannot break across pages, so a long table becomes several


def html_to_latex(html: str) -> str:
    """Typeset the tables and paragraphs of a fragment, in order."""
    parts = []
    for node in BeautifulSoup(html, "html.parser").find_all(["table", "p"]):
        if node.name == "table":
            parts += _table(node)
        else:
            text = _text(node, r"\newline ")
            parts.append(rf"\noindent{{\footnotesize {text}\par}}")
    return "\n".join([r"\par\smallskip", *parts, r"\medskip"])


def _text(node: PageElement, line_break: str = " ") -> str:
    if not isinstance(node, Tag):
        return str(node).replace("\n", " ").translate(LATEX)
    inner = "".join(_text(child, line_break) for child in node.children)
    command = {"sup": "textsuperscript", "strong": "textbf"}.get(node.name)
    return line_break if node.name == "br" else rf"\{command}{{{inner}}}" if command else inner


def _table(table: Tag) -> list[str]:
    grid: dict[tuple[int, int], str] = {}
    rows, starts = table.find_all("tr"), []
    for r, row in enumerate(rows):
        starts += [] if (r, 0) in grid else [r]
        c = 0
        for cell in row.find_all(["th", "td"]):
            while (r, c) in grid:
                c += 1
            for down in range(int(str(cell.get("rowspan", "1")))):
                for across in range(int(str(cell.get("colspan", "1")))):
                    grid[r + down, c + across] = ""
            grid[r, c] = _text(cell, r"\\")
    width, top = 1 + max(c for _, c in grid), len(table.select("thead tr"))

    def line(r: int) -> str:
        cells = [grid.get((r, c), "").strip() for c in range(width)]
        stacked = [
            rf"\begin{{tabular}}[t]{{@{{}}r@{{}}}}{cell}\end{{tabular}}" if "\\\\" in cell else cell
            for cell in cells
        ]
        return " & ".join(stacked) + r" \\"

    cuts = [top]
    for r in starts:
        cuts += [r] if r - cuts[-1] >= _ROWS else []
    return [
        "\n".join(
            [
                r"\noindent\begin{adjustbox}{max width=\linewidth,max totalheight=0.92\textheight}",
                rf"\small\begin{{tabular}}{{l{'r' * (width - 1)}}}\hline",
                *map(line, range(top)),
                r"\hline",
                *map(line, range(first, last)),
                r"\hline\end{tabular}\end{adjustbox}\par\smallskip",
            ]
        )
        for first, last in zip(cuts, [*cuts[1:], len(rows)], strict=True)
    ]
