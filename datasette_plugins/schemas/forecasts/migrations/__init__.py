"""The stored format of the forecasts schema, step by step."""
