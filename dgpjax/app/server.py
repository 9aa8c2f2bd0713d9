"""The app's HTTP side: who may ask, and what each address answers."""

import hmac
import io
import logging
import re
import secrets
import socket
import zipfile
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask, Response, abort, jsonify, redirect, request, send_file
from waitress.server import create_server
from werkzeug.exceptions import HTTPException

from dgpjax.app.projects import MOST_FILES, Json
from dgpjax.app.workspace import NotFound, Workspace
from dgpjax.model.errors import InputError, StorageError
from dgpjax.model.limits import MAX_FILE_BYTES
from dgpjax.report.plan.page.document import views

MOST_REQUEST_BYTES = 2 * MAX_FILE_BYTES
_MOST_JSON_BYTES = 2**20
_SCRIPTS = ("client.js", "what_if.js", "panels.js", "app.js")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Server:
    """It listens once it is made, and answers while `run` runs. Port 0 is any that is free."""

    def __init__(self, home: Path, port: int = 0) -> None:
        try:
            listener = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise InputError(f"--port {port}: it is in use or not allowed; choose another, or leave it out") from error
        port, secret = listener.getsockname()[1], secrets.token_urlsafe(24)
        self.address = f"http://127.0.0.1:{port}/{secret}/"
        self.workspace = Workspace(home)
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # A request that waits a moment is no news.
        self._waitress: Any = create_server(
            guarded(application(self.workspace), port, secret),
            sockets=[listener],
            threads=6,
            max_request_body_size=MOST_REQUEST_BYTES,
            ident="dgpjax",
        )

    def run(self) -> None:
        """It returns after Ctrl-C, or after `shut_down`."""
        try:
            self._waitress.run()
        finally:
            self.workspace.close()

    def shut_down(self) -> None:
        """Another thread may call this."""
        self._waitress.task_dispatcher.shutdown()
        self._waitress.trigger.pull_trigger(lambda: self._waitress.asyncore.close_all(self._waitress._map))


def guarded(inner: WSGIApplication, port: int, secret: str) -> WSGIApplication:
    """Only our own page may ask.

    Other users of this computer lack the secret. A web site that points its own name at this computer sends that name
    as the host, and one that asks from its own page sends its origin.
    """
    hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    def refusal(environ: WSGIEnvironment, given: str) -> str | None:
        host = environ.get("HTTP_HOST", "").lower()
        if host not in hosts:
            return "This page answers only under the address that `dgpjax app` printed."
        if environ.get("HTTP_ORIGIN", f"http://{host}") != f"http://{host}":
            return "This page does not answer other sites."
        if not hmac.compare_digest(given.encode(), secret.encode()):
            return "This address is incomplete or out of date. Open the one that `dgpjax app` printed."
        return None

    def answer(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        given, slash, rest = environ["PATH_INFO"].removeprefix("/").partition("/")
        if reason := refusal(environ, given):
            return Response(reason, 403, _HEADERS, mimetype="text/plain")(environ, start_response)
        if not slash:
            return redirect(f"/{secret}/")(environ, start_response)
        return inner({**environ, "SCRIPT_NAME": f"/{secret}", "PATH_INFO": f"/{rest}"}, start_response)

    return answer


def application(workspace: Workspace) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config.update(MAX_CONTENT_LENGTH=MOST_REQUEST_BYTES, MAX_FORM_PARTS=MOST_FILES + 1)
    app.json.sort_keys = False  # type: ignore[attr-defined]
    _add_page(app)
    _add_projects(app, workspace)
    _add_scenarios(app, workspace)

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.errorhandler(Exception)
    def explain(error: Exception) -> tuple[Response, int]:
        if isinstance(error, HTTPException):
            too_large = f"That is too much at once; the limit is {MOST_FILES} files and {MOST_REQUEST_BYTES >> 20} MB"
            return jsonify(error=too_large if error.code == 413 else error.description), error.code or 400
        for kind, status in ((InputError, 400), (NotFound, 404), (StorageError, 507)):
            if isinstance(error, kind):
                return jsonify(error=str(error)), status
        logging.getLogger("dgpjax").error("error: a request failed", exc_info=error)
        return jsonify(error=f"That failed through a fault in dgpjax ({type(error).__name__}: {error})"), 500

    return app


def _add_page(app: Flask) -> None:
    def asset(name: str) -> str:
        return (files("dgpjax.app") / "assets" / name).read_text("utf-8")

    markup, style, script = views()
    page = Template(asset("app.html")).substitute(views=markup, most_file_bytes=MAX_FILE_BYTES)
    style += asset("app.css")
    script += "\n".join(map(asset, _SCRIPTS))
    app.add_url_rule("/", "page", lambda: page)
    app.add_url_rule("/app.css", "style", lambda: Response(style, mimetype="text/css"))
    app.add_url_rule("/app.js", "script", lambda: Response(script, mimetype="text/javascript"))


def _add_projects(app: Flask, workspace: Workspace) -> None:
    @app.get("/projects")
    def list_projects() -> list[Json]:
        return workspace.projects()

    @app.post("/projects")
    def create() -> Json:
        return workspace.describe(workspace.create(_uploads()))

    @app.post("/example")
    def create_example() -> Json:
        return workspace.describe(workspace.create_example())

    @app.get("/projects/<project>")
    def describe(project: str) -> Json:
        return workspace.describe(project)

    @app.patch("/projects/<project>")
    def change_project(project: str) -> Json:
        workspace.change_project(project, _patch())
        return workspace.describe(project)

    @app.post("/projects/<project>/files")
    def add_files(project: str) -> Json:
        workspace.add_files(project, _uploads())
        return workspace.describe(project)

    @app.delete("/projects/<project>")
    def delete_project(project: str) -> Json:
        workspace.delete_project(project)
        return {}


def _add_scenarios(app: Flask, workspace: Workspace) -> None:
    path = "/projects/<project>/scenarios/<scenario>"

    @app.post(f"{path}/copy")
    def copy(project: str, scenario: str) -> Json:
        return {"created": workspace.copy_scenario(project, scenario, _patch()), **workspace.describe(project)}

    @app.patch(path)
    def change_scenario(project: str, scenario: str) -> Json:
        workspace.change_scenario(project, scenario, _patch())
        return workspace.describe(project)

    @app.delete(path)
    def delete_scenario(project: str, scenario: str) -> Json:
        workspace.delete_scenario(project, scenario)
        return workspace.describe(project)

    @app.post(f"{path}/<any(stop, restart):action>")
    def stop_or_restart(project: str, scenario: str, action: str) -> Json:
        (workspace.stop if action == "stop" else workspace.restart)(project, scenario)
        return workspace.describe(project)

    @app.get(f"{path}/view")
    def view(project: str, scenario: str) -> Response:
        return Response(workspace.view(project, scenario), mimetype="application/json")

    @app.get(f"{path}/files/<name>")
    def plan_file(project: str, scenario: str, name: str) -> Response:
        return _download(name, workspace.plan_file(project, scenario, name))

    @app.get(f"{path}/all")
    def all_files(project: str, scenario: str) -> Response:
        title, contents = workspace.all_files(project, scenario)
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in contents.items():
                archive.writestr(name, content)
        return _download(re.sub(r"[^\w -]", "_", title) + ".zip", packed.getvalue())


def _uploads() -> dict[str, bytes]:
    sent = request.files.getlist("files")
    uploads = {file.filename or "": file.read(MAX_FILE_BYTES + 1) for file in sent}
    if len(uploads) < len(sent):
        raise InputError("Two of the files have the same name; rename one")
    return uploads


def _patch() -> Json:
    request.max_content_length = _MOST_JSON_BYTES
    if not isinstance(patch := request.get_json(), dict):
        abort(400, "A change must be a JSON object")
    return patch


def _download(name: str, content: bytes) -> Response:
    return send_file(io.BytesIO(content), "application/octet-stream", as_attachment=True, download_name=name)
