"""MPS and QPS files."""

import gzip
import re

import families
import numpy as np
import pytest
import scipy.sparse as sp
from checks import assert_same
from samples import QPA_EXAMPLE
from saved_files import SAVED, outcomes_of_mangling

import galahad_plugin as gp

INF = np.inf
FREE = """* Everything that a continuous problem can have.
NAME café
OBJSENSE
    MAX
ROWS
 N profit
 L less
 G more
 E up
 E down
 N other
COLUMNS
 a profit 1.5D0 less 1
 a other 7
 b more 2 up 1
 é down -1 profit -3
 1 less 4
 2 less 5
 3 less 6
RHS
 rhs profit -10 less 9
 rhs more 1 up 2
 rhs down 3
RANGES
 range less 4 more -5
 range up 1 down -1
BOUNDS
 UP bnd a 4
 LO bnd b -1
 PL bnd b
 FX bnd é 2
 FR bnd 1
 MI bnd 2
 UP bnd 2 -1
 LO bnd 3 -1e30
QUADOBJ
 a a -2
 a b 1
 b b -4
ENDATA
"""
EXPECTED = gp.Problem(
    H=sp.block_diag([[[2, -1], [-1, 4]], np.zeros((4, 4))]),
    g=[-1.5, 0, 3, 0, 0, 0],
    f=-10,
    A=[[1, 0, 0, 4, 5, 6], [0, 2, 0, 0, 0, 0], [0, 1, 0, 0, 0, 0], [0, 0, -1, 0, 0, 0]],
    c_l=[5, 1, 2, 2],
    c_u=[9, 6, 3, 3],
    x_l=[0, -1, 2, -INF, -INF, -INF],
    x_u=[4, INF, 2, INF, -1, INF],
    name="café",
    x_names="abé123",
    c_names=["less", "more", "up", "down"],
    obj_sign=-1,
)
FIXED = """NAME          TWO WORDS
ROWS
 N  COST
 G  ROW 1
COLUMNS
    X 1       COST               1.0   ROW 1              2.0
RHS
              ROW 1              4.0
BOUNDS
 UP           X 1                9.0
ENDATA
"""


@pytest.fixture
def read(read_as):
    return lambda content: read_as("problem.mps", content)


def keywords_in_lower_case(content):
    words = "NAME|OBJSENSE|MAX|ROWS|COLUMNS|RHS|RANGES|BOUNDS|ENDATA| UP| N | G "
    return re.sub(words, lambda found: found[0].lower(), content)


SAVED_MPS = SAVED | {
    "lower case": keywords_in_lower_case,
    "no indentation": lambda s: s.replace("\n ", "\n"),
    "gzipped": lambda s: gzip.compress(s.encode()),
    "sense on one line": lambda s: s.replace("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE"),
    "QMATRIX": lambda s: s.replace("QUADOBJ", "QMATRIX\n b a 1"),
    "no set names": lambda s: s.replace(" rhs", "").replace(" range", "").replace(" bnd", ""),
    "PuLP's sense": lambda s: "*SENSE:Maximize\n" + s.replace("OBJSENSE\n    MAX\n", ""),
    "sense first": lambda s: "OBJSENSE\n MAX\n" + s.replace("OBJSENSE\n    MAX\n", ""),
    "H after the end": lambda s: s.replace("QUADOBJ", "ENDATA\nNAME other\nQUADOBJ"),
    "QMATRIX after the end": lambda s: s.replace("QUADOBJ", "ENDATA\nQMATRIX\n b a 1"),
    "$ comments": lambda s: re.sub("(?m)^(?!NAME)(.+)", r"\1 $ less 2 or so", s),
    "* comments": lambda s: re.sub("(?m)^( .+)", r"\1 *note\n  * and a line", s),
    "lazy rows": lambda s: s.replace(" E down", "LAZYCONS\n E down"),
    "empty markers": lambda s: s.replace(
        " b more", " m 'MARKER' 'INTORG'\n m 'MARKER' 'INTEND'\n b more"
    ),
    "idle values": lambda s: s.replace("FR bnd 1", "FR 1 0").replace("MI bnd 2", "MI bnd 2 0"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("saved", SAVED_MPS.values(), ids=SAVED_MPS.keys())
def test_a_file_reads_the_same_however_it_was_saved(read, saved):
    assert_same(read(saved(FREE)), EXPECTED)


def test_a_maximisation_reports_its_own_objective(read):
    result = gp.qpa(read(FREE.replace(" rhs down 3", " rhs down -1")))
    a, b, e = result.x[:3]
    assert result.status == gp.Status.OPTIMAL
    assert result.obj == pytest.approx(10 + 1.5 * a - 3 * e - a * a + a * b - 2 * b * b)


def test_the_fixed_format_may_have_spaces_in_names_and_blank_fields(read):
    expected = gp.Problem(
        None, [1], 0, [[2]], 4, INF, 0, 9, name="TWO WORDS", x_names=["X 1"], c_names=["ROW 1"]
    )
    assert_same(read(FIXED), expected)


@pytest.mark.filterwarnings("error")
def test_comments_beside_names_that_look_like_them(read):
    assert_same(read(FIXED.replace("4.0", "4.0   $ at least")), read(FIXED))
    marked = FREE.replace("less", "$less").replace(" a ", " *a ").replace(" *a a", " *a *a")
    expected = EXPECTED.replace(x_names=["*a", *"bé123"], c_names=["$less", *EXPECTED.c_names[1:]])
    assert_same(read(marked.replace("$less 1", "$less 1 $ one")), expected)


@pytest.mark.parametrize(
    ("old", "new", "changes", "message"),
    [
        (" MI bnd 2\n", "", {}, "line 33: '2' has a negative upper bound"),
        ("RANGES", " second less 0\nRANGES", {}, "line 24: only the first RHS set"),
        (" b b -4", " b b -1\n b b -3", {}, "line 40: this entry of H has been given already"),
        (" a b 1", " a b 0.25\n b a 0.75", {}, "line 39: .* If the file lists both triangles"),
        (" UP bnd a 4", " UP bnd a 1\n UP bnd a 4", {}, "line 29: this replaces an earlier bound"),
        (" 2 less 5", " 2 less 5 $more 1", {}, "line 18: '.more' begins a comment"),
        ("* Everything", "*SENSE:Minimize\n*", {}, "line 1: this comment is overruled"),
        ("ENDATA", "ENDATA\nFrom a colleague", {}, "line 41: the text after ENDATA is not read"),
        ("* Everything", "* Format:     Free MPS\n*", {}, "line 1: GLPK .* means -10.0 .* read 10"),
        ("café", "Ïëàí", {"name": "Ïëàí"}, "line 2: this text's encoding is unknown"),
    ],
)
def test_conventions_that_differ_between_readers_come_with_a_warning(
    read, old, new, changes, message
):
    with pytest.warns(UserWarning, match=message) as caught:
        assert_same(read(FREE.replace(old, new).encode("latin-1")), EXPECTED.replace(**changes))
    assert len(caught) == 1


def test_a_column_may_first_appear_in_bounds(read):
    content = FREE.replace("QUADOBJ", " LO bnd new 3\nQUADOBJ\n new new -8")
    with pytest.warns(UserWarning, match="line 36: 'new' has not been met before"):
        problem = read(content)
    assert (problem.x_names[6:], problem.x_l[6], problem.H[6, 6]) == (("new",), 3, 8)
    assert (problem.g[6], problem.A[:, [6]].nnz) == (0, 0)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            " b more",
            " m 'MARKER' 'INTORG'\n b more",
            "line 15: this marker makes variables integer",
        ),
        (" UP bnd a 4", " BV bnd a", "line 28: a bound of type BV is discrete"),
        ("ENDATA\n", "", "line 39: the file ends without ENDATA"),
        ("1.5D0", "1,5", "line 13: expected a finite number, not '1,5'"),
        ("1.5D0", "nan", "line 13: expected a finite number"),
        (" 2 less 5", " 2 lest 5", "line 18: there is no row 'lest'"),
        (" 2 less 5", " 2 less", "line 18: expected a column and one or two pairs"),
        (" 2 less 5", " 2 less 5\n 2 less 6", "line 19: this entry has been given already"),
        (" G more", " G less", "line 8: there is a row 'less' already"),
        (" G more", " X more", "line 8: expected N, L, G or E"),
        (" UP bnd 2 -1", " UP bnd 2", "line 34: expected a column and a value after the set"),
        (" PL bnd b", " UP bnd b -2", "line 30: no value of 'b' lies between"),
        (" rhs down 3", " rhs down 3 down 4", "line 23: this row has been given in RHS already"),
        ("QUADOBJ", "QMATRIX less", "line 36: this QMATRIX holds a quadratic constraint"),
        ("QUADOBJ", "PWLOBJ", "line 36: PWLOBJ holds piecewise-linear functions"),
        ("ROWS", " MIN\nROWS", "line 5: the file gives both MIN and MAX"),
        ("COLUMNS", "OBJNAME other\nCOLUMNS", "line 12: OBJNAME must name one row, and come"),
        ("BOUNDS", "ENDATA\nBOUNDS", "line 28: only a quadratic objective may follow ENDATA"),
        ("ENDATA", "ENDATA\nNAME two\nROWS", "line 42: only a quadratic objective may follow"),
        ("ENDATA", "ENDATA\nSOS", "line 41: SOS holds special ordered sets"),
        ("ENDATA", "ENDATA\n UP bnd b 1", "line 41: this looks like data, but comes after"),
        ("ENDATA", "ENDATA\nQUADOBJ\n 1 1 -1", "line 42: the file ends without ENDATA"),
        (" b b -4", " b b -4" + "\0" * 512, "line 39: expected a finite number"),
        ("QUADOBJ", "QMATRIX", "QMATRIX needs both triangles"),
        ("QUADOBJ", "QCMATRIX less", "line 36: QCMATRIX holds quadratic constraints"),
        ("MAX", "UP", "line 4: expected MIN or MAX"),
        ("* Everything", "Everything", "line 1: expected a section"),
    ],
)
def test_errors_give_the_line(read, old, new, message):
    with pytest.raises(gp.InputError, match=message):
        read(FREE.replace(old, new))


def test_damaged_files(read):
    with pytest.raises(gp.InputError, match="is empty"):
        read("")
    with pytest.raises(gp.InputError, match="truncated or damaged gzip"):
        read(gzip.compress(FREE.encode())[:-20])


@pytest.mark.parametrize("content", [FREE, FIXED], ids=["free", "fixed"])
def test_a_mangled_file_gives_a_problem_or_an_input_error(read, content):
    pieces = " $", " *", "\nENDATA\n", "\nQUADOBJ\n", "\n*SENSE:MAX\n"
    outcomes = outcomes_of_mangling(read, content, 30 * len(families.SEEDS), pieces)
    assert outcomes == {gp.Problem, gp.InputError}


@pytest.mark.parametrize("name", ["a.mps", "b.QPS", "c.qps.gz"])
@pytest.mark.parametrize(
    "names",
    ["abé123", ["a b", "RHS", "*", "OBJ", "1e5", "$x"], [f"a long name {j}" for j in range(6)]],
)
def test_names_and_sense_survive_writing(tmp_path, name, names):
    problem = EXPECTED.replace(x_names=names, c_names=list(names)[:4])
    gp.write(problem, tmp_path / name)
    assert_same(gp.read(tmp_path / name), problem)


@pytest.mark.parametrize("seed", range(20))
def test_every_number_survives_writing(tmp_path, seed):
    problem = families.generate(families.badly_scaled, seed).problem.replace(f=np.pi)
    gp.write(problem, tmp_path / "a.qps")
    assert_same(gp.read(tmp_path / "a.qps"), problem, names=False)


@pytest.mark.parametrize(
    "names",
    [["a", "a", "b"], ["", "a", "b"], ["a\nb", "c", "d"], [" a", "b", "c"], ["é", "e\u0301", "c"]],
)
def test_names_that_could_not_be_read_back_are_refused(tmp_path, names):
    with pytest.raises(gp.InputError, match="cannot be written"):
        gp.write(QPA_EXAMPLE.replace(x_names=names), tmp_path / "a.mps")
    assert not (tmp_path / "a.mps").exists()
