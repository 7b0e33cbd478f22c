"""`macc commission` with current detectors, magnets and turnouts."""

from pathlib import Path

import pytest

from macc.layout.read import read_layout

from .test_commission import only, to_mend

FILE = Path("layout.toml")


def built(owner, example, changes=None):
    owner.copy(example)
    return owner.flash(owner.truth(changes or {}))


def has_moved(railway):
    return any(each.distance_mm for each in railway.world.referee.records.values())


@pytest.mark.parametrize(
    ("example", "parts", "goes_live"),
    [
        ("blocks", ["relay", "D1", "D14"], True),
        ("reeds", ["D1", "D2"], False),
        ("infrared", ["D1", "D2"], False),
        ("mixed", ["B2", "R1", "C1"], True),
        ("passing", ["West", "East", "M8", "P1"], True),
        ("staging", ["In1", "R1in"], True),
        ("tram", ["W", "N1"], True),
    ],
)
def test_sound_wiring_passes_and_leaves_the_rails_dead(owner, example, parts, goes_live):
    railway = built(owner, example)
    ran = owner.types(*only(*parts))
    assert (ran.status, ran.out.count(": good")) == (0, len(parts)), ran.out
    assert (bool(railway.world.power_changes), "LIVE" in ran.out) == (goes_live, goes_live)
    assert not railway.world.rails_live


def test_no_train_moves_on_the_live_rails(owner):
    railway = built(owner, "blocks")
    del owner.habits["Take every train off"]
    assert owner.types(*only("D4")).status == 0
    assert not has_moved(railway)


def test_a_network_is_walked_by_segment(owner):
    built(owner, "passing")
    told = owner.types(*only("P1", "M1", "M2")).out
    words = ["Main, up from East.toe to West.toe", "M1:", "M2:", "Platform, up from", "P1:"]
    assert sorted(words, key=told.index) == words
    assert told.count("Main, up") == 1


@pytest.mark.parametrize(
    ("example", "changes", "told"),
    [
        ("blocks", {"D2.a": "GP8", "D3.a": "GP7"}, "D2 and D3 are swapped"),
        ("blocks", {"D2.a": "GP27"}, "D2.a (GP7) is dead: it saw no loco"),
        (
            "blocks",
            {"D2.occupied": "high"},
            "D2 is inverted: it goes high when a loco is in its block",
        ),
        ("reeds", {"D3.a": "GP27"}, "D3.a (GP8) is dead: it saw no magnet"),
    ],
)
def test_a_detector_s_fault_is_named_in_its_own_words(owner, example, changes, told):
    built(owner, example, {f"detectors.{key}": value for key, value in changes.items()})
    assert to_mend(owner.types(*only("D2", "D3"))) == [told]


@pytest.mark.parametrize("is_fed", [True, False])
def test_each_further_stretch_of_a_block_is_tried(owner, is_fed):
    owner.copy("staging")
    also = 'also = [["Road1", 100, 220]], a = "X.GPB0"'
    FILE.write_text(FILE.read_text().replace('a = "X.GPB0"', also))
    railway = owner.flash()
    if is_fed:
        owner.habits["Stand a loco on Road1, 100 to 220 mm"] = lambda: railway.cover("R1in", 2)
    ran = owner.types(*only("R1in"))
    assert (ran.status, "R1in does not watch Road1" in ran.out) == (1 - is_fed, not is_fed)


def test_rails_that_a_short_has_cut_stay_dead(owner):
    railway = built(owner, "blocks")
    owner.habits["middle of D2"] = lambda: railway.happen(0.5, fault="station.short", for_s=1)
    (fault,) = to_mend(owner.types(*only("D1", "D2", "D3")))
    assert fault.startswith("The detectors from D2 on were not tried")
    assert not railway.world.rails_live
    assert railway.time() - railway.world.power_changes[-1][0] / 1e6 < 2


def test_the_rails_are_not_left_live_behind_a_relay_that_failed(owner):
    railway = built(owner, "mixed")
    railway.happen(fault="relay.welded")
    ran = owner.types(*only("relay", "R1", "C1"))
    assert to_mend(ran)[1].startswith("The current detectors were not tried")
    assert ("R1: good" in ran.out, "LIVE" in ran.out) == (True, False)


@pytest.mark.parametrize("agrees", [True, False])
def test_an_inverted_turnout_is_written_only_if_the_owner_agrees(owner, agrees):
    built(owner, "tram", {"turnouts.W.inverted": True})
    before = FILE.read_text().replace(" }", "}")
    ran = owner.types(*only("W"), keys="\ny\n" if agrees else "\n")
    assert to_mend(ran) == ["W moves the opposite way to its orders"]
    assert read_layout(FILE).turnouts["W"].inverted == agrees
    assert FILE.read_text().replace(", inverted = true", "").replace(" }", "}") == before
    if agrees:
        owner.flash()
        assert owner.types(*only("W")).status == 0


def test_another_layout_s_file_is_not_inverted(owner):
    built(owner, "passing", {"turnouts.West.inverted": True})
    owner.copy("tram")
    assert "left alone" in owner.types(*only("West"), keys="\ny\n").out
    assert "inverted" not in FILE.read_text()


@pytest.mark.parametrize(
    ("example", "part", "changes", "told"),
    [
        ("passing", "West", {"West.accessory": 9}, "West stays "),
        ("staging", "In1", {"In1.station_id": 9}, "The station refuses the station_id 1 of In1"),
        ("tram", "W", {"W.contact": "GP27"}, "The contact of W (GP4) does not follow the blades"),
    ],
)
def test_a_turnout_s_fault_is_named(owner, example, part, changes, told):
    built(owner, example, {f"turnouts.{key}": value for key, value in changes.items()})
    (fault,) = to_mend(owner.types(*only(part)))
    assert fault.startswith(told)


def test_a_contact_on_the_other_terminal_is_named(owner):
    blades = built(owner, "tram").world.turnouts["W"]
    wire = blades._contact
    blades._contact = lambda now_us, level: wire(now_us, not level)
    blades._report(0)
    told = ["The contact of W (GP4) says the opposite of its blades"]
    assert to_mend(owner.types(*only("W"))) == told


def test_a_turnout_that_nobody_watches_is_not_passed(owner):
    built(owner, "passing")
    del owner.habits[r"Where does (\w+) lead now"]
    assert to_mend(owner.types(*only("West"))) == ["Nobody said which way West lay"]
