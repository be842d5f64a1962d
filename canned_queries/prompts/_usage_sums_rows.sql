select {{summed_columns()}},
  {{summed_sizes()}}
from {{_summaries}} as call
