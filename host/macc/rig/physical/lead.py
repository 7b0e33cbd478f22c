"""The controller's USB lead. The port goes away at every reset, and the world cannot wait."""

import contextlib

import serial

from macc.errors import InputError
from macc.telemetry.port import check_url, open_port

RETRY_US = 100_000
_WRITE_S = 0.005


class Lead:
    def __init__(self, url: str) -> None:
        check_url(url)
        self.url = url
        self.failure: InputError | None = None  # why it would not open, the last time
        self._port: serial.Serial | None = None
        self._retry_us = 0

    def plug(self, span_us: int) -> bool:
        """Try now and then to open it, given the time since the last call. True if it just did."""
        self._retry_us -= span_us
        if self._port or self._retry_us > 0:
            return False
        self._retry_us = RETRY_US
        try:
            self._port = open_port(self.url)
            self._port.timeout = 0
            if self._port.write_timeout:
                self._port.write_timeout = _WRITE_S
            self.failure = None
        except InputError as error:
            self.failure = error
        except OSError:
            self.close()
        return self._port is not None

    def exchange(self, data: bytes, reading: bool = True) -> bytes:
        """What is sent while the port is away or full is lost. The session asks again."""
        try:
            if self._port and data:
                with contextlib.suppress(serial.SerialTimeoutException):
                    self._port.write(data)
            return self._port.read(4096) if self._port and reading else b""
        except OSError:
            self.close()
            return b""

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            # Or closing waits for a dead board to take the bytes. It may raise termios.error.
            with contextlib.suppress(Exception):
                port.reset_output_buffer()
            with contextlib.suppress(OSError):
                port.close()
