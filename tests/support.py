"""What tests need from outside the checkout."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"


def require(condition, reason):
    """Skip where something is absent, but never let CI pass without it."""
    if not condition:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def command(*arguments):
    return [sys.executable, "-m", "sparqlshacl", *map(str, arguments)]


def run(*arguments, **settings):
    """The command line, as a user runs it. No run may end in a traceback."""
    done = subprocess.run(command(*arguments), capture_output=True, encoding="utf-8", timeout=300, **settings)
    assert "Traceback" not in done.stderr
    return done


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.02)
