"""What cruise control works out at boot: the room that each train needs, and the line speed."""

from array import array

from maccfw.authorise.authority import CLEARANCE_MM
from maccfw.compat import TYPE_CHECKING, const
from maccfw.locate.rear import LASTING_MM, whole_mm
from maccfw.profile import ONE

if TYPE_CHECKING:
    from maccfw.config import Table
    from maccfw.locate.train import Train
    from maccfw.track import Track

_ANCHOR_DOUBT_MM = const(45)  # how far the front interval reaches, even at a detector
_LEAST_RESPONSE_MS = const(10000)


class Needs:
    """One train's figures. Those in pairs are for the ways up and down a line."""

    def __init__(self, train: "Train", track: "Track", overlap_mm: int) -> None:
        self.release_mm = [_releases(train, track)]
        self.wake_mm = _wake_mm(track, self.release_mm[0], overlap_mm)
        if not track.loop:
            track.reverse()
            self.release_mm.append(_releases(train, track))
            track.reverse()
        spread = train.profile.fastest - ONE
        usual_block_mm = track.length_mm // track.count
        self.doubt_mm = _ANCHOR_DOUBT_MM + usual_block_mm * spread // train.profile.fastest
        self.stop_mm = 0  # from the line speed
        self.margin_ms = 0  # the same, as a time
        self.response_ms = 0  # how slowly it answers an uneven gap

    def settle(self, train: "Train", speed_mm_s: int) -> None:
        self.stop_mm = _stop_mm(train, speed_mm_s)
        self.margin_ms = self.stop_mm * 1000 // speed_mm_s
        self.response_ms = max(_LEAST_RESPONSE_MS, 6 * self.margin_ms)


def line_speed_mm_s(
    layout: "Table", trains: list["Train"], track: "Track", needs: list[Needs]
) -> int:
    """The speed that all keep when they are evenly spaced."""
    cruise = [train["cruise_mm_s"] for train in layout["trains"]]
    if len(trains) == 1:
        return int(cruise[0]) * 101 // 100  # the throttle lets it run a little under
    # Every train must have something in hand, to open the gap behind it.
    most_mm_s = min(train["max_mm_s"] for train in layout["trains"]) * 92 // 100
    speed_mm_s: int = max(min(sum(cruise) // len(cruise), most_mm_s), min(cruise) * 105 // 100)
    spare_mm = track.length_mm - sum(each.wake_mm + each.doubt_mm for each in needs)
    least_mm_s = max(min(cruise) * 3 // 4, 1)
    while track.loop and speed_mm_s > least_mm_s:
        if sum(_stop_mm(train, speed_mm_s) for train in trains) <= spare_mm:
            break
        speed_mm_s -= 1 + speed_mm_s // 50
    return speed_mm_s


def _stop_mm(train: "Train", speed_mm_s: int) -> int:
    return train.profile.stop_mm[train.profile.step_over(speed_mm_s, ONE)]


def _releases(train: "Train", track: "Track") -> "array[int]":
    """For each detector, how far beyond it the front is when the train is proved past it."""
    releases = array("i", [0] * track.count)
    for detector in range(track.count):
        cleared_mm = track.beams_mm[detector] + train.length_mm
        witness, witness_mm = detector, 0
        while witness_mm + track.beams_mm[witness] < cleared_mm - train.length_mm // 8:
            witness_mm += track.block_mm[witness]
            witness = track.after[witness]
        if not track.beams_mm[detector] and whole_mm(train.length_mm) <= witness_mm < cleared_mm:
            witness_mm += track.block_mm[witness]
        releases[detector] = max(cleared_mm + LASTING_MM, witness_mm)
    return releases


def _wake_mm(track: "Track", releases: "array[int]", overlap_mm: int) -> int:
    """From its front back to its follower's end of authority, when that is about to move up.

    The mean over the blocks: pacing carries a train through the longer ones.
    """
    wake_mm = 0
    for detector in range(track.count):
        trip = track.behind(track.before[detector], overlap_mm)
        wake_mm += releases[detector] + track.onward_mm(trip, detector)
    return wake_mm // track.count + CLEARANCE_MM
