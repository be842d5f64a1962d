"""What the traces schema offers."""

from datasette_plugins.core.features import Features
from datasette_plugins.schemas.traces import demo
from datasette_plugins.schemas.traces.derived.refresh import (
    derive,
    follow_settings,
    retry_set_aside,
)
from datasette_plugins.schemas.traces.importers.files.formats import IMPORTERS
from datasette_plugins.schemas.traces.importers.langfuse import status
from datasette_plugins.schemas.traces.importers.langfuse.sync import LANGFUSE
from datasette_plugins.schemas.traces.importers.otlp.remapping import remap
from datasette_plugins.schemas.traces.routes.langfuse import LANGFUSE_API
from datasette_plugins.schemas.traces.routes.otlp import OTHER_SIGNALS, OTLP
from datasette_plugins.schemas.traces.settings import TraceSettings

FEATURES = Features(
    importers=IMPORTERS,
    sources=(LANGFUSE,),
    settings=(TraceSettings,),
    upgrade=(remap, follow_settings),
    derive=(derive,),
    refresh=(retry_set_aside,),
    recover=(status.recover,),
    endpoints=(OTLP, *OTHER_SIGNALS, *LANGFUSE_API),
    demo=(demo.fill,),
)
