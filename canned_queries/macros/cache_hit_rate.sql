-- The share of all input that was read from the cache, over rows of `_usage` that are called $1.
total($1.cache_read_tokens)
/ (total($1.input_tokens) + total($1.cache_write_tokens) + total($1.cache_read_tokens))
