"""Render stored text as HTML that runs nothing and loads nothing."""

import re
from functools import cache
from typing import TYPE_CHECKING

import msgspec
from markupsafe import Markup, escape

from datasette_plugins.core.values.titles import shortened

if TYPE_CHECKING:
    from markdown_it import MarkdownIt

#: Characters of one text that a page shows. The panel's JSON has all of it.
SHOWN = 20_000
_SAFE_LINK = re.compile(r"(https?://|mailto:)", re.I)
_MATCH = re.compile("«([^«»]*)»")
#: Text with none of these, in which every line starts with a letter, is plain paragraphs.
_MARKDOWN_SIGN = re.compile(r"[*_`\[<&\\~|\r\0]|^[^A-Za-z\n]|[^\S\n]$", re.M)
#: Tags of rendered Markdown. Its headings are not the page's, and a keyboard must scroll its code.
_RETAGGED = (
    (re.compile(r"<h[1-6]>"), '<p class="tb-heading">'),
    (re.compile(r"</h[1-6]>"), "</p>"),
    (re.compile(r"<th( [^>]*)?></th>"), "<td></td>"),
    (re.compile(r"<(pre|table)>"), r'<\1 tabindex="0">'),
)


@cache
def _parser() -> "MarkdownIt":
    from markdown_it import MarkdownIt

    class Parser(MarkdownIt):
        def validateLink(self, url: str) -> bool:
            # A relative link would lead into this server, under the author's choice of words.
            return bool(_SAFE_LINK.match(url))

    return Parser("js-default", {"breaks": True}).disable("image")


def _parsed(text: str) -> str:
    html = str(_parser().render(text))
    for tag, replacement in _RETAGGED:
        html = tag.sub(replacement, html)
    return html


def text_of(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def markdown(value: object) -> Markup:
    text = text_of(value)
    shown = text[:SHOWN]
    if _MARKDOWN_SIGN.search(shown):
        return Markup(_parsed(shown)) + rest(text, SHOWN)
    paragraphs = re.split("\n{2,}", str(escape(shown.strip("\n"))))
    html = "".join("<p>{}</p>\n".format(p.replace("\n", "<br>\n")) for p in paragraphs if p)
    return Markup(html) + rest(text, SHOWN)


def indented_json(text: str) -> str | None:
    """Indent a JSON object or array, or return None. Numbers and keys stay as they are written."""
    if not text.startswith(("{", "[")):
        return None
    try:
        return msgspec.json.format(text)
    except (msgspec.DecodeError, RecursionError, UnicodeError):
        return None


def verbatim(value: object, shown: int = SHOWN) -> Markup:
    text = text_of(value)
    text = indented_json(text) or text
    return Markup('<pre tabindex="0">{}</pre>').format(text[:shown]) + rest(text, shown)


def rest(text: str, shown: int) -> Markup:
    """Say how much of a text is left out after its first `shown` characters."""
    if len(text) <= shown:
        return Markup()
    notice = '<p class="tb-note">{:,} more characters are in this panel’s JSON.</p>'
    return Markup(notice.format(len(text) - shown))


def both_ends(text: str, shown: int) -> Markup:
    """Leave out the middle of a long text. A command's verdict is at the end of its output."""
    if len(text) <= shown:
        return escape(text)
    gap = Markup("{}\n<small>⋯ {:,} more characters are in this panel’s JSON ⋯</small>\n{}")
    return gap.format(text[: shown // 2], len(text) - shown // 2 * 2, text[-(shown // 2) :])


def _decoded(value: object) -> object:
    """Parse JSON, or return the value unchanged."""
    try:
        return msgspec.json.decode(value) if isinstance(value, str) else value
    except (msgspec.DecodeError, RecursionError, UnicodeError):
        return value


def unquoted(value: object) -> object:
    """Decode a JSON string. Any other value is returned unchanged."""
    return _decoded(value) if isinstance(value, str) and value.startswith('"') else value


def arguments(value: object) -> str:
    """Summarise a tool's arguments by the text values of their JSON object."""
    given = _decoded(value)
    texts = [v for v in given.values() if isinstance(v, str)] if isinstance(given, dict) else []
    return gist(" · ".join(texts) or value)


def gist(value: object, length: int = 140) -> str:
    """The start of a text, on one line."""
    text = "" if value is None else text_of(value)
    return shortened(text, length)


def untagged(text: str) -> str:
    """Drop the opening and closing tags of a text that an agent wrapped in an element."""
    return re.sub(r"\A<[\w-]+>|</[\w-]+>\s*\Z", "", text)


def highlighted(snippet: object, typed: str) -> Markup:
    """Marks what the query put between « and », or else the words that were searched for."""
    text = text_of(snippet or "")
    words = "|".join(re.escape(word) for word in re.findall(r"\w+", typed)[:20])
    pieces = _MATCH.split(text) if "«" in text or not words else re.split(f"(?i)({words})", text)
    return Markup().join(
        Markup("<mark>{}</mark>").format(piece) if odd % 2 else piece
        for odd, piece in enumerate(pieces)
    )


def json_list(value: object) -> list[str]:
    items = _decoded(value)
    return [str(item) for item in items] if isinstance(items, list) else []
