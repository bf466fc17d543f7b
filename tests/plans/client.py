"""Runs a plan with nothing but HTTP and its manifest, as `docs/plans.md` describes it."""

import json
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener


def run_plan(folder, query_url, update_url):
    """Each result as its focus node and its entry in the manifest."""
    manifest = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))
    assert (manifest["format"], manifest["version"]) == ("sparqlshacl-plan", 1)

    def post(url, field, name):
        body = urlencode({field: (folder / name).read_text(encoding="utf-8")}).encode()
        with build_opener(ProxyHandler({})).open(
            Request(url, body, {"Accept": "application/sparql-results+json"})
        ) as reply:
            return reply.read()

    def select(name):
        return json.loads(post(query_url, "query", name))["results"]["bindings"]

    def run(steps):
        for step in steps:
            if "update" in step:
                post(update_url, "update", step["update"])
                continue
            size = None
            while size != (size := select(step["until_unchanged"])):
                run(step["repeat"])

    try:
        run(manifest["steps"])
        assert not any(select(name) for refusal in manifest["refusals"] for name in refusal["queries"])
        return [
            (row[entry["variables"][0]]["value"], entry["results"][int(row["check"]["value"]) if "check" in row else 0])
            for entry in manifest["violations"]
            for name in entry["queries"]
            for row in select(name)
        ]
    finally:
        run(manifest["cleanup"])
