"""What cruise control works from: the room that each train needs, and the speed that all keep."""

from collections.abc import Sequence
from typing import NamedTuple

from macc.layout.compile.records import record
from macc.layout.file.model import Train
from maccfw.authorise.authority import CLEARANCE_MM
from maccfw.locate.front import SURVEY_MM
from maccfw.locate.rear import full_length_mm
from maccfw.locate.wholeness import CLEAR_FOR_MM
from maccfw.tables.layout import Pacing
from maccfw.tables.path import Path
from maccfw.tables.profile import ONE, Profile

_ANCHOR_DOUBT_MM = SURVEY_MM // 2 + 25  # how far the front interval reaches, even at a detector
_SPARE_MM = 25  # for each train on a full loop, since blocks are uneven
_LEAST_RESPONSE_MS = 10_000
_BELIEVED_MS = 600  # for a detector to be believed clear, at most
_EASE_MS = 2500  # from the line speed to rest, when there is time
_ANY_SLACK_MM = 1 << 20


class Runner(NamedTuple):
    train: Train
    path: Path
    profile: Profile
    overlaps_mm: Sequence[int]  # by mark
    sights_mm: Sequence[tuple[int, int]]  # by sight: its nose and its trail
    proves_whole: bool


def pacing_tables(runners: Sequence[Runner], has_junctions: bool = False) -> list[Pacing]:
    """Where there are junctions, only trains of the same route keep the same speed."""
    pacings = []
    for runner in runners:
        way = set(runner.path.detector)
        fellows = [each for each in runners if set(each.path.detector) == way]
        fellows = [each for each in fellows if not each.train.spare] or [runner]
        line_mm_s = min(_line_speed_mm_s(fellows), runner.train.max_mm_s * 101 // 100)
        pacings.append(_pacing(runner, line_mm_s, has_junctions))
    return pacings


def _pacing(runner: Runner, line_mm_s: int, has_junctions: bool) -> Pacing:
    stop_mm = _stop_mm(runner, line_mm_s)
    margin_ms = stop_mm * 1000 // line_mm_s
    return record(
        Pacing,
        line_mm_s=line_mm_s,
        wake_mm=_wake_mm(runner),
        stop_mm=stop_mm,
        twice_easing=max(2000 * line_mm_s // _EASE_MS, 1),
        margin_ms=margin_ms,
        doubt_mm=_doubt_mm(runner),
        response_ms=max(_LEAST_RESPONSE_MS, 6 * margin_ms),
        # Trains that will queue anyway gain nothing by spreading out: only a lack counts.
        most_slack_mm=0 if runner.path.turns_back(0) or has_junctions else _ANY_SLACK_MM,
        release_mm=_releases_mm(runner),
    )


def _line_speed_mm_s(runners: Sequence[Runner]) -> int:
    cruise = [each.train.cruise_mm_s for each in runners]
    if len(runners) == 1:
        return cruise[0] * 101 // 100  # the throttle lets it run a little under
    # Every train must have something in hand, to open the gap behind it.
    most_mm_s = min(each.train.max_mm_s for each in runners) * 92 // 100
    speed_mm_s = max(min(sum(cruise) // len(cruise), most_mm_s), min(cruise) * 105 // 100)
    least_mm_s = max(min(cruise) * 3 // 4, 1)
    # Trains that never turn back must all fit into one lap, each with the room to stop.
    circling = [each for each in runners if not each.path.turns_back(0)]
    taken_mm = sum(_wake_mm(each) + _doubt_mm(each) + _SPARE_MM for each in circling)
    while speed_mm_s > least_mm_s:
        needed_mm = taken_mm + sum(_stop_mm(each, speed_mm_s) for each in circling)
        if all(needed_mm <= each.path.lap_mm for each in circling):
            break
        speed_mm_s -= 1
    return speed_mm_s


def _stop_mm(runner: Runner, speed_mm_s: int) -> int:
    return runner.profile.stop_mm[runner.profile.step_over(speed_mm_s, ONE)]


def _doubt_mm(runner: Runner) -> int:
    """Once its pace is steady."""
    return _ANCHOR_DOUBT_MM + runner.path.lap_mm // runner.path.count // 32


def _releases_mm(runner: Runner) -> list[int]:
    """By mark: how far beyond it the front is when it can become a follower's trip detector."""
    path, length_mm = runner.path, runner.train.length_mm
    releases = []
    for mark, overlap_mm in enumerate(runner.overlaps_mm):
        left_mm = overlap_mm + full_length_mm(length_mm)
        if not runner.proves_whole:
            releases.append(_unproved_release_mm(runner, mark, left_mm))
            continue
        witness_mm = _first_seen_mm(path, mark, overlap_mm)
        whole_mm = witness_mm + length_mm - length_mm // 8 - path.beams_mm[mark]
        seen_mm = _first_seen_mm(path, mark, max(left_mm, whole_mm))
        releases.append(max(seen_mm, witness_mm + length_mm + CLEAR_FOR_MM))
    return releases


def _unproved_release_mm(runner: Runner, mark: int, left_mm: int) -> int:
    """The detector must be clear too, and surely left."""
    path, (nose_mm, trail_mm) = runner.path, runner.sights_mm[runner.path.sight[mark]]
    spent_mm = path.extent_mm[mark] + trail_mm
    clear_mm = spent_mm + runner.train.cruise_mm_s * (path.off_ms[mark] + _BELIEVED_MS) // 1000
    return max(_first_seen_mm(path, mark, max(left_mm, spent_mm) - nose_mm) + nose_mm, clear_mm)


def _first_seen_mm(path: Path, mark: int, beyond_mm: int) -> int:
    """From this mark to the second beam of the first detector that is at least so far on."""
    at_mm = 0
    while at_mm < beyond_mm:
        at_mm += path.block_mm[mark]
        mark = path.after[mark]
    return at_mm + path.beams_mm[mark]


def _wake_mm(runner: Runner) -> int:
    """The mean over the blocks: pacing carries a train through the longer ones."""
    path = runner.path
    return (sum(_releases_mm(runner)) + path.lap_mm) // path.count + CLEARANCE_MM
