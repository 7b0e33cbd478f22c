"""TOML text as plain data, within limits, and the way back from a key to its line."""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from typing import Any

from macc.errors import InputError

MAX_NESTING = 16  # a layout needs 2

Key = tuple[str | int, ...]

# Every branch ends somewhere, closed or not, so that no text makes the search go back.
_STRINGS_AND_COMMENTS = re.compile(
    r'"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)'
    r"|'''.*?(?:'{3,5}|\Z)"
    r'|"(?:\\.|[^"\\\n])*"?'
    r"|'[^'\n]*'?"
    r"|#[^\n]*",
    re.DOTALL,
)
_PLACE = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)$")
# What people type by mistake, as it shows in the line, and the cure.
_SLIPS = (
    (r"^```", "Remove each line that begins with ```. They frame an example that was pasted."),
    (r"[\u201c\u201d\u201e\u2018\u2019]", 'Use plain quotes ("), not typographic ones.'),
    (r"[\xa0\u202f\u3000\u200b]", "The line holds a special space. Type a plain one in its place."),
    (r"=\s*\d+[, ]\d+\s*(#|$)", "Write decimals with a point, as in 5.4, and thousands as 12000."),
    (r"_mm(_s)?\s*=\s*\d[\d., /]*[a-zA-Z'\"]", 'Put it and its unit in quotes, as in "6.4 m".'),
    (r"=\s*[\d.]+\s*(mm|cm|m|s|%|mm/s)\s*(#|$)", "Leave the unit out: the key's name gives it."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*(?!true|false)[^\W\d]", 'Put text in quotes, as in start = "D1".'),
    (r"^\s*\[?[^=\"#]*[^\x00-\x7f]", 'Put such a name in quotes, as in [trains."Köf II"].'),
    (r"^\s*\[[^\"\],]*\w \w", 'Put a name with spaces in quotes, as in [trains."Köf II"].'),
)


def parse_toml(text: str, where: str) -> dict[str, Any]:
    _refuse_deep_nesting(text, where)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(str(error), text, where) from None
    except ValueError:
        raise InputError(where, "a number has thousands of digits", "Shorten it.") from None


def _refuse_deep_nesting(text: str, where: str) -> None:
    """The parser recurses on brackets, and takes quadratic time over a key with many dots."""
    bare = _STRINGS_AND_COMMENTS.sub(lambda found: "\n" * found[0].count("\n"), text)
    brackets = dots = 0
    for sign in re.finditer(r"[][{}.,=\n]", bare):
        brackets += (sign[0] in "[{") - (sign[0] in "]}")
        dots = dots + 1 if sign[0] == "." else 0
        if max(brackets, dots) > MAX_NESTING:
            line = bare.count("\n", 0, sign.start()) + 1
            raise InputError(
                f"{where}, line {line}",
                f"values are nested deeper than the limit of {MAX_NESTING} levels",
                "Look for brackets that are never closed.",
            )


def _syntax_error(message: str, text: str, where: str) -> InputError:
    lines = text.rstrip("\n").split("\n")
    place = _PLACE.search(message)
    number = min(int(place[1]), len(lines)) if place and place[1] else len(lines)
    line = lines[number - 1].strip(" \t")[:200]
    cause = _PLACE.sub("", message)
    if re.search("overwrite|twice|Duplicate", cause):
        why, remedy = "this name is given twice", "Remove or rename one of the two."
    else:
        why = f"this is not valid TOML ({cause[:1].lower()}{cause[1:100]})"
        usual = "Look for a missing quote, comma, bracket or = here or just before."
        remedy = next((cure for slip, cure in _SLIPS if re.search(slip, line)), usual)
    shown = "".join(char if char.isprintable() else "?" for char in line[:80])
    return InputError(f"{where}, line {number}", f"{why}: {shown}", remedy)


def quote(text: str) -> str:
    """Text as a TOML string."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def spell(key: Key) -> str:
    """A key as the user would write it. Items of a list count from one."""
    spelt = ""
    for part in key:
        if isinstance(part, int):
            spelt += f"[{part + 1}]"
        else:
            spelt += "." + (part if re.fullmatch(r"[\w-]{1,80}", part) else quote(part[:80]))
    return spelt.removeprefix(".")


def line_of(key: Key, text: str) -> int | None:
    """The line that sets this key, or else the nearest table or value that holds it."""
    best, best_depth = None, 0
    for number, found in _keys_by_line(text):
        depth = min(len(found), len(key))
        if depth > best_depth and found[:depth] == key[:depth]:
            best, best_depth = number, depth
    return best


def _keys_by_line(text: str) -> Iterator[tuple[int, Key]]:
    table: Key = ()
    seen: Counter[Key] = Counter()
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if line.startswith("["):
            if header := _only_key(line):
                table = (*header, seen[header]) if line.startswith("[[") else header
                seen[header] += 1
                yield number, table
        elif "=" in line and (key := _only_key(line.partition("=")[0] + "= 0")):
            yield number, table + key


def _only_key(statement: str) -> Key:
    try:
        value = tomllib.loads(statement[:500])
    except tomllib.TOMLDecodeError:
        return ()
    key: list[str] = []
    while isinstance(value, dict) and value:
        name, value = next(iter(value.items()))
        key.append(name)
    return tuple(key)
