"""Read the tokens and cost of a Langfuse observation, from the fields of any API generation."""

from collections.abc import Callable

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.limits import MAX_COUNT
from datasette_plugins.core.pricing.classifier import LANGFUSE, classify
from datasette_plugins.core.values.strict import amount, count
from datasette_plugins.schemas.traces.importers import usage
from datasette_plugins.schemas.traces.importers.langfuse.shapes import ObservationShape
from datasette_plugins.schemas.traces.importers.records import Observation

Report = Callable[[str], object]


def add_usage(span: Observation, row: ObservationShape, on_bad_figure: Report) -> None:
    """Set the observation's counts and cost. One that cannot be read is reported, and unknown."""
    try:
        if not _set_plain_counts(span, row):
            _set_counts(span, row, on_bad_figure)
    except InvalidInputError as error:
        _report(span, error, on_bad_figure)
    try:
        # Langfuse shows 0 when unpriced; a free call has cost details too.
        stated = row.calculated_total_cost or row.total_cost
        if stated and (cost := amount(stated, "totalCost")):
            usage.set_cost(span, cost)
        elif row.cost_details:
            usage.set_cost(span, usage.cost_in_details(row.cost_details, "costDetails"))
    except InvalidInputError as error:
        _report(span, error, on_bad_figure)


def _report(span: Observation, error: InvalidInputError, on_bad_figure: Report) -> None:
    usage.add_bad_figure(span, str(error).partition(":")[0])
    on_bad_figure(f"{error}; the observation was kept without that figure")


def _set_plain_counts(span: Observation, row: ObservationShape) -> bool:
    """Most rows have an input, an output and their sum, which leaves nothing to classify."""
    details = row.usage_details
    if type(details) is not dict or len(details) != 3 or row.usage:
        return False
    prompt, output, total = details.get("input"), details.get("output"), details.get("total")
    if not (type(prompt) is int and type(output) is int and type(total) is int):
        return False
    if prompt < 0 or output < 0 or not 0 < total == prompt + output < MAX_COUNT:
        return False
    span.prompt_tokens, span.completion_tokens, span.total_tokens = prompt, output, total
    return True


def _set_counts(span: Observation, row: ObservationShape, on_bad_figure: Report) -> None:
    older = usage.object_in(row.usage, "usage") if row.usage else {}
    if (unit := older.get("unit")) not in (None, "TOKENS"):
        # Characters, seconds or images.
        amounts = {f"{side}_{str(unit).lower()}": older.get(side) for side in ("input", "output")}
        usage.set_usage(span, classify(amounts))
        return
    if row.usage_details:
        found = classify(usage.object_in(row.usage_details, "usageDetails"), LANGFUSE)
        usage.set_usage(span, found)
        for key in found.unplaced:
            if key.endswith("(bad value)"):
                on_bad_figure(f"usageDetails: {key}; the observation was kept without that figure")
        if span.total_tokens:
            return
    total = row.total_tokens or row.total_usage or older.get("total")
    prompt = row.prompt_tokens or row.input_usage or older.get("input")
    output = row.completion_tokens or row.output_usage or older.get("output")
    if not (total or prompt or output):
        return
    counts = {}
    for side, value in (("total", total), ("input", prompt), ("output", output)):
        try:
            counts[side] = count(value, f"{side} tokens")
        except InvalidInputError as error:
            _report(span, error, on_bad_figure)
    usage.set_usage(span, classify(counts))
