"""The packaged examples, with some keys changed."""

import tomllib

import tomlkit

from macc.layout.read import EXAMPLES, parse_layout


def bent(name, changes):
    """Each key is given by its dotted path. None removes one."""
    data = tomllib.loads((EXAMPLES / f"{name}.toml").read_text("utf-8"))
    for path, value in changes.items():
        *tables, key = path.split(".")
        table = data
        for part in tables:
            table = table.setdefault(part, {})
        if value is None:
            del table[key]
        else:
            table[key] = value
    return parse_layout(tomlkit.dumps(data))
