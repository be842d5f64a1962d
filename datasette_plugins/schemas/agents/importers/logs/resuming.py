"""Keep `sessions.resume_command` in step with what each format declares."""

import re
import shlex
import sqlite3

from datasette_plugins.schemas.agents.importers.logs.agents import Agent
from datasette_plugins.schemas.agents.importers.logs.registry import known_agents

#: A log may hold any text, and an id that starts with a dash would be taken for an option.
_SESSION_ID = re.compile(r"\w[\w.@:-]*", re.ASCII)
_ABSOLUTE = re.compile(r"/|[A-Za-z]:[/\\]")
#: Inside single quotes these are safe in a POSIX shell, but fish or PowerShell would end the quote.
_UNSAFE_ELSEWHERE = re.compile(r"\\'|\\\Z|[\u2018-\u201b]")


def resume_command(agent: Agent, session_id: str, project_dir: str | None) -> str | None:
    """Return a command line for a POSIX shell, or None if the session cannot be resumed."""
    words = agent.resume(session_id) if _SESSION_ID.fullmatch(session_id) else ()
    if not words:
        return None
    folder = project_dir or ""
    if _ABSOLUTE.match(folder) and folder.isprintable() and not _UNSAFE_ELSEWHERE.search(folder):
        return f"cd {shlex.quote(folder)} && {shlex.join(words)}"
    return shlex.join(words)


def update_resume_commands(conn: sqlite3.Connection) -> None:
    """Update the sessions that have changed. A subagent has no command."""
    agents, changed = known_agents(), []
    rows = conn.execute(
        "select session_id, agent, project_dir, parent_session_id, resume_command "
        "from _tracebook_stale_sessions cross join sessions using (session_id)"
    )
    for session_id, name, project_dir, parent, stored in rows:
        agent = agents.get(name) if parent is None else None
        command = resume_command(agent, session_id, project_dir) if agent else None
        if command != stored:
            changed.append((command, session_id))
    conn.executemany("update sessions set resume_command = ? where session_id = ?", changed)
