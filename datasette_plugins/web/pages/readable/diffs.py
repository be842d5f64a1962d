"""Recognise edits, new files and patches in a tool's arguments, and give them as diffs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from typing import ClassVar

from datasette_plugins.core.values.lenient import Json
from datasette_plugins.web.pages.readable.values import decoded, key_of, take

PATH_NAMES = ("filepath", "path", "targetfile", "absolutepath", "notebookpath", "filename", "file")
_PAIRS = (
    ("oldstring", "newstring"),
    ("oldstr", "newstr"),
    ("oldtext", "newtext"),
    ("old", "new"),
    ("before", "after"),
    ("search", "replace"),
)
_NEW_TEXT = (
    *("content", "contents", "filetext", "code", "codeedit", "newsource"),
    *("newtext", "newstr", "inserttext"),
)
_PATCH_NAMES = ("patch", "patchtext", "diff", "input")
_CONTEXT_LINES = 3
#: Comparing takes time by the product of the two lengths. Beyond this, all lines count as changed.
_MAX_COMPARISONS = 1_000_000

_PATCH_FILE = re.compile(r"\*\*\* (Add|Update|Delete) File: (.*)")
_UNIFIED = re.compile(r"^@@ .*@@|^--- .*\n\+\+\+ ", re.M)
_SEARCH, _DIVIDER, _REPLACE = (
    re.compile(pattern) for pattern in (r"[-<]{3,} SEARCH>?", "={3,}", r"[+>]{3,} REPLACE>?")
)


@dataclass
class Diff:
    kind: ClassVar[str] = "diff"
    path: str
    #: As in a unified diff: each starts with `+`, `-`, a space, or `@@` between two hunks.
    lines: list[str] = field(default_factory=list)
    note: str = ""

    def count(self, sign: str) -> int:
        return sum(line.startswith(sign) for line in self.lines)


def take_diffs(fields: Json) -> list[Diff]:
    """Return the changes that these arguments ask for, and remove the arguments that say so."""
    path_key = key_of(fields, PATH_NAMES)
    path = fields[path_key] if path_key else ""
    diffs = _take_patch(fields, path) or _take_pair(fields, path) or _take_edits(fields, path)
    if not diffs and path and (written := take(fields, *_NEW_TEXT)) is not None:
        diffs = [Diff(path, [f"+{line}" for line in _split(written)])]
    if path_key and any(diff.path == path for diff in diffs):
        del fields[path_key]
    return diffs


def read_patch(text: str, path: str = "") -> list[Diff]:
    """Read Codex's patch format, search-and-replace blocks or a unified diff; else return []."""
    lines = _split(text.strip("\n"))
    if text.lstrip().startswith("*** Begin Patch"):
        return _codex_patch(lines)
    if any(map(_SEARCH.fullmatch, lines)):
        return _joined([_compared(path, *pair) for pair in _replacements(lines)])
    return _unified(lines, path) if _UNIFIED.search(text) else []


def _take_patch(fields: Json, path: str) -> list[Diff]:
    key = key_of(fields, _PATCH_NAMES)
    if key is None or not (diffs := read_patch(fields[key], path)):
        return []
    del fields[key]
    return diffs


def _take_pair(fields: Json, path: str) -> list[Diff]:
    # With no file, `before` and `after` are as likely to be dates.
    for old, new in _PAIRS if path else _PAIRS[:3]:
        old_key, new_key = key_of(fields, [old]), key_of(fields, [new])
        if old_key and new_key:
            return [_compared(path, _split(fields.pop(old_key)), _split(fields.pop(new_key)))]
    return []


def _take_edits(fields: Json, path: str) -> list[Diff]:
    key = key_of(fields, ("edits", "replacements", "edit"), (list, dict, str))
    if key is None:
        return []
    given = decoded(fields[key])
    diffs = []
    for item in given if isinstance(given, list) else [given]:
        edit = dict(item) if isinstance(item, dict) else {}
        if not (found := _take_pair(edit, take(edit, *PATH_NAMES) or path)):
            return []
        diffs += found
    del fields[key]
    return _joined(diffs)


def _split(text: str) -> list[str]:
    return text.replace("\r\n", "\n").removesuffix("\n").split("\n") if text else []


def _compared(path: str, old: list[str], new: list[str]) -> Diff:
    if old == new or len(old) * len(new) > _MAX_COMPARISONS:
        return Diff(path, [f"-{line}" for line in old] + [f"+{line}" for line in new])
    lines: list[str] = []
    for hunk in SequenceMatcher(None, old, new).get_grouped_opcodes(_CONTEXT_LINES):
        lines += ["@@"] * bool(lines)
        for change, old_start, old_end, new_start, new_end in hunk:
            if change == "equal":
                lines += [f" {line}" for line in old[old_start:old_end]]
            else:
                lines += [f"-{line}" for line in old[old_start:old_end]]
                lines += [f"+{line}" for line in new[new_start:new_end]]
    return Diff(path, lines)


def _joined(diffs: list[Diff]) -> list[Diff]:
    """Make one diff of successive edits to one file."""
    joined: list[Diff] = []
    for diff in diffs:
        if joined and joined[-1].path == diff.path:
            joined[-1].lines += ["@@", *diff.lines]
        else:
            joined.append(diff)
    return joined


def _replacements(lines: list[str]) -> Iterator[tuple[list[str], list[str]]]:
    sides: list[list[str]] = []
    for line in lines:
        if not sides:
            sides = [[]] if _SEARCH.fullmatch(line) else []
        elif len(sides) == 1 and _DIVIDER.fullmatch(line):
            sides.append([])
        elif len(sides) == 2 and _REPLACE.fullmatch(line):
            yield sides[0], sides[1]
            sides = []
        elif len(sides) == 1 and line == "-------" and "".join(sides[0][:1]).startswith(":start_"):
            sides = [[]]  # Roo Code heads a block with its line numbers.
        else:
            sides[-1].append(line)
    if len(sides) == 2:
        yield sides[0], sides[1]


def _codex_patch(lines: list[str]) -> list[Diff]:
    diffs: list[Diff] = []
    for line in lines:
        if file := _PATCH_FILE.fullmatch(line):
            diffs.append(Diff(file[2], note={"Add": "new", "Delete": "deleted"}.get(file[1], "")))
        elif diffs and line.startswith("*** Move to: "):
            diffs[-1].note = f"moved to {line.partition(': ')[2]}"
        elif diffs and not line.startswith("*** ") and (line != "@@" or diffs[-1].lines):
            diffs[-1].lines.append(line)
    return diffs


def _unified(lines: list[str], path: str) -> list[Diff]:
    diffs, number = [Diff(path)], 0
    while number < len(lines):
        line, following = lines[number], "".join(lines[number + 1 : number + 2])
        if line.startswith("--- ") and following.startswith("+++ "):
            named = (line if following == "+++ /dev/null" else following)[4:].partition("\t")[0]
            diffs.append(Diff(re.sub("^[ab]/", "", named)))
            number += 1
        elif line.startswith(("+", "-", " ", "@@")) or not line:
            diffs[-1].lines.append(line)
        number += 1
    return [diff for diff in diffs if diff.lines]
