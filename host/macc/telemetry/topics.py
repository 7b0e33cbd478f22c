"""What is kept on the broker: JMRI's topics and Home Assistant's discovery."""

import json
import re
from collections.abc import Iterator
from urllib.parse import quote

from macc.telemetry.view import View
from macc.telemetry.words import Compiled, drives

ACTIVE, INACTIVE, UNKNOWN = "ACTIVE", "INACTIVE", "UNKNOWN"

_MASTS = {"red": "Stop", "yellow": "Approach", "green": "Clear"}
_TURNOUTS = {
    "closed": "CLOSED",
    "thrown": "THROWN",
    "moving": "INCONSISTENT",
    "failed": "INCONSISTENT",
}
_BUTTONS = ("start", "hold", "stop", "reset", "park")


def identifier(name: str) -> str:
    """A name in the few characters that Home Assistant allows. Different names stay different."""
    return re.sub(
        "[^A-Za-z0-9-]", lambda m: "".join(f"_{b:02X}" for b in m[0].encode(errors="replace")), name
    )


def level(name: str) -> str:
    """A name as one level of a topic: only what MQTT forbids there is %-encoded."""
    return "".join(
        quote(c, safe="", errors="replace") if c in "/+#%" or not c.isprintable() else c
        for c in name
    )


def default_name(layout: Compiled) -> str:
    """`Club layout` is club-layout."""
    return identifier("-".join(str(layout.get("name", "")).lower().split())) or "layout"


def sensors(prefix: str, layout: Compiled) -> list[str]:
    return [f"{prefix}track/sensor/{level(each['name'])}" for each in layout["detectors"]]


def jmri(prefix: str, layout: Compiled, view: View | None) -> Iterator[tuple[str, str]]:
    """With no fresh view, masts show Stop, and the rest are unknown or empty."""
    yield f"{prefix}track/power", ("ON" if view["track_power"] else "OFF") if view else ""
    tags = reporter_tags([train["name"] for train in layout["trains"]])
    for index, sensor in enumerate(sensors(prefix, layout)):
        name = level(layout["detectors"][index]["name"])
        block = view["blocks"][index] if view else None
        yield sensor, _sensor(block)
        yield f"{prefix}track/reporter/{name}", tags.get(block["train"], "") if block else ""
        aspect = block["aspect"] if block else "red"
        yield f"{prefix}track/signalmast/{name}", f"{_MASTS[aspect]}; Lit; Unheld"
    positions = {each["name"]: each["position"] for each in view["turnouts"]} if view else {}
    for drive in drives(layout):
        for name in (turnout["name"] for turnout in drive):
            position = _TURNOUTS.get(positions.get(name, ""), UNKNOWN)
            yield f"{prefix}track/turnout/{level(name)}", position


def reporter_tags(names: list[str]) -> dict[str, str]:
    """JMRI ends a reporter's payload at the first space. Different names stay different."""
    tags = {name: name for name in names if " " not in name}
    for name in names:
        if name not in tags:
            tag = name.replace(" ", "_")
            while tag in tags.values():
                tag += "_"
            tags[name] = tag
    return tags


def _sensor(block: View | None) -> str:
    """A sensor is the block: JMRI's occupancy must not drop between two detectors."""
    if block is None:
        return UNKNOWN
    return ACTIVE if block["train"] is not None or block["obstructed"] else INACTIVE


def discovery(name: str, layout: Compiled, commands: bool) -> Iterator[tuple[str, str]]:
    base = f"macc/{name}"
    device = {"identifiers": [f"macc_{name}"], "name": layout.get("name", name), "model": "MACC"}
    for component, key, title, config in _entities(layout, base):
        config |= {"name": title, "unique_id": f"macc_{name}_{key}", "device": device}
        config["availability_topic"] = f"{base}/status"
        if component != "button":
            config["state_topic"] = f"{base}/state"
        payload = json.dumps(config) if commands or component != "button" else ""
        yield f"homeassistant/{component}/macc_{name}/{key}/config", payload


def _entities(layout: Compiled, base: str) -> Iterator[tuple[str, str, str, View]]:
    """Templates pick by index, so that no user's name is ever part of one."""

    def value(expression: str, **more: str) -> View:
        return {"value_template": "{{ " + expression + " }}", **more}

    yield "sensor", "state", "State", value("value_json.state")
    cause = "value_json.first_cause.code if value_json.first_cause else 'none'"
    yield "sensor", "first_cause", "First cause", value(cause)
    power = value("'ON' if value_json.track_power else 'OFF'", device_class="power")
    yield "binary_sensor", "track_power", "Track power", power
    for index, train in enumerate(layout["trains"]):
        key, name = identifier(train["name"]), train["name"]
        speed = value(f"value_json.trains[{index}].speed_mm_s", unit_of_measurement="mm/s")
        yield "sensor", f"speed_{key}", f"{name} speed", speed
        yield "sensor", f"block_{key}", f"{name} block", value(f"value_json.trains[{index}].block")
    for index, turnout in enumerate(each for drive in drives(layout) for each in drive):
        position = value(f"value_json.turnouts[{index}].position")
        yield "sensor", f"turnout_{identifier(turnout['name'])}", turnout["name"], position
    for words in _BUTTONS:
        press = {"command_topic": f"{base}/command", "payload_press": words}
        yield "button", words, words.capitalize(), press
