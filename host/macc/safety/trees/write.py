"""Fault trees as Open-PSA XML."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from macc.safety.trees.model import Exponential, FaultTrees, Formula


def to_xml(trees: FaultTrees, name: str) -> bytes:
    root = Element("opsa-mef")
    tree = SubElement(root, "define-fault-tree", name=name)
    for gate, formula in trees.gates.items():
        _formula(trees, _define(trees, tree, "gate", gate), formula)
    data = SubElement(root, "model-data")
    for event, chance in trees.basic_events.items():
        _chance(_define(trees, data, "basic-event", event), chance)
    for event, state in trees.house_events.items():
        SubElement(_define(trees, data, "house-event", event), "constant", value=str(state).lower())
    indent(root)
    xml: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return xml + b"\n"


def _define(trees: FaultTrees, parent: Element, kind: str, name: str) -> Element:
    element = SubElement(parent, f"define-{kind}", name=name)
    if name in trees.labels:
        SubElement(element, "label").text = trees.labels[name]
    return element


def _formula(trees: FaultTrees, parent: Element, formula: str | Formula) -> None:
    if isinstance(formula, str):
        event = "basic-event" if formula in trees.basic_events else "house-event"
        SubElement(parent, "gate" if formula in trees.gates else event, name=formula)
        return
    if len(formula.inputs) > 1:  # the format wants a lone input bare
        least = {"min": str(formula.least)} if formula.connective == "atleast" else {}
        parent = SubElement(parent, formula.connective, least)
    for each in formula.inputs:
        _formula(trees, parent, each)


def _chance(parent: Element, chance: float | Exponential) -> None:
    if isinstance(chance, Exponential):
        parent = SubElement(parent, "exponential")
        _chance(parent, chance.rate_per_h)
        _chance(parent, chance.hours)
    else:
        SubElement(parent, "float", value=repr(chance))
