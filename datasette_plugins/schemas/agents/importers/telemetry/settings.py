"""Which of a team's own attributes name the person and the project."""

from typing import ClassVar

import msgspec


class TelemetrySettings(msgspec.Struct, frozen=True):
    REMEMBERED: ClassVar = ("person_attribute", "project_attribute")

    person_attribute: str | None = None
    project_attribute: str | None = "project"
