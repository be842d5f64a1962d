-- The original may have been read before it was deleted. A message and its ledger row share no id.
delete from responses as copy
where response_id > 'goose:copy:' and response_id < 'goose:copy;' and exists (
  select 1 from responses as original
  where original.called_at
      between strftime('%Y-%m-%dT%H:%M:%S', copy.called_at, '-30 minutes')
      and strftime('%Y-%m-%dT%H:%M:%S', copy.called_at, '+30 minutes')
    and original.response_id glob 'goose:call:*'
    and (original.input_tokens, original.cache_read_tokens, original.output_tokens)
      = (copy.input_tokens, copy.cache_read_tokens, copy.output_tokens)
);
