"""The forms of a count that an engine has to tell apart."""

from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f


def uniform(count: f.Count) -> f.Formula:
    """The same, by counts whose terms either all stay in place or all take a step."""
    terms: list[tuple[f.Path, f.Formula]] = []
    for path, body in count.terms:
        stay, move = build.split(path)
        if stay is f.FALSE or move is f.NOWHERE:
            terms.append((path, body))
        else:
            others = build.alt(
                (build.seq(f.Guard(stay), build.away(move)), build.seq(build.guard(build.not_(stay)), move))
            )
            terms += ((f.Guard(stay), body), (others, body))
    counted = build.count(count.minimum, terms)
    return build.split_count(counted) if isinstance(counted, f.Count) else counted


def needs_grouping(count: f.Count) -> bool:
    """False for a count of conditions at one node, and for two values of one property, which a join can find."""
    path, body = count.terms[0]
    is_two_values = count.minimum == 2 and len(count.terms) == 1 and isinstance(path, f.Step) and body is f.TRUE
    return path is not f.SELF and not is_two_values
