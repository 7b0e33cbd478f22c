"""What both kinds of tree share in Open-PSA XML: names, numbers, and refusing the rest."""

import math
from collections.abc import Collection
from xml.etree.ElementTree import Element

from macc.files.schema import show
from macc.safety.trees.model import Exponential

_NOTES = ("label", "attributes")  # they change no answer


class Refusal(Exception):
    """`place` is the definition that the trouble is in."""

    def __init__(self, place: str, why: str, remedy: str) -> None:
        super().__init__(why)
        self.place = place
        self.why = why
        self.remedy = remedy


def children(element: Element, allowed: Collection[str], place: str) -> list[Element]:
    found = [child for child in element if child.tag not in _NOTES]
    for child in found:
        if child.tag not in allowed:
            tags = ", ".join(f"<{tag}>" for tag in allowed) or "nothing"
            why = f"<{child.tag}> is not supported in <{element.tag}>"
            raise Refusal(place, why, f"Here MACC reads {tags}. SCRAM reads the whole format.")
    return found


def only_child(element: Element, allowed: Collection[str], place: str) -> Element:
    found = children(element, allowed, place)
    if len(found) != 1:
        why = f"<{element.tag}> has {len(found)} parts, and needs one"
        raise Refusal(place, why, f"Give it one of: {', '.join(allowed)}.")
    return found[0]


def attribute(element: Element, key: str, place: str) -> str:
    if not (value := element.get(key, "").strip()):
        raise Refusal(place, f"<{element.tag}> has no {key}", f'Add {key}="...".')
    return value


def chance(parent: Element, mission_h: float, place: str) -> float | Exponential:
    element = only_child(parent, ("float", "int", "exponential"), place)
    if element.tag != "exponential":
        return _number(element, 1, place)
    parts = children(element, ("float", "int", "system-mission-time"), place)
    if len(parts) != 2 or parts[0].tag == "system-mission-time":
        why = "<exponential> needs a rate and then a time"
        raise Refusal(place, why, "Give a <float>, then a <float> or <system-mission-time/>.")
    rate, time = parts
    hours = mission_h if time.tag == "system-mission-time" else _number(time, math.inf, place)
    if time.get("unit", "hours") != "hours":
        raise Refusal(place, f"the unit {show(time.get('unit'))} is not supported", "Use hours.")
    return Exponential(_number(rate, math.inf, place), hours)


def _number(element: Element, most: float, place: str) -> float:
    children(element, (), place)
    text = attribute(element, "value", place)
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not (math.isfinite(value) and 0 <= value <= most):
        wanted = "a probability, from 0 to 1" if most == 1 else "a number, zero or more"
        raise Refusal(place, f"{show(text)} is not {wanted}", "Write it as in 0.02 or 2e-2.")
    return value
