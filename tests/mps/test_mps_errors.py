"""A faulty MPS file is refused, with its line and the cause."""

import gzip
import random
import re
import warnings

import pytest

import pdbb

LINES = [
    "NAME T",
    "ROWS",
    " N cost",
    " L cap",
    "COLUMNS",
    " x cost 1",
    " x cap 2",
    "RHS",
    " rhs cap 8",
    "RANGES",
    " rng cap 3",
    "BOUNDS",
    " UP b x 4",
    "ENDATA",
]
GOOD = "\n".join(LINES)


def with_line(number, text):
    return "\n".join([*LINES[: number - 1], text, *LINES[number:]])


@pytest.mark.parametrize(
    ("line", "text", "cause"),
    [
        (1, "Minimize", "'Minimize' is not a section of an MPS file"),
        (1, "OBJSENSE UP", "OBJSENSE must be MAX or MIN, not 'UP'"),
        (1, "OBJNAME cap", "OBJNAME is 'cap', which is not a row of type N"),
        (2, "ROW", "'ROW' is not a section of an MPS file"),
        (4, " X cap", "'X' is not a type of row"),
        (4, " L", "a line of ROWS must have a type and a name"),
        (4, " L cost", "there is already a row 'cost'"),
        (6, " cost 1", "the column's name is blank"),
        (7, " x cup 2", "there is no row 'cup' in ROWS"),
        (7, "    x cup 2", "there is no row 'cup' in ROWS"),
        (7, "    my col    cup       2", "there is no row 'cup' in ROWS"),
        (7, " x cap 2 $cost 2", "there is no row '$cost' in ROWS"),
        (7, " x cap", "the row 'cap' has no number"),
        (7, " y cap 2 cost", "the row 'cost' has no number"),
        (7, " y cap 2 cost 1 cap 3", "a line of COLUMNS must have a name, then one or two rows"),
        (7, " x cap 2,5", "'2,5' is not a number"),
        (7, " x cap 1_000", "'1_000' is not a number"),
        (7, " x cap nan", "'nan' is not a number"),
        (7, " y cost 1 cap NaN", "'NaN' is not a number"),
        (7, " x cap 1e999", "the entry of 'x' in the row 'cap' must be finite"),
        (7, " y cap 1e308 cap 1e308", "repeated entries add up to infinity"),
        (7, " M 'MARKER' 'INTMID'", "'INTMID' is not a marker"),
        (7, " S1 M 'MARKER' 'SOSORG'", "the marker 'SOSORG' is not supported"),
        (7, " x cap 2\0", "has a NUL"),
        pytest.param(7, " x" * 40_000, "is longer than 65,536 bytes", id="long line"),
        (9, " rhs cup 8", "there is no row 'cup' in ROWS"),
        (9, " rhs cap nan", "'nan' is not a number"),
        (9, " rhs cap -inf", "the row 'cap' can never reach -inf"),
        (9, " rhs cost inf", "the objective's constant must be finite"),
        (10, "RANGE", "'RANGE' is not a section that pdbb knows"),
        (11, " rng cap wide", "'wide' is not a number"),
        (13, " XX b x 4", "'XX' is not a type of bound"),
        (13, " UP b y 4", "there is no column 'y' in COLUMNS"),
        (13, " UP b         y         4", "there is no column 'y' in COLUMNS"),
        (13, " UP b x", "the UP bound of 'x' has no number"),
        (13, " UP b x zz", "'zz' is not a number"),
        (13, " UP b x 4 5", "a line of BOUNDS must have a type"),
        (13, " LO b x inf", "the column 'x' can never reach inf"),
        (14, " LO b x 1", "the file ends without ENDATA"),
    ],
)
def test_a_faulty_line_is_named(read, line, text, cause):
    with pytest.raises(pdbb.InputError, match=re.escape(f"model.mps, line {line}: {cause}")):
        read(with_line(line, text))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: the file is empty"),
        (with_line(1, "OBJSENSE MAX\nOBJSENSE MIN"), "line 2: OBJSENSE is both MAX and MIN"),
        (with_line(9, " rhs cap 1e30"), "line 11: the row 'cap' has a range, so its RHS must be finite"),
        (gzip.compress(with_line(4, " X cap").encode()), "line 4: 'X' is not a type of row"),
        (gzip.compress(GOOD.encode())[:-12], "is a gzip file that is cut short or damaged"),
        (gzip.compress(GOOD.encode())[:-8] + bytes(8), "is a gzip file that is cut short or damaged"),
        (gzip.compress((b"*" * 9999 + b"\n") * 1000), "expands to over 250 times its size"),
    ],
    ids=["empty", "two senses", "endless range", "gzip", "cut gzip", "checksum", "gzip bomb"],
)
def test_a_faulty_file_is_refused(read, content, message):
    with pytest.raises(pdbb.InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("row", "entry", "hint"),
    [
        ("cap", " x\u00a0cap\u00a02", "U+00A0 NO-BREAK SPACE, so retype it with plain spaces"),
        ("cap", " x cap\u200b 2", "U+200B ZERO WIDTH SPACE, so retype it with plain spaces"),
        ("caf\u00e9", " x cafe\u0301 2", "U+0301 COMBINING ACUTE ACCENT, so spell each name alike"),
        ("my cap", " x my cap 2 cost 1", "names with spaces must keep to the fixed columns"),
    ],
)
def test_a_fault_that_an_editor_hides_is_explained(read, row, entry, hint):
    with pytest.raises(pdbb.InputError, match=f"line 7: .*; .*{re.escape(hint)}"):
        read(with_line(7, entry).replace(" L cap", f" L  {row}"))


@pytest.mark.parametrize("end", ["", "ENDATA\n"], ids=["within", "after ENDATA"])
@pytest.mark.parametrize(
    "heading",
    ["QUADOBJ", "QMATRIX", "QCMATRIX cap", "QSECTION cost", "CSECTION k 0 QUAD", "SOS", "INDICATORS"],
)
def test_what_is_not_linear_is_refused_by_name(read, heading, end):
    line, name = 15 if end else 14, heading.split()[0]
    with pytest.raises(pdbb.InputError, match=f"line {line}: the section {name} is not supported"):
        read(with_line(14, f"{end}{heading}\n x x 1\nENDATA"))


def test_a_path_that_cannot_be_read_is_refused(tmp_path):
    for path in (tmp_path / "missing.mps", tmp_path):
        with pytest.raises(pdbb.InputError, match="cannot be read"):
            pdbb.read_mps(path)
    with pytest.raises(pdbb.InputError, match="path must be a path"):
        pdbb.read_mps(3)


def test_a_damaged_file_is_read_or_refused_with_a_line(read):
    rng, refusals = random.Random(0), []
    words = re.split(r"(\s)", GOOD)
    spare = [*words, "", "inf", "-1e999", "$", "*", "'MARKER'", "é", "FR", "SC", " " * 9]
    for _ in range(500):
        damaged = words.copy()
        for _ in range(rng.randint(1, 3)):
            damaged[rng.randrange(len(words))] = rng.choice(spare)
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                read("".join(damaged))
        except pdbb.InputError as error:
            refusals.append(str(error))
    assert 100 < len(refusals) < 500
    assert [text for text in refusals if not re.search(r"model\.mps, line \d+: ", text)] == []
