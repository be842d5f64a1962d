"""A server's use of its warehouse: `push_every`, and threads that wait for it."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from datasette.utils import StartupError

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.runner.configuration import PLUGIN_NAME, WarehouseSettings
from datasette_plugins.warehouse.address import parse_address
from datasette_plugins.warehouse.connection import Warehouse, WarehouseError
from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.jobs import repeat, run_and_log
from datasette_plugins.web.served import ServedDatabase

if TYPE_CHECKING:
    from datasette.app import Datasette

Result = TypeVar("Result")

#: A page takes two: one for its period, and one for the period before.
_READERS = 8
#: Time for connecting, beyond the time limit of the queries.
_GRACE_SECONDS = 5


class ServedWarehouse:
    """It has threads of its own, so one that hangs holds up no other page."""

    def __init__(self, settings: WarehouseSettings) -> None:
        self._settings = settings
        self._warehouse = Warehouse(parse_address(settings.url), settings.timeout_seconds)
        self._readers = ThreadPoolExecutor(_READERS, "tracebook-team")
        self._pusher = ThreadPoolExecutor(1, "tracebook-push")
        #: By database: the state of its file when it was last pushed.
        self._pushed: dict[str, object] = {}

    async def read(self, query: Callable[[Warehouse], Result]) -> Result:
        reading = asyncio.wrap_future(self._readers.submit(query, self._warehouse))
        try:
            return await asyncio.wait_for(reading, self._settings.timeout_seconds + _GRACE_SECONDS)
        except TimeoutError:
            address = self._warehouse.address
            raise WarehouseError(f"the warehouse {address} did not answer in time") from None

    async def forward(self, name: str, seconds: float, datasette: "Datasette") -> None:
        task = partial(run_and_log, registry_of(datasette), name, "push", self._push_if_changed)
        await repeat(task, seconds)

    async def _push_if_changed(self, served: ServedDatabase) -> None:
        from datasette_plugins.warehouse.pushing import push

        if (stamp := (served, served.stamp)) != self._pushed.get(served.name):
            arguments = (served.db, self._warehouse, self._settings.person)
            pushing = self._pusher.submit(push, *arguments, may_write=served.is_writable)
            await asyncio.wrap_future(pushing)
            self._pushed[served.name] = stamp

    def close(self) -> None:
        self._warehouse.close()
        for threads in (self._readers, self._pusher):
            threads.shutdown(wait=False, cancel_futures=True)


def use_warehouse(datasette: "Datasette") -> None:
    """Check the configured address, and schedule the pushes. Nothing is connected to yet."""
    registry = registry_of(datasette)
    settings = registry.configuration.warehouse
    assert settings is not None
    try:
        registry.warehouse = warehouse = ServedWarehouse(settings)
    except InvalidInputError as error:
        raise StartupError(f"{PLUGIN_NAME}: warehouse.url: {error}") from None
    for name in [*(served.name for served in registry), *registry.unavailable]:
        own = registry.configuration.settings(name, None).general.push_every
        if seconds := own or settings.push_every:
            forward = partial(warehouse.forward, name, seconds)
            datasette.add_background_task(forward, name=f"tracebook-{name}-push")
