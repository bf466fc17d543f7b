"""Pickles that can hold invalid IRIs and language tags, which the terms' own constructors refuse."""

import io
import pickle
from typing import Any

from sparqlshacl.imperfect import reduced


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        return reduced(value) or NotImplemented


def pickled(value: object) -> bytes:
    file = io.BytesIO()
    _Pickler(file).dump(value)
    return file.getvalue()
