-- title: What replies are made of
-- description: Spans by kind, and within that by tool or programming language.
-- chart: {x: estimated_tokens, x_type: quantitative, y: span_type, y_type: nominal, color: name}

select
  iif(span_type = 'code', 'code_block', span_type) as span_type,
  coalesce(tool_name, language) as name,
  sum(spans) as spans, sum(tokens) as estimated_tokens
from (
  select span_type, tool_name, language, count(*) as spans, sum(token_count) as tokens
  from response_spans
  where span_type not in ('usage_metadata', 'safety_rating')
    and (
      (:since = '' and :until = '')
      or +response_id in (select response_id from {{_requests}} where {{in_period(called_at)}})
    )
  group by span_type, tool_name, language
)
group by 1, 2
order by estimated_tokens desc, 1, 2
