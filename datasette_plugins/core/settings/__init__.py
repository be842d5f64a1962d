"""The configuration of one database, checked against what its schema declares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, TypeVar

import msgspec

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.pricing.rates import PriceOverride

Section = TypeVar("Section", bound=msgspec.Struct)


class General(msgspec.Struct, frozen=True):
    """The keys that every schema takes."""

    REMEMBERED: ClassVar = ("prices",)

    sync_every: Annotated[float, msgspec.Meta(gt=0)] | None = None
    push_every: Annotated[float, msgspec.Meta(gt=0)] | None = None
    #: Sync at start-up, and whenever a file of a source changes.
    follow: bool = False
    allow_local_ingest: bool = False
    #: Each is checked by the source that its `type` names.
    sources: tuple[dict[str, Any], ...] = ()
    prices: tuple[PriceOverride, ...] = ()
    #: Where backups go, if not in `backups/` beside the file.
    backup_folder: str | None = None


@dataclass(frozen=True)
class Settings:
    """Several structs share one flat mapping; each reads the keys that it declares."""

    #: May hold secrets.
    values: Mapping[str, object] = field(default_factory=dict, repr=False)

    @property
    def general(self) -> General:
        return self.section(General)

    def section(self, kind: type[Section]) -> Section:
        keys = kind.__struct_encode_fields__
        return convert({key: self.values[key] for key in keys if key in self.values}, kind)

    def validate(self, sections: Sequence[type[msgspec.Struct]]) -> None:
        kinds: list[type[msgspec.Struct]] = [General, *sections]
        keys = sorted(key for kind in kinds for key in kind.__struct_encode_fields__)
        for key in self.values:
            if key not in keys:
                raise InvalidInputError(f"unknown key {key!r}; the keys are {', '.join(keys)}")
        for kind in kinds:
            self.section(kind)


def convert(values: object, kind: type[Section]) -> Section:
    """Validate values against a struct. Numbers may be given as text, as `$env` gives them."""
    try:
        return msgspec.convert(values, kind, strict=False)
    except msgspec.ValidationError as error:
        raise InvalidInputError(str(error).replace("`$.", "`")) from None
