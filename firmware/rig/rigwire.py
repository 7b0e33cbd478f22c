"""What the laptop and the rig say to each other. The laptop asks, and the rig answers once.

Each is one USB packet. No request holds a Ctrl-C, so `mpremote` can always get in.
"""

VERSION = 1
MAX_BYTES = 48  # of the UART's, either way

# A request is START, the fields, MAX_BYTES of which the first `count` matter, and END. A field has
# seven bits, and the eighth set. Five of them make a word with a bit for each GPIO, lowest first.
START = 0x02
END = 0x0A
FIELD = 0x80
AT_KIND, AT_COUNT, AT_WORD, AT_BYTES = 1, 2, 3, 8
REQUEST_SIZE = AT_BYTES + MAX_BYTES + 1

KIND_TAKE = 1  # the lines to take; then, as fields, the UART's number, TX, RX and the dead-man pin
KIND_STEP = 2  # the lines to pull low; then bytes for the UART
KIND_STEP_CTRL_C = 3  # the same, and the UART gets a Ctrl-C after them
KIND_LEAVE = 4  # let go of everything
CTRL_C = b"\x03"

# An answer is MARK, VERSION, the request's kind or REFUSED, the clock in us, the time of the last
# dead-man edge, the count of those edges (odd while the pin is high), and how many bytes follow.
MARK = b"RIG"
REFUSED = 0
ANSWER = "<3sBBIIBB"
ANSWER_SIZE = 15
CLOCK_WRAP = 0x3FFFFFFF

SILENCE_MS = 1000  # then it lets go, which opens the stop button and so stops the controller
