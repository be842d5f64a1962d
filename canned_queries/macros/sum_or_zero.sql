-- The sum of $1 over rows of usage: 0 if there were no calls, and unknown if none had the figure.
iif(total(calls), sum($1), 0)
