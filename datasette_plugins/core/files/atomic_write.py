"""Files that appear whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from datasette_plugins.core.errors import storage_errors


@contextmanager
def atomic_write(target: Path) -> Iterator[Path]:
    """A path to write to, which replaces `target` if nothing goes wrong."""
    draft = target.with_name(f".{target.name}.{os.getpid()}.partial")
    with storage_errors(str(target)):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(b"")
            yield draft
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
