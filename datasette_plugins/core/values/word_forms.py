"""The forms of an English word: `merge`, `merges`, `merged`, `merging`.

A search asks for each form, so that an index can keep words as they are written. An index of
stems is slower to build, and cannot answer `configurat*` or an exact phrase.
"""

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from functools import lru_cache

#: The longest first.
_ENDINGS = ("ying", "ings", "ions", "ing", "ion", "ies", "ied", "es", "ed", "e", "s", "y", "")
#: These make a noun of a verb.
_NOUN_ENDINGS = ("ation", "ement", "ment", "er")
#: These follow a doubled consonant, as in `running`.
_AFTER_DOUBLING = ("ed", "ing", "ings")
_SHORTEST, _LONGEST = 3, 30


@lru_cache(maxsize=1024)
def forms_of(word: str) -> tuple[str, ...]:
    """Return a lower-case word, and its spellings with other endings that have the same stem.

    Some of them are not words. They find nothing, and do no harm.
    """
    if not (word.isascii() and word.isalpha() and _SHORTEST <= len(word) <= _LONGEST):
        return (word,)
    (stem,) = _stems([word])
    bare = next(word.removesuffix(e) for e in _ENDINGS if word.endswith(e) and word != e)
    bases = {stem, bare, bare.removesuffix("at"), stem[:-1] + "y" if stem.endswith("i") else stem}
    endings = [*_ENDINGS, *_NOUN_ENDINGS, *(f"{ending}s" for ending in _NOUN_ENDINGS)]
    spellings = {base + ending for base in bases for ending in endings}
    if stem[-2:-1] in "aeiou":
        spellings |= {stem + stem[-1] + ending for ending in _AFTER_DOUBLING}
    tried = sorted(spelling for spelling in spellings | {word} if len(spelling) >= _SHORTEST)
    return tuple(form for form, its in zip(tried, _stems(tried), strict=True) if its == stem)


def _stems(words: Sequence[str]) -> list[str]:
    """Ask SQLite's Porter stemmer, which only a full-text index can call."""
    with closing(sqlite3.connect(":memory:")) as conn:
        conn.execute("create virtual table words using fts5 (text, tokenize = 'porter ascii')")
        conn.execute("create virtual table stems using fts5vocab (words, instance)")
        conn.execute("insert into words values (?)", (" ".join(words),))
        return [stem for (stem,) in conn.execute("select term from stems order by offset")]
