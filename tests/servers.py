"""Real SPARQL servers on free loopback ports. Each is a context manager, and can be used outside pytest."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener
from zipfile import ZipFile

from tests.support import require

_JARS = Path("/usr/share/java")
_JENA_LIBRARIES = """commons-codec commons-compress commons-csv commons-io commons-lang3 dexx.collection gson guava
    httpclient httpcore jsonld-java jakarta.json-api protobuf slf4j-api slf4j-nop thrift titanium-json-ld"""
_DIRECT = build_opener(ProxyHandler({}))
_STARTUP_SECONDS = 120


class Server:
    """A `graph` of None is the default graph."""

    def __init__(self, name, port, query_path="/query", update_path="/update"):
        self.name = name
        self.origin = f"http://127.0.0.1:{port}"
        self.query_url = self.origin + query_path
        self.update_url = self.origin + update_path

    def load(self, text, graph=None):
        """Add Turtle or N-Triples."""
        target = "default" if graph is None else urlencode({"graph": graph})
        _post(f"{self.origin}/store?{target}", text.encode(), {"Content-Type": "text/turtle"})

    def load_file(self, path, graph=None):
        self.load(Path(path).read_text(encoding="utf-8"), graph)

    def select(self, text):
        """The bindings, as the server's JSON has them."""
        reply = _post(
            self.query_url, urlencode({"query": text}).encode(), {"Accept": "application/sparql-results+json"}
        )
        return json.loads(reply)["results"]["bindings"]

    def update(self, text):
        _post(self.update_url, urlencode({"update": text}).encode(), {})

    def clear(self):
        self.update("DROP ALL")

    def graphs(self):
        return {row["g"]["value"] for row in self.select("SELECT DISTINCT ?g { GRAPH ?g {} }")}

    def dump(self):
        """A set of every `(graph,)` and every `(graph, subject, predicate, object)`, as text."""
        graphs = self.graphs()
        quads = {(graph, *triple) for graph in (None, *graphs) for triple in self._triples(graph)}
        return quads | {(graph,) for graph in graphs}

    def _triples(self, graph):
        pattern = "?s ?p ?o" if graph is None else f"GRAPH <{graph}> {{ ?s ?p ?o }}"
        # Jena numbers blank nodes afresh in each reply, but STR gives their lasting labels.
        for row in self.select(f"SELECT * {{ {pattern} BIND(STR(?s) AS ?sText) BIND(STR(?o) AS ?oText) }}"):
            yield tuple(_show({**row[v], "value": row.get(v + "Text", row[v])["value"]}) for v in "spo")


class Virtuoso(Server):
    """Its default graph is the union of all, so data for "the default graph" goes into `DEFAULT_GRAPH`."""

    DEFAULT_GRAPH = "urn:test:default"
    USER, PASSWORD = "tester", "digest-secret"
    ROW_CAP = 10_000

    def __init__(self, port, sql_port, folder, client):
        super().__init__("virtuoso", port, "/sparql", "/sparql")
        self.digest_url = self.origin + "/sparql-auth"
        self.system_graphs = set()
        self._sql_port, self._folder, self._client = sql_port, folder, client

    def sql(self, statements):
        command = [self._client, f"127.0.0.1:{self._sql_port}", "dba", "dba", f"exec={statements}"]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=True)
        if "*** Error" in done.stdout + done.stderr:
            raise RuntimeError(done.stdout + done.stderr)

    def allow_updates(self, allowed):
        self.sql('GRANT SPARQL_UPDATE TO "SPARQL";' if allowed else 'REVOKE SPARQL_UPDATE FROM "SPARQL";')

    def load(self, text, graph=None):
        upload = self._folder / f"upload{os.getpid()}.ttl"
        upload.write_text(text + "\n", encoding="utf-8")
        graph = (graph or self.DEFAULT_GRAPH).replace("'", "''")
        self.sql(f"log_enable(2); DB.DBA.TTLP(file_to_string_output('{upload}'), '', '{graph}');")

    def clear(self):
        if graphs := self.graphs():
            self.sql(" ".join(f"SPARQL DROP SILENT GRAPH <{graph}>;" for graph in graphs))

    def graphs(self):
        rows = self.select("SELECT ?g { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g")  # DISTINCT takes far longer.
        return {row["g"]["value"] for row in rows} - self.system_graphs

    def _triples(self, graph):
        offset = 0
        ordered = f"SELECT ?s ?p ?o {{ GRAPH <{graph}> {{ ?s ?p ?o }} }} ORDER BY ?s ?p ?o"
        while graph and (rows := self.select(f"SELECT * {{ {{ {ordered} }} }} LIMIT {self.ROW_CAP} OFFSET {offset}")):
            yield from (tuple(_show(row[v]) for v in "spo") for row in rows)
            offset += len(rows)


def oxigraph_program():
    program = shutil.which("oxigraph", path=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]))
    require(program, "needs the PyPI package oxigraph")
    return program


@contextmanager
def oxigraph(*flags):
    """In memory, unless the flags name a `--location`. A first flag of `serve-read-only` replaces `serve`."""
    program = oxigraph_program()
    (port,) = _free_ports(1)
    arguments = flags if flags[:1] == ("serve-read-only",) else ("serve", *flags)
    with _folder() as folder, _running([program, *arguments, "--bind", f"127.0.0.1:{port}"], folder, port):
        yield Server("oxigraph", port)


@contextmanager
def virtuoso(time_limit=60):
    """With the limits of Debian's own configuration. Anyone may write, until `allow_updates(False)`.

    The variable VIRTUOSO_BIN names the folder of another build's programs.
    """
    other = os.environ.get("VIRTUOSO_BIN")
    program, client = (f"{other}/virtuoso-t", f"{other}/isql") if other else ("virtuoso-t", "isql-vt")
    require(shutil.which(program), "needs the Debian package virtuoso-opensource-7-bin")
    port, sql_port = _free_ports(2)
    with _folder() as folder:
        (folder / "virtuoso.ini").write_text(
            "[Database]\nDatabaseFile=v.db\n"
            f"[Parameters]\nServerPort=127.0.0.1:{sql_port}\nDisableUnixSocket=1\nCaseMode=2\n"
            f"NumberOfBuffers=30000\nMaxDirtyBuffers=20000\nDirsAllowed={folder}\n"
            f"[HTTPServer]\nServerPort=127.0.0.1:{port}\nServerThreads=10\nCharset=UTF-8\n"
            f"[SPARQL]\nResultSetMaxRows={Virtuoso.ROW_CAP}\nMaxQueryExecutionTime={time_limit}\n"
        )
        with _running([program, "+foreground", "+configfile", "virtuoso.ini"], folder, port, "Server online"):
            server = Virtuoso(port, sql_port, folder, client)
            user = server.USER
            server.sql(f"DB.DBA.USER_CREATE('{user}', '{server.PASSWORD}'); GRANT SPARQL_UPDATE TO \"{user}\";")
            server.allow_updates(True)
            if other:  # Later versions also ask for rights on each graph.
                server.sql("DB.DBA.RDF_DEFAULT_USER_PERMS_SET('nobody', 7);")
            server.system_graphs = server.graphs()
            yield server


@contextmanager
def jena():
    """Jena's engine over a dataset in memory. The HTTP side is `JenaServer.java`, not Fuseki."""
    core = _JARS / "jena-core.jar"
    require(core.exists() and shutil.which("javac"), "needs the Debian package libapache-jena-java and a JDK")
    (port,) = _free_ports(1)
    with _folder() as folder:
        # Debian's jar looks for these resources without their folder's prefix.
        with ZipFile(core) as jar:
            jar.extractall(folder, [name for name in jar.namelist() if name.startswith("org/apache/jena/ext/xerces/")])
        jars = [*_JARS.glob("jena-*[a-z].jar"), _JARS / "jena-tdb2.jar"]
        jars += [_JARS / f"{library}.jar" for library in _JENA_LIBRARIES.split()]
        class_path = os.pathsep.join(map(str, [*jars, folder / "org/apache/jena/ext"]))
        source = Path(__file__).with_name("JenaServer.java")
        command = ["java", "-Xss16m", "-Dsun.net.httpserver.nodelay=true", "-cp", class_path, source, str(port)]
        with _running(command, folder, port):
            yield Server("jena", port)


@contextmanager
def _folder():
    with TemporaryDirectory(prefix="sparql-server-") as name:
        yield Path(name)


@contextmanager
def _running(command, folder, port, ready_line=""):
    log = folder / "log"
    with log.open("wb") as output:
        process = subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + _STARTUP_SECONDS
        while not (ready_line in log.read_text(errors="replace") and _listens(port)):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{command[0]} did not start:\n{log.read_text(errors='replace')}")
            time.sleep(0.05)
        yield
    finally:
        process.kill()
        process.wait()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _free_ports(count):
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


def _post(url, body, headers):
    try:
        with _DIRECT.open(Request(url, body, headers), timeout=600) as reply:
            return reply.read()
    except HTTPError as error:
        raise RuntimeError(f"{url}: {error.code} {error.read().decode(errors='replace')[:2000]}") from None


def _show(cell):
    return json.dumps(cell, sort_keys=True)
