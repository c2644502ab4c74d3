"""The site that `make docs` has built, in Chromium. `browse` fails on any outside request."""

import functools
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from helpers import ROOT

from scripts.public_surface import exported

SITE = ROOT / "build/docs"
PHONE_WIDTH = 390


@pytest.fixture(scope="module")
def site():
    """The address at which the built site is served."""
    assert (SITE / "index.html").exists(), "Run `make docs` first."
    handler = functools.partial(SimpleHTTPRequestHandler, directory=SITE)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def broken_pictures(page):
    return page.evaluate("[...document.images].filter(i => !i.naturalWidth).map(i => i.alt)")


def test_search_finds_a_guide_a_term_and_a_function(browse, site):
    page = browse(site)
    for words, heading in [
        ("Binder", "Run a class on Binder"),
        ("Rjb", "Glossary"),
        ("select_records", "select_records"),
    ]:
        page.get_by_placeholder("Search").fill(words)
        page.keyboard.press("Enter")
        page.locator("ul.search a").first.click()
        page.locator("h1", has_text=heading).wait_for()


def test_the_gallery_shows_64_figures_that_lead_to_their_notebooks(browse, site):
    page = browse(f"{site}figures.html")
    assert page.locator(".gallery img").count() == 64 and broken_pictures(page) == []
    page.locator(".gallery img").nth(2).click()
    page.wait_for_url("**/notebooks/peak_over_threshold.html#*figure-3")


@pytest.mark.parametrize("name", ["methods", "notebooks/introduction"])
def test_equations_are_typeset_and_fit_a_phone(browse, site, name):
    page = browse(f"{site}{name}.html", width=PHONE_WIDTH)
    assert page.locator(".equation img").count() > 3 and broken_pictures(page) == []
    assert "$" not in page.locator("article").inner_text()
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE_WIDTH


def test_every_public_name_is_in_the_api_reference():
    pages = "".join(page.read_text(encoding="utf-8") for page in SITE.glob("api/*.html"))
    names = [name for name, _ in exported()]
    assert len(names) > 150
    assert [n for n in names if f'id="{n}"' not in pages and f'id="module-{n}"' not in pages] == []
