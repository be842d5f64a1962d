select {{summed_columns()}}
from {{_usage}}
