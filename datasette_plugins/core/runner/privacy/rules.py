"""What a schema's `privacy.yml` says. Trees, references and times come from its `sharing.yml`.

In its SQL, `$1` is the row in question. Triggers are made of that SQL, so it must be built-in.
"""

from functools import cache
from typing import Literal

import msgspec

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.decoding import decode_yaml

TextKind = Literal["text", "url", "headers", "stream"]


class RememberedId(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    #: What it is an id of. A tree's ids have the first `table.column` of the tree as their place.
    place: str
    #: SQL for the id.
    id: str
    #: SQL over the row and `entry`, a row of `_tracebook_forgotten`.
    when: str = "true"


class Pieces(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A column whose rows are the pieces of one text."""

    column: str
    group_by: str
    order_by: str


class TablePrivacy(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    #: SQL for the folder that puts a row in a project.
    folder: str | None = None
    #: False if a row's own time does not put it in a period.
    dated: bool = True
    #: Further ways in which a row is forgotten: queries for the `entry` numbers that cover it.
    covered_by: tuple[str, ...] = ()
    #: Ids that are forgotten along with a row, such as that of the trace of a span.
    takes: tuple[RememberedId, ...] = ()
    #: SQL for what another copy of a row shares with it. No copy of a deleted row is stored.
    copy_key: str | None = None
    #: A key that shows a copy only as `original_keys` says, such as one that a fork renames.
    weak_key: str | None = None
    #: For `redact`: the columns that are not plain text, and id columns to treat as text.
    redact: dict[str, TextKind] = {}
    pieces: Pieces | None = None


class Privacy(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    #: What can be forgotten: names of trees, `project`, `person` and `period`.
    forgets: tuple[str, ...] = ()
    tables: dict[str, TablePrivacy] = {}
    #: A query for the keys that the original of a row would have, given its `weak_key` in `$2`.
    original_keys: str = "select $2"
    #: Further triggers, by name, from the word after the name. They exist with the others.
    triggers: dict[str, str] = {}
    #: Statements that run after `forget`, and after each import while anything is forgotten.
    tidy: tuple[str, ...] = ()
    #: Statements that make the next sync read its sources from their start.
    read_again: tuple[str, ...] = ()
    #: Statements that clear the text that bookkeeping tables hold, for `redact`.
    clear_text: tuple[str, ...] = ()

    def of(self, table: str) -> TablePrivacy:
        return self.tables.get(table) or TablePrivacy()


@cache
def privacy_of(schema: Schema) -> Privacy:
    path = schema.folder / "privacy.yml"
    try:
        return msgspec.convert(decode_yaml(path.read_bytes()) or {}, Privacy)
    except FileNotFoundError:
        return Privacy()
    except (InvalidInputError, msgspec.ValidationError) as error:
        raise InvalidInputError(f"{path}: {error}") from None
