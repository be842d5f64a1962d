"""Targets that import a damaged file into a new database: each log format, and the other files."""

import json
import tempfile
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from random import Random

from datasette_plugins.core.export.exporting import export
from datasette_plugins.core.export.selection import ExportFilter
from datasette_plugins.schemas.agents.importers.logs.registry import log_formats
from fuzz import seeds
from fuzz.cases import Files, Target, write_files
from fuzz.mutations import mutated, with_odd_bytes, with_odd_values
from tests.schemas.agents.importers.conformance import all_samples
from tests.support import databases


@cache
def _empty_database(schema: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        return databases.new(Path(folder, "new.db"), schema).read_bytes()


def _imported(schema: str, files: Files, folder: Path) -> Path:
    write_files(folder, {"new.db": _empty_database(schema)})
    write_files(folder / "input", files)
    databases.load(folder / "new.db", folder / "input")
    return folder / "new.db"


def _import(schema: str, files: Files) -> None:
    with tempfile.TemporaryDirectory() as folder:
        databases.query(_imported(schema, files, Path(folder)), "daily_usage")


@cache
def _sample_logs(format_name: str) -> list[Files]:
    """Return the samples that the conformance tests have of a format."""
    found = []
    for sample in all_samples():
        if sample.format == format_name:
            with tempfile.TemporaryDirectory() as scratch:
                sample.write(folder := Path(scratch), sample.steps, "one")
                paths = sorted(filter(Path.is_file, folder.rglob("*")))
                found.append({str(path.relative_to(folder)): path.read_bytes() for path in paths})
    return found


def _log(format_name: str, chance: Random) -> Files:
    files = dict(chance.choice(_sample_logs(format_name)))
    for name in chance.sample(sorted(files), chance.randint(1, len(files))):
        files[name] = mutated(files[name], chance)
    return files


def _har(chance: Random) -> bytes:
    return mutated(seeds.har(chance.choice(seeds.har_entries())), chance)


def _cassette(chance: Random) -> bytes:
    cassette = seeds.cassette_of(chance.choice(seeds.har_entries()))
    data = seeds.as_yaml(with_odd_values(cassette, chance))
    return with_odd_bytes(data, chance) if chance.random() < 0.2 else data


@cache
def _exports() -> list[bytes]:
    with tempfile.TemporaryDirectory() as folder:
        db = databases.book(_imported("traces", {"a.jsonl": seeds.langfuse_json()}, Path(folder)))
        return [b"".join(export(db, form, ExportFilter())) for form in ("json", "ndjson")]


def _files(name: str, schema: str, make: Callable[[Random], bytes]) -> Target:
    """Import several files at once, since a new database costs more than reading one."""

    def several(chance: Random) -> Files:
        return {f"{number}.{name.split()[-1]}": make(chance) for number in range(8)}

    return Target(f"{name} into {schema}", several, partial(_import, schema))


def targets() -> Iterator[Target]:
    for kind in log_formats():
        yield Target(f"log {kind.name}", partial(_log, kind.name), partial(_import, "agents"))
    for schema in ("traffic", "prompts"):
        yield _files("har", schema, _har)
        yield _files("cassette yaml", schema, _cassette)
    yield _files("otlp json", "traces", partial(mutated, json.dumps(seeds.otlp()).encode()))
    yield _files("otlp json", "agents", partial(mutated, json.dumps(seeds.otlp_logs()).encode()))
    yield _files("langfuse jsonl", "traces", partial(mutated, seeds.langfuse_json()))
    yield _files("langfuse csv", "traces", partial(mutated, seeds.langfuse_csv()))
    yield _files("export json", "traces", lambda chance: mutated(chance.choice(_exports()), chance))
