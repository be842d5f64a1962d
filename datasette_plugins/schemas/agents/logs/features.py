"""What this part adds to the agents schema."""

from datasette_plugins.core.features import Features

FEATURES = Features()
