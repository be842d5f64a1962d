import base64
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.secret_forms import wrapped
from datasette_plugins.core.redaction import (
    drop_images,
    redact_body,
    redact_headers,
    redact_stream,
    redact_text,
    redact_url,
)

S = "Zq7Xw2Lp9Vb4Nc8Rt1Ym6Kd3Hf5Gj0SaUe2Io4Q"
R = "[REDACTED]"
BEGIN, END = (f"-----{word} RSA PRIVATE KEY-----" for word in ("BEGIN", "END"))
PREFIXES = (
    "sk-ant- sk- sk-proj- key- sk_live_ rk_live_ whsec_ AIza ya29. GOCSPX- ghp_ ghs_ github_pat_ "
    "glpat- xoxb- hf_ gsk_ xai- pplx- r8_ lsv2_ npm_ dstok_"
)
SECRETS = [
    *((f"use {prefix}{S} here", f"use {prefix}{R} here") for prefix in PREFIXES.split()),
    ("line\nsk-" + "a" * 24, f"line\nsk-{R}"),
    (f"q=x%3Dsk-{S}", f"q=x%3Dsk-{R}"),
    ("id AKIA" + "ABCDEFGH12345678.", f"id AKIA{R}."),
    (f"jwt eyJ{S}.eyJ{S}.{S}. Next", f"jwt eyJ{R}. Next"),
    (f"curl -H 'Authorization: Bearer {S}/+=' x", f"curl -H 'Authorization: Bearer {R}' x"),
    (f"send Bearer {S} along", f"send Bearer {R} along"),
    ("Authorization: Basic dXNlcjpwYXNz1\nHost: x", f"Authorization: Basic {R}\nHost: x"),
    ("Cookie: a=b; session=c\nHost: x", f"Cookie: {R}\nHost: x"),
    (f"x-goog-api-key: {S}", f"x-goog-api-key: {R}"),
    ("postgres://app:p@ss@db:5432/x", f"postgres://app:{R}@db:5432/x"),
    ("see https://h.example/?a=1&key=abc&b=2.", f"see https://h.example/?a=1&key={R}&b=2."),
    ("(https://h.example/?X-Amz-Signature=9f)", f"(https://h.example/?X-Amz-Signature={R})"),
    (f"https://h.example/cb?code={S}&s=1", f"https://h.example/cb?code={R}&s=1"),
    ("export DB_PASSWORD=swordfish\nls", f"export DB_PASSWORD={R}\nls"),
    (f"A=1\nSTRIPE_KEY={S}\n", f"A=1\nSTRIPE_KEY={R}\n"),
    ("mysql --password=swordfish db", f"mysql --password={R} db"),
    (r"DB_PASSWORD\u003dswordfish x", rf"DB_PASSWORD\u003d{R} x"),
    (r"f(api_key\u003d\u0027a b\u0027, c)", rf"f(api_key\u003d\u0027{R}\u0027, c)"),
    (r"{\u0027secret\u0027: \u0027a\u0027}", rf"{{\u0027secret\u0027: \u0027{R}\u0027}}"),
    (r"/?a\u003d1\u0026key\u003dabc\u0026b", rf"/?a\u003d1\u0026key\u003d{R}\u0026b"),
    ("password: hunter2", f"password: {R}"),
    (f"api_key={S}", f"api_key={R}"),
    ('Client(api_key="plain words")', f'Client(api_key="{R}")'),
    ("env['API_KEY'] = 'abc'", f"env['API_KEY'] = '{R}'"),
    ("{'client_secret': 'abc', 'a': 'b'}", f"{{'client_secret': '{R}', 'a': 'b'}}"),
    ('{"password": ",a\\"b\\\\", "c": "d"}', f'{{"password": "{R}", "c": "d"}}'),
    ('{"password": 123456}', f'{{"password": "{R}"}}'),
    ('{"awsCredentialsBlob":"é"}', f'{{"awsCredentialsBlob":"{R}"}}'),
    ('{"X-Api-Key":["a", "b"],"c":["d"]}', f'{{"X-Api-Key":["{R}", "{R}"],"c":["d"]}}'),
    ('{"name": "cookie", "value": "a"}', f'{{"name": "cookie", "value": "{R}"}}'),
    (f'{{"token": "{S}"}}', f'{{"token": "{R}"}}'),
    (f"{BEGIN}\n{S}\n{S}\nAb==\n{END}", f"{BEGIN}\n{R}\n{END}"),
    (f"1→{BEGIN}\n2→{S}\n3→{S}\n4→{END}", f"1→{BEGIN}\n2→{R}\n3→{R}\n4→{END}"),
    (f"{BEGIN}\n{S}\n{S[:9]}", f"{BEGIN}\n{R}"),
]
HARMLESS = [
    '{"max_tokens": 1024, "input_tokens": "12", "token": "Hello", "key": "user_12345678901234"}',
    '{"properties": {"password": {"type": "string"}}, "required": ["password", "user"]}',
    '{"secret": "", "has_password": true, "secretary": "yes", "password_file": "/run/p"}',
    f'{{"signature": "{S}", "nextPageToken": "{S}", "prompt_cache_key": "{S}"}}',
    '["password:", "next", "token=", 5, "last"]',
    r'{"api_key\":": "a", "password\\": 123456}',
    "The secret: keep a password safe. Bearer tokens and Bearer authentication differ.",
    "a key-value-store-for-python-3, task-management-system-overview, sk-estimator-doc-link-item",
    "def login(password: str, token: Uint8Array, api_key=None): return f(api_key=api_key)",
    'api_key = os.environ["API_KEY"]; token = get_token2(); secret = self.config.secret1',
    'if password == "x": input("Password: ")',
    r"if password \u003d\u003d \u0027x\u0027: pass",
    "fetch(url, {credentials: 'include', headers: {Authorization: `Bearer ${token}`}})",
    'API_KEY=$OTHER_KEY TOKEN="${TOKEN}" Bearer YOUR_API_KEY password: <your password>',
    "http://localhost:8080/a@b https://h.example/?code=404&max_tokens=5 sorted(x, key=len)",
    f"Files start with {BEGIN} and have names like ThisIsAVeryLongClassNameIndeed.",
    "lone \ud800 surrogate, ASIA and hf_hub_download",
]


@pytest.mark.parametrize(("text", "expected"), SECRETS)
def test_a_secret_is_removed_at_any_depth_of_json(text, expected):
    for depth in range(4):
        assert redact_text(wrapped(text, depth)) == wrapped(expected, depth)


@pytest.mark.parametrize("text", HARMLESS)
def test_prose_and_code_are_left_alone(text):
    for depth in range(3):
        assert redact_body(wrapped(text, depth)) == wrapped(text, depth)


def test_escapes_that_other_encoders_write_hide_nothing():
    text = r'"https:\/\/u:pw@h.example\/?a=1\u0026key=abc\u0026b=2 Bearer ab\/cd\u002b12345"'
    assert json.loads(redact_text(text)) == f"https://u:{R}@h.example/?a=1&key={R}&b=2 Bearer {R}"


def test_a_value_that_is_cut_short_is_removed_up_to_the_cut():
    assert redact_text(wrapped('{"password": "hunt', 1)) == wrapped(f'{{"password": "{R}', 1)


FRAGMENTS = [
    *"\"'\\:=,[]{} \n/@?&é",
    *("password", "token", "api_key", "Cookie: ", "Bearer ", "sk-", "eyJ", "://", "?code=", "a=b"),
    *('": "', '":["', "': '", "value", "123456", "1" * 30, S, R, BEGIN, END, "image/png;base64,"),
]
texts = st.lists(st.sampled_from(FRAGMENTS), max_size=10).map("".join)
documents = st.recursive(
    texts | st.sampled_from([None, 123456, 10**30, 1234.5]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(texts, inner, max_size=3)
        | inner.map(lambda value: "json:" + json.dumps(value))
    ),
    max_leaves=8,
)


def outline(value):
    """The structure of a document, and of those in its strings, without the text."""
    if isinstance(value, list | tuple):
        return [outline(item) for item in value]
    if isinstance(value, str) and value.startswith("json:"):
        read(value[5:])
    return None


def read(text):
    return outline(json.loads(text, object_pairs_hook=list))


@settings(max_examples=300)
@given(documents, st.sampled_from([None, 1]), st.booleans())
def test_json_keeps_its_structure_and_a_second_pass_changes_nothing(document, indent, escaped):
    text = json.dumps(document, indent=indent, ensure_ascii=escaped)
    once = redact_body(text)
    assert read(once) == read(text)
    assert redact_body(once) == once


@given(texts, texts, st.integers(0, 2))
def test_a_key_is_found_whatever_stands_around_it(before, after, depth):
    key = "Mm3" * 12
    assert key not in redact_text(wrapped(f"{before} sk-ant-{key} {after}", depth))


@given(st.text(min_size=1), st.integers(0, 2))
def test_any_password_goes_and_its_neighbours_stay(password, depth):
    text = json.dumps({"a": "1", "password": f"x{password}", "b": "2"})
    expected = json.dumps({"a": "1", "password": R, "b": "2"})
    assert redact_text(wrapped(text, depth)) == wrapped(expected, depth)


@pytest.mark.parametrize("size", [1, 3, 7, 200])
def test_a_secret_that_is_spread_over_a_stream_is_removed(size):
    reply = f'Use sk-ant-{S} or {{"password": "a\\"b"}} né.'
    deltas = [{"delta": {"text": reply[at : at + size]}} for at in range(0, len(reply), size)]
    cleaned = redact_stream("".join(f"data: {json.dumps(delta)}\n\n" for delta in deltas))
    pieces = [json.loads(frame[6:])["delta"]["text"] for frame in cleaned.split("\n\n")[:-1]]
    assert len(pieces) == len(deltas)
    assert "".join(pieces) == f'Use sk-ant-{R} or {{"password": "{R}"}} né.'


def test_headers_lose_credentials_and_account_names():
    secret = (
        "Authorization x-api-key api-key X-Amz-Security-Token Cookie set-cookie x-auth-token "
        "x-goog-api-key Proxy-Authorization OpenAI-Organization anthropic-organization-id"
    )
    kept = [("x-ratelimit-remaining-tokens", "5"), ("content-type", "application/json")]
    assert redact_headers([(name, "a") for name in secret.split()] + kept) == [
        *((name, R) for name in secret.split()),
        *kept,
    ]
    assert redact_headers([("referer", "https://h.example/?token=a")])[0][1].endswith(f"={R}")


def test_a_url_keeps_its_other_parameters():
    assert (
        redact_url("https://u:p@h.example/v1?alt=sse&key=abc&code=1#access_token=x")
        == f"https://u:{R}@h.example/v1?alt=sse&key={R}&code={R}#access_token={R}"
    )


@pytest.mark.parametrize(
    ("start", "form"),
    [
        (b"any", '{"source": {"type": "base64", "media_type": "image/png", "data": "%s"}}'),
        (b"any", '{"url": "data:image/svg+xml;base64,%s"}'),
        (b"\x89PNG\r\n\x1a\n", '{"data": "%s", "mimeType": "image/png"}'),
        (b"\xff\xd8\xff\xe0", '{"image": {"source": {"bytes": "%s"}}}'),
    ],
)
def test_images_are_dropped_only_when_asked_and_large(start, form):
    large, small = (form % base64.b64encode(start + bytes(range(n))).decode() for n in (200, 30))
    for depth in range(3):
        expected = wrapped(form % "[IMAGE base64 redacted]", depth)
        assert drop_images(wrapped(large, depth)) == redact_body(wrapped(large, depth)) == expected
    assert redact_text(large) == large
    assert drop_images(small) == small
