"""Run the arena: lineups, cohorts, decisions, trades and settlement."""
