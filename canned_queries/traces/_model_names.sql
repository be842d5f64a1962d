select model from usage_quarters
