"""What the traffic schema offers."""

from datasette_plugins.core.features import Features

FEATURES = Features()
