"""What a schema's `sharing.yml` says. `docs/export.md` describes the file."""

from functools import cache

import msgspec

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.decoding import decode_yaml


class TableRules(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    #: Columns that name a row on any machine. Put an indexed one first.
    key: tuple[str, ...] = ()
    #: The key of rows from a file that lacks a column of `key`.
    older_key: tuple[str, ...] = ()
    #: SQL over a row called `copy`. Of two copies of a row, the one with the greater values stays.
    #: `{name}` is that table of the database which the copy comes from.
    prefer: tuple[str, ...] = ()
    #: The rows describe one machine: they are restored, but never merged.
    local: bool = False
    #: SQL that is true of those rows which `refresh` rebuilds. They are not imported.
    derived_rows: str = "false"
    #: For a column with no declared foreign key: the `table.column` that it refers to.
    references: dict[str, str] = {}
    #: The referring column that names the row which this one belongs to.
    part_of: str | None = None
    #: The time that puts a row in a period. Without one, a row goes with what it is part of.
    dated_by: str | None = None
    #: The other columns that hold a time.
    times: tuple[str, ...] = ()
    #: Text columns for a public copy, beside numbers and times. Without it, no row is published.
    publish: tuple[str, ...] | None = None
    #: Those of them that only repeat other columns' names, and so are not printed for review.
    repeats_names: tuple[str, ...] = ()
    #: For a text column, `$1`, that queries read a mark or a figure from: SQL for what is kept.
    publish_as: dict[str, str] = {}
    #: Columns that stay out of a public copy even when it is asked to include text.
    never_publish: tuple[str, ...] = ()
    #: Columns, with their types, that only an older foreign shape has. Any other is unknown.
    older_columns: dict[str, str] = {}

    @property
    def time_columns(self) -> tuple[str, ...]:
        return (self.dated_by, *self.times) if self.dated_by else self.times


class StandInRules(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    #: Patterns for the names of columns that hold ids. One that is not machine-made is replaced.
    ids: tuple[str, ...] = ()
    #: Each `table.column` whose ids are all replaced, in every column that `ids` matches.
    always: tuple[str, ...] = ()


class Rules(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    tables: dict[str, TableRules] = {}
    #: For each kind of thing that can be exported alone: each `table.column` that holds its id.
    trees: dict[str, tuple[str, ...]] = {}
    #: Queries that must answer on a public copy as on the original, beside those of every schema.
    leaderboards: tuple[str, ...] = ()
    #: The ids that a public copy replaces, because they can name a person.
    stand_ins: StandInRules = StandInRules()
    #: For a search index that cannot rebuild itself: SQL that fills it from a copy's own text.
    search_indexes: dict[str, str] = {}
    #: Half an export would leave sums that do not add up, so each is merged in one transaction.
    ledger: bool = False
    #: Nothing notes which rows a merge has changed, so all derived data is rebuilt after one.
    rebuild_after_import: bool = False

    def of(self, table: str) -> TableRules:
        return self.tables.get(table) or TableRules()


@cache
def rules_of(schema: Schema) -> Rules:
    path = schema.folder / "sharing.yml"
    try:
        return msgspec.convert(decode_yaml(path.read_bytes()) or {}, Rules)
    except FileNotFoundError:
        return Rules()
    except (InvalidInputError, msgspec.ValidationError) as error:
        raise InvalidInputError(f"{path}: {error}") from None
