-- The decisions that have called a model. A claim has not, unless it follows a failed attempt.
select * from {{_decisions}} where outcome != 'in_progress' or retry_count > 0
