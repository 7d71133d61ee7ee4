"""What to tell the reviewer in each step: its keys, and in the demo how it is meant."""

from engine.review.guidance.cards import Card, Topic
from engine.review.guidance.flow import Flow, Step
from engine.review.guidance.pauses import Pauses
from engine.review.session import ReviewSession
from engine.simulation.arrest import FINE_VF_S, SHAKEN

WHAT_ENTER_DOES = {
    Step.PAUSES: "Confirm page",
    Step.TRANSITIONS: "Confirm card",
    Step.TIMELINE: "Accept",
}
_FINE_VF_HINT_S = 60.0


def step_keys(flow: Flow, session: ReviewSession) -> list[str]:
    """Empty in the timeline, which has hints of its own."""
    if flow.step is Step.TIMELINE or not session.editable:
        return []
    if flow.step is Step.TRANSITIONS:
        return ["Enter confirms", "← → edge", "↑ ↓ side", "1–6 relabel it", "M nothing changed"]
    if session.review.blind:
        return [
            "1–6 this rhythm from here on",
            "Arrows select",
            "Enter confirms the page",
        ]
    return [
        "Enter confirms the page",
        "Arrows select",
        "1–6 relabel",
        "N next doubt",
        "H circulation",
    ]


def demo_hint(flow: Flow, session: ReviewSession) -> str:
    if not session.editable:
        return ""
    if flow.step is Step.PAUSES:
        return _page_hint(flow.pauses)
    if flow.step is Step.TRANSITIONS and (card := flow.transitions.card):
        return _card_hint(card)
    if session.review.summary.reviewed_share == 1:
        return "The timeline shows the result. Ctrl+Enter signs off, and offers a blind check."
    return "Alt+1 goes back to the strips, and Alt+2 to the cards."


def _page_hint(pauses: Pauses) -> str:
    shown = [strip.span for strip in pauses.shown]
    if any(span.overlap_s(SHAKEN) for span in shown):
        return (
            "From 05:30 to 05:50 the patient is shaken, which buries the complexes and looks like"
            " VF: select that strip and press 2 for PEA. Then Enter confirms the page."
        )
    if any(0 < span.end_s - FINE_VF_S < _FINE_VF_HINT_S for span in shown):
        return (
            "Fine VF comes back under compressions at 03:40: if a strip misses it, select it"
            " and press 4. Then Enter confirms the page."
        )
    if pauses.page.start == 0:
        return "Read each strip against its label. If all are right, Enter confirms the page."
    return "Time between two confirmed strips is filled in where the suggestions are sure."


def _card_hint(card: Card) -> str:
    if card.span.start_s < FINE_VF_S < card.span.end_s:
        return (
            "The fine VF begins at 03:40. Select its side with ↑ and ↓, and move the blue edge"
            " there with ← and →. Then Enter confirms the card."
        )
    if card.focus.overlap_s(SHAKEN):
        if Topic.SHOCK in card.topics:
            return "What looks like VF from 05:30 is PEA: click each part, press 2. Then Enter."
        return "This is PEA throughout, under shaking. M says that nothing changed; then Enter."
    if Topic.SHOCK in card.topics:
        return "Every shock has a card. Check the rhythm before and after it, and press Enter."
    if Topic.CHANGE in card.topics:
        return (
            "Find where the rhythm changes, and move the edge there with ← and →, or drag it."
            " If nothing changed, press M. A rise in CO₂ speaks for a pulse."
        )
    return "The annotator is unsure here. Drag over what is wrong, and press its digit."
