"""Find the logs of every known agent in their usual locations."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import msgspec

from datasette_plugins.core.ingest.sources import Source
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.runner.sources import pull_found
from datasette_plugins.schemas.agents.importers.logs.agents import Agent, Machine
from datasette_plugins.schemas.agents.importers.logs.registry import known_agents


class Location(NamedTuple):
    agent: Agent
    path: Path


def possible_locations(machine: Machine) -> list[Location]:
    """Return each agent's locations, whether or not they exist. Nothing in them is opened."""
    agents = known_agents().values()
    return [Location(a, path.absolute()) for a in agents for path in sorted(a.locations(machine))]


def usual_locations(environ: Mapping[str, str], platform: str) -> list[Location]:
    """Return the locations that exist, by agent's name. Pass `os.environ` and `sys.platform`."""
    found: dict[Path, Location] = {}
    for location in possible_locations(Machine(environ, platform)):
        if os.path.exists(location.path):
            found.setdefault(location.path.resolve(), location)
    return list(found.values())


class AgentLogsOptions(msgspec.Struct, forbid_unknown_fields=True):
    #: Patterns for the files and folders that are never opened.
    exclude: list[str] | str = []


def _paths(_: AgentLogsOptions) -> list[Path]:
    return [location.path for location in possible_locations(Machine(os.environ, sys.platform))]


def _pull(job: Job, options: AgentLogsOptions) -> None:
    pull_found(job, _paths(options), options.exclude)


AGENT_LOGS = Source("agent_logs", AgentLogsOptions, _pull, _paths)
