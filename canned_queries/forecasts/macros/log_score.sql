-- The logarithm of the probability that $1 gave to the column `outcome`. None counts as less than
-- 0.001, or one confident miss would be infinitely bad.
case outcome when 1 then ln(max($1, 0.001)) when 0 then ln(max(1 - $1, 0.001))
else outcome * ln(max($1, 0.001)) + (1 - outcome) * ln(max(1 - $1, 0.001)) end
