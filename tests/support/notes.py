"""Files and databases of the small sixth schema."""

import json

from tests.support import databases

NOTES = [
    {"note": "a", "at": "2026-03-01T23:30:00Z", "author": "ink", "tokens": 100},
    {"note": "b", "at": "2026-03-02T00:30:00Z", "author": "ink", "tokens": 50},
    {"note": "c", "at": "2026-03-02T12:00:00Z", "author": "chalk"},
    {"note": "d", "at": "2026-03-03T12:00:00Z", "author": "wax", "tokens": 7},
]


def lines(notes=NOTES):
    return "".join(json.dumps(note, ensure_ascii=False) + "\n" for note in notes)


def filled(folder, name="notes.db"):
    source = folder / "source.jsonl"
    source.write_text(lines())
    path = databases.new(folder / name, "notes")
    databases.load(path, source)
    return path


def foreign(folder, name="theirs.db"):
    """An older shape, with no `mood` and no `authors`, written by another program."""
    return databases.script(
        folder / name,
        """
        create table notes (id text, written_at text, author text, tokens integer);
        insert into notes values ('x', '2026-03-01T20:00:00-05:00', 'quill', 10);
        """,
    )
