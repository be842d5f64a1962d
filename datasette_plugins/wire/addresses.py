"""What a URL says about a call: the path gives the protocol, and the host the provider."""

import re
from functools import lru_cache
from urllib.parse import unquote, urlsplit

import msgspec

from datasette_plugins.wire.exchange import ProtocolName

_GENERATIONS: dict[ProtocolName, str] = {
    # The second form is Claude on Vertex. A thread's messages belong to OpenAI's Assistants.
    "anthropic": r"/v1/messages$|/anthropic/models/(?!count-tokens)([^/]+):(?:streamR|r)awPredict$",
    "chat": r"/chat/completions$",
    "responses": r"/(?:v\d\w*|openai|codex)/responses$|^/responses$",
    "gemini": r"(?:/(?:models|tunedModels)/([^/]+))?[:/](?:streamG|g)enerateContent$",
    "converse": r"/model/(.+)/converse(?:-stream)?$",
    "invoke": r"/model/(?!.*(?:embed|rerank))(.+)/invoke(?:-with-response-stream)?$",
}
_POLL = re.compile(r"/responses/(resp_[^/]+)(?:/cancel)?$")
_DEPLOYMENT = re.compile(r"/deployments/([^/]+)/")
#: The names are also those by which the price library finds a provider.
_PROVIDERS = {
    "anthropic": r"anthropic\.com",
    "openai": r"openai\.com|chatgpt\.com",
    "azure": r"azure\.com",
    "vertex": r"([\w-]+-)?aiplatform(\.\w+\.rep)?\.googleapis\.com",
    "gemini": r"googleapis\.com",
    "bedrock": r"bedrock[\w.-]+\.(amazonaws\.com|api\.aws)",
    "cerebras": r"cerebras\.ai",
    "cohere": r"cohere\.(com|ai)",
    "deepseek": r"deepseek\.com",
    "fireworks": r"fireworks\.ai",
    "groq": r"groq\.com",
    "mistral": r"mistral\.ai",
    "moonshotai": r"moonshot\.(ai|cn)",
    "openrouter": r"openrouter\.ai",
    "perplexity": r"perplexity\.ai",
    "together": r"together\.(xyz|ai)",
    "x-ai": r"x\.ai",
}


class Address(msgspec.Struct, frozen=True):
    host: str = ""
    path: str = ""
    provider: str = "unknown"
    #: None unless a POST here makes a model generate something.
    protocol: ProtocolName | None = None
    model: str | None = None
    #: The id of the background response that a request here asks after.
    polled_id: str | None = None


@lru_cache(maxsize=1024)
def address_of(url: str) -> Address:
    try:
        parts = urlsplit(url.strip())
    except ValueError:
        return Address()
    host, path = parts.hostname or "", unquote(parts.path).rstrip("/")
    for protocol, pattern in _GENERATIONS.items():
        if found := re.search(pattern, path):
            named = found if found.lastindex else _DEPLOYMENT.search(path)
            # Of an ARN, only the last segment names the model.
            model = named[1].rpartition("/")[2] if named else None
            return Address(host, parts.path, _provider(host), protocol, model)
    poll = _POLL.search(path)
    return Address(host, parts.path, _provider(host), polled_id=poll[1] if poll else None)


@lru_cache(maxsize=1024)
def _provider(host: str) -> str:
    known = (name for name, domain in _PROVIDERS.items() if re.search(rf"(^|\.)({domain})$", host))
    return next(known, "unknown")
