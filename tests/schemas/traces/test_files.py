"""Export files in every shape, as people save them, and damaged."""

import csv
import io
import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.settings import Settings
from datasette_plugins.schemas.traces.derived.refresh import refresh_traces
from datasette_plugins.schemas.traces.importers.files import formats
from datasette_plugins.schemas.traces.importers.langfuse import shapes
from datasette_plugins.schemas.traces.importers.langfuse.rows import records_of
from datasette_plugins.schemas.traces.importers.store import store
from tests.schemas.traces.samples import add, agent, at, call, figures, score, state, trace
from tests.support import databases
from tests.support.saving import SAVED_AS

SAID = [{"role": "user", "content": 'Un "café"; tout,\tde suite | merci'}]
ROWS = [
    agent("A", takes=3, sessionId="s", tags=["chapter_1"]),
    call("g", "A", start=1, takes=1.5, tokens=(1200, 7), cost=0.0125, input=SAID, output="Oui\n!"),
]
EXPECTED = [("g", at(1), "s", "own-model", 1200, 7, 0.0125, 1500)]
COLUMNS = "call_id called_at session_id model input_tokens output_tokens cost_usd duration_ms"


def lines(rows):
    return "".join(json.dumps(row, ensure_ascii=False) + "\n" for row in rows)


def as_events_export(row):
    """Times with a space and no zone, counts as text, and "" for what is absent."""
    times = {
        key: row[key].replace("T", " ").rstrip("Z") + "000" for key in ("startTime", "endTime")
    }
    counts = {key: str(value) for key, value in row.get("usageDetails", {}).items()}
    texts = {key: row.get(key) or "" for key in ("parentObservationId", "sessionId", "output")}
    rest = {key: value for key, value in row.items() if key != "model"}
    texts["input"] = json.dumps(row["input"], ensure_ascii=False) if "input" in row else ""
    return (
        rest | times | texts | {"usageDetails": counts, "providedModelName": row.get("model", "")}
    )


def as_blob_export(row):
    snake = re.compile("[A-Z]")
    return {snake.sub(r"_\g<0>", key).lower(): v for key, v in as_events_export(row).items()}


def as_download(row):
    used = row.get("usageDetails", {})
    counts = {f"{kind}Usage": used.get(kind, 0) for kind in ("input", "output", "total")}
    texts = {key: json.dumps(row[key]) for key in ("input", "output") if key in row}
    return {key: value for key, value in row.items() if key != "usageDetails"} | counts | texts


def as_old_api(row):
    used = row.get("usageDetails", {})
    rest = {key: value for key, value in row.items() if key not in ("usageDetails", "totalCost")}
    counts = {"promptTokens": used.get("input", 0), "completionTokens": used.get("output", 0)}
    return rest | counts | {"calculatedTotalCost": row.get("totalCost")}


def table(rows, encode=lambda v: v if isinstance(v, str) else json.dumps(v), **dialect):
    columns = list(dict.fromkeys(key for row in rows for key in row))
    text = io.StringIO()
    writer = csv.writer(text, **{"quoting": csv.QUOTE_ALL, "lineterminator": "\n", **dialect})
    writer.writerow(columns)
    writer.writerows([encode(row.get(column, "")) for column in columns] for row in rows)
    return text.getvalue()


EVENTS = list(map(as_events_export, ROWS))
DOWNLOAD = list(map(as_download, ROWS))
SHAPES = {
    "API page": json.dumps({"data": ROWS, "meta": {}}),
    "API page, indented": json.dumps({"meta": {"page": 1}, "data": ROWS}, indent=2),
    "API pages, one a line": lines({"data": [row], "meta": {}} for row in ROWS),
    "API pages in an array": json.dumps([{"data": [row], "meta": {}} for row in ROWS]),
    "old API page": json.dumps({"data": list(map(as_old_api, ROWS)), "_deprecation": {}}),
    "bare array": json.dumps(ROWS, indent=1),
    "JSON Lines": lines(ROWS),
    "trace with its observations": json.dumps(trace("t", observations=ROWS), indent=1),
    "v3 download": json.dumps({"trace": trace("t", observations=["A"]), "observations": DOWNLOAD}),
    "v4 download": json.dumps({"observations": DOWNLOAD, "scores": []}, indent=2),
    "events export": lines(EVENTS),
    "blob export": lines(map(as_blob_export, ROWS)),
    "CSV": table(EVENTS),
    "blob CSV": table(list(map(as_blob_export, ROWS))).replace(',"",', ",\\N,"),
    "CSV with every cell as JSON": table(ROWS, json.dumps),
    "CSV with tabs": table(EVENTS, delimiter="\t", quoting=csv.QUOTE_MINIMAL),
    "CSV with bars": table(EVENTS, delimiter="|"),
    "CSV with semicolons and decimal commas": table(EVENTS, delimiter=";").replace("0.01", "0,01"),
    "CSV with a title and empty rows": f"Our traces, March\n\n{table(EVENTS)},,,\n",
    "CSV with a hint and capitals": "sep=,\n" + table(EVENTS).replace("traceId", "Trace ID"),
}


def load(tmp_path, content):
    source = tmp_path / "EXPORT.DAT"
    source.write_bytes(content.encode() if isinstance(content, str) else content)
    path = databases.new(tmp_path / "traces.db", "traces")
    problems = databases.load(path, source).problems
    return path, [problem.removeprefix(f"{source}: ") for problem in problems]


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_call(tmp_path, shape):
    path, problems = load(tmp_path, SHAPES[shape])
    assert (figures(path, "calls", COLUMNS), problems) == (EXPECTED, [])
    assert figures(path, "conversation", "text agent_name chapter") == [
        (SAID[0]["content"], None, 1),
        ("Oui\n!", "A", 1),
    ]


@pytest.mark.parametrize("shape", ["API page, indented", "JSON Lines", "CSV"])
@pytest.mark.parametrize("saved", SAVED_AS)
def test_the_way_a_file_was_saved_makes_no_difference(tmp_path, shape, saved):
    path, problems = load(tmp_path, SAVED_AS[saved](SHAPES[shape]))
    assert (figures(path, "calls", COLUMNS), problems) == (EXPECTED, [])
    assert figures(path, "search", "observation_id", q="café") == [("g",)]


def test_a_traces_export_has_no_cost_and_erases_none(tmp_path):
    path = add(tmp_path / "traces.db", [trace("t", totalCost=0.5, latency=2)])
    row = {"id": "t", "timestamp": at(0), "userId": "u", "tags": [], "metadata": "just text"}
    assert load(tmp_path, table([row, row | {"id": "t2", "totalCost": -1}]))[1] == []
    assert figures(path, "cost_by_trace", "trace_id user_id cost_usd duration_ms") == [
        ("t", "u", 0.5, 2000),
        ("t2", "u", None, None),
    ]


def test_a_sessions_export_shows_its_own_figures_until_the_traces_come(tmp_path):
    row = {"id": "s", "userIds": ["u"], "countTraces": 3, "totalCost": 0.75, "createdAt": at(0)}
    path, _ = load(tmp_path, table([row]))
    assert figures(path, "cost_by_session", "traces cost_usd") == [(3, 0.75)]
    add(path, [trace("t", sessionId="s")])
    assert figures(path, "cost_by_session", "cost_usd") == [(0.75,)]
    add(path, [trace("t", sessionId="s", totalCost=0.25)])
    assert figures(path, "cost_by_session", "traces cost_usd") == [(1, 0.25)]


def test_score_columns_become_scores_and_give_way_to_the_originals(tmp_path):
    row = trace("t", comments=[], quality=[0.5, 1], tone=["warm"], unscored=None)
    path, problems = load(tmp_path, table([row]))
    assert problems == []
    assert figures(path, "score_summary", "name scores mean") == [
        ("quality", 2, 0.75),
        ("tone", 1, None),
    ]
    add(path, [score("c1", "quality", 0.5), score("c2", "quality", 1)])
    assert figures(path, "score_summary", "scores", name="quality") == [(2,)]


@pytest.mark.parametrize("saved", [table, lines])
def test_a_score_may_have_the_name_of_a_field(tmp_path, saved):
    path, problems = load(tmp_path, saved([trace("t", comments=[], latency=[0.9], tags=["a"])]))
    assert (figures(path, "score_summary", "name mean"), problems) == ([("latency", 0.9)], [])
    assert figures(path, "latest_traces", "trace_id duration_ms") == [("t", None)]


def test_a_file_that_starts_with_a_long_input_is_recognised(tmp_path):
    path, problems = load(tmp_path, lines([{"input": "x" * 100_000} | call("g", cost=0.5)]))
    assert (figures(path, "calls", "cost_usd"), problems) == ([(0.5,)], [])


def test_a_blob_export_of_scores_and_an_empty_page_are_read(tmp_path):
    row = {"id": "c", "timestamp": "2026-03-02 10:00:00.000000", "trace_id": "t", "name": "tone"}
    row |= {"value": 0, "string_value": "warm", "data_type": "CATEGORICAL", "observation_id": ""}
    path, _ = load(tmp_path, lines([row]))
    assert figures(path, "latest_scores", "value string_value trace_id") == [(None, "warm", "t")]
    assert load(tmp_path, '{"data": [], "meta": {}}')[1] == []


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ('{"id": "x", "traceId": "t", "startTime"', "line 1: "),
        (json.dumps(call("x", startTime="01/02/2026")), "startTime: '01/02/2026' does not say"),
        (json.dumps(call("x", startTime="2026-02-31T00:00:00.000Z")), "is not a time"),
        (json.dumps(call("x", startTime=None)), "startTime is missing"),
        (json.dumps(call("x", name=["a"])), "got `array` - at `name`"),
        (json.dumps(call("")), "its id is empty"),
        ('{"id": "x", "colour": "red"}', "not a Langfuse observation, trace, session or score"),
        ('{"id": "x", "input": ' + "[" * 5000 + "]" * 5000 + "}", "nested too deeply"),
    ],
    ids=range(8),
)
def test_a_bad_line_is_named_and_the_rest_are_kept(tmp_path, bad, cause):
    path, [problem] = load(tmp_path, f"{bad}\n{lines(ROWS)}")
    assert problem.startswith("line 1: ")
    assert cause in problem
    assert figures(path, "calls", COLUMNS) == EXPECTED


@pytest.mark.parametrize(
    ("fields", "cause", "kept"),
    [
        ({"usageDetails": {"input": 10**30, "output": 1}}, "input (bad value)", (None, 1, None)),
        ({"usageDetails": '{"input": 5', "cost": 2}, "usageDetails: ", (None, None, 2)),
        ({"promptTokens": "1.000", "completionTokens": 3}, "is not a count", (None, 3, None)),
        ({"cost": "1,234", "tokens": (5, 1)}, "totalCost: '1,234' is not a number", (5, 1, None)),
    ],
)
def test_a_bad_figure_is_named_and_its_call_is_kept(tmp_path, fields, cause, kept):
    path, [problem] = load(tmp_path, lines([call("x", **fields)]))
    assert problem.startswith("line 1: ")
    assert cause in problem
    assert figures(path, "calls", "input_tokens output_tokens cost_usd") == [kept]
    assert figures(path, "unread", "kind count") == [("usage key", 1)]


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (json.dumps([*ROWS, call("x")])[:-30], "line 1: the JSON is cut short"),
        (table(EVENTS) + '"x","t"\n', "line 5: has 2 cells, but the header has 15"),
        (table(EVENTS) + '"x","cut', "line 5: not valid CSV: unexpected end of data"),
    ],
    ids=range(3),
)
def test_what_comes_before_a_cut_is_kept(tmp_path, content, problem):
    path, problems = load(tmp_path, content)
    assert (figures(path, "calls", COLUMNS), problems) == (EXPECTED, [problem])


def test_a_legacy_code_page_is_refused_and_not_misread(tmp_path):
    content = table(EVENTS).encode("cp1252")
    assert load(tmp_path, content)[1] == ["the text is not UTF-8; save the file as UTF-8"]


def test_secrets_are_redacted_and_half_an_emoji_is_mended(tmp_path):
    key = "sk-ant-api03-" + "a1B2" * 10
    rows = [
        call("g", input=key, output="\ud83d", metadata={"k": key}, statusMessage=f"bad {key}"),
        trace("t", output={"k": key}),
        score("c", "leak", 1, comment=key),
    ]
    path, problems = load(tmp_path, json.dumps(rows))
    assert problems == []
    assert "a1B2a1B2" not in repr(databases.contents(path))
    assert databases.sql(path, "select output_json from observations") == [('"\ufffd"',)]


def test_batches_of_any_size_give_the_same_result(tmp_path, monkeypatch):
    rows = [call(f"g{n % 1100}", trace=f"t{n % 1100 % 7}", cost=n + 1) for n in range(1200)]
    whole = add(tmp_path / "whole.db", rows)
    monkeypatch.setattr(formats, "BATCH", formats.BATCH._replace(records=333))
    assert state(add(tmp_path / "pieces.db", rows)) == state(whole)
    assert figures(whole, "daily_usage", "calls cost_usd") == [(1100, sum(range(101, 1201)))]


VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=8)
    | st.sampled_from(
        [at(0), "0001-01-01", "9999-12-31", "[1]", '{"total": []}', 10**400, "AGENT"]
    ),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["input", "total", "unit", "a_details"]), inner)
    ),
    max_leaves=4,
)


def test_no_row_gives_a_traceback(tmp_path):
    good = [call("g", tokens=(1, 1), model="gpt-4o"), trace("t"), score("c", "n", 1)]
    good.append({"id": "s", "createdAt": at(0), "projectId": "p"})
    outcomes = set()

    @given(VALUES)
    def try_in_every_field(value):
        for row in good:
            for name in sorted(shapes.FIELDS):
                try:
                    store(conn, records_of({**row, name: value}))
                    outcomes.add("stored")
                except InvalidInputError:
                    outcomes.add("refused")
        refresh_traces(conn, [id_ for (id_,) in conn.execute("select id from traces")], Settings())

    path = databases.new(tmp_path / "a.db", "traces")
    with databases.book(path).writing() as conn:
        conn.execute("begin")
        try_in_every_field()
        conn.execute("commit")
    assert outcomes == {"stored", "refused"}
    assert {finding.check_name for finding in databases.findings(path)} <= {"own_parent"}
