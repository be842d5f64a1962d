"""Find the JSON objects in a model's reply, among prose and code fences."""

import json
import re
from collections.abc import Iterator
from itertools import islice

_FENCED = re.compile(r"```(?:json)?(.*?)```", re.S | re.I)
_OPENING = re.compile(r'\{\s*"')
# Reasoning models may put their thoughts, drafts and all, in front of the reply.
_THOUGHTS = re.compile(r"\A\s*<think>.*?</think>", re.S)
#: Keeps the search linear in a reply that repeats an opening brace without end.
_MAX_OPENINGS = 1000
_DECODER = json.JSONDecoder()


def objects_in(reply: str) -> Iterator[bytes]:
    """Yield the JSON of each object, the likeliest answer first.

    That is the last code fence's, then any from the start of the text, and last the thoughts'.
    """
    answer = _THOUGHTS.sub("", reply)
    fenced = [text for text in _FENCED.findall(answer)[-1:] if text.lstrip().startswith("{")]
    for text in dict.fromkeys([*fenced, answer, reply]):
        for opening in islice(_OPENING.finditer(text), _MAX_OPENINGS):
            try:
                _, end = _DECODER.raw_decode(text, opening.start())
            except (ValueError, RecursionError):
                continue
            yield text[opening.start() : end].encode(errors="replace")
