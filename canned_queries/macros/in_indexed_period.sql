-- As in_period, in a form that can use an index on $1. A null is in no period.
$1 >= coalesce(period_start(:since, :tz), '') and $1 < coalesce(period_end(:until, :tz), '~')
