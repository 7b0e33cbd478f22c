"""One shape for everything that happens, whether on the board, the link or the laptop."""

from typing import NamedTuple

from macc.telemetry.messages import Acknowledgement, Entry, LayoutLearned, Loss, Message, State

ROUTINE = ("block", "edge")
_LOST = {
    "entries": "journal entries were overwritten on the board before a laptop read them",
    "bytes": "bytes from the board were lost or damaged",
    "frames": "frames to the board were damaged, late or not its own",
}


class Event(NamedTuple):
    at_s: float
    kind: str  # a journal entry's; or refusal, reboot, loss, link, log, mqtt
    code: str
    subject: str
    value: int
    text: str
    remedy: str = ""
    boot_id: int | None = None  # these two identify a journal entry
    serial: int | None = None


Record = LayoutLearned | State | Event


def as_record(message: Message) -> Record | None:
    """None for an accepted command, which the board's journal reports by itself."""
    m = message
    if isinstance(m, LayoutLearned | State):
        return m
    if isinstance(m, Entry):
        return Event(
            m.at_s, m.kind, m.code, m.subject, m.value, m.text, m.remedy, m.boot_id, m.serial
        )
    if isinstance(m, Acknowledgement):
        if m.refusal is None:
            return None
        return Event(m.at_s, "refusal", m.refusal, m.subject, 0, verdict(m), m.remedy)
    if isinstance(m, Loss):
        return loss(m.at_s, m.what, m.count)
    return Event(m.at_s, "reboot", "", "controller", 0, "The controller restarted")


def loss(at_s: float, what: str, count: int) -> Event:
    return Event(at_s, "loss", what, "", count, f"{count} {_LOST[what]}")


def verdict(answer: Acknowledgement) -> str:
    if answer.accepted:
        return f"Accepted `{answer.words}`"
    outcome = "Unsure of" if answer.refusal == "no_answer" else "Refused"
    return f"{outcome} `{answer.words}`: {answer.reason}"


def answer_json(answer: Acknowledgement) -> dict[str, object]:
    """As `macc send --json`, the panel and MQTT give it."""
    return {
        "command": answer.words,
        "accepted": answer.accepted,
        "refusal": answer.refusal,
        "subject": answer.subject,
        "reason": answer.reason,
        "remedy": answer.remedy,
    }


def event_json(event: Event) -> dict[str, object]:
    keys = ("at_s", "kind", "code", "subject", "value", "text", "remedy")
    return {key: getattr(event, key) for key in keys}


def printable(text: str) -> str:
    """A name must not be able to steer a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
