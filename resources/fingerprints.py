"""Short digests that tell whether data or settings have changed."""

import hashlib
import json
from typing import Any


def fingerprint(*parts: object) -> str:
    """A digest of frames, arrays, settings, bytes and JSON values, nested in any way."""
    text = json.dumps(parts, sort_keys=True, default=_describe)
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def seed_for(*names: str | None) -> int:
    """The seed of a study, site and turbine: the same on every machine."""
    return int(fingerprint(*names)[:8], 16) >> 1


def _describe(value: Any) -> object:
    # Told by their methods, so that quick commands need not import Polars or NumPy.
    if hasattr(value, "hash_rows"):
        return [str(value.schema), value.hash_rows(seed=0).to_numpy() if value.height else None]
    if hasattr(value, "to_frame"):
        return value.to_frame()
    if hasattr(value, "model_dump"):
        return [value.model_dump(mode="json"), sorted(value.model_fields_set)]
    if hasattr(value, "tobytes") and not value.dtype.hasobject:
        return [str(value.dtype), value.shape, value.tobytes()]
    if isinstance(value, bytes):
        return hashlib.sha256(value).hexdigest()
    if hasattr(value, "isoformat"):
        return value.isoformat()
    raise TypeError(f"cannot fingerprint a {type(value).__name__}")
