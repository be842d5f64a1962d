-- title: Why replies ended
-- description: Finish reasons in each provider's words, such as hitting the token limit.
-- chart: {x: calls, x_type: quantitative, y: finish_reason, y_type: nominal, color: model}

select finish_reason, model, count(*) as calls, avg(output_tokens) as mean_output_tokens
from {{_requests}}
where finish_reason is not null and {{in_period(called_at)}}
group by finish_reason, model
order by calls desc, finish_reason, model
