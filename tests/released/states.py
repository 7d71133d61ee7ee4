"""An open review as plain values, in the form of `pinned/reviews.json`."""


def rows_of(segments):
    return [
        [s.start_s, s.end_s, s.rhythm, s.compressions, s.confidence, s.origin] for s in segments
    ]


def state_of(session):
    """All that an undo or a redo can change."""
    setup = session.setup
    return {
        "labels": rows_of(session.timeline),
        "events": [[e.time_s, e.kind, e.text, e.value] for e in session.events],
        "notes": [[*note.span, note.text] for note in session.notes],
        "edited_series": setup.series and [list(span) for span in setup.series],
        "compressions": [setup.compressions.source, setup.compressions.max_gap_s],
        "filter": [setup.filter.name, setup.filter.settings],
    }


def record_of(session):
    """Whose review it is, what it began with, and who did what."""
    review = session.review
    signature, first = review.signed_off, review.first_provenance
    return {
        "reviewer": review.reviewer,
        "blind": review.blind,
        "consensus_of": list(review.consensus_of),
        "signed_off": signature and [signature.who, signature.when.isoformat()],
        "first_suggested_with": [first.method, first.model_version, first.setup.filter.name],
        "first_suggestions": rows_of(review.first_suggestions),
        "history": [[e.action, e.who, e.when.isoformat(), e.text] for e in review.history],
    }
