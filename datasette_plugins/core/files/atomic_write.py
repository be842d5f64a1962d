"""Write a file so that it appears whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from datasette_plugins.core.errors import storage_errors
from datasette_plugins.core.files.modes import PRIVATE, PUBLIC


@contextmanager
def atomic_write(target: Path, *, mode: int = PUBLIC, draft_name: str = "") -> Iterator[Path]:
    """Yield an empty draft file, which replaces `target` if the block raises nothing.

    A caller that holds a lock can fix `draft_name`, so that it reuses what a killed run left.
    """
    draft = target.with_name(f".{draft_name or f'{target.name}.{os.getpid()}'}.partial")
    with storage_errors(str(target)):
        target.parent.mkdir(0o700 if mode == PRIVATE else 0o777, parents=True, exist_ok=True)
        try:
            draft.unlink(missing_ok=True)
            draft.touch(mode)
            yield draft
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
