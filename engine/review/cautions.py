"""What whoever takes figures from a review must know, beyond how much of it is reviewed."""

from pathlib import Path

from engine.recording import Recording
from engine.review.disputes import disputes_text
from engine.review.document import Review
from engine.review.storage.search import full_path_of, search_reviews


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
    return cautions
