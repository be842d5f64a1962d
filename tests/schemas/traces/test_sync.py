"""The Langfuse source, over real HTTP."""

import json
import subprocess
import threading
from contextlib import ExitStack
from datetime import timedelta

import pytest
import yaml

from datasette_plugins.core.errors import InvalidInputError, SourceError
from datasette_plugins.core.ingest.http import Wait
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.settings import convert
from datasette_plugins.core.values.times import now
from datasette_plugins.schemas.traces.importers.langfuse import sync
from datasette_plugins.schemas.traces.importers.langfuse.status import set_status, set_waiting
from tests.schemas.traces.langfuse_server import (
    LISTS,
    PUBLIC_KEY,
    SECRET_KEY,
    Project,
    check_against,
    serving,
)
from tests.schemas.traces.samples import STORY, agent, at, call, figures, score, state, trace
from tests.support import databases
from tests.support.servers import DATASETTE, bearer, plugin_config

OBSERVATIONS = {"v4": "v2/observations", "v3": "observations"}
both_generations = pytest.mark.parametrize("generation", ["v4", "v3"])


@pytest.fixture
def start():
    with ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(
            serving(Project(*arguments, **options))
        )


@pytest.fixture
def path(tmp_path):
    return databases.new(tmp_path / "traces.db", "traces")


def pull(path, project, **options):
    """Sync without sleeping. Returns each pause, and the status that was showing during it."""
    pauses = []
    source = project.source(**options)
    del source["type"]
    book = databases.book(path)
    with book.writing() as conn:
        job = Job(book, conn)
        sync.pull(
            job,
            convert(source, sync.LangfuseOptions),
            lambda s: pauses.append((s, status(path)[0])),
        )
    assert job.problems == []
    return pauses


def status(path):
    return databases.sql(path, "select sync_status, error_message from sync_metadata")[0]


def count(path):
    return databases.sql(path, "select count(*) from observations")[0][0]


def many(number):
    return [call(f"g{n:04}", trace=f"t{n}", start=n, cost=0.5) for n in range(number)]


def minutes_ago(row, began, ended):
    times = {"startTime": began, "endTime": ended, "updatedAt": ended}
    return row | {key: at(-60 * minutes, now()) for key, minutes in times.items()}


def failing(path, *faults, after=0):
    """A fault for each of the next requests for a list, once `after` pages with rows have gone."""
    pending, seen = list(faults), []

    def fault(asked, query):
        if asked == path and query["fromStartTime"] < at(0) < query["toStartTime"]:
            seen.append(query)
            if len(seen) > after and pending:
                return pending.pop(0)
        return None

    return fault


@pytest.fixture(autouse=True)
def fixed_windows(monkeypatch):
    """The samples are of March 2026; keep them in one window whatever today is."""
    monkeypatch.setattr(
        "datasette_plugins.schemas.traces.importers.langfuse.windows._AGES", (timedelta(days=1),)
    )


@both_generations
def test_a_sync_brings_everything_and_speaks_the_published_api(
    start, path, generation, shared_data
):
    context = {"t1": "s1", "t2": "s1", "t3": "s2"}
    rows = [r | {"sessionId": context[r["traceId"]]} if "startTime" in r else r for r in STORY]
    project = start(generation, rows, rows_a_page=4, empty_pages=True)
    record = databases.run(path, "sync", {"sources": [project.source()]})
    assert (record.counts["observations"], record.counts["scores"]) == (11, 4)
    assert figures(path, "cost_by_session", "session_id traces cost_usd") == [
        ("s1", 2, 0.35),
        ("s2", 1, None),
    ]
    assert figures(path, "score_summary", "name category mean") == [
        ("quality", None, 0.75),
        ("solved", None, 1),
        ("tone", "warm", None),
    ]
    assert figures(path, "conversation", "text", session_id="s1")[0] == ("Plan a picnic",)
    [(state_, message, synced, latest)] = databases.sql(
        path,
        "select sync_status, error_message, last_sync_at, last_trace_timestamp from sync_metadata",
    )
    assert (state_, message) == ("idle", None)
    assert synced >= record.started_at
    assert latest == figures(path, "latest_traces", "started_at")[0][0]

    before = state(path)
    assert databases.run(path, "sync", {"sources": [project.source()]}).counts == {}
    assert state(path) == before
    assert {asked for asked, _, page in project.exchanges if page} == set(LISTS[generation])
    spec = (shared_data / "traces/spec/openapi-4.16.0.yml").read_bytes()
    check_against(yaml.load(spec, yaml.CSafeLoader), project.exchanges)


def test_only_a_missing_list_leads_to_the_older_api(start, path):
    project = start("v4", fault=lambda *_: (403, {}, {"message": "Your plan lacks this"}))
    with pytest.raises(SourceError, match="403: Your plan lacks this"):
        pull(path, project)
    assert [asked for asked, *_ in project.exchanges] == ["v2/observations"]

    project.fault = lambda *_: (410, {}, {"message": "Gone for good"})
    with pytest.raises(SourceError, match=r"Gone for good; and .*This server has no traces"):
        pull(path, project)


@both_generations
def test_a_rate_limit_is_waited_out_and_shown_meanwhile(start, path, generation):
    limited = (429, {"Retry-After": 17}, {"code": "rate_limited"})
    project = start(generation, many(3), failing(OBSERVATIONS[generation], limited))
    seen, fault = [], project.fault
    project.fault = lambda *request: seen.append(status(path)[0]) or fault(*request)
    assert pull(path, project) == [(17, "rate_limited")]
    assert set(seen) == {"running"}
    assert (count(path), status(path)) == (3, ("idle", None))


@both_generations
def test_a_sync_that_stays_limited_keeps_its_pages_and_resumes(start, path, generation):
    listing = OBSERVATIONS[generation]
    limited = (429, {"Retry-After": 86_400}, {"message": "Try tomorrow"})
    project = start(generation, many(250), failing(listing, limited, after=2), rows_a_page=100)
    with pytest.raises(SourceError, match="Try tomorrow"):
        databases.run(path, "sync", {"sources": [project.source()]})
    assert status(path)[0] == "rate_limited"
    assert figures(path, "daily_usage", "calls") == [(200,)]
    assert databases.sql(path, "select last_sync_at from sync_metadata") == [(None,)]
    marks = "select watermark from _tracebook_langfuse_windows where list = ?"
    assert databases.sql(path, marks, listing) == [(None,)]

    project.exchanges.clear()
    pull(path, project)
    assert sum(len(page["data"]) for _, _, page in project.exchanges if page) == 50
    assert (figures(path, "daily_usage", "cost_usd"), status(path)) == ([(125,)], ("idle", None))


@both_generations
def test_failures_are_retried_ever_more_slowly_with_smaller_pages(start, path, generation):
    listing = OBSERVATIONS[generation]
    faults = [(500, {}, {}), "drop", (503, {}, {})]
    project = start(generation, many(130), failing(listing, *faults, after=1), rows_a_page=100)
    assert pull(path, project) == [(1, "running"), (2, "running"), (4, "running")]
    sizes = [int(query["limit"]) for query in project.asked(listing)]
    assert sizes[1:5] == {"v4": [1000, 500, 100, 50], "v3": [100, 50, 25, 5]}[generation]
    assert count(path) == 130


def test_a_time_out_is_retried(start, path):
    answered = threading.Event()
    project = start("v4", many(1))
    stalls = [lambda: answered.wait(5) and None]
    project.fault = lambda *_: stalls.pop()() if stalls else None
    pauses = pull(path, project, timeout_seconds=0.5)
    answered.set()
    assert (pauses[0], count(path)) == ((1, "running"), 1)


@both_generations
def test_an_oversized_page_shrinks_and_later_pages_grow_again(start, path, generation):
    listing = OBSERVATIONS[generation]
    too_large = (413, {}, {"message": "Response too large"})
    faults = [too_large] * {"v4": 5, "v3": 3}[generation]
    project = start(generation, many(60), failing(listing, *faults))
    assert pull(path, project) == []
    served = [int(q["limit"]) for asked, q, page in project.exchanges if asked == listing and page]
    assert served[:7] == [5, 5, 5, 5, 5, 25, 25]
    assert count(path) == 60


def test_a_server_that_keeps_failing_leaves_an_error(start, path):
    project = start("v4", fault=lambda *_: (500, {}, {"message": "database is down"}))
    with pytest.raises(SourceError):
        pull(path, project)
    assert status(path) == (
        "error",
        f"{project.url}/api/public/v2/observations answered 500: database is down",
    )


@pytest.mark.parametrize(
    ("body", "cause"),
    [({"data": [], "meta": {"cursor": "same"}}, "same page again"), ("<html>", "not send a page")],
)
def test_a_reply_that_makes_no_sense_is_an_error(start, path, body, cause):
    with pytest.raises(SourceError, match=cause):
        pull(path, start("v4", fault=lambda *_: (200, {}, body)))


def test_a_cursor_that_has_expired_starts_its_window_again(start, path):
    faults = (403, {}, {}), (400, {}, {"message": "Invalid cursor"})
    project = start("v4", many(9), failing("v2/observations", *faults, after=1), rows_a_page=5)
    with pytest.raises(SourceError):
        pull(path, project)
    pull(path, project)
    assert count(path) == 9


@both_generations
def test_late_spans_and_late_updates_are_picked_up(start, path, generation):
    project = start(generation, [minutes_ago(call("g", "Root", cost=0.1), 30, 29)])
    pull(path, project)
    project.rows[:] = [
        minutes_ago(call("g", "Root", cost=0.3), 30, 20),
        minutes_ago(agent("Root"), 45, 1),
        score("c", "quality", 1) | {"timestamp": at(-60, now())},
    ]
    pull(path, project)
    assert figures(path, "agent_leaderboard", "agent_name total_cost") == [("Root", 0.3)]
    assert figures(path, "score_summary", "scores") == [(1,)]
    assert project.asked(OBSERVATIONS[generation])[-1]["fromStartTime"] > at(-3700, now())


@both_generations
@pytest.mark.parametrize("last_call", [10, 160])
def test_a_root_that_ran_for_longer_than_the_overlap_is_fetched(start, path, generation, last_call):
    rows = [minutes_ago(call(f"g{n}", "Root", cost=0.1), n, n - 1) for n in (170, last_call)]
    project = start(generation, rows)
    pull(path, project)
    project.rows.append(minutes_ago(agent("Root"), 180, 1))
    pull(path, project)
    assert figures(path, "agent_leaderboard", "agent_name total_cost") == [("Root", 0.2)]


def test_a_root_with_a_parent_elsewhere_ends_its_trace(start, path):
    marked = {"isRootObservation": True, "input": "Hello"}
    roots = [agent(f"a{n}", "never-sent", trace=f"t{n}", **marked) for n in range(30)]
    project = start("v4", [minutes_ago(root, 200, 199) for root in roots])
    pull(path, project)
    project.exchanges.clear()
    pull(path, project)
    assert [asked for asked, *_ in project.exchanges] == [
        "v2/observations",
        "observations",
        "v3/scores",
    ]
    assert databases.sql(path, "select distinct input_json from traces") == [('"Hello"',)]


@pytest.mark.parametrize("on_newer", [0, 120, 249])
def test_rows_that_only_the_older_list_has_are_fetched_with_their_sessions(start, path, on_newer):
    rows = many(250)
    project = start("dual", [*rows, trace("t0", sessionId="s")])
    project.not_on_v2 = {row["id"] for row in rows[: 250 - on_newer]}
    pull(path, project)
    assert (figures(path, "daily_usage", "calls"), status(path)) == ([(250,)], ("idle", None))
    assert figures(path, "cost_by_session", "session_id cost_usd") == [("s", 0.5)]

    project.rows.append(minutes_ago(call("late", trace="new", cost=1), 5, 4))
    project.not_on_v2.add("late")
    pull(path, project)
    assert count(path) == 251


def test_an_older_list_with_the_same_rows_is_not_read_through(start, path):
    project = start("dual", many(250))
    pull(path, project)
    assert {query["page"] for query in project.asked("observations")} == {"1"}
    assert (count(path), project.asked("traces")) == (250, [])


def test_a_sync_that_cannot_compare_with_the_older_list_is_not_up_to_date(start, path):
    project = start("dual", many(3), failing("observations", (403, {}, {"message": "Not now"})))
    project.not_on_v2 = {"g0000"}
    with pytest.raises(SourceError, match="Not now"):
        pull(path, project)
    assert (count(path), status(path)[0]) == (2, "error")
    pull(path, project)
    assert (count(path), status(path)[0]) == (3, "idle")


def test_a_better_reader_reads_the_project_again(start, path, monkeypatch):
    project = start("v4", many(2))
    pull(path, project)
    project.rows[0]["usageDetails"] = {"input": 5, "output": 1}
    pull(path, project)
    assert figures(path, "daily_usage", "input_tokens") == [(None,)]
    monkeypatch.setattr(sync.rows, "VERSION", sync.rows.VERSION + 1)
    pull(path, project)
    assert figures(path, "daily_usage", "input_tokens") == [(5,)]


def test_a_server_with_no_scores_still_gives_its_traces(start, path):
    project = start("v4", many(2), lambda asked, _: "scores" in asked and (404, {}, {}))
    record = databases.run(path, "sync", {"sources": [project.source()]})
    assert record.counts == {"observations": 2, "langfuse_lists_not_served": 1}
    assert status(path) == ("idle", None)


def test_moving_since_back_fetches_the_earlier_rows(start, path):
    project = start("v4", many(10))
    pull(path, project, since=at(6))
    assert count(path) == 4
    pull(path, project, since="2026-01-01")
    assert count(path) == 10


def test_a_bad_row_is_named_and_the_rest_are_kept(start, path):
    rows = [call("odd", name=["a"]), call("vague", usageDetails={"input": "lots", "output": 7})]
    project = start("v4", [*many(2), *rows])
    record = databases.run(path, "sync", {"sources": [project.source()]})
    assert count(path) == 3
    vague, odd = record.problems
    assert "v2/observations: odd: Expected `str | null`, got `array`" in odd
    assert "v2/observations: vague: usageDetails: input (bad value)" in vague


def test_one_projects_success_does_not_hide_anothers_failure(start, path):
    project = start("v4", many(2))
    sources = [project.source(secret_key="wrong-secret"), project.source()]
    with pytest.raises(SourceError, match="401"):
        databases.run(path, "sync", {"sources": sources})
    assert (count(path), status(path)[0]) == (2, "error")


async def test_keys_appear_nowhere(start, path, serve):
    scope = {"scope": {"attributes": {"public_key": PUBLIC_KEY}}}
    project = start("v4", [call("g", metadata=scope, input=f"my key is {SECRET_KEY}")])
    sources = [project.source(), project.source(secret_key="wrong-secret")]
    datasette = await serve(path, config=plugin_config(traces={"sources": sources}))
    reply = await datasette.client.post("/-/tracebook/traces/sync?wait=1", headers=bearer())
    assert (reply.status_code, count(path)) == (502, 1)
    assert "401: Invalid credentials Basic [REDACTED]" in status(path)[1]
    shown = reply.content
    for page in ("/-/tracebook/traces/status.json", "/-/config.json", "/traces/sync_metadata"):
        shown += (await datasette.client.get(page, headers=bearer())).content
    shown += b"".join(file.read_bytes() for file in path.parent.iterdir() if file.is_file())
    assert not [key for key in (PUBLIC_KEY, SECRET_KEY, "wrong-secret") if key.encode() in shown]


def test_a_killed_sync_leaves_a_sound_file_and_the_next_one_finishes(start, path, tmp_path):
    def kill_on_third_page(asked, query):
        if query.get("cursor") == "20" and process.poll() is None:
            process.kill()
            process.wait()

    project = start("v4", many(35), kill_on_third_page, rows_a_page=10)
    config = tmp_path / "config.json"
    config.write_text(json.dumps(plugin_config(traces={"sources": [project.source()]})))
    process = subprocess.Popen([*DATASETTE, "tracebook", "sync", path, "-c", config])
    assert process.wait(120) != 0
    assert (count(path), databases.findings(path)) == (20, [])

    databases.run(path, "recover")
    assert status(path) == (
        "error",
        "the sync was interrupted; the next one carries on where it stopped",
    )
    pull(path, project)
    undisturbed = databases.new(tmp_path / "undisturbed.db", "traces")
    pull(undisturbed, project)
    assert state(path) == state(undisturbed)


def test_only_a_rate_limit_that_was_being_waited_out_is_an_interruption(path):
    with databases.book(path).writing() as conn:
        set_status(conn, "rate_limited", "the server answered 429")
    databases.run(path, "recover")
    assert status(path)[0] == "rate_limited"
    with databases.book(path).writing() as conn:
        set_waiting(conn, Wait(60, 429, "the server answered 429"))
    databases.run(path, "recover")
    assert status(path)[0] == "error"


@pytest.mark.parametrize(
    ("option", "named"),
    [
        ({"url": "langfuse"}, "url"),
        ({"since": "then"}, "since"),
        ({"secret_key": ""}, "secret_key"),
    ],
)
def test_a_bad_option_is_named(path, option, named):
    source = Project("v4", url="http://127.0.0.1:1").source(**option)
    with pytest.raises(InvalidInputError, match=named):
        databases.run(path, "sync", {"sources": [source]})
