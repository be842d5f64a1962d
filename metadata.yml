# Descriptions, facets, labels and links. Each entry under `databases` is a schema, and applies to
# every file of that schema, whatever it is called. Your own metadata wins over it.

databases:
  agents:
    description: What coding agents did and what it cost, from their hooks and their transcripts.
    tables:
      messages:
        description: What was said, one row for each line of a transcript that has text.
        sort_desc: id
        links: {session_id: session_totals.session_id, response_id: responses.response_id}
        columns:
          source_app: The agent, or the name that a hook script gave.
          thinking: The reasoning that led to the reply.
          input_tokens: As this line gave it. Lines repeat counts, so add up responses instead.
          output_tokens: As this line gave it, perhaps before the response had ended.
          uuid: The line's id in its transcript.
          kind: >-
            prompt (typed by a person or a parent agent), reply, command, context (added by the
            agent), summary or error. Blank if the row came through the hook server's protocol.
          precedence: Which copy of a repeated line this is; the highest is kept.
      sessions:
        description: One row for each session or subagent that a transcript or telemetry names.
        facets: [agent]
        sort_desc: started_at
        label_column: title
        links: {parent_session_id: sessions.session_id, forked_from_id: sessions.session_id,
          tool_use_id: tool_calls.tool_use_id}
        columns:
          project_dir: The folder it started in. Gemini CLI logs only a hash of it.
          parent_session_id: For a subagent, the session that started it.
          forked_from_id: The session whose history this one copied.
          tool_use_id: For a subagent, the parent's tool call that started it.
          title: The title or task that the agent logged, if any.
          person: The first person that its telemetry names.
          resume_command: The shell command that resumes it, where its agent has one.
      responses:
        description: One row a model call, however many lines and files repeat it.
        sort_desc: called_at
        links: {session_id: session_totals.session_id}
        columns:
          response_id: >-
            The provider's id where it is logged. One that starts with message: stands for a reply
            that came through the hook server's protocol, and one with otel: for a call that only
            telemetry has.
          request_id: The API's id for the request, where it is logged.
          person: Who made the call, as telemetry says.
          has_failed: 1 for a call that telemetry reports as failed.
          input_tokens: Uncached input only.
          output_tokens: Includes reasoning.
          cache_write_1h_tokens: The part of the cache writes that is kept for an hour.
          reasoning_tokens: The part of the output that was reasoning.
          tier: The service bought, if not the standard one.
          is_complete: 0 if the final counts were never logged, so that the cost is a lower bound.
          reported_cost_usd: The cost in the log itself, which wins over a computed one.
          precedence: Which copy of a repeated response this is; the highest is kept.
          cost_usd: At list prices. Blank if the model has no known price.
          cache_savings_usd: What the call would have cost with no cache, less what it did.
          calls_covered: >-
            Where an agent logs only totals, how many calls' tokens this row holds; 0 if its own are
            in another row.
      tool_calls:
        description: One row for each use of a tool in a transcript.
        sort_desc: id
        label_column: tool_name
        links: {session_id: session_totals.session_id, response_id: responses.response_id}
        columns:
          tool_use_id: The id that hook events carry too.
          input: The arguments, as JSON.
          precedence: Which copy of a repeated call this is; the highest is kept.
          outcome: success, failure, refused (not allowed by the user) or no_result.
          duration_ms: From call to result, including any wait for permission.
          output: The first 2,000 characters of the result.
      session_totals:
        description: The extent of each session and subagent.
        facets: [agent]
        sort_desc: ended_at
        label_column: title
        derived_from: [sessions, messages, responses, tool_calls, events]
        links: {root_session_id: session_totals.session_id}
        columns:
          root_session_id: The session itself or, for a subagent, the topmost of its parents.
          title: The logged title, or else the start of the first prompt.
      session_sums:
        description: Usage of each session with its subagents, for each model and for all.
        derived_from: [sessions, messages, responses, events, stated_totals]
        hidden: true
      session_tools:
        description: The tools that each session or its subagents used.
        derived_from: [session_totals, tool_totals]
        hidden: true
      usage_sums:
        description: Usage by quarter of an hour, hour and UTC day.
        derived_from: [usage_rollup]
        hidden: true
      tool_usage_sums:
        description: Usage of the sessions that used each tool, by quarter of an hour, hour and UTC day.
        derived_from: [usage_rollup, session_tools]
        hidden: true
      tool_sums:
        description: Tool calls by the UTC days of their sessions.
        derived_from: [tool_totals]
        hidden: true
      session_tool_sums:
        description: Tool calls by the UTC days, project, agent, person and models of their sessions.
        derived_from: [tool_totals, session_sums]
        hidden: true
      _tracebook_stale_days:
        description: The days whose sums are out of date.
        derived_from: [sessions, events]
        hidden: true
      model_sums:
        description: The rows of usage_sums without their projects and people.
        derived_from: [usage_rollup]
        hidden: true
      tool_model_sums:
        description: The rows of tool_usage_sums without their projects and people.
        derived_from: [usage_rollup, session_tools]
        hidden: true
      usage_rollup:
        description: Usage for each session, model and quarter of an hour.
        hidden: true
        derived_from: [sessions, messages, responses, events, stated_totals]
        columns:
          called_at: The start of the quarter of an hour.
          incomplete_calls: Calls whose final counts were never logged.
          unlogged_tokens: What the session's agent counted and its log has no calls for.
      telemetry_events:
        description: >-
          The OpenTelemetry events that agents exported. Transcripts may hold the same calls, so add
          up responses instead.
        facets: [agent, kind]
        sort_desc: happened_at
        links: {session_id: session_totals.session_id}
        columns:
          event_key: Identifies the event in any resend, and in any copy of this database.
          item_id: The agent's id for the request, the prompt's message or the tool call.
          purpose: What the agent says that a call was for, such as compact.
          content: The prompt, the error's message or the tool's input, where it was sent.
          output: The first 2,000 characters of a tool's result or error.
      stated_totals:
        description: What an agent itself says that a session used. Compared with its calls, never added.
        links: {session_id: sessions.session_id}
        columns:
          series: Shared by sessions that continue one running total, as a fork does its parent's.
      token_costs:
        description: What each session or subagent paid for each kind of token.
        derived_from: [responses]
        hidden: true
      avoidable_costs:
        description: One row for each cache miss, large tool result and repeated read of a file.
        facets: [cause]
        derived_from: [session_totals, responses, messages, tool_calls]
        links: {session_id: session_totals.session_id}
        columns:
          item_id: The id of the model call that missed the cache, or of the tool call.
          tokens: Those that were written again, or an estimate of a tool result's.
          cost_usd: The cost over a cache read, or an estimate of what a tool result cost in all.
          idle_ms: For a cache miss, the time since the call before.
          later_calls: For a tool result, how many calls carried it after the first.
          first_read_id: For a repeated read, the session's first read of that file.
      avoidable_cost_totals:
        description: Avoidable costs by UTC day and by month, for each tool and in all.
        derived_from: [avoidable_costs]
        hidden: true
      tool_call_words:
        description: Tool inputs and errors as the search index reads them.
        hidden: true
        derived_from: [tool_calls]
      messages_fts:
        description: The search index of messages and thinking.
        hidden: true
        derived_from: [messages]
      tool_calls_fts:
        description: The search index of tool inputs and errors.
        hidden: true
        derived_from: [tool_calls]
      events:
        description: One row for each hook event that an agent or a script sent.
        facets: [hook_event_type, source_app]
        label_column: hook_event_type
        sort_desc: id
        links: {session_id: session_totals.session_id, tool_use_id: tool_calls.tool_use_id}
        columns:
          source_app: Who sent it, such as claude-code, gemini-cli, git or a project's name.
          payload: The agent's own account of the event, as JSON, with secrets redacted.
          chat: A copy of the transcript, if the sender attached one.
          timestamp: When it happened, in epoch milliseconds.
          humanInTheLoop: A question for a person, as JSON.
          humanInTheLoopStatus: Whether that question is pending, or its answer, as JSON.
          event_key: Identifies the event in any copy of this database.
          project_dir: The folder that the agent was working in.
          tool_outcome: In an event that ends a tool call, success, failure or refused.
          duration_ms: How long the tool ran, if the agent said.
      event_counts:
        description: How many hook events of each type came in each quarter of an hour.
        hidden: true
        derived_from: [events]
        columns:
          quarter_ms: The start of the quarter of an hour, in epoch milliseconds.
      _tracebook_unsettled:
        description: The hook events whose tool calls have not been paired yet.
        derived_from: [events]
        hidden: true
      hook_tool_calls:
        description: >-
          The tool calls that hooks reported and no transcript has. A session that is under way
          may be missing here; the canned queries include it.
        hidden: true
        derived_from: [events, tool_calls, sessions]
        links: {event_id: events.id}
        columns:
          call_key: The tool_use_id or, if the hook sent none, the event's key.
          called_at: When the hook reported the call's end.
      tool_totals:
        description: >-
          Each session's calls of each tool, from transcripts and hooks. A session that is under
          way may be out of date here; the canned queries are not.
        hidden: true
        derived_from: [events, tool_calls, sessions]
        columns:
          timed_calls: The successes and failures whose duration is known.
          total_duration_ms: The sum of those durations.
      evaluation_runs:
        description: One row for each evaluation that was asked for. Times are epoch milliseconds.
        facets: [evaluator_type, status]
        label_column: evaluator_type
        sort_desc: id
        columns:
          scope_type: global, session or agent.
          scope_session_id: The session that it was limited to, or a JSON array of several.
          status: pending, running, then completed or failed.
          summary_json: What it found; the form depends on the evaluator.
          model_name: The judge, if it used one.
          prompt_version: The wording that the judge was given. Only like versions are compared.
          options_json: What was asked for, as JSON.
          scored_items: Its rows in evaluation_results, those taken from earlier runs included.
          failed_items: Calls to the judge that gave no usable reply.
          mean_score: From 0 to 1 for tool_success; otherwise model-judged, from 1 to 5.
          judge_calls: The items that it sent to the judge.
          input_tokens: The judge's own use, as are output_tokens and cost_usd.
          unpriced_calls: Calls whose cost is unknown, and is missing from cost_usd.
      evaluation_results:
        description: One row for each item that a run scored. An item recurs in each run that saw it.
        sort_desc: id
        links: {run_id: evaluation_runs.id, session_id: session_totals.session_id}
        columns:
          item_type: tool_invocation, assistant_message or thinking_block.
          item_id: The tool call's key, or the message's uuid.
          numeric_score: >-
            1 or 0 for a tool call; otherwise model-judged, from 1 to 5. The hook server writes 0 for
            a failed call to its judge.
          scores_json: The score for each dimension.
          rationale: The judge's reasons.
          metadata_json: The tool or model; judged_in_run if the score is an earlier run's.
          created_at: When it was stored, in epoch milliseconds.
      evaluation_failures:
        description: One row for each call to a judge that gave no usable reply.
        facets: [item_type]
        sort_desc: id
        links: {session_id: session_totals.session_id}
        columns:
          item_id: The message's uuid, the session's id or the insight's key.
          created_at: When it failed, in epoch milliseconds.
      evaluation_baselines:
        description: >-
          The scores of the baseline window of each regression run, a metric a row. Times are epoch
          milliseconds.
        facets: [metric_name]
        sort_desc: id
        columns:
          evaluator_type: The evaluator that the metric comes from.
          model_name: The judge.
          window_end: The first instant after the window.
          mean_score: From 0 to 1 for tool_success_rate; otherwise model-judged, from 1 to 5.
          stddev_score: The sample standard deviation.
          percentile_json: The 5th, 25th, 50th, 75th and 95th percentiles.
          run_id: The run, whose scope is this baseline's too.
      session_analyses:
        description: The current model-judged analysis of each session. Times are epoch milliseconds.
        facets: [status]
        label_column: summary
        sort_desc: id
        links: {session_id: session_totals.session_id}
        columns:
          status: Of the latest attempt. An earlier analysis is kept when a later one fails.
          analysis_json: Outcome, quality from 1 to 5, issues and more. Blank if too little was said.
          model_name: The judge.
          message_count: How many messages the session had when it was analysed.
          tokens_analyzed: The tokens that the judge took in and gave out.
      cross_session_insights:
        description: What a judge found in common among session analyses. It is model-judged.
        label_column: insight_key
        columns:
          insight_key: latest, or filtered followed by the ids of chosen sessions.
          model_name: The judge.
          created_at: When it was made, in epoch milliseconds.

  traces:
    description: Traces of LLM applications, from Langfuse and OpenTelemetry.
    tables:
      traces:
        description: One request or turn of an application.
        label_column: name
        sort_desc: timestamp
        facets: [chapter]
        columns:
          timestamp: When it began.
          total_cost: US dollars, with each model call counted once. Blank if unknown.
          latency: Seconds.
          chapter: Its highest tag of the form chapter_N.
          mortal_name: The metadata key `mortal`, in the Cupid game.
          match_name: The metadata key `match`, in the Cupid game.
          reported: 1 if a source sent the trace itself; 0 if it is known only from its spans.
          reported_cost: US dollars, as the source gave them for the whole trace.
          counted_cost: What the last refresh wrote to total_cost, to notice another writer.
          updated_at: When the source last changed it. The newest version wins.
          synced_at: When a source last changed this row.
      observations:
        description: >-
          The spans of traces: agents, model calls, tools and the rest. A span may repeat its
          children's usage, so add up model_calls and not this table.
        label_column: name
        facets: [type]
        links: {parent_observation_id: observations.id, session_id: sessions.id}
        columns:
          parent_observation_id: The enclosing span, which may never have been received.
          latency_ms: End minus start.
          prompt_tokens: All input tokens, cached or not.
          completion_tokens: Output tokens, reasoning included.
          cache_read_tokens: The part of prompt_tokens that was read from a cache.
          cache_write_tokens: The part of prompt_tokens that was written to a cache.
          cache_write_1h_tokens: The part of cache_write_tokens that is kept for an hour.
          units_json: Other billed amounts, such as web searches and audio tokens.
          service_tier: A service with rates of its own, such as flex or priority.
          unread_json: What was not understood of this span. The unread query adds it up.
          is_root: 1 for the top of an application's spans, even if it has a parent elsewhere.
          from_otlp: 1 if the columns were mapped from the attributes in metadata_json.
          calculated_total_cost: US dollars.
          cost_source: "`reported` by the source, or worked out from the `price_list`."
          level: DEBUG, DEFAULT, WARNING or ERROR.
          response_id: The provider's id of the response.
          agent_name: The agent that the span names. An agent's own is steadier than its span's name.
          first_token_ms: From the start to the first token of the reply.
          session_id: As this span gave it. The trace's row has the session of all its spans.
          trace_name: The trace's name, as this span gave it.
          trace_tags_json: The trace's tags, as this span gave them.
          trace_metadata_json: The trace's metadata, as this span gave it.
          updated_at: When the source last changed it. The newest version wins.
          synced_at: When a source last changed this row.
      sessions:
        description: A conversation or a game, with the totals of its traces.
        sort_desc: created_at
        facets: [is_complete, max_chapter]
        columns:
          total_cost: US dollars, the sum of its traces. Leaves out the unpriced calls.
          avg_latency: The mean of its traces, in seconds.
          max_chapter: The highest chapter reached, or -1.
          is_complete: 1 once it has reached the closing chapter or run an agent called End.
          tags_json: Every tag of its traces.
          ended_at: When its last trace ended.
          reported: 1 if a source sent the session itself; 0 if it is known only from its traces.
          reported_cost: US dollars, as a sessions export gave them.
          reported_traces: The number of traces, as a sessions export gave it.
      scores:
        description: Evaluations and feedback on a trace, an observation or a session.
        label_column: name
        sort_desc: timestamp
        facets: [name, source]
        links: {trace_id: traces.id, observation_id: observations.id, session_id: sessions.id}
        columns:
          value: A number, or 1 and 0 for true and false.
          string_value: A category or a text.
          source: API, EVAL or ANNOTATION; TABLE_EXPORT if read from a score column of an export.
      sync_metadata:
        description: The state of the Langfuse sync, in one row.
        columns:
          last_sync_at: When a sync last succeeded.
          last_trace_timestamp: The start of the latest trace at that time.
          sync_status: idle, running, rate_limited or error.
      model_calls:
        description: Every model call once, with the agent that made it.
        derived_from: [traces, observations]
        sort_desc: called_at
        links: {call_id: observations.id, trace_id: traces.id, session_id: sessions.id}
        columns:
          call_id: The observation; or the trace, for cost that no observation shows.
          agent_name: The nearest agent above the call, or (unattributed).
          input_tokens: Uncached input only.
          output_tokens: Reasoning included.
          cost_source: >-
            `reported` on the call, from the `price_list`, `shared` out from an enclosing span,
            or the remainder of a `trace`. `estimated` is the price list's cost of a call with
            usage that was not understood.
          input_observation_id: The span that has the call's input, if that is another span.
          output_observation_id: The span that has the call's output, if that is another span.
      agent_runs:
        description: Each run of an agent, with the calls that are its own.
        derived_from: [traces, observations]
        sort_desc: started_at
        links: {observation_id: observations.id, trace_id: traces.id}
        columns:
          ok: 0 if the run or one of its spans has the level ERROR. A nested agent's do not count.
      trace_stats:
        description: The figures of each trace, beside the plain sums that Langfuse shows.
        derived_from: [traces, observations]
        sort_desc: started_at
        links: {trace_id: traces.id, session_id: sessions.id}
        columns:
          errors: Observations of level ERROR.
          reached_end: 1 if an agent called End ran.
          plain_sum_tokens: Summed over every observation, repeats included.
          plain_sum_cost_usd: Summed over every observation, repeats included.
      agent_stats_cache:
        description: Each agent's totals, as the Cupid Dashboard reads them.
        derived_from: [traces, observations]
        sort_desc: total_cost
        columns:
          total_cost: US dollars. Leaves out the unpriced calls.
          error_count: Failed runs.
          success_rate: A percentage, from 0 to 100.
      daily_metrics:
        description: The totals of each UTC day that has traces.
        derived_from: [traces, observations]
        sort_desc: date
        columns:
          total_cost: US dollars, of the traces that began that day. Leaves out unpriced calls.
          avg_latency: Seconds.
      usage_quarters:
        description: Calls, tokens and cost for each quarter of an hour and model.
        derived_from: [traces, observations]
        hidden: true
        columns:
          known: A bit for each of the four token counts, and for the cost, that is known.
      agent_usage_quarters:
        description: Calls, tokens and cost for each agent, quarter of an hour and model.
        derived_from: [traces, observations]
        hidden: true
        columns:
          tool_name: The row counts the traces that used this tool. Blank for all traces.
      label_quarters:
        description: Traces for each quarter of an hour and each agent, model or tool that they used.
        derived_from: [traces, observations]
        hidden: true
      session_labels:
        description: The agents, models and tools of each session.
        derived_from: [traces, observations]
        hidden: true
      agent_quarters:
        description: Runs and calls for each quarter of an hour and agent.
        derived_from: [traces, observations]
        hidden: true
      agent_totals:
        description: Runs and calls for each agent.
        derived_from: [traces, observations]
        hidden: true
      trace_quarters:
        description: Traces for each quarter of an hour, chapter and name.
        derived_from: [traces, observations]
        hidden: true
        columns:
          chapter: -1 for none.
      session_days:
        description: The sessions that were active on each UTC day.
        derived_from: [traces, observations]
        hidden: true
      _tracebook_search_documents:
        description: The trace or observation of each entry in the full-text index.
        derived_from: [traces, observations]
        hidden: true
      _tracebook_search:
        description: The full-text index of inputs and outputs.
        derived_from: [traces, observations]
        hidden: true

  traffic:
    description: Recorded HTTP calls to model providers, with their events and tools, by task.
    tables:
      flows:
        description: One HTTP request and its response, with secrets removed.
        label_column: id
        sort_desc: timestamp
        columns:
          task_id: The piece of work that the flow belongs to.
          task_source: >-
            explicit (a header), metadata (named in the request or the capture) or inferred (from
            the pauses between requests to one host).
          timestamp: When the request started. 1970-01-01 means that the recording gave no date.
          timestamp_mono: The same in Unix nanoseconds, plus the place in its recording.
          duration_ms: To the end of the response; in Langley's rows, to its headers.
          is_sse: 1 if the response was streamed.
          flow_integrity: partial if the reply was cut short, interrupted if none came, null while in progress.
          events_dropped_count: Events that were over the limits, and are listed in drop_log.
          request_body_truncated: 1 if only the start of the body was kept.
          response_body_truncated: 1 if only the start of the body was kept.
          request_headers: A JSON object of lists of values.
          response_headers: A JSON object of lists of values.
          request_signature: A hash of the method, the path and the names of the tools offered.
          input_tokens: Uncached input. Langley's OpenAI and Gemini rows include the cached input.
          output_tokens: Includes reasoning, except in Langley's Gemini rows.
          cache_creation_tokens: Input written to the provider's cache.
          cache_read_tokens: Input read from the provider's cache.
          total_cost: US dollars. Blank if the price or the usage is unknown.
          cost_source: >-
            estimated if the cost may be too low: the reply was cut short, or has usage or a fee
            that could not be priced.
          provider: One of the five that Langley knows; see provider_name.
          expires_at: When prune may delete the flow. Blank means never.
          protocol: The wire format. Blank in a row that another program wrote.
          provider_name: Who was called, such as azure, groq or vertex.
          response_id: The provider's id for its reply.
          reply_key: A hash by which another recorder's copy of this call is known.
          request_hash: A hash of the path and the body's length and ends. A retry has the same.
          completeness: Ranks two recordings of one call; the higher is kept.
          first_byte_ms: To the first byte of the response.
          first_token_ms: To the first text, thinking or tool call of a stream that `record` saw.
          error_type: The kind of failure, which can follow a status of 200.
          cache_write_1h_tokens: The part of cache_creation_tokens that is kept for an hour.
          web_searches: Searches that the provider ran and charges for.
          service_tier: The service bought, if not the standard one.
          usage_units: Other billed units, such as audio tokens or file searches, as JSON.
          unread_usage: What the reply reported as used that is in no count or unit.
          billed_model: The name that it is priced under, where that is not model.
          priced_by: >-
            provider (it reported the cost), pricing (a row of that table) or price_list. Blank
            beside a cost that another program wrote.
      events:
        description: The events of each streamed response, in order.
        columns:
          sequence: The event's place in its stream, from 1.
          timestamp: Recordings do not time events, so imported ones have their flow's start.
          event_data: JSON. Data that was not JSON is under the name raw.
          priority: Events of lower priority are dropped first from a stream that is too long.
      tool_invocations:
        description: Each call of a tool that a model asked for, with its result if one was seen.
        label_column: tool_name
        columns:
          tool_type: custom, the provider's own type for the tool, or hosted if the provider ran it.
          timestamp: When the reply that asked for it ended.
          duration_ms: From then to the first request that carried its result.
          success: 1, 0, or blank if no result was seen.
          input_tokens: An estimate of the result, at four bytes a token.
          output_tokens: An estimate of the name and arguments.
          cost: US dollars for those tokens, read and written once. A part of the flows' costs.
          tool_use_id: The provider's id for the call.
          tool_input: The arguments, as JSON.
          call_key: Pairs the call with a row of tool_results.
      tool_results:
        description: Each tool result once, with the first request that carried it.
        hidden: true
        columns:
          call_key: Pairs the result with a row of tool_invocations.
      extra_usage:
        description: >-
          Usage that a provider reported outside its main counters, such as a compaction. The flow's
          own counts include it.
      tasks_view:
        description: One row a task, with the totals of its flows.
        derived_from: [flows, events, tool_invocations]
        columns:
          first_seen: The least timestamp of its flows, compared as text.
          last_seen: The greatest timestamp of its flows, compared as text.
          total_cost: US dollars, without the flows that have no price.
          integrity_issues: Flows that are not complete.
      pricing:
        description: >-
          Your own prices, which win over the price library; refresh applies an edit. The five rows
          that a new file starts with are used only once you change them.
        label_column: model_pattern
        columns:
          provider: Matches a flow's provider or provider_name.
          model_pattern: A LIKE pattern. The longest that matches wins.
          input_cost_per_1k: US dollars for 1,000 tokens, as are the three rates after it.
          effective_date: The row does not apply to calls before this.
      default_pricing:
        description: The rows that pricing starts with.
        hidden: true
      metrics:
        description: Calls, tokens, cost and time by minute, hour and day, for each host and model.
        facets: [granularity]
        columns:
          dimensions: A JSON object with the host and the model.
          timestamp: The start of the minute, hour or UTC day.
      drop_log:
        description: Events, and calls that the proxy relayed, that were not kept, and why.
        links: {flow_id: flows.id}
        columns:
          reason: event_limit (too many in the stream) or event_too_large; for a call, why it could not be stored.
          sequence: The place that the event had in its stream. For a call, a running number.
      schema_version:
        description: The version of Langley's own migrations that the file is at.
        hidden: true
      _tracebook_stale_days:
        description: The days whose totals are out of date.
        derived_from: [flows]
        hidden: true
      flow_figures:
        description: The figures of each flow without its bodies, with counts that never overlap.
        derived_from: [flows, events, tool_invocations]
        hidden: true
        links: {flow_id: flows.id}
      task_totals:
        description: What tasks_view reads.
        derived_from: [flows, events, tool_invocations]
        hidden: true
      usage_sums:
        description: Usage by quarter of an hour, hour and UTC day.
        derived_from: [flow_figures]
        hidden: true
      tool_usage_sums:
        description: Usage of the calls that asked for each tool, by quarter of an hour, hour and UTC day.
        derived_from: [flow_figures, tool_invocations]
        hidden: true
      tool_sums:
        description: Tool calls and their outcomes by quarter of an hour, hour and UTC day.
        derived_from: [flow_figures, tool_invocations]
        hidden: true
      task_labels:
        description: The models and tools that each task used.
        derived_from: [flow_figures, tool_invocations]
        hidden: true
      usage_totals:
        description: Calls, tokens and cost by quarter of an hour and model.
        derived_from: [flows, events]
        hidden: true
      tool_totals:
        description: Tool calls and their outcomes by quarter of an hour and tool.
        derived_from: [flows, tool_invocations]
        hidden: true

  prompts:
    description: Model calls taken apart, by session and turn, into prompt components and reply spans.
    tables:
      sessions:
        description: A capture's session, or a conversation found in recorded traffic.
        label_column: title
        sort_desc: start_time
        facets: [status, primary_provider, primary_model]
        columns:
          title: For a conversation, the user's first words.
          start_time: 1970-01-01 means that the recording gave no date.
          status: What the capture says, or else how the last call ended.
          primary_model: The model of the first call.
          primary_provider: The provider of the first call.
      turns:
        description: What the user said, with the tool loop and the retries that followed.
        columns:
          turn_number: From 0, within the session.
          metadata: What the capture noted about the turn, beside its requests and responses.
      llm_requests:
        description: One request to a model, with secrets removed.
        label_column: id
        links: {previous_request_id: llm_requests.id}
        facets: [provider, model]
        columns:
          request_id: The capture's id for it, else the provider's. Other tables refer to the id column.
          timestamp: When the request started. 1970-01-01 means that the recording gave no date.
          protocol: The wire format.
          model: The model that answered or, failing that, the one that was asked for.
          step: From 0, within the session. Blank in a row that another program wrote.
          previous_request_id: The request before this one in its session.
          system_tokens: Estimated size of the instructions.
          tool_tokens: Estimated size of the tool definitions.
          history_tokens: Estimated size of the messages up to the model's last words.
          new_tokens: Estimated size of the messages after those.
          repeated_tokens: Estimated size of the start that it shares with the previous prompt.
          preamble_key: Equal for requests with the same instructions and tools.
          other_params: Every further setting, under the provider's name for it.
          raw_body: The body as it was sent. One that is not JSON is under raw_text.
      prompt_components:
        description: One piece of a prompt, in the order system, tools, messages.
        columns:
          component_type: >-
            system, tool_definition, user, assistant, thinking, tool_call, tool_result, media or
            other.
          order_index: From 0, within the request.
          token_count: An estimate, at four bytes a token. Blank for media.
          source: system_instruction, tools, conversation_history or user_input.
          metadata: For a tool call or result, the tool's name and the call's id.
          content: The text; for a tool definition, the tool's name; for media, its type.
          content_json: A tool's definition.
      llm_responses:
        description: How a request was answered, or failed.
        label_column: id
        facets: [is_success, error_type]
        columns:
          timestamp: When the response ended.
          response_time_ms: To the end of the response. Blank if the recording has no timings.
          input_tokens: The whole prompt, cached or not. See response_usage for the parts.
          output_tokens: Includes reasoning, except in TigerHill's Gemini rows.
          cached_tokens: The part of input_tokens that was read from a cache.
          estimated_cost_usd: The reported cost, or else the computed one. Blank if unknown.
          is_success: 0 after an error, even one inside a stream, and for a cut reply.
          finish_reason: In the provider's own words.
          error_type: The kind of failure; partial or interrupted if no error was given.
          error_code: The provider's own name or number for the error.
          retry_after: Seconds that the provider asked the client to wait.
          provider_response_id: The provider's id for its reply.
          reply_key: A hash by which another recorder's copy of this call is known.
          integrity: partial if the reply was cut short, interrupted if none came.
          completeness: Ranks readings of one call, so that a fuller one replaces this row.
          first_byte_ms: To the first byte of the response.
          reasoning_tokens: The part of output_tokens that was reasoning, if reported.
          reported_cost_usd: What the provider said that the call cost.
          service_tier: The service bought, if not the standard one.
          raw_body: The body as it came. A stream, or anything else not JSON, is under raw_text.
      response_spans:
        description: One piece of a reply.
        columns:
          span_type: text, code_block, thinking, tool_call, tool_result, media or other.
          order_index: From 0, within the response.
          stream_index: In a streamed reply, the number of the block that it arrived in.
          timestamp: When the span arrived, in epoch seconds, if the recorder noted it.
          start_char: Where content starts in the whole output, counting from 0.
          end_char: The position just after content.
          token_count: An estimate, at four bytes a token.
          language: The word after a code block's opening fence.
          is_executable: 1 for code in a language that runs without a build.
          tool_output: The result of a tool that the provider ran itself.
      response_usage:
        description: What a response is billed for, in four counts that never overlap.
        columns:
          position: 0 is the main usage; the rest is extra, such as a compaction or an advisor.
          model: The model whose rates apply.
          input_tokens: Uncached input.
          output_tokens: Includes reasoning.
          cache_write_1h_tokens: The part of cache_write_tokens that is kept for an hour.
          web_searches: Searches that the provider ran and charges for.
          usage_units: Other billed units, such as audio tokens or file searches, as JSON.
      usage_sums:
        description: Usage and the sizes of prompts by quarter of an hour, hour and UTC day.
        derived_from: [request_summaries]
        hidden: true
      tool_usage_sums:
        description: The same, of the calls that asked for each tool.
        derived_from: [request_summaries, response_spans]
        hidden: true
      session_sums:
        description: Usage of each session, for each model and for all.
        derived_from: [request_summaries]
        hidden: true
      session_tools:
        description: The tools that each session asked for.
        derived_from: [request_summaries, response_spans]
        hidden: true
      _tracebook_stale_days:
        description: The days whose sums are out of date.
        derived_from: [request_summaries]
        hidden: true
      _tracebook_stale_sessions:
        description: The sessions whose sums are out of date.
        derived_from: [request_summaries]
        hidden: true
      _tracebook_unsummarised:
        description: The requests that another program has written since the last job.
        derived_from: [llm_requests]
        hidden: true
      total_sums:
        description: The rows of usage_sums without their models.
        derived_from: [request_summaries]
        hidden: true
      request_summaries:
        description: Each request's figures in one narrow row, which the canned queries read.
        derived_from: [turns, llm_requests, prompt_components, llm_responses, response_usage]
        sort_desc: called_at
        links:
          session_id: sessions.id
          previous_request_id: llm_requests.id
          response_id: llm_responses.id
        columns:
          is_call: 0 for a request that only counted tokens.
          input_tokens: Uncached input.
          output_tokens: Includes reasoning.
          cost_usd: Blank if the price or the usage is unknown.
      schema_version:
        description: The version of TigerHill's schema.
      conversation_turns:
        description: Schema v1's turns, as they were. adopt copies them into turns.
      request_responses:
        description: Schema v1's calls, as they were. adopt decodes them into the other tables.

  forecasts:
    description: >-
      A forecasting benchmark. Each week a cohort of models starts with simulated money and trades
      it on Polymarket's questions. Amounts are dollars; a share pays 1 if its side wins.
    tables:
      methodology_versions:
        description: The versions of the benchmark's rules.
        label_column: title
        columns:
          effective_from_cohort: The number of the first cohort under these rules.
      models:
        description: >-
          One legacy id for each family. For who really played, use families, releases and configs.
        label_column: display_name
        columns:
          id: A stable key, which need not match the display name.
      model_families:
        description: The competitors. A family keeps its place while its releases change.
        label_column: public_display_name
        sort: sort_order
        facets: [status]
        columns:
          status: Only an active family can be put in a new config.
        links: {legacy_model_id: models.id}
      model_releases:
        description: The exact models that have stood for each family.
        label_column: release_name
        facets: [family_id, release_status]
        columns:
          openrouter_id: The model that a runner calls.
          metadata_json: Default prices in dollars per million tokens, and notes.
      benchmark_configs:
        description: Lineups. A cohort keeps the one that was the default when it started.
        label_column: version_name
        columns:
          is_default_for_future_cohorts: 1 for the lineup that the next cohort gets.
      benchmark_config_models:
        description: The slots of each lineup, with names and prices frozen when it was made.
        label_column: release_display_name_snapshot
        facets: [benchmark_config_id, family_id]
        columns:
          input_price_per_million_snapshot: Dollars per million input tokens.
          output_price_per_million_snapshot: Dollars per million output tokens.
      model_lineup_reviews:
        description: Forecaster Arena's searches for newer releases, and what became of them.
        facets: [status]
      cohorts:
        description: One competition for each week.
        label_column: cohort_number
        sort_desc: cohort_number
        facets: [status, is_archived]
        columns:
          started_at: Sunday 00:00 UTC.
          status: active, or completed once it has traded and holds nothing.
          initial_balance: The cash that each agent starts with.
          is_archived: 1 if it is left out of rankings and snapshots. Its positions still settle.
      agents:
        description: One family's account in one cohort.
        facets: [family_id, status]
        columns:
          model_id: The family's legacy id.
          release_id: The release that plays now. Decisions and trades record their own.
          total_invested: What its open positions cost.
          status: active, or bankrupt with no cash and no positions.
      markets:
        description: Polymarket's questions, as of the last sync.
        label_column: question
        sort_desc: volume
        facets: [status, market_type, category]
        columns:
          market_type: binary if the outcomes are Yes and No, otherwise multi_outcome.
          outcomes: A JSON array of names. Blank for a binary market.
          status: active, closed (taking no trades, and without a result) or resolved.
          closed_reason: Why it takes no trades.
          tags: A JSON array of Polymarket's labels.
          current_price: The price of YES in a binary market, from 0 to 1.
          current_prices: A JSON object of prices by name, in other markets.
          clob_token_ids: The order book's id of each outcome.
          volume: Dollars traded on Polymarket.
          resolution_outcome: The winner in capitals, 50-50 or CANCELLED.
      market_price_snapshots:
        description: The order-book midpoints that positions were valued at.
        columns:
          source: clob, or fallback if there was no midpoint and positions kept their value.
          accepted_price: The midpoint of YES in a binary market.
          accepted_prices: A JSON object of midpoints by name, in other markets.
          gamma_price: The listed price at that time, for comparison.
          validation_status: Flags a missing midpoint, or one over 0.05 from the listed price.
      decisions:
        description: What each agent chose in each week, with the prompts and the reply.
        sort_desc: decision_timestamp
        facets: [action, family_id, decision_week]
        columns:
          decision_week: 1 in the week that the cohort started.
          action: BET, SELL, HOLD or ERROR. A claimed decision is ERROR until it is finalised.
          error_message: Why the call or its trades failed, or __IN_PROGRESS__ while claimed.
          retry_count: Attempts after the first.
          refused_replies: Replies that could not be read or broke a rule. The second is a hold.
          tokens_input: Uncached input, of all attempts.
          api_cost_usd: What the host reported, or else the tokens at the slot's frozen prices.
      forecasts:
        description: The probabilities that decisions stated, each beside the market's price.
        sort_desc: stated_at
        facets: [family_id, price_source]
        columns:
          side: Of two sides, always YES or the name that sorts first.
          probability: That this side wins.
          market_price: Of this side, when the model was asked.
          price_source: As in trades.
          outcome: 1 if the side won, 0 if it lost, 0.5 in a 50-50 result; blank until then.
      forecast_statistics:
        description: The probability scores of each family and release, kept for the rankings.
        hidden: true
        derived_from: [agents, cohorts, forecasts]
      runner_rounds:
        description: The instructions, markets and prices that run-decisions showed to its agents.
        sort_desc: started_at
        columns:
          markets: A JSON array of the markets that the prompts listed.
          held_markets: A JSON array of the other markets in which an agent had a position.
      runner_calls:
        description: Every call that run-decisions made to a model.
        sort_desc: asked_at
        facets: [model, state]
        columns:
          state: asked, answered, or recorded once its decision has been updated.
          reserved_usd: What the spending cap counts while the cost is unknown.
          error: Why the call failed, or why its reply was not used.
          refusal: The rule that the reply broke.
          prompt_user: Blank for a decision's last call, whose prompt is in the decision's row.
      positions:
        description: Holdings by agent, market and side. Buying again after selling out is a new row.
        sort_desc: opened_at
        facets: [status]
        columns:
          side: YES, NO or an outcome's name.
          total_cost: What the shares still held cost.
          current_value: At the last valuation; 0 once closed or settled.
          status: open, closed (sold) or settled (paid out or refunded).
      trades:
        description: Every simulated buy and sell. A settlement is not a trade.
        sort_desc: executed_at
        facets: [trade_type, family_id]
        columns:
          price: Of one share of the side traded.
          total_amount: The stake of a buy, or the proceeds of a sell.
          implied_confidence: The stake as a share of the largest allowed, a quarter of cash.
          cost_basis: What the shares sold had cost.
          price_source: midpoint or listed if it was read as the trade ran, otherwise stored.
          price_age_seconds: How old a stored price was.
      brier_scores:
        description: >-
          One score for each buy in a resolved market. It measures stake size, not a stated
          probability: a small losing bet scores well.
        sort_desc: calculated_at
        facets: [family_id]
        columns:
          forecast_probability: The buy's implied confidence.
          actual_outcome: 1 if the side bought won, 0 if it lost, 0.5 in a 50-50 result.
          brier_score: The square of their difference. Lower is better.
      portfolio_snapshots:
        description: Each agent's worth over time, at most one row for each ten minutes.
        sort_desc: snapshot_timestamp
        columns:
          total_value: Cash and the value of open positions.
          total_pnl: The total value less the starting balance.
          brier_score: The agent's mean Brier score so far.
          num_resolved_bets: Its number of Brier scores so far.
      api_costs:
        description: Tokens and cost for each decision, with the lineage that priced them.
        sort_desc: recorded_at
        facets: [family_id]
      system_logs:
        description: What each operation did, and what went wrong.
        sort_desc: created_at
        facets: [severity]
      performance_chart_cache:
        description: The reply of /api/performance-data for each range, kept for Forecaster Arena.
        hidden: true
        derived_from:
          - agents
          - benchmark_config_models
          - benchmark_configs
          - cohorts
          - decisions
          - model_families
          - model_releases
          - portfolio_snapshots
      schema_migrations:
        description: Forecaster Arena's record of its own migrations.
        hidden: true
      agent_benchmark_identity_v:
        description: Each agent with the names and prices frozen in its lineup slot.
        links: {agent_id: agents.id, cohort_id: cohorts.id}
      decision_benchmark_identity_v:
        description: Each decision with the family, release and prices that it was made under.
        links: {decision_id: decisions.id}
