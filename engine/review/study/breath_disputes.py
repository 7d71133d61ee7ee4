"""What two reviews agree on and dispute about breaths. A disputed one stays as it was detected."""

from engine.events import EventKind
from engine.recording import Recording
from engine.review.breaths import NO_BREATH_EDITS, BreathEdits, corrected_ventilation
from engine.review.document import Dispute, Review, Stance
from engine.review.event_pairs import SAME_EVENT_S
from engine.spans import union

_ONE_CORRECTION_S = 2.0  # as where a breath was moved from, and where to


def reconciled_breaths(
    first: Review, second: Review, recording: Recording
) -> tuple[BreathEdits, list[Dispute]]:
    reviews = first, second
    touched = [span for review in reviews for span in review.details.breaths.touched]
    if not touched:
        return NO_BREATH_EDITS, []
    counted = [corrected_ventilation(recording, one.details.breaths).breaths for one in reviews]
    agreed, disputes = NO_BREATH_EDITS, []
    for span in union(touched, _ONE_CORRECTION_S):
        edits = [review.details.breaths.within(span) for review in reviews]
        ones, others = (
            [one.time_s for one in breaths if span.start_s <= one.time_s < span.end_s]
            for breaths in counted
        )
        apart_s = (abs(one - other) for one, other in zip(ones, others, strict=False))
        if len(ones) == len(others) and max(apart_s, default=0) <= SAME_EVENT_S:
            # The same whoever comes first, and a correction goes before none.
            taken = max(edits, key=lambda one: (one.added_s, one.cleared))
            agreed = agreed.replaced(span, taken)
        else:
            one, other = (
                Stance(review.reviewer, breath_edits=own, breaths_s=tuple(times_s))
                for review, own, times_s in zip(reviews, edits, (ones, others), strict=True)
            )
            disputes.append(Dispute(span, (one, other), EventKind.BREATH))
    return agreed, disputes
