select model from {{_model_calls}}
