"""An ended lecture with slides, presses, answers and scores, at chosen times."""

from datetime import timedelta

import numpy as np
from sqlalchemy import select

from hibalis.core.readings import Reading
from hibalis.store.lectures.lost import slide_place
from hibalis.store.lectures.sessions import end_session
from hibalis.store.models import CheckIn, LostPress, Marker, Rating, Session, Slide
from tests.support.campus import make_class
from tests.support.slides import make_deck
from tests.support.stored_scores import store_scores

LENGTH_S = 2400
TURNS = {0: 1, 300: 2, 400: 3, 500: 2, 600: 4, 900: 5, 1200: 6, 1320: 7, 1560: 8, 1900: 9, 2150: 10}
LINE = "Why is the <b>second</b> sum zero?"


def taught_lecture(system, **deck_fields):
    """Eight students have no named tile, and their effort falls on slides 6 and 7.

    Six are lost on slide 2, and one is right on slide 4. The first student is lost, wrong, and drowsy on slide 9.
    """
    lecture = make_class(system, 8, began_s_ago=LENGTH_S, purposes=["recording"])
    deck_id, members = make_deck(lecture, 11, **deck_fields), lecture.members
    with system.database.begin() as db:
        session = db.get_one(Session, lecture.session_id)
        slides = {slide.number: slide for slide in db.scalars(select(Slide).filter_by(deck_id=deck_id))}

        def on(number, after_s):
            at = session.started_at + timedelta(seconds=after_s)
            return {"session_id": session.id, "slide": slides[number], "at": at}

        db.add_all(Marker(**on(number, after_s), kind="slide") for after_s, number in TURNS.items())
        for member, text in zip(members, [LINE, "Too fast", "", "", "", ""], strict=False):
            db.add(
                LostPress(**on(2, 350), student_id=member.student_id, place=slide_place(slides[2]), text=text)
            )
        asked = CheckIn(
            **on(4, 700), kind="question", text="Which?", choices=["This", "That", "Neither"], right=0
        )
        db.add(asked)
        db.flush()
        for member, level in zip(members, [2, 2, 2, 2, 2, 3, 3, 1], strict=True):
            db.add(Rating(check_in_id=asked.id, student_id=member.student_id, item="choice", level=level))
    random = np.random.default_rng(0)
    for member in members:
        seconds = sorted({*range(5, LENGTH_S, 10), *(range(2000, 2040) if member is members[0] else ())})
        level, dozes = random.normal(60, 5), range(2000, 2040) if member is members[0] else ()
        readings = [
            Reading(
                t,
                "drowsy" if t in dozes else "neutral",
                level + random.normal(0, 4) - 25 * (1200 <= t < 1560),
                20,
            )
            for t in seconds
        ]
        store_scores(lecture, member, readings)
    with system.database.begin() as db:
        end_session(db, db.get_one(Session, lecture.session_id))
    return lecture
