"""Sums of integer columns that can take only evenly spaced values."""

import numpy as np

from pdbb._arrays import Floats

LARGEST_WHOLE = 2.0**50


def common_step(values: Floats) -> float:
    """The greatest common divisor of whole numbers; 0 if any is not whole."""
    for part in (values[:64], values):  # most that fail do so at once
        if not (part == np.rint(part)).all() or np.abs(part).max(initial=0) > LARGEST_WHOLE:
            return 0.0
    return float(np.gcd.reduce(values.astype(np.int64)))


def row_steps(rows: int, row: np.ndarray, value: Floats, is_integer: np.ndarray) -> Floats:
    """Each row's step, from its entries: their one size if they share it, or else their divisor."""
    size = np.abs(value)
    # Decimals are whole in thousandths, as near as a double can tell.
    is_decimal = np.bincount(row[size != np.rint(size)], minlength=rows) > 0
    unit = np.where(is_decimal, 1e-3, 1.0)
    parts = size / unit[row]
    smallest, largest, divisor = np.full(rows, np.inf), np.zeros(rows), np.zeros(rows, np.int64)
    np.minimum.at(smallest, row, size)
    np.maximum.at(largest, row, size)
    whole = (np.abs(parts - np.rint(parts)) <= 4e-16 * parts) & (parts < LARGEST_WHOLE)
    all_whole = np.bincount(row[~whole], minlength=rows) == 0
    needed = (all_whole & (smallest < largest))[row]
    np.gcd.at(divisor, row[needed], np.rint(parts[needed]).astype(np.int64))
    all_integer = np.bincount(row[~is_integer], minlength=rows) == 0
    return np.where(all_integer, np.where(smallest == largest, largest, divisor * unit), 0.0)
