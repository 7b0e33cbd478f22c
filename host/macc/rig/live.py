"""A run in real time, with the Pico's USB port on a socket."""

import contextlib
import queue
import random
import signal
import socket
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial

from macc.layout.file.model import Layout
from macc.listen import open_listener
from macc.rig.bench import Bench, Finished, Options
from macc.rig.laptop import Laptop, Usb
from macc.rig.result import Result
from macc.rig.runtimes import cpython
from macc.rig.scenario.file import MAX_S, Event, Scenario
from macc.telemetry.messages import Message, State
from macc.world.faults import Fault, Faults

_USB_BUFFER = 256  # a client that writes faster than the board reads is held back, as on USB
_CATCH_UP_S = 0.25  # further behind, the world slips rather than races


class Socket:
    """Serves one client at a time, as a serial port does. The next waits until that one leaves."""

    def __init__(self, listener: socket.socket) -> None:
        listener.setblocking(False)
        self._listener = listener
        self.client: socket.socket | None = None

    def read(self, most: int) -> bytes:
        try:
            if self.client is None:
                self.client = self._listener.accept()[0]
                self.client.setblocking(False)
                self.client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if data := self.client.recv(most):
                return data
        except BlockingIOError:
            return b""
        except OSError:
            pass
        self.hang_up()
        return b""

    def write(self, data: bytes) -> None:
        if self.client and data:
            with contextlib.suppress(OSError):  # what a client has no room for is lost to it
                self.client.send(data)

    def hang_up(self) -> None:
        if self.client:
            self.client.close()
        self.client = None


class SharedLead(Laptop):
    """The rig's laptop hears all. Beside a client, it speaks only for the scenario's commands."""

    def __init__(
        self, layout: Layout, usb: Usb, port: Socket, hear: Callable[[Message], None]
    ) -> None:
        super().__init__(layout, usb, False, hear)
        self._port = port

    def attend(self, now_us: int) -> None:
        usb, shared = self._usb, self._port.client is not None
        if usb.reading:
            self._port.write(bytes(usb.from_board))
        self.session.want_state = shared  # or its polls would end the client's stream
        waiting = len(usb.to_board)
        super().attend(now_us)
        if shared and not self.session.awaiting:
            del usb.to_board[waiting:]


class LiveBench(Bench):
    """Other threads may call `inject`, `jam` and `end`."""

    def __init__(
        self, layout: Layout, scenario: Scenario, seed: int, listener: socket.socket
    ) -> None:
        super().__init__(layout, scenario, seed, Options(record=False))
        self._port = Socket(listener)
        self.laptop = SharedLead(layout, self.usb, self._port, self._hear)
        self._asked: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._jams = Faults(self.world)
        self._ending = False
        self._origin_s = time.monotonic()

    def run(self) -> Result:
        """Only the boot identifier is not the seed's: a laptop tells runs apart by it."""
        try:
            with contextlib.suppress(Finished):
                cpython.run(self, random.Random())
        finally:
            self._port.hang_up()
        return self.result()

    def inject(self, event: Event) -> None:
        self._asked.put(partial(self.director.schedule, event))

    def jam(self, train: str) -> Callable[[], None]:
        """A stall that lasts until someone frees the train. Returns what frees it."""
        fault = Fault("train.stall", train)
        self._asked.put(partial(self._jams.begin, fault))
        return partial(self._asked.put, partial(self._jams.end, fault))

    def end(self) -> None:
        self._ending = True

    def booted(self) -> None:
        self._port.hang_up()  # a Pico that restarts drops off USB
        super().booted()

    def advance(self, to_us: int) -> None:
        if self._ending and not self.director.finished:
            self.end_us = self._due_us = self.world.now_us
        while not self._asked.empty():
            self._asked.get()()
        if self.director.finished:
            self._port.hang_up()
        else:
            self.laptop.attend(self.world.now_us)
            self._wait_for(to_us)
            self._take_from_client()
        super().advance(to_us)

    def _wait_for(self, to_us: int) -> None:
        early_s = self._origin_s + to_us / 1e6 - time.monotonic()
        if early_s > 0:
            time.sleep(early_s)
        elif -early_s > _CATCH_UP_S:
            self._origin_s -= early_s

    def _take_from_client(self) -> None:
        room = _USB_BUFFER - len(self.usb.to_board)
        if not self.usb.connected:
            self._port.read(1)
            self._port.hang_up()
        elif room > 0:
            self.usb.to_board += self._port.read(room)

    def _hear(self, message: Message) -> None:
        if not isinstance(message, State):  # those are the client's, and would fill the memory
            super()._hear(message)


def run_live(
    layout: Layout, scenario: Scenario, seed: int, host: str, port: int, duration_s: float | None
) -> Result:
    """Without a duration it runs until Ctrl-C, which like SIGTERM ends it with a result."""
    with open_listener(host, port) as listener:
        bench = LiveBench(layout, scenario.lasting(duration_s or MAX_S), seed, listener)
        with _ended_by_signals(bench):
            print(f"The Pico's USB port is at {url_of(listener)}", file=sys.stderr, flush=True)
            return bench.run()


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"socket://[{host}]:{port}" if ":" in host else f"socket://{host}:{port}"


@contextlib.contextmanager
def _ended_by_signals(bench: LiveBench) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM):
            stack.callback(signal.signal, number, signal.signal(number, lambda *_: bench.end()))
        yield
