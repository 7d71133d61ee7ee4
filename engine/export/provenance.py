"""Who reviewed a case and what made its suggestions, as every export and report states it."""

from datetime import datetime, timedelta

import msgspec

from engine.analysis.pipeline import Provenance, software_version
from engine.episode import Episode
from engine.labels import Basis, Rhythm, Timeline
from engine.review.blind_check import is_wrong
from engine.timeline import basis_share, reviewed_share


class Identity(msgspec.Struct, frozen=True):
    """What can identify a patient. It leaves the program only when asked for."""

    identifiers: dict[str, str]
    clock_zero: datetime | None  # wall time at 0 s
    last_edited: datetime | None

    @property
    def text(self) -> str:
        return "; ".join(f"{key}: {value}" for key, value in self.identifiers.items())

    def wall_time(self, time_s: float) -> datetime | None:
        return self.clock_zero and self.clock_zero + timedelta(seconds=time_s)


class LabelProvenance(msgspec.Struct, frozen=True):
    recording: str
    fingerprint: str
    simulated: bool
    reviewer: str | None
    reviewed_share: float  # of the time that is stated about
    bulk_accepted_share: float  # of the same time, as are the other four by basis
    seen_share: float
    inferred_share: float
    imported_share: float
    unknown_basis_share: float
    blind_check_strips: int  # read, in the whole case
    blind_check_wrong: int
    signed_off: bool
    blind: bool
    consensus_of: tuple[str, ...]
    method: str
    model: str
    filter: str
    filter_settings: dict[str, float]
    compressions_from: tuple[str, ...]
    series_edited: bool
    first_suggested_with: Provenance | None  # what the reviewer first saw
    software: str
    identity: Identity | None

    @property
    def filter_text(self) -> str:
        settings = " ".join(f"{name}={value:g}" for name, value in self.filter_settings.items())
        return f"{self.filter} ({settings})" if settings else self.filter

    @property
    def basis_columns(self) -> dict[str, float]:
        return {
            "bulk_accepted_share": self.bulk_accepted_share,
            "seen_share": self.seen_share,
            "inferred_share": self.inferred_share,
            "imported_share": self.imported_share,
            "unknown_basis_share": self.unknown_basis_share,
        }

    @property
    def method_columns(self) -> dict[str, str]:
        return {"method": self.method, "model": self.model, "filter": self.filter_text}

    def identity_columns(self, start_s: float, precision: str) -> dict[str, str | None]:
        """None at all, unless identifiers were asked for."""
        if self.identity is None:
            return {}
        started = self.identity.wall_time(start_s)
        return {
            "start_time": started.isoformat(timespec=precision) if started else None,
            "identifiers": self.identity.text,
        }


def provenance_of(
    episode: Episode, timeline: Timeline, *, identifiers: bool = False
) -> LabelProvenance:
    """About `timeline`, which is the episode's or a stretch of it."""
    recording, review = episode.recording, episode.review
    setup = episode.analysis.provenance.setup
    sources = dict.fromkeys(series.source.label for series in episode.analysis.compressions.series)
    edited = review.updated if review else None
    identity = Identity(dict(recording.identifiers), recording.clock_zero, edited)
    shares = {basis: basis_share(timeline, basis) for basis in Basis}
    strips = (strip for check in review.blind_checks for strip in check.strips) if review else ()
    checked = [strip for strip in strips if strip.answer is not Rhythm.UNCERTAIN]
    return LabelProvenance(
        recording=recording.name,
        fingerprint=recording.fingerprint,
        simulated=recording.simulated,
        reviewer=review.reviewer if review else None,
        reviewed_share=_never_rounded_up(reviewed_share(timeline)),
        bulk_accepted_share=round(shares[Basis.BULK], 4),
        seen_share=_never_rounded_up(shares[Basis.SEEN]),
        inferred_share=round(shares[Basis.INFERRED], 4),
        imported_share=round(shares[Basis.IMPORTED], 4),
        unknown_basis_share=round(shares[Basis.UNKNOWN], 4),
        blind_check_strips=len(checked),
        blind_check_wrong=sum(map(is_wrong, checked)),
        signed_off=bool(review and review.signed_off),
        blind=bool(review and review.blind),
        consensus_of=review.consensus_of if review else (),
        method=episode.suggested_with.method,
        model=episode.suggested_with.model_version,
        filter=setup.filter.name,
        filter_settings=dict(setup.filter.settings),
        compressions_from=tuple(sources),
        series_edited=setup.series is not None,
        first_suggested_with=review.first_provenance if review else None,
        software=f"Resus Workbench {software_version()}",
        identity=identity if identifiers else None,
    )


def _never_rounded_up(share: float) -> float:
    return share if share == 1 else min(round(share, 4), 0.9999)
