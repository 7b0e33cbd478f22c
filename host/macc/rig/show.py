"""A run, told to people."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from macc.rig.bench import News
from macc.rig.result import Result
from macc.rig.scenario.director import Happening
from macc.rig.truth import PowerChange
from macc.telemetry.events import printable
from macc.telemetry.messages import Acknowledgement, Entry, Loss, Reboot

_STYLES = {"trip": "bold red", "warning": "yellow", "state": ""}


def plain_console(stderr: bool = False) -> Console:
    """Names from users' files are never markup."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def say(console: Console, words: str, style: str = "") -> None:
    console.print(Text(printable(words), style), soft_wrap=True)


def say_at(console: Console, at_s: float, words: str, style: str = "") -> None:
    say(console, f"{at_s:8.2f} s  {words}", style)


def tell(console: Console, news: News) -> None:
    if told := _words(news):
        say_at(console, news.at_s, *told)


def _words(news: News) -> tuple[str, str] | None:
    if isinstance(news, Happening):
        who = "Fault" if news.event.fault else "Operator"
        return f"{who}{'' if news.began else ' over'}: {news.event.words}", "cyan"
    if isinstance(news, PowerChange):
        return f"The rails are {'live' if news.live else 'dead'}", "bold"
    if isinstance(news, Entry) and news.kind in _STYLES:
        label = "" if news.kind == "state" else f"{news.kind.capitalize()}: "
        return label + news.text, _STYLES[news.kind]
    if isinstance(news, Acknowledgement) and not news.accepted:
        return f"Not done: {news.words}. {news.reason}", "yellow"
    if isinstance(news, Reboot):
        return "The controller restarted", "yellow"
    if isinstance(news, Loss) and news.what == "entries":
        return f"{news.count} journal entries were overwritten before they were read", "dim"
    return None


def print_result(console: Console, result: Result) -> None:
    truth = result.truth
    table = Table("Train", "Distance m", "Mean mm/s", "Stops", box=box.SIMPLE_HEAD)
    for column in table.columns[1:]:
        column.justify = "right"
    for name, record in truth.trains.items():
        mean_mm_s = record.distance_mm / max(truth.duration_s, 1e-6)
        figures = f"{record.distance_mm / 1000:.1f}", f"{mean_mm_s:.0f}", len(record.stopped_s)
        table.add_row(printable(name), *map(str, figures))
    console.print(table)
    gap = "" if truth.min_gap_mm is None else f" Least gap {truth.min_gap_mm:.0f} mm."
    rails = "live" if truth.track_power else "dead"
    say(console, f"After {truth.duration_s:g} s: {result.end_state}, rails {rails}.{gap}")
    if cycle_us := result.extra.get("cycle_us"):
        say(console, f"Cycle: median {cycle_us['median']} µs, longest {cycle_us['max']} µs.")
    for event in result.not_reached:
        say(console, f"Its time or place never came: {event.words}", "yellow")
    if result.skipped:
        names = ", ".join(dict.fromkeys(result.skipped))
        say(console, f"Skipped on this runtime: {names}. Expectations were not judged.", "yellow")
    for derailment in result.derailments_in_words if result.has_turnout_fault else ():
        say(console, f"{derailment}.", "yellow")
    for crash in result.crashes[:1]:
        console.print(crash, soft_wrap=True)
    for failure in result.failures:
        say(console, f"Failed: {failure}.", "bold red")
    if not result.failures:
        say(console, "No collision.", "green")
