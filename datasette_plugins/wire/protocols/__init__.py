"""One module for each provider protocol. Every module here that has a `PARSER` is used."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from datasette_plugins.wire.protocols.parser import ProtocolParser


@cache
def parsers() -> Mapping[str, ProtocolParser]:
    modules = (import_module(f"{__name__}.{found.name}") for found in iter_modules(__path__))
    return {module.PARSER.name: module.PARSER for module in modules if hasattr(module, "PARSER")}
