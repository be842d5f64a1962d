-- An end of Wilson's 95% interval for the columns `rate` and `trials`: the low one for $1 = -1, and
-- the high one for 1. 3.841459 is the square of the normal quantile 1.96.
min(1.0, max(0.0,
  (rate * trials + 3.841459 / 2 + $1 * sqrt(3.841459 * (rate * (1 - rate) * trials + 3.841459 / 4)))
  / (trials + 3.841459)
))
