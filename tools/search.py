"""Index the site's prose by section, for _static/search.js.

Sphinx's own search knows only whether a word occurs somewhere in a page, code included.
"""

import json
import posixpath
import re
from collections.abc import Iterator
from html import entities
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag

# Code and computed tables are most of the markup, so cutting them out first halves the time.
_BULK = re.compile(r'<pre>.*?</pre>|<table(?! class="[^"]*\btable\b).*?</table>', re.DOTALL)
_NOT_PROSE = ".headerlink, div.math, .text_html, summary, #ledger-browser"
_SCRIPTS = '<script src="sections.js"></script><script src="_static/search.js"></script>'


def index_sections(html: Path, pages: list[str]) -> None:
    """Write `sections.js`, and have the search page use it."""
    sections = [
        section
        for page in pages
        for section in _sections(page, (html / f"{page}.html").read_text("utf-8"))
    ]
    text = json.dumps(sections, separators=(",", ":"))
    (html / "sections.js").write_text(f"const SECTIONS = {text};\n", "utf-8")
    search = html / "search.html"
    search.write_text(search.read_text("utf-8").replace("</head>", f"{_SCRIPTS}</head>"), "utf-8")


def _sections(page: str, source: str) -> Iterator[dict[str, Any]]:
    """Yield a page's sections, glossary entries and documented names, each with its own prose."""
    start, end = source.index('<article class="bd-article"'), source.rindex("</article>")
    article = BeautifulSoup(_BULK.sub("", source[start:end]), "html.parser")
    for node in article.select(_NOT_PROSE):
        node.extract()
    for node in article.select("span.math"):
        node.string = _readable(node.get_text())
    chapter, found = _text(article.select("h1")[0]), []
    # From the end, and taking each part out, so that none holds the text of those within it.
    for part in reversed(article.select("section, dl.py, dl.glossary > dd")):
        entry: dict[str, Any] = {"page": page, "chapter": chapter}
        if part.name == "section":
            entry |= {"id": part["id"], "title": _text(part.select("h1, h2, h3, h4, h5, h6")[0])}
        elif part.name == "dd":
            terms = _terms(part)
            entry |= {"id": terms[0]["id"], "title": ", ".join(map(_text, terms))}
            entry["terms"] = [_text(term) for term in [*terms, *part.select("em")]]
            for link in part.select("a.internal")[-1:]:
                entry["see"] = posixpath.normpath(f"{posixpath.dirname(page)}/{link['href']}")
        elif names := part.select(":scope > dt[id]"):
            entry |= {"id": names[0]["id"], "title": names[0]["id"]}
        else:
            continue
        blocks = part.select("p:not(tr p), tbody tr")
        entry["text"] = [text for block in blocks if (text := _text(block))]
        entry["defines"] = [_text(each) for each in part.select("em:not(dt em), .std-term")]
        found.append(entry)
        part.extract()
    return reversed(found)


def _terms(definition: Tag) -> list[Tag]:
    """Find the one or more terms that stand above a definition."""
    terms: list[Tag] = []
    while (term := (terms or [definition])[0].find_previous_sibling()) and term.name == "dt":
        terms.insert(0, term)
    return terms


def _readable(tex: str) -> str:
    """Write inline mathematics roughly, for an excerpt."""

    def symbol(command: re.Match[str]) -> str:
        name = command[1].removeprefix("var")  # HTML names Greek letters and relations as TeX does
        return "" if name in ("bar", "hat", "tilde") else entities.html5.get(f"{name};", name)

    return re.sub(r"\\.|[{}]", "", re.sub(r"\\([a-zA-Z]+)", symbol, tex))


def _text(node: Tag) -> str:
    if node.name == "tr":
        return " · ".join(filter(None, map(_text, node.select("td, th"))))
    return " ".join(node.get_text().split())
