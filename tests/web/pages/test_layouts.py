"""A misspelt name in a `pages.yml` would leave a panel or a column out without a word."""

import re

import pytest

from datasette_plugins.core.database.sql import read_shape
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.web.pages.layout import Layout, follow, layout_of, read_declared
from tests.support import databases
from tests.web.pages.walking import SCHEMAS


def columns_of_link(link):
    target, _, anchor = link.partition("#")
    pairs = target.partition("?")[2].split("&")
    return {pair.rpartition("=")[2] for pair in pairs} | {anchor}


def named_by(panel):
    named = columns_of_link(panel.open) | set(panel.aliases.values())
    for field in ("columns", "texts", "interval", "captions", "compare"):
        named |= set(getattr(panel, field, None) or ())
    fields = ("x", "y", "line", "series", "bar", "prose", "key", "sort")
    named |= {getattr(panel, field, "").removeprefix("-") for field in fields}
    named |= set(re.findall(r"{(\w+)}", " ".join(getattr(panel, "captions", {}).values())))
    return named - {""}


@pytest.mark.parametrize("schema", SCHEMAS)
def test_every_query_column_and_link_that_is_named_exists(demo_folder, schema):
    path = demo_folder / f"{schema}.db"
    book, queries = databases.book(path), databases.offered(path)
    layout = layout_of(book.schema)
    panels = [panel for page in (layout.dashboard, *layout.pages.values()) for panel in page.panels]
    with book.reading() as conn:
        for panel in panels:
            query = queries[panel.query]
            details = queries.get(getattr(panel, "details", ""))
            columns = {*query.columns(conn), *(details.columns(conn) if details else ())}
            assert named_by(panel) <= {*columns, *panel.aliases}, panel.query
            assert {*panel.given, *panel.choices} <= set(query.parameters), panel.query
        shape = read_shape(conn)
    for table, link in layout.rows.items():
        assert columns_of_link(link) - {""} <= shape[table], table
    assert set(layout.empty.tables) <= set(shape)
    for link in filter(
        None, [*layout.links.values(), *layout.rows.values(), *(p.open for p in panels)]
    ):
        name, key = re.match(r"(\w+)\?(\w+)", link).groups()
        assert key in (layout.pages[name].key, *layout.pages[name].filters)


def test_a_link_is_filled_from_a_row():
    link = "view?id=key&item#item"
    assert follow(link, {"key": "a&b", "item": "c/d"}) == "/view?id=a%26b&item=c%2Fd#at-c%2Fd"
    assert follow(link, {"key": 0}) == "/view?id=0"
    assert follow(link, {"key": None, "item": "c"}) is None


def test_a_mistake_in_a_layout_is_named(tmp_path):
    (tmp_path / "pages.yml").write_text("dashboard: {title: A, sections: [], colour: red}")
    with pytest.raises(InvalidInputError, match=r"pages.yml: .*`colour`.*dashboard"):
        read_declared(tmp_path / "pages.yml", Layout)
