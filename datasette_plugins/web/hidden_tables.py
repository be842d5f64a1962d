"""The tables that an actor may not view, with all that is derived from them."""

from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

from datasette_plugins.web import compat
from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.permissions import Actor

if TYPE_CHECKING:
    from datasette.app import Datasette

#: By database. One that hides nothing is left out.
Hidden = Mapping[str, frozenset[str]]

#: True while we ask what the other rules say, which makes Datasette ask for ours again.
_asking: ContextVar[bool] = ContextVar("tracebook_asking", default=False)
_known: ContextVar[dict[str, Hidden] | None] = ContextVar("tracebook_hidden", default=None)
#: The parameters that the request gives a value, which decide what a canned query reads.
given_parameters: ContextVar[Container[str]] = ContextVar("tracebook_given", default=())


@contextmanager
def one_request(given: Container[str] = ()) -> Iterator[None]:
    """Work out each actor's hidden tables only once in this block: a page has many checks."""
    token, given_token = _known.set({}), given_parameters.set(given)
    try:
        yield
    finally:
        _known.reset(token)
        given_parameters.reset(given_token)


async def hidden_from(datasette: "Datasette", actor: Actor) -> Hidden:
    if _asking.get() or not any(registry_of(datasette)):
        return {}
    # A token may be narrowed to one query or table; it is its owner who must see the sources.
    owner = actor and {key: value for key, value in actor.items() if key != "_r"}
    known, key = _known.get(), repr((id(datasette), owner))
    if known is None:
        return await _work_out(datasette, owner)
    if key not in known:
        known[key] = await _work_out(datasette, owner)
    return known[key]


async def _work_out(datasette: "Datasette", actor: Actor) -> Hidden:
    token = _asking.set(True)
    try:
        allowed = await compat.tables_allowed_by_rules(datasette, actor)
    finally:
        _asking.reset(token)
    hidden = {}
    for served in registry_of(datasette):
        lineage = served.capabilities.lineage
        denied = {
            table
            for table in lineage
            # Datasette denies SQLite's statistics to everyone.
            if (served.name, table) not in allowed and not table.startswith("sqlite_")
        }
        if denied:
            derived = (table for table, sources in lineage.items() if sources & denied)
            hidden[served.name] = frozenset(denied.union(derived))
    return hidden
