-- title: Whether each agent may decide in the week that holds :at, and if not, why
-- defaults: {claim_seconds: 80.0}

select agent.*,
  case
    when agent.is_archived then 'archived'
    when decision_status != 'decisioning' then decision_status
    when agent.status != 'active' then 'bankrupt'
    when decision_week < 1 then 'not_started'
    else coalesce(
      (
        -- An adopted file may have two rows for a week; either of them can stand in the way.
        select max(
          case
            when outcome = 'in_progress' then iif({{seconds_ago(decided_at)}} <= :claim_seconds, 'claimed', null)
            when outcome not in ('error', 'rejected') then 'decided'
            -- After three failed attempts, one an hour: a runner must not go round for ever.
            when retry_count >= 2 and {{seconds_ago(decided_at)}} < 3600 then 'backing_off'
          end
        )
        from {{_decisions}} as decision
        where decision.agent_id = agent.agent_id and decision.decision_week = agent.decision_week
      ),
      'due'
    )
  end as state
from (
  select agent.*, cohort.decision_status, moment,
    cast(julianday(date(moment)) - julianday(date(started_at)) + 7 as integer) / 7 as decision_week
  from {{_agents}} as agent
  join {{_cohort_states}} as cohort on cohort.id = agent.cohort_id
  join (select coalesce(period_start(:at, ''), {{instant('now')}}) as moment)
) as agent
where :agent_id in ('', agent.agent_id)
