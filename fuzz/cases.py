"""One case: an input that its target and number decide, and what went wrong with it."""

import signal
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from random import Random
from typing import NamedTuple

from datasette_plugins.core.errors import TracebookError

#: Contents by relative path.
Files = Mapping[str, bytes]
#: Processor time, so that a busy machine is not taken for a hang.
HANG_SECONDS = 20.0


class Target(NamedTuple):
    name: str
    make: Callable[[Random], Files]
    #: It may raise a `TracebookError`, and nothing else.
    check: Callable[[Files], object]


class Failure(NamedTuple):
    files: Files
    #: The kind of error and its line, which tell one fault from another.
    place: str
    report: str


class Hang(BaseException):
    """Not an `Exception`, so that no handler in a parser can catch it."""


def _interrupt(*_: object) -> None:
    raise Hang("the case took too long")


def run_case(target: Target, number: int, seconds: float = HANG_SECONDS) -> Failure | None:
    files = target.make(Random(f"{target.name} {number}"))
    previous = signal.signal(signal.SIGPROF, _interrupt)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        target.check(files)
    except TracebookError:
        pass
    except (Exception, Hang) as error:
        last = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{type(error).__name__} {last.filename}:{last.lineno}"
        return Failure(files, place, "".join(traceback.format_exception(error, limit=-4)))
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)
    return None


def write_files(folder: Path, files: Files) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
