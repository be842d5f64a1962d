"""Write the statements of `uniqueness_checks` from the keys in a schema's `unique_keys.yml`."""

import re
from pathlib import Path

import msgspec

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.decoding import decode_yaml

_KEY = re.compile(r"(?P<table>\w+)\((?P<columns>.+?)\)( as (?P<value>.+?))?(?P<where> where .+)?")


class _UniqueKeys(msgspec.Struct, forbid_unknown_fields=True):
    #: Each is `table(column, …) [as SQL for the key] [where …]`. They are given by the check's name
    #: or, in a list, named `table(column, …)`.
    keys: dict[str, str] | list[str]
    #: What stands between the values of a key of several columns.
    separator: str = " "


def uniqueness_statements(path: Path) -> list[str]:
    if not path.exists():
        return []
    declared = msgspec.convert(decode_yaml(path.read_bytes(), trusted=True), _UniqueKeys)
    statements = []
    keys = declared.keys
    named = keys if isinstance(keys, dict) else {k[: k.find(")") + 1]: k for k in keys}
    for name, key in named.items():
        if (found := _KEY.fullmatch(key)) is None:
            raise InvalidInputError(f"{path}: {name}: write a key like table(column, column)")
        value = found["value"] or f" || '{declared.separator}' || ".join(
            re.split(r", *", found["columns"])
        )
        # A key of one column is compared as it is shown.
        groups = found["columns"] if "," in found["columns"] else value
        statements.append(
            f"select '{name}' as check_name, {value} as key, count(*) as copies\n"
            f"from {found['table']}{found['where'] or ''}\n"
            f"group by {groups} having copies > 1"
        )
    return statements
