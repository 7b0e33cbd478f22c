"""Open-PSA XML: and, or, at-least, house events, constant and exponential probabilities."""

from collections.abc import Iterator
from graphlib import CycleError
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from macc.errors import InputError
from macc.files import decode, read_bytes
from macc.files.schema import show, suggest
from macc.files.xml import declared_encoding, parse_xml
from macc.safety.trees.elements import Refusal, attribute, chance, children, only_child
from macc.safety.trees.model import FaultTrees, Formula
from macc.safety.trees.sequences import Sequences, read_sequences

MISSION_H = 8760.0  # a year, as in SCRAM

_MAX_BYTES = 20_000_000
_EVENTS = ("define-basic-event", "define-house-event")
_IN_TREES = ("define-gate", *_EVENTS, "define-component")
_CONTAINERS = {"define-fault-tree": _IN_TREES, "define-component": _IN_TREES, "model-data": _EVENTS}
_IN_ROOT = ("define-fault-tree", "model-data", "define-event-tree", "define-initiating-event")
_CONNECTIVES = ("and", "or", "atleast")
_FORMULAS = (*_CONNECTIVES, "event", "gate", "basic-event", "house-event")


class Model(NamedTuple):
    trees: FaultTrees
    sequences: dict[str, Sequences]  # by initiating event


class _Definition(NamedTuple):
    element: Element
    scope: tuple[str, ...]  # the fault tree and the components that it is in
    name: str
    private: bool

    @property
    def path(self) -> str:
        return ".".join((*self.scope, self.name))

    @property
    def id(self) -> str:
        return self.path if self.private else self.name


def read_open_psa(path: Path | str, mission_h: float = MISSION_H) -> Model:
    data, where = read_bytes(path, _MAX_BYTES), str(path)
    root = parse_xml(decode(data, where, declared_encoding(data)).text, where)
    try:
        if root.tag != "opsa-mef":
            raise Refusal("", f"it begins with <{root.tag}>, not <opsa-mef>", "Name Open-PSA XML.")
        return Model(_Reader(root, mission_h).trees(), read_sequences(root, mission_h))
    except Refusal as refusal:
        place = f"{where}, {refusal.place}" if refusal.place else where
        raise InputError(place, refusal.why, refusal.remedy) from None


def _definitions(parent: Element, scope: tuple[str, ...], private: bool) -> Iterator[_Definition]:
    place = ".".join(scope)
    for element in children(parent, _CONTAINERS.get(parent.tag, _IN_ROOT), place):
        hidden = element.get("role", "private" if private else "public") == "private"
        if element.tag == "model-data":
            yield from _definitions(element, (), False)
        elif element.tag in _CONTAINERS:
            yield from _definitions(element, (*scope, attribute(element, "name", place)), hidden)
        elif element.tag in _IN_TREES:
            yield _Definition(element, scope, attribute(element, "name", place), hidden)


class _Reader:
    def __init__(self, root: Element, mission_h: float) -> None:
        self._mission_h = mission_h
        self._by_id: dict[str, _Definition] = {}
        self._by_path: dict[str, _Definition] = {}
        for each in _definitions(root, (), False):
            if each.id in self._by_id or each.path in self._by_path:
                raise Refusal(each.id, "this name is defined twice", "Rename or remove one.")
            self._by_id[each.id] = self._by_path[each.path] = each

    def trees(self) -> FaultTrees:
        trees = FaultTrees()
        for name, each in self._by_id.items():
            element = each.element
            if label := " ".join(element.findtext("label", "").split()):
                trees.labels[name] = label
            if element.tag == "define-gate":
                formula = self._formula(only_child(element, _FORMULAS, name), each)
                trees.gates[name] = Formula.any_of(formula) if isinstance(formula, str) else formula
            elif element.tag == "define-basic-event":
                trees.basic_events[name] = chance(element, self._mission_h, name)
            else:
                trees.house_events[name] = _state(element, name)
        try:
            trees.bottom_up()
        except CycleError as cycle:
            gates = cycle.args[1][::-1]
            why = f"the gates form a cycle: {' > '.join(gates[:12])}"
            raise Refusal(gates[0], why, "No gate may be its own input.") from None
        return trees

    def _formula(self, element: Element, gate: _Definition) -> str | Formula:
        if element.tag not in _CONNECTIVES:
            return self._resolve(element, gate)
        inputs = tuple(self._formula(each, gate) for each in children(element, _FORMULAS, gate.id))
        if not inputs:
            raise Refusal(gate.id, f"<{element.tag}> has no inputs", "Add some, or remove it.")
        if element.tag != "atleast":
            return Formula(1 if element.tag == "or" else len(inputs), inputs)
        least = attribute(element, "min", gate.id)
        if least not in map(str, range(1, len(inputs) + 1)):
            why = f"at least {show(least)} of {len(inputs)} inputs makes no sense"
            raise Refusal(gate.id, why, f"Write a min from 1 to {len(inputs)}.")
        if len(set(inputs)) < len(inputs):
            raise Refusal(gate.id, "<atleast> has an input twice", "Remove one of the two.")
        return Formula(int(least), inputs)

    def _resolve(self, reference: Element, gate: _Definition) -> str:
        """A name means something in the gate's own container first, and then anything public."""
        children(reference, (), gate.id)
        name = attribute(reference, "name", gate.id)
        kind = reference.get("type", reference.tag)
        nearby = self._by_path.get(".".join((*gate.scope, name)))
        for each in (nearby, self._by_id.get(name), self._by_path.get(name)):
            if each and kind in ("event", each.element.tag.removeprefix("define-")):
                return each.id
        remedy = "Refer to it as what it is." if name in self._by_id else suggest(name, self._by_id)
        raise Refusal(gate.id, f"there is no {kind} {show(name)}", remedy)


def _state(house_event: Element, name: str) -> bool:
    """The format makes a house event false unless it says otherwise."""
    if not children(house_event, ("constant",), name):
        return False
    value = attribute(only_child(house_event, ("constant",), name), "value", name)
    if value not in ("true", "false", "1", "0"):
        raise Refusal(name, f"{show(value)} is not a state", 'Write "true" or "false".')
    return value in ("true", "1")
