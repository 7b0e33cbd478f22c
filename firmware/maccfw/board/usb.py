"""MicroPython's USB serial port as raw bytes, without blocking or allocating."""

import select
import sys

import micropython

_CTRL_C = 3


class Usb:
    def __init__(self) -> None:
        micropython.kbd_intr(-1)  # or one stray byte would end the program
        # The stubs know neither this nor write(data, start, count).
        self._read = sys.stdin.buffer.readinto  # type: ignore[union-attr]
        self._write = sys.stdout.buffer.write
        self._input = select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._output = select.poll()
        self._output.register(sys.stdout, select.POLLOUT)
        self._byte = bytearray(1)
        self.writable()  # `ipoll` allocates its one result tuple at the first call
        self._input.ipoll(0)

    def read_into(self, buffer: bytearray) -> int:
        """Take what has arrived, as far as it fits. Poll promises only one byte at a time."""
        count = 0
        while True:
            for _ in self._input.ipoll(0):
                break
            else:
                return count
            self._read(self._byte)
            buffer[count] = self._byte[0]
            count += 1
            if count == len(buffer):
                return count

    def writable(self) -> bool:
        """Whether one byte can be written at once."""
        for _ in self._output.ipoll(0):
            return True
        return False

    def write(self, buffer: bytearray, start: int, count: int) -> None:
        """Blocks if USB has no room: the caller keeps count."""
        self._write(buffer, start, count)  # type: ignore[call-overload]

    def release(self) -> None:
        """Give Ctrl-C back, so that `mpremote` can get in."""
        micropython.kbd_intr(_CTRL_C)
