"""The dashboard's one sentence: what comes first, and that it doesn't flicker."""

from dataclasses import replace

import pytest

from hibalis.server.live.advice import Advisor, Signs
from hibalis.server.live.session_state import SessionState, Thresholds
from hibalis.server.live.stage import Stage
from hibalis.server.live.tiles import Tile, figures_of
from hibalis.store.lectures.lost import Lost
from hibalis.store.lectures.results import ItemResult, Result


def state(*, lost=0, question=None, markers=()):
    session = {"status": "running", "started_at": 0, "baseline_at": None}
    stage = Stage(place="here", lost_here=Lost(lost, []), question=question)
    return SessionState(
        session, dict.fromkeys(range(60)), list(markers), Thresholds(0, 0, 1), None, {}, stage=stage
    )


def signs(drowsy=0):
    tiles = [Tile(n, "drowsy" if n < drowsy else "neutral", 50, 50) for n in range(60)]
    return Signs(figures_of(tiles, []), is_declining=False, without_baseline=0)


def test_what_students_say_comes_before_drowsiness_which_offers_a_break():
    advisor = Advisor()
    for second in range(2400, 2430):
        advice = advisor.advise(state(), signs(drowsy=15), second)
    assert (advice.text, advice.action) == (
        "The room is getting drowsy, and it is 40 minutes since a pause.",
        "break",
    )
    assert advisor.advise(state(lost=11), signs(drowsy=15), 2430).text == "11 say they are lost just now."

    pause = [{"at": 2431, "kind": "break"}]
    assert advisor.advise(state(markers=pause), signs(), 2500).action == "end_break"
    resumed = state(markers=[*pause, {"at": 2700, "kind": "topic"}])
    assert [advisor.advise(resumed, signs(), at).code for at in (2701, 5700)] == ["carry_on", "break_due"]


def test_counts_that_hover_at_a_threshold_change_nothing():
    advisor = Advisor()
    assert {advisor.advise(state(), signs(11 + at // 5 % 2), at).code for at in range(300)} == {"carry_on"}
    assert {advisor.advise(state(lost=6 - at % 2), signs(), at).code for at in range(300, 320)} == {"lost"}


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        ([9, 0, 0], "Everyone got it right."),
        ([8, 1, 1], "80% answered right."),
        ([4, 5, 1], "40% answered right, so explain it again. The most common answer was B."),
    ],
)
def test_a_result_is_put_into_words(counts, words):
    item = ItemResult("Why?", ("a", "b", "c"), counts, None)
    result = Result(1, "question", 0, None, False, False, answers=sum(counts), right=0, items=[item])
    advice = Advisor().advise(state(question=result), signs(), 60)
    assert (advice.text, advice.action) == (words, "reveal")
    assert (
        Advisor().advise(state(question=replace(result, is_revealed=True)), signs(), 60).action == "put_away"
    )
