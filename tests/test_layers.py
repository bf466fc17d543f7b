"""Imports point one way, in the order that docs/architecture.md gives."""

import re

from tests.support import ROOT


def test_a_package_imports_only_from_those_before_it():
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8").partition("\n## ")[0]
    layers = [
        name for cell in re.findall(r"^\| (`.*?) \|", page, re.MULTILINE) for name in re.findall(r"`(\w+)`", cell)
    ]
    backwards = set()
    for rank, layer in enumerate(layers):
        for path in [*(ROOT / "sparqlshacl" / layer).rglob("*.py"), *(ROOT / "sparqlshacl").glob(f"{layer}.py")]:
            imported = re.findall(r"from sparqlshacl\.(\w+)", path.read_text(encoding="utf-8"))
            backwards.update((layer, path.name, name) for name in imported if name in layers[rank + 1 :])
    assert len(layers) > 15 and not backwards
