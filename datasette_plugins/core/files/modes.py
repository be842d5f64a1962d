"""Who may read the files that we write. The umask can only narrow these."""

from pathlib import Path

PRIVATE = 0o600
PUBLIC = 0o666


def mode_like(database: Path) -> int:
    """Return the mode for a database's backups and side files: whoever may read it, and no more."""
    try:
        return database.stat().st_mode & PUBLIC | PRIVATE
    except FileNotFoundError:
        return PRIVATE
