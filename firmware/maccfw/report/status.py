"""What the board shows of itself. The stages write it; the link and the LED only read it."""

from array import array

from maccfw.compat import const

# Bits of a train's flags.
TRAIN_UNSURE = const(1)  # it needs `locate`
TRAIN_OVERDUE = const(2)
TRAIN_BY_HAND = const(4)
TRAIN_DWELLING = const(8)
TRAIN_WITHDRAWN = const(16)
TRAIN_BACKWARD = const(32)  # its loco is pushing
TRAIN_SEEKING = const(64)  # the others wait until a detector has seen it

# Bits of a drive's cell in `Status.junctions`. The high byte is 0, or 1 + the train that holds it.
TURNOUT_THROWN = const(1)  # as last ordered, before any turnout's `inverted`
TURNOUT_SET = const(2)  # it has had time to get there, and any contact agrees
TURNOUT_MOVING = const(4)
TURNOUT_FAILED = const(8)

# Bits of one byte of `Status.channels`.
CHANNEL_OCCUPIED = const(1)
CHANNEL_DEAD = const(2)
CHANNEL_STUCK = const(4)
CHANNEL_ISOLATED = const(8)

# Bits of one byte of `Status.blocks`.
BLOCK_ASPECT = const(3)  # an ASPECT_ code
BLOCK_CLOSED = const(4)
BLOCK_OBSTRUCTED = const(8)

# Bits of `Status.lines()`.
LINE_RAILS_LIVE = const(1)
LINE_START_BUTTON = const(2)
LINE_STOP_BUTTON = const(4)
LINE_STATION_READY = const(8)
LINE_DOWN = const(16)  # the trains run toward falling `at_mm`
LINE_START_IN_DOUBT = const(32)  # idle, and the start check has failed or is not finished
FIRST_CONTACT = const(5)  # in `Inputs.lines`, turnouts' contacts have the bits from this one on


class Status:
    def __init__(self, detectors: int, junctions: int = 0) -> None:
        self.state = 0
        self.cause = 0  # the latched first cause
        self.subject = 0
        self.inputs = 0  # the first three LINE_ bits
        self.station_ready = False
        self.start_in_doubt = False
        self.down = False
        self.turning = False  # the trains wait to turn back
        self.channels = bytearray(2 * detectors)
        self.blocks = bytearray(detectors)
        self.holders = bytearray(detectors)  # for each block: 0, or 1 + the train that is in it
        self.restrictions_mm_s = array("H", [0] * detectors)  # 0 where there is none
        # On a network: a cell for each drive, and then for each train 0, or 1 + the one it awaits.
        self.junctions = array("H", [0] * junctions)

    def lines(self) -> int:
        ready = LINE_STATION_READY if self.station_ready else 0
        doubt = LINE_START_IN_DOUBT if self.start_in_doubt else 0
        return self.inputs | ready | doubt | (LINE_DOWN if self.down else 0)
