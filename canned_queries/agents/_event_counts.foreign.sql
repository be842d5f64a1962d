select timestamp / 900000 * 900000 as quarter_ms, source_app, hook_event_type, 1 as events
from events
where {{ms_in_period(quarter_ms)}}
  and (:source_app = '' or source_app = :source_app)
