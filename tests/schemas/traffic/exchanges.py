"""Entries for conversations that use tools."""

from tests.support.databases import contents, sql
from tests.wire.building import QUESTION, entry, message


def at(clock):
    return f"2026-03-02T{clock}.000Z"


def use(call_id, name="tides", **arguments):
    return {"type": "tool_use", "id": call_id, "name": name, "input": arguments}


def after(*rounds, request=QUESTION):
    """A request whose history has these rounds: a tool use, its result, and whether it failed."""
    messages = list(request["messages"])
    for call, result, failed in rounds:
        block = {"type": "tool_result", "tool_use_id": call["id"], "content": result}
        messages += [
            {"role": "assistant", "content": [call]},
            {"role": "user", "content": [block | {"is_error": failed}]},
        ]
    return request | {"messages": messages}


def conversation(first_id="toolu_" + "a" * 20, second_id="toolu_" + "b" * 20):
    """Three calls of one second each. The first tool takes 4 s; the second fails after 9 s."""
    first, second = use(first_id, port="Oban"), use(second_id, "moon")
    rounds = [(first, "06:10", False), (second, "Cloudy.", True)]
    return [
        entry(response=message("Wait.", first), at=at("09:00:00"), ms=1000),
        entry(request=after(rounds[0]), response=message(second), at=at("09:00:05"), ms=1000),
        entry(request=after(*rounds), at=at("09:00:15"), ms=1000),
    ]


def results(path):
    """Every table, without what depends on when and in which order its rows were written."""
    tables = {}
    for table in contents(path):
        local = "'created_at', 'applied_at'" + ", 'id'" * (table in ("metrics", "drop_log"))
        columns = sql(
            path, f"select name from pragma_table_info(?) where name not in ({local})", table
        )
        rows = sql(path, f"select {', '.join(name for (name,) in columns)} from {table}")
        rounded = [[round(v, 12) if isinstance(v, float) else v for v in row] for row in rows]
        tables[table] = sorted(rounded, key=repr)
    return tables
