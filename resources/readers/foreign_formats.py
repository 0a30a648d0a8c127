"""Names the files of other wind software, which windhouse does not read."""

import re

from resources.errors import PassedOver
from resources.readers.table import text

_EXPORT_LOADS = "To use its loads, convert them to OpenFAST's text output and put that in a campaign's folder."
# What it is, its remedy, then patterns for its name and for its first characters.
_FORMATS = (
    ("a file of HAWC2", _EXPORT_LOADS, r"\.(?:sel|htc)$", r"Version ID\s*:\s*HAWC2|^\s*begin simulation\s*;"),
    (
        "a file of Bladed",
        _EXPORT_LOADS,
        r"\.(?:[$%]\w{2,3}|dtbladed)$",
        r"^ACCESS\s+[DS]\s*$[\s\S]*^NDIMENS\s|<BladedProject",
    ),
    (
        "a wind resource file of SAM",
        "It has no stamps: download the same site from the WIND Toolkit as CSV.",
        r"\.srw$",
        r"^(?:(?:Temperature|Pressure|Speed|Direction),?){4,}\s+(?:(?:C|atm|m/s|[dD]egrees),?){4,}\s",
    ),
    (
        "an input file of FLORIS v3 or older",
        "Convert it with FLORIS's convert_floris_input_v3_to_v4.py, and name the result in a farm's settings.",
        r"(?!)",
        r"""floris_version["']?\s*:\s*["']?v?[1-3]\b|"type"\s*:\s*"floris input\"""",
    ),
)


def pass_over_foreign(name: str, data: bytes) -> None:
    head = text.head_of(data)
    for kind, remedy, by_name, by_content in _FORMATS:
        if re.search(by_name, name, re.IGNORECASE) or re.search(by_content, head, re.MULTILINE):
            raise PassedOver(f"It is {kind}, which windhouse does not read. {remedy}")
