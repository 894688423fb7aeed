"""What people and tools write, and what `read_lp` makes of it."""

import gzip
import random
from functools import partial

import pytest
from lp_models import numbers, read_text
from numpy import inf

import pdbb

pytestmark = pytest.mark.filterwarnings("error")

PLAIN = """\
Maximize
 gain: 3 x + 2 y - z
Subject To
 cap: x + 2.5 y <= 8
 need: - x + z >= -1
Bounds
 x <= 4
 y free
 -2 <= z <= 6
Generals
 x
End
"""
SMALL = numbers(
    pdbb.Problem(
        [3, 2, -1],
        [[1, 2.5, 0], [-1, 0, 1]],
        [-inf, -1],
        [8, inf],
        [0, -inf, -2],
        [4, inf, 6],
        [1, 0, 0],
        True,
    )
)
PYOMO = """\
\\* Source Pyomo model name=unknown *\\

max
gain:
+3 x
+2 y
-1 z

s.t.

c_u_cap_:
+1 x
+2.5 y
<= 8

c_l_need_:
-1 x
+1 z
>= -1

bounds
   0 <= x <= 4
   -inf <= y <= +inf
   -2 <= z <= 6
general
  x
end
"""
LINOPY = """\
max

obj:

+3.0 x
+2.0 y
-1.0 z


s.t.

c0:
+1.0 x
+2.5 y
<= +8.0

c1:
-1.0 x
+1.0 z
>= -1.0


bounds

+0.0 <= x <= +4.0
-inf <= y <= +inf
-2.0 <= z <= +6.0


binary



general

x
end
"""
GUROBI = """\
\\ Model small
\\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  3 x[a,-1] + 2 y
   - z
Subject To
 cap[0]: x[a,-1] + 2.5 y <= 8
Lazy Constraints
 1-need: - x[a,-1] + z
   >= -1
Bounds
 x[a,-1] <= 4
 -infinity <= y <= 1e+100
 -2 <= z <= 6
Generals
 x[a,-1]
End
"""
FORMS = {
    "plain": PLAIN,
    "Pyomo": PYOMO,
    "linopy": LINOPY,
    "Gurobi": GUROBI,
    "capitals": PLAIN.upper(),
    "no spaces": PLAIN.replace(" ", "").replace("tTo", "t To").replace("yfree", "y free"),
    "tabs": PLAIN.replace(" ", "\t"),
    "a word to a line": PLAIN.replace(" + ", "\n+\n").replace(" <= ", "\n<=\n").replace("5 y", "5\ny"),
    "few lines": PLAIN.replace("\n ", " ").replace("z\nSubject", "z Subject"),
    "unnamed": PLAIN.replace("gain:", "").replace("cap:", "").replace("need:", ""),
    "spaced colons": PLAIN.replace(":", " :"),
    "headings with colons": PLAIN.replace("ize", "ize:").replace("To", "To:"),
    "other senses": PLAIN.replace("<= 8", "=< 8").replace(">=", "=>").replace("<=", "<"),
    "reversed": PLAIN.replace("x + 2.5 y <= 8", "8 >= x\n + 2.5 y").replace("-2 <= z <= 6", "6 >= z >= -2"),
    "bounds apart": PLAIN.replace("-2 <= z <= 6", "-2 <= z\n 6 >= z").replace("y free", "y >= -Inf"),
    "numbers": PLAIN.replace("3 x", "3.x").replace("2.5 y", ".25E+1y").replace("2 y", "20e-1 * y"),
    "signs": PLAIN.replace("- z", "+ -1 z").replace("+ 2 y", "- - 2 y").replace("-1\n", "- 1\n"),
    "comments": PLAIN.replace("\n", " \\ End: x <= [ é\n\\***\n\\* a *\\\n"),
    "empty sections": PLAIN.replace("End", "Binaries\nSemi-Continuous\nSOS\nEnd"),
    "no last line end": PLAIN.strip(),
    "CRLF and DOS": PLAIN.replace("\n", "\r\n") + "\x1a",
    "CR": PLAIN.replace("\n", " \\ note\r"),
    "BOM": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "gzip": gzip.compress(PLAIN.encode()),
    "long blanks": PLAIN.replace("2.5 y", "2.5" + " " * 300_000 + "y \\" + "c" * 300_000 + "\n"),
}


@pytest.fixture
def read(tmp_path):
    return partial(read_text, tmp_path)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_problem(read, form):
    assert numbers(read(FORMS[form])) == SMALL


@pytest.mark.parametrize(
    ("heading", "spellings"),
    [
        ("Maximize", "max,MAXIMISE,Maximum"),
        ("Subject To", "st,S.T.,st.,such  that,subject to,User Cuts,Lazy Constraints 2"),
        ("Bounds", "bound,BOUNDS"),
        ("Generals", "gen,General,Integers,integer,int"),
    ],
)
def test_spellings_of_headings(read, heading, spellings):
    for spelling in spellings.split(","):
        assert numbers(read(PLAIN.replace(heading, spelling))) == SMALL, spelling


def test_minimising_binaries_and_semi_continuous_columns(read):
    for words in ("min bin semi", "Minimise Binary Semis", "MINIMUM Binaries Semi-Continuous"):
        p = read("{}\n a + b + c\nbounds\n b = 1\n 2 <= c <= 5\n{}\n a b\n{}\n c\nend".format(*words.split()))
        assert (p.lower.tolist(), p.upper.tolist(), p.maximize) == ([0, 1, 2], [1, 1, 5], False)
        assert (p.integer.tolist(), p.semicontinuous.tolist()) == ([1, 1, 0], [0, 0, 1])


NAMES = "e1 E e inf Infinity info nano free st end bin gen max bounds subject semi .a x(1,'a') a/b!#$%&;?@{}~"


@pytest.mark.parametrize("name", [*NAMES.split(), "x(c-d,2020-01-0100:00:00)#2", "a(", "talhão", "x" * 300])
def test_a_name_may_look_like_something_else(read, name):
    for text in (PLAIN, PYOMO):
        problem = read(text.replace(" x", f" {name}").replace("cap:", f"{name}:"))
        assert (problem.column_names, numbers(problem)) == ((name, "y", "z"), SMALL)
    assert read(f"min\n obj: {name}\nst\n c: {name} >= 1\nend").c.tolist() == [1]
    if name != "st":
        problem = read(f"Minimize\n  {name}\nSubject To\n {name} + y >= 1\nBounds\n {name} free\nEnd")
        assert (problem.c.tolist(), problem.lower.tolist()) == ([1, 0], [-inf, 0])


def test_names_of_the_problem_and_its_rows(read):
    assert (read(GUROBI).name, read(GUROBI).row_names) == ("small", ("cap[0]", "1-need"))
    assert read("\\* Problem: a b *\\\n" + PLAIN).name == "a b"
    assert read(PLAIN.replace("cap:", "").replace("need", "R0")).row_names == ("R0_2", "R0")
    assert read(PLAIN.replace("y", "é").encode("latin-1")).column_names == ("x", "é", "z")


@pytest.mark.parametrize(
    ("row", "bounds"),
    [
        ("1 <= x + y <= 4", ""),
        ("4 >= x\n + y\n >= 1", ""),
        ("3 <= x + 2 + y <= 6", ""),
        ("x + y - Rgr = 1", "0 <= Rgr <= 3"),
        ("x + y + Rgr = 4", "Rgr <= 3"),
        ("x + y - MPS_Rgr = 1", "MPS_Rgr <= 3"),
        ("x + y - ~r_1 = 1", "0 <= ~r_1 <= 3"),
    ],
)
def test_ranged_rows(read, row, bounds):
    problem = read(f"min\n x\nst\n r: {row}\n -x >= -9\nbounds\n {bounds}\nend")
    assert numbers(problem)[:4] == [[1, 0], [[1, 1], [-1, 0]], [1, -9], [4, inf]]


@pytest.mark.parametrize(
    "rest", ["+ Rgr\nst\n r: x - Rgr = 1", "\nst\n r: x - Rgr <= 1", "\nst\n r: x - Rgr = 1\ngen\n Rgr"]
)
def test_a_column_that_is_only_named_as_a_slack_stays(read, rest):
    assert read(f"min\n x {rest}\nend").column_names == ("x", "Rgr")


def test_constants_and_empty_sums(read):
    assert read(PLAIN.replace("- z", "- z - 7.5")).offset == -7.5
    assert read(PLAIN.replace("3 x", "7 + 3 x")).offset == 7
    assert numbers(read("min\n obj:\nst\n a: >= -1\n b: 0 <= 2\n 0 x == 0\n x <= +inf\nend"))[:4] == [
        [0],
        [[0], [0], [0], [1]],
        [-1, -2, 0, -inf],
        [inf, inf, 0, inf],
    ]
    assert read("max\nend").A.shape == (0, 0)


def test_numbers_are_rounded_as_python_rounds_them(read):
    rng = random.Random(0)
    words = [
        f"{rng.random() * 10 ** rng.randint(-5, 19):.{rng.randint(0, 19)}{rng.choice('ffe')}}"
        for _ in range(9000)
    ]
    problem = read("min\n" + "".join(f"+{word}x{j}" for j, word in enumerate(words)) + "\nend")
    assert problem.c.tolist() == list(map(float, words))


@pytest.mark.parametrize("size", [7, 1 << 18])
def test_a_long_file_is_read_across_its_blocks(read, monkeypatch, size):
    monkeypatch.setattr("pdbb._model_files.text.BLOCK", size)
    text = "min\r\n x\r\nst\r\n" + "".join(f" r{i}: {i} x - y >= -{i} \\ note\r\n" for i in range(12_000))
    problem = read(text + "end")
    assert problem.A.toarray()[:, 0].tolist() == (-problem.row_lower).tolist() == list(range(12_000))
    with pytest.raises(pdbb.InputError, match="line 12004: "):
        read(text + "x y\r\nend")


def test_ctrl_c_gets_in_within_one_long_line(read, monkeypatch):
    def blocks(path, file):
        yield b"min\n"
        yield from [b"+ 2 x " * 50_000] * 3
        raise KeyboardInterrupt

    monkeypatch.setattr("pdbb._model_files.text._text_blocks", blocks)
    with pytest.raises(KeyboardInterrupt):
        read("")


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("y <= 8", "y + 1 <= 9", "line 4: the row 'cap' has a constant beside its terms"),
        ("+ z >= -1", ">= -1 - z", "line 5: the row 'need' has columns on its right"),
        ("3 x", "x + 2 x", "line 2: the row 'gain' has a column more than once"),
        ("+ z >=", "+ 3 z + y - 2 z - y >=", "line 5: the row 'need' has a column more than once"),
        ("need", "cap", "line 5: the name 'cap' is that of an earlier row too"),
        ("cap:", "bounds:\n", "line 4: 'bounds' has a colon, so it names a row"),
        ("- z", "- z + 2e1 - 20", "line 2: the objective 'gain' has several constants"),
        (" x <= 4", " x <= 5\n x <= 4", "line 8: a bound of the column 'x' is given twice"),
        ("End", "End\nnotes", "line 13: 'notes' and all else after End is ignored"),
        ("Bounds", "\\* x <= 1\n y <= 1 *\\\nBounds", "line 6: the comment .* is taken to end at"),
        ("+ 2.5 y", "\\* a *\\ + 2.5 y", "line 4: the comment .* is taken to end at"),
        ("Bounds", "\\* constant term = 3 *\\\nBounds", "line 6: the objective lacks its constant"),
        ("Bounds", "\\   [bounddisjunction] <a>: b\nBounds", "line 6: the model lacks a constraint"),
    ],
)
def test_a_doubt_that_leaves_the_same_problem(read, old, new, warning):
    with pytest.warns(UserWarning, match=f"model.lp, {warning}") as caught:
        assert numbers(read(PLAIN.replace(old, new))) == SMALL
    assert [w.filename for w in caught] == [read_text.__code__.co_filename]


@pytest.mark.parametrize(
    ("rest", "warning", "last_column"),
    [
        ("Bounds\n x <= -1", "negative upper bound", (0, -1, False)),
        ("Bounds\n -3 <= x <= 3\nBinaries\n x", "bounds beyond 0 and 1", (0, 1, True)),
        ("Integers\n x", "CPLEX makes it binary", (0, inf, True)),
        ("Bounds\n X <= 1\n Y <= 2", r"'X' is in neither .*\(and 1 more like it\)", (0, 2, False)),
        ("st\n 2e1 <= 30", "the row 'R0' has only numbers", (0, inf, False)),
        ("+ x/2", "not as a division", (0, inf, False)),
        ("+ 2 bin\nGenerals\nbin", "is taken as the column", (0, inf, True)),
        ("+ 2 bin\ngenerals\nbin", "is taken as the heading", (0, inf, False)),
    ],
)
def test_a_doubt_about_a_column(read, rest, warning, last_column):
    with pytest.warns(UserWarning, match=warning):
        problem = read(f"Minimize\n x\n{rest}\nEnd")
    assert (problem.lower[-1], problem.upper[-1], problem.integer[-1]) == last_column


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (PLAIN, "", "1: the file is empty"),
        (PLAIN, "NAME a\nROWS\n", "1: this looks like an MPS file"),
        (PLAIN, "max: 3x + 2y;\n", "1: this looks like the LP format of lp_solve"),
        ("Maximize", "Maximze", "1: expected Minimize or Maximize, but found 'Maximze'"),
        ("Maximize\n gain: 3 x + 2 y - z\n", "", "1: the file must begin with Minimize or Maximize"),
        ("Maximize", "Maximize multi-objectives", "1: multiple objectives are not supported"),
        ("Subject To\n", "", "3: expected +, - or a heading such as Subject To, but found 'cap:'"),
        ("- z", "- z + [ x ^ 2 ] / 2", "2: quadratic terms are not supported"),
        ("2.5 y", "2.5 y * z", "4: quadratic terms are not supported"),
        ("2.5 y", "y^2", "4: quadratic terms are not supported"),
        ("cap:", "cap: x = 1 ->", "4: indicator constraints (->) are not supported"),
        ("End", "SOS\n s1: S1:: x:1 y:2\nEnd", "12: special ordered sets (SOS) are not supported"),
        ("Bounds", " s: S2:: x:1 y:2\nBounds", "6: special ordered sets (SOS) are not supported"),
        ("End", "General Constraints\n g: x = MAX ( y )\nEnd", "12: general constraints are not supported"),
        ("End", "PWLObj\n x: (1, 2)\nEnd", "12: piecewise-linear terms are not supported"),
        ("End", "Minimize\n x\nEnd", "12: there is a second objective"),
        ("End", "End\n" + PLAIN, "12: the model ends here, but there is another End on line 24"),
        ("End\n", "", "11: the file ends without End"),
        ("x + 2.5", "x 2.5", "4: expected +, -, <=, >= or =, but found '2.5'"),
        ("2.5 y", "my y", "4: 'y' follows a name; a sign is missing, or a name has a space"),
        (" <= 8", "", "5: expected +, -, <=, >= or =, but found 'need:'"),
        (">= -1", ">=", "6: expected a right-hand side, but found 'Bounds'"),
        ("2.5 y", "2,5y", "4: '2,5y' is not a number; write decimals with a point"),
        ("<= 8", "<= 1_000", "4: '1_000' is not a number"),
        ("<= 8", "<= nan", "4: 'nan' is not a number"),
        ("2.5 y", "2.5 3y", "4: '3' follows a number; a sign is missing, or a name begins with a digit"),
        ("2.5 y", "1e999 y", "4: the coefficient of 'y' must be finite"),
        ("2.5 y", "inf y", "4: the coefficient of 'y' must be finite"),
        ("2.5 y", "1e308 y + 1e308 y", "4: repeated terms add up to infinity"),
        ("- z", "- z + 1e999", "2: the objective's constant must be finite"),
        ("2.5 y", "2 (y + z)", "4: '(y' opens a bracket"),
        ("x + 2.5", "x\u00a0+ 2.5", "4: 'x\\xa0' has U+00A0 NO-BREAK SPACE"),
        ("<= 8", "≤ 8", "4: '≤' has U+2264 LESS-THAN OR EQUAL TO"),
        ("- x + z", "\u2212x + z", "5: '\u2212x' has U+2212 MINUS SIGN"),
        ("2.5 y", "é + e\u0301", "4: the column 'e\u0301' is spelt with two kinds of accent"),
        ("2.5 y", "y" * 99_999, "4: '" + "y" * 60 + "...' is longer than 8,192 bytes"),
        ("2.5 y", "\0", "4: has a NUL"),
        ("<= 8", "<= -inf", "4: the row 'cap' can never reach an infinite side"),
        ("cap:", "cap: 1 >=", "4: a ranged row must have <= twice, or >= twice"),
        ("cap:", "cap: z <=", "4: a ranged row must be written as 1 <= x + y <= 4"),
        ("<= 8", "<= 8\n >= 1", "4: a ranged row must be written as 1 <= x + y <= 4"),
        ("x + 2.5 y <= 8", "0 <= x <= 1 <= 2", "4: expected a number or a column, but found '<='"),
        ("x + 2.5 y <= 8", "0 <= x <= y", "4: a ranged row must have a number at each end"),
        ("x <= 4", "2 x <= 4", "7: expected <=, >= or =, as a bound's column has no coefficient"),
        ("x <= 4", "x <= 4 y", "7: expected a bound's end"),
        ("x <= 4", "x <= y", "7: expected a number, but found 'y'"),
        ("x <= 4", "x >= inf", "7: the column 'x' can never reach an infinite bound"),
        ("z <= 6", "z >= 6", "9: a column between two bounds must have <= twice"),
        ("Generals", "Genrals", "10: 'Genrals' is neither a bound nor a heading"),
        (" x\nEnd", " x <= 1\nEnd", "11: expected a column or a heading, but found '<='"),
    ],
    ids=lambda text: ascii(text[:30]),
)
def test_a_fault_names_its_line_and_its_cause(read, old, new, message):
    with pytest.raises(pdbb.InputError) as caught:
        read(PLAIN.replace(old, new))
    assert f"model.lp, line {message}" in str(caught.value)


def test_a_file_cut_short_anywhere_is_refused(read):
    for content in (PLAIN.strip().encode(), FORMS["gzip"]):
        for length in range(len(content)):
            with pytest.raises(pdbb.InputError, match=r"model\.lp"):
                read(content[:length])


def test_a_gzip_bomb_and_a_missing_file_are_refused(read, tmp_path):
    with pytest.raises(pdbb.InputError, match="unpack it first"):
        read(gzip.compress(b"min\n" + b" " * 20_000_000))
    with pytest.raises(pdbb.InputError, match=r"none\.lp: cannot be read"):
        pdbb.read_lp(tmp_path / "none.lp")
