"""CPLEX LP files."""

import gzip
import re

import families
import numpy as np
import pytest
from checks import assert_same
from saved_files import SAVED, outcomes_of_mangling

import galahad_plugin as gp

pytestmark = pytest.mark.filterwarnings("error")

INF = np.inf
LP = r"""\Problem name: café
Maximize
 profit: 1.5 a - b + 0 é + 2 end
   - [ 2 a ^ 2 - 2 a * b + 4 b * b ] / 2 + 10
Subject To
 less: a + 4 x(1,a-b) + 5 y[2] <= 9  \ a comment
 more: b + b
   >= 1
 - é = 3
 range: -1 <= a - 1e1 end <= 2.5
 st: 0 a >= -1e30
Bounds
 a <= 4
 -1 <= b
 é = -3
 end free
 -inf <= x(1,a-b) <= -1
 y[2] >= -Infinity
End
"""
EXPECTED = gp.Problem(
    H=np.pad([[2, -1], [-1, 4]], (0, 4)),
    g=[-1.5, 1, 0, -2, 0, 0],
    f=-10,
    A=[[1, 0, 0, 0, 4, 5], [0, 2, 0, 0, 0, 0], [0, 0, -1, 0, 0, 0], [1, 0, 0, -10, 0, 0], [0] * 6],
    c_l=[-INF, 1, 3, -1, -INF],
    c_u=[9, INF, 3, 2.5, INF],
    x_l=[0, -1, -3, -INF, -INF, -INF],
    x_u=[4, INF, -3, INF, -1, INF],
    name="café",
    x_names=["a", "b", "é", "end", "x(1,a-b)", "y[2]"],
    c_names=["less", "more", "c3", "range", "st"],
    obj_sign=-1,
)
SAVED_LP = SAVED | {
    "gzipped": lambda s: gzip.compress(s.encode()),
    "no indentation": lambda s: re.sub("\n +", "\n", s),
    "no spaces": lambda s: re.sub(r"(?<=\d) (?=[abxy])| (?=[-+*^/<>=\]])|(?<=[-+*^/=\[]) ", "", s),
    "short keywords": lambda s: s.replace("Maximize\n", "MAX").replace("Subject To\n", "s.t."),
    "other comparisons": lambda s: s.replace("<= 9", "=< 9").replace(">= 1", "> 1"),
    "typeset": lambda s: s.replace(" - ", " − ").replace("<=", "≤"),
    "range reversed": lambda s: s.replace("-1 <= a - 1e1 end <= 2.5", "2.5 >= a - 10 end >= -1"),
    "empty row": lambda s: s.replace("st: 0 a", "st:"),
    "row of zero": lambda s: s.replace("st: 0 a >= -1e30", "st: 0 <= +inf"),
    "lazy rows": lambda s: s.replace(" range:", "Lazy Constraints\n range:"),
    "a later bound": lambda s: s.replace(" a <= 4", " a <= 1\n 4 >= a"),
    "Gurobi's constant": lambda s: s.replace("+ 10", "+ 10 Constant").replace(
        "End", " Constant = 1\nEnd"
    ),
    "bounds on one line": lambda s: s.replace("<= 4\n -1 <= b\n", "<= 4 -1 <= b"),
    "headings with colons": lambda s: s.replace("Maximize", "Maximize:").replace("To", "To :"),
    "empty sections": lambda s: s.replace("End", "Generals\nBinaries\nsemi-continuous\nEnd"),
}


@pytest.fixture
def read(read_as):
    return lambda content: read_as("problem.lp", content)


@pytest.mark.parametrize("saved", SAVED_LP.values(), ids=SAVED_LP.keys())
def test_a_file_reads_the_same_however_it_was_saved(read, saved):
    assert_same(read(saved(LP)), EXPECTED)


def test_the_content_tells_the_format(read_as, tmp_path):
    assert_same(read_as("model.txt", LP), EXPECTED)
    gp.write(EXPECTED, tmp_path / "a.mps")
    assert_same(read_as("a.lp", (tmp_path / "a.mps").read_bytes()), EXPECTED)


def test_conventions_that_differ_between_readers_come_with_a_warning(read):
    with pytest.warns(UserWarning, match="line 4: no / 2 follows"):
        assert_same(read(LP.replace(" / 2", "")), EXPECTED.replace(H=2 * EXPECTED.H))
    with pytest.warns(UserWarning, match="line 13: 'A' has not been met before"):
        assert read(LP.replace(" a <= 4", " A <= 4")).x_u[[0, 6]].tolist() == [INF, 4]


def test_bounds_with_a_colon_never_become_rows_in_silence(read):
    with pytest.warns(UserWarning, match="line 12: this opens the Bounds section"):
        assert_same(read(LP.replace("Bounds", "Bounds:")), EXPECTED)
    for rows in ("Bounds: x >= -1", "bounds:\n +1 x >= -1"):
        with pytest.warns(UserWarning, match="line 4: this is read as a row's name"):
            problem = read(f"min\n x\nst\n{rows}\nend")
        assert (problem.c_l, problem.x_l) == ([-1], [0])


def test_a_constant_that_glpk_has_put_in_a_comment_comes_with_a_warning(read):
    content = LP.replace("+ 10", "\n\\* constant term = 10 *\\")
    assert read(content).f == 0
    with pytest.warns(UserWarning, match="line 7: GLPK has put the objective's constant, 10, in"):
        assert read(f"\\* Problem: plan *\\\n\n{content}").f == 0


def test_names_that_share_a_slot_or_eight_characters_stay_apart(read):
    names = [f"{stem}{j}" for j in range(300) for stem in ("x", "é", "ш", "long_name")]
    terms = " + ".join(f"{j + 1} {name}" for j, name in enumerate(names))
    problem = read(f"min\n {terms}\nst\n {terms} >= 1\nend")
    assert problem.x_names == tuple(names)
    assert problem.g.tolist() == problem.A.toarray()[0].tolist() == [*range(1, 1201)]


def test_numbers_of_every_length_are_correctly_rounded(read):
    rng = np.random.default_rng(0)
    texts = [f"{10 ** rng.uniform(-3, 9):.{rng.integers(19)}f}" for _ in range(2000)]
    terms = " + ".join(f"{text} x{j}" for j, text in enumerate(texts))
    assert read(f"min\n {terms}\nend").g.tolist() == [*map(float, texts)]


def test_a_variable_called_constant_stays_if_it_is_more_than_that(read):
    problem = read("max\n x + 3 Constant\nst\n x + Constant <= 4\nbounds\n Constant = 1\nend")
    assert (problem.x_names, gp.qpa(problem).obj) == (("x", "Constant"), pytest.approx(6))


def test_every_row_gets_a_name_of_its_own(read):
    problem = read(LP.replace("less:", "c3:").replace("more:", "1st:").replace("range:", "c3:"))
    assert problem.c_names == ("c3", "1st", "c3_", "c3_4", "st")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("End", "Generals\n b a\nEnd", "line 20: 'b' is integer, and only continuous"),
        ("End", "bin é\nEnd", "line 19: 'é' is binary"),
        ("End", "Semis\n a\nEnd", "line 20: 'a' is semi-continuous"),
        ("End", "SOS\n s: S1:: a:1 b:2\nEnd", "line 20: this section holds special ordered sets"),
        ("End", "General Constraints\n a = ABS(b)\nEnd", "line 20: .* general constraints"),
        ("End", "End\nGenerals\n a", "line 20: expected nothing after End, not 'Generals'"),
        ("End\n", "", "line 18: the file ends without End"),
        ("b + b", "b + [ b ^ 2 ]", "line 7: this is a quadratic constraint"),
        ("é = 3", "é = 1 -> a <= 3", "line 9: this is an indicator constraint"),
        ("b + b", "b + 1", "line 7: a row has its variables on the left"),
        ("b + b", "b b", "line 7: expected ., - or a comparison such as <=, not 'b'"),
        ("b + b", "2 * b", r"line 7: \* belongs only in the objective"),
        ("b + b", "2 (a + b)", "line 7: the format has no parentheses"),
        ("é = 3", "é = 3 a", "line 9: expected a new line after the right-hand side"),
        ("é = 3", "é = 3 + a <= 4", "line 9: expected a new line after the right-hand side"),
        ("é = 3", "é = a", "line 9: expected a number, not 'a'"),
        ("<= 2.5", ">= 2.5", "the two comparisons must both be <="),
        ("<= 2.5", "<= -2", "line 10: no value of 'range' lies between -1.0 and -2.0"),
        ("a <= 4", "a <= -4", "line 13: no value of 'a' lies between 0.0 and -4.0"),
        ("a <= 4", "a + b <= 4", "line 13: expected free or a comparison"),
        ("a <= 4", "a <= 4 + 1", "line 13: expected a new line after the bound"),
        ("1.5 a", "1,5a", "line 3: expected ., - or Subject To, not ','"),
        ("1.5 a", "1e999 a", "line 3: expected a finite number"),
        ("+ 10", "+ nan", "line 4: expected a finite number or a variable, not 'nan'"),
        ("a ^ 2", "a ^ 3", r"line 4: expected \^ 2, not '3'"),
        ("b * b", "b", r"line 4: expected \^ 2, or \* and a variable"),
        ("/ 2", "/ 4", "line 4: expected / 2, not '4'"),
        ("Maximize", "max: 3 a;", "line 2: expected Minimize or Maximize, .* not 'max:'"),
        ("Bounds", "Minimize\n b\nBounds", "line 13: expected ., - or a comparison"),
    ],
)
def test_errors_give_the_line(read, old, new, message):
    with pytest.raises(gp.InputError, match=message):
        read(LP.replace(old, new))


def test_half_a_character_does_not_turn_terms_into_a_comment(read):
    with pytest.raises(gp.InputError, match=r"line 2: .* save the file as UTF-8"):
        read("min\n 表 + x\nst\n x >= 1\nend\n".encode("cp932"))


def test_a_file_cut_anywhere_is_refused(read):
    for size in range(1, len(LP.rstrip())):
        if not LP[:size].rstrip().endswith("\n end"):  # which is a whole file
            with pytest.raises(gp.InputError, match=r"line \d"):
                read(LP[:size])


def test_a_mangled_file_gives_a_problem_that_can_be_written_or_an_input_error(read, tmp_path):
    def read_and_rewrite(data):
        problem = read(data)
        gp.write(problem, tmp_path / "again.lp")
        assert_same(gp.read(tmp_path / "again.lp"), problem, names=False)
        return problem

    pieces = *"[]()^*/:<=\\+", " free", "\nst\n", "\nbounds\n", "\ngeneral\n", "1e308 a + 1e308 a"
    outcomes = outcomes_of_mangling(read_and_rewrite, LP, 30 * len(families.SEEDS), pieces)
    assert outcomes == {gp.Problem, gp.InputError}


AWKWARD_NAMES = [
    EXPECTED.x_names,
    ["1", ".5", "e1", "a b", "x+y", "50%25"],
    ["End", "st", "free", "Constant", "nan", "subject"],
    ["a", "a#upper", "obj", "\\", "x: y >= 1;", "(a"],
]


@pytest.mark.parametrize("names", AWKWARD_NAMES)
def test_names_and_ranges_survive_writing(tmp_path, names):
    problem = EXPECTED.replace(x_names=names, c_names=names[:5])
    gp.write(problem, tmp_path / "a.LP.gz")
    assert_same(gp.read(tmp_path / "a.LP.gz"), problem)


def test_a_title_stays_a_comment(tmp_path):
    gp.write(EXPECTED.replace(name="two\nMinimize"), tmp_path / "a.lp")
    assert_same(gp.read(tmp_path / "a.lp"), EXPECTED.replace(name="two Minimize"))


@pytest.mark.parametrize("seed", range(20))
def test_every_number_survives_writing(tmp_path, seed):
    problem = families.generate(families.badly_scaled, seed).problem.replace(f=np.pi)
    gp.write(problem, tmp_path / "a.lp")
    assert_same(gp.read(tmp_path / "a.lp"), problem, names=False)
