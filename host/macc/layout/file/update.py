"""Changes a train's or a turnout's values in a layout file, and nothing else in it."""

import re
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Array

from macc.errors import InputError
from macc.files import decode, parse_model, read_bytes, write_atomically
from macc.files.schema import show, suggest
from macc.files.toml import parse_toml, spell
from macc.layout.file.model import Layout, Train

_LINE = 88


@dataclass(frozen=True)
class Update:
    layout: Layout  # as the file now stands
    changes: dict[str, tuple[Any, Any]]  # each key's old and new value


def update_train(path: Path, name: str, values: Mapping[str, Any]) -> Update:
    """Set keys of one train, or remove them with None. All else stays as it was, comments too.

    The file is replaced whole, and only by one that reads. It may no longer pass the check: what
    is true of a train belongs in the file. A slower profile takes the train's speeds down with it.
    """
    where = str(path)
    file = decode(read_bytes(path), where)
    train = train_named(parse_model(file.text, Layout, where), name, where)
    values = {key: _plain(value) for key, value in _within_profile(train, values).items()}
    old = train.model_dump(mode="json")
    changes = {key: (old.get(key), new) for key, new in values.items() if old.get(key) != new}
    text = _edited(file.text, "trains", name, {key: values[key] for key in changes}, where)
    try:
        layout = parse_model(text, Layout, where)
    except InputError as error:
        why = f"with the new values, {error.why}"
        raise InputError(error.where, why, f"{error.remedy} The file is unchanged.") from None
    if changes:
        write_atomically(path, file.holding(text).to_bytes())
    return Update(layout, changes)


def update_turnout(path: Path, name: str, values: Mapping[str, Any]) -> None:
    """Set keys of one turnout that the file has. It is replaced only by a file that reads."""
    where = str(path)
    file = decode(read_bytes(path), where)
    if name not in (turnouts := parse_model(file.text, Layout, where).turnouts):
        raise InputError(where, f"there is no turnout {show(name)}", suggest(name, turnouts))
    text = _edited(file.text, "turnouts", name, dict(values), where)
    parse_model(text, Layout, where)
    write_atomically(path, file.holding(text).to_bytes())


def train_named(layout: Layout, name: str, where: str) -> Train:
    if name not in layout.trains:
        raise InputError(where, f"there is no train {show(name)}", suggest(name, layout.trains))
    return layout.trains[name]


def _plain(value: object) -> object:
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def _within_profile(train: Train, values: Mapping[str, Any]) -> dict[str, Any]:
    top_mm_s = max((speed for _, speed in values.get("profile", ())), default=0)
    speeds = {key: getattr(train, key) for key in ("cruise_mm_s", "max_mm_s")}
    return {key: top_mm_s for key, speed in speeds.items() if 0 < top_mm_s < speed} | dict(values)


def _edited(text: str, group: str, name: str, values: dict[str, Any], where: str) -> str:
    """The editor and the reader are two parsers, so the reader has the last word."""
    wanted = parse_toml(text, where)
    keys = wanted[group][name] | values
    wanted[group][name] = {key: value for key, value in keys.items() if value is not None}
    try:
        document: Any = tomlkit.parse(text)
        table = document[group][name]
        for key, value in values.items():
            if value is None:
                del table[key]
            else:
                table[key] = _array(value, table.get(key)) if isinstance(value, list) else value
        edited = tomlkit.dumps(document)
        if parse_toml(edited, where) == wanted:
            return edited
    except (TOMLKitError, InputError):
        pass
    key = spell((group, name))
    why = f"the way that this {group.removesuffix('s')} is written cannot be edited safely"
    raise InputError(f"{where}, {key}", why, f"Put all its keys under one heading, [{key}].")


def _array(items: list[Any], old: object) -> Array:
    """On one line where it fits. Comments from inside the old list go to the head of the new."""
    comments = re.findall("#.*", old.as_string()) if isinstance(old, Array) else []
    words = [tomlkit.item(item).as_string().replace(" ", "\0") + "," for item in items]
    lines = [line.replace("\0", " ") for line in textwrap.wrap(" ".join(words), _LINE)]
    if len(lines) <= 1 and not comments:
        return tomlkit.array(f"[{''.join(lines).rstrip(',')}]")
    return tomlkit.array("[\n" + "".join(f"    {line}\n" for line in comments + lines) + "]")
