"""Aider: `.aider.chat.history.md` in a project, with every run in it.

Its token counts are rounded, and wrong where there is a cache, so only its costs are used.
"""

import re
from datetime import datetime
from itertools import groupby
from typing import ClassVar

from datasette_plugins.core.database.schema import hookimpl
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile, path_key
from datasette_plugins.core.ingest.importers import Confidence
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.agents.importers.logs.agents import Agent
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.documents import DocumentFormat
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat, Reading
from datasette_plugins.schemas.agents.importers.logs.records import Session
from datasette_plugins.schemas.agents.importers.logs.tokens import reported_cost
from datasette_plugins.schemas.agents.importers.logs.turns import Turn, digest, just_after

_START = "# aider chat started at "
_USER, _PROGRAM = "#### ", "> "
_MODEL = re.compile(r"^> (?:Main model|Model|Models): (\S+)", re.M)
_VERSION = re.compile(r"^> Aider v(\S+)", re.M)
_CALL = re.compile(r"^> Tokens: .* received\.(?:\s*>? ?Cost: \$(\d+\.\d+) message)?", re.M)
_ASKING = ("/ask ", "/code ", "/architect ")

AIDER = Agent("aider", "Aider", resume=lambda s: ("aider", "--restore-chat-history"))


class AiderFormat(DocumentFormat):
    name: ClassVar[str] = "Aider chat histories"
    agents: ClassVar[tuple[Agent, ...]] = (AIDER,)

    @classmethod
    def recognises(cls, file: InputFile) -> Confidence:
        return Confidence.CERTAIN if file.head.startswith(_START.encode()) else Confidence.NONE

    def read(self, reading: Reading) -> None:
        content = reading.file.read().decode(errors="replace").replace("\r\n", "\n")
        project = None if reading.file.temporary else path_key(reading.file.path.parent)
        whole_lines = content[: content.rfind("\n") + 1]
        for run in re.split(rf"^{_START}(?=\d{{4}}-.*\n)", whole_lines, flags=re.M)[1:]:
            started, _, body = run.partition("\n")
            with reading.record(f"run at {started[:20]}"):
                self._read_run(started.strip(), body, project, reading.batch)

    def _read_run(self, started: str, body: str, project: str | None, batch: Batch) -> None:
        opening, has_prompt, rest = f"\n{body}".partition(f"\n{_USER}")
        if not has_prompt:
            return
        try:
            at = iso(datetime.fromisoformat(started).astimezone())  # It is local time.
        except (ValueError, OverflowError, OSError):
            raise InvalidInputError("its heading has no time") from None
        session_id = "aider-" + digest(started, opening, rest.partition("\n")[0])
        version = next(iter(_VERSION.findall(opening)), None)
        batch.add_session(Session(session_id, AIDER.name, at, project, None, version))
        model, passages = None, _passages(body)
        for number, (speaker, passage) in enumerate(passages):
            turn = self.turn(batch, session_id, f"{session_id}:{number}", just_after(at, number))
            turn.model = model
            if speaker == _USER:
                said = "\n".join(line.removeprefix(_USER).rstrip() for line in passage.split("\n"))
                is_command = said.startswith(("/", "!")) and not said.startswith(_ASKING)
                turn.add_text("command" if is_command else "prompt", said)
            elif speaker == _PROGRAM:
                model = next(reversed(_MODEL.findall(passage)), model)
                _add_calls(turn, passage)
            else:
                if any(_CALL.search(after) for _, after in passages[number + 1 : number + 2]):
                    turn.response_id = f"{session_id}:{number + 1}:0"
                turn.add_text("reply", passage)


def _passages(body: str) -> list[tuple[str, str]]:
    """Split a run by who wrote each line: the user, the program or, with no prefix, the model."""
    # Aider ends its own lines with two spaces, which a model's headings and quotes lack. An
    # editor may have trimmed them all.
    is_trimmed = "  \n" not in body
    speakers, speaker = [], ""
    for line in (lines := body.split("\n")):
        is_own = is_trimmed or line.endswith("  ") or line.startswith("> Tokens: ")
        if line.startswith(_USER) and is_own:
            speaker = _USER
        elif line.startswith(_PROGRAM) and (is_own or speaker):
            speaker = _PROGRAM
        elif line.strip() and not (speaker == _PROGRAM and line.startswith("Cost: ")):
            speaker = ""
        speakers.append(speaker)
    groups = groupby(zip(speakers, lines, strict=True), key=lambda pair: pair[0])
    joined = ((speaker, "\n".join(line for _, line in own).strip("\n")) for speaker, own in groups)
    return [(speaker, passage) for speaker, passage in joined if passage]


def _add_calls(turn: Turn, passage: str) -> None:
    for number, found in enumerate(_CALL.finditer(passage)):
        call = turn.response(f"{turn.key}:{number}", None)
        call.reported_cost_usd = reported_cost(float(found[1] or 0))
        call.is_complete = call.reported_cost_usd is not None
        turn.batch.add_response(call)


@hookimpl
def register_tracebook_log_formats() -> list[type[LogFormat]]:
    return [AiderFormat]
