from sqlalchemy import text

from hibalis.core import reasons
from hibalis.core.readings import Reading
from hibalis.store.review.timeline import recent_readings
from hibalis.store.signal.readings import stored_readings
from tests.support.campus import make_class
from tests.support.stored_scores import store_scores


def test_reasons_are_stored_as_codes_and_derived_for_earlier_rows(system):
    lecture = make_class(system, began_s_ago=10)
    (member,) = lecture.members
    given = (reasons.BANDS_ONLY, reasons.NO_CONTACT.given(sensor="left_ear"))
    store_scores(lecture, member, [Reading(time_s, "neutral", 50).because(*given) for time_s in (1, 2)])
    own = system.value("SELECT id FROM recordings WHERE student_id = :id", id=member.student_id)
    with system.database.begin() as db:
        changes = {1: "reason = 'in other words'", 2: "reason_codes = DEFAULT, reason_parameters = DEFAULT"}
        for time_s, change in changes.items():
            db.execute(text(f"UPDATE readings SET {change} WHERE recording_id = {own} AND time_s = {time_s}"))
        (stored,) = stored_readings(db, own)
        shown = recent_readings(db, lecture.session_id, 120)
    assert [row.reading.reasons for row in stored] == [given, given]
    assert [row.as_reading().reasons for row in shown] == [given, given]
