"""What is joined to what."""

from collections.abc import Hashable, Iterable, Iterator

from .harness import read_harness


def join(pairs: Iterable[tuple[Hashable, Hashable]]) -> dict[Hashable, frozenset[Hashable]]:
    """Each end's net: everything that it reaches through the pairs."""
    nets: dict[Hashable, frozenset[Hashable]] = {}
    for one, other in pairs:
        net = nets.get(one, frozenset({one})) | nets.get(other, frozenset({other}))
        nets.update(dict.fromkeys(net, net))
    return nets


def wires(drawing: str) -> Iterator[tuple[str, str]]:
    """The ends of each wire, as in `Pico:GP2`. A resistor's two ends share its name."""
    harness = read_harness(drawing)

    def end(name: str, pin: int) -> str:
        part = harness.connectors[name]
        return f"{name}:{part.pinlabels[part.pins.index(pin)]}" if part.pinlabels else name

    for cable in harness.cables.values():
        for wire in cable.connections:
            yield end(wire.from_name, wire.from_pin), end(wire.to_name, wire.to_pin)
    for name, part in harness.connectors.items():
        for one, other in part.loops:
            yield end(name, one), end(name, other)
