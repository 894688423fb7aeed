"""A large case of one season, as a few kinds of plot.

Plots of one kind have the same prescriptions, whose numbers are linear in a, a·d, a·y and a·d·y: the area,
the distance and the standing cane's first-cut yield. The coefficients are read off model plots.
"""

from dataclasses import dataclass

import numpy as np

from pdbb._arrays import Floats, Indices
from pdbb._solver import LinearGroups
from pdbb.cane._case.case import codes, is_format_2
from pdbb.cane._model.candidates import Candidates
from pdbb.cane._model.crops import Crops
from pdbb.cane._model.measures import Harvests
from pdbb.cane._model.prescriptions import Prescriptions, has_calendar, in_first_period
from pdbb.cane._model.program import Program
from pdbb.cane._model.worths import MODEL_PLOTS

FEWEST_COLUMNS = 1_000_000  # a smaller model is small enough to list, and the search then has all its tools
MOST_PROTOTYPES = 200_000


@dataclass(frozen=True, eq=False)
class PlotKinds:
    problem: LinearGroups
    prototypes: Candidates  # each on some plot of its kind


def plot_kinds(program: Program) -> PlotKinds | None:
    """None unless the case is large, has no calendar and no blocks, and its kinds are few."""
    case, catalogue, known = program.case, program.catalogue, codes(program.case)
    if len(catalogue) < FEWEST_COLUMNS or has_calendar(case) or not known.units.are_plots:
        return None
    kind, plots = _kinds(program)
    firsts, lengths = (
        catalogue.unit_starts[plots],
        catalogue.unit_starts[plots + 1] - catalogue.unit_starts[plots],
    )
    if lengths.sum() > MOST_PROTOTYPES or not lengths.all():
        return None
    starts = np.append(0, lengths.cumsum()).astype(np.int32)
    prototypes = catalogue[np.repeat(firsts - starts[:-1], lengths) + np.arange(starts[-1])]
    features = _features(program)
    rows, terms = _terms(program, Prescriptions(**vars(prototypes)), features.shape[1])
    return PlotKinds(
        LinearGroups(program.switches, features, kind, starts, terms[:, -1], rows, terms[:, :-1]), prototypes
    )


def _kinds(program: Program) -> tuple[Indices, np.ndarray]:
    """Each plot's kind, and a plot of each."""
    case, known, timely = program.case, codes(program.case), program.catalogue.is_timely
    kind = known.environment * np.int64(8) + (
        known.burnt * np.int8(4) + timely[:, 0] * np.int8(2) + timely[:, 1]
    )
    if timely[:, 1].any():  # what stands matters only where it may stay
        kind = kind * (len(case.varieties["variety"]) + 1) + (known.current + 1) * timely[:, 1]
        if is_format_2(case):
            kind = kind * (case.plots["cut"].max() + 1) + case.plots["cut"] * timely[:, 1]
    if kind.max() > len(kind):
        kind = np.unique(kind, return_inverse=True)[1]
    example = np.full(kind.max() + 1, -1)
    example[kind] = np.arange(len(kind))
    return ((example >= 0).cumsum() - 1).astype(np.int32)[kind], example[example >= 0]


def _features(program: Program) -> Floats:
    case, area = program.case, program.case.plots["area_ha"]
    features = [area, area * case.plots["distance_km"]]
    if program.catalogue.is_timely[:, 1].any():
        today = in_first_period(
            np.arange(len(area)), np.maximum(codes(case).current, 0), np.zeros(len(area), np.int8)
        )
        standing_yield = Crops(case, today, 1).first_cut_yield
        features += [feature * standing_yield for feature in features]
    return np.column_stack(features)


def _terms(program: Program, prototypes: Prescriptions, features: int) -> tuple[Indices, Floats]:
    """The prototypes' rows; and the coefficients of each entry, and lastly of the objective."""
    shape = len(prototypes), len(program.rows.distinct) + 1
    rows, values = np.zeros(shape, np.int32), np.empty((features + 1, *shape))
    for (area, distance, standing_yield), entries in zip(MODEL_PLOTS, values, strict=False):
        harvests = Harvests(program.case, prototypes)
        crops, ones = harvests.seasons[0].crops, np.ones(len(prototypes))
        first_cut_yield = np.where(crops.is_new, crops.first_cut_yield, standing_yield)
        vars(crops).update(area_ha=area * ones, distance_km=distance * ones, first_cut_yield=first_cut_yield)
        program.rows.fill(harvests, None, 0, rows, entries)
        entries[:, -1] = program.worth(harvests)
    # Differences, and not a solve, so that a coefficient of 0 is exactly 0.
    area, distance, standing_yield = MODEL_PLOTS[-1]
    terms = [values[0], (values[1] - values[0]) / area, (values[2] - values[1]) / (area * distance)]
    if features > 2:
        terms.append((values[3] - values[1]) / (area * standing_yield))
        terms.append(((values[4] - values[3]) - (values[2] - values[1])) / (area * distance * standing_yield))
    return rows[:, :-1], np.stack(terms, axis=2)
