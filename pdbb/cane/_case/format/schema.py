"""The columns of each table, in English and in Portuguese."""

from dataclasses import replace

from pdbb._language import tr_later
from pdbb._sizes import MOST_SEASONS
from pdbb._tables.columns.number import Number
from pdbb._tables.columns.schema import Schema
from pdbb._tables.columns.text import Choice, Label, Name
from pdbb._tables.words import name_key
from pdbb.cane._case.format.cuts import Cut
from pdbb.cane._case.format.dates import Date

HARVESTS = ("mechanized", "semi-mechanized")
MATURITIES = ("early", "mid", "late")
REPLANTS = ("yes", "no", "optional")
WINDOW = ("first_period", "last_period")
DATES = ("last_cut", "planted", "cut_on")
SEASON_PERIODS = tuple(f"period_{season + 1}" for season in range(MOST_SEASONS))
AGE_FACTORS = ("yield_factor", "atr_factor")
TRAITS = ("atr_kg_t", "pol", "fibre", "yield_factor")  # what changes as a variety ripens


def _split(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


def _meaning(words: dict[str, str]) -> dict[str, str]:
    return {spelling: word for word, others in words.items() for spelling in _split(others)}


# The names of each table's file or sheet, its own first.
TITLES = {
    "plots": _split("plots, plot, talhões, talhão"),
    "varieties": _split("varieties, variety, variedades, variedade, cultivares"),
    "yields": _split("yields, yield, produtividades, produtividade, rendimentos, TCH"),
    "settings": _split("settings, case, configurações, configuração, config, parâmetros"),
    "periods": _split("periods, period, months, períodos, período, meses, épocas"),
    "ripening": _split("ripening, maturação, curva de maturação, curvas de maturação"),
    "ages": _split("ages, age, idades, idade"),
    "rules": _split("rules, rule, regras, regra"),
    "decisions": _split("decisions, decision, decisões, decisão"),
    "plan": _split("plan, plano"),
}
# Other headers of a column, in whichever table it is.
ALIASES = {
    "plot": _split("plot id, plot name, talhão, talhões, cod talhão, código do talhão, nome do talhão"),
    "area_ha": _split("area, hectares, área total, área do talhão"),
    "distance_km": _split("distance, distância, dist, distância à usina, distância da usina"),
    "harvest": _split("harvest type, colheita, tipo de colheita, tipo colheita, sistema de colheita"),
    "environment": _split("ambiente, ambiente de produção, ambiente produção, amb produção"),
    "current_variety": _split("variety, variedade, variedade atual, cultivar"),
    "replant": _split("reforma, reformar, replantio, replantar"),
    "variety": _split("variedade, variedades, cultivar"),
    "yield_t_ha": _split("yield, TCH, produtividade"),
    "pol": _split("pol cana, pol da cana"),
    "fibre": _split("fiber, fibra, fibra cana, fibra da cana"),
    "atr_kg_t": _split("ATR"),
    "maturity": _split("maturação, ciclo de maturação"),
    "max_plots": _split("max talhões, máximo de talhões"),
    "max_area_share": _split("participação máxima"),
    "max_new_area_ha": _split("max new area, área nova máxima, área máxima de plantio"),
    "straw_t_ha": _split("straw, palha, palhiço"),
    "straw_mj_t": _split("straw energy, energia da palha, poder calorífico da palha, PCI da palha"),
    "firebreak": _split("aceiro"),
    "burning": _split("queima"),
    "manual_cut": _split("corte manual"),
    "loading": _split("carregamento"),
    "mechanized_cut": _split("mechanised cut, corte mecanizado"),
    "transport_green": _split("transporte cana crua"),
    "transport_burnt": _split("transporte cana queimada"),
}
_HARVEST_WORDS = {
    "mechanized": "mechanised, mechanical, green, mecanizada, mecanizado, mecanizável, mecânica, crua",
    "semi-mechanized": "semi-mechanised, manual, burnt, semimecanizada, semimecanizado, semimecanizável, "
    "não mecanizável, queimada",
}
_REPLANT_WORDS = {"yes": "y, true, 1, sim, s, verdadeiro", "no": "n, false, 0, não, falso"}
MATURITY_WORDS = _meaning(
    {"early": "precoce", "mid": "medium, middle, média, médio", "late": "tardia, tardio"}
)

BURNT_HARVEST_RATES = ("firebreak", "burning", "manual_cut", "loading")
GREEN_RATES = ("mechanized_cut", "transport_green")
BURNT_RATES = (*BURNT_HARVEST_RATES, "transport_burnt")
RATES = (*GREEN_RATES, *BURNT_RATES)

_HECTARES = ("ha", "hectares", "hectare")
_PER_HECTARE = ("t/ha", "ton/ha", "TCH")
_PER_TONNE = ("kg/t", "kg/tc", "kg/ton")
_SEVERAL_FARMS = tr_later(
    '; if each farm numbers its own, set columns.plots.plot = ["farm header", "plot header"]'
)
AREA = Number("area_ha", may_be_blank=True, units=_HECTARES)
DISTANCE = Number("distance_km", units=("km",))
_YIELD = Number("yield_t_ha", under_1000=True, units=_PER_HECTARE)

_SIGNS = {
    "plot": r".*talh.*|tal|plot.*|parcela|gleba|field",
    "area_ha": r".*area.*|are|ha|has|hectares?|superficie",
    "distance_km": r"dist|distan.*|dist(terra|asf|tot|usina).*|km|raio",
    "harvest": r"colh.*|harvest.*|mecaniz.*",
    "environment": r"amb|ambiente.*|ambprod.*|environment",
    "current_variety": r"var|varie.*|cultivar.*",
    "replant": r".*reform.*|replant.*",
    "cut": r".*corte.*|est|estag.*|estad[i].*|cut|stage|ratoon",
    "yield_t_ha": r"tch.*|produtiv.*|yield",
    "block": r".*bloco.*|block|quadra",
    **dict.fromkeys(WINDOW, r"janela|window"),
    "last_cut": r"ult|ultimo|anterior|ant|ultcorte|dt?ultcorte",
    "planted": r"plantio|dt?plant.*|planted|planting",
    "cut_on": r"encerr.*|dt?encerr.*|dt?corte|dt?colheita",
}
PLOTS = Schema(
    (
        Name("plot", if_repeated=_SEVERAL_FARMS),
        AREA,
        DISTANCE,
        Choice("harvest", required=False, words=HARVESTS, others=_meaning(_HARVEST_WORDS)),
        Label("environment", required=False),
        Label("current_variety", required=False),
        Choice("replant", required=False, words=("", *REPLANTS[:2]), others=_meaning(_REPLANT_WORDS)),
    ),
    ALIASES,
    _SIGNS,
)
_OPTIONAL = _meaning({"optional": "opcional, facultativa, facultativo"})
PLOTS_2 = replace(
    PLOTS,
    columns=(
        *PLOTS.columns[:-1],
        Choice("replant", required=False, words=("", *REPLANTS), others=_meaning(_REPLANT_WORDS) | _OPTIONAL),
        Cut("cut", required=False),
        replace(_YIELD, required=False),
        Label("block", required=False),
        *(Label(end, required=False) for end in WINDOW),
    ),
    groupings=("block",),
    aliases=ALIASES
    | {
        "cut": _split("estágio, corte, número do corte, número corte, nº corte, n corte, estágio de corte"),
        "yield_t_ha": (*ALIASES["yield_t_ha"], *_split("TCH estimado, TCH est, produtividade estimada")),
        "block": _split("bloco, cod bloco, código do bloco"),
        "first_period": _split(
            "first month, primeiro período, primeiro mês, período inicial, mês inicial, início da janela"
        ),
        "last_period": _split(
            "last month, último período, último mês, período final, mês final, fim da janela"
        ),
    },
)
_TONNES = ("t", "ton", "tc", "tonnes", "toneladas")
DATED_PLOTS = replace(
    PLOTS_2,
    columns=(
        *PLOTS_2.columns,
        *(Date(name, required=False) for name in DATES),
        Number("delivered_t", required=False, units=_TONNES),
    ),
    aliases={
        **PLOTS_2.aliases,
        "last_cut": _split(
            "last cut date, date of last cut, last harvest, último corte, data do último corte, "
            "data último corte, dt último corte, dt ult corte, data ult corte, ult corte, corte anterior, "
            "data do corte anterior, data corte anterior, dt corte anterior, dt corte ant, última colheita"
        ),
        "planted": _split(
            "planting date, date planted, plantio, data de plantio, data do plantio, data plantio, dt plantio"
        ),
        "cut_on": _split(
            "cut date, date cut, harvested on, data de corte, data do corte, data corte, dt corte, "
            "encerramento, data de encerramento, dt encerramento, cortado em, data da colheita"
        ),
        "delivered_t": _split(
            "delivered, produção realizada, prod realizada, cana entregue, toneladas entregues"
        ),
    },
)
VARIETIES = Schema(
    (
        Name("variety", key=name_key),
        _YIELD,
        Number("pol", percent="unit"),
        Number("fibre", percent="unit"),
        Number("atr_kg_t", required=False, units=_PER_TONNE),
        Choice("maturity", required=False, words=("", *MATURITIES), others=MATURITY_WORDS | {"N/A": ""}),
        Number("max_plots", required=False, whole=True, dash_is_zero=True),
        Number("max_area_share", required=False, percent="share", dash_is_zero=True),
        Number("max_new_area_ha", required=False, units=_HECTARES, dash_is_zero=True),
        Number("straw_t_ha", required=False, units=_PER_HECTARE),
        Number("straw_mj_t", required=False, units=("MJ/t",)),
        *(Number(rate, required=False, dash_is_zero=True) for rate in RATES),
    ),
    ALIASES,
)
YIELDS = Schema((Label("variety"), Label("environment"), _YIELD), ALIASES)
_PERIOD_ALIASES = {
    "period": _split(
        "periods, month, months, período, períodos, mês, meses, época, épocas, quinzena, semana, terço, "
        "mês de corte, mês de colheita, época de corte, época de colheita, mês/ano"
    ),
    "min_cane_t": _split(
        "min, minimum, min cane, minimum cane, min crush, minimum crush, mínima, mínimo, moagem mínima, "
        "moagem min, cana mínima, cana min, mínimo de cana, demanda mínima"
    ),
    "max_cane_t": _split(
        "max, maximum, max cane, maximum cane, max crush, maximum crush, capacity, máxima, máximo, "
        "moagem máxima, moagem max, cana máxima, cana max, máximo de cana, capacidade, capacidade de moagem"
    ),
    "max_distance_km": _split(
        "max distance, mean haul, max haul, raio, raio médio, raio médio máximo, raio médio max, "
        "raio máximo, distância média, distância média máxima, distância máxima"
    ),
    "atr_kg_t": _split("ATR, ATR médio, ATR estimado, ATR esperado"),
    "yield_factor": _split(
        "factor, fator, fator de produtividade, fator produtividade, fator TCH, fator de TCH, "
        "fator de rendimento, produtividade relativa, TCH relativo"
    ),
}
_NOT_TONNES = _split(
    "mil t, mil ton, mil toneladas, mil tc, 1000 t, x1000, kt, Mt, t/dia, t/d, t/day, t/h, TCD, kg"
)
PERIODS = Schema(
    (
        Name("period", key=name_key),
        Number("min_cane_t", required=False, units=_TONNES, foreign_units=_NOT_TONNES),
        Number("max_cane_t", required=False, units=_TONNES, foreign_units=_NOT_TONNES, dash_is_zero=True),
        Number("max_distance_km", required=False, units=("km",)),
    ),
    _PERIOD_ALIASES,
)
DATED_PERIODS = Schema(
    (*PERIODS.columns, Date("start", required=False)),
    _PERIOD_ALIASES | {"start": _split("start date, início, data de início, data início, data inicial")},
)
RIPENING = Schema(
    (
        Label("variety"),
        Label("period"),
        Number("atr_kg_t", required=False, under_1000=True, units=_PER_TONNE),
        *(Number(name, required=False, under_1000=True, percent="unit") for name in ("pol", "fibre")),
        Number("yield_factor", required=False, under_1000=True, percent="factor"),
    ),
    ALIASES | _PERIOD_ALIASES,
)
AGES = Schema(
    (
        Number("age_months", under_1000=True, units=("months", "meses")),
        *(Number(name, required=False, under_1000=True, percent="factor") for name in AGE_FACTORS),
    ),
    {
        "age_months": _split("age, months, idade, meses, idade em meses"),
        "yield_factor": _PERIOD_ALIASES["yield_factor"],
        "atr_factor": _split("fator de ATR, fator ATR, ATR relativo"),
    },
)
RULES = Schema(
    (
        Label("rule"),
        Label("quantity"),
        *(Label(name, required=False) for name in ("where", "per", "season")),
        *(
            Number(side, required=False, may_be_negative=True, percent="unit", dash_is_zero=True)
            for side in ("min", "max")
        ),
        Number("penalty", required=False),
    ),
    {
        "rule": _split("name, rule name, regra, nome, nome da regra"),
        "quantity": _split("quantidade, grandeza"),
        "where": _split("onde, condição, filtro"),
        "per": _split("by, por, para cada"),
        "season": _split("seasons, safra, safras"),
        "min": _split("minimum, mínimo, mínima"),
        "max": _split("maximum, máximo, máxima"),
        "penalty": _split("penalidade, multa"),
    },
)
PLAN_ALIASES = {
    "replant_season": ("safra da reforma", "safra de reforma"),
    "period": ("período",),
    "standing_period": ("período da cana atual",),
    **{name: (name.replace("period", "período"),) for name in SEASON_PERIODS},
}
DECISIONS = Schema(
    tuple(
        Label(name, required=False)
        for name in (
            "plot",
            "block",
            "variety",
            "replant_season",
            "period",
            "standing_period",
            *SEASON_PERIODS,
        )
    ),
    ALIASES
    | PLAN_ALIASES
    | {
        "block": PLOTS_2.aliases["block"],
        "period": (
            *_PERIOD_ALIASES["period"],
            *_split("harvest month, cut date, mês previsto, mês planejado, data de corte, data prevista"),
        ),
    },
    warn_of_extras=False,
)
_TIMELESS = {"plots": PLOTS, "varieties": VARIETIES, "yields": YIELDS}
_UNDATED = _TIMELESS | {
    "plots": PLOTS_2,
    "periods": PERIODS,
    "ripening": RIPENING,
    "ages": AGES,
    "rules": RULES,
    "decisions": DECISIONS,
}
SCHEMAS_BY_FORMAT = {1: _TIMELESS, 2: _UNDATED}
SCHEMAS = _UNDATED | {"plots": DATED_PLOTS, "periods": DATED_PERIODS}  # of a case with a calendar
