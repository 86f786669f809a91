"""Cost and bound ranging, and its report."""

import json

import numpy as np
import pytest
import what_if

import galahad_plugin as gp
from galahad_plugin._cli import main

INF = np.inf
PLAN = gp.Problem(
    g=[-3, -5],
    A=[[0, 2], [3, 2]],
    c_u=[12, 18],
    x_l=0,
    x_u=[4, INF],
    x_names=["doors", "windows"],
    c_names=["glass", "assembly"],
    obj_sign=-1,
)


def test_ranges_equal_those_of_highs():
    pytest.importorskip("highspy")
    for seed in range(15):
        assert what_if.distance_from_highs(what_if.generate(what_if.vertex, seed)[0].problem) < 1e-9


@pytest.mark.parametrize("kind", what_if.KINDS)
def test_the_active_set_holds_just_inside_each_range_and_not_just_outside(kind):
    ends, wrong = np.sum([what_if.range_checks(kind, seed) for seed in range(6)], axis=0)
    assert ends > 10
    assert wrong == 0


def test_arrays_are_for_the_problems_own_vectors_and_the_report_in_its_sense():
    ranges = gp.sensitivity(PLAN).ranges()
    assert ranges.g == pytest.approx(np.array([[-7.5, 0], [-INF, -2]]))
    assert ranges.c_u == pytest.approx(np.array([[6, 18], [12, 24]]))
    assert ranges.c_l == pytest.approx(np.array([[-INF, 12], [-INF, 18]]))
    assert ranges.x_u == pytest.approx(np.array([[2, INF], [6, INF]]))
    assert str(ranges).splitlines() == [
        "Variable  value  reduced cost  cost  low  high",
        "doors         2             0     3    0   7.5",
        "windows       6             0     5    2   inf",
        "",
        "Constraint  value  dual      bound  low  high",
        "glass          12   1.5  <=     12    6    18",
        "assembly       18     1  <=     18   12    24",
    ]
    assert ranges.to_frame().set_index("name").loc["glass", "high"] == pytest.approx(18)


def test_a_name_cannot_break_the_table():
    report = str(gp.sensitivity(PLAN.replace(x_names=["a\nb", "\x1b[2J"])).ranges())
    assert len(report.splitlines()) == 7
    assert "\x1b" not in report


def test_the_command_line_prints_the_report(tmp_path, capsys):
    file = str(tmp_path / "plan.lp")
    gp.write(PLAN, file)
    assert main(["solve", "--ranges", file]) == 0
    assert capsys.readouterr().out.endswith(f"\n\n{gp.sensitivity(PLAN).ranges()}\n")
    assert main(["solve", file, "--ranges", "--json"]) == 0
    windows = json.loads(capsys.readouterr().out)["ranges"][1]
    assert (windows["name"], windows["low"], windows["high"]) == ("windows", pytest.approx(2), None)
    gp.write(PLAN.replace(c_u=[12, -1]), file)
    assert main(["solve", file, "--ranges"]) == 3
    assert "no ranges" in capsys.readouterr().err
