"""One direction of the serial lead: 115200 baud, and what can go wrong with it."""

import random
from collections import deque

BYTE_US = 87  # ten bits
NEVER = 1 << 62


class Line:
    """The three faults act on bytes as they are sent. Bytes never overtake each other."""

    def __init__(self, rng: random.Random) -> None:
        self.cut = False
        self.byte_error_rate = 0.0
        self.delay_us = 0
        self.idle_us = 0  # when the sender will have sent its last byte
        self._rng = rng
        self._landed_us = 0
        self._runs: deque[tuple[int, bytes]] = deque()  # byte n lands n + 1 bytes after the time

    def send(self, now_us: int, data: bytes) -> None:
        start_us = max(now_us, self.idle_us)
        self.idle_us = start_us + len(data) * BYTE_US
        if self.cut or not data:
            return
        if self.byte_error_rate:
            data = bytes(self._garble(byte) for byte in data)
        start_us = max(start_us + self.delay_us, self._landed_us)
        self._landed_us = start_us + len(data) * BYTE_US
        self._runs.append((start_us, data))

    def take(self, now_us: int) -> bytes:
        """Remove and return the bytes that have landed."""
        runs = self._runs
        landed = b""
        while runs:
            start_us, data = runs[0]
            count = (now_us - start_us) // BYTE_US
            if count < len(data):
                if count > 0:
                    runs[0] = (start_us + count * BYTE_US, data[count:])
                    landed += data[:count]
                break
            runs.popleft()
            landed += data
        return landed

    def frame_end_us(self) -> int:
        """When the next `>` lands, or else the last byte of the next write."""
        if not self._runs:
            return NEVER
        start_us, data = self._runs[0]
        return start_us + (data.find(b">") + 1 or len(data)) * BYTE_US

    def _garble(self, byte: int) -> int:
        rng = self._rng
        if rng.random() >= self.byte_error_rate:
            return byte
        # One flipped bit is the likeliest error, and the likeliest to leave a valid command.
        return byte ^ (1 << rng.randrange(8) if rng.random() < 0.5 else rng.randrange(1, 256))
