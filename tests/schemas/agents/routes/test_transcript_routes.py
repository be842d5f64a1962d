import pytest

from tests.schemas.agents.routes.samples import SECRET_KEY, event, insert
from tests.support import databases


def message(uuid, role, timestamp, session="s1", content="text", **more):
    names = {"session_id": session, "source_app": "shop", "uuid": uuid, "role": role}
    return names | {"content": content, "timestamp": timestamp} | more


REPLY = message(
    "b", "assistant", "2026-03-01T10:01:00.000Z", model="claude-opus-4-6", input_tokens=1000
) | {"output_tokens": 200, "thinking": "hmm"}
# Earlier than the reply, though its text sorts later.
PROMPT = message("a", "user", "2026-03-01T11:00:00+01:00", content="p" * 130)
OTHER = message("c", "user", "2026-03-02T10:00:00.000Z", session="a/b c")


async def test_known_messages_are_counted_and_left_alone(db, routes):
    server = await routes(db)
    first = await server.post("transcripts", {"messages": [REPLY, REPLY]})
    second = await server.post("transcripts", {"messages": [REPLY | {"content": "new"}, PROMPT]})
    assert first.json() == second.json() == {"inserted": 1, "total": 2}
    assert (await server.get("transcripts/s1")).json() == [
        PROMPT | {"id": 2, "timestamp": "2026-03-01T10:00:00.000Z"},
        REPLY | {"id": 1},
    ]


async def test_a_posted_reply_shows_in_the_usage_at_once(db, routes):
    server = await routes(db, prices=[{"model": "claude-*", "input": 5, "output": 25}])
    await server.post("transcripts", {"messages": [PROMPT, REPLY]})
    [day] = databases.query(db, "daily_usage")
    assert (day["day"], day["calls"], day["output_tokens"]) == ("2026-03-01", 1, 200)
    assert day["cost_usd"] == pytest.approx((1000 * 5 + 200 * 25) / 1e6)


async def test_sessions_and_projects_are_listed(db, routes):
    places = {"s1": "/srv/shop", "s2": "/srv/shop", "a/b c": "C:\\work\\blog"}
    server = await routes(insert(db, *(event(session=s, cwd=c) for s, c in [*places.items()] * 2)))
    await server.post("transcripts", {"messages": [REPLY, PROMPT, OTHER]})
    assert [s["session_id"] for s in (await server.get("transcripts")).json()] == ["a/b c", "s1"]
    assert (await server.get("transcripts", project_dir="/srv/shop")).json() == [
        {
            "session_id": "s1",
            "source_app": "shop",
            "message_count": 2,
            "user_count": 1,
            "assistant_count": 1,
            "first_timestamp": "2026-03-01T10:00:00.000Z",
            "last_timestamp": "2026-03-01T10:01:00.000Z",
            "first_user_message": "p" * 120,
        }
    ]
    assert [m["uuid"] for m in (await server.get("transcripts/a%2Fb%20c")).json()] == ["c"]
    assert (await server.get("projects")).json() == [
        {"project_dir": "/srv/shop", "display_name": "shop", "session_count": 2},
        {"project_dir": "C:\\work\\blog", "display_name": "blog", "session_count": 1},
    ]


async def test_a_bad_message_is_named_and_none_is_stored(db, routes):
    server = await routes(db)
    for messages, cause in (
        ([], "messages"),
        ([PROMPT, REPLY | {"timestamp": "soon"}], "messages[1].timestamp"),
        ([REPLY | {"timestamp": "0001-01-01T00:00:00Z"}], "outside the years"),
        ([PROMPT, REPLY | {"input_tokens": 10**30}], "messages[1].input_tokens"),
    ):
        reply = await server.post("transcripts", {"messages": messages})
        assert reply.status_code == 400
        assert cause in reply.json()["error"]
    assert databases.sql(db, "select count(*) from messages") == [(0,)]


async def test_secrets_in_messages_are_redacted(db, routes):
    leaky = REPLY | {"content": f"use {SECRET_KEY}", "thinking": SECRET_KEY}
    await (await routes(db)).post("transcripts", {"messages": [leaky]})
    [(text,)] = databases.sql(db, "select content || thinking from messages")
    assert text.count("[REDACTED]") == 2
    assert SECRET_KEY[-20:] not in text
