"""What `web/compat.py` relies on in Datasette. Run these first when changing its version."""

import pytest
from datasette.app import Datasette
from datasette.resources import DatabaseResource

from datasette_plugins.web import compat
from tests.support import databases

#: Datasette's other actions. One that is in neither set must be looked at.
NOT_WRITES = {
    "execute-sql",
    "store-query",
    "update-query",
    "delete-query",
    "set-column-type",
    "debug-menu",
    "permissions-debug",
}


@pytest.fixture
async def datasette(serve, tmp_path):
    return await serve(databases.new(tmp_path / "a.db", "agents"))


async def test_every_action_of_datasettes_is_known_to_write_or_not(datasette):
    theirs = {name for name in datasette.actions if not name.startswith(("view-", "tracebook-"))}
    assert theirs - NOT_WRITES == compat.WRITE_ACTIONS


async def test_root_may_not_run_sql_that_writes(datasette):
    question = {"resource": DatabaseResource("a"), "actor": {"id": "root"}}
    assert await datasette.allowed(action="execute-sql", **question)
    assert not await datasette.allowed(action="execute-write-sql", **question)


async def test_what_we_store_is_read_back_by_the_public_calls(datasette):
    query = compat.StoredQuery("one", "select :n", "One", None, '{"hide_sql": true}', '["n"]')
    descriptions = compat.Descriptions("Ignored", {"t": "A table"}, {("t", "c"): "A column"})
    await compat.store_queries(datasette, "a", [query], descriptions)
    stored = await datasette.get_query("a", "one")
    assert (stored.sql, stored.title, list(stored.parameters)) == ("select :n", "One", ["n"])
    assert (await datasette.get_resource_metadata("a", "t"))["description"] == "A table"
    assert (await datasette.get_column_metadata("a", "t", "c"))["description"] == "A column"
    assert (await datasette.get_database_metadata("a"))["description"] != "Ignored"


async def test_table_settings_reach_datasette(datasette):
    compat.TableSettings(datasette).replace("a", {"new": {"facets": ["kind"]}})
    assert (await datasette.table_config("a", "new"))["facets"] == ["kind"]


async def test_start_up_can_be_told():
    datasette = Datasette()
    assert not compat.has_started(datasette)
    await datasette.invoke_startup()
    assert compat.has_started(datasette)
    datasette.close()


async def test_cors_and_immutability_can_be_set_after_construction(datasette):
    compat.allow_every_origin(datasette)
    compat.serve_as_immutable(datasette, "a")
    response = await datasette.client.get("/a/daily_usage.json")
    assert response.headers["access-control-allow-origin"] == "*"
    assert not datasette.get_database("a").is_mutable


def test_datasette_vegas_assets_are_known_by_their_address():
    import datasette_vega

    urls = datasette_vega.extra_js_urls() + datasette_vega.extra_css_urls()
    assert urls
    assert all(map(compat.is_vega_asset, urls))
