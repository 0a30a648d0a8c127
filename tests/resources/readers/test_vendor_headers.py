"""Real headers of other vendors, above synthetic values."""

import re

import pytest

from benchmarks.vendor_exports import REFUSED, RIGHT, exports
from tests.resources.readers.reader_support import refusal_of

EXPORTS = {export.name: export for export in exports()}
# What no header and no value can decide.
NEED_A_SETTING = {
    "CARE to Compare, farm A": r'columns\.power_kw = "power_\d\d_avg"[^$]*units\.power_kw = "fraction"',
    "WinJi": r"units\.power_kw = ",
    "NREL's M2 tower": r'timezone = "Etc/GMT\+7"',
}


@pytest.mark.parametrize("name", EXPORTS)
def test_every_labelled_column_is_read_and_no_other(name):
    assert EXPORTS[name].outcome() == (REFUSED if name in NEED_A_SETTING else RIGHT)


@pytest.mark.parametrize(("name", "settings"), NEED_A_SETTING.items())
def test_a_refusal_fills_in_the_settings(name, settings):
    assert re.search(settings, refusal_of(EXPORTS[name].content))
