"""What fifteen more agents really wrote, against the usage that they were served."""

import csv
import json
import shutil

import pytest

from tests.schemas.agents.importers.samples import state
from tests.support import databases

COLUMNS = ("calls", "input", "cache write", "cache read", "output", "reported cost")
SUMS = """count(*), sum(input_tokens), sum(cache_write_tokens), sum(cache_read_tokens),
    sum(output_tokens), total(reported_cost_usd)"""


@pytest.fixture(scope="module")
def expected(shared_data):
    with (shared_data / "agents/MORE-EXPECTED.tsv").open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


@pytest.fixture(scope="module")
def real(shared_data, expected, tmp_path_factory):
    """A copy, since SQLite makes files beside a database even to read it."""
    root = tmp_path_factory.mktemp("real")
    for name in {row["path"].partition("/")[0] for row in expected}:
        for path in (shared_data / "agents" / name).rglob("*"):
            if path.is_file():
                copy = root / path.relative_to(shared_data / "agents")
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, copy)
    return root


@pytest.fixture(scope="module")
def everything(real, tmp_path_factory):
    path = databases.new(tmp_path_factory.mktemp("all") / "agents.db", "agents")
    assert databases.load(path, real).problems == []
    return path


def wanted(rows):
    return pytest.approx([sum(float(row[key] or 0) for row in rows) for key in COLUMNS], abs=1e-5)


def found(db, condition="true", *parameters):
    sql = f"select {SUMS} from responses join session_totals using (session_id) where {condition}"
    return [value or 0 for value in databases.sql(db, sql, *parameters)[0]]


def test_each_row_is_met_with_everything_imported_at_once(everything, expected):
    assert found(everything) == wanted(expected)
    for row in expected:
        # Each such path has its session's id in it.
        if not row["path"].endswith((".db", ".sqlite", ".vscdb", "storage", ".md")):
            session = found(everything, "instr(?, root_session_id)", row["path"])
            assert session == wanted([row]), row["path"]
    assert (databases.query(everything, "unread"), databases.findings(everything)) == ([], [])


def test_each_folder_adds_its_rows_and_the_order_does_not_matter(real, expected, everything, logs):
    done = []
    for path in sorted({row["path"] for row in expected}):
        rows = [row for row in expected if row["path"] == path]
        if path.endswith((".db", ".sqlite", ".vscdb", "storage", ".md")):
            logs.load(real / path)
            done += rows
            assert found(logs.db) == wanted(done), path
    for folder in sorted(real.iterdir(), reverse=True):
        logs.load(folder)
        done += [row for row in expected if row["path"].startswith(f"{folder.name}/")]
        assert found(logs.db) == wanted({row["path"]: row for row in done}.values()), folder.name
    assert logs.state() == state(everything)


def test_a_second_import_changes_neither_side(real, everything):
    def sources():
        files = (path for path in real.rglob("*") if path.is_file() and path.stat().st_size)
        return {path: path.read_bytes() for path in files if not path.name.endswith("-shm")}

    before = state(everything), sources()
    databases.load(everything, real)
    assert (state(everything), sources()) == before


def test_the_scripted_commands_have_their_true_outcomes(everything):
    sql = """select agent, instr(input, 'no-such-file') > 0, outcome
        from tool_calls join session_totals using (session_id)
        where project_dir = '/home/dev01/demo' group by 1, 2, 3"""
    agents = "cline copilot-cli droid goose hermes kilo kimi-code openclaw opencode pi qwen-code"
    assert databases.sql(everything, sql) == [
        (agent, *outcome)
        for agent in agents.split()
        for outcome in ((0, "success"), (1, "failure"))
    ]


def test_subagents_are_under_their_parents_and_can_be_searched(everything):
    sql = """select distinct agent from messages join sessions using (session_id)
        where content like '%CHILD: print%' and parent_session_id not null order by 1"""
    agents = ["cline", "copilot-cli", "hermes", "kilo", "kimi-code", "opencode", "qwen-code"]
    assert [agent for (agent,) in databases.sql(everything, sql)] == agents
    assert databases.query(everything, "search", q="HBO") != []


@pytest.mark.parametrize(
    ("agent", "original"),
    [("pi", "*42-50*"), ("qwen", "a4573e25*.jsonl"), ("kimi", "session_6ef7*")],
)
def test_a_fork_counts_what_it_copied_when_the_original_is_gone(
    real, expected, logs, agent, original
):
    shutil.copytree(real / agent, logs.folder / agent)
    (path,) = logs.folder.rglob(original)
    shutil.rmtree(path) if path.is_dir() else path.unlink()
    logs.load()
    assert found(logs.db) == wanted([row for row in expected if row["agent"] == agent])


@pytest.mark.parametrize(
    ("path", "removal"),
    [
        ("opencode/opencode.db", "delete from message where session_id like '%0rQ'"),
        ("kilo/kilo.db", "delete from message where session_id like '%fit1'"),
        ("opencode-v2/opencode.db", "delete from session_message where session_id like '%HeJ'"),
        (
            "goose/sessions/sessions.db",
            "delete from usage_ledger; delete from messages where id < 13; "
            "delete from sessions where id = '20261220_1'",
        ),
    ],
)
def test_a_fork_in_a_database_counts_once_with_or_without_the_original(
    real, expected, logs, other, path, removal
):
    shutil.copytree((real / path).parent, logs.folder / "agent")
    copy = logs.folder / "agent" / (real / path).name
    other.load(copy)
    for statement in removal.split(";"):
        databases.sql(copy, statement)
    (row,) = (row for row in expected if row["path"] == path)
    logs.load(copy)
    assert logs.totals() == tuple(int(row[key]) for key in COLUMNS[:5])
    databases.sql(copy, "vacuum into ?", str(other.folder / "moved.db"))
    other.load()
    assert found(other.db) == wanted([row])


@pytest.mark.parametrize("with_store", [False, True])
def test_copilots_other_sources_give_the_same_usage(real, expected, logs, with_store):
    shutil.copytree(real / "copilot", logs.folder / "copilot")
    for path in logs.folder.rglob("events.jsonl"):
        lines = map(json.loads, path.read_text().splitlines())
        logs.write(path, *(line for line in lines if line["type"] != "session.usage_record"))
    logs.load(logs.folder if with_store else logs.folder / "copilot/session-state")
    assert found(logs.db) == wanted([row for row in expected if row["agent"] == "copilot"])
