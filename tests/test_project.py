"""The public surface, the direction of imports, the examples, and the manual."""

import graphlib
import inspect
import re
import runpy
import shlex
import subprocess
import sys

import pytest
from public_data import ROOT

import galahad_plugin as gp
from galahad_plugin._cli import main
from galahad_plugin.studies import suites


def python(code, folder):
    run = subprocess.run(
        [sys.executable, "-W", "error::UserWarning", "-c", code],
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    return run.stdout


@pytest.fixture
def small_suite(monkeypatch):
    """The whole suite takes a minute or two."""
    monkeypatch.setattr(suites, "OSQP_SIZES", {"lasso": (2,), "control": (2,)})


def public(thing):
    return sorted(name for name in dir(thing) if not name.startswith("_"))


def test_the_public_surface():
    """tests/released/ holds what has been released to its promises."""
    assert [name for name in public(gp) if not inspect.ismodule(getattr(gp, name))] == sorted(
        gp.__all__
    )


def imports(path):
    """Absolute names, for Python and Cython alike."""
    package = ["galahad_plugin"] * (path.parts[0] != "galahad_plugin") + list(path.parts[:-1])
    for dots, module in re.findall(
        r"(?m)^\s*(?:from|import) (\.*)([\w.]*)", (ROOT / path).read_text("utf-8")
    ):
        yield ".".join([*package[: len(package) + 1 - len(dots)], module]) if dots else module


#: Each part of core/ imports only from those before it, and so does each part of linalg/.
PARTS = "base", "linalg", "problem", "settings", "reduce", "verify", "methods", "driver"
PARTS += "sensitivity", "solvers", "norms", "analysis", "files"
LINALG = r"_\w+", "ordering", "factors", "systems", "saddle"


def layers():
    for i, part in enumerate(PARTS):
        yield f"core/{part}", rf"galahad_plugin\.core\.({'|'.join(PARTS[: i + 1])})\b.*"
    for i, part in list(enumerate(LINALG))[1:]:
        below = "|".join(LINALG[: i + 1])
        yield f"core/linalg/{part}", rf"galahad_plugin\.core\.(base|linalg\.({below}))\b.*"


def test_nothing_lies_loose_in_core():
    assert {path.parent.name for path in ROOT.glob("core/*/__init__.py")} == set(PARTS)
    assert len([path for path in ROOT.glob("core/*.*") if path.suffix != ".so"]) <= 3


def test_no_modules_of_core_import_each_other_in_a_cycle():
    graph = {}
    for path in ROOT.glob("core/**/*.p[yx]*"):
        if path.suffix in (".py", ".pyx"):
            name = ".".join(["galahad_plugin", *path.relative_to(ROOT).with_suffix("").parts])
            graph[name] = set(imports(path.relative_to(ROOT)))
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > 80


@pytest.mark.parametrize(
    ("folder", "allowed"),
    [
        *layers(),
        ("cvxpy_backend", r"galahad_plugin\.(core|cvxpy_backend)\..*|cvxpy.*"),
        ("pyomo_backend", r"galahad_plugin\.(core|pyomo_backend)\..*|pyomo.*"),
        ("galahad_plugin", r"galahad_plugin\.(?!\w+_backend).*"),
    ],
)
def test_imports_run_one_way_and_reach_no_other_solver(folder, allowed):
    basics = {*sys.stdlib_module_names, "numpy", "scipy", "libc", "cpython", "threadpoolctl"}
    sources = [
        path.relative_to(ROOT)
        for path in (ROOT / folder).rglob("*")
        if path.suffix in (".py", ".pyx", ".pxd")
    ]
    found = {(str(path), name) for path in sources for name in imports(path)}
    assert len(found) > 5
    assert not {
        pair
        for pair in found
        if pair[1].split(".")[0] not in basics and not re.fullmatch(allowed, pair[1])
    }
    assert not {pair for pair in found if pair[1].startswith("scipy.optimize")}


def test_a_compiled_module_has_a_stub_only_if_python_imports_it():
    """The package's own imports need one. A test's, a stub's or Cython's `import` allows one."""

    def imported_by(*patterns):
        found = set()
        for path in (path for pattern in patterns for path in ROOT.glob(pattern)):
            statements = r"(?m)^\s*from (\.*)([\w.]*) import (\([^)]*\)|.*)"
            for dots, module, names in re.findall(statements, path.read_text("utf-8")):
                parts = module.removeprefix("galahad_plugin.").split(".")
                source = (path.parents[len(dots) - 1] if dots else ROOT).joinpath(*parts)
                found |= {source, *(source / name for name in re.findall(r"\w+", names))}
        return found & {path.with_suffix("") for path in ROOT.glob("core/**/*.pyx")}

    stubs = {path.with_suffix("") for path in ROOT.glob("core/**/*.pyi")}
    assert imported_by("core/**/*.py", "core/**/*.pyi") - stubs == set()
    assert stubs - imported_by("core/**/*.py", "core/**/*.py[ix]", "tests/**/*.py") == set()


USE_BOTH = """
x = cvxpy.Variable()
model = pyomo.environ.ConcreteModel()
model.x = pyomo.environ.Var(bounds=(3, None))
model.cost = pyomo.environ.Objective(expr=model.x**2)
pyomo.environ.SolverFactory("galahad_qpa").solve(model)
print(cvxpy.Problem(cvxpy.Minimize(x**2), [x >= 2]).solve(solver="GALAHAD_QPA"), model.cost())
"""
ALONE = """
import galahad_plugin, sys
assert not {"cvxpy", "pyomo", "osqp", "core", "galahad"} & set(sys.modules)
"""


@pytest.mark.parametrize(
    "lines",
    [f"{ALONE}\nimport cvxpy, pyomo.environ", "import cvxpy, pyomo.environ, galahad_plugin"],
)
def test_the_solvers_register_in_either_order_beside_a_users_own_core(lines, tmp_path):
    (tmp_path / "core.py").write_text("raise SystemExit('the user has a module of this name')")
    assert python(lines + USE_BOTH, tmp_path) == "4.0 9.0\n"


def test_the_core_needs_neither_framework(tmp_path):
    code = "import sys; sys.modules.update(cvxpy=None, pyomo=None); import galahad_plugin as gp"
    assert python(f"{code}; print(gp.qpa(gp.Problem([[2]], [-4])).x)", tmp_path) == "[2.]\n"


def skip_without_layers(code):
    if "cvxpylayers" in code:
        pytest.importorskip("torch")
        pytest.importorskip("cvxpylayers")


EXAMPLES = {
    "demo": r"QPA +(\d+\.\d{6}).*\n.*qpa +\1(?s:.*)\| GALAHAD_QPA \| +1 \| +1 \| +1 \|",
    "portfolio_frontier": r"2\.000 .* \d{1,2} +\d{1,2}\n$",
    "mpc_soft_constraints": (
        r"  9 .* 1\.000 +0\.000.*\n  11 .* 1\.700 +0\.900(?s:.*) 39 +[56]\.\d+ .* 0\.000"
    ),
    "infeasible_plan": r"infeasible\nThese 4(?s:.*)stock\[Feb\] <= 50(?s:.*)optimal",
    "nonconvex_pyomo": r"south: local minimum 816\.0(?s:.*)west: local minimum 904\.0",
    "shadow_prices": (
        r"Profit 280\n(?s:.*)table: make 0, reduced cost -5"
        r"(?s:.*)finishing: 0 hours spare, shadow price 10"
    ),
    "efficient_frontier": r"0\.000 +7\.31% +5\.16% +12\n(?s:.*)52\.447 +10\.01% +32\.08% +1\n$",
    "production_ranges": r"desk\] +2 +0 +60 +56 +80\n(?s:.*)\(0, 0\).* \(16, 240\) \(24, 320\)",
    "learn_prices": r"Learned prices: 1\.000 2\.000 4\.000 5\.000",
    "risk_cap": r"3%  infeasible\n  4% +7\.28% +0\.661 +25 (?s:.*) 30% +9\.55% +0\.000 +1 +0\n$",
    "cubic_newton": r"Within (\de-1\d|0e\+00) of the minimiser",
}


@pytest.mark.parametrize(
    "path", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem
)
def test_examples(path, capsys, monkeypatch, tmp_path):
    skip_without_layers(text := path.read_text("utf-8"))
    monkeypatch.setattr(sys, "argv", [path.name, str(picture := tmp_path / "picture.png")])
    runpy.run_path(str(path), run_name="__main__")
    assert picture.exists() == ("savefig" in text)
    assert re.search(EXAMPLES[path.stem], capsys.readouterr().out)


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
@pytest.mark.usefixtures("small_suite")
def test_the_manuals_samples_print_what_it_says_and_its_links_lead_somewhere(
    page, capsys, tmp_path, monkeypatch
):
    """A page's samples run in turn. A comment after `print(...)` is a line of the output.

    So is each line of a text block after a sample, apart from its numbers.
    """
    monkeypatch.chdir(tmp_path)
    text, names, printed = page.read_text("utf-8"), {"__name__": "manual"}, []
    for language, code in re.findall(r"(?s)```(python|text)\n(.*?)```", text):
        if language == "text":
            assert without_numbers(code.splitlines()) - {"..."} <= without_numbers(printed)
            continue
        if "nlp=True" in code and not hasattr(names["cp"].Problem, "is_dnlp"):
            continue
        skip_without_layers(code)
        exec(code, names)
        printed = capsys.readouterr().out.splitlines()
        assert set(re.findall(r"(?m)^\s*print\(.*\)  # (.*)$", code)) <= set(printed), printed
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / (target or page.name)
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), (target, anchor)


def without_numbers(lines):
    return {" ".join(re.sub(r"-?\d[\d.]*(e[-+]\d+)?", "0", line).split()) for line in lines}


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)$", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.usefixtures("small_suite")
def test_the_manuals_commands_work_and_it_has_no_other_code(tmp_path, monkeypatch):
    """CI itself runs the README's `make` commands."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "folder").mkdir()
    for name in ("model.mps", "model.lp", "folder/model.qps"):
        gp.write(gp.Problem([[2]], [-4], A=[[1]], c_u=1), name)
    text = "".join(
        page.read_text("utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    )
    blocks = re.findall(r"(?s)```(\w*)\n(.*?)```", text)
    assert {language for language, _ in blocks} == {"python", "sh", "text"}
    for line in (line for kind, code in blocks if kind == "sh" for line in code.splitlines()):
        program, *arguments = shlex.split(line, comments=True)
        if program == "make":
            assert f"make {arguments[0]}\n" in (ROOT / ".ci/run").read_text("utf-8")
        else:
            assert (program, main(arguments)) == ("galahad-plugin", 0)
    assert {"answer.csv", "study.csv", "profile.png"} <= {path.name for path in tmp_path.iterdir()}
