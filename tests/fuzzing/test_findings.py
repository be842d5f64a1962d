"""The smallest inputs that show what the fuzzer has found."""

import pytest

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.decoding import decode_yaml
from tests.schemas.agents.importers.conformance import copilot, opencode, write_rows
from tests.support import databases


@pytest.mark.parametrize("text", ["!!float : 1", "a: !!bool x", "a: !!timestamp x"])
def test_a_yaml_value_that_does_not_fit_its_tag_is_refused(text):
    with pytest.raises(InvalidInputError, match="does not fit its tag"):
        decode_yaml(text)


def test_a_blob_in_place_of_a_project_costs_no_call(tmp_path):
    rows = [*copilot.rows("s"), ("sessions", {"id": "s", "cwd": b"\xff"})]
    db = databases.new(tmp_path / "agents.db", "agents")
    databases.load(db, write_rows(tmp_path / "store.db", copilot.SCHEMA, rows))
    assert databases.sql(db, "select project_dir from sessions") == [(None,)]
    assert len(databases.query(db, "calls")) == 2


def test_a_null_in_place_of_a_document_costs_only_its_row(tmp_path):
    empty = [opencode.message_row("m1", "s", 1, None), opencode.part_row("p2", "m2", 1, None)]
    log = write_rows(tmp_path / "opencode.db", opencode.SCHEMA, [*opencode.rows("s"), *empty])
    db = databases.new(tmp_path / "agents.db", "agents")
    assert len(databases.load(db, log).problems) == 1
    assert len(databases.query(db, "calls")) == 1
