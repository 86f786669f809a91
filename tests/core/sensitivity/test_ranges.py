"""Cost and bound ranging, and its report."""

import json
import pickle

import numpy as np
import pytest
import what_if

import galahad_plugin as gp
from galahad_plugin._cli import main
from galahad_plugin.core.sensitivity import prices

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


@pytest.mark.parametrize("kind", [what_if.degenerate, what_if.dependent, what_if.degenerate_lp])
def test_one_sided_prices_equal_differences_of_solves(kind):
    distinct, wrong = np.sum([what_if.price_checks(kind, seed) for seed in range(4)], axis=0)
    assert distinct > 4
    assert wrong == 0


def test_the_report_gives_both_prices_only_where_they_differ(tmp_path, capsys):
    A, names = [[0, 2], [3, 2], [1, 1], [1, 0]], [*PLAN.c_names, "paint", "hinges"]
    plan = PLAN.replace(A=A, c_l=-INF, c_u=[12, 18, 8, 9], c_names=names)
    ranges = gp.sensitivity(plan).ranges()
    found = ranges.to_frame().set_index("name").loc[names, ["dual_down", "dual_up"]]
    assert found.to_numpy() == pytest.approx(np.array([[1.5, 1], [1, 0], [3, 0], [0, 0]]))
    heading, glass, *_, hinges = str(ranges).splitlines()[4:]
    assert heading.endswith("high  dual down  dual up")
    assert (glass.split()[-2:], hinges.split()[-1]) == (["1.5", "1"], "inf")
    entry = pickle.loads(pickle.dumps(list(ranges)[2]))
    assert (len(entry), entry.dual_up) == (8, pytest.approx(1))
    gp.write(plan, tmp_path / "plan.lp")
    main(["solve", str(tmp_path / "plan.lp"), "--ranges", "--json"])
    assert json.loads(capsys.readouterr().out)["ranges"][4]["dual_down"] == pytest.approx(3)


def test_prices_beyond_the_work_limit_are_marked_as_unknown(monkeypatch):
    monkeypatch.setattr(prices, "_WORK_LIMIT", 1)
    ranges = gp.sensitivity(gp.Problem(g=[1], A=[[1]] * 3, c_l=1)).ranges()
    assert np.isnan(list(ranges)[-1].dual_up)
    assert str(ranges).endswith("`forward` computes it.")


def test_a_models_prices_have_its_own_signs_and_are_infinite_beyond_feasibility():
    cp = pytest.importorskip("cvxpy")
    x, need = cp.Variable(2, nonneg=True), cp.Parameter(value=1.0, name="need")
    limits = [cp.sum(x) >= need, x[0] <= 1, x[1] <= 3, x[1] >= 0]
    for sense, sign in ((cp.Minimize, 1), (cp.Maximize, -1)):
        model = cp.Problem(sense(sign * (2 * x[0] + 5 * x[1])), limits)
        for need.value, expected in ((1, [2, 5]), (4, [5, INF])):
            report = {entry.name: entry for entry in gp.sensitivity(model).ranges()}
            for entry in (report["constraints[0]"], report["need"]):
                assert [sign * entry.dual_down, sign * entry.dual_up] == pytest.approx(expected)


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
