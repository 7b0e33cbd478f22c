"""Something that stands on the track: a train, a tail that it left, or a buffer."""

import math

from macc.world.cars import Solids
from macc.world.lanes import Cover, Footing

OVERLAP_MM = 1.0  # a body that reaches no further than this into anything has only touched it


def seconds_to_cover(distance_mm: float, speed_mm_s: float, accel_mm_s2: float) -> float:
    """When this much has first been gained; infinite if never."""
    if distance_mm <= 0:
        return 0.0
    square = speed_mm_s * speed_mm_s + 2 * accel_mm_s2 * distance_mm
    if square < 0 or (both_mm_s := speed_mm_s + math.sqrt(square)) <= 0:
        return math.inf
    return 2 * distance_mm / both_mm_s


class Body:
    """It moves in pieces of steady acceleration, and never turns round within a piece.

    It keeps its own count of distance, along its own way, which its footing ties to the track. Its
    front is the end with the higher count, whichever way it runs.
    """

    def __init__(
        self, name: str, footing: Footing, front_mm: float, length_mm: float, solids: Solids
    ) -> None:
        self.name = name
        self.footing = footing
        self.length_mm = length_mm
        self.solids = solids
        self.fittings: dict[str, Solids] = {}  # by the kind of sensor that they act on
        self.dirt = 0  # while there is any under its wheels, it draws no current
        self.wrecked = False
        self.parted_from: Body | None = None  # a tail's train
        self.direction = 0  # 1 with its front leading, -1 with its rear, 0 at rest
        self.heading = 1  # the last direction that was not 0
        self.since_us = 0
        self.from_mm = front_mm
        self.from_mm_s = 0.0
        self.accel_mm_s2 = 0.0

    def seen_by(self, kind: str) -> Solids:
        """The parts of it that act on a sensor of this kind."""
        match kind:
            case "beam":
                return self.solids
            case "whole":
                return [(0, self.length_mm)]
            case "middle":
                return [(self.length_mm / 2, self.length_mm / 2)]
            case "flank":
                inset_mm = min(OVERLAP_MM, self.length_mm / 4)
                return [(inset_mm, self.length_mm - inset_mm)]
            case "current" if self.dirt:
                return []
        return self.fittings.get(kind, [])

    def front_mm(self, now_us: int) -> float:
        seconds = (now_us - self.since_us) * 1e-6
        return self.from_mm + seconds * (self.from_mm_s + 0.5 * self.accel_mm_s2 * seconds)

    def rear_mm(self, now_us: int) -> float:
        return self.front_mm(now_us) - self.length_mm

    def ends_mm(self, now_us: int) -> tuple[float, float]:
        """Its lower and higher end, as places on its lane."""
        front_mm = self.footing.along_mm(self.front_mm(now_us))
        if self.footing.sign > 0:
            return front_mm - self.length_mm, front_mm
        return front_mm, front_mm + self.length_mm

    def covers(self, now_us: int) -> list[Cover]:
        """The track under it, from its rear to its front."""
        return self.footing.lane.covers(*self.ends_mm(now_us))[:: self.footing.sign]

    def overlaps(self, other: "Body", now_us: int) -> bool:
        lane = self.footing.lane
        ends_mm = self.ends_mm(now_us), other.ends_mm(now_us)
        return lane is other.footing.lane and lane.overlap(*ends_mm)

    def speed_mm_s(self, now_us: int) -> float:
        return self.from_mm_s + self.accel_mm_s2 * (now_us - self.since_us) * 1e-6

    def begin_piece(self, now_us: int, speed_mm_s: float, accel_mm_s2: float) -> None:
        self.from_mm = self.front_mm(now_us)
        self.since_us = now_us
        self.from_mm_s = speed_mm_s
        self.accel_mm_s2 = accel_mm_s2
        way = speed_mm_s or accel_mm_s2
        self.direction = (way > 0) - (way < 0)
        self.heading = self.direction or self.heading

    def part(self, now_us: int, tail_mm: float) -> "Body":
        """Give up this much of the trailing end, as a body at rest."""
        front_mm, kept_mm = self.front_mm(now_us), self.length_mm - tail_mm
        if self.heading > 0:
            tail_from_mm, kept_from_mm = kept_mm, 0.0
        else:
            tail_from_mm, kept_from_mm = 0.0, tail_mm
        solids = _within(self.solids, tail_from_mm, tail_mm)
        tail = Body(f"{self.name}.tail", self.footing, front_mm - tail_from_mm, tail_mm, solids)
        tail.parted_from = self
        self.solids = _within(self.solids, kept_from_mm, kept_mm)
        for kind, parts in self.fittings.items():
            tail.fittings[kind] = _within(parts, tail_from_mm, tail_mm)
            self.fittings[kind] = _within(parts, kept_from_mm, kept_mm)
        self.length_mm = kept_mm
        self.from_mm -= kept_from_mm
        return tail


def _within(solids: Solids, from_mm: float, length_mm: float) -> Solids:
    cut = ((max(a - from_mm, 0), min(b - from_mm, length_mm)) for a, b in solids)
    return [(a, b) for a, b in cut if a < b]
