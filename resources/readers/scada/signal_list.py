"""A description of another file's columns, which holds no measurements itself."""

from resources.errors import PassedOver
from resources.readers.reading import Reading
from resources.readers.scada.records import RECORD_COLUMNS
from resources.readers.table.grid import Grid
from resources.readers.table.header_words import words_of
from resources.readers.table.headers import Vocabulary
from resources.readers.table.layout import is_value
from resources.readers.table.stamps import looks_like_date
from resources.settings.reading import ReadOptions


def sniff(grid: Grid, options: ReadOptions) -> bool:
    rows = grid.layout.sample
    if not rows or len(Vocabulary.of(RECORD_COLUMNS, options.columns).candidates(grid.headers)) >= 2:
        return False
    cells = [cell for row in rows for cell in row]
    # A list of alarm codes has numbers too, but they stand beside a description and never beside a stamp.
    words = [words_of(header) for header in grid.headers]
    is_described = any(said.has("message") for said in words) and any(said.has("code", "id", "tag") for said in words)
    is_timed = any(said.has("time", "date", "wind") for said in words) or any(map(looks_like_date, cells))
    return not any(map(is_value, cells)) or (is_described and not is_timed)


def read(grid: Grid, options: ReadOptions) -> Reading:
    raise PassedOver("It is a table of words, such as a list of signals or of alarm codes, with no stamps.")
