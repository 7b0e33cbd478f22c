import contextlib
import csv
import io
import os
import sqlite3
import tracemalloc

import pytest

from macc.telemetry.events import Event, loss
from macc.telemetry.hub import Hub
from macc.telemetry.log.export import write_csv
from macc.telemetry.log.reader import open_log
from macc.telemetry.log.replay import Replay
from macc.telemetry.log.summary import summarise
from macc.telemetry.log.writer import COMMIT_S, MAX_BACKLOG, LogWriter
from macc.telemetry.messages import State
from maccfw.report import status


@pytest.fixture
def path(tmp_path):
    return tmp_path / "what's on? #1.db"


def write(path, *records):
    with contextlib.closing(LogWriter(path)) as writer:
        for count, record in enumerate(records):
            writer.take(record)
            if count % 1000 == 0:
                writer.flush()


def running(story, from_s, to_s):
    return [story.state(tenth / 10) for tenth in range(10 * from_s, 10 * to_s)]


def read(path):
    with open_log(path) as log:
        return [state for _, state in log.states()], list(log.events())


def test_a_log_gives_back_what_it_was_given_and_the_next_run_appends(story, path):
    first, second = running(story, 0, 2), running(story, 60, 61)
    write(path, story.learned(), *first, story.trip(2))
    again = story.trip(9)  # the board tells its journal again, and the laptop's clock was set
    write(path, story.learned(), again, *second)
    assert read(path) == (first + second, [story.trip(2)])
    with contextlib.closing(sqlite3.connect(path)) as db:
        assert db.execute("PRAGMA journal_mode").fetchone() == ("wal",)
        assert db.execute("PRAGMA user_version").fetchone() == (1,)


def test_entries_that_an_earlier_run_logged_do_not_count_as_lost(story, path):
    write(path, *(story.trip(serial, serial) for serial in range(3)))
    write(path, loss(story.start_s, "entries", 5), story.trip(5, 5))
    assert [event.value for event in read(path)[1] if event.kind == "loss"] == [2]


def test_a_layout_at_rest_costs_two_rows_a_second(story, path):
    still = [story.state(at_s=story.start_s + tenth / 10) for tenth in range(100)]
    write(path, story.learned(), *still)
    assert 10 <= len(read(path)[0]) <= 20


@pytest.mark.parametrize("at_rest", [False, True])
def test_just_before_each_commit_the_log_is_less_than_a_second_short(story, path, at_rest):
    with contextlib.closing(LogWriter(path)) as writer:
        writer.take(story.learned())
        for tenth in range(60):
            now_s = story.start_s + tenth * 0.0995  # the board's clock is not the laptop's
            writer.take(story.state(0 if at_rest else tenth, at_s=now_s))
            if tenth % round(10 * COMMIT_S) == 0:
                assert tenth == 0 or now_s + 0.1 - read(path)[0][-1].at_s < 1
                writer.flush()


@contextlib.contextmanager
def no_room():
    """The kernel refuses to write to any file, as it would on a full disk."""
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("full_from_the_start", [False, True])
def test_a_full_disk_is_reported_and_costs_no_event(story, path, full_from_the_start):
    with no_room() if full_from_the_start else contextlib.nullcontext():
        writer = LogWriter(path)
    with no_room():
        for record in (story.learned(), story.state(0), story.trip(0)):
            writer.take(record)
        writer.flush()
    assert "cannot be written" in writer.trouble
    writer.take(story.state(1))
    writer.close()
    assert writer.trouble == ""
    assert read(path) == ([story.state(1)], [story.trip(0)])


def test_hours_of_a_full_disk_cost_no_trip(story, path):
    entered = Event(story.start_s + 1, "block", "", "A", 3, "A entered D4")
    with contextlib.closing(LogWriter(path)) as writer, no_room():
        writer.take(story.trip())
        for _ in range(12):
            for _ in range(MAX_BACKLOG // 10):
                writer.take(entered)
            writer.flush()
    assert read(path)[1][0] == story.trip()


def test_the_summary_tells_what_happened_and_why(story, path, macc):
    waiting = story.state(10, {"speed_mm_s": 0, "flags": status.TRAIN_DWELLING})
    end = (story.trip(20), story.tripped(20))
    write(path, story.learned(), *running(story, 0, 10), waiting, *running(story, 11, 20), *end)
    code, told, _ = macc("log", "summary", path)
    assert code == 0
    for words in (
        "Watched for 20 s: running 20 s.",
        "A: about 3.8 m, top speed 200 mm/s, 2 stops (1 planned), least gap ahead 2500 mm",
        "At the end it was tripped: A did not reach its next detector.",
        "Likely cause: Dirty track",
        "What to do: Clean the track.",
        "In all: 1 trip, no warnings.",
    ):
        assert words in told


@pytest.mark.parametrize("story", ["show"], indirect=True)
def test_the_export_has_a_row_for_each_train_and_knows_stops(story, path, macc):
    at_town = {"front_mm": 2010, "flags": status.TRAIN_DWELLING, "gap_mm": -1}
    write(path, story.learned(), story.state(0), story.state(1, at_town))
    rows = list(csv.DictReader(io.StringIO(macc("log", "export", path)[1])))
    assert [row["train"] for row in rows] == list("ABCABC")
    assert rows[0].items() >= {"front_mm": "7800", "block": "D10", "action": "maintain"}.items()
    assert rows[5].items() >= {"t_s": "1.0", "stop": "Town", "gap_mm": ""}.items()


@pytest.mark.parametrize(
    "name", ["=1+1", "+A", "-A", "@A", " =A", "\t=A", "A;=B", 'A;"=B', "A\r=B"]
)
def test_no_name_becomes_a_formula_or_steers_the_terminal(story, path, macc, name):
    story.layout["trains"][0]["name"] = name
    story.layout["name"] = "\x1b[2J"
    write(path, story.learned(), story.state(), story.trip())
    for more in ((), ("--events",)):
        told = macc("log", "export", path, *more)[1]
        for delimiter in ",;\t":
            cells = [c for row in csv.reader(io.StringIO(told), delimiter=delimiter) for c in row]
            assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]
    assert "\x1b" not in macc("log", "summary", path)[1]


def test_export_and_summary_of_ten_times_the_log_take_no_more_memory(story, tmp_path):
    def peak(seconds):
        path = tmp_path / f"{seconds}.db"
        trips = [story.trip(t_s, t_s) for t_s in range(seconds)]
        write(path, story.learned(), *running(story, 0, seconds), *trips)
        with open_log(path) as log, open(os.devnull, "w") as nowhere:
            tracemalloc.start()
            write_csv(log, nowhere, events=False)
            write_csv(log, nowhere, events=True)
            nowhere.writelines(summarise(log))
            most = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        return most

    assert peak(10) + 100_000 > peak(100)  # keeping the states would take 800 kB more


def test_the_graph_is_drawn_and_never_over_the_log(story, tmp_path, macc):
    story.layout["trains"][0]["name"] = "$Class_{66$"
    path = tmp_path / "day.png"
    write(path, story.learned(), *running(story, 0, 30), *running(story, 50, 55))
    assert macc("log", "plot", path, "-o", tmp_path / "graph.svg")[0] == 0
    assert "$Class_{66$" in (tmp_path / "graph.svg").read_text()
    assert "the log itself" in macc("log", "plot", path)[2]
    assert "no positions" in macc("log", "plot", path, "-o", tmp_path / "x.svg", "--from-s", 99)[2]
    assert len(read(path)[0]) == 350


def test_a_replay_gives_the_hub_everything_in_order_and_skips_the_night(story, path, background):
    states = [*running(story, 0, 1), story.tripped(40_000)]
    write(path, story.learned(), *states[:5], story.trip(0.45), *states[5:])
    hub, heard = Hub(), []
    hub.listeners.append(heard.append)

    async def play():
        with open_log(path) as log:
            await Replay(log, hub, speed=20).play_to_the_end()

    background.start(play()).result(20)
    assert [record for record in heard if isinstance(record, State)] == states
    assert isinstance(heard[6], Event)
    assert hub.alarms()[0]["level"] == "trip"


def test_a_replay_pauses_and_jumps_both_ways(story, path, background, until):
    states = [*running(story, 0, 20), story.tripped(20), story.tripped(21)]
    write(path, story.learned(), *states[:-2], story.trip(20), *states[-2:])
    hub = Hub()
    players = []

    async def play():
        with open_log(path) as log:
            players.append(Replay(log, hub, speed=1))
            players[0].pause(True)
            await players[0].play_to_the_end()

    playing = background.start(play())
    player = until(lambda: players)[0]
    assert [round(at_s) for at_s, _ in player.trips] == [20]
    background.call(player.seek, 19.95)
    until(lambda: hub.state == states[-2])
    assert (hub.alarms()[0]["level"], len(hub.history) > 30) == ("trip", True)
    background.call(player.seek, 4.95)
    until(lambda: hub.state == states[50])
    assert (background.call(hub.alarms), list(hub.events), player.ended) == ([], [], False)
    player.speed = 1000
    background.call(player.pause, False)
    playing.result(20)
    assert (hub.state, player.ended) == (states[-1], True)


@pytest.mark.parametrize("story", ["passing"], indirect=True)
def test_a_networks_log_keeps_its_junctions_and_says_where_trains_are(story, path, macc, tmp_path):
    states = [
        story.state(t_s, {"speed_mm_s": 0}, junctions=(0x0103, 4, 3, 0, 0)) for t_s in range(3)
    ]
    write(path, story.learned(), *states[:2], story.trip(1.5), states[2])
    assert read(path)[0] == states
    first = next(csv.DictReader(macc("log", "export", path)[1].splitlines()))
    told = [first[key] for key in ("train", "segment", "at_mm", "heading", "waits_for")]
    assert told == ["Express", "Main", "4500", "up", "Local"]
    assert macc("log", "plot", path, "-o", tmp_path / "graph.svg")[0] == 0
    graph = (tmp_path / "graph.svg").read_text()
    assert all(word in graph for word in ("Platform", "M6", "Trip: Express did not reach"))


def spoil(path, how, story):
    if how == "text":
        path.write_text("format = 1\n" * 30)
    elif how != "missing":
        write(path, story.learned(), *running(story, 0, 30))
        if how == "cut":
            path.write_bytes(path.read_bytes()[:9000])
        else:
            with contextlib.closing(sqlite3.connect(path)) as db:
                db.execute(how)


UNUSABLE = {
    "text": "not a database",
    "cut": "malformed",
    "PRAGMA user_version = 2": "its format is 2",
    "PRAGMA application_id = 5": "not a MACC log",
}


@pytest.mark.parametrize(("how", "why"), [*UNUSABLE.items(), ("missing", "no such file")])
@pytest.mark.parametrize("command", ["summary", "export", "replay"])
def test_a_file_that_is_no_sound_log_is_refused(story, path, macc, command, how, why):
    spoil(path, how, story)
    code, _, error = macc("log", command, path)
    assert (code, why in error, path.name in error) == (2, True, True)


@pytest.mark.parametrize(("how", "why"), UNUSABLE.items())
def test_the_monitor_leaves_such_a_file_as_it_was(story, path, macc, how, why):
    spoil(path, how, story)
    before = path.read_bytes()
    code, _, error = macc("monitor", "--port", "loop://", "--no-panel", "--log", path)
    assert (code, why in error) == (2, True)
    assert path.read_bytes() == before
