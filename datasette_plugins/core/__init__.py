"""Code that every schema shares. It names no schema and never imports Datasette."""

from datasette_plugins.aliases import install

install()  # Here, not in the top package, which `tracebook-hook` loads for every event.
