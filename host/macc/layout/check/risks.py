"""Which risks a layout's detectors cover, and for each of the others, what to fit and where."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from macc.files.toml import Key
from macc.layout.check.sight import sights_of
from macc.layout.check.words import listed
from macc.layout.file.model import Layout, Train
from macc.layout.file.risks import (
    BACKWARD_RUNAWAYS,
    FALSE_READINGS,
    LOST_CARS,
    RISKS,
    SHORT_OVERLAPS,
    STUCK_TURNOUTS,
)
from macc.layout.interlock import interlocking_of
from macc.layout.path import Mark, Path, paths_of
from macc.layout.sums import TRACK_SPREAD, WHOLE_SHARE, measures, trail_mm

UNWATCHED_MM = 60  # about a bogie: so much of a train's end, or of the rails, may carry no current
_MOST_REMEDIES = 4


class Exposure(NamedTuple):
    """Why a risk is not covered."""

    key: Key
    why: str
    remedy: str


def protection_of(layout: Layout) -> dict[str, str]:
    """For each risk: "covered", "accepted" or "open"."""
    return {risk: _protection(layout, risk) for risk in RISKS}


def exposure_to(layout: Layout, risk: str) -> Exposure | None:
    """What leaves this risk uncovered, whether or not the file accepts it.

    The key and the cause are those of the first place. The remedy covers the next few too.
    """
    if not (found := list(_EXPOSURES[risk](layout))):
        return None
    remedies = list(dict.fromkeys(each.remedy for each in found))
    if (more := len(remedies) - _MOST_REMEDIES) > 0:
        remedies[_MOST_REMEDIES:] = [f"Then check again: {more} more will be named."]
    return found[0]._replace(remedy=" ".join(remedies))


def _protection(layout: Layout, risk: str) -> str:
    if risk in layout.track.accept:
        return "accepted"
    return "open" if any(_EXPOSURES[risk](layout)) else "covered"


def _runs(layout: Layout) -> Iterator[tuple[str, Train, Path]]:
    """Spare trains too: one may be brought in at any time."""
    for name, path in paths_of(layout.network).items():
        yield name, layout.trains[name], path


def _passed(layout: Layout) -> list[str]:
    """The detectors that some train meets."""
    met = {mark.detector for _, _, path in _runs(layout) for mark in path.marks}
    return [name for name in layout.detectors if name in met]


def _of_kind(layout: Layout, names: Iterable[str], *kinds: str) -> list[str]:
    """In the layout's order, so that trains on the same track get the same advice."""
    wanted = set(names)
    return [
        name for name, each in layout.detectors.items() if name in wanted and each.kind in kinds
    ]


def longest_telling_block_mm(train: Train) -> int:
    """Over a longer one, an ordinary change of speed hides whether the train is whole."""
    return int(train.length_mm * (1 - WHOLE_SHARE) / TRACK_SPREAD)


def _lost_cars(layout: Layout) -> Iterator[Exposure]:
    for name, train, path in _runs(layout):
        if _of_kind(layout, (mark.detector for mark in path.marks), "current"):
            yield from _unpowered_ends(layout, name, train, path)
            yield from _unwatched_rails(layout, path)
        else:
            unmeasured = list(_unmeasured(layout, name, train, path))
            yield from unmeasured or _long_blocks(name, train, path)


def _unpowered_ends(layout: Layout, name: str, train: Train, path: Path) -> Iterator[Exposure]:
    for mark in path.marks:
        if layout.detectors[mark.detector].kind != "current":
            continue
        if (dead_mm := train.length_mm - trail_mm(layout, train, mark)) > UNWATCHED_MM:
            end = "first" if mark.leg % 2 else "last"
            why = f"the {end} {dead_mm} mm of {name} draw no current, so a car lost there is unseen"
            remedy = f"Give the {end} car of {name} resistor axles, and correct pickups_mm."
            yield Exposure(("trains", name, "pickups_mm"), why, remedy)


def _unwatched_rails(layout: Layout, path: Path) -> Iterator[Exposure]:
    """A lost car is safe only where it keeps a block occupied."""
    for mark, following, _ in path_blocks(path):
        if (gap_mm := _unwatched_before_mm(layout, path, mark, following)) > UNWATCHED_MM:
            between = f"between {mark.detector} and {following.detector}"
            why = f"a lost car would be unseen on {gap_mm} mm of track {between}"
            remedy = f"Let a current detector watch all the rails {between}."
            yield Exposure(("detectors", mark.detector), why, remedy)


def _unwatched_before_mm(layout: Layout, path: Path, mark: Mark, following: Mark) -> int:
    """How much of the track from one mark to the next lies beyond every current detector's end."""
    watched_mm = [
        each.span_mm - (mark.at_mm - each.at_mm) % path.lap_mm
        for each in path.marks
        if layout.detectors[each.detector].kind == "current" and each.leg == mark.leg
    ]
    return (following.at_mm - mark.at_mm) % path.lap_mm - max([0, *watched_mm])


def _unmeasured(layout: Layout, name: str, train: Train, path: Path) -> Iterator[Exposure]:
    met = [mark.detector for mark in path.marks]
    if magnets := _of_kind(layout, met, "magnet"):
        why = f"a magnet does not show that the rest of {name} has passed"
        yield Exposure(("detectors", magnets[0]), why, f"Fit beams in place of {listed(magnets)}.")
    beams = _of_kind(layout, met, "beam")
    if slow := [each for each in beams if not measures(layout, train, layout.detectors[each])]:
        why = f"{name} cannot be measured by a beam that is slow to clear"
        remedy = f"Turn down the delay of {listed(slow)}, and correct off_ms."
        yield Exposure(("detectors", slow[0], "off_ms"), why, remedy)


def _long_blocks(name: str, train: Train, path: Path) -> Iterator[Exposure]:
    most_mm = longest_telling_block_mm(train)
    if long := [mark.detector for mark, _, block_mm in path_blocks(path) if block_mm > most_mm]:
        why = f"over more than {most_mm} mm, a change of speed hides whether {name} is whole"
        remedy = f"Add a detector after {listed(long)}, so that none is over {most_mm} mm apart."
        yield Exposure(("detectors", long[0]), why, remedy)


def path_blocks(path: Path) -> Iterator[tuple[Mark, Mark, int]]:
    """Each mark, the next, and the distance between them, unless a reversal lies between."""
    for mark, following in pairwise([*path.marks, *path.marks[:1]]):
        if mark.leg == following.leg:
            yield mark, following, (following.at_mm - mark.at_mm) % path.lap_mm


def _false_readings(layout: Layout) -> Iterator[Exposure]:
    if lone := [name for name in _passed(layout) if layout.detectors[name].b is None]:
        why = "one input that reports a train in error can free the track under a stalled one"
        beams, others = _of_kind(layout, lone, "beam"), _of_kind(layout, lone, "current", "magnet")
        fits = [f"a second beam at {listed(beams)}"] if beams else []
        fits += [f"pairs of beams in place of {listed(others)}"] if others else []
        yield Exposure(("detectors", lone[0]), why, f"Fit {', and '.join(fits)}.")


def short_overlaps(layout: Layout) -> Iterator[Exposure]:
    """Between trains the overlap is always kept. Only the end of the track can cut it short."""
    worst: dict[str, tuple[int, int]] = {}
    for _, train, path in _runs(layout) if layout.network.turns_together else ():
        sights = zip(path.marks, sights_of(layout, train, path), strict=True)
        for leg, (mark, sight) in {each[0].leg: each for each in sights}.items():
            needs = (sight.overlap_mm, path.reversals_mm[leg] - mark.at_mm)
            worst[mark.detector] = max(needs, worst.get(mark.detector, needs))
    for name in layout.detectors:
        overlap_mm, room_mm = worst.get(name, (0, 0))
        if room_mm < overlap_mm:
            why = f"a runaway needs {overlap_mm} mm beyond {name}, and the track ends in {room_mm}"
            remedy = f"Move {name} {overlap_mm - room_mm} mm inward, or lengthen the track."
            yield Exposure(("detectors", name, "at_mm"), why, remedy)


def _backward_runaways(layout: Layout) -> Iterator[Exposure]:
    if others := _of_kind(layout, _passed(layout), "current", "magnet"):
        why = "only a beam sees the rear of a train that sets off the wrong way"
        yield Exposure(("detectors", others[0]), why, f"Fit beams in place of {listed(others)}.")
        return  # all else depends on where those beams are put
    for name, train, path in _runs(layout):
        yield from _unmeasured(layout, name, train, path)
    if LOST_CARS in layout.track.accept:
        why = "with lost-cars accepted, a train keeps no detector behind it to see it run backward"
        yield Exposure(("track", "accept"), why, "Take lost-cars out of accept.")
    for _, train, path in _runs(layout):
        yield from _close_after_junctions(layout, train, path)


def _close_after_junctions(layout: Layout, train: Train, path: Path) -> Iterator[Exposure]:
    """The detector that frees a junction is the one that would see the train come back to it."""
    network, sights = layout.network, sights_of(layout, train, path)
    for name in (*network.turnouts, *network.crossings):
        one, other = network.fouled(name)
        for from_mm, to_mm in (*path.spans(one), *path.spans(other)):
            leg = next(each.leg for each in path.stretches if from_mm < each.to_mm)
            beyond = [
                ((mark.at_mm - to_mm) % path.lap_mm, mark.detector, sight.overlap_mm)
                for mark, sight in zip(path.marks, sights, strict=True)
                if mark.leg == leg and (mark.at_mm >= to_mm or not path.reversals_mm)
            ]
            room_mm, detector, overlap_mm = min(beyond, default=(0, "", 0))
            if room_mm < overlap_mm:
                why = (
                    f"a train that runs backward from {detector} needs {overlap_mm} mm to stop, "
                    f"and fouls {name} after {room_mm}"
                )
                remedy = f"Move {detector} {overlap_mm - room_mm} mm further from {name}."
                yield Exposure(("detectors", detector, "at_mm"), why, remedy)


def _stuck_turnouts(layout: Layout) -> Iterator[Exposure]:
    if not layout.turnouts:
        return
    # Where the risk is accepted, no wrong way is looked for.
    accept = [risk for risk in layout.track.accept if risk != STUCK_TURNOUTS]
    wary = layout.model_copy(update={"track": layout.track.model_copy(update={"accept": accept})})
    for name in interlocking_of(wary).unguarded:
        why = f"if {name} sticks, no detector sees a train that takes its wrong way in time"
        remedy = f"Fit a contact to {name}, or a detector on each leg with room to stop beyond it."
        yield Exposure(("turnouts", name), why, remedy)


_EXPOSURES: dict[str, Callable[[Layout], Iterator[Exposure]]] = {
    LOST_CARS: _lost_cars,
    FALSE_READINGS: _false_readings,
    SHORT_OVERLAPS: short_overlaps,
    BACKWARD_RUNAWAYS: _backward_runaways,
    STUCK_TURNOUTS: _stuck_turnouts,
}
