"""What whoever takes figures from a review must know, beyond how much of it is reviewed."""

from collections.abc import Iterable
from pathlib import Path

from engine.formats.joined.join_file import is_join
from engine.recording import Recording
from engine.review.disputes import disputes_text
from engine.review.document import Review
from engine.review.joined_reviews import join_notices
from engine.review.storage.conflict_copies import unused_copy_notices
from engine.review.storage.search import full_path_of, search_reviews
from engine.review.storage.versions import same_reviewer


def review_cautions(review: Review, recording: Recording, path: Path | None) -> list[str]:
    cautions = []
    if disputes := review.details.disputes:
        cautions.append(
            f"The reviewers still dispute {disputes_text(disputes)}. "
            "What only one of them added is left out, and what only one removed is kept."
        )
    if path is not None:
        search = search_reviews(path, recording, review.reviewer)
        cautions += search.notices
        for found in search.reviews:
            cautions += found.cautions(full_path_of(path, recording))
        if is_join(path):
            cautions += about_joining(full_path_of(path, recording), review)
        if review.consensus_of:
            everyone = search_reviews(path, recording, None).reviews
            cautions += edits_since(review, (found.review for found in everyone))
    return cautions


def about_joining(path: Path, review: Review) -> list[str]:
    return join_notices(path, review) + (unused_copy_notices(path) if is_join(path) else [])


def edits_since(consensus: Review, reviews: Iterable[Review]) -> list[str]:
    """A sentence for each of its reviewers who has decided things that it does not know of."""
    begun = consensus.history[0].when if consensus.history else consensus.updated
    return [
        f"{review.reviewer} has edited their review since this consensus began."
        for review in reviews
        if any(same_reviewer(review.reviewer, name) for name in consensus.consensus_of)
        and any(edit.when > begun and (edit.change or edit.step) for edit in review.history)
    ]
