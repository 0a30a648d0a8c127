"""The wording of a refusal: the cause, then the remedy."""

from collections.abc import Sequence

from resources.errors import RefusedFile
from resources.wording import listed

_QUOTED_CHARACTERS = 60


class NotRecognised(RefusedFile):
    """A table whose columns mean nothing to us. Beside good sheets of a workbook it is only noted."""


def refusal(cause: str, remedy: str, kind: type[RefusedFile] = RefusedFile) -> RefusedFile:
    return kind(f"{cause} {remedy}")


def listing(texts: Sequence[str]) -> str:
    """A user's texts, quoted, and cut short enough for a message."""
    return listed(repr(text[:_QUOTED_CHARACTERS]) for text in texts)
