"""The quick way to split a large, regular text into columns."""

import numpy as np

from pdbb._core.text.cells import split_columns
from pdbb._tables.cells import Lines


def even_columns(text: str, separator: str, skipped: int, width: int) -> list[Lines] | None:
    """The columns below the first `skipped` lines, if every line there has `width` cells and no quotes."""
    content, start = text.encode(), 0
    for _ in range(skipped):
        start = content.find(b"\n", start) + 1 or len(content)
    if not content.endswith(b"\n") or content.endswith(b"\n\n"):
        content = content.rstrip(b"\n") + b"\n"
    if start >= len(content) or content.find(b'"', start) >= 0 or not separator.isascii():
        return None
    columns = split_columns(np.frombuffer(content, np.uint8, offset=start), ord(separator), width)
    if columns is None:
        return None
    rows = int(np.count_nonzero(columns[0] == ord("\n")))
    return [Lines(str(column[:-1].data, "utf-8"), rows) for column in columns]
