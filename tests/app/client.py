"""The app on a free port of this computer, and a client that asks it as the page does."""

import http.client
import json
import threading
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

from dgpjax.app.server import Server

PATIENCE = 300
"""Seconds. A search on a loaded machine may have to compile first."""
# The fitter has two tasks at once, and no search is needed to see that one must wait.
SHOP = b"""id,name,duration,start,predecessors,team
1,Wire,3d,2027-03-01,,Fitter
2,Plumb,2d,2027-03-01,,Fitter
3,Paint,1d,2027-03-04,1,Painter
"""


class Client:
    def __init__(self, server):
        self.server, self.address = server, urlsplit(server.address)

    def ask(self, method, path, body=None, headers=(), prefix=None):
        """The status and the content, which is parsed if it is JSON."""
        headers = dict(headers)
        if isinstance(body, dict):
            body, headers = json.dumps(body), {"Content-Type": "application/json", **headers}
        connection = http.client.HTTPConnection(self.address.hostname, self.address.port, timeout=PATIENCE)
        try:
            connection.request(method, (self.address.path if prefix is None else prefix) + path, body, headers)
            response = connection.getresponse()
            content, self.headers = response.read(), response.headers
        finally:
            connection.close()
        return response.status, json.loads(content) if self.headers["Content-Type"] == "application/json" else content

    def ok(self, method, path, body=None):
        status, content = self.ask(method, path, body)
        assert status == 200, content
        return content

    def upload(self, files, path="projects"):
        head = '--cut\r\nContent-Disposition: form-data; name="files"; filename="{}"\r\n\r\n'
        parts = [
            head.format(name.replace("\\", "\\\\")).encode() + content + b"\r\n" for name, content in files.items()
        ]
        headers = {"Content-Type": "multipart/form-data; boundary=cut"}
        return self.ask("POST", path, b"".join([*parts, b"--cut--\r\n"]), headers)

    def open(self, files, **settings):
        """The paths of a new project and of its first scenario."""
        status, project = self.upload(files)
        assert status == 200, project
        path = f"projects/{project['id']}"
        self.ok("PATCH", path, {"settings": {"time_limit": 1, **settings}})
        return path, f"{path}/scenarios/{project['scenarios'][0]['id']}"

    def copy(self, scenario, **patch):
        return f"{scenario.rpartition('/')[0]}/{self.ok('POST', f'{scenario}/copy', patch)['created']}"

    def state(self, scenario):
        project, _, key = scenario.partition("/scenarios/")
        return next(one for one in self.ok("GET", project)["scenarios"] if one["id"] == key)

    def wait(self, scenario, until=lambda state: state["state"] not in ("reading", "searching")):
        give_up = time.monotonic() + PATIENCE
        while not until(state := self.state(scenario)):
            assert time.monotonic() < give_up, state
            time.sleep(0.05)
        return state


@contextmanager
def running(home):
    server = Server(home)
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    try:
        yield Client(server)
    finally:
        server.shut_down()
        thread.join(PATIENCE)
        assert not thread.is_alive()
