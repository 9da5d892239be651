"""The built pages, in Chromium."""

import io
import os
import re
import shutil
import subprocess
import threading
import zipfile
from functools import partial
from html.parser import HTMLParser
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urljoin, urlsplit

import matplotlib.image
import numpy as np
import pandas as pd
import pytest
import yaml
from bs4 import BeautifulSoup
from playwright.sync_api import expect, sync_playwright

from tools.chapters import ROOT
from tools.scorecard import PAPERS

pytestmark = pytest.mark.book
expect.set_options(timeout=60_000)  # long pages, on a busy machine
TOC = yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8"))
PAGES = [TOC["root"], *(page["file"] for part in TOC["parts"] for page in part["chapters"])]
CHAPTERS = [f"notebooks/{path.name}" for path in (ROOT / "data" / "published").iterdir()]


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    program = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Install Chromium or set CHROMIUM.")
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=flags)


@pytest.fixture(scope="module")
def address(built):
    handler = partial(SimpleHTTPRequestHandler, directory=built / "html")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def tab(browser, address):
    """One tab for all the tests, since a new one is slow, and its outside or failed requests."""
    page, faults = browser.new_page(), []

    def refuse(attempt):
        faults.append(attempt.request.url)
        attempt.abort()

    page.route(re.compile(f"^(?!{re.escape(address)})"), refuse)
    page.on("response", lambda response: response.status < 400 or faults.append(response.url))
    return page, faults


@pytest.fixture
def visit(tab, address):
    """Open a page at phone width. Any outside or failed request fails the test."""
    page, faults = tab
    faults.clear()
    page.set_viewport_size({"width": 400, "height": 800})
    page.emulate_media(media="screen")

    def go(name):
        page.goto(f"{address}{name}.html")
        page.evaluate("async () => { await window.MathJax?.startup?.promise }")
        return page

    yield go
    page.evaluate("localStorage.clear(); sessionStorage.clear()")
    page.goto("about:blank")
    assert not faults


def clipped(page, selector):
    """The start of each box whose content runs past its edge."""
    return page.evaluate(  # a locator takes seconds over `:has` on a long page
        """selector => [...document.querySelectorAll(selector)]
        .filter(box => box.scrollWidth > box.clientWidth + 1)
        .map(box => box.innerText.slice(0, 80))""",
        selector,
    )


def leave_and_go_back(page):
    page.goto(urljoin(page.url, "../_static/band.svg"))
    page.go_back()


@pytest.mark.parametrize("name", PAGES)
def test_a_page_stands_alone_and_fits_a_phone_and_a_desktop(visit, name):
    page = visit(name)
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
    assert page.locator("mjx-merror, .math:not(:has(mjx-container))").count() == 0
    assert "$" not in "".join(page.locator("article :is(p, li)").all_inner_texts())
    # A page can scroll to the right only.
    beyond = "all => all.filter(row => row.getBoundingClientRect().left < 0).length"
    assert page.locator("div.math mjx-mtr, div.math mjx-mlabeledtr").evaluate_all(beyond) == 0
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    notebook = name.startswith("notebooks/")
    if notebook:
        assert page.locator("article a[href$='book/run.html']").count()

    page.set_viewport_size({"width": 1280, "height": 800})
    assert not notebook or not clipped(page, "article :is(:has(> table), .text_html, div.math)")
    page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    assert not clipped(page, "article pre:not(.cell_output *)")


class Targets(HTMLParser):
    """A page's anchors and links."""

    def __init__(self, path):
        super().__init__()
        self.anchors, self.links = set(), set()
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.anchors.add(attributes.get("id"))
        if tag == "a" and "href" in attributes:
            self.links.add(attributes["href"])


def test_every_link_and_anchor_inside_the_site_exists(built):
    paths = [built / "html" / f"{name}.html" for name in PAGES]
    pages = {path: Targets(path) for path in paths}
    links = [(path, urlsplit(link)) for path in paths for link in pages[path].links]
    assert len(links) > 1000
    for path, link in links:
        if not link.scheme:
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            assert target.is_file(), (path, link)
            anchor = unquote(link.fragment)
            assert not anchor or anchor in pages[target].anchors, (path, link)


def test_a_tables_page_leads_to_the_code(visit):
    page = visit("notebooks/tables/norway")
    page.locator("article").get_by_role("link", name="table_3", exact=True).click()
    expect(page.locator(":target")).to_contain_text("def table_3(")


def test_the_phone_menus_lead_to_a_section_and_to_a_chapter(visit):
    page = visit("book/reading")
    page.locator(".secondary-toggle:visible").click()
    page.locator("dialog[open]").get_by_role("link", name="The command").click()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.locator("#the-command h2")).to_be_in_viewport()
    assert not clipped(page, "article pre")

    link = page.locator(".bd-links").get_by_role("link", name="Which model when?")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").click()
    link.click()
    expect(page.locator("article h1")).to_contain_text("Which model when?")


FIRST_RESULTS = {
    "CSV": "own_data.html#read",
    "hazard": "real_prices.html#a-probability-that-rises",
    "selection effects": "introduction.html#two-kinds-of-stickiness",
    "Bellman": "magazines.html#the-bellman-equation",
    "SMM": "norway.html#the-simulated-method-of-moments",
    # These are not in the glossary.
    "overcharge": "cartel.html#the-overcharge",
    "Nickell": "switzerland.html#",
    "overch": "cartel.html#the-overcharge",
    "Stata": "stata.html#",
    "install": "run.html#",
    "read_prices": "api.html#sslib.read_prices",
}


def test_search_leads_first_to_the_section_that_teaches_and_quotes_its_prose(visit):
    page = visit("book/index")
    page.locator(".search-button__button:visible").click()
    page.keyboard.type("Calvo")
    page.keyboard.press("Enter")
    results = page.locator("ul.search li")
    expect(results.first).to_contain_text("Introduction › Two kinds of stickiness")
    expect(results.first.locator(".highlighted").first).to_have_text("Calvo")
    excerpts = "\n".join(results.locator("p").all_inner_texts())
    assert not re.search(r"\\|import |plt\.|Show the|Further reading References", excerpts)

    def first(query):
        page.locator("#search-results").evaluate("box => box.replaceChildren()")
        page.evaluate("query => Search.performSearch(query)", query)
        return results.locator("a").evaluate_all("all => all[0]?.href ?? ''")

    assert {q: got for q, want in FIRST_RESULTS.items() if want not in (got := first(q))} == {}
    assert first("set_xlabel") == first("the") == ""


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_has_math_figures_folded_solutions_and_sliders(visit, name):
    page = visit(name)
    assert page.locator("mjx-container").count() > 20
    images = page.locator("article img").evaluate_all(
        "all => all.map(i => [i.alt, i.naturalWidth])"
    )
    assert len(images) >= 5
    assert all(len(alt.split()) > 5 and width > 0 for alt, width in images)
    solution = page.locator(".tag_solution").first
    expect(solution.locator(".cell_output")).to_be_hidden()
    solution.get_by_text("Show the solution").click()
    expect(solution.locator(".cell_output")).to_be_visible()

    figure = page.locator(".sslib-live")
    data = figure.evaluate("root => JSON.parse(root.dataset.figure)")

    def curves():
        return figure.locator("polyline").evaluate_all("all => all.map(c => c.outerHTML)")

    assert len(data["settings"]) >= 2 and min(map(len, data["settings"])) >= 8
    for slider, values in zip(figure.get_by_role("slider").all(), data["settings"], strict=True):
        before = curves()
        slider.press("End")
        assert curves() != before
        expect(slider).to_have_attribute("aria-valuetext", values[-1])
    if name == "notebooks/cartel":  # once is enough, since all share one script
        leave_and_go_back(page)
    last = data["frames"][-1]
    expect(figure.locator(".sslib-reading")).to_have_text(last["reading"])
    heights = figure.locator("polyline").first.evaluate("c => [...c.points].map(p => -p.y)")
    assert np.corrcoef(heights, last["curves"][0])[0, 1] > 0.99999

    expect(figure.locator("img")).to_be_hidden()
    page.emulate_media(media="print")
    expect(figure.locator("img")).to_be_visible()
    expect(figure.locator(".sslib-moving")).to_be_hidden()


def test_a_chapter_is_legible_in_the_dark_theme(visit):
    page = visit("notebooks/cartel")
    page.set_viewport_size({"width": 1280, "height": 800})
    page.evaluate("document.documentElement.dataset.theme = 'dark'")

    def brightness(selector):
        shot = page.locator(selector).first.screenshot()
        return matplotlib.image.imread(io.BytesIO(shot))[..., :3].mean(axis=2)

    # A picture keeps dark ink on its own light ground; a live figure has light ink on the page's.
    picture, live = brightness("article img:visible"), brightness(".sslib-chart")
    assert np.median(picture) > 0.7 and picture.min() < 0.35
    assert np.median(live) < 0.2 and live.max() > 0.7
    for table in map(brightness, ["table.dataframe:visible", ".sslib-ledger table"]):
        assert np.median(table) < 0.25 and table.max() > 0.7

    solution = page.locator(".tag_solution:has(table)").first
    solution.get_by_text("Show the solution").click()
    beside_table = brightness(".tag_solution .text_html:has(table)")[10:-10]
    assert abs(np.median(beside_table[:, 5]) - np.median(beside_table[:, 60])) < 0.01
    button = solution.locator(".copybtn").first
    button.click()
    expect(button).to_have_class(re.compile("success"))
    ink = button.evaluate("button => getComputedStyle(button, '::after').color")
    assert min(map(int, re.findall(r"\d+", ink))) > 180


def test_a_chapter_is_offered_as_a_notebook(visit, built):
    page = visit("notebooks/own_data")
    page.locator(".dropdown-download-buttons > button").click()
    link = page.locator(".btn-download-source-button")
    expect(link).to_be_visible()
    served = page.request.get(link.evaluate("a => a.href")).body()
    assert served == (built / "html/_sources/notebooks/own_data.ipynb").read_bytes()


def test_the_ledger_can_be_read_filtered_and_downloaded(visit, built):
    ledger, page = pd.read_csv(built / "ledger.csv"), visit("book/scorecard")
    rows = page.locator("#ledger-browser tbody tr:not([hidden])")
    expect(rows).to_have_count(len(ledger))
    words, norway = page.locator("input[name=words]"), ledger.query("paper == 'norway'")
    for query, chosen in {
        "Nilsen": norway,
        "honore": ledger.query("paper == 'switzerland'"),
        "norway table 1": norway.query("table in ['1', '1-errors']"),
    }.items():
        words.fill(query)
        expect(rows).to_have_count(len(chosen))
    page.locator("select[name=verdict]").select_option("differs")
    differing = norway.query("table in ['1', '1-errors'] and verdict == 'differs'")["uncounted"]
    expect(page.locator("#ledger-browser [role=status]")).to_contain_text(
        f"{differing.isna().sum()} counted, {differing.notna().sum()} not"
    )

    words.fill("Slipped")
    page.locator("select[name=paper]").select_option("brazil")
    slipped = ledger.query("paper == 'brazil' and verdict == 'differs'")["note"]
    leave_and_go_back(page)
    expect(words).to_have_value("Slipped")
    expect(rows).to_have_count(int(slipped.str.contains("slipped").sum()))

    words.fill("")
    for width in (400, 1280):
        page.set_viewport_size({"width": width, "height": 800})
        assert not clipped(page, "#ledger-browser [role=region]")
        note = rows.first.get_by_text(slipped.iloc[0])
        assert note.bounding_box()["width"] > 0.95 * rows.first.bounding_box()["width"]

    with page.expect_download() as download:
        page.get_by_text("Download the ledger").click()
    assert download.value.path().read_bytes() == (built / "ledger.csv").read_bytes()


def downloads(built, name, suffix):
    page = built / "html" / "book" / f"{name}.html"
    links = BeautifulSoup(page.read_bytes(), "html.parser").select(f"a.download[href$='{suffix}']")
    return [page.parent / unquote(link["href"]) for link in links]


def test_every_table_has_the_same_differences_throughout_the_scorecard(built):
    page = (built / "stage" / "book" / "scorecard.md").read_text("utf-8")
    opening, by_table, why = re.split("## Table by table|## Why numbers differ", page)

    def differing(text):
        return sum(map(int, re.findall(r"(\d+)\xa0differ", text)))

    for authors in list(PAPERS.values())[1:]:  # the first's tables have no numbers
        lines = by_table.partition(f"**[{authors}]")[2].split("\n\n")[1]
        tables = dict(re.findall(r"^\| (Table \w+):(.*)", lines, re.MULTILINE))
        told = why.partition(f"### {authors}")[2].partition("\n#")[0]
        counted = " ".join(re.findall(r"` rows, (\d[^;)]*)", told))
        assert len(tables) >= 4
        for table, line in tables.items():
            assert differing(line) == sum(map(int, re.findall(rf"(\d+) in {table}\b", counted)))
        main, line = re.search(rf"{re.escape(authors)}\S+ (Table \w+)(.*)", opening).groups()
        kinds = r"\*\*(?:From data|Predicted by a twin):\*\*[^.]*"
        assert re.findall(kinds, line) == re.findall(kinds, tables[main])


def test_every_figure_is_offered_with_its_caption_and_credit(built):
    shown = [(built / "stage" / f"{name}.ipynb") for name in PAGES if "notebooks/" in name]
    count = sum(path.read_text("utf-8").count('"image/png": "') for path in shown)
    assert len(downloads(built, "figures", ".pdf")) == count > 50
    assert len(downloads(built, "figures", ".png")) == count
    archives = {path.name: zipfile.Path(path) for path in downloads(built, "figures", ".zip")}
    assert len(archives) == len(shown)
    folder = archives["introduction-figures.zip"] / "introduction"
    assert (folder / "the-selection-effect.pdf").read_bytes().startswith(b"%PDF")
    assert "synthetic" in (folder / "the-selection-effect.txt").read_text("utf-8")
    for stem in ("magazines", "tables-magazines"):
        credits = (archives[f"{stem}-figures.zip"] / stem / "CREDITS.txt").read_text("utf-8")
        assert "Cecchetti" in credits and "Willis" in credits and "Porter" not in credits


def test_the_site_offers_the_source_without_the_solutions(built):
    (path,) = downloads(built, "run", ".zip")
    with zipfile.ZipFile(path) as archive:
        names = {name.partition("/")[2] for name in archive.namelist()}
    private = ("tests/", "conftest.py", "notebooks/assignments/", "notebooks/ruff.toml", ".")
    private += ("tools/course/templates/",)  # they hold model answers
    assert not [name for name in names if name.startswith(private) or name.endswith(".pyc")]
    if not (ROOT / ".git").exists():
        pytest.skip("Only git knows which files belong to the project.")
    tracked = subprocess.check_output(["git", "ls-files"], cwd=ROOT, text=True).splitlines()
    assert {name for name in tracked if not name.startswith(private)} - names == set()


def test_the_site_offers_student_versions_and_no_solutions(built):
    archives = downloads(built, "assignments", ".zip")
    assert len(archives) == 7
    for path in archives:
        with zipfile.ZipFile(path) as archive:
            notebook = archive.read(f"{path.stem}/{path.stem}.ipynb").decode()
            assert f"{path.stem}/practice.csv" in archive.namelist()
        assert "YOUR CODE HERE" in notebook
        assert not any(word in notebook for word in ("SOLUTION", "HIDDEN", "reference", "def draw"))
    assert not list((built / "html").rglob("assignments/*"))


def test_the_site_holds_no_path_of_this_machine(built):
    files = [path for kind in ("html", "ipynb") for path in (built / "html").rglob(f"*.{kind}")]
    assert len(files) > len(PAGES)
    for path in files:
        text = path.read_text("utf-8")
        assert str(built) not in text and f"{ROOT}{os.sep}" not in text, path
