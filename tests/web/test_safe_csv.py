import csv
import io

import pytest

from tests.support import databases

RUN = ["=2+2", "@SUM(1,2)", ' +1 "x"', "-a\n=b", "\t=1"]
LEFT = ["a,=b", 'a"=b', "a\n=b", "-5", "-1e-05", "x" * 200_000]


@pytest.fixture
async def client(serve, notes_schema, tmp_path):
    ours = databases.new(tmp_path / "notes.db", "notes")
    other = databases.script(
        tmp_path / "other.db", "create table t (x); insert into t values ('=1')"
    )
    for number, text in enumerate(RUN + LEFT):
        statement = "insert into notes (id, written_at, author) values (?, '2026-03-01', ?)"
        databases.sql(ours, statement, f"n{number:02}", text)
    return (await serve(ours, other)).client


async def column(client, address, name="author"):
    text = (await client.get(address)).text.replace(LEFT[-1], "long")
    return sorted(row[name] for row in csv.DictReader(io.StringIO(text, newline="")))


@pytest.mark.parametrize(
    "address",
    ["notes.csv?", "notes.csv?_stream=on&_dl=1", "-/query.csv?sql=select+*+from+notes"],
)
async def test_text_is_not_left_as_a_formula(client, address):
    address = f"/notes/{address}"
    assert await column(client, address) == sorted([f"'{t}" for t in RUN] + LEFT[:-1] + ["long"])
    assert await column(client, f"{address}&_raw=1") == sorted(RUN + LEFT[:-1] + ["long"])


async def test_a_canned_query_is_safe_too(client):
    assert "'=2+2" in (await client.get("/notes/calls.csv")).text


async def test_another_database_is_left_alone(client):
    assert await column(client, "/other/t.csv", "x") == ["=1"]
