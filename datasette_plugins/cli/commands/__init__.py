"""One module for each group of commands; each lists its commands in `COMMANDS`."""
