"""The words that only field books use. Headings stand in order of preference."""

import re

from catalogue.formats.vocabulary import ENTRY_HEADINGS, FILLERS, NAME_HEADINGS, ROLE_HEADINGS, TYPE_HEADINGS, keys


def _numbered(*lines: str) -> tuple[str, ...]:
    """Each word alone, and as in `Row number`, `Field row` or `N° fila`."""
    forms = "{} {}number {}no {}nr {}num {}id {}index {}position {}pos {}coord "
    forms += "field{} fieldmap{} plot{} n{} no{} nº{} num{}"
    return keys(*(forms.replace("{}", word) for line in lines for word in line.split()))


ROW_WORDS = """row rows fila hilera surco linha fileira ligne rang rangée reihe zeile riga rij rząd wiersz ряд строка
    sira satir baris 行"""
COLUMN_WORDS = "column columns col cols columna coluna colonne spalte colonna kolom kolumna колонка столбец sütun 列"
_RANGE_WORDS = "range rango faixa ярус"
#: Columns that may hold other things than roles, such as spring and winter.
VAGUE_ROLE_HEADINGS = (*TYPE_HEADINGS, "plottype")

HEADINGS = {
    # A range is whichever of the two the book does not otherwise name.
    "row": _numbered(ROW_WORDS, _RANGE_WORDS) + keys("positionCoordinateY rowf y línea"),
    "column": _numbered(COLUMN_WORDS, "pass", _RANGE_WORDS, "bed") + keys("positionCoordinateX colf x"),
    "entry": (
        "entry",
        *(name for name in NAME_HEADINGS if name not in ENTRY_HEADINGS),
        *keys("entries entry_number entry_no entry_id gid"),
        *ENTRY_HEADINGS,
        "trt",
    ),
    "role": (*ROLE_HEADINGS, *VAGUE_ROLE_HEADINGS),
    "site": keys(
        "site site_name location location_name loc environment env locality sitio localidad ubicación ambiente",
        "local localidade lieu localité standort ort località sito locatie lokalizacja место пункт 地点",
        "lugar umwelt lokasi 试点 site_id site_code site_no location_id location_code loc_no loc_id environment_id",
    ),
    "plot_id": keys("plot_id plot_name observationUnitName unique_id plot_code plot_uid obs_unit_id"),
    "plot": _numbered("plot parcela parcelle parzelle parcella poletko делянка 小区"),
}
KNOWN_HEADINGS = frozenset(key for known in HEADINGS.values() for key in known)

#: They tell fields apart where the sites alone do not.
FIELD_HEADINGS = keys(
    "studyName trial trial_name study experiment expt exp field field_name nursery trial_instance ensayo ensaio essai",
    "versuch environment env location loc county place farm station year studyYear season año ano année jahr год",
)
TREATMENT_HEADINGS = keys("treatment trt tratamiento tratamento traitement")
TRAIT_HEADINGS = keys("trait trait_name observationVariableName variable")
VALUE_HEADINGS = keys("value")
#: What Field Book's database export adds to each observation.
OBSERVATION_HEADINGS = keys("timestamp person location number attached_photo attached_video attached_audio device_name")
#: Columns of a design or of a program, which are no traits however numeric they are.
BOOKKEEPING = frozenset(
    (
        *FIELD_HEADINGS,
        *_numbered("rep replicate replication block iblock blk bloque bloco bloc repetición repetição wiederholung"),
        *keys("id index no nr unit order row_rep col_rep column_rep tray_row tray_id seed_id seed_lot Unnamed:0"),
        *keys("lat latitude lon long longitude easting northing altitude elevation"),
        *keys(  # Breedbase's download
            "programName programDescription studyDescription studyDesign plotWidth plotLength fieldSize",
            "fieldTrialIsPlannedToBeGenotyped fieldTrialIsPlannedToCross plantingDate harvestDate germplasmSynonyms",
            "observationLevel plantNumber notes availableGermplasmSeedlotUniquenames",
        ),
    )
)
BOOKKEEPING_PATTERN = re.compile(r".*dbid|.*phenotypeid|plantedseedlot.*|germplasmpedigree.*")

FILLER_WORDS = frozenset((*FILLERS, *keys("empty blank rand vacío vazio vide leer")))
#: How programs write an empty cell. A line can have such a name too.
MISSING_WORDS = frozenset(("na", "<na>", "n/a", "nan", "null", "none", ".", "-", "--", "–", "—", "?"))


def is_missing(text: str) -> bool:
    return not text or text.casefold() in MISSING_WORDS
