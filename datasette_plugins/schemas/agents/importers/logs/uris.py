"""Editors name a project by a URI."""

import re
from urllib.parse import unquote

_FOLDER = re.compile(r"(?:file|vscode-remote)://[^/]*(?:/(?=[A-Za-z]:))?(.+)", re.S)


def path_of_uri(uri: object) -> str | None:
    """Return the path in a `file:` or remote URI, whichever system wrote it."""
    found = _FOLDER.fullmatch(unquote(uri)) if isinstance(uri, str) else None
    return found[1] if found else None
