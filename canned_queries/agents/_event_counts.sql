select quarter_ms, source_app, hook_event_type, events
from event_counts
where events > 0
  and {{ms_in_period(quarter_ms)}}
  and (:source_app = '' or source_app = :source_app)
