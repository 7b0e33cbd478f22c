"""What the owner reads: requests, results, and a line that shows progress."""

import contextlib
import re
import sys
from collections.abc import Callable, Iterator, Sequence

from rich.console import Console
from rich.status import Status
from rich.text import Text

from macc.commissioning.board import GaveUpError
from macc.commissioning.keyboard import END, typed_line
from macc.errors import InputError
from macc.files.schema import Mistake
from macc.layout.file.units import as_length_mm
from macc.telemetry.events import printable

_YES, _NO = ("", "y", "yes", "ok", "done"), ("n", "no", "q", "quit", "exit", "stop")


class Guide:
    def __init__(self) -> None:
        self.has_keyboard = sys.stdin is not None and sys.stdin.isatty()
        self._console = Console(soft_wrap=True)
        self._status: Status | None = None
        self._shown = ""

    def say(self, words: str, style: str = "") -> None:
        self._console.print(Text("\n".join(map(printable, words.split("\n"))), style=style))

    def request(self, words: str) -> None:
        """With a beep, for an owner at the far end of the room."""
        self.was_told_to_go_on()  # an Enter from before is no answer to this
        self._console.bell()
        self.say(words, "bold")

    def result(self, name: str, good: bool, otherwise: str) -> None:
        self.say(f"  {name}: {'good' if good else otherwise}", "green" if good else "red")

    def was_told_to_go_on(self) -> bool:
        return self.has_keyboard and typed_line() is not None

    def progress(self, words: str) -> None:
        """Only a terminal shows it. It is gone when the work ends."""
        if words != self._shown and self._console.is_terminal:
            self._shown = words
            if self._status is None:
                self._status = self._console.status("", spinner="line", refresh_per_second=4)
                self._status.start()
            self._status.update(Text(printable(words)))

    def confirm(self, words: str, yes: bool) -> None:
        """Waits for as long as the owner likes. A slip of the finger is neither yes nor no."""
        self.say(words)
        while not yes:
            reply = self._reply("Press Enter when that is done, or Ctrl-C to leave. ")
            yes = reply in _YES
            if reply in _NO or not (yes or self.has_keyboard):
                raise KeyboardInterrupt

    def agrees(self, question: str) -> bool:
        """False if nobody is there to say yes."""
        try:
            return self._reply(f"{question} [y/N] ") in ("y", "yes")
        except InputError:
            return False

    def choose(self, question: str, names: Sequence[str], idle: Callable[[], bool]) -> int | None:
        """By number or name. None if nobody answers, or if `idle`, called meanwhile, fails."""
        self._end_progress()  # it would write over what is typed
        numbered = {str(number + 1): number for number in range(len(names))}
        choices = {name.casefold(): number for number, name in enumerate(names)} | numbered
        listed = " or ".join(f"{number} for {name}" for number, name in enumerate(names, 1))
        while True:
            self.request(f"{question} Type {listed}.")
            line = (
                typed_line() if self.has_keyboard else (sys.stdin and sys.stdin.readline()) or END
            )
            while line is None and idle():
                line = typed_line()
            reply = (line or END).lstrip("\ufeff").strip().casefold()
            if reply in choices or reply == END or not self.has_keyboard:
                return choices.get(reply)

    def ask_mm(self, question: str, default_mm: int, least_mm: int, most_mm: int) -> int | None:
        """A length, in any unit. None if nobody is there to give one that will do."""
        while True:
            try:
                reply = self._reply(f"{question} [{default_mm} mm] ")
                given = int(reply) if re.fullmatch("[0-9]{1,9}", reply) else reply
                return as_length_mm(given, least_mm, most_mm) if reply else default_mm
            except InputError:
                return None
            except Mistake as mistake:
                self.say(f"{mistake.why}. {mistake.remedy}", "red")
                if not self.has_keyboard:
                    return None

    def _reply(self, question: str) -> str:
        try:
            return input(question).lstrip("\ufeff").strip().lower()
        except EOFError:
            why = "nobody answered the question"
            raise InputError("standard input", why, "Run it in a terminal, or add --yes.") from None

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
            self._end_progress()

    def _end_progress(self) -> None:
        if self._status:
            self._status.stop()
        self._status, self._shown = None, ""
