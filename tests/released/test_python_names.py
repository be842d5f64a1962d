from importlib import import_module
from pathlib import Path

import pytest

from datasette_plugins import aliases, api
from scripts.surface import members

LINES = Path(__file__).with_name("python_names.txt").read_text().splitlines()[1:]
#: These are pinned for their stored or served fields, and are not for plugins to call. A reader's
#: stored state may change with its format's version, since its logs are then read again.
NOT_IN_API = ("hook.", "web.", "schemas.agents.logs.formats.")


def resolved(line):
    module, _, name = line.partition(":")[0].rpartition(".")
    return getattr(import_module(f"datasette_plugins.{module}"), name)


@pytest.mark.parametrize("line", LINES, ids=lambda line: line.partition(":")[0])
def test_a_released_name_is_at_its_old_path_with_its_old_fields(line):
    released = line.partition(":")[2].split()
    now = members(resolved(line))
    if getattr(resolved(line), "__match_args__", None) == ():  # Its fields are keywords only.
        now = [name for name in now if name in released]
    assert now[: len(released)] == released


def test_every_released_name_is_exported_from_the_api():
    exported = [getattr(api, name) for name in api.__all__]
    missing = [n for n in LINES if not n.startswith(NOT_IN_API) and resolved(n) not in exported]
    assert missing == []


def test_every_alias_leads_somewhere():
    modules = [import_module(f"datasette_plugins.{name}") for name in aliases.MOVED_MODULES]
    assert aliases.RENAMED.keys() <= {name for module in modules for name in vars(module)}
