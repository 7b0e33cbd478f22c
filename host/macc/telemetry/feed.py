"""Feeds a hub from a board. The port has a thread of its own, so nothing else can hold it up."""

import asyncio
import contextlib
import queue
import threading
import time
from concurrent.futures import Future

from macc.errors import InputError
from macc.telemetry.connection import Connection
from macc.telemetry.events import as_record
from macc.telemetry.hub import Hub
from macc.telemetry.messages import Acknowledgement, Message

_GRACE_S = 1.5  # a board that has only just been asked is not yet silent
_GOODBYE_S = 1.5
_NAG_S = 5  # between two reasons for one silence


class Feed:
    def __init__(self, hub: Hub, connection: Connection) -> None:
        self._hub = hub
        self._connection = connection
        self._asked: queue.SimpleQueue[tuple[str, Future[Acknowledgement]]] = queue.SimpleQueue()
        self._awaited: dict[int, Future[Acknowledgement]] = {}
        self._ending = threading.Event()
        hub.carry_out = self._carry_out

    async def run(self) -> None:
        try:
            await asyncio.to_thread(self._pump, asyncio.get_running_loop())
        finally:
            self._ending.set()

    async def _carry_out(self, words: str) -> Acknowledgement:
        answer: Future[Acknowledgement] = Future()
        answer.set_running_or_notify_cancel()  # an asker who leaves does not take the command back
        self._asked.put((words, answer))
        return await asyncio.wrap_future(answer)

    def _pump(self, loop: asyncio.AbstractEventLoop) -> None:
        quiet_until_s = time.monotonic() + _GRACE_S
        told = ""
        with self._connection as connection:
            while not self._ending.is_set():
                self._submit()
                if messages := connection.pump():
                    self._answer(messages)
                    loop.call_soon_threadsafe(self._deliver, messages)
                error = connection.trouble
                trouble = f"{error.where}: {error.why}. {error.remedy.rstrip('.')}" if error else ""
                if trouble != told and (not trouble or time.monotonic() > quiet_until_s):
                    told = trouble
                    quiet_until_s = time.monotonic() + (_NAG_S if trouble else 0)
                    loop.call_soon_threadsafe(self._hub.report, "link", trouble)
            self._say_last_words()

    def _say_last_words(self) -> None:
        session, until_s = self._connection.session, time.monotonic() + _GOODBYE_S
        with contextlib.suppress(InputError):
            for words in list(self._hub.last_words.values()):
                session.submit(words)
                while session.awaiting and time.monotonic() < until_s:
                    self._connection.pump()

    def _submit(self) -> None:
        with contextlib.suppress(queue.Empty):
            while True:
                words, answer = self._asked.get_nowait()
                try:
                    self._awaited[self._connection.session.submit(words)] = answer
                except InputError as error:
                    answer.set_exception(error)

    def _answer(self, messages: list[Message]) -> None:
        for message in messages:
            if isinstance(message, Acknowledgement):
                self._awaited.pop(message.ticket).set_result(message)

    def _deliver(self, messages: list[Message]) -> None:
        for message in messages:
            if record := as_record(message):
                self._hub.take(record)
