"""The shape of a model, found once. Every part of the solver that adapts to the shape reads it here."""

from dataclasses import dataclass

from pdbb._core.settings import settings
from pdbb._solver.model import Model


@dataclass(frozen=True, kw_only=True)
class Structure:
    """A group is a set of columns that sum to one. Side columns are in no group."""

    groups: int
    grouped: int  # columns
    side_columns: int
    rows: int  # besides those of the groups
    column_length: float  # the mean number of a grouped column's entries in those rows
    has_binary_groups: bool  # whether every grouped column must be whole

    @property
    def entries(self) -> float:
        """Of the grouped columns, with those in the groups' own rows."""
        return self.grouped * (self.column_length + 1)

    @property
    def is_mostly_grouped(self) -> bool:
        """Whether a point is chiefly a choice in each group, so that a local search can change it."""
        return self.grouped > self.side_columns

    @property
    def has_few_side_columns(self) -> bool:
        return self.grouped > settings.structure.grouped_ratio * self.side_columns

    @property
    def is_assignment(self) -> bool:
        """Whether it is many groups under few shared rows, with at most a few side columns."""
        tuning = settings.structure
        return self.has_few_side_columns and self.grouped > tuning.grouped_ratio * (
            self.rows - tuning.free_rows
        )

    @property
    def is_integer_assignment(self) -> bool:
        return self.is_assignment and self.has_binary_groups

    @property
    def is_large(self) -> bool:
        """Whether it has enough grouped columns that it pays to work on only a part of them."""
        return self.grouped >= settings.structure.large_columns

    @property
    def is_large_assignment(self) -> bool:
        return self.is_large and self.is_assignment

    @property
    def is_wide(self) -> bool:
        """Whether it is large, and a group has so many columns that few of them can matter."""
        return self.is_large and self.grouped >= settings.structure.wide_group * self.groups

    @property
    def has_short_columns(self) -> bool:
        return 0 < self.column_length <= settings.structure.short_column

    @property
    def is_dense(self) -> bool:
        """Whether it is wide, and a change of one column moves many rows."""
        return self.is_wide and self.column_length >= settings.structure.long_column

    def __str__(self) -> str:
        kind = "general model"
        if self.is_assignment:
            kind = "wide assignment model" if self.is_wide else "assignment model"
        return (
            f"{kind}: {self.groups:,} groups of {self.grouped:,} columns, with {self.column_length:.1f} "
            f"entries each; {self.side_columns:,} side columns; {self.rows:,} shared rows"
        )


def structure_of(model: Model) -> Structure:
    matrix = model.matrix
    return Structure(
        groups=matrix.groups,
        grouped=matrix.grouped,
        side_columns=matrix.columns - matrix.grouped,
        rows=matrix.rows,
        column_length=float(matrix.indptr[matrix.grouped]) / max(matrix.grouped, 1),
        has_binary_groups=bool(model.integer[: matrix.grouped].all()),
    )
