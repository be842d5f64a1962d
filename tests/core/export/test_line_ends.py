"""An NDJSON export that was saved with CR, joined to another, or holds a line over the limit."""

import pytest

from datasette_plugins.core import limits
from tests.support import databases, notes


@pytest.mark.parametrize(
    ("saved", "problems"),
    [
        (lambda text: text.replace("\n", "\r"), 0),
        (lambda text: text.rstrip() + text, 0),
        (lambda text: text.replace("\n", f"\n{'x' * 3000}\n", 1), 1),
    ],
    ids=["CR", "joined", "too long"],
)
def test_every_row_is_read(cli, notes_schema, tmp_path, monkeypatch, saved, problems):
    source, export = notes.filled(tmp_path), tmp_path / "export.ndjson"
    export.write_bytes(saved(cli("export", source, "--format", "ndjson").stdout).encode())
    monkeypatch.setattr(limits, "MAX_RECORD_BYTES", 2000)
    copy = databases.new(tmp_path / "copy.db", "notes")
    assert databases.load(copy, export).problem_count == problems
    assert databases.contents(copy) == databases.contents(source)
