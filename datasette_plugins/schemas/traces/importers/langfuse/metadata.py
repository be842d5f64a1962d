"""Take from a Langfuse observation's metadata the span attributes that Langfuse has no field for.

Exports nest the attributes or flatten them to dotted keys, so they are looked for in the text.
"""

import re

from datasette_plugins.schemas.traces.importers.otlp import attributes, span_types
from datasette_plugins.schemas.traces.importers.records import Observation


def _attribute(*names: str) -> re.Pattern[str]:
    return re.compile(rf'[".](?:{"|".join(map(re.escape, names))})": ?"([^"\\]+)"')


_PROVIDER = _attribute(*attributes.PROVIDER)
_RESPONSE_ID = _attribute(*attributes.RESPONSE_ID)
_AGENT_NAME = _attribute(*attributes.AGENT_NAME)
_PYDANTIC_AGENT = _attribute("agent_name")
_AGENT_MARK = _attribute(*span_types.OPENAI_AGENT_MARKS)
_ROOT_MARK = re.compile(rf'(?:{"|".join(map(re.escape, attributes.ROOT_MARKS))})": ?"?true')


def add_from_metadata(span: Observation) -> None:
    text = span.metadata_json or ""
    # Each `in` spares most rows a slower search.
    if span.model:
        if "provider" in text or "system" in text:
            span.provider = _found(_PROVIDER, text)
            if attributes.VERCEL_PROVIDER in text:
                span.provider = attributes.without_api(span.provider)
        stated = _found(_RESPONSE_ID, text) if "response.id" in text else None
        span.response_id = stated or attributes.id_in_reply(span.output_json)
    if "_root" in text and _ROOT_MARK.search(text):
        span.is_root = 1
    if "agent" not in text and "functionId" not in text:
        return
    span.agent_name = _found(_AGENT_NAME, text)
    if span.type == "SPAN" and '"pydantic-ai"' in text and (name := _found(_PYDANTIC_AGENT, text)):
        span.type, span.agent_name = "AGENT", name
    elif span.type == "AGENT" and span_types.OPENAI_AGENTS in text and not _AGENT_MARK.search(text):
        span.type = span_types.workflow_type(span.name)


def _found(pattern: re.Pattern[str], metadata: str) -> str | None:
    match = pattern.search(metadata)
    return match[1] if match else None
