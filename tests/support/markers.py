"""Look for a made-up word in the raw bytes of a database and of the files beside it."""

import subprocess
import sys

MARKER = "zqxjkvbwpy"
#: Long enough to need overflow pages.
LONG = f"{MARKER} and more words. " * 600
_SEARCH = (
    "import sys, pathlib; word, *paths = sys.argv[1:]; "
    "print(*(p for p in paths if word.encode() in pathlib.Path(p).read_bytes()), sep='\\n', end='')"
)


def files_holding(database, word=MARKER):
    """A search index stores a word without the start that it shares with the one before."""
    paths = sorted(map(str, database.parent.glob(f"{database.name}*")))
    # In another process: closing a file here would drop the locks of this one's connections.
    command = [sys.executable, "-S", "-c", _SEARCH, word[3:], *paths]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
