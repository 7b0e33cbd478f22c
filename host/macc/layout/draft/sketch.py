"""What a plan leaves open about its trains, filled in."""

import math
from dataclasses import dataclass

from macc.errors import InputError
from macc.layout.check.rules.kinds import MAGNET_MM_S
from macc.layout.draft.plan import TO_THE_END, Plan, flag, one_each
from macc.layout.file.model import MAX_SPEED_MM_S
from macc.layout.file.scales import RATIOS, ratio_of
from macc.layout.file.trains import USUAL_TOLERANCE
from maccfw.tables.path import PLACED_NEAR_MM

B_OFFSET_MM = 40
SHORTEST_BLOCK_MM = 160  # a train starts up to 150 mm into its block

# For HO. Until a train is measured it is taken to be fast, and slow to stop.
_PROFILE = ((4, 15), (30, 150), (60, 320), (90, 500), (126, 700))
_TRAIN_MM, _BLOCK_MM, _SAFETY_MM, _CLEAR_MM = 600, 800, 250, 200
_CRUISE_MM_S, _MAX_MM_S = 180, 260
_FIRST_PICKUP_MM, _LAST_PICKUP_MM, _MAGNET_MM = 25, 150, 40
_USED_SHARE = 0.85  # of its top speed, so that a train has some in hand on a hill
_NAMES = "ABCEFGHJKLMNPQRS"  # D is for detectors, and I and O look like digits


@dataclass(frozen=True)
class SketchedTrain:
    address: int
    length_mm: int
    pickups_mm: list[int]  # empty unless the detectors need them
    magnet_mm: int | None


@dataclass(frozen=True)
class Sketch:
    plan: Plan
    size: float  # 1 for HO
    trains: dict[str, SketchedTrain]
    top_mm_s: int
    is_slowed: bool  # the owner must make that top speed true, with CV5

    @property
    def profile(self) -> list[list[int]]:
        return [[step, round(mm_s * self.top_mm_s / _PROFILE[-1][1])] for step, mm_s in _PROFILE]

    @property
    def usual_max_mm_s(self) -> int:
        return tidy(_MAX_MM_S * self.size)

    @property
    def max_mm_s(self) -> int:
        return min(self.usual_max_mm_s, tidy(_USED_SHARE * self.top_mm_s))

    @property
    def cruise_mm_s(self) -> int:
        return tidy(_CRUISE_MM_S * self.size * self.max_mm_s / self.usual_max_mm_s)

    @property
    def safety_mm(self) -> int:
        return tidy(_SAFETY_MM * self.size)

    @property
    def block_mm(self) -> int:
        return tidy(_BLOCK_MM * self.size)

    @property
    def clear_mm(self) -> int:
        return self.plan.clear_mm or tidy(_CLEAR_MM * self.size)

    @property
    def beams_mm(self) -> int:
        """From a detector's first channel to its last."""
        return B_OFFSET_MM if self.plan.has_pairs else 0


def sketch_of(plan: Plan) -> Sketch:
    size = RATIOS["HO"] / ratio_of(plan.scale, flag("scale"))
    guess_mm_s = min(round(_PROFILE[-1][1] * size), MAX_SPEED_MM_S)
    top_mm_s = plan.top_mm_s or guess_mm_s
    if plan.kind == "magnets" and not plan.top_mm_s:
        top_mm_s = min(top_mm_s, math.floor(MAGNET_MM_S / (1 + USUAL_TOLERANCE)))
    return Sketch(plan, size, _trains(plan, size), top_mm_s, top_mm_s < guess_mm_s)


def tidy(length_mm: float) -> int:
    return 10 * round(length_mm / 10)


def tidy_up(length_mm: float) -> int:
    return 10 * math.ceil(length_mm / 10)


def spread(first_mm: int, last_mm: int, count: int) -> list[int]:
    step_mm = (last_mm - first_mm) / (count - 1)
    return [*(first_mm + tidy(step_mm * index) for index in range(count - 1)), last_mm]


def _trains(plan: Plan, size: float) -> dict[str, SketchedTrain]:
    count = plan.train_count
    addresses = plan.addresses or range(3, 3 + count)
    lengths_mm = one_each(plan.train_length_mm or [tidy(_TRAIN_MM * size)], count)

    def behind_front_mm(key: str, index: int, guess_mm: float) -> int:
        given: list[int] = one_each(getattr(plan, key), count)
        if given and given[index] > lengths_mm[index]:
            why = f"{given[index]} mm is beyond the end of a train of {lengths_mm[index]} mm"
            raise InputError(flag(key), why, "Measure back from the train's front.")
        return given[index] if given else round(guess_mm)

    trains = {}
    for index, (address, length_mm) in enumerate(zip(addresses, lengths_mm, strict=True)):
        pickups_mm, magnet_mm = [], None
        if plan.kind == "current":
            bogie_mm = min(_FIRST_PICKUP_MM * size, PLACED_NEAR_MM, length_mm / 4)
            first_mm = behind_front_mm("first_pickup_mm", index, bogie_mm)
            end_mm = max(first_mm, round(length_mm - bogie_mm))
            loco_mm = min(max(first_mm, _LAST_PICKUP_MM * size), end_mm)
            last_mm = behind_front_mm("last_pickup_mm", index, loco_mm)
            pickups_mm = [first_mm, end_mm if last_mm == TO_THE_END else last_mm]
        if plan.kind == "magnets":
            magnet_mm = behind_front_mm("magnet_mm", index, min(_MAGNET_MM * size, length_mm / 2))
        trains[_NAMES[index]] = SketchedTrain(address, length_mm, pickups_mm, magnet_mm)
    return trains
