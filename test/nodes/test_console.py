"""The console's own process, with a plain HTTP client and a probe for the graph."""

import asyncio
import http.client
import json
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import pytest
from std_srvs.srv import SetBool, Trigger
from tornado.websocket import websocket_connect

from support.browser import address
from support.graph import Running

pytestmark = pytest.mark.ros
ROUTES = [("GET", name) for name in ("", "three.js", "stream", "results/practice.csv", "no/such")]
ROUTES += [("GET", "meshes"), ("GET", "results/configuration.yaml"), ("POST", "do/save_mapping")]
ROUTES += [("POST", "do/estop"), ("POST", "do/enable")]


def ask(url, method="GET", body=None, **headers):
    place = urlsplit(url)
    connection = http.client.HTTPConnection(place.netloc, timeout=30)
    try:
        connection.request(method, place.path, body, headers)
        answer = connection.getresponse()
        return answer.status, answer.read().decode()
    finally:
        connection.close()


def test_only_a_fresh_request_from_the_page_reaches_the_robot(probe):
    calls = []

    def serve(kind, name):
        def answer(request, response):
            calls.append(name)
            return kind.Response(success=True)

        probe.node.create_service(kind, name, answer)

    def do(name, body):
        asking = pool.submit(ask, f"{url}do/{name}", "POST", body)
        probe.until(asking.done, name)
        return json.loads(asking.result()[1])

    serve(SetBool, "enable")
    serve(Trigger, "estop")
    with Running("console", "--port", 0) as console, ThreadPoolExecutor() as pool:
        url = address(console)
        assert url.startswith("http://127.0.0.1:")
        probe.until(lambda: do("estop", "")["done"], "the services to be found")
        calls.clear()
        for method, route in ROUTES:
            body = json.dumps({"seen_s": time.monotonic()}) if method == "POST" else None
            assert ask(f"{url[:-2]}/{route}", method, body)[0] == 403
            assert ask(url + route, method, body, Host="other.test")[0] == 403
            assert ask(url + route, method, body, Origin="http://127.0.0.1:1")[0] == 403
        assert (
            "out of date" in do("enable", json.dumps({"seen_s": time.monotonic() - 3}))["message"]
        )
        for name, body in (
            ("enable", "[]"),
            ("assist", '{"level": NaN}'),
            ("assist", '{"level": 2}'),
            ("calibrate", '{"movements": ["--output=x"]}'),
            ("calibrate", '{"repetitions": "many"}'),
            ("calibrate", '{"protocol": []}'),
            ("practise", "{}"),
            ("try_mapping", '{"actions": {"gestures.fist": "+x"}}'),
            ("suggest", "{}"),
        ):
            assert not do(name, body)["done"]
        assert do("enable", json.dumps({"seen_s": time.monotonic()}))["done"]
        assert calls == ["enable"]
        asyncio.run(a_stalled_browser_is_sent_two_frames_while_another_goes_on(url))
        assert console.end() == 0
        assert console.output() == f"{url}\n"


async def a_stalled_browser_is_sent_two_frames_while_another_goes_on(url):
    stream, stalled = url.replace("http", "ws", 1) + "stream", []
    sleeper = await websocket_connect(stream, on_message_callback=stalled.append)
    watcher = await websocket_connect(stream)
    for _ in range(10):
        frame = json.loads(await watcher.read_message())
        await watcher.write_message('{"drawn": true}')
    assert frame["status"]["headline"] == "No graph is heard"
    assert len(stalled) == 2
    sleeper.close()
    watcher.close()


def test_a_taken_port_and_other_bad_options_get_one_line(refusal, monkeypatch):
    monkeypatch.setattr(
        "emg_ros.nodes.bringup.process.Interrupt", lambda _: False
    )  # keep our signals
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "already in use" in refusal("console", "--port", taken.getsockname()[1])
    assert "from 0 to 65535" in refusal("console", "--port", 70_000)
    assert "no such folder" in refusal("console", "--folder", "missing")
    assert "--host is empty" in refusal("console", "--host=")
