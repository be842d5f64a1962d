"""What the traffic schema offers."""

from datetime import datetime

from datasette_plugins.core.features import Features
from datasette_plugins.core.jobs import Job
from datasette_plugins.schemas.traffic import derived, recorders, retention
from datasette_plugins.schemas.traffic.derived import costs
from datasette_plugins.schemas.traffic.importers.redecoding import redecode
from datasette_plugins.schemas.traffic.importers.storing import load
from datasette_plugins.schemas.traffic.settings import TrafficSettings
from datasette_plugins.wire.recordings import importers


def _demo(job: Job, end: datetime) -> None:
    from datasette_plugins.schemas.traffic.demo import fill

    fill(job, end)


FEATURES = Features(
    importer_hooks=(lambda: importers(load),),
    settings=(TrafficSettings,),
    upgrade=(redecode, costs.reprice),
    derive=derived.STEPS,
    recover=(recorders.recover,),
    prune=(retention.prune,),
    demo=(_demo,),
)
