"""The tables as files: from the command and the API, and with a file in their way."""

import csv

import openpyxl
import pytest

import resus as api
from engine.errors import FileError
from engine.formats import find_recordings
from engine.report import workbook
from engine.report.reporting import ReportJob
from engine.report.tables import TABLES
from tests.engine.export.test_keeping import review
from tests.engine.report.cases import episode_of, timeline_of
from tests.engine.report.test_tables import full_episode

JOB = ReportJob(None, api.ReadOptions(), False, tables=tuple(TABLES))


def read(file):
    return list(csv.DictReader(file.read_text(encoding="utf-8").splitlines()))


def sheets(file):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(file)}


def test_the_workbook_holds_every_table_and_defines_every_column(tmp_path):
    names = ("=1+1", "<r><t>x</t></r>", "#N/A")
    reports = [JOB.report(full_episode(), name) for name in names]

    JOB.write_tables(reports, tmp_path / "all.xlsx", "cases")

    book = sheets(tmp_path / "all.xlsx")
    assert list(book) == [*TABLES, "definitions"]
    defined = {(table, column) for table, column, text in book["definitions"] if len(text) > 5}
    for table in TABLES:
        heading, *rows = book[table]
        wanted = [row for report in reports for row in report.tables[table]]
        assert [row[1:] for row in rows] == [tuple(row.values())[1:] for row in wanted]
        assert {(table, column) for column in heading} <= defined
    cells = openpyxl.load_workbook(tmp_path / "all.xlsx")["cases"]["A"][1:]
    assert [(cell.value.strip(), cell.data_type) for cell in cells] == [(n, "s") for n in names]


def test_a_table_too_long_for_a_sheet_goes_on_in_another(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 10)

    JOB.write_tables([JOB.report(full_episode(), "a")], tmp_path / "all.xlsx", "cases")

    book = sheets(tmp_path / "all.xlsx")
    assert (len(book["ventilations"]), len(book["ventilations 2"])) == (11, 6)


@pytest.mark.parametrize("table", [*TABLES, "xlsx"])
def test_a_table_is_no_case_and_is_kept_if_it_has_reviewed_work(table, tmp_path):
    file = tmp_path / ("all.xlsx" if table == "xlsx" else "a.csv")
    episode = full_episode()
    reviewed = [JOB.report(episode, str(number)) for number in range(2)]
    unreviewed = [JOB.report(episode_of(timeline_of((9, "CVF"))), "0")]

    runs = (unreviewed, reviewed[:1], reviewed, reviewed[::-1], unreviewed)
    kept = [JOB.write_tables(reports, file, table).kept for reports in runs]

    assert [len(one) for one in kept] == [0, 0, 0, 0, 1]
    assert "holds reviewed work" in kept[-1][0]
    assert find_recordings(tmp_path) == []


def test_tables_that_belong_together_are_written_all_or_none(tmp_path):
    (tmp_path / "blocked").write_text("a file, where a folder is needed")
    files = {tmp_path / "cases.csv": "cases", tmp_path / "blocked" / "shocks.csv": "shocks"}
    with pytest.raises(FileError):
        JOB.write_together([JOB.report(full_episode(), "a")], files)
    assert not (tmp_path / "cases.csv").exists()


def test_a_long_workbook_of_numbered_cases_is_no_recording(tmp_path):
    JOB.write_tables([JOB.report(full_episode(), "1")] * 30, tmp_path / "all.xlsx", "cases")

    assert find_recordings(tmp_path) == []


def test_an_edited_workbook_is_kept(resus, case, tmp_path):
    resus("report", case, "--out", tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    book["cases"]["B2"] = "mine"
    book.save(tmp_path / "a.xlsx")

    assert "has been edited" in resus("report", case, "--out", tmp_path / "a.xlsx").stderr
    assert sheets(tmp_path / "a~2.xlsx")["cases"][1][1] == "mine"


def test_the_command_and_the_api_give_the_same_tables(resus, case, write_case, tmp_path):
    write_case(case.parent / "north" / "two.csv", seed=1)
    review(case)
    define = ("--define", "bridged_s=4", "--jobs", 1)
    resus("report", case.parent, "--table", "stays", "--out", tmp_path / "a.csv", *define)
    resus("report", case.parent, "--out", tmp_path / "a.xlsx", *define)

    for out in ("b.csv", "b.xlsx"):
        with pytest.warns(UserWarning, match="review"):
            rows = api.report(case.parent, "stays", tmp_path / out, definitions={"bridged_s": 4})
        assert (tmp_path / out).read_bytes() == (tmp_path / f"a{out[1:]}").read_bytes()

    assert {row["recording"] for row in rows} == {"case", "two"}
    assert [row["from"] for row in rows] == [row["from"] for row in read(tmp_path / "a.csv")]
    assert rows[0]["definitions"] == "bridged_s=4"


def test_a_folder_gets_each_table_with_its_heading_even_if_it_has_no_row(resus, case, tmp_path):
    resus("report", case, "--table", "all", "--out", f"{tmp_path}/out/")

    assert len(list((tmp_path / "out").glob("report*.csv"))) == 7
    assert (tmp_path / "out/report.shocks.csv").read_text().startswith("recording,reviewer,shock,")
    assert read(tmp_path / "out/report.shocks.csv") == []


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--table", "shocks", "--out", "a.pdf"), "a table is no PDF"),
        (("--table", "all", "--out", "a.csv"), "a CSV holds one table"),
        (("--out", "a.csv", "--define", "soon=3"), "choose from termination_s"),
        (("--out", "a.csv", "--define", "termination_s"), "is not a name, =, and a number"),
        (("--out", "a.csv", "--define", "termination_s=nan"), "a number over 0"),
        (("--out", "a.csv", "--define", "amsa_low_hz=50"), "under amsa_high_hz"),
        (("--table", "events", "--out", "study/case.csv"), "may be a recording"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(
    resus, case, flags, cause, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    before = case.read_bytes()

    assert cause in resus("report", case, *flags, succeeds=False).stderr
    assert (list(tmp_path.glob("a.*")), case.read_bytes()) == ([], before)


def test_the_api_drops_no_case_in_silence(case):
    case.with_name("broken.edf").write_text("nothing")

    with pytest.raises(api.ResusError, match=r"broken\.edf"):
        api.report(case.parent)
    with pytest.raises(api.ResusError, match="choose from cases"):
        api.report(case, "rhythms")
