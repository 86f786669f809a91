"""A study's CSV file in its owner's hands, and the files that a study must leave alone."""

import csv
import io
import stat

import pytest

import galahad_plugin as gp
from galahad_plugin.studies.records import Row
from galahad_plugin.studies.sheet import Sheet

PROBLEM = gp.Problem([[2]], [-4], name="plan")
FIRST = Row("é", "X", "optimal", 0.5, 0, -4, 0, 0, 0, 1, 1, 0, 1e-9, 10, "k" + "0" * 15, "")
SECOND = FIRST._replace(problem="b", rowwise=0.25, solver_version="1.2", solver_settings="a=1, b=2")
#: With the columns of the first release, and much that is the owner's.
WORKED_ON = [
    ["Runs with time_limit 10, März"],
    [],
    ["Owner", *Row._fields[:16], "Notes", "time"],
    ["Zoë", *(str(cell) for cell in FIRST[:16]), 'two\nlines, "quoted"', "=E4*1000", "no heading"],
    [],
    ["", "Mean", "X", "", "=AVERAGE(E4:E4)"],
    ["checked", "by", "Ann"],
]


def as_csv(table, delimiter=",", ending="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=ending).writerows(table)
    return text.getvalue().rstrip()


def table_of(path, encoding="utf-8", delimiter=","):
    with open(path, encoding=encoding, newline="") as file:
        return list(csv.reader(file, delimiter=delimiter))


@pytest.mark.parametrize(
    ("encoding", "delimiter", "point", "ending"),
    [
        ("utf-8", ",", ".", "\n"),
        ("utf-8-sig", ";", ",", "\r\n"),
        ("cp1252", ";", ",", "\r\n"),
        ("utf-16", "\t", ".", "\r\n"),
    ],
)
def test_all_that_the_owner_added_stays_as_it_was_saved(
    tmp_path, encoding, delimiter, point, ending
):
    path, before = tmp_path / "study.csv", [[c.replace(".", point) for c in r] for r in WORKED_ON]
    path.write_bytes(as_csv(before, delimiter, ending).encode(encoding))
    sheet, third = Sheet.open(path), SECOND._replace(problem="c")
    sheet.put(SECOND)
    sheet.put(third)
    after = table_of(path, encoding, delimiter)
    assert [new[: len(old)] for old, new in zip(before, after, strict=False)] == before
    assert after[2][19:] == ["", *Row._fields[16:]]
    assert after[7][:5] == ["", "b", "X", "optimal", f"0{point}5"]
    assert path.read_bytes().decode(encoding).count(ending) >= len(after) == 9
    assert gp.Study.from_csv(path).rows == [FIRST, SECOND, third]


def test_saving_a_study_to_its_own_file_keeps_the_owners_cells(tmp_path):
    (path := tmp_path / "study.csv").write_text(as_csv(WORKED_ON), "utf-8")
    study = gp.Study.from_csv(path)
    study.to_csv(path)
    assert table_of(path) == WORKED_ON
    study.rows = [SECOND]
    study.to_csv(path)
    assert (gp.Study.from_csv(path).rows, table_of(path)[-2]) == ([SECOND], WORKED_ON[-1])


@pytest.mark.parametrize("gap", [", ", " , "])
def test_spaces_around_commas_change_no_cell(tmp_path, gap):
    rows = [SECOND._replace(solver_version="0.2.0", problem="25", message="a,b")]
    gp.Study(rows).to_csv(path := tmp_path / "study.csv")
    lines = (gap.join(f'"{c}"' if "," in c else c for c in cells) for cells in table_of(path))
    path.write_text("\n".join(lines))
    assert gp.Study.from_csv(path).rows == rows


def test_a_damaged_row_is_an_error_and_not_a_note(tmp_path):
    (path := tmp_path / "study.csv").write_text(as_csv(WORKED_ON).replace("0.5", "fast"), "utf-8")
    with pytest.raises(gp.InputError, match="line 4: the cell for time is missing or malformed"):
        gp.Study.from_csv(path)


def test_resuming_keeps_notes_results_links_and_permissions(tmp_path):
    def resume():
        return gp.compare(tmp_path, "GALAHAD", output=link, progress=False).rows

    path, link, neighbour = (tmp_path / name for name in ("rows.csv", "link", "link.part"))
    link.symlink_to(path)
    neighbour.write_text("mine")
    gp.write(PROBLEM, tmp_path / "a.mps")
    (tmp_path / "a.lp").write_text("not yet")
    first, unread = resume()
    assert (first.problem, unread.problem, unread.status) == ("a", "a (2)", "unreadable")
    notes = ["note", "fine", "mend it"]
    path.write_text(as_csv([*cells, n] for cells, n in zip(table_of(path), notes, strict=True)))
    path.chmod(0o640)
    (tmp_path / "a.mps").write_text("broken meanwhile")
    gp.write(PROBLEM, tmp_path / "a.lp")
    broken, second = resume()
    assert (broken.status, second.objective) == ("unreadable", pytest.approx(-4))
    assert gp.Study.from_csv(path).rows == [first, second]
    assert [cells[-1] for cells in table_of(path)] == notes
    assert (link.is_symlink(), stat.S_IMODE(path.stat().st_mode)) == (True, 0o640)
    assert neighbour.read_text() == "mine"


def test_a_study_spares_its_inputs_and_knows_when_they_change(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gp.write(PROBLEM, "plan.svg")
    (spec := tmp_path / "a.spc").write_text("BEGIN QPA\nEND")
    given = {"problems": {"plan": "plan.svg"}, "solvers": "GALAHAD_QPA", "progress": False}
    given["options"] = {"GALAHAD_QPA": {"specfile": "a.spc"}}
    for output in (tmp_path / "plan.svg", spec):
        with pytest.raises(gp.InputError, match="would replace the input"):
            gp.compare(**given, output=output)
    study = gp.compare(**given, output="rows.png")
    spec.write_text("BEGIN QPA\n maximum-number-of-iterations 1\nEND")
    with pytest.raises(gp.InputError, match="other data or settings"):
        gp.compare(**given, output="rows.png")
    monkeypatch.chdir(tmp_path.parent)
    for export, name in (
        (study.to_csv, "a.spc"),
        (study.plot_profile, "plan.svg"),
        (study.plot_accuracy, "rows"),
    ):
        with pytest.raises(gp.InputError, match="would replace the input"):
            export(tmp_path / name)
    assert gp.read(tmp_path / "plan.svg").g == [-4]
