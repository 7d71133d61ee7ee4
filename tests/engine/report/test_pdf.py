import re
import shutil
import subprocess
from dataclasses import replace

import matplotlib
import pytest

from engine.episode import Episode
from engine.report.pdf import debriefing_pdf
from engine.report.summary import summarise
from engine.review.document import Note
from engine.spans import Span
from tests.engine.measures.test_rhythms import COURSE, SHOCKS
from tests.engine.report.cases import SECRETS, episode_of, shock, timeline_of
from tests.engine.report.test_tables import full_episode

pytestmark = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler's pdftotext")


def extracted(pdf, how):
    command = ["pdftotext", how, "-enc", "UTF-8", "-", "-"]
    return subprocess.run(command, input=pdf, capture_output=True, check=True).stdout.decode()


def pages_of(episode, identifiers=False):
    """The text of each page, once no word is seen to leave the page's margins."""
    pdf = debriefing_pdf(summarise(episode, identifiers=identifiers))
    boxes = re.findall(
        r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)"', extracted(pdf, "-bbox")
    )
    assert boxes
    for left, top, right, bottom in (map(float, box) for box in boxes):
        assert 25 < left < right < 570
        assert 25 < top < bottom < 825
    assert b"CreationDate" not in pdf
    return [" ".join(page.split()) for page in extracted(pdf, "-layout").split("\f")[:-1]]


def test_the_pages_give_the_figures_and_each_says_what_it_is():
    pages = pages_of(episode_of(COURSE, events=SHOCKS, simulated=True))
    text = " ".join(pages)

    for page in pages:
        assert "SIMULATED · Partly reviewed · For review after the event, never for treat" in page
    for said in (
        "12% by Ana",
        "Resuscitation 00:05–03:34 · 1 min 49 s in arrest · 3 shocks · first rhythm VF",
        "Ventricular fibrillation 1 min 24% 50 s",
        "Shock 1 at 00:42 · 120 J · VF → VF ✓ pre-shock pause 7.0 s ✓ post-shock pause 4.0 s",
        "Shock 3 at 03:32 · VT → PR",
        "00:35–00:46 ✗ 11.0 s in VF, around shock 1",
        "model model-7",
    ):
        assert said in text
    assert re.search(r"69 ?% 120 ?/min 55 ?mm 14.0 ?s", text)
    assert "✗ Below target ✓ On target ✓ On target ✗ Too long" in text
    assert not [secret for secret in SECRETS if secret in text]


def test_a_bare_strip_gives_one_page_that_says_it_is_unreviewed():
    (page,) = pages_of(episode_of(timeline_of((8, "VF"))), identifiers=True)

    assert "Unreviewed The rhythms are automatic suggestions" in page
    assert page.count("Not measured") == 4
    assert "2019-07-23 14:30:00 · patient: Erika Mustermann" in page


def test_a_warning_stands_beside_the_figures():
    analysis = episode_of(timeline_of((8, "CVF"))).analysis
    doubted = replace(analysis.compressions, warnings=("Found from the ECG alone.",))

    pages = pages_of(Episode(replace(analysis, compressions=doubted)))

    assert "Take care Found from the ECG alone. Timeline" in pages[0]


def test_notes_and_names_stay_text_and_nothing_is_cut():
    odd = r"$\frac{a}{$ <b>x</b> 50% (ok) \input{x} Größe"
    notes = [Note(Span(1, 2), odd), Note(Span(3, 3), "word " * 1500 + "W" * 400 + "\nlast 病\0")]
    timeline = timeline_of((9, "AS", "reviewer"))
    episode = episode_of(timeline, "$a_b$ " + "M" * 90, notes, name="$x^2$ " + "W" * 200)

    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight"}):
        text = " ".join(pages_of(episode))

    assert odd in text
    assert "$x^2$ W" in text
    assert "Reviewed All of the recording, by $a_b$ M" in text
    assert (text.count("word"), "last" in text) == (1500, True)


def test_shocks_at_the_very_edges_and_in_a_gap_are_drawn():
    timeline = timeline_of((10, "CVF"), (60, "UNCERTAIN"), (10, "CVF"), start_s=1.6e9)
    events = [shock(1.6e9 + after_s) for after_s in (0, 40, 80)]

    text = " ".join(pages_of(episode_of(timeline, gaps=[(1.6e9 + 10, 1.6e9 + 70)], events=events)))

    assert "Shock 2 at 00:40 · 200 J · ? → ?" in text
    assert text.count("No ECG") == 4


def test_the_pages_give_outcomes_ventilation_minutes_and_what_was_given():
    text = " ".join(pages_of(full_episode(mechanical=(Span(54, 100),))))

    for said in (
        "Mechanical, piston 46 s · ✓ rate 120 /min (target 100–120 /min) · ✓ depth 55 mm",
        "9.8 breaths a minute, over 1 min 20 s of arrest",
        "First returned at 02:10 · no re-arrests · unknown whether one lasted 20 min or more",
        "✓ VF terminated · at 5 s PEA · at 60 s PEA · organised within 60 s",
        "delivered 179 J · impedance 89 Ohm",
        "14.0 s Rhythm check (in VF, around shock 1)",
        "12.0 s in PEA heart rate 40 /min · QRS 1",
        "Rhythm check 14 s (1) · none given 12 s (1)",
        "1 00:10 VF, 1 shock 60 ✗ 77 120 55 10 20 – – 85 66",
        "00:30 Drug: Adrenaline 1 mg, =second crew",
        "02:50 Cuff pressure 95/62 mmHg (device)",
    ):
        assert said in text
