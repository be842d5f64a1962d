"""Forecaster Arena's leaderboard, for the API description."""

from typing import TypedDict


class LeaderboardEntry(TypedDict):
    family_slug: str
    family_id: str
    legacy_model_id: str | None
    display_name: str
    provider: str | None
    color: str | None
    total_pnl: float
    total_pnl_percent: float | None
    avg_brier_score: float | None
    num_cohorts: int
    num_resolved_bets: int
    win_rate: float | None


class CohortSummary(TypedDict):
    id: str
    cohort_number: int
    started_at: str
    status: str
    methodology_version: str | None
    is_archived: bool
    archived_at: str | None
    archive_reason: str | None
    num_agents: int
    total_markets_traded: int
    decision_eligible: bool
    decision_status: str
    scoring_status: str


class ArenaModel(TypedDict):
    id: str
    family_id: str
    slug: str
    legacy_model_id: str | None
    displayName: str
    shortDisplayName: str | None
    provider: str | None
    color: str | None
    openrouterId: str | None
    currentReleaseId: str | None
    currentReleaseName: str | None


class Leaderboard(TypedDict):
    leaderboard: list[LeaderboardEntry]
    cohorts: list[CohortSummary]
    models: list[ArenaModel]
    updated_at: str
