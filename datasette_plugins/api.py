"""The public Python names. Each keeps working in later releases; every other name is private.

`docs/architecture.md` shows how to add a schema, a coding agent or a protocol with them.
"""

from datasette_plugins.core.database.database import (
    TracebookDatabase,
    create_database,
    open_database,
)
from datasette_plugins.core.database.schema import (
    Schema,
    Signature,
    hookimpl,
    register_tracebook_schemas,
)
from datasette_plugins.core.database.sql import quote, split_statements, transaction
from datasette_plugins.core.database.steps import in_transactions, on_change
from datasette_plugins.core.endpoints import (
    Access,
    Call,
    Endpoint,
    Feed,
    Follower,
    Reply,
    json_reply,
)
from datasette_plugins.core.errors import InvalidInputError, RefusedError
from datasette_plugins.core.features import Features
from datasette_plugins.core.files.inputs import InputFile, Line
from datasette_plugins.core.ingest.batches import BatchSize, run_batches
from datasette_plugins.core.ingest.importers import Confidence, Importer, file_by_file
from datasette_plugins.core.ingest.sources import Source
from datasette_plugins.core.jobs import Job, Operation
from datasette_plugins.core.jobs.log import JobRecord
from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.core.pricing.rates import PriceOverride
from datasette_plugins.core.pricing.usage import Charge, Usage
from datasette_plugins.core.settings import Settings
from datasette_plugins.core.values.decoding import decode_as
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.core.values.times import iso, parse_time
from datasette_plugins.schemas.agents.evaluations.request import Request as EvaluationRequest
from datasette_plugins.schemas.agents.importers.logs.agents import Agent as LogAgent
from datasette_plugins.schemas.agents.importers.logs.batches import Batch as LogBatch
from datasette_plugins.schemas.agents.importers.logs.cursors import Cursor
from datasette_plugins.schemas.agents.importers.logs.documents import DocumentFormat
from datasette_plugins.schemas.agents.importers.logs.json_folder import JsonFolderFormat
from datasette_plugins.schemas.agents.importers.logs.json_lines import JsonLinesFormat
from datasette_plugins.schemas.agents.importers.logs.records import Message as LogMessage
from datasette_plugins.schemas.agents.importers.logs.records import Response as LogResponse
from datasette_plugins.schemas.agents.importers.logs.records import Session as LogSession
from datasette_plugins.schemas.agents.importers.logs.records import StatedTotal as LogStatedTotal
from datasette_plugins.schemas.agents.importers.logs.records import ToolCall as LogToolCall
from datasette_plugins.schemas.agents.importers.logs.records import ToolResult as LogToolResult
from datasette_plugins.schemas.agents.importers.logs.registry import register_tracebook_log_formats
from datasette_plugins.schemas.agents.importers.logs.sqlite import SqliteFormat
from datasette_plugins.wire.exchange import (
    Exchange,
    Failure,
    Http,
    Message,
    Parameters,
    Part,
    Prompt,
    StreamEvent,
    Tool,
)
from datasette_plugins.wire.exchange import Reply as ModelReply
from datasette_plugins.wire.pricing import cost_of
from datasette_plugins.wire.recordings import read_exchanges

#: The name of `TracebookDatabase` in the first release.
Book = TracebookDatabase


__all__ = [
    "Access",
    "BatchSize",
    "Book",
    "Call",
    "Charge",
    "Confidence",
    "Cursor",
    "DocumentFormat",
    "Endpoint",
    "EvaluationRequest",
    "Exchange",
    "Failure",
    "Features",
    "Feed",
    "Follower",
    "Http",
    "Importer",
    "InputFile",
    "InvalidInputError",
    "Job",
    "JobRecord",
    "JsonFolderFormat",
    "JsonLinesFormat",
    "Line",
    "LogAgent",
    "LogBatch",
    "LogMessage",
    "LogResponse",
    "LogSession",
    "LogStatedTotal",
    "LogToolCall",
    "LogToolResult",
    "Message",
    "ModelReply",
    "Operation",
    "Parameters",
    "Part",
    "PriceList",
    "PriceOverride",
    "Prompt",
    "RefusedError",
    "Reply",
    "Schema",
    "Settings",
    "Signature",
    "Source",
    "SqliteFormat",
    "StreamEvent",
    "Tool",
    "TracebookDatabase",
    "Usage",
    "cost_of",
    "create_database",
    "decode_as",
    "file_by_file",
    "hookimpl",
    "in_transactions",
    "iso",
    "json_reply",
    "log_time",
    "on_change",
    "open_database",
    "parse_time",
    "quote",
    "read_exchanges",
    "register_tracebook_log_formats",
    "register_tracebook_schemas",
    "run_batches",
    "split_statements",
    "transaction",
]
