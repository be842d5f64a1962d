"""Turn the exchanges of a recording into rows."""
