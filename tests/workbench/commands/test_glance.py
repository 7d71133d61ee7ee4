"""A study's plots as files, and the manual's worked example."""

import csv
import re
import shlex
from contextlib import closing
from pathlib import Path

import pytest
from matplotlib.image import imread

from engine.analysis.cache import analyse_file
from engine.formats import NO_OPTIONS
from engine.labels import Rhythm
from engine.measures.definitions import DEFAULT_DEFINITIONS
from engine.report.glance import output
from engine.report.glance.methods import methods_paragraph
from engine.report.glance.study import glance_job
from engine.review.document import CheckedStrip
from engine.review.opening import open_review
from engine.review.study.consensus import open_consensus
from engine.spans import Span
from tests.cases import ROOT

VF, AS = Rhythm.VF, Rhythm.AS


def review(case, reviewer, vf_until_s):
    with closing(open_review(analyse_file(case), case, reviewer)) as session:
        session.label(Span(100, vf_until_s), VF)
        session.label(Span(vf_until_s, 150), AS)
        session.add_blind_check([CheckedStrip(Span(100, 108), VF, None, VF)], 50)
        return session.review


def gathered(folder, reviewer=None, asker=None):
    job = glance_job(folder, NO_OPTIONS, reviewer, DEFAULT_DEFINITIONS, asker)
    return job.gather([job.run(path, path.stem) for path in job.reviewers], [])


def test_the_manual_s_worked_example(resus, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "glance.md").read_text(encoding="utf-8")

    for line in "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)).splitlines():
        resus(*shlex.split(line)[1:])
    (program,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    with pytest.warns(UserWarning, match="no review"):
        exec(program, {})

    assert re.fullmatch(r"[1-9]\d* of \d+ shocks ended .*\n", capsys.readouterr().out)
    stays = list(csv.DictReader(Path("results/stays.csv").read_text().splitlines()))
    assert len({row["recording"] for row in stays}) == 6
    assert {row["simulated"] for row in stays} == {"1"}
    figures = Path("results/figures")
    names = ("cases", "prevalence", "intensities", "shocks", "quality")
    wanted = {f"{name}.{kind}" for name in names for kind in ("svg", "png")}
    assert {file.name for file in figures.iterdir()} == {*wanted, "glance.pdf", "methods.md"}
    assert imread(figures / "cases.png").shape[1] == int(180 / 25.4 * 600)
    assert "Simulated · 100% unreviewed" in (figures / "shocks.svg").read_text(encoding="utf-8")
    assert "6 recordings" in (figures / "methods.md").read_text(encoding="utf-8")


def test_a_consensus_stands_for_its_case_and_the_two_reviews_give_kappa(case):
    """They agree on 40 of 50 s, and by chance would on 0.4 x 0.6 + 0.6 x 0.4 of the time."""
    both = review(case, "Ana", 120), review(case, "Ben", 130)
    with closing(open_consensus(analyse_file(case), case, *both, "Ana")) as session:
        session.label(Span(120, 130), VF)

    study = gathered(case.parent)

    text = methods_paragraph(study)
    assert "the work of 2 reviewers" in text
    assert "In 1 case the labels are a consensus" in text
    assert f"80.0% (Cohen's kappa {(0.8 - 0.48) / (1 - 0.48):.2f}, over 50 s)" in text
    assert "other reviews, 0 of 2 random strips differed" in text
    assert study.courses[0].runs == ((VF, (0, 30)), (AS, (30, 50)))
    assert {"agreement", "checks"} <= {plot.name for plot in output.plots_of(study) if plot.draw}
    assert output.study_pdf(study).startswith(b"%PDF")


def test_a_case_with_two_reviews_is_named_and_not_guessed_at(resus, case, write_case, tmp_path):
    review(case, "Ana", 120), review(case, "Ben", 130)
    write_case(case.with_name("two.csv"), seed=1)

    result = resus("glance", case.parent, "--out", tmp_path / "a.pdf", "--jobs", 1, succeeds=False)

    assert re.search(r"Error: .*case\.csv.*Ana.*Ben", result.stderr)
    assert "left out" not in result.stderr
    assert (tmp_path / "a.pdf").is_file()


def test_a_reviewer_at_work_is_not_shown_another_s_labels(case, write_case):
    review(case, "Ana", 120), review(case, "Ben", 130)
    review(write_case(case.with_name("two.csv"), seed=1), "Ben", 125)

    study = gathered(case.parent, "Ben", asker="Ana")

    assert ([one.name for one in study.cases], study.pairs) == (["two"], {})
    assert study.left_out[0] == "case.csv: sign off your own review to see another"


@pytest.mark.parametrize(
    ("out", "cause"), [("a.png", "name a .pdf, or a folder"), ("a.pdf", "holds no recording")]
)
def test_a_mistake_is_named(resus, out, cause, tmp_path):
    assert cause in resus("glance", tmp_path, "--out", tmp_path / out, succeeds=False).stderr
    assert list(tmp_path.iterdir()) == []


def test_simulating_replaces_no_file(resus, tmp_path):
    (tmp_path / "simulated-01.edf").write_text("mine")

    assert "already exists" in resus("simulate", tmp_path, succeeds=False).stderr
    assert (tmp_path / "simulated-01.edf").read_text() == "mine"
