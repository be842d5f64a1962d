-- All that is searched of the observation `o` or, if there is none, of the trace `t`.
iif(o.id is null,
  json_array(cast(t.input_json as text), cast(t.output_json as text)),
  json_array(
    (select status_message from {{_status_messages}} as said where said.id = o.id),
    cast(o.input_json as text), cast(o.output_json as text)
  ))
