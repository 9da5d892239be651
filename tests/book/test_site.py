"""The built pages, in Chromium."""

import io
import os
import shutil
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import matplotlib.image
import numpy as np
import pandas as pd
import pytest
import yaml
from bs4 import BeautifulSoup
from playwright.sync_api import expect, sync_playwright

from tools.chapters import ROOT

pytestmark = pytest.mark.book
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


@pytest.fixture
def visit(browser, address):
    """Open a page at phone width. Any outside or failed request fails the test."""
    page, faults = browser.new_page(viewport={"width": 400, "height": 800}), []

    def route(attempt):
        if attempt.request.url.startswith(address):
            attempt.continue_()
        else:
            faults.append(attempt.request.url)
            attempt.abort()

    def go(name):
        page.goto(f"{address}{name}.html", wait_until="networkidle")
        page.evaluate("async () => { await window.MathJax?.startup?.promise }")
        return page

    page.route("**/*", route)
    page.on("response", lambda response: response.status < 400 or faults.append(response.url))
    yield go
    page.close()
    assert not faults


@pytest.mark.parametrize("name", PAGES)
def test_a_page_stands_alone_and_fits_a_phone(visit, name):
    page = visit(name)
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
    assert page.locator("mjx-merror, .math:not(:has(mjx-container))").count() == 0
    assert "$" not in "".join(page.locator("article :is(p, li)").all_inner_texts())
    # A page can scroll to the right only.
    beyond = "all => all.filter(row => row.getBoundingClientRect().left < 0).length"
    assert page.locator("div.math mjx-mtr, div.math mjx-mlabeledtr").evaluate_all(beyond) == 0
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")


def test_every_link_and_anchor_inside_the_site_exists(built):
    paths = [built / "html" / f"{name}.html" for name in PAGES]
    pages = {path: BeautifulSoup(path.read_bytes(), "html.parser") for path in paths}
    anchors = {path: {tag["id"] for tag in page.select("[id]")} for path, page in pages.items()}
    links = [(path, urlsplit(a["href"])) for path in paths for a in pages[path].select("a[href]")]
    assert len(links) > 1000
    for path, link in links:
        if not link.scheme:
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            assert target.is_file(), (path, link)
            assert not link.fragment or unquote(link.fragment) in anchors[target], (path, link)


@pytest.mark.parametrize("name", [name for name in PAGES if name.startswith("notebooks/")])
def test_no_table_or_equation_is_clipped_at_desktop_width(visit, name):
    page = visit(name)
    page.set_viewport_size({"width": 1280, "height": 800})
    clipped = """all => all.filter(box => box.scrollWidth > box.clientWidth + 1)
        .map(box => box.innerText.slice(0, 80))"""
    assert not page.locator("article :is(:has(> table), .text_html, div.math)").evaluate_all(
        clipped
    )


def test_a_tables_page_leads_to_the_code(visit):
    page = visit("notebooks/tables/norway")
    page.locator("article").get_by_role("link", name="table_3", exact=True).click()
    expect(page.locator(":target")).to_contain_text("def table_3(", timeout=60_000)  # a long page


def test_the_phone_menu_leads_to_a_chapter(visit):
    page = visit("book/index")
    link = page.locator(".bd-links").get_by_role("link", name="Which model when?")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").click()
    link.click()
    expect(page.locator("article h1")).to_contain_text("Which model when?")


def test_search_finds_a_chapter(visit):
    page = visit("book/index")
    page.locator(".search-button__button:visible").click()
    page.keyboard.type("incidental")
    page.keyboard.press("Enter")
    expect(page.locator("ul.search a[href*=switzerland]").first).to_be_visible()


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_has_math_figures_and_folded_solutions(visit, name):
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


@pytest.mark.parametrize("name", CHAPTERS)
def test_sliders_work_by_keyboard_and_stand_still_in_print(visit, name):
    page = visit(name)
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
    last = data["frames"][-1]
    expect(figure.locator(".sslib-reading")).to_have_text(last["reading"])
    heights = figure.locator("polyline").first.evaluate("c => [...c.points].map(p => -p.y)")
    assert np.corrcoef(heights, last["curves"][0])[0, 1] > 0.99999

    expect(figure.locator("img")).to_be_hidden()
    page.emulate_media(media="print")
    expect(figure.locator("img")).to_be_visible()
    expect(figure.locator(".sslib-moving")).to_be_hidden()


def test_figures_are_legible_in_the_dark_theme(visit):
    page = visit("notebooks/cartel")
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


def test_a_chapter_is_offered_as_a_notebook(visit, built):
    page = visit("notebooks/cartel")
    page.locator(".dropdown-download-buttons > button").click()
    link = page.locator(".btn-download-source-button")
    expect(link).to_be_visible()
    served = page.request.get(link.evaluate("a => a.href")).body()
    assert served == (built / "html/_sources/notebooks/cartel.ipynb").read_bytes()


def test_the_ledger_can_be_filtered(visit, built):
    ledger, page = pd.read_csv(built / "ledger.csv"), visit("book/scorecard")
    rows = page.locator("#ledger-browser tbody tr:not([hidden])")
    expect(rows).to_have_count(len(ledger))
    page.locator("select[name=paper]").select_option("brazil")
    page.locator("select[name=verdict]").select_option("differs")
    chosen = ledger.query("paper == 'brazil' and verdict == 'differs'")
    expect(rows).to_have_count(len(chosen))
    page.locator("input[name=words]").fill("Slipped")
    expect(rows).to_have_count(int(chosen["note"].str.contains("slipped").sum()))
    expect(rows.first).to_be_visible()


def test_the_scorecard_offers_the_ledger(visit, built):
    page = visit("book/scorecard")
    with page.expect_download() as download:
        page.get_by_text("Download the ledger").click()
    assert download.value.path().read_bytes() == (built / "ledger.csv").read_bytes()


def test_the_site_offers_student_versions_and_no_solutions(visit, built):
    links = visit("book/assignments").locator("article a.download")
    assert links.count() == 5
    archives = list((built / "html").rglob("*.zip"))
    assert len(archives) == 5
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
