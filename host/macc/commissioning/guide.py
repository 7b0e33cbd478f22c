"""What the owner reads: requests, results, and a line that shows progress."""

import contextlib
import sys
from collections.abc import Iterator

from rich.console import Console
from rich.status import Status
from rich.text import Text

from macc.commissioning.board import GaveUpError
from macc.errors import InputError
from macc.telemetry.events import printable


class Guide:
    def __init__(self) -> None:
        self._console = Console(soft_wrap=True)
        self._status: Status | None = None
        self._shown = ""

    def say(self, words: str, style: str = "") -> None:
        self._console.print(Text("\n".join(map(printable, words.split("\n"))), style=style))

    def request(self, words: str) -> None:
        """With a beep, for an owner at the far end of the room."""
        self._console.bell()
        self.say(words, "bold")

    def progress(self, words: str) -> None:
        """Only a terminal shows it. It is gone when the work ends."""
        if words != self._shown and self._console.is_terminal:
            self._shown = words
            if self._status is None:
                self._status = self._console.status("", refresh_per_second=4)
                self._status.start()
            self._status.update(Text(printable(words)))

    def confirm(self, words: str, yes: bool) -> None:
        self.say(words)
        if yes:
            return
        try:
            reply = input("Press Enter when that is done, or Ctrl-C to leave. ")
        except EOFError:
            why = "nobody answered the question"
            raise InputError("standard input", why, "Run it in a terminal, or add --yes.") from None
        if reply.strip().lower() not in ("", "y", "yes", "ok"):
            raise KeyboardInterrupt

    @contextlib.contextmanager
    def working(self, loss: str) -> Iterator[None]:
        """Ends the program if the work is cut short. `loss` says what that leaves."""
        try:
            yield
        except GaveUpError as error:
            self.say(f"Gave up. {error}\n{loss}", "red")
            sys.exit(1)
        except KeyboardInterrupt:
            self.say(f"\nStopped. {loss}")
            sys.exit(130)
        finally:
            if self._status:
                self._status.stop()
