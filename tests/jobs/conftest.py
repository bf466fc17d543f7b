import json
import sqlite3
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest

from tests.known import write
from tests.support import run

SHAPES = ":S sh:targetClass :A ; sh:property [ sh:path :p ; sh:minCount 1 ; sh:class :B ] ."
JOB = '[[job]]\nname = "{name}"\ndata = ["{name}.ttl"]\nshapes = ["shapes.ttl"]\n'


class Jobs:
    """A folder with a job file. The job "one" reads one.ttl."""

    def __init__(self, folder):
        self.folder = folder
        self.file = folder / "jobs.toml"
        write(folder, shapes=SHAPES)

    def define(self, **jobs):
        tables = (JOB.format(name=name) + keys + "\n" for name, keys in jobs.items())
        self.file.write_text('history = "history.sqlite"\n' + "".join(tables), encoding="utf-8")

    def once(self, data=None, **settings):
        write(self.folder, one=data)
        return run("run", self.file, "--once", **settings)

    def rows(self, query):
        with closing(sqlite3.connect(self.folder / "history.sqlite", timeout=60)) as database:
            return database.execute(query).fetchall()


@pytest.fixture
def jobs(tmp_path):
    return Jobs(tmp_path)


@pytest.fixture
def webhook():
    """Its `calls` are what it was sent, and its `status` is what it answers."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            server.calls.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response_only(server.status)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.calls, server.status, server.url = [], 204, f"http://127.0.0.1:{server.server_port}/hook"
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
