"""Find the logs of every known agent in their usual locations."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from datasette_plugins.schemas.agents.importers.logs.agents import Agent, Machine
from datasette_plugins.schemas.agents.importers.logs.registry import known_agents


class Location(NamedTuple):
    agent: Agent
    path: Path


def usual_locations(environ: Mapping[str, str], platform: str) -> list[Location]:
    """Return the locations that exist, by agent's name. Nothing in them is opened.

    Call it with `os.environ` and `sys.platform`.
    """
    machine = Machine(environ, platform)
    found: dict[Path, Location] = {}
    for agent in known_agents().values():
        with suppress(OSError):  # A folder that we may not list.
            for path in sorted(agent.locations(machine)):
                if path.exists():
                    found.setdefault(path.resolve(), Location(agent, path.absolute()))
    return list(found.values())
