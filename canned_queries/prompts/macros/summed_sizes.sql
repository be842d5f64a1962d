-- The rest of the columns of `usage_sums`, from a row of `_prompted`.
duration_ms is not null as timed_calls, duration_ms,
prompt_tokens, system_tokens, tool_tokens, history_tokens, new_tokens,
1.0 * prompt_tokens * system_tokens / estimated_tokens as counted_system,
1.0 * prompt_tokens * tool_tokens / estimated_tokens as counted_tools,
1.0 * prompt_tokens * history_tokens / estimated_tokens as counted_history,
1.0 * prompt_tokens * new_tokens / estimated_tokens as counted_new
