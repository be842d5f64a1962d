"""Put stored text into a Markdown document, so that a viewer runs nothing and loads nothing."""

import re
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from markdown_it import MarkdownIt

_CODE_OR_TAG = re.compile(r"(?<!`)(`+)(?!`).+?(?<!`)\1(?!`)|\\.|(<|!(?=\[))(?=[A-Za-z/!?\[])")
_SCRIPT_LINK = re.compile(r"(javascript|vbscript|data):", re.I)


def literal(text: str) -> str:
    """Escape one line of plain text."""
    return re.sub(r"[\\`*\[\]<&~]|\b_|_\b|^[#>+-]", r"\\\g<0>", text)


def fenced(lines: list[str], language: str) -> str:
    text = "\n".join(lines)
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`{3,}", text))])
    return f"{fence}{language}\n{text}\n{fence}"


def contained(text: str) -> str:
    """Return Markdown with its HTML and images escaped, and its code closed.

    Escaping goes by lines, so code that spans lines or table cells can mislead it. The text is
    then given as a code block.
    """
    lines, closing = re.split(r"\r\n?|\n", text), []
    code: set[int] = set()
    for token in _viewer("js-default", html=False).parse("\n".join([*lines, "", "end"])):
        if token.type in ("fence", "code_block") and token.map:
            code.update(range(*token.map))
            closing = [token.markup] if token.map[1] > len(lines) + 1 else []
    escaped = (
        line if number in code else _CODE_OR_TAG.sub(lambda m: "\\" * bool(m[2]) + m[0], line)
        for number, line in enumerate(lines)
    )
    result = "\n".join([*escaped, *closing])
    return fenced(lines, "text") if _is_active(result) else result


def _is_active(markdown: str) -> bool:
    """Would a viewer, with tables or without, find HTML, an image or a link to a script?"""
    if "<" not in markdown and "[" not in markdown:
        return False
    return any(
        token.type in ("html_block", "html_inline", "image")
        or _SCRIPT_LINK.match(str(token.attrs.get("href", "")))
        for preset in ("js-default", "commonmark")
        for block in _viewer(preset, html=True).parse(markdown)
        for token in (block, *(block.children or ()))
    )


@cache
def _viewer(preset: str, *, html: bool) -> "MarkdownIt":
    from markdown_it import MarkdownIt

    class Viewer(MarkdownIt):
        def validateLink(self, url: str) -> bool:
            return True

    return Viewer(preset, {"html": html})
