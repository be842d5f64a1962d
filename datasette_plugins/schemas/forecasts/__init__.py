"""A forecasting benchmark: models trade simulated money on prediction markets."""

from datasette_plugins.core.database.schema import Schema, Signature, hookimpl

SCHEMA = Schema(
    name="forecasts",
    title="Forecasts",
    package=__name__,
    signatures=[
        Signature(
            {"cohorts": {"id", "cohort_number"}, "agents": {"id", "cohort_id", "cash_balance"}}
        )
    ],
)


@hookimpl
def register_tracebook_schemas() -> list[Schema]:
    return [SCHEMA]
