"""Sample replies to be judged: evenly over conversations, and the same on any machine."""

import sqlite3
from collections import defaultdict
from hashlib import blake2b
from itertools import chain, islice, zip_longest

from msgspec.structs import replace

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.schemas.agents.evaluations.prompting import json_text
from datasette_plugins.schemas.agents.evaluations.request import Scope

SQL = SqlFolder(__file__)


def sample_replies(
    conn: sqlite3.Connection, scope: Scope, *, thinking: bool, limit: int, seed: int
) -> list[str]:
    """Return the uuids of replies, one from each conversation in turn, so that none dominates.

    An item's place in the draw follows from its id and the seed alone. A larger sample therefore
    contains a smaller one, and new data displaces few of the items that were already paid for.
    """

    def place(key: str) -> bytes:
        return blake2b(f"{seed}:{key}".encode(), digest_size=8).digest()

    sessions = defaultdict(list)
    distinct = f"select distinct conversation, session_id from (\n{SQL['replies']})"
    for conversation, session_id in scope.select(conn, distinct, thinking=thinking):
        sessions[conversation].append(session_id)
    replies: dict[str, list[str]] = {name: [] for name in sorted(sessions, key=place)[:limit]}
    drawn = replace(scope, sessions=json_text([s for name in replies for s in sessions[name]]))
    for conversation, _, uuid in drawn.select(conn, SQL["replies"], thinking=thinking):
        replies[conversation].append(uuid)
    turns = zip_longest(*(sorted(uuids, key=place) for uuids in replies.values()))
    return list(islice((uuid for uuid in chain(*turns) if uuid is not None), limit))
