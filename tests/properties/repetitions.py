"""Shapes whose paths have one repetition within another, and share it, as paths through RDF lists do."""

from tests.properties.shapes import RandomShapes

_REPEATED = ("zeroOrMorePath", "oneOrMorePath")


class NestedRepetitions(RandomShapes):
    def _path(self, depth):
        random, first, second = self._random, self._words.properties[0], self._words.property()
        inner = random.choice(_REPEATED), random.choice([first, first, ("inversePath", first)])
        around = random.choice(["sequence", "alternativePath"]), *random.sample([inner, second], 2)
        nested = random.choice(_REPEATED), around
        return random.choice([inner, around, nested, nested, ("sequence", nested, around), ("inversePath", nested)])
