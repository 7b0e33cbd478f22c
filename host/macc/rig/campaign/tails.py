"""The truth about a lost tail, as far as the stated limits ask for it."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from macc.rig.campaign.limits import NOTICED_TAIL, Tail
from macc.world.lanes import Lane
from macc.world.world import World

_SAMPLE_US = 50_000


class _Sample(NamedTuple):
    at_s: float
    front_mm: float  # by its own count
    lane: Lane
    ends_mm: tuple[float, float]
    heading: int
    speed_mm_s: float
    is_stalled: bool

    def is_over(self, segment: str, *places_mm: float) -> bool:
        if segment not in self.lane:
            return False
        low_mm, high_mm = sorted(self.lane.along_mm(segment, each) for each in places_mm)
        return self.lane.overlap(self.ends_mm, (low_mm, high_mm))


class _Passage(NamedTuple):
    """One train's time over one detector."""

    left_s: float
    meeting: tuple[str, int]  # the detector, and the train's heading
    is_whole: bool  # the train did not begin the run on it
    stalled: bool
    seeming_mm: float  # its time there, less any ordered stand, at the highest speed


class Journeys:
    """Notes where every train is, and whether it is stalled, from now on."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._samples: dict[str, list[_Sample]] = {name: [] for name in world.trains}
        self._lengths_mm = {name: loco.body.length_mm for name, loco in world.trains.items()}
        self._sample(world.now_us)

    def tail(self, train: str, parted_s: float, harm_s: float, backed_into: bool) -> Tail:
        """What happened between a parting and its first collision or breach."""
        filed_mm = self._world.layout.trains[train].length_mm
        since = [each for each in self._samples[train] if parted_s < each.at_s <= harm_s]
        passages = sorted(self._passages(train))
        met = {each.meeting for each in passages if each.left_s <= parted_s and each.is_whole}
        # A detector that the tail stays on is left at the parting, and measures nothing.
        first_s = since[0].at_s if since else harm_s
        measured = [each for each in passages if first_s < each.left_s <= harm_s]
        whole_mm = (1 - NOTICED_TAIL) * filed_mm
        hidden = [each.stalled and each.seeming_mm > whole_mm for each in measured]
        is_first_lap = bool(measured) and measured[0].meeting not in met
        runs_mm = (abs(each.front_mm - since[0].front_mm) for each in since)
        return Tail(
            backed_mm=max(runs_mm, default=0) if backed_into else None,
            mismeasured_mm=self._mismeasured_mm(train) if is_first_lap else 0,
            hidden=bool(hidden) and all(hidden),
        )

    def _mismeasured_mm(self, train: str) -> float:
        """By how much the file's errors can make this train seem longer than it should."""
        world = self._world
        sites = world.network.detectors.items()
        errors_mm = [world.channels[f"{name}.a"].designed_mm - site.at_mm for name, site in sites]
        longer_mm = self._lengths_mm[train] - world.layout.trains[train].length_mm
        return max(0, longer_mm + max(errors_mm) - min(errors_mm))

    def _passages(self, train: str) -> Iterator[_Passage]:
        world, samples = self._world, self._samples[train]
        for name, site in world.network.detectors.items():
            a_mm = world.channels[f"{name}.a"].designed_mm
            covers = [each.is_over(site.segment, a_mm, a_mm + site.span_mm) for each in samples]
            for is_over, group in groupby(range(len(samples)), covers.__getitem__):
                indexes = list(group)
                if is_over and indexes[-1] + 1 < len(samples):
                    over = [samples[index] for index in indexes]
                    left_s = samples[indexes[-1] + 1].at_s
                    driven = sum(each.is_stalled or each.speed_mm_s > 0 for each in over)
                    run_mm = driven * _SAMPLE_US / 1e6 * max(each.speed_mm_s for each in over)
                    stalled = any(each.is_stalled for each in over)
                    meeting = name, over[-1].heading
                    yield _Passage(left_s, meeting, indexes[0] > 0, stalled, run_mm - site.span_mm)

    def _sample(self, now_us: int) -> None:
        for name, (_, body, decoder) in self._world.trains.items():
            place = body.front_mm(now_us), body.footing.lane, body.ends_mm(now_us)
            motion = body.heading, abs(body.speed_mm_s(now_us))
            is_stalled = bool(decoder.jammed or decoder.dirt)
            self._samples[name].append(_Sample(now_us / 1e6, *place, *motion, is_stalled))
        self._world.agenda.add(now_us + _SAMPLE_US, self._sample)
