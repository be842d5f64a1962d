"""The user's own folder, which holds the databases that `open` serves and the reports read."""

import os
from pathlib import Path

from datasette_plugins.core.errors import storage_errors

CONFIG_NAME = "datasette.yml"
#: The databases that the folder always has. Each is named after its schema.
DATABASES = ("agents", "traces", "traffic", "prompts")
#: The one that the agents' logs go to.
LOGS_DATABASE = "agents"


def home_folder() -> Path:
    if chosen := os.environ.get("TRACEBOOK_HOME"):
        return Path(chosen).expanduser().absolute()
    import platformdirs

    return platformdirs.user_data_path("tracebook", appauthor=False)


def make_home() -> Path:
    """Return the folder, creating it for its owner alone."""
    home = home_folder()
    with storage_errors(str(home)):
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
    return home


def config_path(home: Path) -> Path:
    """Return the configuration file, which need not exist. Datasette's other names work too."""
    paths = [home / name for name in (CONFIG_NAME, "datasette.yaml", "datasette.json")]
    return next(filter(Path.exists, paths), paths[0])
