-- Is the instant $1, spelled as `times.iso` spells it, within the optional :since and :until?
(:since = '' or $1 >= period_start(:since, :tz))
and (:until = '' or $1 < period_end(:until, :tz))
