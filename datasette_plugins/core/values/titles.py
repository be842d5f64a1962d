"""Find a person's own words in a prompt, and make a one-line title of them."""

import re

#: Raise it when a stored session would get another title.
VERSION = 1
TITLE_LENGTH = 100
#: A shorter first paragraph, such as a greeting, does not make a title by itself.
_LEAST_PARAGRAPH = 40
#: Agents name their elements like `system-reminder` or `ide_selection`; HTML has no such names.
_CONTEXT_TAG = re.compile(r"\s*<([a-z]+(?:[_-][a-z]+)+)>")
_REQUEST_TAGS = ("user_query", "user_message", "user_input")
_CODEX_CONTEXT, _CODEX_REQUEST = "# Context from my IDE setup:", "## My request for Codex:"
_LEADING_MARKS = re.compile(r"(?:(?:#+|[>❯]) +)+")


def shortened(text: str, length: int) -> str:
    """Return the start of a text on one line, cut between words where it has any."""
    line = " ".join(text.lstrip()[: length * 8].split())
    if len(line) <= length:
        return line
    space = line.rfind(" ", length * 2 // 3, length)
    return line[: space if space > 0 else length - 1].rstrip(" ,;:.") + "…"


def element(text: str, tag: str) -> str | None:
    """Return what the first `<tag>` holds, or None if there is none."""
    _, opened, rest = text.partition(f"<{tag}>")
    return rest.partition(f"</{tag}>")[0] if opened else None


def typed_command(text: str) -> str | None:
    """Return a command that Claude Code logged as elements, as it was typed: `/init` or `! ls`."""
    if not text.startswith(("<command-", "<bash-input>")):
        return None
    if name := element(text, "command-name"):
        arguments = element(text, "command-args") or ""
        return f"/{name.strip().removeprefix('/')} {arguments.strip()}".rstrip()
    if line := element(text, "bash-input"):
        return f"! {line.strip()}"
    return element(text, "command-message")


def split_context(text: str) -> tuple[str, str]:
    """Return what an editor or agent put before the person's words, and then those words."""
    if text.startswith(_CODEX_CONTEXT):
        context, _, words = text.partition(_CODEX_REQUEST)
        return (context.strip(), words.strip()) if words.strip() else ("", text)
    start = 0
    while found := _CONTEXT_TAG.match(text, start):
        end = text.find(closing := f"</{found[1]}>", found.end())
        if end < 0:
            break
        if found[1] in _REQUEST_TAGS:
            around = text[:start] + text[end + len(closing) :]
            return around.strip(), text[found.end() : end].strip()
        start = end + len(closing)
    words = text[start:].strip()
    return (text[:start].strip(), words) if start and words else ("", text)


def clean_title(text: object) -> str | None:
    """Return a title for a prompt or a command, or None if it has no words."""
    if not isinstance(text, str):
        return None
    words = (typed_command(text) or split_context(text)[1]).strip()
    if lone := _CONTEXT_TAG.match(words):
        words = (element(words, lone[1]) or "").strip() or words
    if marks := _LEADING_MARKS.match(words):
        words = words[marks.end() :]
    paragraph = words.partition("\n\n")[0].rstrip(": \n")
    return (
        shortened(paragraph if len(paragraph) >= _LEAST_PARAGRAPH else words, TITLE_LENGTH) or None
    )
