"""Short names for project folders, with each worktree under its repository."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

#: Where tools put worktrees. A pattern with `name` says only what the repository is called.
_WORKTREES = (
    r".*/\.codex/worktrees/(?P<worktree>[^/]+)/(?P<name>[^/]+)",
    r".*/(\.cursor/worktrees|conductor/workspaces|\.claude-worktrees)"
    r"/(?P<name>[^/]+)/(?P<worktree>[^/]+)",
    r"(?P<repository>.+?)(/\.[\w-]+/|/\.|[.-])worktrees/(?P<worktree>.+)",
)


class Project(NamedTuple):
    name: str
    worktree: str | None = None


def name_projects(folders: Iterable[str]) -> dict[str, Project]:
    """Name each folder by the last part of its repository's path.

    Repositories that would share a name get as many more parts as tell them apart.
    """
    places = {folder: _place(folder) for folder in folders}
    paths = {path for path, _ in places.values()}
    for folder, (path, worktree) in places.items():
        if worktree and "/" not in path:
            namesakes = [other for other in paths if other.endswith(f"/{path}")]
            if len(namesakes) == 1:
                places[folder] = namesakes[0], worktree
    names = _shortest_names({path for path, _ in places.values()})
    return {folder: Project(names[path], worktree) for folder, (path, worktree) in places.items()}


def _place(folder: str) -> tuple[str, str | None]:
    """Return a folder's repository, as a path or only a name, and its worktree if it is one."""
    path = folder.replace("\\", "/").rstrip("/") or folder
    for pattern in _WORKTREES:
        if found := re.match(pattern, path):
            return found.groupdict().get("repository") or found["name"], found["worktree"]
    # Gemini CLI records a hash of the folder.
    return path[:12] if re.fullmatch(r"[0-9a-f]{64}", path) else path, None


def _shortest_names(paths: set[str]) -> dict[str, str]:
    names: dict[str, str] = {}
    parts = 1
    while paths:
        endings = {path: "/".join(path.split("/")[-parts:]) for path in paths}
        uses = Counter(endings.values())
        names |= {path: end for path, end in endings.items() if end and uses[end] == 1}
        paths, parts = {path for path in paths if path and path not in names}, parts + 1
    return names | {"": ""}
