"""A paragraph for a paper's methods. It says only what the study's files show was done."""

from collections import Counter
from collections.abc import Iterable, Iterator

from engine.display.clock import duration_text
from engine.labels import SHOCKABLE
from engine.measures.arrest_time import LONGEST_COUNTED_GAP_S
from engine.measures.cpr_quality import MACHINES
from engine.report.glance.study import Study
from engine.report.glance.wording import counted, listed, per_cent
from engine.review.study.agreement import Agreement


def methods_paragraph(study: Study) -> str:
    parts = (_analysis, _review, _blind_check, _agreement, _definitions)
    return " ".join(sentence for part in parts for sentence in part(study))


def _analysis(study: Study) -> Iterator[str]:
    about, count = [case.provenance for case in study.cases], len(study.cases)
    simulated = f"; {'all' if study.simulated == count else study.simulated} simulated"
    length = duration_text(sum(case.duration_s for case in study.cases))
    yield (
        f"We analysed {counted(count, 'recording')} ({length} of ECG"
        f"{simulated * bool(study.simulated)}) with {about[0].software}."
    )
    if sources := [source for one in about for source in one.compressions_from]:
        yield f"Chest compressions were detected from {_by_cases(sources, count)}."
        filters = (one.filter_text for one in about if one.compressions_from)
        used = _by_cases(filters, sum(bool(one.compressions_from) for one in about))
        yield f"The filter for their artefact in the ECG was {used}."
    if edited := sum(one.series_edited for one in about):
        yield f"A reviewer edited the series of compressions in {counted(edited, 'case')}."
    if suggested := [one for one in about if not one.blind]:
        models = (f"the method {one.method}, model {one.model}" for one in suggested)
        yield (
            "A rhythm was suggested for each second (asystole, pulseless electrical activity "
            "[PEA], pulse-generating rhythm [PR], ventricular fibrillation [VF] or ventricular "
            f"tachycardia [VT]) by {_by_cases(models, count)}."
        )
        firsts = ((one.model, one.first_suggested_with) for one in suggested)
        if earlier := [f.model_version for model, f in firsts if f and f.model_version != model]:
            yield f"Reviews began on the suggestions of model {_by_cases(earlier, 0)}."


def _review(study: Study) -> Iterator[str]:
    about = [case.provenance for case in study.cases if case.provenance.reviewer]
    unreadable = sum(c.uncertain_s for c in study.cases) / sum(c.duration_s for c in study.cases)
    if not study.reviewed_share:
        yield "No label was reviewed."
    else:
        names = (name for one in about for name in one.consensus_of or [one.reviewer or ""])
        yield (
            f"The labels of {counted(len(about), 'case')} come from the work of "
            f"{counted(len({name.casefold() for name in names}), 'reviewer')}; "
            f"{sum(one.signed_off for one in about)} were signed off."
        ).replace("; 1 were", "; 1 was")
        if blind := sum(one.blind for one in about):
            yield f"The suggestions were hidden from the reviewer in {counted(blind, 'case')}."
        if settled := sum(bool(one.consensus_of) for one in about):
            yield f"In {counted(settled, 'case')} the labels are a consensus of two reviews."
        shares = {
            "was decided while readable on screen": study.share(lambda one: one.seen_share),
            "was inferred from the strips on both sides": study.share(lambda o: o.inferred_share),
            "was decided in bulk without being seen": study.share(lambda o: o.bulk_accepted_share),
            "was imported from label files": study.share(lambda one: one.imported_share),
            "was decided on an unrecorded basis": study.share(lambda o: o.unknown_basis_share),
            "was not reviewed": 1 - study.reviewed_share,
        }
        said = (f"{per_cent(share)} {text}" for text, share in shares.items() if share)
        yield f"Of the recorded time, {listed(said)}."
    yield f"No rhythm could be given to {per_cent(unreadable)} of the time."


def _blind_check(study: Study) -> Iterator[str]:
    check = study.check
    if check.error_rate is not None and check.interval is not None:
        (low, high), strips = check.interval, counted(check.strips, "random strip")
        yield (
            f"In {counted(check.cases, 'case')}, the reviewer read {strips} of the "
            f"unseen time with the label hidden; {check.wrong} differed, for an estimated error "
            f"rate of {check.error_rate:.1%} (95% CI {low:.1%} to {high:.1%})."
        )
    elif study.reviewed_share and study.share(lambda one: one.seen_share) < 1:
        yield "These labels had no blind check of the time that was not seen."
        if strips_read := sum(one.result.strips for one in study.checks):
            yield (
                f"In the study's other reviews, {sum(one.result.wrong for one in study.checks)} of "
                f"{counted(strips_read, 'random strip')} differed when read with the label hidden."
            )


def _agreement(study: Study) -> Iterator[str]:
    readable, seen = study.agreement.readable, study.agreement.seen
    if readable.compared_s:
        also = f", and {_kappa(seen)} in the time that both had seen" if seen.compared_s else ""
        yield (
            f"Two reviewers labelled the same time in {counted(study.compared, 'case')}; their "
            f"agreement, weighted by time, was {_kappa(readable)} where both gave a rhythm"
            f"{also or ', and none of that time was recorded as seen by both'}."
        )


def _kappa(found: Agreement) -> str:
    kappa = "undefined" if found.kappa is None else f"{found.kappa:.2f}"
    length = duration_text(found.compared_s)
    return f"{per_cent(found.share or 0)} (Cohen's kappa {kappa}, over {length})"


def _definitions(study: Study) -> Iterator[str]:
    chosen, cases = study.definitions, study.cases
    shocks = [one for case in cases for one in case.shocks]
    if any(case.fraction for case in cases):
        yield (
            "Compression fraction was time with compressions over time in arrest, which excludes "
            f"circulation and gaps in the recording of over {LONGEST_COUNTED_GAP_S:g} s."
        )
    if machines := sum(any(one in case.rates for one in MACHINES) for case in cases):
        yield (
            f"Mechanical compressions, told by the device's log or a steady pace in "
            f"{counted(machines, 'case')}, were assessed apart from manual ones."
        )
    if any(one.shock.before in SHOCKABLE for one in shocks):
        yield (
            f"A shock terminated VF or VT if neither was present for {chosen.termination_s:g} s "
            "after it, unreadable seconds aside; an organised rhythm was PEA or PR at any time "
            f"within {chosen.organised_within_s:g} s; refibrillation was VF after a termination."
        )
    if any(one.waveform.amsa_mv_hz is not None for one in shocks):
        yield (
            f"Amplitude spectrum area ({chosen.amsa_low_hz:g} to {chosen.amsa_high_hz:g} Hz, Tukey "
            "window, amplitude 2|FFT|/N) and median slope were measured on the last "
            f"{chosen.waveform_window_s:g} s of ECG without compressions or gaps within "
            f"{chosen.waveform_within_s:g} s before the shock."
        )
    signals = {"co2": "the capnogram", "impedance": "thoracic impedance"}
    if sources := [signals[s] for case in cases for s in case.breathing.sources if s in signals]:
        yield f"Breaths were detected from {_by_cases(sources, len(cases))}."
    if corrected := sum(case.breaths_edited for case in cases):
        yield f"A reviewer corrected the breaths in {counted(corrected, 'case')}."
    if study.courses:
        yield (
            f"Return of circulation was the reviewer's mark, or else PR for over "
            f"{chosen.rosc_after_s:g} s without compressions, and was sustained at "
            f"{duration_text(chosen.sustained_rosc_s)}. Transition intensities are Nelson-Aalen "
            "estimates from the start of resuscitation, censored at the end of the recording and "
            f"at over {chosen.bridged_s:g} s of unreadable ECG."
        )


def _by_cases(values: Iterable[str], total: int) -> str:
    """Each value with the number of its cases, unless it holds for all."""
    counts = Counter(values).most_common()
    return listed(v if n == total else f"{v} in {counted(n, 'case')}" for v, n in counts)
