import pytest

from tests.wire.building import BEDROCK, CHAT, GEMINI, RESPONSES, frame, message, sse


@pytest.mark.parametrize(
    ("status", "error", "kind", "code"),
    [
        (400, {"type": "invalid_request_error"}, "invalid_request", "invalid_request_error"),
        (400, {"code": "content_policy_violation"}, "content_filter", "content_policy_violation"),
        (401, {"type": "invalid_request_error"}, "auth_error", "invalid_request_error"),
        (403, {"code": None}, "auth_error", None),
        (404, {"code": 404, "status": "NOT_FOUND"}, "not_found", "NOT_FOUND"),
        (413, {}, "client_error", None),
        (429, {"code": 429}, "rate_limit", "429"),
        (500, {}, "server_error", None),
        (504, {}, "timeout", None),
        (529, {"type": "overloaded_error"}, "server_error", "overloaded_error"),
        (302, {}, "unknown_error", None),
    ],
)
def test_errors_are_classified_by_status_and_code(decode, status, error, kind, code):
    exchange = decode(CHAT, {}, {"error": error | {"message": "No."}}, status=status)
    failure = exchange.reply.failure
    assert (failure.kind, failure.code, failure.message, exchange.ok) == (kind, code, "No.", False)


@pytest.mark.parametrize(
    ("headers", "details", "seconds"),
    [
        ({"Retry-After": "17"}, [], 17),
        ({"retry-after-ms": "250", "retry-after": "1"}, [], 0.25),
        (
            {
                "Retry-After": "Mon, 02 Mar 2026 09:01:00 GMT",
                "Date": "Mon, 02 Mar 2026 09:00:00 GMT",
            },
            [],
            60,
        ),
        ({}, [{"links": []}, {"retryDelay": "4.5s"}], 4.5),
        ({"Retry-After": "soon"}, [], None),
    ],
)
def test_the_wait_before_a_retry_is_read_wherever_it_is(decode, headers, details, seconds):
    exchange = decode(GEMINI, {}, [{"error": {"details": details}}], status=429, headers=headers)
    assert exchange.reply.failure.retry_after_seconds == seconds


def test_a_retry_header_does_not_fail_a_good_reply(decode):
    assert decode(response=message("Neap."), headers={"retry-after": "5"}).ok


def test_a_gateways_error_page_is_the_message(decode):
    failure = decode(response="<h1>Bad gateway</h1>", status=502).reply.failure
    assert (failure.kind, failure.message) == ("server_error", "<h1>Bad gateway</h1>")


def test_bedrock_names_its_error_in_a_header(decode):
    headers = {"x-amzn-ErrorType": "ThrottlingException:about"}
    exchange = decode(
        f"{BEDROCK}/m/converse", {}, {"message": "Slow."}, status=400, headers=headers
    )
    failure = exchange.reply.failure
    assert (failure.kind, failure.code, failure.message) == (
        "rate_limit",
        "ThrottlingException",
        "Slow.",
    )


THROTTLED = frame("throttlingException", {"message": "Slow."}, "exception")
FAILED = {"status": "failed", "error": {"code": "server_error"}}


@pytest.mark.parametrize(
    ("url", "body", "kind"),
    [
        (CHAT, sse({"error": {"code": 429}}, "[DONE]"), "rate_limit"),
        (CHAT, "event: error\ndata: upstream went away\n\n", "unknown_error"),
        (CHAT, {"error": {"code": 502}}, "server_error"),
        (RESPONSES, sse({"type": "response.failed", "response": FAILED}), "server_error"),
        (RESPONSES, sse({"type": "error", "code": "rate_limit_exceeded"}), "rate_limit"),
        (GEMINI, sse({"error": {"code": 503, "status": "UNAVAILABLE"}}), "server_error"),
        (GEMINI, {"promptFeedback": {"blockReason": "SAFETY"}}, "content_filter"),
        (f"{BEDROCK}/m/converse-stream", THROTTLED, "rate_limit"),
        (f"{BEDROCK}/m/invoke-with-response-stream", THROTTLED, "rate_limit"),
    ],
)
def test_a_failure_can_follow_status_200(decode, url, body, kind):
    exchange = decode(url, {}, body)
    assert (exchange.reply.failure.kind, exchange.ok, exchange.usage.known) == (kind, False, False)
