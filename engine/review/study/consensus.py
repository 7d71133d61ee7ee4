"""A third review, made from two: what they agree on is decided, and the rest is open."""

from pathlib import Path

from msgspec.structs import replace

from engine.analysis.pipeline import Analysis
from engine.errors import ResusError
from engine.labels import Origin, Rhythm, Segment
from engine.review.document import Note, Review, ReviewProgress, begin_review
from engine.review.opening import open_review
from engine.review.session import ReviewSession
from engine.review.storage.problems import Remedy
from engine.review.storage.search import is_unfinished, search_reviews
from engine.timeline import coalesce, overwrite, series_of, side_by_side, with_compressions

CONSENSUS = "consensus"
"""The reviewer's name that the third review is filed under."""


def reviews_to_reconcile(analysis: Analysis, path: Path, who: str) -> list[Review]:
    """The reviews to choose two from. If a consensus has been begun, the two that it is of."""
    reviews = [found.review for found in search_reviews(path, analysis.recording, None).reviews]
    begun = [name for review in reviews for name in review.consensus_of]
    singles = [r for r in reviews if not r.consensus_of and (not begun or r.reviewer in begun)]
    if len(singles) < 2:
        raise ResusError(f"A consensus needs two reviews of {analysis.recording.name}.")
    if any(is_unfinished(review, who) for review in reviews):
        raise ResusError(
            "Sign off your own review first: the consensus shows the other reviewer's labels."
        )
    return singles


def open_consensus(
    analysis: Analysis,
    path: Path,
    first: Review,
    second: Review,
    who: str,
    remedy: Remedy | None = None,
) -> ReviewSession:
    session = open_review(
        analysis, path, CONSENSUS, remedy, lambda: begin_consensus(analysis, first, second)
    )
    session.who = who
    begun = session.review.history[0].when if session.review.history else session.review.updated
    session.notices += tuple(
        f"{review.reviewer} has edited their review since this consensus began."
        for review in (first, second)
        if review.updated > begun
    )
    return session


def begin_consensus(analysis: Analysis, first: Review, second: Review) -> Review:
    review = begin_review(analysis, CONSENSUS)
    pairs = side_by_side(first.timeline, second.timeline)
    timeline = review.timeline
    for piece in coalesce(filter(None, (_consensus_on(one, other) for one, other in pairs))):
        timeline = overwrite(timeline, [piece])
    timeline = with_compressions(timeline, series_of(review.timeline))
    notes = [
        Note(note.span, f"{source.reviewer}: {note.text}")
        for source in (first, second)
        for note in source.details.notes
    ]
    same_events = first.details.events == second.details.events
    details = replace(
        review.details,
        events=first.details.events if same_events else review.details.events,
        notes=tuple(sorted(notes, key=lambda note: note.span)),
    )
    return replace(
        review,
        timeline=timeline,
        summary=ReviewProgress.of(timeline),
        details=details,
        consensus_of=(first.reviewer, second.reviewer),
    )


def _disputed(one: Segment, other: Segment) -> bool:
    labelled = not (one.blank or other.blank)
    return labelled and (one.decided or other.decided) and one.rhythm is not other.rhythm


def _consensus_on(one: Segment, other: Segment) -> Segment | None:
    """Blank where they dispute it, decided where both decided alike, else the suggestion stands."""
    if _disputed(one, other):
        return Segment(*one.span, Rhythm.UNCERTAIN)
    if one.decided and other.decided:
        origin = one.origin if one.origin is other.origin else Origin.REVIEWER
        return Segment(*one.span, one.rhythm, origin=origin)
    return None
