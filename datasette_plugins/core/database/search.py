"""The SQL functions of search: what typed text asks for, and where a text has it."""

import re
import unicodedata
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from datasette_plugins.core.values.json_words import words_in
from datasette_plugins.core.values.word_forms import forms_of

_TYPED_TERM = re.compile(r'"([^"]*)"|(\S+)')
#: A word, as the indexes split text.
_WORD = re.compile(r"[^\W_]+")
#: The characters of a snippet, and how many of them come before its first match.
_SNIPPET, _LEAD_IN = 200, 50
_MATCHES_COMPARED = 60
#: Further words, as of a pasted text, are looked for only as they are typed.
_WORDS_WITH_FORMS = 20
_SEPARATOR = chr(30)
_MARKS_AS_QUOTES = str.maketrans("«»", '""')

Text = str | bytes | float | None


class _Term(NamedTuple):
    """One thing that must be found, in any of its spellings."""

    spellings: tuple[str, ...]
    is_prefix: bool = False

    @property
    def query(self) -> str:
        quoted = ['"{}"'.format(spelling.replace('"', '""')) for spelling in self.spellings]
        return f"({' OR '.join(quoted)})" if len(quoted) > 1 else quoted[0] + "*" * self.is_prefix

    @property
    def start(self) -> str:
        """What all its spellings start with."""
        start = min(self.spellings, key=len)
        while not all(spelling.startswith(start) for spelling in self.spellings):
            start = start[:-1]
        return start

    @property
    def pattern(self) -> str:
        longest_first = sorted(self.spellings, key=len, reverse=True)
        spellings = (r"[\W_]+".join(_WORD.findall(_folded(each))) for each in longest_first)
        return f"(?:{'|'.join(spellings)})" + r"[^\W_]*" * self.is_prefix


@lru_cache(maxsize=64)
def _terms(typed: Text) -> tuple[_Term, ...]:
    terms: list[_Term] = []
    for phrase, word in _TYPED_TERM.findall(_as_text(typed).replace("\0", " ")):
        words = _WORD.findall(phrase or word)
        is_plain = len(words) == 1 and not phrase and not word.endswith("*")
        if is_plain and word.isascii() and len(terms) < _WORDS_WITH_FORMS:
            terms.append(_Term(forms_of(words[0].lower())))
        elif words:
            terms.append(_Term((phrase or word,), word.endswith("*")))
    return tuple(dict.fromkeys(terms))


def search_terms(typed: Text) -> str:
    """Turn typed text into an FTS5 query in which every word, "phrase" and prefix* must match."""
    return " AND ".join(term.query for term in _terms(typed)) or '""'


def search_stem(typed: Text) -> str:
    """Return lower-case ASCII that every matching text contains, for a quick test with `instr`."""
    starts = (term.start.lower() for term in _terms(typed))
    runs = (run for start in starts for run in re.findall("[a-z0-9]+", start))
    return max(runs, key=len, default="")


def search_matches(text: Text, typed: Text) -> bool:
    """Return whether a text has every term. Unlike in an index, one may be inside a word."""
    folded, patterns = _folded(_as_text(text)), _patterns(typed)
    return bool(patterns) and all(pattern.search(folded) for pattern in patterns)


@lru_cache(maxsize=64)
def _patterns(typed: Text) -> list[re.Pattern[str]]:
    return [re.compile(term.pattern) for term in _terms(typed)]


def search_snippet(text: Text, typed: Text) -> str | None:
    """Return the passage that has the most terms, with « and » around each. JSON is decoded.

    Of several texts joined by `char(30)`, the first that has every term is used.
    """
    if text is None:
        return None
    plain = _as_text(text)
    if _SEPARATOR in plain:
        plain = next((p for p in plain.split(_SEPARATOR) if search_matches(p, typed)), plain)
    plain = words_in(plain.encode()) if plain.startswith(("{", "[", '"')) else plain
    plain = " ".join(plain.split())
    matches = _first_matches(_folded(plain), typed)
    start = _best_start(matches)
    start = plain.find(" ", start - _LEAD_IN, start) + 1 or start if start > _LEAD_IN else 0
    end = start + _SNIPPET
    if end < len(plain) and (space := plain.rfind(" ", end - _LEAD_IN, end)) > 0:
        end = space
    pieces, done = ["…" * (start > 0)], start
    for match in matches:
        if start <= match.start() < end:
            before, found = plain[done : match.start()], plain[match.start() : match.end()]
            pieces += [before.translate(_MARKS_AS_QUOTES), f"«{found[:_SNIPPET]}»"]
            done = match.end()
    rest = plain[done:end].translate(_MARKS_AS_QUOTES)
    return "".join([*pieces, rest, "…" * (max(done, end) < len(plain))])


def _first_matches(folded: str, typed: Text) -> list[re.Match[str]]:
    """Find terms as whole words or, if there are none, inside words. Each term is a group."""
    either = "|".join(f"({term.pattern})" for term in _terms(typed))
    for pattern in (rf"(?<![^\W_])(?:{either})(?![^\W_])", either) if either else ():
        if matches := list(islice(re.finditer(pattern, folded), _MATCHES_COMPARED)):
            return matches
    return []


def _best_start(matches: list[re.Match[str]]) -> int:
    def terms_near(start: int) -> int:
        last = start + _SNIPPET - _LEAD_IN
        return len({match.lastindex for match in matches if start <= match.start() < last})

    return max((match.start() for match in matches), key=terms_near, default=0)


def _as_text(value: Text) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value or "")


def _folded(text: str) -> str:
    """Drop case and accents, and leave each character in its place."""
    if text.isascii():
        return text.lower()
    return text.translate({ord(character): _plain_letter(character) for character in set(text)})


def _plain_letter(character: str) -> str:
    base = unicodedata.normalize("NFD", character)[0]
    return (base if base.isascii() else character).lower()[0]
