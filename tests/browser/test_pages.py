"""The built book and the HTML report, in Chromium. Run with `make browser-test`."""

import json
import os
import re
import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

import hcrlib as hcr

PROJECT = Path(__file__).parents[2]
SITE = PROJECT / "_build" / "html"
ORIGIN = "http://localhost"
PAGES = re.findall(r"(?:file|root): (\S+)", (PROJECT / "_toc.yml").read_text())
PHONE, DESKTOP = {"width": 360, "height": 740}, {"width": 1400, "height": 900}

PROSE = """() => {
    const copy = (document.querySelector("article") ?? document.body).cloneNode(true);
    copy.querySelectorAll("pre, code, mjx-container, script, style").forEach(e => e.remove());
    return copy.textContent;
}"""


@pytest.fixture(scope="module")
def browser():
    executable = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    assert executable, "Install chromium, or set CHROMIUM to a Chromium-based browser."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable)


def local_file(url, root=SITE):
    return root / unquote(urlsplit(url).path).lstrip("/")


@pytest.fixture
def visit(browser):
    """Opens a page. Requests are answered from disk; any other request fails the test."""
    page, faults = browser.new_page(viewport=DESKTOP), []
    page.on("pageerror", lambda error: faults.append(str(error)))

    def open_page(name, root=SITE):
        def answer(route):
            url = route.request.url
            if url.startswith(ORIGIN + "/") and local_file(url, root).is_file():
                route.fulfill(path=local_file(url, root))
            else:
                faults.append(f"requested {url}")
                route.abort()

        page.route("**/*", answer)
        page.goto(f"{ORIGIN}/{name}.html")
        if page.locator(".math").count():
            page.wait_for_function("window.MathJax?.startup?.promise")
            page.evaluate("MathJax.startup.promise")
        return page

    yield open_page
    page.close()
    assert faults == []


def assert_fits_a_phone(page):
    page.set_viewport_size(PHONE)
    page.wait_for_timeout(300)  # the sidebars slide away
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


@pytest.mark.parametrize("name", PAGES)
def test_page(visit, name):
    page = visit(name)
    assert page.locator("mjx-merror, .math:not(:has(mjx-container))").count() == 0
    assert page.locator('mjx-container [style*="color: red"]').count() == 0  # unknown macros
    assert re.findall(r"\\[a-zA-Z(\[]+|\$|\{(?:eval|eq|prf:\w+)\}|```", page.evaluate(PROSE)) == []

    for image in page.locator("article img").all():
        assert image.evaluate("image => image.naturalWidth") > 0
        assert len(image.get_attribute("alt").split()) > 5

    for link in set(page.eval_on_selector_all("a[href]", "links => links.map(a => a.href)")):
        if link.startswith(ORIGIN):
            assert local_file(link).is_file(), link
            if anchor := unquote(urlsplit(link).fragment):
                assert f'id="{anchor}"' in local_file(link).read_text(encoding="utf-8"), link

    page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
    assert_fits_a_phone(page)


@pytest.mark.parametrize("source", sorted(PROJECT.glob("book/*.ipynb")), ids=lambda p: p.stem)
def test_chapter_downloads_as_its_notebook(visit, source):
    page = visit(f"book/{source.stem}")
    link = page.locator("a.btn-download-source-button").evaluate("a => a.href")
    assert json.loads(local_file(link).read_bytes()) == json.loads(source.read_bytes())


def test_search(visit):
    page = visit("book/index")
    page.locator(".search-button__button:visible").first.click()
    page.keyboard.type("trapezoid\n")
    expect(page.locator("#search-results")).to_contain_text("Bayesian inference")


def test_sidebar_on_a_phone(visit):
    page = visit("book/index")
    page.set_viewport_size(PHONE)
    link = page.locator(".bd-sidenav a", has_text="Planning a test")
    expect(link).not_to_be_in_viewport()
    page.locator("button.primary-toggle:visible").first.click()
    link.click()
    expect(page.locator("article h1")).to_contain_text("Planning a test")


def test_solutions_unfold(visit):
    solution = visit("book/experiment").locator(".solution").first
    expect(solution.locator("pre").first).to_be_hidden()
    solution.locator(".admonition-title").click(position={"x": 5, "y": 5})
    expect(solution.locator("pre").first).to_be_visible()


def test_report(visit, tmp_path):
    names = ["<b>x</b>", "$5 part_a"]
    test = hcr.simulate(hcr.Design.type2(n=20, r=12), dict.fromkeys(names, 1.0), rng=0)
    hcr.fit(test).summary().save_report(tmp_path / "report.html")
    page = visit("report", root=tmp_path)
    assert page.locator("svg[aria-label]").count() == 4
    for part in page.locator("svg, table").all():
        assert all(name in part.text_content() for name in names)
    assert_fits_a_phone(page)
