"""Start a Python process for one of our modules, and exchange pickled messages with it."""

import os
import pickle
import subprocess
import sys
from typing import IO


def start_process(module: str) -> "subprocess.Popen[bytes]":
    """Run the module's `serve()`, with pipes for its standard input and output.

    Not `multiprocessing`: that runs the caller's main module again, and a fork would inherit
    SQLite's record of locks that it does not hold.
    """
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {module} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        start_new_session=True,  # Ctrl-C is the parent's to handle.
    )


def pipes_of(process: "subprocess.Popen[bytes]") -> tuple[IO[bytes], IO[bytes]]:
    """Return the pipe to the process, and the pipe from it."""
    assert process.stdin is not None and process.stdout is not None
    return process.stdin, process.stdout


def pipe_to_parent() -> IO[bytes]:
    """Take over standard output, so that a stray print cannot land among the messages."""
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    return pipe


def send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()
