"""The continuous relaxations of files with integers."""

import json

import numpy as np
import pytest

import galahad_plugin as gp
from galahad_plugin._cli import main

pytestmark = pytest.mark.filterwarnings("error")

INF = np.inf
MPS = """NAME plan
ROWS
 N cost
 L room
COLUMNS
 m 'MARKER' 'INTORG'
 trucks cost -3 room 2
 m 'MARKER' 'INTEND'
 open cost -4 room 1
 batch cost 1 room 1
 crates cost 1 room 1
RHS
 rhs room 5
BOUNDS
 UP b trucks 9
 BV b open
 LO b batch 2
 SC b batch 7
 LI b crates 1
 UI b crates 3
ENDATA
"""
LP = """min
 cost: - 3 trucks - 4 open + batch + crates
st
 room: 2 trucks + open + batch + crates <= 5
bounds
 trucks <= 9
 2 <= batch <= 7
 1 <= crates <= 3
generals
 trucks crates
binaries
 open
semi-continuous
 batch
end
"""


@pytest.fixture(params=[MPS, LP], ids=["MPS", "LP"])
def path(request, tmp_path):
    (tmp_path / "plan").write_text(request.param)
    return tmp_path / "plan"


def test_each_kind_of_variable_gets_its_hull(path):
    with pytest.raises(gp.InputError, match=r"line \d+: .* integer, .* relax_integers=True"):
        gp.read(path)
    problem = gp.read(path, relax_integers=True)
    assert (problem.x_l.tolist(), problem.x_u.tolist()) == ([0, 0, 0, 1], [9, 1, 7, 3])
    assert gp.qpa(problem).x == pytest.approx([1.5, 1, 0, 1])


def test_whatever_takes_a_file_takes_the_keyword(path):
    relaxed = {"relax_integers": True}
    assert gp.explain(path, **relaxed) is None
    values = [
        gp.sensitivity(path, **relaxed).result.obj,
        gp.path(path, c_u=[1], **relaxed)(0).obj,
        gp.solve_many([path], **relaxed)[0].obj,
        gp.compare(path, "GALAHAD", progress=False, **relaxed).rows[0].objective,
    ]
    assert values == pytest.approx([-7.5] * 4)
    with pytest.raises(gp.InputError, match="relax_integers must be True or False, not 'no'"):
        gp.read(path, relax_integers="no")


def test_the_command_line(path, capsys):
    assert main(["solve", str(path)]) == 2
    assert "--relax-integers" in capsys.readouterr().err
    assert main(["solve", "--relax-integers", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == pytest.approx(-7.5)
    output = path.with_name("rows.csv")
    main(
        ["compare", str(path), "--solvers", "GALAHAD", "--relax-integers", "--output", str(output)]
    )
    assert gp.Study.from_csv(output).rows[0].objective == pytest.approx(-7.5)


@pytest.mark.parametrize(("bound", "upper"), [(" LO b trucks 0\n", INF), ("", 1)])
def test_an_integer_without_bounds_is_binary_with_a_warning(tmp_path, recwarn, bound, upper):
    (path := tmp_path / "a.mps").write_text(MPS.replace(" UP b trucks 9\n", bound))
    assert gp.read(path, relax_integers=True).x_u[0] == upper
    assert ["lies in [0, 1]" in str(w.message) for w in recwarn] == [True] * (upper == 1)


def test_a_special_ordered_set_stays_refused(tmp_path):
    (path := tmp_path / "a.mps").write_text(
        MPS.replace(" m 'MARKER' 'INTORG'", " S1 m 'MARKER' 'SOSORG'")
    )
    with pytest.raises(gp.InputError, match="line 6: this marker makes a special ordered set"):
        gp.read(path, relax_integers=True)
