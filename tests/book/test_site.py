"""The built pages, in Chromium."""

import os
import shutil
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
import yaml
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
