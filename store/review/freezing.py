"""Freezes class figures before a student's consent or data changes, so that no review differs by just that
student.
"""

from sqlalchemy import select, text, update

from ..db.connection import Db
from ..disclosure.naming import counts_as_unnamed, may_name
from ..lectures import check_ins
from ..models import LostPress, Session, Summary, now
from ..models.bins import bin_of
from . import timeline
from .overview import freeze_findings, freeze_lost_counts

# Readings reach the database some seconds late. Their bins are created now, so that they keep the naming in
# force when they were taken.
_OPEN_STEPS = text("""
    INSERT INTO summaries (
        session_id, step, student_id, seconds, scored, concentrating, drowsy,
        concentration_sum, concentration_count, somnolence_sum, somnolence_count
    )
    SELECT r.session_id, opened, r.student_id, 0, 0, 0, 0, 0, 0, 0, 0
    FROM recordings r JOIN sittings s ON s.id = r.sitting_id AND s.ended_at IS NULL,
        generate_series(CAST(:step AS int) - 1, CAST(:step AS int)) opened
    WHERE r.student_id = :student_id AND EXISTS (
        SELECT FROM summaries WHERE (session_id, student_id) = (r.session_id, r.student_id) AND step >= :step - 2
    )
    ON CONFLICT DO NOTHING
""")


def freeze_naming(db: Db, student_id: int) -> None:
    """Record in a student's past summaries whether they had a named tile.

    Call it before that consent changes, so that nobody joins or leaves the unnamed group of the past.
    """
    db.execute(_OPEN_STEPS, {"student_id": student_id, "step": bin_of(now().timestamp())})
    so_far = update(Summary).where(
        Summary.student_id == student_id, Summary.named.is_(None), Summary.session_id == Session.id
    )
    db.execute(
        so_far.values(named=may_name(Summary.student_id)), execution_options={"synchronize_session": False}
    )


def freeze_class_figures(db: Db, student_id: int) -> None:
    """Freeze the class figures that a student is part of, before their rows are deleted.

    Only sums over five or more students stay, and the class's counts of "I'm lost".
    """
    among_unnamed = select(Summary.session_id).join(Session).where(Summary.student_id == student_id)
    was_unnamed = counts_as_unnamed(may_name(Summary.student_id))
    unnamed_in = set(db.scalars(among_unnamed.where(was_unnamed).distinct()))
    pressed_in = set(db.scalars(select(LostPress.session_id).filter_by(student_id=student_id)))
    # Oldest first, so that a running session is locked last and briefly.
    for session_id in sorted(unnamed_in | pressed_in):
        session = db.get_one(Session, session_id)
        if session_id in unnamed_in:
            freeze_unnamed(db, session)
        if session_id in pressed_in:
            _lock(db, session)
            freeze_lost_counts(db, session)
    check_ins.freeze_counts(db, student_id)
    _drop_digests(db, student_id)


def freeze_unnamed(db: Db, session: Session) -> None:
    """Freeze what the session's review says about the students without a named tile, for good."""
    _lock(db, session)
    freeze_findings(db, session)
    timeline.freeze_unnamed_bins(db, session)


def _lock(db: Db, session: Session) -> None:
    """Locks the session, or a concurrent freeze could keep findings for parts that this one has changed."""
    db.flush()
    db.refresh(session, ["sealed_steps", "kept_findings"], with_for_update={"key_share": True})


def _drop_digests(db: Db, student_id: int) -> None:
    """Clear the cached reviews that include the student.

    They would be recomputed when next needed, but would hold the student's share until then.
    """
    recorded_in = select(Summary.session_id).filter_by(student_id=student_id)
    db.execute(update(Session).where(Session.id.in_(recorded_in), Session.digest != {}).values(digest={}))
