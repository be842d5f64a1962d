"""Keep released module paths and names importable after they have moved. New code uses `api`."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_PREFIX = "datasette_plugins."
_LOGS = "schemas.agents.importers.logs"
_FORMATS = "schemas.agents.importers.formats"

#: Each released module, and the modules that now hold its names.
MOVED_MODULES: dict[str, tuple[str, ...]] = {
    "core.books": ("core.database.database",),
    "core.checks": ("core.queries.checks",),
    "core.decoding": ("core.values.decoding",),
    "core.importing": ("core.runner.importing", "core.ingest.importers"),
    "core.inputs": ("core.files.inputs",),
    "core.job_log": ("core.jobs.log",),
    "core.operations": ("core.runner.operations",),
    "core.prices": ("core.pricing.prices", "core.pricing.rates", "core.pricing.usage"),
    "core.running": ("core.runner.running",),
    "core.schema": ("core.database.schema",),
    "core.sources": ("core.ingest.sources", "core.runner.sources"),
    "core.sql": ("core.database.sql",),
    "core.times": ("core.values.times",),
    "schemas.agents.logs": (),
    "schemas.agents.logs.cursors": (f"{_LOGS}.cursors",),
    "schemas.agents.logs.formats": (),
    "schemas.agents.logs.formats.claude": (f"{_FORMATS}.claude",),
    "schemas.agents.logs.formats.codex": (f"{_FORMATS}.codex",),
    "schemas.agents.logs.formats.gemini": (f"{_FORMATS}.gemini",),
    "schemas.agents.logs.formats.reader": (f"{_LOGS}.json_lines",),
    "schemas.agents.logs.records": (f"{_LOGS}.records",),
    "web.pages.ledger": ("web.pages.usage_summary",),
    "web.pages.standing": ("web.pages.database_status",),
}

#: Each released name in those modules that has changed, and what it is called now.
RENAMED = {
    "Book": "TracebookDatabase",
    "ClaudeReader": "ClaudeFormat",
    "CodexReader": "CodexFormat",
    "GeminiReader": "GeminiFormat",
    "Ledger": "UsageSummary",
    "Reader": "JsonLinesFormat",
    "Standing": "DatabaseStatus",
    "create_book": "create_database",
    "open_book": "open_database",
}


class _MovedModuleFinder:
    """An import hook that builds a moved module from the modules that hold its names."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if not name.startswith(_PREFIX) or name.removeprefix(_PREFIX) not in MOVED_MODULES:
            return None
        is_package = not MOVED_MODULES[name.removeprefix(_PREFIX)]
        return ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        names = vars(module)
        for home in MOVED_MODULES[module.__name__.removeprefix(_PREFIX)]:
            for name, value in vars(import_module(_PREFIX + home)).items():
                if not name.startswith("_"):
                    names.setdefault(name, value)
        names |= {old: names[new] for old, new in RENAMED.items() if new in names}


def install() -> None:
    # First in line: Python would take a leftover folder such as `core/sql/` for the module.
    sys.meta_path.insert(0, _MovedModuleFinder())
