"""The ZOLL case from opening to signed off, by real keys."""

import pytest

from engine.analysis.pipeline import analyse
from engine.evaluation.corpus import reference_stretches
from engine.evaluation.simulated_reviewer import score_review
from engine.formats import NO_OPTIONS
from engine.labels import Basis, Rhythm
from engine.review.guidance.flow import Step
from engine.review.guidance.snapping import rhythm_changes_s, shocks_s
from engine.review.storage.codec import load_review
from engine.spans import Span, intersect, subtract
from engine.timeline import span_of, spans_with


def _digit(rhythm):
    return str(list(Rhythm).index(rhythm) + 1)


class Reader:
    """Corrects each strip, and each side of a card, that the model-labelled reference denies."""

    def __init__(self, user):
        self.user, self.steps = user, user.window.page.steps
        self.reference = reference_stretches("zoll-x")
        self.keys = []

    def press(self, *keys):
        self.keys += keys
        self.user.press(*keys)

    def read_page(self):
        pauses = self.steps.flow.pauses
        for index in pauses.page:
            if digit := self._correction(pauses.strips[index].span):
                down, right = divmod(index - pauses.index, self.steps.page.columns)
                self.press(*["Down"] * down, *["Right"] * right, digit)

    def read_card(self):
        card = self.steps.flow.transitions
        first, *others = card.sides
        wanted = {self._correction(side.span) or _digit(side.rhythm) for side in others}
        if wanted == {_digit(first.rhythm)} and not self._correction(first.span):
            self.press("M")
        for side in card.sides:
            if digit := self._correction(side.span):
                middle_s = sum(side.span) / 2
                for _ in range(10):
                    if card.selection.start_s <= middle_s < card.selection.end_s:
                        break
                    self.press("Up" if middle_s < card.selection.start_s else "Down")
                self.press(digit)

    def _correction(self, span):
        shown = self.user.case.segment_at(sum(span) / 2).rhythm
        for stretch in self.reference:
            is_most = 2 * stretch.span.overlap_s(span) > span.duration_s
            if is_most and shown not in {*stretch.rhythms, Rhythm.UNCERTAIN}:
                return _digit(min(stretch.rhythms))
        return None


@pytest.fixture(scope="module")
def zoll_analysis(zoll_recording):
    return analyse(zoll_recording)


@pytest.mark.parametrize(("size", "most_screens"), [((1600, 900), 20), ((1350, 704), 24)])
def test_it_takes_at_most_20_screens_and_40_keys(
    new_driver, zoll_analysis, tmp_path, size, most_screens
):
    """The smaller window, as on a screen of 1366 x 768, holds less and so misses the 20."""
    user = new_driver(pauses_first=True, size=size)
    user.window.opener.analysed.emit(zoll_analysis, tmp_path / "zoll.json", NO_OPTIONS)
    user.wait_until_idle()
    reader, screens = Reader(user), 0
    while reader.steps.step is not Step.TIMELINE and screens < 30:
        (reader.read_page if reader.steps.step is Step.PAUSES else reader.read_card)()
        reader.press("Return")
        screens += 1
    with user.answering(lambda _: reader.press("Return")):
        reader.press("Ctrl+Return")
    screens += 2  # the timeline, and the dialog

    review = load_review(user.session.file)
    timeline, seen = review.timeline, spans_with(review.timeline, Basis.SEEN)
    right = score_review(timeline, reader.reference).right
    print(f"{screens} screens, {len(reader.keys)} keys, {right:.1%} right")  # noqa: T201 (for docs)
    assert review.signed_off
    assert screens <= most_screens
    assert len(reader.keys) <= 40
    assert right >= 0.98
    assert {segment.basis for segment in timeline} <= {Basis.SEEN, Basis.INFERRED}
    pauses = subtract([span_of(timeline)], user.session.series)
    assert all(intersect(seen, [pause]) for pause in pauses)
    moments = [Span(s - 0.5, s + 0.5) for s in (*rhythm_changes_s(review), *shocks_s(review))]
    assert subtract(intersect(moments, [span_of(timeline)]), seen) == ()
