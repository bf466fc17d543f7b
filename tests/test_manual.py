"""Every command and every Python example of the manual runs, and every link leads somewhere."""

import json
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from sparqlshacl.cli import main
from tests.support import ROOT, SHARED, command, require, run

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PUBLISHED = ROOT / "docs/published.md"
PUBLISHED_ROWS = re.findall(r"^\| (\S+) \| `sparqlshacl (.*)` \| (\d+)", PUBLISHED.read_text("utf-8"), re.MULTILINE)
QUICK_SETS = ("dcat-ap", "lubm", "pizza", "riskman", "ro-crate", "sbol3")
SERVER = "http://localhost:7878"
_BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```|^((?: {4}[^\n]*\n)+)", re.MULTILINE | re.DOTALL)
_COMMAND = re.compile(r"^[ -]*(?:\$ |run: |.*&& \.venv/bin/)?sparqlshacl (.*)", re.MULTILINE)


def examples(text):
    """In the order of the page: ("python", program) and ("command", arguments)."""
    for language, fenced, indented in _BLOCK.findall(text):
        if language == "python":
            yield "python", fenced
        else:
            yield from (("command", line) for line in _COMMAND.findall((fenced or indented).replace("\\\n", " ")))


def arguments_of(line):
    """As a shell would give them, but for a final redirection."""
    for word in shlex.split(line, comments=True):
        if word == ">":
            return
        yield from sorted(map(str, Path().glob(word))) if "*" in word and "://" not in word else [word]


def exit_code(line):
    arguments = list(arguments_of(line))
    if arguments[0] == "run" and not {"--once", "--check"} & set(arguments):
        return scheduler_exit_code(arguments)
    if arguments[0] == "run":  # It forks, which a process with threads should not.
        return run(*arguments).returncode
    try:
        return main(arguments)
    except SystemExit as request:
        return request.code


def scheduler_exit_code(arguments):
    with subprocess.Popen(command(*arguments), stdout=subprocess.PIPE, text=True) as process:
        try:
            assert "next run at" in process.stdout.readline()
        finally:
            process.terminate()
        return process.wait(60)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for folder in ("examples", "queries"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("state"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    return tmp_path


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_documented_commands(page, checkout, request, monkeypatch, capsys):
    text = page.read_text(encoding="utf-8")
    if SERVER in text:
        server = request.getfixturevalue("empty_oxigraph")
        for graph in (None, "urn:example:lab"):
            server.load_file(checkout / "examples/lab/data.ttl", graph)
        text = text.replace(SERVER, server.origin)
    for variable in re.findall(r"""[-_]env[ ="]+(?:[\w-]+=)?([A-Z_]+)""", text):
        monkeypatch.setenv(variable, "a-secret")
    names = {}
    for kind, example in examples(text):
        if kind == "python":
            exec(example, names)
            continue
        stated = re.search(r"# exits with (\d)", example)
        code = exit_code(example)
        output, errors = capsys.readouterr()
        assert code in ([int(stated[1])] if stated else [0, 1]), f"{example}\n{errors}"
        if target := re.search(r" > (\S+)", example):
            Path(target[1]).write_text(output, encoding="utf-8")


@pytest.mark.parametrize(("name", "line", "results"), PUBLISHED_ROWS, ids=[row[0] for row in PUBLISHED_ROWS])
def test_the_command_of_a_published_set(name, line, results, request, monkeypatch, capsys):
    if name not in QUICK_SETS and not request.config.getoption("--exhaustive"):
        pytest.skip("needs --exhaustive")
    require((SHARED / "real" / name).exists(), "needs ../shared/real")
    monkeypatch.chdir(SHARED / "real" / name)
    assert exit_code(f"{line} -f json") in (0, 1)
    assert len(json.loads(capsys.readouterr().out)["results"]) == int(results)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert not [link for link in links if not (page.parent / link).exists()]


def test_the_readme_shows_what_its_example_prints(checkout, capsys):
    text = PAGES[0].read_text(encoding="utf-8")
    _, first = next(examples(text))
    assert exit_code(first) == 1
    assert f"```\n{capsys.readouterr().out}```" in text


def test_the_readme_lists_every_page():
    text = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text] == []
