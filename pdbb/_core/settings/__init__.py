"""All the solver's tuning, for Python and for Cython. Its tolerances are in `tolerances`.

No setting makes an answer right or wrong, and none is public. `settings` holds for the whole process. A
benchmark or a test changes it with `varied`, while no solve runs.

The topics are plain classes. As dataclasses they would add about 20 ms to the start of every command.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import reduce

from pdbb._core.settings.changes import ConflictSettings, ResolveSettings
from pdbb._core.settings.general_heuristics import (
    DivingSettings,
    JumpingSettings,
    NeighbourhoodSettings,
    PumpSettings,
)
from pdbb._core.settings.group_heuristics import (
    AnnealingSettings,
    ChainSettings,
    KnapsackSettings,
    LargestFirstSettings,
    LocalSearchSettings,
    RepairSettings,
    TokenSettings,
    WindowSettings,
)
from pdbb._core.settings.lp import (
    BackendSettings,
    GenerationSettings,
    InteriorSettings,
    SiftingSettings,
    SimplexSettings,
)
from pdbb._core.settings.structure import PresolveSettings, StructureSettings
from pdbb._core.settings.tree import BranchingSettings, CutSettings, TreeSettings
from pdbb._core.settings.work import Budget, SchedulerSettings, WorkSettings

__all__ = ["Budget", "Settings", "on_change", "settings", "varied"]


class Settings:
    """All the settings, by topic. A setting's dotted name starts with one of these fields."""

    structure = StructureSettings()
    presolve = PresolveSettings()
    interior = InteriorSettings()
    backends = BackendSettings()
    simplex = SimplexSettings()
    sifting = SiftingSettings()
    generation = GenerationSettings()
    tree = TreeSettings()
    branching = BranchingSettings()
    cuts = CutSettings()
    work = WorkSettings()
    scheduler = SchedulerSettings()
    local_search = LocalSearchSettings()
    repair = RepairSettings()
    diving = DivingSettings()
    jumping = JumpingSettings()
    pump = PumpSettings()
    knapsacks = KnapsackSettings()
    chains = ChainSettings()
    annealing = AnnealingSettings()
    largest_first = LargestFirstSettings()
    windows = WindowSettings()
    tokens = TokenSettings()
    neighbourhoods = NeighbourhoodSettings()
    resolves = ResolveSettings()
    conflicts = ConflictSettings()


settings = Settings()
_readers: list[Callable[[], None]] = []


def on_change(read: Callable[[], None]) -> None:
    """Call `read` now, and whenever the settings change. A compiled module copies its settings in it."""
    _readers.append(read)
    read()


@contextmanager
def varied(changes: Mapping[str, object]) -> Iterator[None]:
    """Change settings by dotted name within this context: `varied({"annealing.budget.share": 0})`."""
    before = {name: reduce(getattr, name.split("."), settings) for name in changes}
    _assign(changes)
    try:
        yield
    finally:
        _assign(before)


def _assign(values: Mapping[str, object]) -> None:
    for name, value in values.items():
        *path, last = name.split(".")
        setattr(reduce(getattr, path, settings), last, value)
    for read in _readers:
        read()
