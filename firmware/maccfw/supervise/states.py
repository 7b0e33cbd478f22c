"""The controller's states, and what each event does in each. The fail-safe runs on this table."""

from maccfw import codes
from maccfw.compat import const

EVENT_START = const(0)  # the first four are orders
EVENT_HOLD = const(1)
EVENT_PARK = const(2)
EVENT_RESET = const(3)
EVENT_STOP = const(4)  # a person, or the controller, has lost faith: it trips even an idle one
EVENT_FAULT = const(5)
EVENT_STALL = const(6)  # the one fault that leaves time to brake
EVENT_DONE = const(7)  # the state's own work is finished

_IDLE = codes.STATE_IDLE
_PROVE = codes.STATE_PROVING
_CLOSE = codes.STATE_CLOSING
_RUN = codes.STATE_RUNNING
_HELD = codes.STATE_HELD
_PARK = codes.STATE_PARKING
_BRAKE = codes.STATE_BRAKING
_STOP = codes.STATE_STOPPING
_TRIP = codes.STATE_TRIPPED
_NO = -codes.REFUSED_WRONG_STATE
_LATCH = -codes.REFUSED_TRIPPED

# A row for each state: the next state or, below zero, the reason for refusing an order.
# fmt: off
TABLE = (
    # start  hold    park    reset   stop   fault  stall   done
    (_PROVE, _NO,    _NO,    _IDLE,  _STOP, _IDLE, _IDLE,  _IDLE),   # idle
    (_PROVE, _IDLE,  _NO,    _NO,    _STOP, _STOP, _STOP,  _CLOSE),  # proving
    (_CLOSE, _IDLE,  _NO,    _NO,    _STOP, _STOP, _STOP,  _RUN),    # closing
    (_RUN,   _HELD,  _PARK,  _NO,    _STOP, _STOP, _BRAKE, _RUN),    # running
    (_RUN,   _HELD,  _PARK,  _NO,    _STOP, _STOP, _BRAKE, _HELD),   # held
    (_RUN,   _HELD,  _PARK,  _NO,    _STOP, _STOP, _BRAKE, _IDLE),   # parking
    (_LATCH, _LATCH, _LATCH, _NO,    _STOP, _STOP, _BRAKE, _STOP),   # braking
    (_LATCH, _LATCH, _LATCH, _NO,    _STOP, _STOP, _STOP,  _TRIP),   # stopping
    (_LATCH, _LATCH, _LATCH, _IDLE,  _TRIP, _TRIP, _TRIP,  _TRIP),   # tripped
)

# What each state allows.
#                 idle   prove  close  run   held   park  brake  stop   trip
STATION_ON =     (False, True,  True,  True, True,  True, True,  True,  False)
RELAY_PULSES =   (False, False, True,  True, True,  True, True,  False, False)
RAILS_LIVE =     (False, False, False, True, True,  True, True,  False, False)
TRAINS_RUN =     (False, False, False, True, False, True, False, False, False)
# fmt: on
