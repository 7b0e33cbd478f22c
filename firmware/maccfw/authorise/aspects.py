"""Shows each block as Red, Yellow or Green.

Red: occupied, in an overlap, closed, obstructed, or on the path of a lost train. Yellow: directly
behind a Red. Each train paints the track that it has claimed, from the far end back.
"""

from maccfw.codes import ASPECT_GREEN, ASPECT_RED, ASPECT_YELLOW
from maccfw.compat import TYPE_CHECKING, out8, ptr8, viper
from maccfw.report.status import BLOCK_ASPECT, BLOCK_CLOSED, BLOCK_OBSTRUCTED

if TYPE_CHECKING:
    from maccfw.authorise.authority import Movement
    from maccfw.authorise.blocks import Blocks
    from maccfw.locate.diagnosis import Diagnosis
    from maccfw.locate.train import Train
    from maccfw.report.status import Status


class Aspects:
    def __init__(self, blocks: "Blocks", diagnosis: "Diagnosis", status: "Status") -> None:
        self._closed = blocks.closed
        self._obstructed = diagnosis.obstructed
        self._occupied = status.holders
        self._shown = status.blocks  # all Red at first

    def all_red(self) -> None:
        """For when trains are placed or turn back: Yellow could be on the wrong side of Red."""
        _all_red(self._shown, len(self._shown))

    def show_entered(self, train: "Train") -> None:
        path, mark, shown = train.path, train.position.mark, self._shown
        behind = path.block[path.before(mark)]
        if shown[behind] == ASPECT_GREEN:  # only if the snapshot is false
            shown[behind] = ASPECT_YELLOW
        shown[path.block[mark]] &= ~BLOCK_ASPECT

    def paint(self, train: "Train", movement: "Movement") -> None:
        path, claim, first = train.path, movement.claim, train.position.rear
        if claim.follower is None and path.folds:  # nobody else paints the track that it has left
            first = path.leg_start[train.position.mark]
        last, reds = path.last_mark[claim.end], movement.overlap_marks
        if last == first and claim.leader is train:  # it has claimed a whole lap
            last, reds = path.before(last), reds - 1
        if train.unsure:
            reds = max(reds, path.marks_between(train.position.mark, last))
        # fmt: off
        _paint(
            self._shown, self._occupied, self._closed, self._obstructed,
            path.block, path.detector, path.count, last, first, reds,
        )
        # fmt: on


@viper
def _all_red(shown: out8, count: int) -> int:
    for block in range(count):
        shown[block] = shown[block] & ~BLOCK_ASPECT
    return 0


@viper
def _paint(
    shown: out8,
    occupied: ptr8,
    closed: ptr8,
    obstructed: ptr8,
    blocks: ptr8,
    detectors: ptr8,
    count: int,
    mark: int,
    first: int,
    reds: int,
) -> int:
    """From `mark` back to `first`. The first `reds` blocks are Red."""
    aspect = ASPECT_RED
    while True:
        block = blocks[mark]
        flags = BLOCK_CLOSED if closed[block] else 0
        flags |= BLOCK_OBSTRUCTED if obstructed[detectors[mark]] else 0
        reds -= 1
        if reds >= 0 or flags or occupied[block]:
            aspect = ASPECT_RED
        else:
            aspect = ASPECT_YELLOW if aspect == ASPECT_RED else ASPECT_GREEN
        shown[block] = flags | aspect
        if mark == first:
            return 0
        mark = mark - 1 if mark else count - 1
