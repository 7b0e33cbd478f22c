"""Driving from a page, and what a guest's link allows."""

import asyncio
from urllib.parse import urlsplit

import aiohttp
import pytest

from macc.panel import throttles
from macc.panel.server import Panel


@pytest.fixture
def site(story, board, background, monkeypatch):
    """A panel that wants a token. `call` gives the status, the answer and the cookies."""
    monkeypatch.setattr(throttles, "SOUND_S", 0.01)
    story.layout["trains"][1] |= {"function_names": {"Horn": 2, "Lamp": 0}, "departure_function": 2}
    panel = Panel(board.hub, "0.0.0.0:0")
    background.start(panel.serve())

    class Site:
        root = f"http://127.0.0.1:{panel.door.port}"

        def call(self, path, body=None, owner=False, **headers):
            async def calling():
                token = {"Authorization": f"Bearer {panel.door.token}"} if owner else {}
                method = "GET" if body is None else "POST"
                async with aiohttp.request(
                    method, self.root + path, json=body, headers=token | headers
                ) as r:
                    return r.status, await (r.json() if body and r.ok else r.text()), r.cookies

            return background.start(calling()).result(20)

        def invite(self, train):
            return urlsplit(
                self.call("/invite", {"train": train, "wanted": True}, True)[1]["url"]
            ).path

        def watch(self, path, page, updates):
            async def watching():
                async with (
                    aiohttp.ClientSession() as session,
                    session.ws_connect(self.root + path) as ws,
                ):
                    while not (updates and updates[-1].get("ended")):
                        await ws.send_str(page)
                        updates.append(await ws.receive_json())

            return background.start(watching())

    return Site()


def drive(train, mm_s):
    return {"train": train, "page": "phone", "mm_s": mm_s}


def test_a_guest_has_one_throttle_and_the_stop_button(site, board):
    link = site.invite("B")
    status, page, cookies = site.call(link)
    assert (status, 'id="guest"' in page, cookies) == (200, True, {})
    site.call(link + "throttle", drive("B", 150))
    site.call(link + "function", {"train": "B", "number": 0, "on": True})
    site.call(link + "function", {"train": "B", "number": 2, "on": True})
    site.call(link + "throttle", drive("B", None))
    site.call(link + "command", {"command": "stop"})
    horn = ["function B 2 on", "function B 2 off"]
    assert board.asked == ["cruise B 150", "function B 0 on", *horn, "cruise B auto", "stop"]


def test_a_guest_has_nothing_else(site, board):
    link = site.invite("B")
    key = link.split("/")[2]
    refused = [
        site.call(link + "throttle", drive("A", 150)),
        site.call(link + "function", {"train": "A", "number": 0, "on": True}),
        site.call(link + "function", {"train": "B", "number": 7, "on": True}),
        *(site.call(link + "command", {"command": w}) for w in ("start", "reset", "cruise B 9")),
        site.call(link + "throttle", drive("B", 150), Origin="http://other.example"),
        site.call(link, Host="other.example"),
    ]
    assert {status for status, *_ in refused} == {403}
    unknown = [
        site.call(link + "invite", {"train": "A", "wanted": True}),
        site.call(f"/command?token={key}", {"command": "start"}),
        site.call("/throttle", drive("B", 150), Authorization=f"Bearer {key}"),
        site.call("/guest/wrong/command", {"command": "stop"}),
    ]
    assert {status for status, *_ in unknown} == {401}
    assert site.call(link + "throttle", drive("B", -1))[0] == 400
    assert board.asked == []


def test_a_guest_sees_one_train_and_the_owner_can_end_the_link(site, board, until):
    link, updates = site.invite("B"), []
    watching = site.watch(link + "stream", "phone", updates)
    site.call(link + "throttle", drive("B", 150))
    until(lambda: updates and updates[-1]["throttles"][0]["driver"] == "you")
    assert updates[-1].keys() == {"stale", "layout", "view", "throttles"}
    assert [train["name"] for train in updates[-1]["view"]["trains"]] == ["B"]
    site.call("/invite", {"train": "B", "wanted": False}, owner=True)
    watching.result(20)
    until(lambda: board.asked == ["cruise B 150", "cruise B auto"])
    assert site.call(link + "throttle", drive("B", 150))[0] == 401


def test_silence_hands_back_until_the_board_has_answered(board, background, monkeypatch, until):
    clock = [0.0]
    monkeypatch.setattr(throttles, "_LOOK_S", 0.001)
    monkeypatch.setattr(throttles, "time", type("Time", (), {"monotonic": lambda: clock[0]}))
    desk = throttles.Throttles(board.hub)
    background.start(desk.run())
    background.start(desk.drive("A", 100, "silent", False)).result(20)
    background.start(desk.drive("B", 120, "alive", False)).result(20)
    assert list(board.hub.last_words.values()) == ["cruise A auto", "cruise B auto"]
    board.refusal = ("no_answer",)
    clock[0] = throttles.SILENT_S - 0.1
    background.call(desk.hear, "alive", False)
    background.call(desk.hear, "silent", True)  # a guest cannot speak for the owner's page
    background.start(asyncio.sleep(0.02)).result(20)
    assert len(board.asked) == 2
    clock[0] += 0.2
    until(lambda: board.asked.count("cruise A auto") > 1)
    board.refusal = ()
    until(lambda: list(board.hub.last_words) == ["B"])
    assert "cruise B auto" not in board.asked
