select {{summed_columns()}}
from {{_dated_flows}} as flow
where is_call
