"""Turn the names that logs use for hosts, models and service tiers into the price library's."""

import re
from functools import lru_cache
from urllib.parse import urlsplit

UNKNOWN_PROVIDER = "unknown"
US_ONLY = "us"

#: Hosts that have a name of our own, or that the price library matches less widely.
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
#: What providers call their ordinary service.
_STANDARD_TIERS = frozenset({"standard", "standard_only", "default", "auto", "on_demand"})
_TIER = re.compile(r"[a-z][a-z_-]{0,29}")
#: A gateway's own name for a model, such as `team-gpt-5`.
_DEPLOYMENT = re.compile(r"\w+-(?P<model>(gpt|claude|gemini)-.+)")
#: Such as `us.anthropic.claude-sonnet-4-5-20250929-v1:0`, alone or at the end of an ARN.
_BEDROCK_ID = re.compile(r"([a-z-]+\.)?(anthropic|amazon|meta|mistral|openai|cohere)\.[a-z].+")


@lru_cache(maxsize=1024)
def provider_at(url: str) -> str:
    """Return the provider that serves a URL, under a name that `PriceList` accepts."""
    parts = urlsplit(url)
    host = parts.hostname or ""
    for name, domain in _PROVIDERS.items():
        if re.search(rf"(^|\.)({domain})$", host):
            return name
    from genai_prices.data_snapshot import get_snapshot

    address = f"https://{host}{parts.path}"
    for provider in get_snapshot().providers:
        # Some patterns match any host that starts like the provider's.
        found = re.match(provider.api_pattern, address)
        if found and found.end() >= len(f"https://{host}"):
            return provider.id
    return UNKNOWN_PROVIDER


def service_tier(*reported: object) -> str | None:
    """Return the first value that names a service other than the standard one.

    A tier with no rates of its own is kept too: a later price library may have them.
    """
    for value in reported:
        tier = value.lower() if isinstance(value, str) else "standard"
        if tier not in _STANDARD_TIERS and _TIER.fullmatch(tier):
            return tier
    return None


def in_region(tier: str | None, inference_geo: object) -> str | None:
    """Mark a tier as `us` or `<tier>+us` if Anthropic was asked to keep the call in the US."""
    if inference_geo != US_ONLY:
        return tier
    return f"{tier}+{US_ONLY}" if tier else US_ONLY


@lru_cache(maxsize=1024)
def model_names(model: str) -> tuple[str, ...]:
    """Return the name as it was logged, and then the model that a gateway's name stands for."""
    deployed = _DEPLOYMENT.fullmatch(model.rpartition("/")[2])
    return (model, deployed["model"]) if deployed else (model,)


def lookups(model: str, provider: str | None) -> list[tuple[str | None, str]]:
    """Return the `(provider, model)` pairs to try in the price library, the best first."""
    bare = model.rpartition("/")[2]
    on_bedrock = [("aws", bare)] if _BEDROCK_ID.fullmatch(bare) else []
    # A gateway or an unknown host is priced as the model's own maker.
    return [(provider, model), *on_bedrock, (None, model), (None, bare)]
