"""A sample of each log format, for `test_conformance.py`. Every module here adds its `SAMPLES`."""

from collections.abc import Callable
from importlib import import_module
from pkgutil import iter_modules
from typing import NamedTuple

from tests.schemas.agents.importers.samples import encoded


class Sample(NamedTuple):
    #: The format's name.
    format: str
    #: `write(folder, steps, session)` makes or updates a log as it stands after so many steps.
    #: Two sessions' logs share no id.
    write: Callable
    steps: int
    #: The calls and the four token counts of one whole log.
    totals: tuple


def json_lines(format_name, lines_of, totals, name="{session}.jsonl"):
    """The sample of a format with one file, whose lines `lines_of(session)` gives."""

    def write(folder, steps, session):
        path = folder / name.format(session=session)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(encoded(lines_of(session)[:steps]))

    return Sample(format_name, write, len(lines_of("s")), totals)


def all_samples():
    modules = (import_module(f"{__name__}.{found.name}") for found in iter_modules(__path__))
    return [sample for module in modules for sample in module.SAMPLES]
