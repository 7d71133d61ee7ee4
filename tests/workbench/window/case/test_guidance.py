from engine.review.document import Action
from engine.review.storage.codec import load_review
from engine.review.storage.study_settings import StudySettings, save_study_settings
from tests.workbench.window.cases import known_analysis


def test_n_walks_the_doubtful_stretches_first_and_says_why(user):
    user.press("N")
    assert user.selection == (10, 30)
    assert "low confidence" in user.window.page.selection_bar.advice.text
    user.press("N")
    assert user.selection == (50, 70)
    user.press("Shift+N")
    assert user.selection == (10, 30)


def test_n_comes_round_to_what_was_skipped(user):
    seen = []
    for _ in range(7):
        user.press("N")
        seen.append(user.selection)
    assert len(set(seen[:6])) == 6
    assert seen[6] == seen[0]


def test_enter_keeps_to_the_queue_and_shift_n_returns_to_what_was_decided(user):
    user.press("N", "Return")
    assert user.selection == (50, 70)
    user.press("Shift+N")
    assert user.selection == (10, 30)


def test_a_correction_offers_its_look_alike_and_one_undo_takes_it_back(user):
    user.press("Return", "4")
    user.wait_until_idle()
    before = user.rows
    assert before[3] == (50, 70, "CPEA", "auto")
    assert "O makes it VF" in user.window.page.selection_bar.advice.text
    user.press("Shift+O")
    assert user.selection == (50, 70)
    user.press("O")
    assert user.rows[3][2] == "CVF"
    user.press("Ctrl+Z")
    assert user.rows == before


def test_an_offer_that_was_dismissed_cannot_be_taken(user):
    user.press("Return", "4")
    user.wait_until_idle()
    user.press("Esc", "O")
    assert user.rows[3][2] == "CPEA"


def test_bulk_acceptance_says_how_much_first(user):
    with user.answering("Accept them"):
        user.press("Ctrl+Shift+A")
    assert "accepts 45 s" in user.told[0]
    assert [row[0] for row in user.rows if row[3] == "accepted"] == [0, 30, 70]
    assert user.session.review.history[-1].action is Action.BULK_ACCEPT


def test_sign_off_shows_what_is_left_and_locks_until_reopened(user):
    user.press("Return")
    with user.answering("Sign off anyway"):
        user.press("Ctrl+Return")
    assert "1 min 50 s is still unreviewed" in user.told[0]
    assert user.window.page.locked.isVisible()
    user.press("1")
    assert user.rows[1][2] == "CPEA"
    assert "signed off" in user.remark
    user.press("Ctrl+R", "1")
    assert user.rows[1][2] == "CAS"


def test_a_blind_review_gives_no_suggestion_away(empty, tmp_path):
    save_study_settings(tmp_path, StudySettings(blind_to_suggestions=True))
    empty.show(known_analysis(), tmp_path / "made-up.csv")
    empty.press("V", "X", "Return")
    view, bar = empty.view, empty.window.page.selection_bar
    shown = [lane for lane, _, _ in view.stack.placed() + view.overview.placed()]
    assert not {empty.lanes.automatic, empty.lanes.probabilities, view.overview.doubt} & set(shown)
    assert "PEA" not in bar.summary.text + bar.advice.text
    assert not empty.session.review.history
    empty.press("2")
    assert empty.rows[0] == (0, 10, "PEA", "reviewer")


def test_the_demo_is_reviewed_from_opening_to_sign_off_by_keyboard_alone(empty):
    window = empty.window
    empty.press("Alt+F", "D")
    empty.wait_until_idle()
    empty.focus()
    assert "simulated" in window.windowTitle()
    assert window.page.simulated.isVisible()
    empty.press("N", "X", "Ctrl+Z")
    empty.press("6")
    corrected = empty.selection
    with empty.answering(lambda _: (empty.type("90"), empty.press("Return"))):
        empty.press("Ctrl+Shift+A")
    empty.press("N")
    for _ in empty.case.queue:
        empty.press("Return")
    assert window.status.state.text == "Reviewed 100%  ·  saved"
    with empty.answering(lambda _: empty.press("Return")):
        empty.press("Ctrl+Return")
    review = load_review(empty.session.file)
    assert review.signed_off.who == "ana"
    assert Action.BULK_ACCEPT in {edit.action for edit in review.history}
    assert all(segment.decided for segment in review.timeline)
    assert empty.case.segment_at(corrected[0]).rhythm == "UNCERTAIN"
