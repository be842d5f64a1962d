import json

from hypothesis import given
from hypothesis import strategies as st

from datasette_plugins.core.redaction import redact_body
from datasette_plugins.wire.redaction_cache import RedactionCache

MESSAGES = st.sampled_from(
    [
        {"role": "user", "content": "Name a tide."},
        {"role": "user", "content": 'Lists look like [{"a": 1},{"b": 2}] or },{'},
        {"role": "user", "content": "Use sk-ant-Zq01Xv7Lm2Pw9Rt4Kc8Hn3"},
        {"password": "ends with },{"},
        {"api_key": "first member"},
        {"type": "image", "source": {"media_type": "image/png", "data": "QUJD" * 40}},
    ]
)


@given(st.lists(st.lists(MESSAGES, max_size=4), max_size=6), st.sampled_from([(",", ":"), None]))
def test_remembering_clean_messages_changes_no_result(histories, separators):
    bodies = RedactionCache()
    for history in histories:
        body = json.dumps({"messages": history}, separators=separators)
        expected = redact_body(body)
        result = bodies.redact(body)
        assert (result, result is body) == (expected, expected == body)
