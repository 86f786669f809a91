"""The docstrings of the public interface, and the places that describe the controls."""

import dataclasses
import doctest
import inspect
import re

import numpy as np
import pytest
from public_data import ROOT

import galahad_plugin as gp
from galahad_plugin._cli import main
from galahad_plugin.core.settings.descriptions import descriptions

SOLVERS = gp.QPA, gp.LPB, gp.CRO, gp.EQP, gp.RQS


def sections(thing):
    _, *parts = re.split(r"(?m)^(\w[\w ]*)\n-+$", inspect.getdoc(thing))
    return dict(zip(parts[::2], parts[1::2], strict=True))


def methods():
    for name in gp.__all__:
        for member, thing in inspect.getmembers(getattr(gp, name), inspect.isroutine):
            if member[0] != "_" and str(getattr(thing, "__module__", "")).startswith(gp.__name__):
                yield pytest.param(thing, id=f"{name}.{member}")


@pytest.mark.parametrize(
    "thing", [*(getattr(gp, name) for name in gp.__all__ if name != "Status"), *methods()]
)
def test_a_docstring_names_each_argument_and_what_is_returned(thing):
    found, signature = sections(thing), inspect.signature(thing)
    entries = re.findall(
        r"(?m)^\**(\w[\w, ]*)", found.get("Parameters") or found.get("Attributes", "")
    )
    named = {name.strip() for entry in entries for name in entry.split(",")}
    assert named == signature.parameters.keys() - {"self"}
    if inspect.isroutine(thing):
        assert ("Returns" in found) == (signature.return_annotation not in (None, "None"))


@pytest.mark.parametrize("name", gp.__all__)
def test_each_public_name_has_an_example_that_prints_what_it_says(name, tmp_path, monkeypatch):
    thing = getattr(gp, name)
    assert ">>>" in sections(thing)["Examples"]
    if "cvxpylayers" in sections(thing)["Examples"]:
        pytest.importorskip("torch")
        pytest.importorskip("cvxpylayers")
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(verbose=False)
    for test in doctest.DocTestFinder().find(thing, name, False, globs={"gp": gp, "np": np}):
        runner.run(test)
    assert runner.tries > 0
    assert runner.failures == 0


@pytest.mark.parametrize("solver", SOLVERS)
def test_help_describes_every_control_with_its_default(solver):
    entries = descriptions(solver)
    assert entries == descriptions(getattr(gp, solver.NAME.lower()))
    assert {name: kind.partition(", default ")[2] for name, kind, _ in entries} == {
        field.name: repr(field.default).replace("'", '"')
        for field in dataclasses.fields(solver().controls)
    }


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_manual_says_of_each_control_what_help_does(solver):
    page = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", (ROOT / "docs/controls.md").read_text("utf-8"))
    parts = dict(re.findall(r"(?s)\n## ([^\n]*)\n(.*?)(?=\n## |$)", page))
    row = r"(?m)^\| `(\w+)` \| `([^`]*)` \| (.*?) \|"
    assert re.findall(row, parts["Every algorithm"] + parts[solver.NAME]) == [
        (name, kind.partition(", default ")[2], text.removesuffix("."))
        for name, kind, text in descriptions(solver)
    ]
    idle = set(re.findall(r"`(\w+)`", parts["Controls without effect"]))
    assert solver().controls.WITHOUT_EFFECT.keys() <= idle


def test_the_command_lists_the_controls(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "1000")
    with pytest.raises(SystemExit):
        main(["solve", "--help"])
    printed = capsys.readouterr().out
    for solver in SOLVERS[:4]:
        for name, kind, text in descriptions(solver):
            assert f"--{name.replace('_', '-')} ({kind})\n      {text.replace('`', '')}" in printed
