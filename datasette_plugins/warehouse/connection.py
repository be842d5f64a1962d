"""Connections to a warehouse. A failure becomes a `WarehouseError`, without the credentials."""

import logging
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from queue import Empty, SimpleQueue
from threading import Lock
from typing import TYPE_CHECKING, Any
from weakref import WeakSet

import msgspec

from datasette_plugins.core.errors import BusyError, SourceError, TracebookError, storage_errors
from datasette_plugins.warehouse.address import Address, Folder

if TYPE_CHECKING:
    from clickhouse_connect.driver.client import Client

#: ClickHouse's error codes.
UNKNOWN_TABLE, UNKNOWN_DATABASE = 60, 81
_TIMEOUT_EXCEEDED = 159
_REFUSED_LOGIN = (192, 193, 194, 516)

_CONNECT_SECONDS = 3
#: Of silence. A server that is at work on a long statement sends its progress meanwhile.
_WRITE_SECONDS = 60
#: Each step of a push reads what the step before it wrote, so none may be queued.
_WRITING = {"async_insert": 0}
_CODE = re.compile(r"\bcode:? (\d+)", re.I)
_LONGEST_MESSAGE = 400

# Or Python would print a line of the client's before each of our own messages.
logging.getLogger("clickhouse_connect").addHandler(logging.NullHandler())


class WarehouseError(SourceError):
    def __init__(self, message: str, code: int | None = None) -> None:
        super().__init__(message)
        self.code = code


class MissingExtraError(TracebookError):
    status = 501


class Warehouse:
    """Opens connections when they are first needed, and keeps them until `close`."""

    def __init__(self, address: Address, timeout_seconds: float = 10) -> None:
        self.address = address
        #: The time limit of a read-only query.
        self.timeout_seconds = timeout_seconds
        #: Are its tables known to be up to date?
        self.is_migrated = False
        self.is_closed = False
        self._idle: dict[bool, SimpleQueue[Client]] = {False: SimpleQueue(), True: SimpleQueue()}

    @contextmanager
    def connect(self, *, write: bool = False) -> Iterator["Connection"]:
        """Yield a connection for one thread. Without `write`, the server refuses any change."""
        try:
            client = self._idle[write].get_nowait()
        except Empty:
            client = self._new_client(write)
        try:
            yield Connection(self, client)
        except WarehouseError:
            self.is_migrated = False  # It may have been emptied or replaced.
            raise
        finally:
            self._idle[write].put(client)
            if self.is_closed:
                self._close_idle()

    def close(self) -> None:
        """Release an embedded warehouse's folder. A push that is running stops at its next step."""
        self.is_closed = True
        self._close_idle()

    def _close_idle(self) -> None:
        for clients in self._idle.values():
            with suppress(Empty):
                while True:
                    clients.get_nowait().close()

    def _new_client(self, write: bool) -> "Client":
        address = self.address
        _require_extra(address)
        # `readonly` comes last: once it is set, nothing else can be.
        reading = {"max_execution_time": self.timeout_seconds, "readonly": 1}
        settings: dict[str, Any] = dict(_WRITING if write else reading)
        if isinstance(address, Folder):
            with _opening:
                return self._embedded_client(address, settings)
        from clickhouse_connect import get_client

        with _failures(address):
            client = get_client(
                interface=address.scheme,
                host=address.host,
                port=address.port,
                username=address.user,
                password=address.password,
                settings=settings,
                autogenerate_session_id=False,
                connect_timeout=_CONNECT_SECONDS,
                send_receive_timeout=_WRITE_SECONDS if write else int(self.timeout_seconds) + 2,
            )
        client.database = address.database  # Only now, since it may have yet to be created.
        return client

    def _embedded_client(self, folder: Folder, settings: dict[str, Any]) -> "Client":
        with storage_errors(str(folder)):
            folder.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        if process := _other_user_of(folder):
            raise BusyError(
                f"the warehouse {folder} is in use by another process ({process}), and an embedded "
                "one serves one process at a time; stop that one, let it push with `push_every`, "
                "or use a ClickHouse server"
            )
        for other in list(_embedded):  # A process can have only one folder open.
            if other.address != folder:
                other._close_idle()
        _embedded.add(self)
        from clickhouse_connect import get_client  # Last, since it is slow.

        with _failures(folder):
            return get_client(interface="chdb", path=str(folder.path), settings=settings)


_embedded: WeakSet[Warehouse] = WeakSet()
#: The first connection starts the engine, and a page opens several at once.
_opening = Lock()


class Connection:
    """Statements name their parameters as `{name:Type}`, and the server binds them."""

    def __init__(self, warehouse: Warehouse, client: "Client") -> None:
        self.warehouse = warehouse
        self._client = client

    def rows(self, query: str, /, **parameters: object) -> Sequence[Sequence[Any]]:
        with self._step():
            return self._client.query(query, parameters).result_rows

    def named_rows(self, query: str, parameters: Mapping[str, object]) -> list[dict[str, Any]]:
        with self._step():
            return list(self._client.query(query, dict(parameters)).named_results())

    def run(self, statement: str, /, **parameters: object) -> None:
        with self._step():
            self._client.command(statement, parameters)

    def insert(self, table: str, rows: Sequence[msgspec.Struct]) -> None:
        """Insert structs that are `array_like`, and whose fields are named after columns."""
        lines, columns = msgspec.json.Encoder().encode_lines(rows), rows[0].__struct_fields__
        with self._step():
            self._client.raw_insert(table, columns, lines, fmt="JSONCompactEachRow")

    def create_database(self) -> None:
        with self._step():
            self._client.command(
                "create database if not exists {name:Identifier}",
                {"name": self._client.database},
                use_database=False,
            )

    @contextmanager
    def _step(self) -> Iterator[None]:
        if self.warehouse.is_closed:
            raise WarehouseError(f"the connection to {self.warehouse.address} has been closed")
        with _failures(self.warehouse.address):
            yield


def _require_extra(address: Address) -> None:
    is_embedded = isinstance(address, Folder)
    if not find_spec("clickhouse_connect") or (is_embedded and not find_spec("chdb")):
        extra = "chdb" if is_embedded else "warehouse"
        raise MissingExtraError(
            f"the warehouse {address} needs a package that is not installed; "
            f"run: pip install 'datasette-tracebook[{extra}]'"
        )


def _other_user_of(folder: Folder) -> int | None:
    """Return the id of another process that has the folder open, from ClickHouse's lock file."""
    import fcntl

    with suppress(OSError), (folder.path / "status").open() as status:
        found = re.search(r"PID: (\d+)", status.read())
        if found and int(found[1]) != os.getpid():
            try:
                fcntl.flock(status, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return int(found[1])
    return None


@contextmanager
def _failures(address: Address) -> Iterator[None]:
    try:
        yield
    # Not the client's errors alone: a reply that is not ClickHouse's can raise anything in it.
    except Exception as error:
        found = _CODE.search(str(error))
        code = getattr(error, "code", None) or (int(found[1]) if found else None)
        if code in _REFUSED_LOGIN:
            cause = "refused the login; check CLICKHOUSE_USER and CLICKHOUSE_PASSWORD"
        elif code == _TIMEOUT_EXCEEDED:
            cause = "did not answer within its time limit"
        elif isinstance(address, Folder):
            cause = f"failed: {error}"
        elif fault := _network_fault(error):
            cause = f"cannot be reached: {address.redact(fault.strerror or str(fault))}"
        else:
            cause = f"failed: {address.redact(str(error) or type(error).__name__)}"
        cause = " ".join(cause.split())[:_LONGEST_MESSAGE]
        raise WarehouseError(f"the warehouse {address} {cause}", code) from None


def _network_fault(error: BaseException | None) -> OSError | None:
    while error is not None and not isinstance(error, OSError):
        error = error.__cause__ or error.__context__
    return error
