"""Spans as OTLP JSON."""

import json

START_NS = 1_772_359_200 * 10**9  # 2026-03-01T10:00:00Z


def span(number, parent=None, *, trace=1, start=0.0, takes=1.0, **attributes):
    """In an attribute's name, `__` stands for a dot."""
    kinds = {str: "stringValue", int: "intValue", float: "doubleValue"}
    return {
        "traceId": f"{trace:032x}",
        "spanId": f"{trace:08x}{number:08x}",
        "parentSpanId": f"{trace:08x}{parent:08x}" if parent else "",
        "name": f"span {number}",
        "startTimeUnixNano": str(START_NS + int(start * 10**9)),
        "endTimeUnixNano": str(START_NS + int((start + takes) * 10**9)),
        "attributes": [
            {"key": name.replace("__", "."), "value": {kinds[type(value)]: value}}
            for name, value in attributes.items()
        ],
    }


def chat(number, parent=None, *, model="gpt-4o", tokens=(100, 20), **more):
    names = ("gen_ai__usage__input_tokens", "gen_ai__usage__output_tokens")
    usage = dict(zip(names, tokens, strict=True)) if tokens else {}
    return span(number, parent, gen_ai__request__model=model, **usage, **more)


def request(*spans):
    return {"resourceSpans": [{"scopeSpans": [{"spans": spans}]}]}


def write(path, *spans):
    path.write_text(json.dumps(request(*spans)))
    return path
