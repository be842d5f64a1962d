"""OpenLLMetry, through Traceloop's SDK."""

from conformance.libraries.library import PYTHON_CLIENTS, Library

LIBRARY = Library(
    name="openllmetry",
    title="OpenLLMetry",
    # The SDK imports httpx without depending on it.
    pypi={"traceloop-sdk": "0.62.4", "httpx": "0.29.0", **PYTHON_CLIENTS},
    recipe="with_openllmetry.py",
    variables={
        "TRACELOOP_BASE_URL": "$TRACEBOOK",
        "TRACELOOP_HEADERS": "Authorization=Bearer%20$TOKEN",
    },
)
