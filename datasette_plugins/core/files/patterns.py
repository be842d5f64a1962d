"""Find paths by a pattern."""

import os
from pathlib import Path


def matches(folder: Path, pattern: str) -> list[Path]:
    """Return the paths that match, in order. A folder that is absent or unreadable has none."""
    try:
        return sorted(folder.glob(pattern)) if os.path.isdir(folder) else []
    except OSError:
        return []
