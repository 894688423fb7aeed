"""The attributes of KML's placemarks. ArcGIS and others put them in the description, as an HTML table."""

import html
import re
from typing import Any

# What KML itself gives every placemark.
_OF_THE_VIEWER = (
    *("description", "timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude"),
    *("visibility", "drawOrder", "icon", "snippet"),
)
_CELL = r"<t[dh]\b[^<>]*>((?:[^<]|<(?!/?t[dhra]))*)</t[dh]>\s*"
_ROW = re.compile(rf"<tr\b[^<>]*>\s*{_CELL}{_CELL}</tr>", re.IGNORECASE)
_BREAK = re.compile(r"<br\s*/?>|</(?:p|div|li)>|\n", re.IGNORECASE)
_PAIR = re.compile(r"([^:=]{1,40})[:=](?!//)(.*)")


def kml_attributes(fields: dict[str, list[Any]]) -> dict[str, list[Any]]:
    own = {
        header: cells for header, cells in fields.items() if header not in (*_OF_THE_VIEWER, "Description")
    }
    own = {h: cells for h, cells in own.items() if h != "id" and (h != "Name" or any(cells))}
    described = [_pairs(str(text)) for text in fields.get("description") or fields.get("Description") or []]
    headers = dict.fromkeys(header for pairs in described for header in pairs)
    return own | {h: [pairs.get(h, "") for pairs in described] for h in headers if h and h not in own}


def _pairs(description: str) -> dict[str, str]:
    pairs = _ROW.findall(description)
    if not pairs:
        lines = (_PAIR.fullmatch(_text(line)) for line in _BREAK.split(description))
        return {line[1].strip(): line[2].strip() for line in lines if line}
    return {_text(header): _text(value).replace("<Null>", "") for header, value in pairs}


def _text(markup: str) -> str:
    return html.unescape(re.sub(r"<[^<>]*>", "", markup)).strip()
