"""The arena's rows, as typed records."""

import secrets
import sqlite3
import unicodedata
from collections.abc import Mapping
from datetime import datetime
from typing import ClassVar, Literal, Self

import msgspec

from datasette_plugins.core.errors import NotFoundError
from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.core.pricing.rates import Rates
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.values.times import epoch_ms
from datasette_plugins.schemas.forecasts.clock import plain


class Record(msgspec.Struct, frozen=True):
    """Some columns of a row of `table`."""

    table: ClassVar[str]
    noun: ClassVar[str]
    #: The columns that a user may name a row by, in order of preference.
    keys: ClassVar[tuple[str, ...]] = ("id",)

    id: str

    @classmethod
    def where(cls, conn: sqlite3.Connection, condition: str, *values: object) -> list[Self]:
        query = f"select {', '.join(cls.__struct_fields__)} from {cls.table} where {condition}"
        return [cls(*row) for row in conn.execute(query, values)]

    @classmethod
    def find(cls, conn: sqlite3.Connection, key: str) -> Self | None:
        return next((row for name in cls.keys for row in cls.where(conn, f"{name} = ?", key)), None)

    @classmethod
    def get(cls, conn: sqlite3.Connection, key: str) -> Self:
        found = cls.find(conn, key)
        if found is None:
            raise NotFoundError(f"there is no {cls.noun} {key[:100]!r}")
        return found

    @classmethod
    def insert(cls, conn: sqlite3.Connection, /, **values: object) -> None:
        insert(conn, cls.table, **values)

    def update(self, conn: sqlite3.Connection, /, **values: object) -> None:
        """Change the row; this record keeps the values that it was read with."""
        changes = ", ".join(f"{column} = ?" for column in values)
        conn.execute(f"update {self.table} set {changes} where id = ?", [*values.values(), self.id])


class Family(Record, frozen=True):
    table, noun, keys = "model_families", "family", ("id", "slug")

    legacy_model_id: str | None
    provider: str
    public_display_name: str
    short_display_name: str
    color: str | None
    status: str
    retired_at: str | None


class Config(Record, frozen=True):
    table, noun, keys = "benchmark_configs", "config", ("version_name", "id")

    version_name: str
    methodology_version: str


class Slot(Record, frozen=True):
    table, noun = "benchmark_config_models", "config slot"

    family_id: str
    release_id: str
    openrouter_id_snapshot: str
    input_price_per_million_snapshot: float
    output_price_per_million_snapshot: float

    @property
    def rates(self) -> Rates:
        return Rates(
            input=self.input_price_per_million_snapshot,
            output=self.output_price_per_million_snapshot,
        )

    def cost(
        self, prices: PriceList, usage: Usage, reported: float | None, at: datetime
    ) -> float | None:
        """Return the reported cost, or else that at the frozen rates.

        A lineup has no cache rates. They are the same share of the input rate as in the price list.
        """
        if reported is not None or usage.input_tokens is None or usage.output_tokens is None:
            return reported
        rates = self.rates
        if usage.cache_read_tokens or usage.cache_write_tokens:
            listed = prices.rates(self.openrouter_id_snapshot, usage.prompt_tokens, at)
            if listed and listed.input:
                scale = rates.input / listed.input
                rates = msgspec.structs.replace(
                    rates,
                    cache_read=listed.cache_read and listed.cache_read * scale,
                    cache_write=listed.cache_write and listed.cache_write * scale,
                )
        return rates.cost(usage)

    @property
    def lineage(self) -> dict[str, str]:
        return {
            "family_id": self.family_id,
            "release_id": self.release_id,
            "benchmark_config_model_id": self.id,
        }


class Cohort(Record, frozen=True):
    table, noun, keys = "cohorts", "cohort", ("id", "cohort_number")

    cohort_number: int
    started_at: str
    is_archived: int


class Agent(Record, frozen=True):
    table, noun = "agents", "agent"

    cohort_id: str
    model_id: str
    benchmark_config_model_id: str
    cash_balance: float


class Decision(Record, frozen=True):
    table, noun = "decisions", "decision"

    agent_id: str
    benchmark_config_model_id: str | None
    decision_timestamp: str
    retry_count: int | None
    refused_replies: int | None
    tokens_input: int | None
    tokens_cache_write: int | None
    tokens_cache_read: int | None
    tokens_output: int | None
    api_cost_usd: float | None
    error_message: str | None

    @property
    def usage(self) -> Usage:
        return Usage(
            self.tokens_input, self.tokens_cache_write, self.tokens_cache_read, self.tokens_output
        )


class Market(Record, frozen=True):
    table, noun, keys = "markets", "market", ("id", "polymarket_id")

    polymarket_id: str
    market_type: str
    status: str
    outcomes: str | None
    current_price: float | None
    current_prices: str | None
    clob_token_ids: str | None
    resolution_outcome: str | None
    closed_reason: str | None
    last_updated_at: str | None

    @property
    def is_settled(self) -> bool:
        return self.resolution_outcome is not None or self.status == "cancelled"

    @property
    def is_open(self) -> bool:
        return self.status == "active" and not self.is_settled

    @property
    def prices(self) -> dict[str, float]:
        """The price of each side that has one."""
        if self.market_type != "binary":
            try:
                text = self.current_prices or "{}"
                prices = msgspec.json.decode(text, type=dict[str, float], strict=False)
            except msgspec.DecodeError:
                return {}
        elif isinstance(self.current_price, float):
            prices = {"YES": self.current_price, "NO": 1 - self.current_price}
        else:
            return {}
        return {side: price for side, price in prices.items() if 0 <= price <= 1}


class Position(Record, frozen=True):
    table, noun = "positions", "position"

    agent_id: str
    market_id: str
    side: str
    shares: float
    total_cost: float
    status: str


def spelled_as_in(sides: Mapping[str, object], name: str) -> str | None:
    """The side that `name` means, in any letter case or Unicode form."""
    if name in sides:
        return name
    return next((side for side in sides if _folded(side) == _folded(name)), None)


def _folded(name: str) -> str:
    # Winners are stored in capitals, and casefold() alone does not bring I back to a dotless i.
    folded = unicodedata.normalize("NFKC", name.strip().upper().casefold())
    return folded.replace("i\N{COMBINING DOT ABOVE}", "i")  # What it makes of the capital İ.


def insert(conn: sqlite3.Connection, table: str, /, **values: object) -> None:
    marks = ", ".join("?" * len(values))
    conn.execute(f"insert into {table} ({', '.join(values)}) values ({marks})", [*values.values()])


def token_columns(usage: Usage) -> dict[str, int | None]:
    return {
        "tokens_input": usage.input_tokens,
        "tokens_cache_write": usage.cache_write_tokens,
        "tokens_cache_read": usage.cache_read_tokens,
        "tokens_output": usage.output_tokens,
    }


def to_json(value: object) -> str:
    return msgspec.json.encode(value).decode()


def log(
    conn: sqlite3.Connection,
    now: datetime,
    event: str,
    severity: Literal["info", "warning", "error"] = "info",
    /,
    **facts: object,
) -> None:
    insert(
        conn,
        "system_logs",
        id=f"{epoch_ms(now)}-{secrets.token_hex(6)}",
        event_type=event,
        event_data=to_json(facts),
        severity=severity,
        created_at=plain(now),
    )
