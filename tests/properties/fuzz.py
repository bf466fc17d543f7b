"""Try more seeds than the tests do, and print each difference at its smallest.

python -m tests.properties.fuzz FAMILY FIRST_SEED SECONDS
"""

import faulthandler
import sys
from collections import Counter
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic

from tests.properties.problems import Unjudged, difference, random_problem
from tests.properties.shapes import Shape
from tests.properties.sizes import sizes_of

_PATIENCE_SECONDS = 60


def smallest(problem, is_faulty):
    while smaller := next(filter(is_faulty, _reductions(problem)), None):
        problem = smaller
    return problem


def _reductions(problem):
    for field in ("shapes", "axioms", "data"):
        yield from (problem._replace(**{field: fewer}) for fewer in _without_one(getattr(problem, field)))
    for name in problem.options:
        yield problem._replace(options={key: value for key, value in problem.options.items() if key != name})
    for field in ("shapes", "axioms"):
        yield from (problem._replace(**{field: simpler}) for simpler in _one_simpler(getattr(problem, field)))


def _without_one(items):
    return (items[:index] + items[index + 1 :] for index in range(len(items)))


def _one_simpler(items):
    for index, item in enumerate(items):
        yield from ((*items[:index], simpler, *items[index + 1 :]) for simpler in _simpler(item))


def _simpler(item):
    if isinstance(item, Shape):
        inner = (part for constraint in item.constraints for part in constraint if isinstance(part, Shape))
        yield from (part._replace(name=item.name, targets=item.targets) for part in inner)
        yield from (item._replace(targets=fewer) for fewer in _without_one(item.targets))
        yield from (item._replace(constraints=fewer) for fewer in _without_one(item.constraints))
        yield from (item._replace(constraints=simpler) for simpler in _one_simpler(item.constraints))
        yield from (item._replace(path=simpler) for simpler in _simpler(item.path))
    elif isinstance(item, tuple):
        if item[0] in ("both", "either") or item[0] == "sequence" or item[0].endswith("Path"):
            yield from item[1:]
        elif item[0] in ("some", "only", "exactly", "atmost"):
            yield item[2]
        yield from _one_simpler(item)


def _fault(problem, folder):
    try:
        return difference(problem, folder) or "agreed"
    except Unjudged:
        return "unjudged"
    except Exception as error:
        return f"{type(error).__name__}: {error}"


def main(family, first_seed, seconds, folder):
    deadline, tally = monotonic() + float(seconds), Counter()
    for seed in count(int(first_seed)):
        problem = random_problem(seed, family)
        print(f"seed {seed}", end="\r", file=sys.stderr)
        faulthandler.dump_traceback_later(_PATIENCE_SECONDS, exit=True)
        with sizes_of(seed):
            kind = _fault(problem, folder).split(":")[0]
            tally[kind] += 1
            if kind not in ("agreed", "unjudged"):
                faulthandler.cancel_dump_traceback_later()
                problem = smallest(problem, lambda smaller, kind=kind: _fault(smaller, folder).startswith(kind))
                print(f"## seed {seed}: {_fault(problem, folder)}\n{problem}\n", flush=True)
        if monotonic() > deadline:
            print(f"up to seed {seed}: {dict(tally)}")
            return


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(*sys.argv[1:], Path(scratch))
