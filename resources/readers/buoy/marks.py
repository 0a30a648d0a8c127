"""Tells the files of buoys and floating lidars from turbine data. They are not read."""

import lzma
import re

_MARKS = {
    "an NDBC buoy file": rb"^#?YY(?:YY)? +MM +DD +hh",
    "a NYSERDA floating-lidar file": rb"(?i)^[^\n]*(?:lidar_lidar\d+m_|ADCP_ADCPtemp|NYE0[56]\.)",
    "a file of a DOE lidar buoy": rb"^DataTimeStamp,|^HeaderSize=\d+",
}
_BARE_LZMA = b"\x5d\x00\x00"


def buoy_kind(head: bytes) -> str | None:
    head = head[:4096]
    if head.startswith(_BARE_LZMA):  # The DOE's .sta.7z files are no 7z archives.
        try:
            head = lzma.LZMADecompressor(lzma.FORMAT_ALONE, memlimit=2**27).decompress(head, 4096)
        except lzma.LZMAError:
            return None
    head = head.removeprefix(b"\xef\xbb\xbf")
    is_turbine_data = re.search(rb"(?i)^[^\n]*power", head)
    return None if is_turbine_data else next((kind for kind, mark in _MARKS.items() if re.search(mark, head)), None)
