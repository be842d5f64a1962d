"""Find the sessions and turns in a recording that names none.

A session is a conversation: each of its requests resends, or points to, the one before. A turn
starts when the user speaks, and takes in the tool loop and the retries that follow.
"""

from collections import OrderedDict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

from datasette_plugins.schemas.prompts.importers.components import (
    HISTORY,
    NEW_INPUT,
    Component,
    component_of,
    shared_length,
)
from datasette_plugins.schemas.prompts.importers.rows import Place
from datasette_plugins.wire.exchange import Exchange

#: Enough for the last 5,000 calls or more, and a bound on memory.
_MAX_LINK_KEYS = 20_000


@dataclass(slots=True)
class Conversation:
    """A session, as far as it has been read."""

    session_id: str
    turn_number: int = -1
    turn_id: str = ""
    steps: int = 0
    last_request_id: str | None = None
    last_keys: list[int] = field(default_factory=list)

    def start_turn(self, number: int, stored_id: str | None = None) -> None:
        self.turn_number, self.turn_id = number, stored_id or f"{self.session_id}:{number}"

    def add(self, request_id: str, components: list[Component]) -> Place:
        keys = [component.key for component in components]
        repeated = components[: shared_length(keys, self.last_keys)]
        place = Place(
            self.session_id,
            self.turn_id,
            self.turn_number,
            self.steps,
            self.last_request_id,
            sum(component.tokens or 0 for component in repeated),
        )
        self.steps, self.last_request_id, self.last_keys = self.steps + 1, request_id, keys
        return place

    def move_to(self, place: Place) -> None:
        """Carry on from where an earlier import put the last request."""
        self.session_id, self.steps = place.session_id, place.step + 1
        self.start_turn(place.turn_number, place.turn_id)


class Conversations:
    """Links calls into conversations, by keys that a later call repeats from an earlier one."""

    def __init__(self) -> None:
        self._by_link_key: OrderedDict[Hashable, Conversation] = OrderedDict()

    def of(self, exchange: Exchange, components: list[Component]) -> Conversation:
        """Return this call's conversation, moved to this call's turn."""
        history = [component for component in components if component.source == HISTORY]
        new = [component for component in components if component.source == NEW_INPUT]
        whole = ("failed", exchange.http.path, hash(tuple(c.key for c in components)))
        conversation = self._by_link_key.pop(whole, None)
        if conversation is None:
            conversation = self._followed(exchange, history, len(components))
            if not conversation.steps or not any(c.type == "tool_result" for c in new):
                conversation.start_turn(conversation.turn_number + 1)
        for link_key in (*_link_keys(exchange, history, new), *([] if exchange.ok else [whole])):
            self._by_link_key[link_key] = conversation
            self._by_link_key.move_to_end(link_key)
        while len(self._by_link_key) > _MAX_LINK_KEYS:
            self._by_link_key.popitem(last=False)
        return conversation

    def _followed(self, exchange: Exchange, history: list[Component], size: int) -> Conversation:
        found = self._by_link_key.get(("response", exchange.prompt.previous_response_id))
        if found is None and history:
            asked = next((c for c in reversed(history) if c.role != "assistant"), history[0])
            found = self._by_link_key.get(("answer", asked.key, _mark(history[-1])))
        if found is None and history:
            # The client has edited the history. Few-shot prompts also open alike, but do not grow.
            found = self._by_link_key.get(("opening", history[0].key))
            found = found if found and len(found.last_keys) < size else None
        return found or Conversation(exchange.id)


def _link_keys(
    exchange: Exchange, history: list[Component], new: list[Component]
) -> Iterator[Hashable]:
    reply = exchange.reply
    if reply.id:
        yield "response", reply.id
    if new:
        yield "opening", (history or new)[0].key
    if new and reply.parts:
        yield "answer", new[-1].key, _mark(component_of(reply.parts[-1], "assistant", HISTORY))


def _mark(answer: Component) -> Hashable:
    # A client sends a tool call's arguments back in its own spelling.
    return answer.call_id if answer.type == "tool_call" else answer.key
