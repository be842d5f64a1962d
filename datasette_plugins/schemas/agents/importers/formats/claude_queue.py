"""Claude Code: what a person types while it works.

Such text is queued. `dequeue` is followed by an ordinary user line. `remove` means that it was
given to the model during the turn, and only some versions then log it as an attachment too.
"""

from hashlib import sha256

import msgspec

from datasette_plugins.core.redaction import redact_text
from datasette_plugins.schemas.agents.importers.formats.claude_lines import Block, QueueOperation

#: A queue is far shorter, unless lines are missing from the log.
_MAX_WAITING = 50


class Queued(msgspec.Struct, gc=False):
    uuid: str
    #: Of the text as it was logged. The text itself is redacted before the state is saved.
    digest: str
    text: str
    is_attached: bool = False


class Queue(msgspec.Struct):
    waiting: list[Queued] = []
    #: Stored since the last reply, and to be replaced if a line of their own follows.
    removed: list[Queued] = []

    def apply(self, change: QueueOperation, at: str) -> Queued | None:
        """Return the text, if this is the only record of the model being given it."""
        text = text_of(change.content)
        digest = _digest(text)
        typed = Queued(f"queued:{_digest(at + text)}", digest, text)
        if change.operation == "enqueue":
            self.waiting = [*self.waiting[-_MAX_WAITING:], typed]
            return None
        if change.operation not in ("dequeue", "remove", "popOne"):
            self.waiting = []  # `popAll` takes them back into the editor.
            return None
        taken = next((item for item in self.waiting if not text or item.digest == digest), typed)
        if taken is not typed:
            self.waiting.remove(taken)
        was_given = change.operation == "remove" and (change.reason or "absorbed").startswith(
            "absorbed"
        )
        if not was_given or taken.is_attached or not taken.text:
            return None
        self.removed = [*self.removed[-_MAX_WAITING:], taken]
        return taken

    def replaced_by(self, text: str, is_attachment: bool) -> str | None:
        """Note a line of its own for some text. Return the uuid of the message that it replaces."""
        digest = _digest(text)
        for item in self.removed:
            if item.digest == digest:
                self.removed.remove(item)
                return item.uuid
        for item in self.waiting if is_attachment else ():
            if item.digest == digest and not item.is_attached:
                item.is_attached = True
                break
        return None

    def redact(self) -> None:
        for item in (*self.waiting, *self.removed):
            item.text = redact_text(item.text)


def text_of(content: str | list[Block] | None) -> str:
    if isinstance(content, list):
        return "\n\n".join(block.text for block in content if block.text and block.text.strip())
    return content or ""


def _digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()[:32]
