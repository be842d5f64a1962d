"""Push to a warehouse, and compare it with the overview."""

import msgspec
import pytest

from datasette_plugins.warehouse.pushing import push
from datasette_plugins.warehouse.team import Selection, team_figures
from tests.schemas.agents.importers.samples import assistant
from tests.support import databases

_TABLES = ("incoming", "copies", "keys", "duplicates", "usage", "origins")


def call(id, output=20, time="10:01", **fields):
    return assistant(f"a-{id}", id, time=time, tokens=(10, 0, 0, output), **fields)


class Team:
    def __init__(self, warehouse):
        self.warehouse = warehouse
        self.url = f"chdb:{warehouse.address.path}"

    def push(self, path, person=None, **options):
        return push(databases.book(path), self.warehouse, person, **options)

    def sent(self, path, person=None, **options):
        """Push, and return how many calls were new, changed and removed."""
        return msgspec.structs.astuple(self.push(path, person, **options))[1:]

    def figures(self, **selection):
        return team_figures(Selection(**selection), self.warehouse)

    def totals(self, *columns):
        totals = self.figures().totals
        return tuple(totals[column] for column in columns or ("calls", "output_tokens"))

    def calls_by(self, column, **selection):
        rows = getattr(self.figures(**selection), f"by_{column}")
        return {row[column]: row["calls"] for row in rows}

    def sql(self, query):
        with self.warehouse.connect(write=True) as conn:
            return conn.rows(query)

    def everything(self):
        """All that the tables hold, replaced rows included, as text."""
        return "".join(repr(self.sql(f"select * from tracebook_{name}")) for name in _TABLES)

    def empty(self):
        with self.warehouse.connect(write=True) as conn:
            for name in _TABLES:
                conn.run(f"truncate table tracebook_{name}")


async def overview_of(datasette, **period):
    return (await datasette.client.get("/-/tracebook.json", params=period)).json()


def assert_equal(figures, overview):
    """Every figure that the overview gives in all, by day and by model is the team's too."""
    figures = msgspec.to_builtins(figures)
    assert overview["totals"]["calls"] and not overview["warnings"]
    for part, key in (("totals", None), ("by_day", "day"), ("by_model", "model")):
        ours, theirs = (
            {row[key]: row for row in found[part]} if key else {None: found[part]}
            for found in (figures, overview)
        )
        assert ours.keys() == theirs.keys(), part
        for name, row in theirs.items():
            assert {column: ours[name][column] for column in row} == pytest.approx(row), name
    for part in ("by_person", "by_project", "by_agent", "by_day_and_agent"):
        assert sum(row["calls"] for row in figures[part]) == overview["totals"]["calls"], part
