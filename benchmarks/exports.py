"""A made-up export of a mill's plots, as wide and as untidy as real ones."""

import csv

import numpy as np
import xlsxwriter

STAGES = ["18M", "12M", "2ºC", "3ºC", "3ºCB", "4 C", "5ºC", "6ºC", "REF", "00", "EXP"]
VARIETIES = [f"RB{867515 + 911 * i}" for i in range(18)] + [f"CTC{i}" for i in range(2, 14)]
# What a user of this export decides, as for --set.
CHOICES = ["columns.plots.area_ha=AREA_PLANTADA", "values.plots.cut.0=[EXP]", "skip.plots.OBJETIVO=[MUDA]"]
FIGURES = ["defaults.plots.distance_km=22", "prices.atr_kg=1.15", "costs.mechanized_cut=28"]
FIGURES += ["costs.transport_green=0.6", "costs.transport_unit=t_km", "seasons.ratoon=[1, 0.88, 0.79, 0.72]"]
FIGURES += ["costs.planting_ha=3259", "costs.upkeep_ha=3577", "limits.max_area_share=0.1"]


def export_columns(plots, width=60, seed=1):
    rng = np.random.default_rng(seed)
    block = np.sort(rng.integers(0, plots // 5 + 1, plots))
    stage, variety = (rng.choice(words, plots)[block] for words in (STAGES, VARIETIES))
    is_bare, area = np.isin(stage, STAGES[-3:]), rng.lognormal(2.3, 0.7, plots).round(2)
    padded = np.array([name.replace("CTC", "CTC0") for name in variety])
    columns = {
        "COD_FAZENDA": 100 + block // 6,
        "NOME_FAZENDA": np.array([f"São José {number}" for number in block // 6]),
        "BLOCO": block % 6 + 1,
        "TALHAO": np.arange(plots) - np.searchsorted(block, block) + 1,
        "OBJETIVO": np.where(rng.random(plots) < 0.05, "MUDA", "MOAGEM"),
        "VARIEDADE": np.where(is_bare, "Sem Variedade", np.where(rng.random(plots) < 0.1, padded, variety)),
        "ESTAGIO": stage,
        "DT_CORTE": np.array([f"{day:02}/07/2025" for day in rng.integers(1, 29, plots)]),
        "AREA_PLANTADA": area,
        "AREA_REFORMA": area * is_bare,
        "AREA_TOTAL": area * ~is_bare,
        "TCH_EST": rng.uniform(55, 120, plots).round(1) * ~is_bare,
    }
    for number in range(len(columns), width):
        filler = (
            rng.uniform(0, 500, plots).round(2) if number % 2 else rng.choice(["A1", "B2", "N/A", ""], plots)
        )
        columns[f"CAMPO_{number}"] = filler
    return {header: column.tolist() for header, column in columns.items()}


def write_export(path, columns):
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    if path.suffix == ".xlsx":
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet("Relatório")
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        return
    with path.open("w", encoding="cp1252", newline="") as file:
        cells = ([str(c).replace(".", ",") if isinstance(c, float) else c for c in row] for row in rows)
        csv.writer(file, delimiter=";").writerows(cells)


def fill_varieties(path):
    """Type figures into a drafted folder's table of varieties."""
    header, *rows = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
    rng = np.random.default_rng(0)
    with path.open("w", encoding="utf-8", newline="") as file:
        filled = (
            [row[0], *rng.uniform([95, 13, 11, 130], [125, 16, 13, 150]).round(1), *row[5:]] for row in rows
        )
        csv.writer(file).writerows([header, *filled])


def as_options(settings):
    return [word for setting in settings for word in ("--set", setting)]
