"""Filtered figures, against sums worked out here from single calls.

Each is asked of a database whose sums are current, of one whose sums are all stale, and of one that
has no sums, as a foreign file or one of an earlier release has not.
"""

import json
import shutil
from collections import Counter, defaultdict
from contextlib import ExitStack
from datetime import datetime
from itertools import pairwise, product
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.values import times
from datasette_plugins.core.values.period_parts import period_parts
from datasette_plugins.core.values.projects import name_projects
from tests.support import databases, langley, sharing

PERIODS = [
    {},
    {"since": "2026-03-07", "until": "2026-03-19", "tz": "America/Los_Angeles"},
    {"until": "2026-03-12", "tz": "Asia/Kathmandu"},
    {"since": "2026-03-17T11:45:00Z"},
]
#: Each filter's values for each call.
LABELS = {
    "agents": """
        with calls as (
          select response_id as id, model, responses.person, root_session_id as root,
            agent, project_dir
          from responses join session_totals using (session_id)
        )
        select id, 'model', model from calls
        union select id, 'agent', agent from calls
        union select id, 'person', person from calls
        union select id, 'project', project_dir from calls
        union select calls.id, 'tool', tool_name from calls
        join session_totals on root_session_id = root join tool_totals using (session_id)""",
    "traces": """
        select call_id, 'model', model from model_calls
        union select call_id, 'agent', agent_name from model_calls
        union select call_id, 'user', user_id from model_calls join traces on id = trace_id
        union select call_id, 'tool', name from model_calls join observations using (trace_id)
        where type = 'TOOL'""",
    "traffic": """
        select id, 'model', model from flows
        union select flow_id, 'tool', tool_name from tool_invocations""",
    "prompts": """
        select id, 'model', model from llm_requests
        union select response_id, 'tool', tool_name from response_spans
        where span_type = 'tool_call'""",
}
STALE = """
insert or ignore into _tracebook_stale_days select substr(called_at, 1, 10) from usage_sums;
update usage_sums set calls = 999; update tool_usage_sums set calls = 999;
"""
UNSUMMED = {
    "agents": "drop table session_sums; drop table session_tools; drop table usage_sums; "
    "drop table tool_sums; drop table model_sums",
    "traces": "drop table agent_usage_quarters; drop table trace_quarters; "
    "drop table label_quarters; drop table session_labels; "
    "alter table trace_stats drop column labels",
    "traffic": "drop table usage_sums; drop table tool_sums; drop table task_labels",
    "prompts": "drop table usage_sums; drop table session_sums; drop table session_tools",
}


class Recorded:
    """A demo database in three states, and its calls with what each can be filtered by."""

    def __init__(self, schema, factory, stack):
        folder = factory.mktemp(schema)
        self.path = shutil.copy(sharing.demo(factory, schema), folder / "summed.db")
        if schema == "agents":
            self._name_people()
        self.paths = [self.path]
        for name, script in (("stale", STALE), ("unsummed", UNSUMMED[schema])):
            if (schema, name) != ("traces", "stale"):
                copy = shutil.copy(self.path, folder / f"{name}.db")
                self.paths.append(databases.script(copy, script))
        self.queries = {path: databases.offered(path) for path in self.paths}
        self._connections = [stack.enter_context(databases.book(p).reading()) for p in self.paths]
        self.labels = defaultdict(set)
        for call_id, name, value in databases.sql(self.path, LABELS[schema]):
            self.labels[call_id] |= {(name, value)} if value else set()
        self.calls = databases.query(self.path, "calls")

    def _name_people(self):
        roots = "select session_id from session_totals where root_session_id < '8'"
        for table in ("sessions", "responses"):
            databases.sql(
                self.path, f"update {table} set person = 'p1' where session_id in ({roots})"
            )
        databases.run(self.path, "refresh")

    def choices(self):
        """No filter, each at its commonest value, and all of one call's together."""
        uses = Counter(label for call in self.calls for label in self.labels[call["call_id"]])
        commonest = dict(sorted(uses, key=lambda label: (uses[label], label)))
        fullest = max((sorted(self.labels[call["call_id"]]) for call in self.calls), key=len)
        return [{}, *({name: value} for name, value in commonest.items()), dict(fullest)]

    def matching(self, values):
        wanted = {item for item in values.items() if item[0] not in ("since", "until", "tz")}
        return [
            call
            for call in self.calls
            if wanted <= self.labels[call["call_id"]] and is_within(call["called_at"], values)
        ]

    def answers(self, name, values):
        for path, conn in zip(self.paths, self._connections, strict=True):
            yield self.queries[path][name].rows(conn, **values)


def is_within(instant, values):
    since, until, zone = (values.get(name) for name in ("since", "until", "tz"))
    return (not since or instant >= times.period_start(since, zone)) and (
        not until or instant < times.period_end(until, zone)
    )


def totals(calls, key):
    groups = defaultdict(list)
    for call in calls:
        groups[key(call)].append(call)
    return {
        name: approx((len(group), *(sum(c[k] or 0 for c in group) for k in FIGURES)))
        for name, group in groups.items()
    }


def figures(rows, key):
    return {r[key]: (r["calls"], *(r[k] or 0 for k in FIGURES)) for r in rows if r["calls"]}


FIGURES = ("output_tokens", "cost_usd")


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    built = {}

    def of(schema):
        if schema not in built:
            built[schema] = Recorded(schema, tmp_path_factory, stack)
        return built[schema]

    with ExitStack() as stack:
        yield of


@pytest.mark.parametrize("schema", LABELS)
def test_usage_is_that_of_the_matching_calls(recorded, schema):
    data = recorded(schema)
    for period, chosen in product(PERIODS, data.choices()):
        values, zone = period | chosen, ZoneInfo(period.get("tz", "UTC"))
        calls = data.matching(values)
        assert calls or period

        def day(call, zone=zone):
            return str(datetime.fromisoformat(call["called_at"]).astimezone(zone).date())

        for rows in data.answers("daily_usage", values):
            assert figures(rows, "day") == totals(calls, day), values
        for rows in data.answers("model_leaderboard", values):
            assert figures(rows, "model") == totals(calls, lambda call: call["model"]), values


@pytest.mark.parametrize("schema", LABELS)
def test_the_filters_offer_the_values_that_calls_have(recorded, schema):
    data = recorded(schema)
    wanted = {label for call in data.calls for label in data.labels[call["call_id"]]}
    named = {(name, v.rpartition("/")[2] if name == "project" else v) for name, v in wanted}
    for path in data.paths:
        offered = {tuple(row.values()) for row in databases.query(path, "filter_options")}
        if "tool_options" in data.queries[path]:
            offered |= {("tool", row["tool"]) for row in databases.query(path, "tool_options")}
        assert named <= offered


def test_agents_sessions_and_projects_add_up_to_the_headline(recorded):
    data = recorded("agents")
    for period, chosen in product(PERIODS[:2], data.choices()):
        values = period | chosen
        expected = totals(data.matching(values), lambda call: call["session_id"])
        names = ("session_list", "project_leaderboard", "headline")
        answers = (data.answers(name, values) for name in names)
        for sessions, projects, (headline,) in zip(*answers, strict=True):
            assert figures(sessions, "session_id") == expected, values
            assert len(sessions) == headline["active_sessions"]
            assert Counter(s["project"] for s in sessions) == Counter(
                {project["project"]: project["sessions"] for project in projects}
            )
            assert sum(p["cost_usd"] or 0 for p in projects) == approx(headline["cost_usd"])


def test_agents_tools_are_counted_in_the_matching_sessions(recorded):
    data = recorded("agents")
    root_of = dict(
        databases.sql(data.path, "select session_id, root_session_id from session_totals")
    )
    with databases.book(data.path).reading() as conn:
        ended = Catalogue(databases.book(data.path).schema, conn)["_tool_calls"].rows(conn)
    for period, chosen in product(PERIODS, data.choices()[:-1]):
        of_sessions = {name: value for name, value in chosen.items() if name != "tool"}
        roots = {call["session_id"] for call in data.matching(of_sessions)}
        expected = Counter(
            call["tool_name"]
            for call in ended
            if call["outcome"] != "refused"
            and is_within(call["called_at"], period)
            and chosen.get("tool") in (None, call["tool_name"])
            and (not of_sessions or root_of.get(call["session_id"]) in roots)
        )
        # Without sums, a session's person is unknown.
        for rows in [*data.answers("tool_reliability", period | chosen)][
            : 3 - ("person" in chosen)
        ]:
            assert Counter({r["tool_name"]: r["calls"] for r in rows}) == expected, period | chosen


@pytest.mark.parametrize(
    ("schema", "name", "key"),
    [
        ("traces", "session_list", "session_id"),
        ("traffic", "task_list", "task_id"),
        ("prompts", "session_list", "session_id"),
    ],
)
def test_a_list_has_the_sessions_with_a_matching_call(recorded, schema, name, key):
    data = recorded(schema)
    for chosen in data.choices()[1:-1]:
        expected = {call["session_id"] for call in data.matching(chosen)} - {None}
        for rows in data.answers(name, chosen):
            assert {row[key] for row in rows if row.get("calls", 1)} == expected, chosen


def test_prompts_sessions_have_the_calls_of_the_period_and_model(recorded):
    data = recorded("prompts")
    for period, chosen in product(PERIODS, data.choices()):
        if "tool" not in chosen:
            expected = totals(data.matching(period | chosen), lambda call: call["session_id"])
            for rows in data.answers("session_list", period | chosen):
                assert figures(rows, "session_id") == expected


def test_traces_and_their_agents_are_narrowed_too(recorded):
    data = recorded("traces")
    trace_of = dict(databases.sql(data.path, "select call_id, trace_id from model_calls"))
    for chosen in data.choices()[1:]:
        calls = data.matching(chosen)
        for rows in data.answers("trace_list", chosen):
            found = {row["trace_id"] for row in rows if row["calls"]}
            assert found == {trace_of[call["call_id"]] for call in calls}, chosen
        for rows in data.answers("agent_leaderboard", chosen):
            spent = sum(call["cost_usd"] or 0 for call in calls)
            assert sum(row["total_cost"] or 0 for row in rows) == approx(spent), chosen


def test_the_headline_of_traces_adds_up_their_list(recorded):
    data = recorded("traces")
    for period, chosen in product(PERIODS, data.choices()):
        answers = (data.answers(name, period | chosen) for name in ("trace_list", "headline"))
        for traces, (headline,) in zip(*answers, strict=True):
            assert headline["traces"] == len(traces), period | chosen
            failed = sum(trace["errors"] > 0 for trace in traces)
            assert (headline["failure_rate"] or 0) * len(traces) == approx(failed)


def test_a_renamed_tool_takes_its_traces_along(tmp_path, tmp_path_factory):
    path = shutil.copy(sharing.demo(tmp_path_factory, "traces"), tmp_path / "traces.db")
    ((old,),) = databases.sql(path, "select min(name) from observations where type = 'TOOL'")
    (before,), new = databases.query(path, "headline", tool=old), 'C:\\u001f","é'
    databases.sql(path, "update observations set name = ? where name = ?", new, old)
    databases.run(path, "refresh")
    assert before["calls"]
    assert databases.query(path, "headline", tool=new) == [approx(before)]
    (after,) = databases.query(path, "headline", tool=old)
    assert (after["traces"], after["calls"]) == (0, 0)


@pytest.mark.parametrize(
    "body",
    [
        {"messages": [{"role": "system", "content": "Rules"}, {"role": "user", "content": "Hi"}]},
        {
            "messages": [
                {
                    "role": "user",
                    "content": [
                        {"type": "text", "text": "<system-reminder>x</system-reminder>"},
                        {"type": "text", "text": "Hi"},
                    ],
                }
            ]
        },
        {"contents": [{"parts": [{"text": "Hi"}]}]},
        {"input": "Hi"},
    ],
)
def test_a_task_starts_with_the_users_words(tmp_path, body):
    path = langley.make_langley_file(tmp_path / "langley.db")
    task = {"task_id": "t", "task_source": "explicit"}
    for id_, model, at, text in (
        ("b", "later", "2026-03-01T09:30:00-01:00", "{cut short"),
        ("a", "first", "2026-03-01T10:00:00Z", json.dumps(body)),
    ):
        langley.insert(path, "flows", id=id_, model=model, timestamp=at, request_body=text, **task)
    assert databases.query(path, "task_starts", keys='["t", "absent"]') == [
        {"task_id": "t", "model": "first", "prompt": "Hi"}
    ]


@given(
    st.lists(st.datetimes(datetime(2025, 1, 1), datetime(2025, 4, 9)), min_size=2, max_size=2),  # noqa: DTZ001
    st.sampled_from([("", 1440), ("Europe/Paris", 60), ("Australia/Lord_Howe", 15)]),
)
def test_the_parts_of_a_period_fill_it(ends, zone):
    (since, until), (tz, longest) = sorted(end.isoformat(timespec="seconds") for end in ends), zone
    start, stop = times.period_start(since, tz), times.period_end(until, tz)
    parts = period_parts(since, until, tz, by_day=True)
    assert all(one.stop == other.start for one, other in pairwise(parts))
    assert (parts[0].start, parts[-1].stop) == (start, stop) if start < stop else parts == []
    for minutes, *edges in parts:
        first, last = (times.epoch_ms(times.parse_time(edge)) for edge in edges)
        assert minutes <= longest
        if minutes:
            assert first % (minutes * 60_000) == last % (minutes * 60_000) == 0
        else:
            assert first // 900_000 == (last - 1) // 900_000


def test_projects_have_short_names_and_worktrees_go_under_their_repository():
    expected = {
        "/home/a/shop": ("shop", None),
        "/home/a/shop/": ("shop", None),
        "/home/a/shop/.claude/worktrees/fix": ("shop", "fix"),
        "/home/a/shop/.worktrees/2": ("shop", "2"),
        "/home/a/shop.worktrees/main": ("shop", "main"),
        "/home/a/.codex/worktrees/9f3a/shop": ("shop", "9f3a"),
        "/home/a/.cursor/worktrees/gone/xyz": ("gone", "xyz"),
        "/work/api": ("work/api", None),
        "/play/api": ("play/api", None),
        "api": ("api", None),
        "C:\\code\\till": ("till", None),
        "/src/worktrees": ("worktrees", None),
        "ab12" * 16: ("ab12ab12ab12", None),
        "/": ("/", None),
    }
    assert name_projects(expected) == expected
