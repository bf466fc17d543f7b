"""Make a few triples look like many, so that small problems get the plans of large ones."""

import random
from contextlib import ExitStack
from dataclasses import replace
from unittest import mock

from sparqlshacl.compiler.estimates import MANY_TRIPLES
from sparqlshacl.compiler.passes import placement
from sparqlshacl.engine import executor
from sparqlshacl.engine.survey import take_census
from sparqlshacl.logic.syntax import Step
from sparqlshacl.sparql.profile import StoreProfile


def sizes_of(seed):
    """The true sizes for an even seed. For an odd one, each class and property gets a size by chance.

    Small problems would all go to the driver, so two seeds in three leave the steps to the store.
    For two in five, the store follows no repeated path by itself, like Virtuoso.
    """

    def choice(options, *key):
        return random.Random(f"{seed} {key}").choice(options)

    def scaled(counts):
        factors = (1, 2 * MANY_TRIPLES, 2 * MANY_TRIPLES, 20 * MANY_TRIPLES)
        return counts and {term: count * choice(factors, term) for term, count in counts.items()}

    def inflated(*arguments):
        census = take_census(*arguments)
        steps = [(predicate, inverse) for predicate in census.predicates or () for inverse in (False, True)]
        crowded = {Step(*step) for step in steps if choice((False, True), *step)}
        return replace(census, classes=scaled(census.classes), predicates=scaled(census.predicates), crowded=crowded)

    patches = ExitStack()
    if seed % 2:
        patches.enter_context(mock.patch.object(executor, "take_census", inflated))
    if seed % 3:
        patches.enter_context(mock.patch.object(placement, "MOST_FETCHED", -1))
    if seed % 5 < 2:
        patches.enter_context(mock.patch.object(StoreProfile, "can_walk", return_value=False))
    return patches
