select *, call_id as input_id, call_id as output_id from {{_model_calls}}
