"""Whom the panel lets in."""

import http.client
import json

import pytest

from macc.errors import InputError
from macc.panel import door
from macc.panel.server import Panel

JSON = {"Content-Type": "application/json"}
UPGRADE = {
    "Upgrade": "websocket",
    "Connection": "Upgrade",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}
START = json.dumps({"command": "start"})


@pytest.fixture
def serve(board, background):
    def start(listen):
        panel = Panel(board.hub, listen)
        background.start(panel.serve())

        def call(path, headers=(), body=None):
            line = http.client.HTTPConnection("127.0.0.1", panel.door.port, timeout=20)
            line.request("GET" if body is None else "POST", path, body, dict(headers))
            response = line.getresponse()
            line.close()
            return response

        return panel.door, call

    return start


def statuses(call, headers):
    """Of the page, the stream and a command."""
    tries = call("/", headers), call("/stream", UPGRADE | headers)
    return [each.status for each in (*tries, call("/command", JSON | headers, START))]


def test_by_default_it_listens_on_loopback_at_the_first_free_port(monkeypatch, free_port):
    monkeypatch.setattr(door, "FIRST_PORT", free_port())
    first, second = door.Door(None), door.Door(None)
    with first.socket, second.socket:
        assert first.socket.getsockname() == ("127.0.0.1", door.FIRST_PORT)
        assert second.port > first.port
        with pytest.raises(InputError, match="in use"):
            door.Door(str(first.port))


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Host": "127.0.0.1.other.example:80"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_a_foreign_host_or_origin_is_refused(serve, board, headers):
    assert statuses(serve("127.0.0.1:0")[1], headers) == [403] * 3
    assert board.asked == []


def test_its_own_page_is_let_in_under_either_name(serve, board):
    at, call = serve("127.0.0.1:0")
    for host in (f"127.0.0.1:{at.port}", f"localhost:{at.port}"):
        assert statuses(call, {"Host": host, "Origin": f"http://{host}"}) == [200, 101, 200]
    assert board.asked == ["start"] * 2
    assert "default-src 'self'" in call("/").headers["Content-Security-Policy"]


def test_beyond_loopback_everything_needs_the_token(serve, board):
    at, call = serve("0.0.0.0:0")
    for headers in ({}, {"Authorization": "Bearer é"}, {"Cookie": f"{at.cookie}=wrong"}):
        assert statuses(call, headers) == [401] * 3
    assert board.asked == []
    assert at.url.endswith(f"/?token={at.token}")
    cookie = call(f"/?token={at.token}").headers["Set-Cookie"].split(";")[0]
    assert statuses(call, {"Cookie": cookie}) == [200, 101, 200]
    assert statuses(call, {"Cookie": cookie, "Host": "other.example"}) == [403] * 3


def test_a_weak_token_is_refused(monkeypatch):
    monkeypatch.setenv("MACC_PANEL_TOKEN", "1234")
    with pytest.raises(InputError, match="too short"):
        door.Door("0.0.0.0:0")


def test_what_is_not_a_command_or_a_file_of_the_page_is_refused(serve, board):
    call = serve("127.0.0.1:0")[1]
    for body in ("", "[]", "7", '{"command": 7}', b"\xff", "[" * 3000):
        assert call("/command", JSON, body).status == 400
    assert call("/command", {"Content-Type": "text/plain"}, START).status == 400
    assert call("/command", JSON, json.dumps({"command": "maintenance"})).status == 200
    assert call("/fault", JSON, json.dumps({"label": "Short circuit"})).status == 404
    assert [call(path).status for path in ("/..", "/../server.py", "/command")] == [404] * 3
    assert board.asked == []
