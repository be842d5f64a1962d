"""The hook through which log formats are registered, built-in ones and plugins' alike."""

import sys
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from pkgutil import iter_modules

import pluggy

from datasette_plugins.core.database.schema import hookspec
from datasette_plugins.schemas.agents.importers import formats
from datasette_plugins.schemas.agents.importers.logs.agents import Agent
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat

#: Not Datasette's group: a job's process would have to load Datasette and all its plugins.
ENTRY_POINT_GROUP = "tracebook"


@hookspec
def register_tracebook_log_formats() -> Iterable[type[LogFormat]]:
    """Return the formats of coding agents' logs that this module adds."""
    raise NotImplementedError


@cache
def plugin_manager() -> pluggy.PluginManager:
    plugins = pluggy.PluginManager(hookspec.project_name)
    plugins.add_hookspecs(sys.modules[__name__])
    for module in iter_modules(formats.__path__):
        found = import_module(f"{formats.__name__}.{module.name}")
        # pluggy inspects every name in a module, and many hold only a format's parts.
        if hasattr(found, register_tracebook_log_formats.__name__):
            plugins.register(found)
    plugins.load_setuptools_entrypoints(ENTRY_POINT_GROUP)
    return plugins


def log_formats() -> list[type[LogFormat]]:
    added = plugin_manager().hook.register_tracebook_log_formats()
    return sorted((kind for kinds in added for kind in kinds), key=lambda kind: kind.name)


def known_agents() -> dict[str, Agent]:
    """Return the agents that the formats declare, by name and in its order."""
    return dict(sorted({a.name: a for kind in log_formats() for a in kind.agents}.items()))
