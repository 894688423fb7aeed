"""The quick way to split a large, regular text into columns: by arrays of bytes, with no loop over rows."""

import numpy as np

from pdbb._tables.cells import Lines

_LINE_FEED = ord("\n")
_MOST_COLUMNS = 64  # each column costs a pass over the whole text


def even_columns(text: str, separator: str, skipped: int, width: int) -> list[Lines] | None:
    """The columns below the first `skipped` lines, if every line there has `width` cells and no quotes."""
    *above, body = text.split("\n", skipped)
    body = body.rstrip("\n")
    if len(above) < skipped or not body or '"' in body or width > _MOST_COLUMNS or not separator.isascii():
        return None
    content = np.frombuffer(bytearray(f"{body}\n", "utf-8"), np.uint8)
    ends = np.flatnonzero((content == ord(separator)) | (content == _LINE_FEED))
    rows = body.count("\n") + 1
    if len(ends) != rows * width or (content[ends[width - 1 :: width]] != _LINE_FEED).any():
        return None
    content[ends] = _LINE_FEED
    column = np.repeat(np.tile(np.arange(width, dtype=np.uint8), rows), np.diff(ends, prepend=-1))
    return [Lines(content[column == i][:-1].tobytes().decode(), rows) for i in range(width)]
