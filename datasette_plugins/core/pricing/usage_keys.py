"""Tell what a usage key counts from the words in it, however they are spelled and nested."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

Kind = Literal[
    "total",
    "input",
    "output",
    "uncached",
    "cache_read",
    "cache_write",
    "cache_write_5m",
    "cache_write_1h",
    "reasoning",
    "tool_input",
    "other_input",
    "other_output",
    "breakdown",  # Of the cache or of the input from tools, by medium.
    "web_searches",
    "unit",
    "cost",
    "cost_ticks",  # xAI's unit: ten billion to the dollar.
    "not_billed",
    "unknown",
]


class Meaning(NamedTuple):
    kind: Kind
    #: The price library's name, for a unit that may have a rate of its own.
    unit: str | None = None
    #: False if the key has a word that could change its rate.
    understood: bool = True


def _words(listed: str) -> frozenset[str]:
    return frozenset(listed.split())


_WORD = re.compile(r"\d+[a-z](?![a-z])|[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+")
#: The sender's namespace, as in `gen_ai.usage.` or `llm.token_count.`.
_NAMESPACE = re.compile(r"^.*(?:usage|usage_?metadata|usage_object|\.token_count)\.", re.I)
_FILLERS = _words(
    "token tokens count counts detail details num number of by usage modality modalities billed "
    "units ephemeral content statistics"
)
_INPUT = _words("input prompt")
_OUTPUT = _words("output completion candidates candidate response generation generated")
_CACHE = _words("cache cached")
_WRITE = _words("write writes written creation created")
_UNCACHED = _words("no non miss uncached noncached")
#: Gemini bills the pages of a document as images.
_SYNONYMS = {"request": "input", "document": "image"}
_REASONING = _words("reasoning thinking thought thoughts")
_MEDIA = _words("audio image video")
#: Parts of the input or output that have its ordinary rate.
_ORDINARY = _words("text accepted rejected prediction priority flex")
_KNOWN = _words("total read reads hit tool use 5m 30m 1h ttl eval") | (
    _INPUT | _OUTPUT | _CACHE | _WRITE | _UNCACHED | _REASONING | _MEDIA | _ORDINARY
)
_NOT_BILLED = _words(
    "time duration latency ms per sec rate max limit remaining tier iterations fetch bytes "
    "byok geo speed context tools"
)


@lru_cache(maxsize=4096)
def meaning_of(key: str) -> Meaning:
    """`key` may be a span attribute, or the path to a member of a usage object, joined by dots."""
    words = {word.lower() for word in _WORD.findall(_NAMESPACE.sub("", key))}
    in_tokens = not words.isdisjoint(("token", "tokens"))
    words -= _FILLERS
    if words == {"cost", "in", "usd", "ticks"}:
        return Meaning("cost_ticks")
    if "cost" in words:
        return Meaning("cost" if words <= {"cost", "total", "usd"} else "not_billed")
    if words & _NOT_BILLED or words == {"requests"} or (words == {"request"} and not in_tokens):
        return Meaning("not_billed")
    if in_tokens:
        words = {_SYNONYMS.get(word, word) for word in words}
    if not in_tokens and (unit := _other_unit(words)):
        return unit
    kind, unit_name = _kind_of_token(words) if words or in_tokens else ("unknown", None)
    return Meaning(kind, unit_name, kind != "unknown" and words <= _KNOWN)


def _other_unit(words: set[str]) -> Meaning | None:
    if words & {"search", "searches"}:
        if words & {"web", "queries"}:
            return Meaning("web_searches")
        if words == {"search"}:  # Cohere's `search_units`.
            return Meaning("unit", "rerank_searches")
        if words & {"file", "document"}:
            return Meaning("unit", "storage_searches")
        if "x" in words:
            return Meaning("unit", "social_searches")
        if "tool" in words:
            return Meaning("not_billed")
    elif words & {"second", "seconds"}:
        return Meaning("unit", f"{'output' if words & _OUTPUT else 'input'}_audio_seconds")
    elif words & {"character", "characters"} and not words & _OUTPUT:
        return Meaning("unit", "input_characters")
    elif "pages" in words:
        return Meaning("unit", "input_document_pages")
    elif "code" in words and words & {"execution", "executions", "interpreter"}:
        return Meaning("unit", "code_executions")
    elif words.isdisjoint(("requests", "calls", "images", "characters")):
        return None
    return Meaning("unknown", understood=False)


def _kind_of_token(words: set[str]) -> tuple[Kind, str | None]:
    medium = min(words & _MEDIA, default=None)
    if words & _UNCACHED:
        return "uncached", None
    if words & {"1h", "5m"}:
        return "cache_write_1h" if "1h" in words else "cache_write_5m", None
    if words & _CACHE:
        writes = bool(words & _WRITE)
        if medium or "text" in words:
            return "breakdown", medium and f"cache_{medium}_{'write' if writes else 'read'}_tokens"
        return "cache_write" if writes else "cache_read", None
    if words & _REASONING:
        return "reasoning", None
    if "tool" in words and not words & _OUTPUT:
        if medium or words & _ORDINARY:
            return "breakdown", medium and f"input_{medium}_tool_tokens"
        return "tool_input", None
    rest = words - _INPUT - _OUTPUT - {"total", "eval"}
    if words & _OUTPUT or words == {"eval"}:
        return ("other_output", medium and f"output_{medium}_tokens") if rest else ("output", None)
    if words & _INPUT or not words:
        return ("other_input", medium and f"input_{medium}_tokens") if rest else ("input", None)
    if words == {"total"}:
        return "total", None
    # A bare `text_tokens` or `prediction_tokens` repeats a part of some count, at the same rate.
    return "not_billed" if words <= _ORDINARY else "unknown", None
