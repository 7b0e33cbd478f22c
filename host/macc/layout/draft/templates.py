"""The track plans with turnouts: their segments, their detectors and each train's route."""

import math
from collections.abc import Callable
from itertools import pairwise

from macc.errors import InputError
from macc.layout.draft.placing import Aims, Placer, Waiting
from macc.layout.draft.plan import flag, one_each
from macc.layout.draft.render import Halt, Segment, Spot, Track, Working
from macc.layout.draft.sketch import Sketch, tidy
from macc.layout.file.model import Layout

_STATION_DWELL_S, _YARD_DWELL_S = 10, 20
_LEAD_SHARE = 1.5  # of clear_mm: from one turnout of a ladder to the next
_GUESSED = "a guess: measure it"

_PASSING = r"""
    .--------------<--- Main ---<--------------.
    '-->-- West ------- Through ------- East --'
               \_______  Loop  ________/"""
_STAGING = r"""
    .--------------<--- Main ---<--------------.
    '-->-- In1 --------- Road1 --------- Out1 -'   Every turnout is thrown for its own
              \ In2 ---- Road2 ---- Out2 /         road, and closed for those beyond.
                   \____  ...  ____/"""
_SINGLE = r"""
    |--- West --- W ---->-- North -->---- E --- East ---|
                   \____<__ South __<____/"""


class _Builder:
    def __init__(self, sketch: Sketch, trial: Layout, aims: Aims) -> None:
        self.sketch, self.plan = sketch, sketch.plan
        self.names = list(sketch.trains)
        self.segments: dict[str, Segment] = {}
        self.spots: dict[str, Spot] = {}
        self._trial, self._aims = trial, aims

    def placer(self, names: list[str]) -> Placer:
        return Placer(self.sketch, self._trial, names, self._aims)

    def waiting_lengths_mm(self, users: dict[str, list[str]]) -> dict[str, int]:
        """By track, given the trains that use each."""
        placers = {track: self.placer(names) for track, names in users.items()}
        ample_mm = max(each.least_waiting_mm + each.ample_spare_mm for each in placers.values())
        given = one_each(self.plan.loop_mm or [_round_up(ample_mm)], len(users))
        lengths_mm = dict(zip(users, given, strict=True))
        for track, placer in placers.items():
            if lengths_mm[track] < placer.least_waiting_mm:
                why = (
                    f"{track} is {lengths_mm[track]} mm long, and a train needs "
                    f"{placer.least_waiting_mm} to wait there, clear of both turnouts"
                )
                raise InputError(flag("loop_mm"), why, "Lengthen it, or shorten the trains.")
        return lengths_mm

    def require_length(self, track: str, length_mm: int, least_mm: int) -> None:
        if length_mm < least_mm:
            why = f"this leaves {max(0, length_mm)} mm for {track}, which needs {least_mm}"
            raise InputError(flag("length_mm"), why, "Lengthen the track, or shorten the loop.")

    def fit(self, track: str, prefix: str, places_mm: list[int], up: bool = True) -> dict[int, str]:
        """Adds detectors at these places along the way that trains run, and names them."""
        segment = self.segments[track]
        # A turnout's own rails cannot be shared between two blocks, so none watches them.
        is_leg = segment.to.endswith((".closed", ".thrown"))
        end_mm = segment.length_mm - (self.sketch.clear_mm if is_leg else 0)
        is_current = self.plan.kind == "current"
        spots = {}
        for at_mm, next_mm in pairwise([*places_mm, end_mm]):
            to_mm = next_mm if is_current else at_mm + self.sketch.beams_mm
            ends_mm = (
                (at_mm, to_mm) if up else (segment.length_mm - to_mm, segment.length_mm - at_mm)
            )
            spots[at_mm] = Spot(track, ends_mm[0], ends_mm[1] if is_current else None)
        in_order = sorted(spots, key=spots.__getitem__)
        names = {at_mm: f"{prefix}{number}" for number, at_mm in enumerate(in_order, 1)}
        self.spots |= {name: spots[at_mm] for at_mm, name in names.items()}
        return names

    def fit_waiting(
        self, track: str, prefix: str, names: list[str], up: bool = True
    ) -> tuple[str, Waiting]:
        """With the detector past which a train waits."""
        waiting = self.placer(names).on_waiting_track(self.segments[track].length_mm)
        return self.fit(track, prefix, waiting.places_mm, up)[waiting.wait_mm], waiting

    def fit_main(self, ends: tuple[str, str], station_mm: int, standing: list[str]) -> list[str]:
        """The rest of an oval. Gives a start for each train that stands on it, leader first."""
        placer = self.placer(self.names)
        ample_mm = _round_up(placer.least_main_mm(len(standing) + 2))
        length_mm = self.plan.length_mm - station_mm if self.plan.length_mm else ample_mm
        self.require_length("the main line", length_mm, placer.least_main_mm(0))
        self.segments = {"Main": Segment(length_mm, *ends), **self.segments}
        others, self.spots = self.spots, {}
        names = list(self.fit("Main", "M", placer.on_main(length_mm)).values())
        self.spots |= others
        last, count = len(names) - 2, len(standing)
        return [names[max(0, last - index * last // count)] for index in range(count)]

    def track(
        self,
        picture: str,
        turnouts: list[str],
        workings: dict[str, Working],
        halts: dict[str, Halt],
    ) -> Track:
        return Track(self.spots, workings, 0, picture, self.segments, turnouts, halts)


def _round_up(length_mm: int) -> int:
    return 100 * math.ceil(length_mm / 100)


def _passing(build: _Builder) -> Track:
    """The last train calls in the loop, and the others run through. A lone one does both."""
    first, local = build.names[0], build.names[-1]
    users = {"Through": build.names[:-1] or [first], "Loop": [local]}
    lengths_mm = build.waiting_lengths_mm(users)
    for track, leg in zip(users, ("closed", "thrown"), strict=True):
        build.segments[track] = Segment(lengths_mm[track], f"West.{leg}", f"East.{leg}")
    through, _ = build.fit_waiting("Through", "T", users["Through"])
    loop, waiting = build.fit_waiting("Loop", "L", users["Loop"])
    standing = build.names[1:-1]
    starts = build.fit_main(("East.toe", "West.toe"), lengths_mm["Through"], standing)
    workings = {
        name: Working(start, ["Main", "Through"])
        for name, start in zip(standing, starts, strict=True)
    }
    if first == local:
        workings[first] = Working(through, ["Through", "Main", "Loop", "Main"])
    else:
        workings[first] = Working(through, ["Through", "Main"])
        workings[local] = Working(loop, ["Loop", "Main"])
    halts = {"Station": Halt(loop, waiting.stop_past_mm, _STATION_DWELL_S)}
    return build.track(_PASSING, ["West", "East"], workings, halts)


def _staging(build: _Builder) -> Track:
    if len(build.names) < 2:
        why = "a staging yard has a track for each train, and so needs two or more"
        raise InputError(flag("trains"), why, "Run more, or choose the shape passing.")
    users = {f"Road{number}": [name] for number, name in enumerate(build.names, 1)}
    lengths_mm, last = build.waiting_lengths_mm(users), len(users) - 1
    lead_mm = tidy(_LEAD_SHARE * build.sketch.clear_mm)
    workings, halts = {}, {}
    for number, (road, (name,)) in enumerate(users.items(), 1):
        turnout, leg = (number, "thrown") if number <= last else (last, "closed")
        build.segments[road] = Segment(
            lengths_mm[road], f"In{turnout}.{leg}", f"Out{turnout}.{leg}"
        )
        start, waiting = build.fit_waiting(road, f"R{number}_", [name])
        ladder = range(2, turnout + 1)
        exits, leads = [f"Exit{n}" for n in reversed(ladder)], [f"Lead{n}" for n in ladder]
        workings[name] = Working(start, [road, *exits, "Main", *leads])
        halts[f"Yard{number}"] = Halt(start, waiting.stop_past_mm, _YARD_DWELL_S)
    for n in range(2, last + 1):
        build.segments[f"Lead{n}"] = Segment(lead_mm, f"In{n - 1}.closed", f"In{n}.toe", _GUESSED)
        build.segments[f"Exit{n}"] = Segment(lead_mm, f"Out{n}.toe", f"Out{n - 1}.closed", _GUESSED)
    build.fit_main(("Out1.toe", "In1.toe"), lengths_mm["Road1"], [])
    turnouts = [f"In{n}" for n in range(1, last + 1)] + [f"Out{n}" for n in range(last, 0, -1)]
    return build.track(_STAGING, turnouts, workings, halts)


def _single(build: _Builder) -> Track:
    """Trains take North on the way east, and South on the way back."""
    plan, names = build.plan, build.names
    if len(names) > 2:
        why = f"a single line with one loop has room for two trains, and there are {len(names)}"
        raise InputError(flag("trains"), why, "Run one or two, or choose the shape line.")
    lengths_mm = build.waiting_lengths_mm({"North": names, "South": names})
    placer = build.placer(names)
    ample_mm = _round_up(placer.least_dead_end_mm + 2 * placer.ample_spare_mm)
    ends_mm = plan.length_mm - lengths_mm["North"]
    west_mm = plan.west_mm or (ends_mm // 2 if plan.length_mm else ample_mm)
    east_mm = ends_mm - west_mm if plan.length_mm else ample_mm
    build.require_length("the west end", west_mm, placer.least_dead_end_mm)
    build.require_length("the east end", east_mm, placer.least_dead_end_mm)
    build.segments = {
        "West": Segment(west_mm, "end", "W.toe"),
        "North": Segment(lengths_mm["North"], "W.closed", "E.closed"),
        "South": Segment(lengths_mm["South"], "W.thrown", "E.thrown"),
        "East": Segment(east_mm, "E.toe", "end"),
    }
    build.fit("West", "W", placer.on_dead_end(west_mm), up=False)
    north, _ = build.fit_waiting("North", "N", names)
    south, _ = build.fit_waiting("South", "S", names, up=False)
    build.fit("East", "E", placer.on_dead_end(east_mm))
    eastward, westward = ["North", "East", "reverse"], ["South", "West", "reverse"]
    both = Working(north, eastward + westward), Working(south, westward + eastward, "down")
    return build.track(_SINGLE, ["W", "E"], dict(zip(names, both, strict=False)), {})


_TEMPLATES: dict[str, Callable[[_Builder], Track]] = {
    "passing": _passing,
    "staging": _staging,
    "single": _single,
}


def track_for(sketch: Sketch, trial: Layout, aims: Aims) -> Track:
    """Raises InputError if some track is too short for these aims."""
    return _TEMPLATES[sketch.plan.shape](_Builder(sketch, trial, aims))
