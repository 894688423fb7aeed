"""What `write_mps` writes, pdbb and HiGHS read back."""

import gzip
import itertools

import highspy
import numpy as np
import pytest
from random_problems import general

import pdbb

pytestmark = pytest.mark.filterwarnings("error")
INF = np.inf
VECTORS = ("c", "row_lower", "row_upper", "lower", "upper", "integer", "semicontinuous")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.mps"


def assert_comes_back(problem, path):
    pdbb.write_mps(problem, path)
    back = pdbb.read_mps(path)
    for name in VECTORS:
        np.testing.assert_array_equal(getattr(back, name), getattr(problem, name), name)
    np.testing.assert_array_equal(back.A.toarray(), problem.A.toarray())
    assert (back.maximize, back.offset) == (problem.maximize, problem.offset)
    return back


def every_kind_of_column(semicontinuous=False):
    ends = [-INF, -2, 0, 1, 3, INF]
    pairs = [(low, high) for low in ends[:-1] for high in ends[1:] if high or not semicontinuous]
    lower, upper, integer = np.array([(*pair, whole) for pair in pairs for whole in (0, 1)]).T
    return pdbb.Problem(0 * integer, None, [], [], lower, upper, integer, semicontinuous=semicontinuous)


def test_random_problems_come_back_exactly(path):
    for seed in range(60):
        back = assert_comes_back(general(seed, 0.4), path)
        assert back.column_names[0] == "C0"


@pytest.mark.parametrize("semicontinuous", [False, True])
def test_every_kind_of_column_comes_back_without_a_warning(path, semicontinuous):
    assert assert_comes_back(every_kind_of_column(semicontinuous), path).row_names == ()


def test_ranges_come_back_to_the_last_bit(path):
    rng = np.random.default_rng(0)
    lower, upper = np.sort(rng.normal(size=(2, 2000)) * 10 ** rng.uniform(-12, 12, (2, 2000)), axis=0)
    problem = pdbb.Problem([1 / 3], np.full((2000, 1), 5e-324), lower, upper, offset=0.1 + 0.2)
    assert len(assert_comes_back(problem, path).row_names) == 2000


def test_highs_reads_the_same_numbers(path):
    for problem in [every_kind_of_column(), *(general(seed, 0.4) for seed in range(40))]:
        pdbb.write_mps(problem, path)
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        assert highs.readModel(str(path)) != highspy.HighsStatus.kError
        lp = highs.getLp()
        theirs = (lp.col_cost_, lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_)
        for name, values in zip(VECTORS, theirs, strict=False):
            assert np.array(values) == pytest.approx(getattr(problem, name)), name
        assert np.array(lp.a_matrix_.value_) == pytest.approx(problem.A.data)
        whole = [j for j, kind in enumerate(lp.integrality_) if kind == highspy.HighsVarType.kInteger]
        assert whole == np.flatnonzero(problem.integer).tolist()
        assert (lp.sense_ == highspy.ObjSense.kMaximize, lp.offset_) == (problem.maximize, problem.offset)


def test_names_are_made_safe_and_distinct(path):
    given = ["a b", "a_b", "a_b", "talhão", "", "*x", "$x", "RHS", "'MARKER'", "OBJ", "line\nend", "7"]
    safe = ("a_b_3", "a_b", "a_b_2", "talhao", "_", "_x", "_x_2", "RHS_", "_MARKER_", "OBJ", "line_end", "7")
    names = {"name": "my model", "row_names": given, "column_names": given}
    back = assert_comes_back(pdbb.Problem(np.arange(12), np.eye(12), 1, 2, upper=5, **names), path)
    assert (back.name, back.row_names, back.column_names) == ("my_model", safe, safe)


def test_names_of_any_length_come_back(path):
    for row, column in itertools.product([1, 8, 9, 10, 23, 240], repeat=2):
        names = {"row_names": ["r" * row], "column_names": ["c" * column]}
        back = assert_comes_back(pdbb.Problem([1 / 3], [[2]], 1, 2, upper=5, **names), path)
        assert (back.row_names, back.column_names) == (("r" * row,), ("c" * column,))


def test_the_name_decides_on_gzip(path):
    packed = path.with_suffix(".mps.gz")
    assert_comes_back(general(1), packed)
    pdbb.write_mps(general(1), str(path))
    assert gzip.decompress(packed.read_bytes()) == path.read_bytes()


def test_a_failure_keeps_the_old_file(path):
    path.write_text("old")
    with pytest.raises(pdbb.InputError, match=r"the row R0 lies between 2\.0 and 1\.0"):
        pdbb.write_mps(pdbb.Problem([1], [[1]], 2, 1), path)
    with pytest.raises(pdbb.InputError, match=r"problem must be a pdbb\.Problem"):
        pdbb.write_mps(path, general(1))
    with pytest.raises(pdbb.InputError, match="there is no folder"):
        pdbb.write_mps(general(1), path.parent / "missing" / "model.mps")
    assert [(file.name, file.read_text()) for file in path.parent.iterdir()] == [("model.mps", "old")]
