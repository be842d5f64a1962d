"""Visit pages in Chromium, and say what must hold on every one."""

import shutil

from datasette_plugins.web.pages.layout import layout_of
from datasette_plugins.web.registry import registered_schemas

SCHEMAS = ("agents", "traces", "traffic", "prompts", "forecasts")
PHONE = {"width": 360, "height": 740}
_DRAWN = "() => !document.querySelector('[aria-busy], .tb-chart:not(:has(.role-mark > *))')"
_OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


def copies(folder, target, *names):
    return [shutil.copy(folder / f"{name}.db", target) for name in names or SCHEMAS]


def paths(schema, search="the"):
    """The dashboard and every other page. With no id, a detail view shows the latest."""
    pages = layout_of(registered_schemas()[schema]).pages
    return ["", *(f"/{n}?q={search}" if "q" in p.filters else f"/{n}" for n, p in pages.items())]


def settle(page):
    """Waits until all is drawn; fails on a warning or a sideways scroll."""
    page.wait_for_load_state()
    page.wait_for_function(_DRAWN, timeout=60_000)
    assert page.locator(".tb-warning").all_inner_texts() == [], page.url
    assert page.evaluate(_OVERFLOW) == 0, page.url


def visit(page, url):
    """Returns the queries of the panels that are shown."""
    assert page.goto(url).status == 200, url
    settle(page)
    return page.locator("[data-panel]:visible").evaluate_all("all => all.map(p => p.dataset.query)")


def panel(page, query):
    return page.locator(f"[data-query={query}]")


def figure(page, column):
    return page.locator(f".tb-figure[data-column={column}]").inner_text()


def tab_to(page, locator):
    for _ in range(120):
        page.keyboard.press("Tab")
        if locator.evaluate("element => element === document.activeElement"):
            assert locator.evaluate("element => getComputedStyle(element).outlineStyle") != "none"
            return
    raise AssertionError("the keyboard never reached it")
