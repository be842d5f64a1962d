-- Half the 95% interval of sum($1) / sum($1_base), over rows that each hold one market's sums.
-- Bets on one market win or lose together, so the error is taken between markets.
{{t95(count(*) - 1)}} * sqrt(
  max(0, sum($1 * $1) - 2 * sum($1) / sum($1_base) * sum($1 * $1_base)
    + sum($1) / sum($1_base) * sum($1) / sum($1_base) * sum($1_base * $1_base))
  * count(*) / (count(*) - 1)
) / sum($1_base)
