"""From what the inputs did when each detector was tried, to what is wrong with their wiring."""

from collections.abc import Iterator
from typing import NamedTuple

from macc.commissioning.route import kind_of
from macc.layout.file.pins import CHIP_INPUTS, STATION
from macc.telemetry.track import is_network
from macc.telemetry.words import Compiled

_THEN_FLASH = "and run `macc flash`."


class Wording(NamedTuple):
    """For one kind of detector."""

    probe: str  # what it is tried with
    when: str  # it should read as occupied
    if_silent: str
    if_stuck: str
    if_joined: str


WORDINGS = {
    "beam": Wording(
        "hand",
        "when its beam is broken",
        "Check its supply and its wire, and that no lamp or other emitter shines into it.",
        "Clear and align the beam, and check its supply and its wire.",
        "Look for wires that touch, or a beam that lights another's receiver.",
    ),
    "current": Wording(
        "loco",
        "when a loco is in its block",
        "Check its supply and its wire, and that every feeder of the block passes through it.",
        "Look for a car, a lamp or a decoder that draws on the block, and for damp ballast.",
        "Look for a rail gap that has closed, a feeder on the wrong side, or wires that touch.",
    ),
    "magnet": Wording(
        "magnet",
        "when a magnet is over it",
        "Check its wire, and bring the magnet nearer. A Hall switch sees only one pole.",
        "Look for an uncoupling magnet near it, or a short in its wire.",
        "Look for wires that touch.",
    ),
}


class Fault(NamedTuple):
    kind: str  # swapped, miswired, inverted, backward, dead, stuck, noisy, joined or untested
    subjects: tuple[str, ...]
    what: str
    remedy: str


class Channel(NamedTuple):
    """An input of the board, by the name of the beam that the layout puts there."""

    name: str
    number: int
    detector: str
    side: str
    pin: str
    high: bool  # its level while the beam is broken
    wording: Wording


def channels_of(layout: Compiled) -> dict[str, Channel]:
    channels = {}
    for index, detector in enumerate(layout["detectors"]):
        for side, (source, bit, high) in enumerate(detector["channels"]):
            name, pin = f"{detector['name']}.{'ab'[side]}", pin_name(layout, source, bit)
            number, wording = 2 * index + side, WORDINGS[kind_of(detector)]
            channels[name] = Channel(
                name, number, detector["name"], "ab"[side], pin, bool(high), wording
            )
    return channels


def pin_name(layout: Compiled, source: int, bit: int) -> str:
    if source == 0:
        return f"GP{bit}"
    if source > len(layout["expanders"]):
        return f"{STATION}.{layout['station_sensors'][bit]}"
    chip = layout["expanders"][source - 1]
    label = next(label for label, each in CHIP_INPUTS[chip["chip"]].items() if each == bit)
    return f"{chip['name']}.{label}"


class Survey:
    """`answers` has, for each detector that was tried, the inputs that changed, in their order."""

    def __init__(self, layout: Compiled) -> None:
        self.channels = channels_of(layout)
        self._way = "the segment's way" if is_network(layout) else "the way that trains run"
        self.answers: dict[str, list[str]] = {}
        self.occupied_at_rest: set[str] = set()
        self.noisy: set[str] = set()

    def own(self, detector: str) -> list[str]:
        return [name for name, each in self.channels.items() if each.detector == detector]

    def wording(self, detector: str) -> Wording:
        return self.channels[f"{detector}.a"].wording

    def is_right(self, detector: str) -> bool:
        own = self.own(detector)
        return self.answers[detector] == own and not self.occupied_at_rest & set(own)

    def faults(self) -> list[Fault]:
        wired = self._wired()
        return [
            *self._crossed(wired),
            *self._inverted(wired),
            *self._silent(wired),
            *self._joined(),
            *map(self._flickers, sorted(self.noisy)),
        ]

    def _wired(self) -> dict[str, str]:
        """For each beam that answered, the input on which it did."""
        wired: dict[str, str] = {}
        for detector, seen in self.answers.items():
            own = self.own(detector)
            if len(seen) == len(own):
                wired |= zip(own, seen, strict=True)
            elif len(seen) == 1:  # nothing shows which beam it was, so take the likelier
                wired[f"{detector}.{self.channels[seen[0]].side}"] = seen[0]
        return wired

    def _crossed(self, wired: dict[str, str]) -> Iterator[Fault]:
        left = {beam: found for beam, found in wired.items() if beam != found}
        while left:
            beam, found = next(iter(left.items()))
            one, other = self.channels[beam], self.channels[found]
            ours, theirs = self.own(one.detector), self.own(other.detector)
            whole = ours != theirs and [left.get(each) for each in ours + theirs] == theirs + ours
            if whole or left.get(found) == beam:
                beams = ours + theirs if whole else [beam, found]
                pair = (one.detector, other.detector) if whole else (beam, found)
                what = f"{pair[0]} and {pair[1]} are swapped"
                if ours == theirs:
                    what += f", unless your hand went against {self._way}"
                yield Fault(
                    "swapped", pair, what, self._rewire("Exchange their wires", beams, left)
                )
            else:
                beams = [beam]
                what = f"{beam} answers on {other.pin}, which the layout gives to {found}"
                move = f"Move its wire to {one.pin}"
                yield Fault("miswired", (beam,), what, self._rewire(move, beams, left))
            for each in beams:
                del left[each]

    def _rewire(self, by_hand: str, beams: list[str], wired: dict[str, str]) -> str:
        keys = (
            f'{self.channels[beam].side} = "{self.channels[wired[beam]].pin}" '
            f"for {self.channels[beam].detector}"
            for beam in beams
        )
        return f"{by_hand}. Or write {', '.join(keys)}, {_THEN_FLASH}"

    def _inverted(self, wired: dict[str, str]) -> Iterator[Fault]:
        """A beam on another's input is read by that one's `occupied`, which is allowed for."""
        for detector in self.answers:
            heard = [beam for beam in self.own(detector) if beam in wired]
            wrong = [beam for beam in heard if self._is_inverted(beam, wired[beam])]
            if not wrong:
                continue
            level = "low" if self.channels[wrong[0]].high else "high"
            subject = detector if wrong == heard else wrong[0]
            remedy = f'Write occupied = "{level}" for {detector}, {_THEN_FLASH}'
            if wrong != heard:
                remedy = "Both beams of a detector must work alike: change this one's sensor."
            what = f"{subject} is inverted: it goes {level} {self.channels[wrong[0]].wording.when}"
            yield Fault("inverted", (subject,), what, remedy)

    def _is_inverted(self, beam: str, found: str) -> bool:
        goes_high = self.channels[found].high != (found in self.occupied_at_rest)
        return goes_high != self.channels[beam].high

    def _silent(self, wired: dict[str, str]) -> Iterator[Fault]:
        for detector, seen in self.answers.items():
            own = self.own(detector)
            if len(seen) > len(own):
                continue
            for beam in (each for each in own if each not in wired and each not in self.noisy):
                where, wording = f"{beam} ({self.channels[beam].pin})", self.channels[beam].wording
                if beam in self.occupied_at_rest and beam not in wired.values():
                    yield Fault("stuck", (beam,), f"{where} is stuck at occupied", wording.if_stuck)
                else:
                    what = f"{where} is dead: it saw no {wording.probe}"
                    yield Fault("dead", (beam,), what, wording.if_silent)

    def _joined(self) -> Iterator[Fault]:
        for detector, seen in self.answers.items():
            if len(seen) > len(self.own(detector)):
                wording = self.wording(detector)
                what = f"A {wording.probe} at {detector} changes all of {', '.join(seen)}"
                yield Fault("joined", (detector,), what, wording.if_joined)

    def _flickers(self, name: str) -> Fault:
        what = f"{name} ({self.channels[name].pin}) flickers with nothing there"
        remedy = "Fix its wire, shade it from lamps, and keep it away from the track bus."
        return Fault("noisy", (name,), what, remedy)
