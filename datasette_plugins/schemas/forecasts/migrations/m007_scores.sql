-- The rows of `_forecast_statistics` with no filter, which change only when a market has its result.
-- Whatever would change them empties the table, and queries then do without it until it is rebuilt.
create table if not exists forecast_statistics (
  family_id text not null,
  release_id text,
  forecasts integer,
  markets integer,
  brier_score real,
  brier_low real,
  brier_high real,
  log_score real,
  log_low real,
  log_high real,
  skill real,
  skill_low real,
  skill_high real,
  market_brier_score real,
  calibration_error real
);

create trigger if not exists forecast_statistics_forecast_inserted after insert on forecasts
when new.outcome is not null
begin delete from forecast_statistics; end;

create trigger if not exists forecast_statistics_forecast_updated after update on forecasts
begin delete from forecast_statistics; end;

create trigger if not exists forecast_statistics_forecast_deleted after delete on forecasts
begin delete from forecast_statistics; end;

create trigger if not exists forecast_statistics_cohort_archived after update of is_archived on cohorts
begin delete from forecast_statistics; end;

-- A chart looks up one value for each agent and point.
create index if not exists idx_snapshots_agent_timestamp_value
  on portfolio_snapshots (agent_id, snapshot_timestamp, total_value);
