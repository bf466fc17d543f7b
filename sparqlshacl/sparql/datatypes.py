"""The XSD datatypes and their lexical spaces."""

INTEGER_RANGES: dict[str, tuple[int | None, int | None]] = {
    "integer": (None, None),
    "nonNegativeInteger": (0, None),
    "positiveInteger": (1, None),
    "nonPositiveInteger": (None, 0),
    "negativeInteger": (None, -1),
    **{
        name: bounds
        for signed, bits in {"byte": 8, "short": 16, "int": 32, "long": 64}.items()
        for name, bounds in (
            (signed, (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)),
            ("unsigned" + signed.title(), (0, 2**bits - 1)),
        )
    },
}
