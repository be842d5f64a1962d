from tests.schemas.agents.importers.conformance import documents, iso_at


def lines(s, replies=1, apart=1):
    def message(second, role, content):
        body = {"role": role, "content": content, "modelId": "claude-sonnet-4-5"}
        return {
            "type": "message",
            "id": f"m{second}",
            "timestamp": iso_at(s, second),
            "message": body,
        }

    return [
        {"type": "session_start", "id": s, "cwd": "/srv/app"},
        message(0, "user", "List the files"),
        *(message(1 + n * apart, "assistant", "Yes") for n in range(replies)),
    ]


def settings(calls, size=10):
    usage = {"inputTokens": size * calls, "outputTokens": 20 * calls}
    return {"model": "claude-sonnet-4-5", "providerLock": "anthropic", "tokenUsage": usage}


def files(s, steps):
    return {f"{s}.jsonl": lines(s)[:steps], f"{s}.settings.json": settings(int(steps == 3))}


SAMPLES = [documents("Droid sessions", files, 3, (1, 10, 0, 0, 20))]
