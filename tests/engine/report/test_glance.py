"""A study's plots and methods paragraph, on cases worked out by hand."""

from datetime import UTC, datetime
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from msgspec.structs import replace

from engine.display.legend import RHYTHM_COLOURS
from engine.episode import Episode
from engine.labels import Rhythm
from engine.measures.definitions import Definitions
from engine.measures.shock_success import Proportion
from engine.report.glance import output
from engine.report.glance.digest import digest_of
from engine.report.glance.methods import methods_paragraph
from engine.report.glance.plot import Area
from engine.report.glance.study import Study
from engine.report.glance.treatment import shock_success
from engine.report.summary import summarise
from engine.review.breaths import BreathEdits
from engine.review.document import BlindCheck, CheckedStrip
from engine.spans import Span
from tests.engine.report.cases import SECRETS, episode_of, shock, timeline_of, with_details
from tests.engine.report.test_tables import full_episode

VF, AS = Rhythm.VF, Rhythm.AS


def study_of(*episodes, names="abcdef", **thresholds):
    chosen = Definitions(**thresholds)
    named = zip(episodes, names, strict=False)
    cases = [digest_of(summarise(one, name, definitions=chosen)) for one, name in named]
    return Study("study", cases, chosen, {}, 0, (), ())


def cohort():
    """The first shock ends VF in two of three cases, and the second in the third."""
    courses = (
        ([(20, "CVF"), (10, "VF"), (70, "CPEA")], [30]),
        ([(50, "CVF"), (10, "VF"), (90, "CAS")], [60]),
        ([(20, "VF"), (60, "CVF"), (10, "VF"), (30, "CAS")], [10, 90]),
        ([(30, "CAS"), (10, "AS"), (20, "CAS")], [35]),
    )
    return [episode_of(timeline_of(*rows), events=map(shock, at)) for rows, at in courses]


def axes_of(study, name):
    (plot,) = (one for one in output.plots_of(study) if one.name == name)
    area = Area(Figure())
    plot.draw(area)
    return area.figure.axes


def test_shock_success_counts_only_shocks_in_vf_or_vt_whose_outcome_is_known():
    assert shock_success(study_of(*cohort())) == {
        1: (Proportion(2, 3, 0), Proportion(1, 3, 0)),
        2: (Proportion(1, 1, 0), Proportion(0, 0, 1)),
    }


def test_each_case_is_a_bar_with_its_shocks():
    (axes,) = axes_of(study_of(*cohort()), "cases")

    assert [label.get_text() for label in axes.get_yticklabels()] == ["a", "c", "b", "d"]
    marks = axes.lines[0].get_xydata() * (60, 1)
    assert marks == pytest.approx(np.array([(30, 1), (10, 2), (90, 2), (60, 3), (35, 4)]))
    ends = [path.vertices[:, 0].max() for path in axes.collections[0].get_paths()]
    assert ends == [0.5, 1.5, 1]  # of VF, in minutes


def test_the_intensities_that_are_drawn():
    (axes,) = axes_of(study_of(*cohort()), "intensities")

    curves = {line.get_label(): line.get_xydata().tolist() for line in axes.lines}
    assert curves == {
        "to PEA (1)": [[0, 0], [0.5, 1 / 3], [1.5, 1 / 3]],
        "to AS (2)": [[0, 0], [1, 0.5], [1.5, 1.5], [1.5, 1.5]],
    }


def test_quality_has_a_dot_for_each_case_in_which_it_is_known():
    without_compressions = episode_of(timeline_of((30, "VF")), events=[shock(20)])

    fraction = axes_of(study_of(*cohort(), without_compressions), "quality")[0]

    assert fraction.lines[0].get_ydata() == pytest.approx([90, 100 * 14 / 15, 75, 100 * 5 / 6])


def test_the_methods_say_what_was_reviewed_seen_and_checked():
    episode = with_details(full_episode((Span(54, 100),)), breaths=BreathEdits((48.0,)))
    strips = tuple(CheckedStrip(Span(12, 20), VF, None, answer) for answer in (VF, VF, VF, AS))
    checks = (BlindCheck("Ana", datetime.now(UTC), 200, strips),)
    checked = Episode(episode.analysis, replace(episode.review, blind_checks=checks))
    other = episode_of(timeline_of((185, "CAS")), simulated=True)

    text = methods_paragraph(study_of(checked, other, termination_s=8))

    for said in (
        "2 recordings (6 min 40 s of ECG; 1 simulated) with Resus Workbench",
        "model model-7",
        "1 case come from the work of 1 reviewer",
        "2.5% was decided while readable on screen, 7.5% was inferred",
        "90.0% was not reviewed",
        "No rhythm could be given to 1.0% of the time",
        "4 random strips of the unseen time with the label hidden; 1 differed",
        "error rate of 25.0% (95% CI 0.6% to 80.6%)",
        "neither was present for 8 s",
        "Breaths were detected from the capnogram in 1 case",
        "corrected the breaths in 1 case",
        "Mechanical compressions, told by",
    ):
        assert said in text
    assert "kappa" not in text
    assert not [secret for secret in SECRETS if secret in text]


def test_the_methods_claim_nothing_that_was_not_done():
    study = study_of(episode_of(timeline_of((60, "PR"))))

    text = methods_paragraph(study)

    assert "No label was reviewed." in text
    assert not [word for word in ("shock", "Breaths", "Nelson", "blind", "filter") if word in text]
    assert [plot.name for plot in output.plots_of(study) if plot.draw] == []
    assert output.study_pdf(study).startswith(b"%PDF")


def test_a_name_stays_text_in_a_figure_that_says_it_is_unreviewed():
    name = "$x^2$ <b>&"
    study = study_of(*cohort(), names=[name])

    svg = output.figure_bytes(output.plots_of(study)[0], "svg", output.cautions(study))

    assert {name, "100% unreviewed"} <= set(ElementTree.fromstring(svg).itertext())


# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
DICHROMACIES = {
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])  # white: 1


@pytest.mark.parametrize("kind", DICHROMACIES)
def test_the_rhythms_stay_apart_with_colour_blindness(kind):
    def lab(colour):
        linear = ((np.array(to_rgb(colour)) + 0.055) / 1.055) ** 2.4
        x, y, z = np.cbrt(TO_XYZ @ (DICHROMACIES[kind] @ linear).clip(0, 1))
        return np.array([116 * y, 500 * (x - y), 200 * (y - z)])

    seen = map(lab, [*RHYTHM_COLOURS.values(), "white"])

    assert min(np.linalg.norm(a - b) for a, b in combinations(seen, 2)) > 20  # 2 is just visible
