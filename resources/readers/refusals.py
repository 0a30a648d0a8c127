"""The wording of a refusal: the cause, then the remedy, then the settings that may mend it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from resources.errors import RefusedFile
from resources.settings.keys import toml_key
from resources.wording import listed

_QUOTED_CHARACTERS = 60
UNNAMED_SECTION = "[sites.NAME]"
"""Heads a block of settings, until a caller who knows the folder names it."""


@dataclass(frozen=True)
class Guess:
    """A value for a setting. Where the file gives no hint, it is only an example, and `remark` says what to put."""

    value: str
    remark: str = ""
    is_example: bool = False


class Unclear(RefusedFile):
    """A file that settings can make readable. `guesses` is keyed as the settings file is: "columns.power_kw"."""

    guesses: Mapping[str, Guess] = {}


class NotRecognised(Unclear):
    """A table whose columns mean nothing to us."""


def refusal(
    cause: str, remedy: str, kind: type[Unclear] = Unclear, guesses: Mapping[str, Guess] | None = None
) -> RefusedFile:
    error = kind(f"{cause} {remedy}")
    error.guesses = guesses or {}
    return error


def settings_block(guesses: Mapping[str, Guess]) -> str:
    """Lines of TOML. A mere example is commented out, so that pasting the block decides nothing at random."""
    lines = [
        f"{'# ' * guess.is_example}{key} = {json.dumps(guess.value, ensure_ascii=False)}"
        + (f"  # {guess.remark}" if guess.remark else "")
        for key, guess in guesses.items()
    ]
    return "\n".join(["Check these guesses, and paste them into windhouse.toml:", UNNAMED_SECTION, *lines])


def for_section(message: str, kind: str, name: str) -> str:
    """The message with its block of settings headed for one folder."""
    return message.replace(f"\n{UNNAMED_SECTION}\n", f"\n[{kind}s.{toml_key(name)}]\n")


def listing(texts: Sequence[str]) -> str:
    """A user's texts, quoted, and cut short enough for a message."""
    return listed(repr(text[:_QUOTED_CHARACTERS]) for text in texts)
