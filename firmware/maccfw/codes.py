"""The numbers by which the board speaks. They go on the wire and into logs: never renumber one.

The host takes each code's word from its name here, less the prefix and in lower case.
"""

from maccfw.compat import const

# What the controller is doing. `maccfw.supervise.states` has the table.
STATE_IDLE = const(0)
STATE_PROVING = const(1)  # station on, relay open: the rails must stay dead
STATE_CLOSING = const(2)  # relay closing: the rails must come alive
STATE_RUNNING = const(3)
STATE_HELD = const(4)
STATE_PARKING = const(5)
STATE_BRAKING = const(6)  # tripped; the first rung of the ladder
STATE_STOPPING = const(7)  # tripped; the emergency stop is on the rails
STATE_TRIPPED = const(8)

# A subject is its kind plus an index. Channel 2n is detector n's a, and 2n + 1 its b.
SUBJECT_CONTROLLER = const(0x0000)
SUBJECT_STATION = const(0x0400)
SUBJECT_RELAY = const(0x0800)
SUBJECT_OPERATOR = const(0x0C00)
SUBJECT_TRAIN = const(0x1000)
SUBJECT_DETECTOR = const(0x1400)  # also the block that starts there
SUBJECT_CHANNEL = const(0x1800)
SUBJECT_EXPANDER = const(0x1C00)
SUBJECT_ALL = const(0x2000)  # every block
SUBJECT_TURNOUT = const(0x2400)  # a drive, which may move several
INDEX_MASK = const(0x03FF)

# Causes of a trip or a warning. Zero means none.
CAUSE_STOP_ORDERED = const(1)  # the stop button or command
CAUSE_OVERRUN = const(2)  # a front passed its trip detector
CAUSE_NO_OVERLAP = const(3)  # the same, by the monitor's own record
CAUSE_REVERSED = const(4)
CAUSE_RUNAWAY = const(5)  # at a detector sooner than its orders allow
CAUSE_STALLED = const(6)
CAUSE_LOST = const(7)  # gone from under a detector, or seen beyond one that missed it
CAUSE_SHORTENED = const(8)
CAUSE_GHOST = const(9)  # a detector sees what no train explains
CAUSE_EXPANDER_FAILED = const(10)
CAUSE_STATION_SILENT = const(11)
CAUSE_STATION_RESET = const(12)
CAUSE_STATION_OVERLOAD = const(13)
CAUSE_STATION_UNSUPPORTED = const(14)
CAUSE_STATION_GARBLED = const(15)  # it keeps answering something else than was asked
CAUSE_FOREIGN_THROTTLE = const(16)
CAUSE_RELAY_WELDED = const(17)
CAUSE_POWER_LOST = const(18)  # the rails are dead when they should be live
CAUSE_LATE_CYCLE = const(19)
CAUSE_EXCEPTION = const(20)
CAUSE_RESTARTED = const(21)  # the controller booted while the station was driving
CAUSE_BAD_CONFIG = const(22)
CAUSE_CHANNEL_DEAD = const(23)
CAUSE_STUCK_OCCUPIED = const(24)
CAUSE_DETECTOR_MISSED = const(25)
CAUSE_GRIDLOCK = const(26)
CAUSE_START_REFUSED = const(27)  # the journal entry's value is the refusal
CAUSE_OFF_PROFILE = const(28)  # slower than its tolerance allows
CAUSE_CHANNEL_NOISY = const(29)
CAUSE_PARK_FAILED = const(30)
CAUSE_ORDER_EXPIRED = const(31)  # the laptop fell silent while it was driving a train
CAUSE_EARLY = const(32)  # at a detector sooner than its tolerance allows, but no runaway
CAUSE_LONGER = const(33)  # than its file says
CAUSE_WRONG_WAY = const(34)  # a train is on the leg of a turnout that its route does not take
CAUSE_TURNOUT_FAILED = const(35)  # its contact does not follow the order
CAUSE_TURNOUT_MOVED = const(36)  # its contact has changed, while a train may pass it

# Operator commands. Each comes with a subject and a value; unused ones are zero.
ORDER_START = const(1)
ORDER_HOLD = const(2)
ORDER_STOP = const(3)
ORDER_RESET = const(4)
ORDER_PARK = const(5)
ORDER_CRUISE = const(6)  # train; mm/s, or -1 to hand the train back to cruise control
ORDER_RESTRICT = const(7)  # block or all; mm/s
ORDER_UNRESTRICT = const(8)  # block or all
ORDER_CLOSE = const(9)  # block
ORDER_OPEN = const(10)  # block
ORDER_LOCATE = const(11)  # train; the detector's index, plus LOCATE_UP or LOCATE_DOWN or neither
ORDER_ISOLATE = const(12)  # channel
ORDER_CALIBRATE = const(13)  # train; the speed step to run it at, alone on the track
ORDER_MAINTENANCE = const(14)  # stop the trains and hand USB over to MicroPython's prompt
ORDER_WATCH = const(15)  # dead rails and no start; every edge goes into the journal
ORDER_PROVE = const(16)  # the relay, with no train driven
ORDER_WITHDRAW = const(17)  # train
ORDER_RESTORE = const(18)  # channel
ORDER_FUNCTION = const(19)  # train; twice the function's number, plus 1 for on
ORDER_THROW = const(20)  # turnout; 1 or 0 for its drive. Only while ORDER_PROVE stands.
LOCATE_UP = const(0x100)
LOCATE_DOWN = const(0x200)

# Why an order was refused. Zero means that it was accepted.
REFUSED_UNKNOWN_ORDER = const(1)
REFUSED_UNKNOWN_SUBJECT = const(2)
REFUSED_OUT_OF_RANGE = const(3)
REFUSED_WRONG_STATE = const(4)
REFUSED_TRIPPED = const(5)  # reset first
REFUSED_STOP_BUTTON = const(6)  # it is pressed, or its wire is broken
REFUSED_STATION_NOT_READY = const(7)
REFUSED_EXPANDER_FAILED = const(8)
REFUSED_POSITION_UNKNOWN = const(9)  # locate the train
REFUSED_TRAIN_NOT_SEEN = const(10)  # a detector that the train should cover is clear
REFUSED_UNEXPECTED_OCCUPIED = const(11)
REFUSED_NO_OVERLAP = const(12)
REFUSED_LAST_CHANNEL = const(13)  # a detector keeps at least one channel
REFUSED_CANNOT_PARK = const(14)  # the trains are not in the order of their start positions
REFUSED_NOT_A_LOOP = const(15)
REFUSED_NOT_ALONE = const(16)
REFUSED_STATION_UNSUPPORTED = const(17)
REFUSED_OUT_OF_TURN = const(18)  # the trains' places fit no point of the round
REFUSED_NOT_ON_ROUTE = const(19)
REFUSED_WITHDRAWN = const(20)  # the train is off the track, or all trains are

# What a journal entry records.
ENTRY_STATE = const(1)  # code: the new state
ENTRY_TRIP = const(2)  # code: the first cause of a trip
ENTRY_WARNING = const(3)  # code: a cause, also any that follows the first
ENTRY_ORDER = const(4)  # code: an accepted order, with its subject and value
ENTRY_BLOCK = const(5)  # subject: a train; value: the block that its front entered
ENTRY_EDGE = const(6)  # while calibrating. Subject: a channel; value: 1 occupied, 0 clear

ASPECT_RED = const(0)
ASPECT_YELLOW = const(1)
ASPECT_GREEN = const(2)

ACTION_FULL_STOP = const(0)
ACTION_DECELERATE = const(1)
ACTION_MAINTAIN = const(2)
ACTION_ACCELERATE = const(3)

GAP_STEADY = const(0)
GAP_INCREASING = const(1)
GAP_DECREASING = const(2)
GAP_BELOW_SAFE = const(3)
