select * from model_calls
