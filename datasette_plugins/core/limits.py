"""How much input is read before it is refused."""

MB = 1024 * 1024

#: One line of a log, one element of a streamed JSON array, or one file that is parsed whole.
MAX_RECORD_BYTES = 256 * MB
#: A request to a protocol route or an operation, after decompression.
MAX_BODY_BYTES = 32 * MB
#: A file sent to the import route.
MAX_UPLOAD_BYTES = 2048 * MB
#: How many times its own size a gzipped file may grow to, once past `MAX_BODY_BYTES`.
MAX_EXPANSION = 500
#: Levels of nesting in a YAML file. JSON is bounded by Python's recursion limit, about 1,000.
MAX_YAML_DEPTH = 200


#: A count of tokens. Far above any real one, and low enough for SQLite to add up millions.
MAX_COUNT = 10**12
