"""Two reviewers work on a small study in any order, and no decision is lost, moved or invented.

RESUS_STUDY_RUNS sets how many studies are played, and RESUS_STUDY_SEED which.
"""

import contextlib
import itertools
import os
import shutil
import tempfile
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from unittest import mock

import msgspec
import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from engine.episode import episode_of
from engine.errors import FileError
from engine.events import EventKind
from engine.export.exporting import export_episode
from engine.formats.labels.reader import read_labels
from engine.labels import Basis, Rhythm
from engine.review.importing import plan_import
from engine.review.importing_marks import with_marks
from engine.review.labelling import EditRefused
from engine.review.opening import open_review
from engine.review.placing import labels_for
from engine.review.storage.problems import RecordingChanged, Remedy
from engine.review.storage.search import find_review
from engine.review.storage.study_settings import StudySettings, save_study_settings
from engine.review.study.consensus import CONSENSUS, open_consensus, reviews_to_reconcile
from engine.timeline import spans_with
from tests.engine.review.study.world import (
    DRUG,
    FIRST_S,
    LONGEST_S,
    Case,
    Decisions,
    Work,
    decisions_in,
    labels_in,
)

REVIEWERS = ("Ana", "Bo")
LATER_SHOCKS = (1, 21)  # too far from the marks below to be taken for them
MARKED_AT = range(8, 15)

cases = st.sampled_from([0, 0, 1])
keys = st.tuples(cases, st.sampled_from([*REVIEWERS, *REVIEWERS, CONSENSUS]))
picks = st.integers(0, 99)
stretches = st.tuples(st.integers(0, FIRST_S - 1), st.integers(1, 16))
rhythms = st.sampled_from([Rhythm.VF, Rhythm.PEA, Rhythm.UNCERTAIN])
kinds = st.sampled_from([EventKind.SHOCK, EventKind.ROSC, EventKind.DRUG])
kills = st.sampled_from([None, None, None, None, 0, 1, 2])
edits = st.one_of(
    st.tuples(st.just("label"), stretches, rhythms),
    st.tuples(st.just("accept"), stretches),
    st.tuples(st.just("accept_in_bulk"), st.sampled_from([0.5, 0.95])),
    st.tuples(st.just("merge"), picks),
    st.tuples(st.just("move_boundary"), picks, st.sampled_from([-1, 1])),
    st.tuples(st.just("draw_series"), stretches, st.booleans()),
    st.tuples(st.just("mark"), kinds, picks),
    st.tuples(st.just("correct_breaths"), stretches),
    st.tuples(st.just("move_event"), picks, st.none() | picks),
    st.tuples(st.just("note"), stretches),
)


class Killed(BaseException):
    pass


@contextlib.contextmanager
def killed_after(writes):
    """The process ends just before a file is put in place, and so can tidy nothing up."""
    done, put_in_place = itertools.count(), os.replace

    def replace_or_die(*paths):
        if next(done) >= writes:
            raise Killed
        put_in_place(*paths)

    if writes is None:
        yield
        return
    with mock.patch("os.replace", replace_or_die), mock.patch("os.unlink"):
        yield


def reviewed_in(folder, case, kind):
    """Each reviewed second in any export of the case, by its time on the clock."""
    files = folder.glob(f"{case.name}[!0-9]*{kind}")
    return {
        (round(label.start_s + second, 2), label.rhythm)
        for label in itertools.chain(*map(read_labels, files))
        for second in range(round(label.duration_s) if label.decided else 0)
    }


def with_their_marks(own, theirs, events, case):
    """An import only adds, and takes every event that the review has no mark of."""
    assert own.events <= events <= own.events | theirs.events
    for kind, second in theirs.events - events:
        is_recorded = kind is EventKind.SHOCK and near(second) & set(case.shocks)
        assert is_recorded or kind in dict(own.events)
    return replace(
        own,
        events=events,
        breaths=own.breaths | (theirs.breaths - own.no_breaths),
        no_breaths=own.no_breaths | (theirs.no_breaths - own.breaths),
    )


def near(second):
    """A second apart is the same moment."""
    return {second - 1, second, second + 1}


class Edits:
    """Each gives what to do in the session, and what is then decided, from what is on screen."""

    def __init__(self, case, session, now):
        self.case, self.session, self.now = case, session, now
        self.shown = {s: one for one in session.timeline for s in case.seconds_in(one.span)}

    def stretch(self, first, length):
        span = self.case.span(first, min(first + length, self.case.seconds))
        return span, self.case.seconds_in(span)

    def free_second(self, pick):
        free = sorted(set(MARKED_AT) - {second for _, second in self.now.events})
        if not free:
            raise EditRefused
        return free[pick % len(free)]

    def label(self, stretch, rhythm):
        span, seconds = self.stretch(*stretch)
        after = self.now.labelled(dict.fromkeys(seconds, rhythm))
        return lambda: self.session.label(span, rhythm), after

    def accept(self, stretch):
        span, seconds = self.stretch(*stretch)
        labels = {s: self.shown[s].rhythm for s in seconds if not self.shown[s].blank}
        return lambda: self.session.accept(span), self.now.labelled(labels)

    def accept_in_bulk(self, least):
        sure = {s: one.rhythm for s, one in self.shown.items() if (one.confidence or 0) >= least}
        after = replace(self.now.labelled(sure), in_bulk=self.now.in_bulk.union(sure))
        return lambda: self.session.accept_confident(least), after

    def neighbours(self, pick):
        if len(self.session.timeline) < 2:
            raise EditRefused
        index = pick % (len(self.session.timeline) - 1)
        return index, *self.session.timeline[index : index + 2]

    def merge(self, pick):
        index, this, following = self.neighbours(pick)
        decides = this.rhythm != following.rhythm or this.decided or following.decided
        seconds = self.case.seconds_in(this.span, following.span)
        labels = dict.fromkeys(seconds if decides and not this.blank else (), this.rhythm)
        return lambda: self.session.merge_with_next(index), self.now.labelled(labels)

    def move_boundary(self, pick, by):
        index, left, right = self.neighbours(pick)
        if left.rhythm == right.rhythm:
            raise EditRefused
        growing, swept = left if by > 0 else right, self.case.second(right.start_s) + min(by, 0)
        after = self.now.labelled({swept: None if growing.blank else growing.rhythm})
        return lambda: self.session.move_boundary(index + 1, right.start_s + by), after

    def draw_series(self, stretch, adding):
        span, seconds = self.stretch(*stretch)
        draw = self.session.add_series if adding else self.session.delete_series
        series = self.now.series | seconds if adding else self.now.series - seconds
        return lambda: draw(span), replace(self.now, series=series)

    def mark(self, kind, pick):
        second = self.free_second(pick)
        after = replace(self.now, events=self.now.events | {(kind, second)})
        if kind is EventKind.DRUG:
            return lambda: self.session.enter(DRUG.at(self.case.start_s + second)), after
        return lambda: self.session.add_event(kind, self.case.start_s + second), after

    def correct_breaths(self, stretch):
        """Deletes those in the stretch, or adds one if it has none."""
        (span, seconds), now = self.stretch(*stretch), self.now
        if now.breaths & seconds:
            after = replace(now, breaths=now.breaths - seconds, no_breaths=now.no_breaths | seconds)
            return lambda: self.session.delete_breaths(span), after
        after = replace(now, breaths=now.breaths | {stretch[0]})
        return lambda: self.session.add_breath(span.start_s + 0.5), after

    def move_event(self, pick, to):
        if not self.session.events:
            raise EditRefused
        event = self.session.events[pick % len(self.session.events)]
        others = self.now.events - {(event.kind, self.case.second(event.time_s))}
        if to is None:
            return lambda: self.session.delete_event(event), replace(self.now, events=others)
        second = self.free_second(to)
        after = replace(self.now, events=others | {(event.kind, second)})
        return lambda: self.session.move_event(event, self.case.start_s + second), after

    def note(self, stretch):
        text = f"note {len(self.now.notes)}"
        after = replace(self.now, notes=self.now.notes | {(stretch[0], text)})
        return lambda: self.session.add_note(self.stretch(*stretch)[0], text), after


@seed(int(os.environ.get("RESUS_STUDY_SEED", "0")))
class SmallStudy(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.root = Path(tempfile.mkdtemp())
        self.numbers = itertools.count()
        self.folder = self.root / "study"
        self.folder.mkdir()
        self.cases = [Case(0, "first"), Case(1, "second")]
        for case in self.cases:
            case.write(self.folder)
        self.work, self.sessions, self.exports = {}, {}, []
        self.outdated = set()  # reviews whose recording has changed since they were last open

    def teardown(self):
        self.close_all()
        shutil.rmtree(self.root)

    def close_all(self):
        while self.sessions:
            self.sessions.popitem()[1].close()

    @contextlib.contextmanager
    def account(self, who):
        """Each reviewer has a computer of their own, and a third person reads the results."""
        with mock.patch.dict(os.environ, RESUS_HOME=str(self.root / "homes" / who)):
            yield

    def session(self, key):
        if key not in self.sessions:
            case = self.cases[key[0]]
            remedy = Remedy.CARRY_OVER if key in self.outdated else None
            opened = open_review(
                case.analysis(self.folder), case.path_in(self.folder), key[1], remedy
            )
            self.sessions[key] = opened
            self.outdated.discard(key)
            self.catch_up(key)
        return self.sessions[key]

    def catch_up(self, key):
        if wanted := self.sessions[key].wanted_settings():
            self.sessions[key].adopt(self.cases[key[0]].analysis(self.folder, wanted.setup))

    def own(self, key):
        """The consensus can only be worked on once it has been begun."""
        return key if key in self.work or key[1] != CONSENSUS else (key[0], REVIEWERS[0])

    def work_of(self, key):
        shocks = frozenset((EventKind.SHOCK, second) for second in self.cases[key[0]].shocks)
        return self.work.get(key) or Work([Decisions(events=shocks)])

    def stored(self, key):
        case = self.cases[key[0]]
        analysis, path = case.analysis(self.folder), case.path_in(self.folder)
        review = find_review(path, analysis.recording, key[1])
        analysis = case.analysis(self.folder, review.details.setup)
        return episode_of(analysis, review, path)

    def plan(self, key, file):
        review, recording = self.session(key).review, self.session(key).analysis.recording
        found = labels_for(file, recording, self.cases[key[0]].path_in(self.folder))
        return with_marks(plan_import(file, review, recording, found), found, recording)

    def apply(self, key, act, after, kill=None):
        """An edit that is cut short by a kill is there whole, or not at all."""
        work, session = self.work_of(key), self.sessions[key]
        steps = len(session.review.undoable)
        try:
            with killed_after(kill):
                act()
                self.catch_up(key)
            review = session.review
            assert session.save_error is None
        except Killed:
            self.close_all()
            review = self.session(key).review
            if len(review.undoable) == steps:
                return
        if len(review.undoable) > steps:
            work.step(after)
            self.work[key] = work
        else:
            assert not after.differences(
                decisions_in(self.cases[key[0]], review), self.cases[key[0]]
            )

    @initialize(blind=st.booleans(), first=edits, second=edits, stretch=stretches, rhythm=rhythms)
    def begin(self, blind, first, second, stretch, rhythm):
        save_study_settings(self.folder, StudySettings(blind_to_suggestions=blind))
        for who, edit in zip(REVIEWERS, (first, second), strict=True):
            self.edit((0, who), [("label", stretch, rhythm), edit], None)

    @rule(key=keys, some=st.lists(edits, min_size=1, max_size=3), kill=kills)
    def edit(self, key, some, kill):
        key = self.own(key)
        for name, *arguments in some:
            with self.account(key[1]), contextlib.suppress(EditRefused):
                on_screen = Edits(self.cases[key[0]], self.session(key), self.work_of(key).now)
                self.apply(key, *getattr(on_screen, name)(*arguments), kill)

    @rule(key=keys, steps=st.sampled_from([-1, -2, -4, 1, 3]))
    def undo_or_redo(self, key, steps):
        key = self.own(key)
        with self.account(key[1]):
            work, session, by = self.work_of(key), self.session(key), -1 if steps < 0 else 1
            for _ in range(abs(steps)):
                if not 0 <= work.at + by < len(work.states):
                    with pytest.raises(EditRefused):
                        session.undo() if by < 0 else session.redo()
                    return
                session.undo() if by < 0 else session.redo()
                work.at += by
                self.catch_up(key)

    @rule()
    def get_killed(self):
        self.close_all()  # which saves nothing

    def open_all(self, index):
        for key in [key for key in self.work if key[0] == index]:
            with self.account(key[1]):
                self.session(key)
        self.close_all()

    @rule(index=cases)
    def rename_case(self, index):
        if any(key[0] == index for key in self.outdated):
            self.open_all(index)  # a review cannot follow a new name and a new ECG at once
        self.close_all()
        case = self.cases[index]
        old, case.name = case.path_in(self.folder), f"case {next(self.numbers)}"
        old.rename(case.path_in(self.folder))

    @rule(copy=st.booleans(), key=keys, edit=st.none() | edits)
    def move_study(self, copy, key, edit):
        """A rename can catch a reviewer at work, who makes one more edit."""
        key, new = self.own(key), self.root / f"study {next(self.numbers)}"
        with self.account(key[1]):
            self.session(key)
            if copy:
                shutil.copytree(self.folder, new)
            else:
                self.folder.rename(new)
            old, self.folder = self.folder, new
            if edit and not copy:
                self.edit(key, [edit], None)
                assert not old.exists()
            self.close_all()
            self.session(key)

    @rule(key=keys, edit=edits, mark=st.sampled_from([" (1)", "-LAPTOP"]), older_wins=st.booleans())
    def get_a_conflict_copy(self, key, edit, mark, older_wins):
        """A sync service keeps the last two saves, under either name."""
        if (key := self.own(key)) in self.work:
            with self.account(key[1]):
                file = self.session(key).file
            earlier = file.read_bytes()
            self.edit(key, [edit], None)
            self.close_all()
            copy = file.with_stem(f"{file.stem}{mark} {next(self.numbers)}")
            copy.write_bytes(file.read_bytes() if older_wins else earlier)
            if older_wins:
                file.write_bytes(earlier)

    @rule(key=keys, there=st.lists(edits, min_size=1, max_size=3), stretch=stretches, kill=kills)
    def work_on_two_computers(self, key, there, stretch, kill):
        """The edits made on one end in a conflict copy, whose import joins them to the rest."""
        if (key := self.own(key)) not in self.work:
            return
        case, before = self.cases[key[0]], deepcopy(self.work[key])
        with self.account(key[1]):
            self.session(key).save()
            file = self.session(key).file
            earlier = file.read_bytes()
            self.edit(key, there, None)
            self.close_all()
            theirs, content = self.work[key].now, file.read_bytes()
            file.write_bytes(earlier)
            self.work[key] = deepcopy(before)
            note = (stretch[0], f"here {next(self.numbers)}")
            session, span = self.session(key), case.span(stretch[0], stretch[0] + 1)
            after = replace(before.now, notes=before.now.notes | {note})
            self.apply(key, lambda: session.add_note(span, note[1]), after)
            other = file.with_stem(f"{file.stem}-LAPTOP {next(self.numbers)}")
            other.write_bytes(content)
            if replace(theirs, in_bulk=before.now.in_bulk) != before.now:
                assert other.name in " ".join(self.stored(key).cautions(session.timeline))
            after = replace(theirs, notes=theirs.notes | {note})
            plan = self.plan(key, other)
            assert not plan.contested_s
            self.apply(
                key,
                lambda: session.import_labels(plan.timeline, plan.details, plan.source),
                after,
                kill,
            )

    @rule(
        index=cases,
        moved_s=st.sampled_from([0.5, 7.24, 60]),
        longer=st.booleans(),
        gain=st.booleans(),
    )
    def export_the_case_again(self, index, moved_s, longer, gain):
        self.open_all(index)
        case = self.cases[index]
        case.start_s = round(case.start_s + moved_s, 2)
        case.seconds = min(case.seconds + 4 * longer, LONGEST_S)
        case.gain = 3 - case.gain if gain else case.gain
        case.write(self.folder)
        self.outdated |= {key for key in self.work if key[0] == index}

    @rule(index=cases, second=st.sampled_from(LATER_SHOCKS))
    def get_a_new_shock(self, index, second):
        if second not in (case := self.cases[index]).shocks:
            self.close_all()
            case.shocks += (second,)
            for key in (key for key in self.work if key[0] == index):
                self.work[key].shock_arrives(second)

    @rule(
        key=keys, kind=st.sampled_from(["csv", "csv", "json", "wfdb", "edf"]), kill=kills, to=keys
    )
    def export(self, key, kind, kill, to):
        """Everyone exports into one folder, under the same names."""
        if (key := self.own(key)) not in self.work:
            return
        case, now = self.cases[key[0]], self.work[key].now
        # An export of a signal is never replaced by that of a changed one.
        out = self.root / (f"exports at {case.start_s}" if kind in ("wfdb", "edf") else "exports")
        out.mkdir(exist_ok=True)
        with self.account(key[1]), contextlib.suppress(Killed):
            self.session(key)
            episode, earlier = self.stored(key), reviewed_in(out, case, kind)
            with killed_after(kill):
                files = export_episode(episode, kind, out).files
            assert earlier <= reviewed_in(out, case, kind)
            assert labels_in(case, read_labels(files[-1])) == now.labels
            sent = Path(tempfile.mkdtemp(dir=self.root))
            file = Path([shutil.copy(file, sent) for file in files][-1])
            self.exports.append((key[0], replace(case), file, now))
        if to != key:
            self.import_labels(to, 0, None)

    @rule(key=keys, pick=picks, kill=kills)
    def import_labels(self, key, pick, kill):
        if not self.exports:
            return
        key = self.own(key)
        index, then, file, theirs = self.exports[~pick % len(self.exports)]
        case, now = self.cases[key[0]], self.work_of(key).now
        with self.account(key[1]):
            session = self.session(key)
            try:
                plan = self.plan(key, file)
            except FileError:
                assert index != key[0]
                return
            if index != key[0]:  # it has been renamed since, so the reviewer is asked, and cancels
                assert then.name != self.cases[index].name
                assert then.name in plan.warnings[0]
                return
            covered = frozenset(range(then.seconds))
            series = (now.series - covered) | (theirs.series & covered)
            after = replace(now.labelled(theirs.labels), series=series)
            if file.suffix != ".csv":
                planned = msgspec.structs.replace(session.review, details=plan.details)
                after = with_their_marks(after, theirs, decisions_in(case, planned).events, case)
            self.apply(
                key,
                lambda: session.import_labels(plan.timeline, plan.details, plan.source),
                after,
                kill,
            )

    @rule(index=cases)
    def reconcile(self, index):
        key, sources = (index, CONSENSUS), [(index, who) for who in REVIEWERS]
        if key in self.work or not all(source in self.work for source in sources):
            return
        self.open_all(index)
        case, (one, other) = self.cases[index], (self.work[source].now for source in sources)
        analysis, path = case.analysis(self.folder), case.path_in(self.folder)
        with self.account(CONSENSUS):
            reviews = reviews_to_reconcile(analysis, path, "Cy")
            session = self.sessions[key] = open_consensus(analysis, path, *reviews, "Cy")
            session.save()
            self.catch_up(key)
        seen, disputes = decisions_in(case, session.review), session.review.details.disputes
        disputed_series = case.seconds_in(*(d.span for d in disputes if d.kind is None))
        stances = [stance.event for d in disputes for stance in d.stances if stance.event]
        disputed_events = {(event.kind, case.second(event.time_s)) for event in stances}
        assert disputed_series == one.series ^ other.series
        assert one.events & other.events <= seen.events <= one.events | other.events
        for kind, second in one.events ^ other.events:
            kept = {at for its_kind, at in seen.events if its_kind is kind}
            assert (kind, second) in disputed_events or near(second) & kept
        assert seen.breaths <= one.breaths | other.breaths
        for side, by in enumerate((one, other)):
            held = {case.second(s - 0.5) for d in disputes for s in d.stances[side].breaths_s}
            assert all(second in held or near(second) & seen.breaths for second in by.breaths)
        agreed = dict(one.labels.items() & other.labels.items())
        notes = {
            (s, f"{who}: {text}")
            for who, by in zip(REVIEWERS, (one, other), strict=True)
            for s, text in by.notes
        }
        series = (one.series & other.series) | (seen.series & disputed_series)
        in_bulk = (one.in_bulk | other.in_bulk).intersection(agreed)
        begun = replace(seen, labels=agreed, series=series, notes=frozenset(notes), in_bulk=in_bulk)
        self.work[key] = Work([begun])

    @invariant()
    def each_decision_is_there_and_no_other(self):
        for key, work in self.work.items():
            case = self.cases[key[0]]
            with self.account("statistician"):
                if key in self.outdated:
                    with pytest.raises(RecordingChanged):
                        self.stored(key)
                    continue
                reviews = [self.stored(key).review]
            if key in self.sessions:
                reviews.append(self.sessions[key].review)
            for review in reviews:
                assert not work.now.differences(decisions_in(case, review), case), key
                # Nothing is ever on screen here, and only decided time has a basis.
                assert not spans_with(review.labels, Basis.SEEN, Basis.INFERRED, Basis.UNKNOWN)
                assert all(piece.decided == bool(piece.basis) for piece in review.labels)


SmallStudy.TestCase.settings = settings(
    max_examples=int(os.environ.get("RESUS_STUDY_RUNS", "15")),
    stateful_step_count=40,
    phases=[Phase.generate],  # shrinking a failure would take minutes
    suppress_health_check=list(HealthCheck),
)
TestSmallStudy = SmallStudy.TestCase


def test_a_consensus_that_was_only_carried_over_has_nothing_to_undo():
    study = SmallStudy()
    try:
        for who in REVIEWERS:
            study.edit((0, who), [("draw_series", (10, 3), True)], None)
        study.reconcile(0)
        study.export_the_case_again(0, 60, longer=True, gain=False)
        with study.account(CONSENSUS):
            assert not study.session((0, CONSENSUS)).review.undoable
    finally:
        study.teardown()
