"""Writes commands, one at a time, and keeps track of whether the station answers in time."""

from maccfw.compat import TYPE_CHECKING, WRAP, const

if TYPE_CHECKING:
    from typing import Protocol

    class Uart(Protocol):
        def any(self) -> int: ...
        def readinto(self, __buffer: bytearray, __count: int) -> int | None: ...
        def write(self, __buffer: bytes | bytearray, __count: int) -> int | None: ...


# The command whose answer is awaited.
NOTHING = const(0)
STOP = const(1)
POWER = const(2)
STATUS = const(3)
LIST = const(4)
LEVELS = const(5)
DEFINE = const(6)
PAUSE = const(7)
CURRENT = const(8)  # from here on the answer is one short frame, and asking again is harmless
ECHO = const(9)
OTHER_LOCO = const(10)
SPEED = const(11)  # from here on it is about one train
QUERY = const(12)
FUNCTION = const(13)

SILENT_MS = const(240)  # a poll interval and four more tries
_ANSWER_MS = const(30)  # the station takes 2 ms
_BLOCKED_ANSWER_MS = const(100)  # 53 ms for an accessory order, and 35 to make room for our packet
_BACKLOG_ANSWER_MS = const(150)  # the answer may be among the bytes that are not yet parsed
_ABSENT_ANSWER_MS = const(100)  # the pace of calling a station that is not there
_ABSENT_MISSES = const(30)
_ECHO_ADDRESSES = const(256)
_ECHOES_KEPT = const(8)

# This ends a string that noise has opened, and leaves room for commands in a busy station's ring.
_PADDING = b" " * 34


class Link:
    """An answer does not say which command it is for. So after a miss the link is `lagging`,
    and only an echo proves it sound: a query for a loco that is different each time."""

    def __init__(self, uart: "Uart", addresses: list[int]) -> None:
        self.now_ms = 0
        self.idle_ms = 0  # nothing is due for this long; whatever makes something due zeroes it
        self.version = 0
        self.awaited = NOTHING
        self.train = -1  # the train that the awaited answer is about
        self.last = NOTHING  # the last command written
        self.answering = False
        self.lagging = True
        self.may_block = False  # before 5.6, anybody's accessory order holds the station up
        self.backlog = False  # bytes have arrived that are not yet parsed
        self.proved_ms = 0  # when the newest command known to be answered was sent
        self._uart = uart
        self._command = bytearray(b"<" * 24)
        self._sent_ms = self._misses = self._echo = 0
        self._broken = False  # the station may be in the middle of a frame
        self.reliable = False  # no command has been lost since the last ordinary answer
        self._echo_sent_ms = [0] * _ECHOES_KEPT
        self._first_echo = 38 * _ECHO_ADDRESSES
        while any(0 <= address - self._first_echo < _ECHO_ADDRESSES for address in addresses):
            self._first_echo -= _ECHO_ADDRESSES

    def age_ms(self, then_ms: int) -> int:
        return (self.now_ms - then_ms) & WRAP

    def send(
        self, awaited: int, data: "bytes | bytearray", count: int = 0, train: int = -1
    ) -> bool:
        count = count or len(data)
        if self._broken:
            self._uart.write(_PADDING, len(_PADDING))
        # The rest of a short write is never sent: by then it could be stale. The miss follows.
        self._broken = self._uart.write(data, count) != count
        if self._broken:
            self.reliable = False
        self.awaited = self.last = awaited
        self.train = train
        self._sent_ms = self.now_ms
        return True

    def send_numbers(self, awaited: int, train: int, opcode: int, a: int, b: int, c: int) -> bool:
        """Send `<opcode a b c>`, or `<opcode a>` if b is negative."""
        command = self._command
        command[1] = opcode
        end = 2
        while a >= 0:
            command[end] = 32
            at = end + (1 if a < 10 else 2 if a < 100 else 3 if a < 1000 else 4 if a < 10000 else 5)
            start, end = end, at + 1
            while at > start:
                command[at] = 48 + a % 10
                a //= 10
                at -= 1
            a, b, c = b, c, -1
        command[end] = 62  # >
        return self.send(awaited, command, end + 1, train)

    def send_echo(self) -> bool:
        self._echo = echo = (self._echo + 1) % _ECHO_ADDRESSES
        self._echo_sent_ms[echo % _ECHOES_KEPT] = self.now_ms
        return self.send_numbers(ECHO, -1, 116, self._first_echo + echo, -1, -1)  # t

    def send_status_query(self) -> bool:
        """Its answer lists every turnout, and two such lists could overflow our buffer."""
        return (self.backlog and self.last == STATUS) or self.send(STATUS, b"<s>")

    def accept_answer(self, command: int) -> None:
        if self.awaited == command:
            self.awaited = NOTHING
            if not self.lagging:
                self.proved_ms = self._sent_ms
                self.reliable = True

    def handle_echo(self, address: int) -> None:
        echo = address - self._first_echo
        if not 0 <= echo < _ECHO_ADDRESSES or (self._echo - echo) % _ECHO_ADDRESSES >= _ECHOES_KEPT:
            return
        sent_ms = self._echo_sent_ms[echo % _ECHOES_KEPT]
        age_ms = self.age_ms(sent_ms)
        if age_ms < (self.age_ms(self.proved_ms) if self.answering else SILENT_MS // 2):
            self.proved_ms = sent_ms
            self.answering = True
            self._misses = 0
        if echo == self._echo and self.awaited == ECHO:
            self.awaited = NOTHING
            self.lagging = not self.answering  # behind a long list, it may come too late to count

    def is_overdue(self) -> bool:
        waited_ms = (self.now_ms - self._sent_ms) & WRAP
        if self.backlog:
            return waited_ms >= _BACKLOG_ANSWER_MS
        if self.may_block and self.reliable and self.awaited != STOP:
            return waited_ms >= _BLOCKED_ANSWER_MS  # a stop would have to queue behind any retry
        return waited_ms >= (_ANSWER_MS if self._misses < _ABSENT_MISSES else _ABSENT_ANSWER_MS)

    def record_miss(self) -> None:
        self.awaited = NOTHING
        self.lagging = self._broken = True
        self.reliable = False
        if self._misses < _ABSENT_MISSES:
            self._misses += 1
