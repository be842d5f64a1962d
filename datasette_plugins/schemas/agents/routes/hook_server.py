"""The hook server's routes for events and transcripts."""

from datasette_plugins.core.endpoints import Access, Feed
from datasette_plugins.schemas.agents.importers.events import Event
from datasette_plugins.schemas.agents.routes import (
    answers,
    event_routes,
    replies,
    transcript_routes,
)
from datasette_plugins.schemas.agents.routes.feed import EventFollower
from datasette_plugins.schemas.agents.routes.protocol import endpoint

ENDPOINTS = (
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
        responses={200: replies.StoredEvent},
    ),
    endpoint(
        "GET",
        "events/recent",
        "The newest events, oldest first.",
        event_routes.get_recent,
        tables=("events",),
        parameters={"limit": "how many; 300 by default"},
        responses={200: list[replies.StoredEvent]},
    ),
    endpoint(
        "GET",
        "events/filter-options",
        "The source apps, sessions and event types that have been seen.",
        event_routes.get_filter_options,
        tables=("events",),
        responses={200: replies.FilterOptions},
    ),
    endpoint(
        "POST",
        "events/{id}/respond",
        "Answer the question that an event asked.",
        answers.respond,
        # An answer can let an agent act, so permission to send events is not enough.
        Access.WRITE,
        tables=("events",),
        body=answers.Answer,
        responses={200: replies.AnsweredEvent},
    ),
    endpoint(
        "POST",
        "transcripts",
        "Store messages; those whose uuid is known are left as they are.",
        transcript_routes.post_transcript,
        Access.INGEST,
        body=transcript_routes.Transcript,
        responses={200: replies.Inserted},
    ),
    endpoint(
        "GET",
        "transcripts",
        "The sessions that have messages, the latest first.",
        transcript_routes.get_transcripts,
        tables=("messages", "events"),
        parameters={"project_dir": "only sessions whose events came from this folder"},
        responses={200: list[replies.TranscriptSummary]},
    ),
    endpoint(
        "GET",
        "transcripts/{session_id}",
        "A session's messages, in order.",
        transcript_routes.get_transcript,
        tables=("messages",),
        responses={200: list[replies.StoredMessage]},
    ),
    endpoint(
        "GET",
        "projects",
        "The folders that events came from.",
        transcript_routes.get_projects,
        tables=("events",),
        responses={200: list[replies.Project]},
    ),
)


STREAM = Feed(
    "stream",
    "The recent events, then each new one, and the progress of evaluations.",
    ("events",),
    EventFollower,
)
