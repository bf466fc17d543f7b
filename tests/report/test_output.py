import io
import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from sparqlshacl.errors import Error
from sparqlshacl.output import printable, wants_color, write_atomically


def python(statement, **options):
    command = [sys.executable, "-c", f"from sparqlshacl.output import *; {statement}"]
    return subprocess.run(command, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options})


@pytest.mark.parametrize("content", ["é\n", "é\n".encode(), [b"\xc3", b"\xa9\n"]])
def test_a_new_file_has_normal_permissions(tmp_path, content):
    (tmp_path / "plain").touch()
    write_atomically(tmp_path / "new", content)
    assert (tmp_path / "new").read_bytes() == "é\n".encode()
    assert (tmp_path / "new").stat().st_mode == (tmp_path / "plain").stat().st_mode


def test_a_link_is_followed_and_permissions_are_kept(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    write_atomically(link, "new")
    assert (link.is_symlink(), target.read_text(), stat.S_IMODE(target.stat().st_mode)) == (True, "new", 0o600)


def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path):
    def interrupted():
        yield b"half"
        raise KeyboardInterrupt

    file = tmp_path / "report"
    file.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_atomically(file, interrupted())
    assert (list(tmp_path.iterdir()), file.read_text()) == ([file], "old")


@pytest.mark.parametrize("name", ["missing/report", "missing/", "."])
def test_a_bad_path_is_named(tmp_path, name):
    with pytest.raises(Error, match=f"cannot write {tmp_path}"):
        write_atomically(f"{tmp_path}/{name}", "text")
    assert not list(tmp_path.iterdir())


def test_a_named_pipe_is_written_in_place(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with ThreadPoolExecutor() as pool:
        read = pool.submit(pipe.read_text)
        write_atomically(pipe, "text")
    assert (read.result(), pipe.is_fifo()) == ("text", True)


def test_dev_stdout_appends_to_a_redirected_log(tmp_path):
    log = tmp_path / "log"
    log.write_text("before ")
    with log.open("a") as stream:
        python("write_atomically('/dev/stdout', 'after')", stdout=stream, check=True)
    assert log.read_text() == "before after"


@pytest.mark.parametrize(
    "call", ["write_stdout('x')", "write_stdout('x' * 10**6)", "write_atomically('/dev/fd/1', 'x')"]
)
def test_a_closed_pipe_is_quiet_and_keeps_the_exit_code(call):
    reader, writer = os.pipe()
    os.close(reader)
    done = python(f"{call}; raise SystemExit(7)", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (7, b"")


def test_unwritable_standard_output_is_an_error():
    with open(os.devnull) as read_only:
        assert b"cannot write to standard output" in python("write_stdout('x')", stdout=read_only).stderr


def test_in_an_ascii_locale_a_pipe_gets_utf8_and_a_terminal_escapes():
    statement, ascii_only = r"write_stdout('\u2291')", {**os.environ, "PYTHONIOENCODING": "ascii"}
    assert python(statement, env=ascii_only).stdout == "⊑".encode()
    screen, terminal = os.openpty()
    python(statement, env=ascii_only, stdout=terminal, check=True)
    assert os.read(screen, 100) == rb"\u2291"
    os.close(screen)
    os.close(terminal)


def test_colour_needs_a_terminal_and_no_no_color(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    screen, descriptor = os.openpty()
    with open(screen), open(descriptor, "w") as terminal:
        assert wants_color(terminal)
        assert not wants_color(io.StringIO())
        monkeypatch.setenv("NO_COLOR", "1")
        assert not wants_color(terminal)


def test_printable():
    assert printable("a\x1b[2J\n\x9b\u202e\udc80") == r"a\u001B[2J\n\u009B\u202E\uDC80"
    assert printable("Díaz ⊑ 漢\u00a0👩\u200d🔬") == "Díaz ⊑ 漢\u00a0👩\u200d🔬"
