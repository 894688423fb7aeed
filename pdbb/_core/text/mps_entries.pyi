from collections.abc import Iterator

from pdbb._arrays import Floats, Indices

class Entries:
    index: dict[bytes, int]
    first_lines: list[int]
    run_columns: list[int]
    run_starts: list[int]
    integer: bytearray
    name: bytes
    is_marked: bool
    rows: Indices
    values: Floats
    def begin(self, name: bytes, line: int) -> bool: ...
    def has_row(self, row: int) -> bool: ...
    def add(self, row: int, value: float) -> int: ...
    def take_plain(
        self, lines: Iterator[tuple[int, bytes]], row_index: dict[bytes, int]
    ) -> tuple[tuple[int, bytes] | None, int]: ...
