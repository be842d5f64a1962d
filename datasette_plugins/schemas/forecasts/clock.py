"""The arena's weeks and snapshot times, and its way of writing a time."""

from datetime import UTC, datetime, timedelta


def week_start(moment: datetime) -> datetime:
    """The latest Sunday 00:00 UTC."""
    midnight = moment.astimezone(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    return midnight - timedelta(days=midnight.isoweekday() % 7)


def snapshot_time(moment: datetime) -> datetime:
    """Rounded down to ten minutes, so that a repeated job replaces its own snapshot."""
    return moment.replace(minute=moment.minute // 10 * 10, second=0, microsecond=0)


def plain(moment: datetime) -> str:
    """Format a time as the arena does: `2026-01-31 14:05:00`.

    The spelling of every column but started_at, completed_at, decision_timestamp and resolved_at.
    """
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S}"
