"""Reads dates and clock times as written. Time zones and intervals are the business of clock.py."""

import re

import numpy as np
import polars as pl

from resources.readers.refusals import Guess, refusal
from resources.readers.table.distinct import per_distinct

DAY_US = 86_400_000_000
_EXCEL_DAY_OF_1970 = 25_569
# By the short name that Polars reads: English and German spellings, then Spanish, Portuguese, French and Italian ones.
_MONTHS = {
    "jan": ("jan(?:uary|uar|v)?", "ene", "gen"),
    "feb": ("feb(?:ruary|ruar)?", "f[eé]vr?"),
    "mar": ("m(?:ar|är|rz)(?:ch|z)?", "mars"),
    "apr": ("apr(?:il)?", "a[bv]r"),
    "may": ("ma[yi]", "mag"),
    "jun": ("jun[ei]?", "juin", "giu"),
    "jul": ("jul[yi]?", "juil", "lug"),
    "aug": ("aug(?:ust)?", "ago", "ao[uû]t"),
    "sep": ("sep(?:t|tember)?", "set"),
    "oct": ("o[ck]t(?:ober)?", "out", "ott"),
    "nov": ("nov(?:ember)?",),
    "dec": ("de[cz](?:ember)?", "d[ié]c"),
}
MONTH_NAME = "|".join(names[0] for names in _MONTHS.values())  # In a file's name the others may be other words.
_ANY_MONTH = "|".join(name for names in _MONTHS.values() for name in names)
_WITHOUT_YEAR = rf"^((?:{MONTH_NAME})\.? \d\d?|\d\d?[- ](?:{MONTH_NAME})),? (\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?)$"
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1}
_ZONE_HOURS |= {"cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3}
_CLOCK = (
    r"(?P<hour>[0-9]{1,2})(?:[:.h-](?P<minute>[0-9]{2})(?:[:.-](?P<second>[0-9]{2}(?:[.,][0-9]+)?))?)?"
    r" ?(?P<half>[ap])?(?:\.?m\.?)?"
    rf" ?(?P<zone>{'|'.join(_ZONE_HOURS)})?"
    r" ?(?:(?P<sign>[+-])(?P<zone_hour>[0-9]{1,2}):?(?P<zone_minute>[0-9]{2})?)?(?: utc|\[.+\])?"
)
_DATE = r"(?P<a>[0-9]{1,4}|[a-z]{3})(?P<mark>[-/. _])(?P<b>[0-9]{1,2}|[a-z]{3})[-/. _](?P<c>[0-9]{1,4})\.?"
_STAMP = rf"^{_DATE}(?:(?:[t_:]|,? |, | - ){_CLOCK})?$"
_PLAIN_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}([ T])[0-9]{2}:[0-9]{2}(:[0-5][0-9](\.0+)?)?(Z|\+00:00)?")
_LOOKS_LIKE_DATE = re.compile(
    r"\W?(?:[a-z]{2,9},? )?(?:"
    r"\d{1,4}([-/. _])\d{1,2}\1\d{2,4}|\d{4}[-/.]\d\d?[-/.]\d|\d{8}[t _]\d(?:\d|(?=:))|\d{4}年\d\d?月\d\d?日"
    rf"|\d\d?[-/. ]{{0,2}}(?:{MONTH_NAME})[-/. ]{{0,2}}\d\d"
    rf"|\d\d?[-/. ](?:{_ANY_MONTH})\.?[-/ ](?:\d{{4}}|\d\d \d\d?(?=:))"
    rf"|(?:{MONTH_NAME})\.? +\d\d?,? (?:\d{{4}}|\d\d?:\d\d)"
    r")(?:$|[\dt_ ,:.])",
    re.IGNORECASE,
)
_MONTH_NUMBER, _YEAR = "(?:0?[1-9]|1[0-2])", r"(?:19|20)\d\d"
_MONTH_ALONE = rf"{_YEAR}[-/]{_MONTH_NUMBER}|{_MONTH_NUMBER}/{_YEAR}|(?:{MONTH_NAME})[-/ ](?:{_YEAR}|\d\d)"
_LOOKS_LIKE_CLOCK = re.compile(r"(?:1899-12-3[01][ T]|1900-01-01[ T])?\d\d?[:h]\d\d")


def looks_like_date(cell: str) -> bool:
    return bool(_LOOKS_LIKE_DATE.match(cell)) and not looks_like_clock(cell)


def looks_like_month(cell: str) -> bool:
    return bool(re.fullmatch(_MONTH_ALONE, cell.lower()))


def looks_like_clock(cell: str) -> bool:
    return bool(_LOOKS_LIKE_CLOCK.match(cell))


def read_stamps(cells: pl.Series, header: str, date_order: str | None) -> pl.DataFrame:
    """`wall`, the clock's reading in microseconds since 1970, and `offset` from UTC where stated."""
    if isinstance(cells.dtype, pl.Datetime | pl.Date):
        zone = getattr(cells.dtype, "time_zone", None)
        return pl.select(wall=(cells.dt.epoch("ms") + 500) // 1000 * 1_000_000).with_columns(
            offset=pl.lit(0 if zone else None, pl.Int32)
        )
    text = cells.cast(pl.String)
    if (stamps := _read_iso(text)) is not None:
        return stamps
    order = date_order or _order_in_header(header)
    return per_distinct(text, lambda distinct: _read_text(distinct, header, order))


def _read_iso(text: pl.Series) -> pl.DataFrame | None:
    """None unless all stamps have the same plain ISO form. Polars alone would take a leap second or a year 24."""
    if text.is_empty() or not (first := _PLAIN_ISO.fullmatch(text[0] or "")):
        return None
    pattern = f"%Y-%m-%d{first[1]}%H:%M" + (f":%S{first[3] or ''}" if first[2] else "") + (first[4] or "")
    is_plain = pl.first().str.contains(f"^{_PLAIN_ISO.pattern}$")
    parsed = pl.first().str.to_datetime(pattern, time_unit="us", strict=False).dt.epoch("us")
    stamps = text.to_frame().select(
        wall=pl.when(is_plain).then(parsed), offset=pl.lit(0 if first[4] else None, pl.Int32)
    )
    return stamps if stamps["wall"].null_count() == text.null_count() else None


def with_year(cells: pl.Series, year: int) -> pl.Series | None:
    """Stamps such as "Mar 14, 11:50 pm" in the given year. None unless most are of that kind."""
    first = cells.head(20).cast(pl.String).str.strip_chars().str.contains(f"(?i){_WITHOUT_YEAR}")
    if first.sum() <= first.count() / 2:
        return None
    return _tidy(cells).str.replace(_WITHOUT_YEAR, f"${{1}} {year} ${{2}}")


def read_months(cells: pl.Series) -> pl.DataFrame:
    """As `read_stamps`, for the first moment of months such as 2024-03 and Mar-24."""
    text = cells.cast(pl.String).str.strip_chars().str.replace(r"^(\d{4})[-/](\d\d?)$", "${2}/${1}")
    return read_stamps("1/" + text, "", "day_first")


def read_clock_times(cells: pl.Series) -> pl.DataFrame:
    """As `read_stamps`, for times of day: `wall` counts from midnight."""
    if cells.dtype == pl.Duration:
        cells = cells.dt.total_microseconds() / DAY_US
    return per_distinct(cells.cast(pl.String), _read_clock_text, is_remembered=True)


def _read_clock_text(text: pl.Series) -> pl.DataFrame:
    # Excel gives a time of day either the date of its day zero, or as a fraction of a day.
    tidy = _tidy(text)
    if tidy.str.starts_with("1899").any():  # There 1900-01-01 is a day later; for others it is day zero.
        tidy = tidy.str.replace(r"^1900-01-01[ t]00:", "24:")
    tidy = tidy.str.replace(r"^(?:1899-12-3[01]|1900-01-01)[ t]", "")
    if tidy.str.contains(r"^(?:[0-2]?[0-9]?[0-5])?[0-9]$|^[0-9]{4} utc$").all() and (tidy.str.len_chars() > 3).any():
        tidy = tidy.str.zfill(4).str.replace("^(..)", "${1}:")  # 2350
    fraction = tidy.str.replace(",", ".").cast(pl.Float64, strict=False)
    if fraction.is_between(0, 1, "left").all() and fraction.null_count() < len(fraction) / 2:
        wall = (fraction * 86_400).round().cast(pl.Int64) * 1_000_000
        return pl.select(wall=wall).with_columns(offset=pl.lit(None, pl.Int32))
    parts = tidy.str.extract_groups(f"^{_CLOCK}$").struct.unnest()
    return parts.select(wall=pl.when(pl.col("hour").is_not_null()).then(_time_of_day()), offset=_offset())


def _tidy(text: pl.Series) -> pl.Series:
    plain = text.str.normalize("NFKC").str.to_lowercase().str.replace_all("[−年月]", "-").str.replace("日", " ")
    plain = plain.str.replace(r"(\d:\d\d:\d\d):(\d{3})$", "${1}.${2}")  # Controllers' milliseconds
    for half, words in (("am", "上午|午前|오전"), ("pm", "下午|午後|오후")):
        plain = plain.str.replace(rf"(?:{words}) ?([\d:.]+)", f" ${{1}} {half}")
    return _starts_of_periods(plain.str.replace_all(r"\s+", " ").str.strip_chars(" '"))


def _starts_of_periods(text: pl.Series) -> pl.Series:
    """00:00-00:10 is a period and no offset from UTC, which shows in an end that moves with the start."""
    period = r"([0-9]?[0-9]):([0-9]{2}) ?[-–] ?([0-9]?[0-9]):([0-9]{2})$"
    parts = text.str.extract_groups(period).struct.unnest().cast(pl.Int32).drop_nulls()
    minutes = ((pl.col("3") - pl.col("1")) * 60 + pl.col("4") - pl.col("2")) % 1440
    is_period = minutes.is_between(1, 60).all() & (pl.struct("3", "4").n_unique() > 1)
    return text.str.replace(period, "${1}:${2}") if parts.select(is_period).item() else text


def _read_text(text: pl.Series, header: str, order: str | None) -> pl.DataFrame:
    tidy = _with_short_months(_spaced_out(_tidy(text)))
    parts = tidy.str.extract_groups(_STAMP).struct.unnest().with_columns(text=text)
    written = _date(parts, header, order).cast(pl.Int64) * DAY_US + _time_of_day()
    return parts.select(wall=pl.coalesce(written, _from_count(tidy)), offset=_offset()).with_columns(
        # Seconds since 1970 are UTC by definition, while Excel counts days on the local clock.
        offset=pl.when(tidy.str.contains(r"^[0-9]{9,}([.,][0-9]*)?$")).then(0).otherwise("offset")
    )


def _spaced_out(text: pl.Series) -> pl.Series:
    """Puts marks between the parts of compact stamps, such as 202403142350."""
    text = text.str.replace(
        r"^((?:19|20)\d\d)([01]\d)([0-3]\d)[t _]?([0-2]\d):?([0-5]\d):?([0-5]\d)?($|[^\d])",
        "${1}-${2}-${3} ${4}:${5}:${6}${7}",
    ).str.replace(r":($|[^\d])", "${1}")
    text = text.str.replace(r"^((?:19|20)\d\d)([01]\d)([0-3]\d)([01]\d|2[0-4])$", "${1}-${2}-${3} ${4}:00")
    return text.str.replace(r"^((?:19|20)\d\d)([01]\d)([0-3]\d)($| \d:)", "${1}-${2}-${3}${4}")


def _with_short_months(text: pl.Series) -> pl.Series:
    """Writes "Thu 14. März 2024" as 14-mar-2024, and "March 14, 2024" as mar-14-2024."""
    if not text.str.contains(rf"{_ANY_MONTH}|^[a-z]").any():
        return text
    text = text.str.replace(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", "")
    text = text.str.replace(r"^(\pL+ \d\d?) (\d\d:.+) (\d{4})$", "${1} ${3} ${2}")  # Unix puts the year last.
    for short, names in _MONTHS.items():
        text = text.str.replace(
            rf"(^|\d)[-/. ]{{0,2}}(?:{'|'.join(names)})[-/., ]{{0,2}}(\d)", f"${{1}}-{short}-${{2}}"
        )
    return text.str.replace(r"^-([a-z]+-\d\d?),?", "${1}")


def _from_count(text: pl.Series) -> pl.Expr:
    """Excel's day numbers, and seconds, milli-, micro- or nanoseconds since 1970."""
    count = pl.lit(text.str.replace(",", ".").cast(pl.Float64, strict=False))
    # A day number saved with five decimals is good to a second, with four to the minute.
    exact = (count - _EXCEL_DAY_OF_1970) * 86_400
    minute = (exact / 60).round() * 60
    decimals = text.str.extract(r"[.,](\d+)$").str.len_chars().max()
    blur = max(0.5, 43_200 / 10.0 ** min(decimals, 9) + 0.01) if isinstance(decimals, int) else 0.5
    seconds = pl.when(count.is_between(29_221, 73_051)).then(
        pl.when((exact - minute).abs() <= blur).then(minute).otherwise(exact.round())
    )
    for per_second in (1, 1e3, 1e6, 1e9):
        seconds = seconds.when((count / per_second).is_between(6e8, 4.1e9)).then(count / per_second)  # type: ignore[assignment]
    return seconds.round().cast(pl.Int64) * 1_000_000


def _whole(part: str) -> pl.Expr:
    return pl.col(part).cast(pl.Int64)


def _time_of_day() -> pl.Expr:
    hour, minute = _whole("hour").fill_null(0), _whole("minute").fill_null(0)
    second = pl.col("second").str.replace(",", ".").cast(pl.Float64).fill_null(0)
    half = pl.col("half")
    hour = pl.when(half.is_null() | (hour > 12)).then(hour).otherwise(hour % 12 + 12 * (half == "p"))
    # To whole seconds: a spreadsheet that adds ten minutes to each row drifts to 00:09:59.997.
    time = ((hour * 60 + minute) * 60 + second.round().cast(pl.Int64)) * 1_000_000
    # An hour alone is a cut-off stamp, unless it says am or pm.
    complete = pl.col("hour").is_null() | pl.col("minute").is_not_null() | half.is_not_null()
    return pl.when(complete & (minute < 60) & (second < 60) & (time <= DAY_US)).then(time)


def _offset() -> pl.Expr:
    minutes = _whole("zone_hour") * 60 + _whole("zone_minute").fill_null(0)
    named = pl.col("zone").replace_strict(_ZONE_HOURS, default=None, return_dtype=pl.Int64) * 60
    signed = pl.when(pl.col("sign") == "-").then(-minutes).otherwise(minutes)
    return (pl.coalesce(signed, named) * 60).cast(pl.Int32)


def _order_in_header(header: str) -> str | None:
    letters = re.sub(r"[^a-z]", "", header.lower())
    hints = {"ddmmyy": "day_first", "ttmmjj": "day_first", "mmddyy": "month_first", "yymmdd": "year_first"}
    return next((order for hint, order in hints.items() if hint in letters), None)


def calendar_date(year: pl.Expr, rest: pl.Expr, pattern: str = "%m-%d") -> pl.Expr:
    """From texts. Polars takes a two-digit year from 69 on as the last century's."""
    text, digits = pl.concat_str(year, rest, separator="-"), year.str.len_chars()
    short, full = (text.str.to_date(f"{code}-{pattern}", strict=False) for code in ("%y", "%Y"))
    return pl.when(digits == 4).then(full).when(digits == 2).then(short)


def _calendar(year: str, month: str, day: str, pattern: str = "%m-%d") -> pl.Expr:
    return calendar_date(pl.col(year), pl.concat_str(month, day, separator="-"), pattern)


def _date(parts: pl.DataFrame, header: str, order: str | None) -> pl.Expr:
    readings = {
        "day_first": _calendar("c", "b", "a"),
        "month_first": _calendar("c", "a", "b"),
        "year_first": _calendar("a", "b", "c"),
    }
    iso = pl.col("a").str.len_chars() == 4
    is_named = pl.concat_str("a", "b").str.contains("[a-z]")
    others = parts.filter(~iso, ~is_named).select("text", "mark", **readings)
    date = readings["year_first"]
    if not others.is_empty():
        date = pl.when(iso).then(date).otherwise(readings[_date_order(others, header, order)])
    if parts.select(is_named.any()).item():  # A month's name settles the order.
        day_first, month_first, year_first = (_calendar(y, m, d, "%b-%d") for y, m, d in ("cba", "cab", "abc"))
        date = pl.coalesce(date, pl.when(iso | (order == "year_first")).then(year_first), day_first, month_first)
    return date


def _date_order(dates: pl.DataFrame, header: str, stated: str | None) -> str:
    """The one order of day, month and year in which the file's dates make sense."""
    day_only = dates.filter(pl.col("day_first").is_not_null() & pl.col("month_first").is_null())
    month_only = dates.filter(pl.col("month_first").is_not_null() & pl.col("day_first").is_null())
    proofs = {"day_first": day_only["text"], "month_first": month_only["text"]}
    if stated == "year_first" and dates["year_first"].is_not_null().any():
        return stated
    likelier = max(proofs, key=lambda order: (len(proofs[order]), order == stated))
    other = "month_first" if likelier == "day_first" else "day_first"
    # One mistyped date among hundreds costs its row, not the file.
    if len(proofs[other]) > len(proofs[likelier]) / 100:
        raise refusal(
            f"Column {header!r} mixes day-first dates ({day_only['text'][0]}) with month-first "
            f"ones ({month_only['text'][0]}).",
            "Export it again with one form of date; a spreadsheet may have converted some of them.",
        )
    if stated in proofs and len(proofs[likelier]) and stated != likelier:
        raise refusal(
            f"Column {header!r} holds {proofs[likelier][0]}, which cannot be {stated}.",
            f'Set date_order = "{likelier}" in the folder\'s settings, or remove that setting.',
            guesses={"date_order": Guess(likelier)},
        )
    if stated in proofs:
        return stated
    is_dotted = (dates["mark"] == ".").all()  # No country writes 12.31.2020.
    rivals = [] if len(proofs[likelier]) or is_dotted else [other]
    if _could_be_year_first(dates, likelier):
        rivals.append("year_first")
    for rival in rivals:
        differing = dates.filter(pl.col(rival) != pl.col(likelier))
        if len(differing):
            row = differing.row(0, named=True)
            closer = min(likelier, rival, key=lambda order: _days_spanned(dates[order]))
            raise refusal(
                f"In column {header!r}, {row['text']} may be {row[likelier]:%d %B %Y} or "
                f"{row[rival]:%d %B %Y}, and no other date settles it.",
                f'Set date_order = "{likelier}" or date_order = "{rival}" in the folder\'s settings.',
                guesses={"date_order": Guess(closer, f"so {row['text']} is in {row[closer]:%B %Y}")},
            )
    return likelier if dates[likelier].is_not_null().any() else "year_first"


def _days_spanned(dates: pl.Series) -> int:
    return int(np.ptp(dates.drop_nulls().cast(pl.Int32).to_numpy()))


def _could_be_year_first(dates: pl.DataFrame, order: str) -> bool:
    """With two-digit years: whether 24-03-15 makes a file no longer than 15-03-24 does."""
    if dates["year_first"].null_count() > dates[order].null_count() or dates[order].is_null().all():
        return False
    year_first, usual = _days_spanned(dates["year_first"]), _days_spanned(dates[order])
    return bool(year_first < usual or (year_first == usual and (dates["mark"] == "-").all()))
