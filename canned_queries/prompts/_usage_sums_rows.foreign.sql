select {{summed_columns()}}
from {{_counted}} as call
where is_call
