-- Are the days of a row of `tool_sums` wholly within the period?
{{in_period(first_day || 'T00:00:00.000Z')}} and {{in_period(last_day || 'T23:59:59.999Z')}}
