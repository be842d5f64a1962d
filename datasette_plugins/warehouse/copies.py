"""A database's copy of a call, as the warehouse stores it."""

from functools import lru_cache
from hashlib import blake2b
from typing import Any, NamedTuple

import msgspec

from datasette_plugins.core.values.projects import name_projects

_pack = msgspec.msgpack.Encoder().encode


def hash_of(value: object, size: int = 8) -> int:
    """The warehouse stores these hashes, so the way they are made must never change."""
    return int.from_bytes(blake2b(_pack(value), digest_size=size).digest())


class Call(NamedTuple):
    """A row of `_team_calls`. Text that is not known is ""."""

    #: Since 1970, or -1 for a call with no date.
    time_ms: int
    call_id: str
    response_id: str
    match_key: str
    session_id: str
    person: str
    project_dir: str
    agent: str
    provider: str
    model: str
    input_tokens: int | None
    cache_write_tokens: int | None
    cache_read_tokens: int | None
    output_tokens: int | None
    cost_usd: float | None
    duration_ms: float | None
    has_failed: int
    is_incomplete: int
    #: If not None, this is no call, but usage that a source states and has no calls for.
    unlogged_tokens: int | None
    unlogged_cost_usd: float | None


class StoredCopy(NamedTuple):
    """What is read back of a copy that the database no longer has."""

    time_ms: int
    copy_id: int
    call_key: int
    covered_key: int
    call_id: str
    session_id: str
    person: str
    project_dir: str
    unlogged_tokens: int | None


class Copy(msgspec.Struct, array_like=True, gc=False):
    """A row of `tracebook_incoming`."""

    batch: int
    origin: int
    version: int
    #: The database's name.
    source: str
    schema_name: str
    #: A hash of the call's time and ids. When one of those changes, it is another copy.
    copy_id: int
    #: A hash of all its values.
    digest: int
    #: A hash that every database's copy of this call has.
    call_key: int
    #: If not 0, the `call_key` of copies from recorders that never learn the response id.
    covered_key: int
    is_removed: bool
    project: str
    time_ms: int
    call_id: str = ""
    response_id: str = ""
    session_id: str = ""
    person: str = ""
    project_dir: str = ""
    agent: str = ""
    provider: str = ""
    model: str = ""
    input_tokens: int | None = None
    cache_write_tokens: int | None = None
    cache_read_tokens: int | None = None
    output_tokens: int | None = None
    cost_usd: float | None = None
    duration_ms: float | None = None
    has_failed: int = 0
    is_incomplete: int = 0
    unlogged_tokens: int | None = None
    unlogged_cost_usd: float | None = None


class Sender(NamedTuple):
    """The columns that all rows of a push share, and the means to make those rows."""

    origin: int
    version: int
    source: str
    schema_name: str

    def copy_id(self, call: Call) -> int:
        return hash_of((self.source, call.time_ms, call.call_id, call.response_id, call.match_key))

    def copy(self, call: Call, copy_id: int, digest: int) -> Copy:
        matched = hash_of(("match", call.match_key), 16) if call.match_key else 0
        if call.response_id:
            key, covered = hash_of(call.response_id, 16), matched
        else:
            # With the name, so that a file that turns up on another machine is not counted twice.
            key, covered = matched or hash_of((self.source, call.call_id, call.time_ms), 16), 0
        project = _project(call.project_dir)
        values: tuple[Any, ...] = call[:3] + call[4:]  # All but `match_key`.
        return Copy(0, *self, copy_id, digest, key, covered, False, project, *values)

    def removal(self, old: StoredCopy) -> Copy:
        return Copy(0, *self, old.copy_id, 0, old.call_key, old.covered_key, True, "", old.time_ms)


@lru_cache(maxsize=4096)
def _project(folder: str) -> str:
    """Named by its own folder alone, so that every machine gives a repository the same name."""
    return name_projects([folder])[folder].name
