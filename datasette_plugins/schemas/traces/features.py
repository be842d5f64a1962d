"""What the traces schema offers."""

from datasette_plugins.core.features import Features

FEATURES = Features()
