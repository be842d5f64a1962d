"""Cline's editor extension, Roo Code and the old Kilo extension: `tasks/<id>/ui_messages.json`.

That file has the usage. The conversation comes from `api_conversation_history.json` beside it or,
where that is missing, from what the user was shown.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import ClassVar, NamedTuple

from datasette_plugins.core.database.schema import hookimpl
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile, path_key
from datasette_plugins.core.ingest.discovery import Stamp, stamp_of
from datasette_plugins.core.ingest.importers import Confidence
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.core.values.lenient import (
    Json,
    as_json,
    instant,
    mapping,
    mappings,
    name,
    parse_or_none,
    text,
)
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.agents.importers.formats.cline_conversations import (
    read_history,
    read_shown,
)
from datasette_plugins.schemas.agents.importers.formats.content_blocks import texts_in
from datasette_plugins.schemas.agents.importers.logs.agents import Agent, Machine
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.documents import DocumentFormat, side_document
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat, Reading
from datasette_plugins.schemas.agents.importers.logs.json_lines import note_unread
from datasette_plugins.schemas.agents.importers.logs.records import Session
from datasette_plugins.schemas.agents.importers.logs.running_totals import add_running_total
from datasette_plugins.schemas.agents.importers.logs.tokens import TokenNames, Tokens, reported_cost
from datasette_plugins.schemas.agents.importers.logs.turns import Turn, text_of

_TOKENS = TokenNames("tokensIn", "cacheWrites", "cacheReads", "tokensOut", cost="cost")
_WITH_USAGE = ("api_req_started", "deleted_api_reqs", "subagent_usage")
_SHOWN = re.compile(rb'\[\s*\{(?=[^{}]*"ts"\s*:)[^{}]*"type"\s*:\s*"(say|ask)"')
_WORKING_FOLDER = re.compile(r"# Current Work(?:ing|space) Directory \((.+)\) Files")
_MODEL = re.compile(r"<model>([^<>]{1,200})</model>")
#: The day of Roo Code 3.29.5, from which `tokensIn` includes the cache for every provider.
_ROO_INCLUDES_CACHE = "2025-10-31"
_HISTORY = "api_conversation_history.json"
_SIDE_FILES = (_HISTORY, "history_item.json", "task_metadata.json")
_SUMMARIES = ("history_item.json", "taskHistory.json", "_index.json")
#: The progress of subagents, which `subagent_usage` totals.
_REPEATS = ("subagent",)


def _cline_locations(machine: Machine) -> list[Path]:
    home = machine.folder("CLINE_DIR", machine.home / ".cline")
    data = machine.folder("CLINE_DATA_DIR", home / "data")
    in_editors = machine.in_editors("globalStorage/saoudrizwan.claude-dev/tasks")
    return [
        machine.folder("CLINE_SESSION_DATA_DIR", data / "sessions"),
        data / "tasks",
        *in_editors,
    ]


def _roo_locations(machine: Machine) -> Iterator[Path]:
    yield from machine.in_editors("globalStorage/rooveterinaryinc.roo-cline/tasks")
    for settings in machine.in_editors("settings.json"):  # JSON with comments.
        setting = rb'^[^/\n]*"roo-cline\.customStoragePath"\s*:\s*("(?:[^"\\]|\\.)+")'
        found = re.search(setting, settings.read_bytes(), re.M)
        if found and (folder := name(parse_or_none(found[1].decode(errors="replace")))):
            yield Path(folder) / "tasks"


CLINE = Agent(
    "cline",
    "Cline",
    _cline_locations,
    lambda s: ("cline", "--taskId" if s.isdecimal() else "--id", s),
)
ROO = Agent("roo-code", "Roo Code", _roo_locations)
KILO_EXTENSION = Agent(
    "kilo-extension",
    "Kilo Code's old extension",
    lambda machine: machine.in_editors("globalStorage/kilocode.kilo-code/tasks"),
)


class _Request(NamedTuple):
    """A message that has usage."""

    shown: Json
    details: Json
    turn: Turn
    tokens: Tokens | None


class ClineTaskFormat(DocumentFormat):
    name: ClassVar[str] = "Cline and Roo Code tasks"
    agents: ClassVar[tuple[Agent, ...]] = (CLINE, ROO, KILO_EXTENSION)

    agent: str = CLINE.name

    @classmethod
    def recognises(cls, file: InputFile) -> Confidence:
        if not file.head.startswith(b"[") and not file.name.endswith(_SUMMARIES):
            return Confidence.NONE
        is_named = file.name.endswith("ui_messages.json")
        found = is_named or cls.only_repeats(file) or _SHOWN.match(file.head[:4096])
        return Confidence.LIKELY if found else Confidence.NONE

    @classmethod
    def only_repeats(cls, file: InputFile) -> bool:
        if file.short_name == _HISTORY:
            return file.path.with_name("ui_messages.json").exists()
        return file.short_name in _SUMMARIES and b'"tokensIn"' in file.head

    @classmethod
    def side_files(cls, path: Path) -> list[Path]:
        return [path.with_name(each) for each in _SIDE_FILES]

    def agent_name(self) -> str:
        return self.agent

    def read(self, reading: Reading) -> None:
        path = reading.file.path
        shown = mappings(decode_json(reading.file.read()))
        if not shown:
            return
        history, item, notes = map(side_document, self.side_files(path))
        self.agent = _agent_of(path, shown, mapping(item)).name
        environments = [
            each
            for message in mappings(history)
            for each in texts_in(message.get("content"))
            if "<environment_details>" in each
        ]
        task = str(shown[0].get("ts")) if reading.file.temporary else path_key(path.parent.name)
        item = mapping(item) or _listed_tasks(path).get(task, {})
        models = _models(mapping(notes), mappings(history), item)
        requests = self._read_requests(task, shown, models, reading)
        environments += [text(request.details.get("request")) for request in requests[:1]]
        reading.batch.add_session(self._session(task, shown[0], item, environments))
        calls = [r.turn for r in requests if r.shown["say"] == "api_req_started"]
        if history is not None:
            read_history(self, task, mappings(history), calls, reading)
        elif not path.with_name(_HISTORY).exists():
            read_shown(self, task, shown, calls, reading)
        else:
            reading.skip(_HISTORY, InvalidInputError("it is damaged or being rewritten"))

    def _session(self, task: str, opening: Json, item: Json, environments: list[str]) -> Session:
        folders = (found[1] for each in environments if (found := _WORKING_FOLDER.search(each)))
        project = name(item.get("cwdOnTaskInitialization") or item.get("workspace"))
        session = Session(task, self.agent, log_time(opening.get("ts")))
        session.project_dir = project or next(folders, None)
        session.parent_session_id = name(item.get("parentTaskId"))
        return session

    def _read_requests(
        self, task: str, shown: list[Json], models: list["_Model"], reading: Reading
    ) -> list[_Request]:
        requests = []
        for message in shown:
            kind = message.get("say")
            with reading.record(f"message at {message.get('ts')}"):
                if kind in _WITH_USAGE:
                    requests.append(self._request(task, message, models, reading.batch))
                elif cost := reported_cost(mapping(message.get("contextCondense")).get("cost")):
                    turn = self._request(task, message, models, reading.batch).turn
                    call = turn.response(f"{self.agent}:{task}:{message['ts']}", None)
                    call.reported_cost_usd = cost
                    reading.batch.add_response(call)
                elif kind not in _REPEATS and text(message.get("text")).startswith('{"'):
                    note_unread(
                        self.agent, kind or message.get("ask"), _usage_in(message), reading.batch
                    )
        self._settle_input(requests)
        _add_calls(f"{self.agent}:{task}", requests)
        return requests

    def _request(self, task: str, message: Json, models: list["_Model"], batch: Batch) -> _Request:
        details, info = (
            mapping(parse_or_none(message.get("text"))),
            mapping(message.get("modelInfo")),
        )
        turn = self.turn(batch, task, "", log_time(message.get("ts")))
        if models:
            latest = bisect_right(models, turn.at, key=lambda model: model.since) - 1
            _, turn.model, turn.provider = models[max(latest, 0)]
        turn.model = name(info.get("modelId")) or turn.model
        turn.provider = name(info.get("providerId")) or turn.provider
        return _Request(message, details, turn, _TOKENS.read(details, batch))

    def _settle_input(self, requests: list[_Request]) -> None:
        """Take the cache out of `tokensIn` where it is included.

        One request whose input is smaller than its cache shows that a provider leaves it out.
        """
        counted = [(request, request.tokens) for request in requests if request.tokens]
        apart = {
            request.turn.provider
            for request, tokens in counted
            if tokens.input < tokens.cache_write + tokens.cache_read
        }
        for request, tokens in counted:
            provider, protocol = request.turn.provider, request.details.get("apiProtocol")
            if self.agent == CLINE.name:
                includes = provider == "openai" or provider not in {"anthropic", *apart}
            else:
                includes = request.turn.at >= _ROO_INCLUDES_CACHE or protocol == "openai"
            if includes:
                tokens.take_cache_out_of_input()


def _add_calls(series: str, requests: list[_Request]) -> None:
    deleted = None
    for request in requests:
        if request.tokens and request.shown["say"] == "deleted_api_reqs":
            deleted = request
        else:
            request.turn.add_usage(f"{series}:{request.shown['ts']}", request.tokens)
    if deleted:
        # It sums requests that a checkpoint's restore removed, and that an earlier sync may have.
        every = [request.tokens for request in requests if request.tokens]
        counts = [sum(column) for column in zip(*(each.counts for each in every), strict=True)]
        total = Tokens(counts[0], counts[1], counts[2], counts[3])
        total.cost = sum(each.cost or 0 for each in every) or None
        number = int(deleted.shown["ts"])
        add_running_total(deleted.turn, series, range(number, number + 1), total)


def _usage_in(message: Json) -> bytes:
    """Return the counts at the top of a message's JSON, without what a tool read or wrote."""
    details = mapping(parse_or_none(message.get("text")))
    return as_json({key: value for key, value in details.items() if type(value) is int}).encode()


def _agent_of(path: Path, shown: list[Json], item: Json) -> Agent:
    folders = path.parts[:-2]
    if any("kilocode" in folder for folder in folders):
        return KILO_EXTENSION
    if "saoudrizwan.claude-dev" in folders or any("modelInfo" in each for each in shown):
        return CLINE
    has_protocol = any('"apiProtocol"' in text(each.get("text")) for each in shown[:10])
    is_in_folder = any(folder.startswith("rooveterinaryinc.") for folder in folders)
    return ROO if item or has_protocol or is_in_folder else CLINE


class _Model(NamedTuple):
    since: str
    model: str | None
    provider: str | None


def _models(notes: Json, history: list[Json], item: Json) -> list[_Model]:
    """Return the models of a task in order, for requests that name none."""
    models = [
        _Model(iso(at), name(use.get("model_id")), name(use.get("model_provider_id")))
        for use in mappings(notes.get("model_usage"))
        if (at := instant(use.get("ts")))
    ]
    # Roo stores a prompt just after it starts the request, so its model holds from the last reply.
    since = ""
    for message in history if not models else ():
        if message.get("role") == "assistant":
            since = iso(at) if (at := instant(message.get("ts"))) else since
        elif found := _MODEL.findall(text_of(message.get("content"))):
            models.append(_Model(since, found[-1], None))
    return models or [_Model("", name(item.get("modelId")), None)]


def _listed_tasks(path: Path) -> dict[str, Json]:
    """Not a side file: every task would be read again whenever one changed."""
    listing = path.parent.parent.parent / "state/taskHistory.json"
    return _read_listing(listing, stamp_of(listing))


@lru_cache(maxsize=1)
def _read_listing(listing: Path, stamp: Stamp) -> dict[str, Json]:
    return {text(task.get("id")): task for task in mappings(side_document(listing))}


@hookimpl
def register_tracebook_log_formats() -> list[type[LogFormat]]:
    return [ClineTaskFormat]
