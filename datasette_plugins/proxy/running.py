"""Run the proxy until its program ends or, if it has none, until it is told to stop."""

import asyncio
import gc
import os
import signal
import socket
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.proxy.memory import release_large_blocks
from datasette_plugins.proxy.messages import Run, Totals
from datasette_plugins.proxy.programs import Setup
from datasette_plugins.proxy.relay.backlog import Backlog
from datasette_plugins.proxy.relay.calls import Router
from datasette_plugins.proxy.relay.connecting import forward_proxies
from datasette_plugins.proxy.relay.connections import ClientConnection
from datasette_plugins.proxy.relay.copies import Copier
from datasette_plugins.proxy.upstreams import LOOPBACK_HOSTS
from datasette_plugins.schemas.traffic.recorders import running_as, running_recorders

_STOPPING = ("SIGINT", "SIGTERM", "SIGHUP")
_PASSED_ON = (*_STOPPING, "SIGQUIT", "SIGUSR1", "SIGUSR2")
#: A terminal sends these to the program itself.
_FROM_KEYS = ("SIGINT", "SIGQUIT")


class ProgramError(InvalidInputError):
    """The program could not be started."""

    def __init__(self, program: str, error: OSError) -> None:
        is_missing = isinstance(error, FileNotFoundError)
        super().__init__(f"{program}: {'command not found' if is_missing else error.strerror}")
        #: As a shell's.
        self.exit_code = 127 if is_missing else 126


class Outcome(NamedTuple):
    exit_code: int
    totals: Totals


def record(
    listener: socket.socket,
    run: Run,
    setup: Setup,
    when_ready: Callable[[], None],
    tell: Callable[[str], None],
) -> Outcome:
    """`tell` is given warnings as they arise, but none while a program has the terminal."""
    upstreams, ports = setup.upstreams, running_recorders(run.traffic.db.path).values()
    proxies = forward_proxies(upstreams.values())
    recorders = {u.name for u in upstreams.values() if u.host in LOOPBACK_HOSTS and u.port in ports}

    def when_slow() -> None:
        if sys.stderr.isatty():
            tell("storing the calls that are waiting; Ctrl-C drops them")
            signal.signal(signal.SIGINT, signal.default_int_handler)

    with running_as(run.traffic.db.path, run.id, listener.getsockname()[1]):
        backlog = Backlog(run, (lambda _: None) if setup.command else tell)
        router = Router(upstreams, proxies, recorders, Copier(backlog))
        release_large_blocks()
        gc.freeze()  # A collection that walked every loaded module would delay a call.
        try:
            exit_code = asyncio.run(_serve(listener, router, setup, when_ready))
        finally:
            totals = backlog.finish(when_slow)
    return Outcome(exit_code, totals)


async def _serve(
    listener: socket.socket, router: Router, setup: Setup, when_ready: Callable[[], None]
) -> int:
    clients: set[ClientConnection] = set()
    server = await asyncio.get_running_loop().create_server(
        lambda: ClientConnection(router, clients), sock=listener, backlog=1024
    )
    try:
        if setup.command:
            return await _run_program(setup)
        stopped = asyncio.Event()
        with _handling(_STOPPING, lambda _: stopped.set()):
            when_ready()
            await stopped.wait()
        return 0
    finally:
        server.close()
        for client in list(clients):
            client.abandon()


async def _run_program(setup: Setup) -> int:
    def pass_on(number: signal.Signals) -> None:
        if not (number.name in _FROM_KEYS and _has_the_terminal()):
            process.send_signal(number)

    with _handling(_PASSED_ON, pass_on):
        try:
            # Our own files close by themselves. Any others were opened for the program.
            process = subprocess.Popen(
                setup.command, env=os.environ | setup.variables, close_fds=False
            )
        except OSError as error:
            raise ProgramError(setup.command[0], error) from None
        code = await asyncio.to_thread(process.wait)
    return code if code >= 0 else 128 - code


@contextmanager
def _handling(names: Sequence[str], handle: Callable[[signal.Signals], None]) -> Iterator[None]:
    """Afterwards they are ignored: one Ctrl-C too many must not lose the last calls.

    Under `nohup`, a hang-up stays ignored throughout, for the program too.
    """
    loop = asyncio.get_running_loop()
    numbers = [number for number in signal.Signals if number.name in names]
    wanted = [n for n in numbers if n.name != "SIGHUP" or signal.getsignal(n) != signal.SIG_IGN]
    for number in wanted:
        try:
            loop.add_signal_handler(number, handle, number)
        except NotImplementedError:  # Windows.
            signal.signal(number, lambda n, _: loop.call_soon_threadsafe(handle, signal.Signals(n)))
    try:
        yield
    finally:
        for number in wanted:
            with suppress(NotImplementedError):
                loop.remove_signal_handler(number)
            signal.signal(number, signal.SIG_IGN)


def _has_the_terminal() -> bool:
    if os.name != "posix":
        return True
    with suppress(OSError), open("/dev/tty", "rb", buffering=0) as terminal:
        return os.tcgetpgrp(terminal.fileno()) == os.getpgrp()
    return False
