-- title: Decisions due
-- description: >-
--   The agents whose decision for this week can be claimed: it is not made yet, it failed, or its
--   claim is older than claim_seconds (80). One that has failed three times is left out for an
--   hour after each failure. The parameter at asks about another time than now.

select agent_id, cohort_number, decision_week, display_name, openrouter_id, cash_balance
from {{_turns}}
where state = 'due'
order by cohort_number desc, slot_order
