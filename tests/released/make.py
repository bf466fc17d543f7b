"""Writes the samples of this folder. Run it only with release 0.1.0 on the path: `python make.py`."""

import inspect
import json
import os
import shutil
import sqlite3
import subprocess
import sys
from argparse import ArgumentParser
from contextlib import closing
from dataclasses import fields
from importlib import import_module
from pathlib import Path

import sparqlshacl
from sparqlshacl.cli import COMMANDS
from sparqlshacl.jobs.keys import Keys
from sparqlshacl.options import Options


def run(folder, *arguments):
    done = subprocess.run([sys.executable, "-m", "sparqlshacl", *arguments], cwd=folder)
    assert done.returncode in (0, 1)


def make_plan(folder):
    schema = ["-s", "shapes.ttl"]
    if (folder / "ontology.ttl").exists():
        schema += ["-e", "ontology.ttl"]
    run(folder, "compile", *schema, "-o", "plan")
    run(folder, "validate", "data.ttl", "--plan", "plan", "-o", "report.json")


def make_history(folder):
    """The second run finds one result fixed and one new."""
    data = (folder / "data.ttl").read_text(encoding="utf-8")
    (folder / "data.ttl").write_text(data.replace(":color ", ":hue "), encoding="utf-8")
    run(folder, "run", "jobs.toml", "--once")
    (folder / "data.ttl").write_text(data, encoding="utf-8")
    run(folder, "run", "jobs.toml", "--once")
    with closing(sqlite3.connect(folder / "state/history.sqlite")) as database:
        lines = list(database.iterdump())
        for pragma in ("application_id", "user_version"):
            lines.append(f"PRAGMA {pragma} = {database.execute(f'PRAGMA {pragma}').fetchone()[0]};")
    (folder / "history.sql").write_text("\n".join(lines) + "\n", encoding="utf-8")
    shutil.copy(folder / "state/reports/every/latest.changes.json", folder / "changes.json")
    shutil.copy(folder / "state/reports/every/latest.json", folder / "report.json")
    shutil.copy(folder / "state/every.prom", folder / "metrics.prom")
    shutil.rmtree(folder / "state")


def flags_of(command):
    parser = ArgumentParser()
    module = "sparqlshacl.jobs.command" if command == "run" else f"sparqlshacl.commands.{command}"
    import_module(module).add_arguments(parser)
    return {flag: list(action.choices or ()) for action in parser._actions for flag in action.option_strings}


def parameters_of(function):
    parameters = inspect.signature(function).parameters.values()
    return [
        " ".join([p.name, p.kind.name] if p.default is p.empty else [p.name, p.kind.name, repr(p.default)])
        for p in parameters
        if p.name != "user_agent"
    ]


def interface():
    functions = ("Endpoint", "Validator", "compile_plan", "complete", "explain", "rewrite", "validate")
    report = sparqlshacl.validate("details/data.ttl", "details/shapes.ttl")
    explanation = sparqlshacl.explain("details/data.ttl", "details/shapes.ttl", focus=":faulty")
    objects = {"report": report, "result": report.results[0], "explanation": explanation}
    return {
        "names": sparqlshacl.__all__,
        "parameters": {name: parameters_of(getattr(sparqlshacl, name)) for name in functions},
        "attributes": {kind: [name for name in dir(one) if not name.startswith("_")] for kind, one in objects.items()},
        "options": {option.name: getattr(Options(), option.name) for option in fields(Options)},
        "flags": {command: flags_of(command) for command in COMMANDS},
        "job_keys": sorted(Keys()._keys),
    }


if __name__ == "__main__":
    assert sparqlshacl.__version__ == "0.1.0"
    os.chdir(Path(__file__).parent)
    for name in ("ontology", "recursion", "sparql", "details"):
        make_plan(Path(name))
    make_history(Path("job"))
    parts = (f"{json.dumps(name)}: {json.dumps(part)}" for name, part in interface().items())
    Path("interface.json").write_text("{\n" + ",\n".join(parts) + "\n}\n")
