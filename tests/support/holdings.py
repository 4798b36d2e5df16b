"""A row in every table that holds a student's data, and how to find it again."""

from hibalis.core import readings
from hibalis.core.bus.connection import Results
from hibalis.store import audit, credentials, models
from hibalis.store.signal.readings import method_id, store_results

_RECORDINGS = "(SELECT id FROM recordings WHERE student_id = :student)"
_DERIVED = {
    "students": "id = :student AND parameters != '{}'",
    "courses": "id = :course AND weights != '{}'",
    "jobs": ":student = ANY(student_ids)",
    "methods": "parameters @> jsonb_build_object('tuned', CAST(:student AS int))",
    "unnamed_steps": "session_id = :session",
    "check_ins": "session_id = :session",
    "analyses": "session_id = :session",
}


def rows_of(lecture, table):
    """How many hold data of the lecture's first student."""
    if table in _DERIVED:
        where = _DERIVED[table]
    elif "student_id" in models.Base.metadata.tables[table].c:
        where = "student_id = :student"
    else:
        where = f"recording_id IN {_RECORDINGS}"
    ids = {
        "student": lecture.members[0].student_id,
        "course": lecture.course_id,
        "session": lecture.session_id,
    }
    return lecture.system.value(f"SELECT count(*) FROM {table} WHERE {where}", **ids)


def fill_every_table(lecture):
    student_id, at = lecture.members[0].student_id, models.now()
    own, tuned = {"session_id": lecture.session_id, "student_id": student_id}, {"tuned": student_id}
    method = readings.Method("test", tuned | {"other": 1})
    with lecture.system.database.begin() as db:
        db.get_one(models.Student, student_id).parameters = tuned
        audit.record(db, None, "tuned", student_id=student_id, detail="tuned")
        db.get_one(models.Course, lecture.course_id).weights = {
            "weight_eeg": 2,
            "weight_heart": 0,
            "weight_alpha": 0,
        }
        db.get_one(models.Course, lecture.course_id).free_seating = True
        credentials.issue(db, "student_cookie", student_id=student_id)
        recording = models.Recording(**own, started_at=at, channels=[])
        asked = models.CheckIn(session_id=lecture.session_id, kind="mind")
        analysis = models.Analysis(session_id=lecture.session_id, method_id=method_id(db, method))
        db.add_all([recording, asked, analysis])
        db.flush()
        reading = readings.Reading(1, "neutral", 50, 10)
        store_results(db, [(recording.id, Results(student_id, method, [reading], [at.timestamp()]))])
        later = {
            "time_s": 1,
            "state": "neutral",
            "calibrated": True,
            "reason": "",
            "faults": {},
            "details": {},
        }
        block = {"channel_group": 0, "position": 0, "sample_count": 0, "drift_s": 0, "samples": b""}
        used = {"student_ids": [student_id], "session_ids": [lecture.session_id]}
        db.add_all(
            [
                models.LaterReading(
                    recording_id=recording.id,
                    analysis_id=analysis.id,
                    method_id=analysis.method_id,
                    at=at,
                    **later,
                ),
                models.RawBlock(recording_id=recording.id, **block),
                models.BaselineRow(**own, device_kind="test", recorded_at=at, features={}),
                models.Rating(check_in_id=asked.id, student_id=student_id, item="mind", level=1),
                models.UnnamedStep(session_id=lecture.session_id, step=0, figures={}),
                models.Claim(**own, device_id=lecture.members[0].device_id, status="held"),
                models.JoinRequest(**own, name="", digest=str(student_id)),
                models.Device(**own, name=f"Own sensor {student_id}", kind="own"),
                models.Covariate(student_id=student_id, course_id=lecture.course_id, name="Quiz", value=7),
                models.LostPress(**own, place="from 0", text="Why?"),
                models.Nudge(**own, text="Awake?"),
                models.Marker(**own, at=at, kind="note"),
                models.Job(kind="analysis", title="", request={"parameters": tuned}, status="done", **used),
            ]
        )
