"""The hook server's protocol, and what else live events add to the agents schema."""

from datetime import datetime

from datasette_plugins.core.endpoints import Access, Feed
from datasette_plugins.core.features import Features
from datasette_plugins.core.jobs import Job
from datasette_plugins.schemas.agents.live import answers, event_routes, rollups, transcript_routes
from datasette_plugins.schemas.agents.live.events import Event
from datasette_plugins.schemas.agents.live.feed import EventFollower
from datasette_plugins.schemas.agents.live.hook_logs import HOOK_LOGS
from datasette_plugins.schemas.agents.live.protocol import endpoint

_ENDPOINTS = (
    endpoint(
        "POST",
        "events",
        "Store a hook event, sent in the hook server's envelope or as the agent's bare payload.",
        event_routes.post_event,
        Access.INGEST,
        parameters={
            "source_app": "the source_app of a bare payload",
            "timestamp": "when the event happened, if the body does not say",
        },
        body=Event,
    ),
    endpoint(
        "GET",
        "events/recent",
        "The newest events, oldest first.",
        event_routes.get_recent,
        tables=("events",),
        parameters={"limit": "how many; 300 by default"},
    ),
    endpoint(
        "GET",
        "events/filter-options",
        "The source apps, sessions and event types that have been seen.",
        event_routes.get_filter_options,
        tables=("events",),
    ),
    endpoint(
        "POST",
        "events/{id}/respond",
        "Answer the question that an event asked.",
        answers.respond,
        # An answer can give an agent leave to act, so leave to send events is not enough.
        Access.WRITE,
        tables=("events",),
        body=answers.Answer,
    ),
    endpoint(
        "POST",
        "transcripts",
        "Store messages; those whose uuid is known are left as they are.",
        transcript_routes.post_transcript,
        Access.INGEST,
        body=transcript_routes.Transcript,
    ),
    endpoint(
        "GET",
        "transcripts",
        "The sessions that have messages, the latest first.",
        transcript_routes.get_transcripts,
        tables=("messages", "events"),
        parameters={"project_dir": "only sessions whose events came from this folder"},
    ),
    endpoint(
        "GET",
        "transcripts/{session_id}",
        "A session's messages, in order.",
        transcript_routes.get_transcript,
        tables=("messages",),
    ),
    endpoint(
        "GET",
        "projects",
        "The folders that events came from.",
        transcript_routes.get_projects,
        tables=("events",),
    ),
)


def _demo(job: Job, end: datetime) -> None:
    from datasette_plugins.schemas.agents.live.demo import fill

    fill(job, end)


FEATURES = Features(
    importers=(HOOK_LOGS,),
    settings=(answers.AnswerSettings,),
    derive=(rollups.derive,),
    demo=(_demo,),
    endpoints=_ENDPOINTS,
    feeds=(
        Feed(
            "stream",
            "The recent events, then each new one, and the progress of evaluations.",
            ("events",),
            EventFollower,
        ),
    ),
)
