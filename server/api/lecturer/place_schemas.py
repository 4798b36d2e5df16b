"""The shapes in which a review gives its slides, and the minutes that had none."""

from collections.abc import Sequence

from pydantic import Field

from ....store.disclosure.small_groups import Withheld
from ....store.lectures.lost import Line
from ....store.lectures.results import Result
from ....store.review.parts import PlainVerdict
from ....store.review.places import overlap_s
from ....store.review.responses import Responses
from ....store.review.slide_runs import SlideRun
from ...http.schemas import Output


class AskedOut(Output):
    id: int
    text: str
    choices: list[str]
    right: int | None
    answers: int | None = Field(description="Null if fewer than five answered.")
    counts: list[int] | None = Field(description="One for each choice; null where `withheld` says why.")
    withheld: Withheld | None


class PlaceOut(Output):
    """A slide or, where none was shown, five minutes of one section."""

    section: str
    minute: int = Field(description="When the lecture first came here, from the session's start.")
    seconds: float = Field(description="All of its time, however often the lecture came back to it.")
    spans: list[tuple[float, float]] = Field(description="The start and end of each time that it did.")
    lost: int
    lines: list[Line]
    hidden_line_ids: list[int] = Field(description="Lines that were hidden, and can be shown again.")
    questions: list[AskedOut]


class SlideOut(PlaceOut):
    deck_id: int
    number: int
    title: str
    sensors: PlainVerdict = Field(
        description="The verdict on the run of slides in which it was shown longest."
    )


class SlideRunOut(Output):
    """Consecutive slides that were shown for three minutes or more, compared with the session's other runs."""

    start: float
    end: float
    slides: list[int]
    verdict: PlainVerdict


def _asked_out(result: Result) -> AskedOut:
    (item,) = result.items
    answers = None if item.withheld == "too_few" else result.answers
    return AskedOut(**vars(item), id=result.id, right=result.right, answers=answers)


def place_out(responses: Responses) -> PlaceOut:
    place = responses.place
    return PlaceOut(
        section=place.section,
        minute=place.minute,
        seconds=round(place.seconds, 1),
        spans=list(place.spans),
        lost=responses.lost,
        lines=responses.lines,
        hidden_line_ids=responses.hidden_line_ids,
        questions=[_asked_out(result) for result in responses.questions],
    )


def slides_out(all_responses: Sequence[Responses], runs: Sequence[SlideRun]) -> list[SlideOut]:
    slides = []
    for responses in all_responses:
        place = responses.place
        if place.slide is None:
            continue
        own = [(overlap_s(place.spans, [(run.start, run.end)]), run) for run in runs if place in run.places]
        slides.append(
            SlideOut(
                **dict(place_out(responses)),
                deck_id=place.slide.deck_id,
                number=place.slide.number,
                title=place.slide.title,
                sensors=max(own, key=lambda pair: pair[0])[1].verdict if own else "unknown",
            )
        )
    return slides


def run_out(run: SlideRun) -> SlideRunOut:
    numbers = [place.slide.number for place in run.places if place.slide]
    return SlideRunOut(start=run.start, end=run.end, slides=numbers, verdict=run.verdict)
