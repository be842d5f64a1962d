"""Give each parser damaged input. It must answer with a result or one of our errors, in time."""

import argparse
import os
import sys
import tempfile
import time
from fnmatch import fnmatchcase
from itertools import count
from pathlib import Path

from fuzz import importers, parsers
from fuzz.cases import Target, run_case, write_files


def main() -> int:
    parser = argparse.ArgumentParser(prog="make fuzz ARGS=", description=__doc__)
    parser.add_argument("targets", nargs="*", default=["*"], help="names, or patterns for them")
    parser.add_argument("--seconds", type=float, default=120, help="for all targets together")
    parser.add_argument("--first", type=int, default=0, help="the number of the first case")
    parser.add_argument("--cases", type=int, help="for each target, in place of --seconds")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(HOME=home, TRACEBOOK_HOME=home, XDG_CACHE_HOME=home)
        known = [*parsers.targets(), *importers.targets()]
        chosen = [t for t in known if any(fnmatchcase(t.name, name) for name in options.targets)]
        if not chosen:
            parser.error(f"no such target; there are: {', '.join(t.name for t in known)}")
        seconds = options.seconds / len(chosen)
        return int(
            sum(fuzz(target, options.first, options.cases, seconds) for target in chosen) > 0
        )


def fuzz(target: Target, first: int, cases: int | None, seconds: float) -> int:
    """Print each distinct failure with the way to repeat it, and return how many there were."""
    deadline, places = time.monotonic() + seconds, set()
    for done, number in enumerate(count(first), 1):
        if (failure := run_case(target, number)) and failure.place not in places:
            places.add(failure.place)
            folder = Path(tempfile.mkdtemp(prefix="fuzz-"))
            write_files(folder, failure.files)
            print(failure.report, f"input: {folder}", sep="")
            print(f"repeat: make fuzz ARGS=\"'{target.name}' --first {number} --cases 1\"")
        if done == cases or (cases is None and time.monotonic() > deadline):
            break
    print(f"{target.name}: {done:,} cases, {len(places)} failures", flush=True)
    return len(places)


if __name__ == "__main__":
    sys.exit(main())
