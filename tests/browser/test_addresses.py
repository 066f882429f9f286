"""An address in any release of the book still leads to its place."""

import pytest
from playwright.sync_api import expect

from book._tools.addresses import read_released, read_renamed

RELEASED = sorted(read_released())
PAGES = sorted({address.partition("#")[0] for address in RELEASED})


@pytest.mark.parametrize("name", PAGES)
def test_each_released_address_leads_somewhere(browser, site, name):
    folder, renamed = (site / "book").as_uri(), read_renamed()
    with browser.new_page() as page:
        page.route("**/mathjax/**", lambda route: route.abort())  # slow, and moves no anchor
        page.goto(f"{folder}/{name}")
        ids = page.eval_on_selector_all("article [id]", "elements => elements.map(e => e.id)")
        moved = page.evaluate("MOVED")
        kept = {f"{name}#{anchor}" for anchor in ids}
        gone = [old for old in RELEASED if old.startswith(f"{name}#") and old not in kept]
        lost = [old for old in gone if old not in moved]
        assert not lost, f"add to book/_tools/renamed.txt: {' '.join(lost)}"

        for old in gone:
            page.goto("about:blank")
            page.goto(f"{folder}/{old}", wait_until="commit")
            anchor = renamed.get(old, old).partition("#")[2]
            place = page.locator(f'article [id="{anchor}"]:target' if anchor else "article h1")
            expect(page, old).not_to_have_url(f"{folder}/{old}", timeout=20_000)
            expect(place, old).to_be_attached(timeout=20_000)
