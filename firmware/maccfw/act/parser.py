"""Cuts the station's bytes into frames, without allocating and with no call for each byte."""

from maccfw.compat import const

# What a frame says, and the numbers that come with it.
NOTHING = const(0)  # no whole frame yet, or one that does not concern us
LOCO = const(1)  # address, slot, speed byte, F0 to F28
CURRENT = const(2)  # mA for each track; -1 is an overload
SENSOR_LOW = const(3)  # id
SENSOR_HIGH = const(4)  # id
SENSOR_PIN = const(5)  # id, pin, pull-up
ACCEPTED = const(6)
BANNER = const(7)  # major, minor, patch
BOOTED = const(8)  # or somebody has set track A's mode
PAUSED = const(9)
RESUMED = const(10)
MAIN_OFF = const(11)
MAIN_ON = const(12)
BOTH_ON = const(13)
PROG_ON = const(14)
TURNOUT = const(15)  # id, 1 for thrown
REFUSED = const(16)

_BODY = const(0)
_OUTSIDE = const(1)
_OPCODE = const(2)
_REST_OF_LINE = const(3)
_DIAGNOSTIC = const(4)

_MOST_NUMBERS = const(8)
_NUMBER_MASK = const(0x1FFFFFFF)  # 29 bits: F0 to F28, and still a small integer
_WORD_MASK = const(0xFFFFF)


def _word(letters: bytes) -> int:
    word = 0
    for letter in letters:
        word = (word * 33 + letter) & _WORD_MASK
    return word


# A frame is known by one hash of its opcode and capital letters, and by its count of numbers.
_KINDS = {
    _word(b"l") << 4 | 4: LOCO,
    _word(b"Q") << 4 | 1: SENSOR_LOW,
    _word(b"q") << 4 | 1: SENSOR_HIGH,
    _word(b"Q") << 4 | 3: SENSOR_PIN,
    _word(b"O") << 4: ACCEPTED,
    _word(b"=AMAIN") << 4: BOOTED,
    _word(b"!PAUSED") << 4: PAUSED,
    _word(b"!RESUMED") << 4: RESUMED,
    _word(b"H") << 4 | 2: TURNOUT,
    _word(b"X") << 4: REFUSED,
}
_POWER_OFF = {_word(b"p"): MAIN_OFF, _word(b"pMAIN"): MAIN_OFF, _word(b"pA"): MAIN_OFF}
_POWER_ON = {
    _word(b"p"): BOTH_ON,
    _word(b"pJOIN"): BOTH_ON,
    _word(b"pMAIN"): MAIN_ON,
    _word(b"pPROG"): PROG_ON,
}
_CURRENTS = _word(b"jI")
_DCC_EX = _word(b"iDCCEXV")


class Parser:
    def __init__(self) -> None:
        self.kind = NOTHING
        self.numbers = [0] * _MOST_NUMBERS
        self.count = 0
        self.damaged = False  # a frame may have been lost; the reader clears this
        self._state = _OUTSIDE
        self._opcode = self._word = 0
        self._value = -1  # the number being read, or -1 between numbers
        self._sign = 1

    def feed(self, data: bytearray, at: int, end: int) -> int:
        """Read up to the end of the next frame, set `kind`, and return where to go on."""
        state, value, kind = self._state, self._value, NOTHING
        while at < end:
            byte = data[at]
            at += 1
            if state:
                if state == _OUTSIDE and byte == 60:  # <
                    state = _OPCODE
                elif state == _OPCODE and byte != 42 and byte != 60 and byte != 64:  # *, < or @
                    self._opcode = self._word = byte
                    self.count, self._sign = 0, 1
                    state = _BODY
                elif state != _REST_OF_LINE or byte == 10:
                    state = self._skip(state, byte)
            elif 48 <= byte <= 57:
                if value < 50_000_000:
                    value = byte - 48 if value < 0 else value * 10 + byte - 48
                else:  # times 8 plus times 2, each cut to 29 bits before it can grow
                    value = ((value & 0x3FFFFFF) << 3) + ((value & 0xFFFFFFF) << 1) + (byte - 48)
                    value &= _NUMBER_MASK
            else:
                if value >= 0:
                    if self.count < _MOST_NUMBERS:
                        self.numbers[self.count] = value * self._sign
                        self.count += 1
                    self._sign, value = 1, -1
                if byte == 32:
                    continue
                if byte == 62:  # >
                    state = _OUTSIDE
                    kind = _KINDS.get(self._word << 4 | self.count) or self._classify_other()
                    if at < end and data[at] == 10:  # this saves the caller a call
                        at += 1
                    break
                if self._opcode == 105 and self.count == 3:  # the banner's version is complete
                    state = _OUTSIDE if byte == 10 else _REST_OF_LINE
                    kind = BANNER if self._word == _DCC_EX else NOTHING
                    break
                if 65 <= byte <= 90:
                    self._word = (self._word * 33 + byte) & _WORD_MASK
                elif byte == 45 and self._opcode != 105:  # -
                    self._sign = -1
                elif not (self._opcode == 105 and 45 <= byte <= 46):  # a banner has - and .
                    state = _OPCODE if byte == 60 else _OUTSIDE
                    self.damaged = True
        self._state, self._value, self.kind = state, value, kind
        return at

    def _skip(self, state: int, byte: int) -> int:
        """Pass over a byte that is in no frame, and return the next state."""
        previous = self._opcode
        self._opcode = byte
        if state == _DIAGNOSTIC:
            if byte == 60 and previous == 10:  # noise made the *, and no *> will ever come
                self.damaged = True
                return _OPCODE
            return _OUTSIDE if byte == 62 and previous == 42 else state  # *>
        if state == _OPCODE and byte == 42:
            self._opcode = 0
            return _DIAGNOSTIC
        if byte == (64 if state == _OPCODE else 62) and state != _REST_OF_LINE:
            self.damaged = True  # a > without its <, or a display line, which Serial1 never carries
            return _REST_OF_LINE if byte == 64 else state
        return _OUTSIDE if byte == 10 else state

    def _classify_other(self) -> int:
        if self._word == _CURRENTS and self.count:
            return CURRENT
        if self._opcode == 112 and self.count == 1:  # p
            on = self.numbers[0]
            return (_POWER_ON if on else _POWER_OFF).get(self._word, NOTHING) if 0 <= on <= 1 else 0
        is_track_mode = self._opcode == 61 and self._word != 61  # <= B MAIN>
        if not is_track_mode:
            self.damaged = True
        return NOTHING
