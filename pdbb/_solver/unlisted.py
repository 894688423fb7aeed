from typing import NamedTuple


class Priced(NamedTuple):
    least: object
    counts: object
    columns: object
    reduced: object


def solve_unlisted():
    pass
