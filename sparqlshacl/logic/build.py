"""Constructors that fold constants, so that dead branches never reach SPARQL.

No rule here touches a negation around a shape name: `s ← ¬¬s` and `s ← s` differ.
"""

from collections.abc import Iterable
from typing import TypeVar

from pyoxigraph import NamedNode

from sparqlshacl.logic.syntax import (
    FALSE,
    LITERAL,
    NOWHERE,
    RESOURCE,
    SELF,
    TRUE,
    Alt,
    And,
    Away,
    Clash,
    Count,
    Exists,
    ForAll,
    Formula,
    Guard,
    HasClass,
    Jump,
    Link,
    Not,
    OneOf,
    Or,
    Pair,
    Path,
    Plus,
    Refused,
    Seq,
    Step,
    Typed,
)
from sparqlshacl.terms import Term

T = TypeVar("T", bound=Term)


def in_order(terms: Iterable[T]) -> tuple[T, ...]:
    return tuple(sorted(set(terms), key=str))


def not_(operand: Formula) -> Formula:
    if isinstance(operand, Not) and not operand.refs:
        return operand.operand
    return _OPPOSITES.get(operand) or Not(operand)


_OPPOSITES: dict[Formula, Formula] = {TRUE: FALSE, FALSE: TRUE, LITERAL: RESOURCE, RESOURCE: LITERAL}


def _operands(kind: type[And] | type[Or], formulas: Iterable[Formula]) -> list[Formula] | None:
    """The flattened operands, or None if one of them decides the whole."""
    decisive = FALSE if kind is And else TRUE
    flat: dict[Formula, None] = {}
    for formula in formulas:
        if formula is decisive:
            return None
        flat.update(dict.fromkeys(formula.operands if isinstance(formula, kind) else (formula,)))
    if any(isinstance(f, Not) and f.operand in flat and not f.refs for f in flat):
        return None
    return list(flat)


def all_(formulas: Iterable[Formula]) -> Formula:
    operands = _operands(And, formulas)
    if operands is None:
        return FALSE
    return operands[0] if len(operands) == 1 else And(tuple(operands))


def any_(formulas: Iterable[Formula]) -> Formula:
    operands = _operands(Or, formulas)
    if operands is None:
        return TRUE
    sets = [f for f in operands if isinstance(f, Typed | HasClass | OneOf)]
    if len(sets) > 1:
        merged = (
            typed(c for f in sets if isinstance(f, Typed) for c in f.classes),
            has_class(c for f in sets if isinstance(f, HasClass) for c in f.classes),
            one_of(t for f in sets if isinstance(f, OneOf) for t in f.terms),
        )
        others = [f for f in operands if not isinstance(f, Typed | HasClass | OneOf)]
        operands = [f for f in merged if f is not FALSE] + others
    return operands[0] if len(operands) == 1 else Or(tuple(operands))


def and_(*formulas: Formula) -> Formula:
    return all_(formulas)


def or_(*formulas: Formula) -> Formula:
    return any_(formulas)


def one_of(terms: Iterable[Term]) -> Formula:
    ordered = in_order(terms)
    return OneOf(ordered) if ordered else FALSE


def has_class(classes: Iterable[Term]) -> Formula:
    ordered = in_order(classes)
    return HasClass(ordered) if ordered else FALSE


def typed(classes: Iterable[NamedNode]) -> Formula:
    ordered = in_order(classes)
    return Typed(ordered) if ordered else FALSE


def refused(where: Formula, reason: str) -> Formula:
    return FALSE if where is FALSE else Refused(where, reason)


def exists(path: Path, body: Formula = TRUE) -> Formula:
    if body is FALSE or path is NOWHERE:
        return FALSE
    if isinstance(path, Guard):
        return and_(path.formula, body)
    if isinstance(path, Seq):
        for part in reversed(path.parts):
            body = exists(part, body)
        return body
    if isinstance(path, Alt) and not all(isinstance(part, Step | Link) for part in path.parts):
        steps = alt(part for part in path.parts if isinstance(part, Step | Link))
        return or_(exists(steps, body), *(exists(p, body) for p in path.parts if not isinstance(p, Step | Link)))
    if isinstance(path, Plus) and body is TRUE:
        return exists(path.part)
    if isinstance(path, Jump):
        return _somewhere(and_(path.formula, body))
    return Exists(path, body)


def _somewhere(formula: Formula) -> Formula:
    conjuncts = formula.operands if isinstance(formula, And) else (formula,)
    if conjuncts and all(isinstance(f, OneOf) for f in conjuncts):
        shared = set.intersection(*(set(f.terms) for f in conjuncts if isinstance(f, OneOf)))
        return TRUE if shared else FALSE
    return formula if formula in (TRUE, FALSE) else Exists(Jump(TRUE), formula)


def forall(path: Path, body: Formula) -> Formula:
    if not body.refs or path is NOWHERE:
        return not_(exists(path, not_(body)))
    if isinstance(path, Guard):
        return or_(not_(path.formula), body)
    if isinstance(path, Seq):
        for part in reversed(path.parts):
            body = forall(part, body)
        return body
    return ForAll(path, body)


def count(minimum: int, terms: Iterable[tuple[Path, Formula]]) -> Formula:
    kept = []
    for path, body in terms:
        if isinstance(path, Guard):
            path, body = SELF, and_(path.formula, body)
        if path is SELF and body is TRUE:
            minimum -= 1
        elif body is not FALSE and path is not NOWHERE:
            kept.append((path, body))
    if minimum <= 0:
        return TRUE
    if minimum == 1:
        return any_(exists(path, body) for path, body in kept)
    if all(path is SELF for path, _ in kept) and minimum >= len(kept):
        return all_(body for _, body in kept) if minimum == len(kept) else FALSE
    return Count(minimum, tuple(kept))


def at_least(minimum: int, path: Path, body: Formula = TRUE) -> Formula:
    return count(minimum, [(path, body)])


def threshold(minimum: int, formulas: Iterable[Formula]) -> Formula:
    """At least `minimum` of the formulas hold."""
    return count(minimum, ((SELF, formula) for formula in formulas))


def split_count(formula: Count) -> Formula:
    """The same count, with what the node itself adds kept apart from what its values add."""
    here = [body for path, body in formula.terms if path is SELF]
    away = [term for term in formula.terms if term[0] is not SELF]
    if not here or not away:
        return formula
    shares = range(min(formula.minimum, len(here)) + 1)
    return any_(and_(threshold(share, here), count(formula.minimum - share, away)) for share in shares)


def pair(clash: Clash, left: Path, right: Path) -> Formula:
    if clash is Clash.MISSING and (left is right or right is NOWHERE):
        return FALSE if left is right else exists(left)
    if left is NOWHERE or right is NOWHERE:
        return FALSE
    if isinstance(left, Guard) and isinstance(right, Guard) and clash in (Clash.SHARED, Clash.MISSING):
        return and_(left.formula, right.formula if clash is Clash.SHARED else not_(right.formula))
    return exists(left) if clash is Clash.SHARED and left is right else Pair(clash, left, right)


def guard(formula: Formula) -> Path:
    return NOWHERE if formula is FALSE else Guard(formula)


def jump(formula: Formula) -> Path:
    return NOWHERE if formula is FALSE else Jump(formula)


def seq(*paths: Path) -> Path:
    parts: list[Path] = []
    for path in paths:
        for part in path.parts if isinstance(path, Seq) else (path,):
            if isinstance(part, Guard) and parts and isinstance(last := parts[-1], Guard | Jump):
                parts[-1] = (guard if isinstance(last, Guard) else jump)(and_(last.formula, part.formula))
            elif part is not SELF:
                parts.append(part)
    if NOWHERE in parts:
        return NOWHERE
    if len(parts) > 1:
        return Seq(tuple(parts))
    return parts[0] if parts else SELF


def alt(paths: Iterable[Path]) -> Path:
    flat = {part: None for path in paths for part in (path.parts if isinstance(path, Alt) else (path,))}
    parts = [part for part in flat if not isinstance(part, Guard)]
    if len(parts) < len(flat):
        parts.insert(0, Guard(any_(part.formula for part in flat if isinstance(part, Guard))))
    return parts[0] if len(parts) == 1 else Alt(tuple(parts))


def options(path: Path) -> tuple[Path, ...]:
    return path.parts if isinstance(path, Alt) else (path,)


def plus(path: Path) -> Path:
    stay, move = split(path)
    return alt((guard(stay), move if move is NOWHERE or isinstance(move, Plus) else Plus(move)))


def optional(path: Path) -> Path:
    return alt((SELF, path))


def star(path: Path) -> Path:
    return optional(plus(path))


def away(path: Path) -> Path:
    move = split(path)[1]
    return move if move is NOWHERE or isinstance(move, Away) else Away(move)


def split(path: Path) -> tuple[Formula, Path]:
    """Where the path stays in place, and the rest of it, which takes at least one step."""
    match path:
        case Guard(formula):
            return formula, NOWHERE
        case Alt(parts):
            halves = [split(part) for part in parts]
            return any_(stay for stay, _ in halves), alt(move for _, move in halves)
        case Seq(parts):
            stays: Formula = TRUE
            moves = []
            for index, part in enumerate(parts):
                stay, move = split(part)
                moves.append(seq(guard(stays), move, *parts[index + 1 :]))
                stays = and_(stays, stay)
                if stays is FALSE:
                    return FALSE, path
            return stays, alt(moves)
    return FALSE, path


def inverse(path: Path) -> Path:
    match path:
        case Step(predicate, backwards):
            return Step(predicate, not backwards)
        case Link(relation, backwards, fresh):
            return Link(relation, not backwards, fresh)
        case Seq(parts):
            return seq(*map(inverse, reversed(parts)))
        case Alt(parts):
            return alt(map(inverse, parts))
        case Plus(part) | Away(part):
            return type(path)(inverse(part))
        case Jump(formula):
            return seq(guard(formula), Jump(TRUE))
        case Guard():
            return path
    raise TypeError(f"{path} has no inverse")
