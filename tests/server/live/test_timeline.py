"""A live timeline is read and sent only where it has changed, and is still the whole one."""

import time

from hibalis.core.readings import Reading
from hibalis.server.live.views import as_json
from hibalis.store.review.live_timeline import timeline_tail
from hibalis.store.review.timeline import class_timeline
from tests.support.campus import make_class
from tests.support.clients import as_student, ok
from tests.support.devices import send_backlog
from tests.support.live import watching_class
from tests.support.signals import simulated
from tests.support.stored_scores import store_scores


def class_with_a_past(system):
    lecture = make_class(system, 3, began_s_ago=600)
    for member in lecture.members[:2]:
        store_scores(lecture, member, [Reading(time_s, "neutral", 50, 10) for time_s in range(5, 500, 10)])
    return lecture


def test_the_past_is_read_again_only_when_its_basis_changes(system):
    lecture = class_with_a_past(system)

    def tail(basis):
        return system.database.transact(timeline_tail, lecture.session_id, time.time() - 30, basis)

    whole = tail(None)
    assert {point.students for point in whole.points} == {2}
    assert tail(whole.basis).points == []
    ok(
        as_student(system, lecture.members[0]).patch(
            f"/student/courses/{lecture.course_id}/consent", json={"named_tile": False}
        )
    )
    assert [point.students for point in tail(whole.basis).points] == [1] * len(whole.points)


def test_a_backlog_reaches_an_open_dashboard_as_a_tail(system):
    lecture, signals = class_with_a_past(system), simulated(40)
    late = lecture.members[0]
    with watching_class(lecture, "live?timeline=tail") as board:
        snapshot = board.next()["timeline"]
        send_backlog(system.url, late.token, signals, age_s=90)
        timeline = list(snapshot)

        def has_caught_up(_):
            if tail := board.latest.pop("timeline_tail", None):
                assert tail["after"] >= snapshot[-1]["at"]
                timeline[:] = [point for point in timeline if point["at"] <= tail["after"]] + tail["points"]
            return len(lecture.readings(late)) == 50 + 40 and timeline == whole_timeline()

        def whole_timeline():
            points = system.database.transact(class_timeline, lecture.session_id)
            return as_json({"points": [point._asdict() for point in points]})["points"]

        board.until(has_caught_up)
    assert len(timeline) > len(snapshot)
    assert board.latest["timeline"] == snapshot
