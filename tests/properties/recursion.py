"""Each meaning of recursion, by iteration or by trying every assignment. It shares no code with the product.

A program maps atoms to propositions. Truth values are Kleene's: 0, ½ and 1.
"""

from itertools import product

UNDEFINED = 0.5
_MOST_ASSIGNMENTS = 2_200


class TooManyAssignments(Exception):
    pass


def constant(value):
    return "constant", value


def atom(shape, node):
    return "atom", (shape, node)


def negation(operand):
    return "not", operand


def at_least(number, operands):
    return "at least", number, operands


def every(operands):
    return at_least(len(operands), operands)


def truth(proposition, values, under_negation=None):
    match proposition:
        case ("constant", value):
            return value
        case ("atom", key):
            return values[key]
        case ("not", operand):
            return 1 - truth(operand, under_negation or values)
    _, number, operands = proposition
    ranked = [1, *sorted((truth(operand, values, under_negation) for operand in operands), reverse=True)]
    return ranked[number] if number < len(ranked) else 0


def ground(propositions, definition):
    """The program for every atom that the propositions depend on."""
    program, pending = {}, list(propositions)
    for kind, *parts in pending:
        if kind == "atom" and parts[0] not in program:
            program[parts[0]] = definition(*parts[0])
            pending.append(program[parts[0]])
        pending += parts if kind == "not" else parts[1] if kind == "at least" else ()
    return program


def _iterate(program, start, step):
    values = dict.fromkeys(program, start)
    while (following := step(values)) != values:
        values = following
    return values


def _founded(program, assumed, start=0):
    """The least fixpoint, or from 1 the greatest, with each negation read from `assumed`."""
    return _iterate(program, start, lambda values: {a: truth(body, values, assumed) for a, body in program.items()})


def well_founded(program):
    return _iterate(program, UNDEFINED, lambda values: _founded(program, values))


def greatest(program):
    """For a stratified program."""
    return _iterate(program, UNDEFINED, lambda values: _founded(program, values, start=1))


def models(program, recursion):
    def step(values):
        return {key: truth(body, values) for key, body in program.items()}

    forced = _iterate(program, UNDEFINED, step)
    free = [key for key, value in forced.items() if value == UNDEFINED]
    choices = (0, UNDEFINED, 1) if recursion.endswith("3") else (0, 1)
    if len(choices) ** len(free) > _MOST_ASSIGNMENTS:
        raise TooManyAssignments
    for chosen in product(choices, repeat=len(free)):
        values = forced | dict(zip(free, chosen, strict=True))
        is_supported = all(truth(program[key], values) == values[key] for key in free)
        if is_supported and (recursion.startswith("supported") or _founded(program, values) == values):
            yield values
