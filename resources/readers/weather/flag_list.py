"""The periods in which an analyst distrusts a mast's sensors, as Windographer's flagging log lists them."""

from resources.errors import PassedOver
from resources.readers.reading import Reading
from resources.readers.table.grid import Grid
from resources.readers.table.header_words import words_of
from resources.readers.table.headers import plain
from resources.settings.reading import ReadOptions

_SENSOR_HEADERS = ("datacolumn", "column", "sensor", "sensorname", "channel")


def sniff(grid: Grid, options: ReadOptions) -> bool:
    """Its periods belong to a sensor and to no turbine, so as events they would invent one."""
    words = [words_of(header) for header in grid.headers]
    has_span = any(said.has("start") for said in words) and any(said.has("end", "stop") for said in words)
    if not has_span or any(said.has("turbine", "equipment", "code") for said in words):
        return False
    sensors = [grid.sample.texts(at) for at, header in enumerate(grid.headers) if plain(header) in _SENSOR_HEADERS]
    return any(words_of(cell).has("speed", "direction") for cells in sensors for cell in cells.drop_nulls())


def read(grid: Grid, options: ReadOptions) -> Reading:
    raise PassedOver(
        "It lists the flagged periods of a mast's sensors, which windhouse does not apply. "
        "Export the mast's data without the flagged values."
    )
