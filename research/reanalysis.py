"""Analyses a stored session again, beside its original readings."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import timedelta

from sqlalchemy import insert

from ..analysis.engine.method import check_parameters, detail_layout, method_with
from ..analysis.engine.offline import outputs_for
from ..core.errors import HibalisError
from ..core.readings import Setup
from ..store import audit
from ..store.campus.installation import allowed_measures
from ..store.lectures import baselines
from ..store.models import Account, Analysis, LaterReading, Session
from ..store.signal.detail_layouts import layout_id
from ..store.signal.raw_blocks import load_signals
from ..store.signal.readings import method_id, reading_row
from .marker_rows import marks_for
from .selection import Acquisition, Selection


def setup_for(selection: Selection, acquisition: Acquisition, parameters: Mapping[str, float]) -> Setup:
    """Return the setup that reproduces the live analysis: the recording's first baseline, and each guided
    one.
    """
    baseline = baselines.at_start_of(selection.db, acquisition.recording)
    parameters = _with_course_weights(selection.sessions[acquisition.session], parameters)
    setup = Setup(allowed_measures(selection.db), baseline, parameters)
    return setup.guided_by(_guided_baselines(selection, acquisition))


def _with_course_weights(session: Session, parameters: Mapping[str, float]) -> dict[str, float]:
    """Adds the weights that the session's course has adopted. A parameter that is asked for overrules them."""
    return (session.course.weights if session.course else {}) | dict(parameters)


def _guided_baselines(selection: Selection, acquisition: Acquisition) -> list[list[int]]:
    recording, session = acquisition.recording, selection.sessions[acquisition.session]
    if recording.guided_baselines is not None:
        return recording.guided_baselines
    if session.baseline_at is None:
        return []
    from_s = math.ceil((session.baseline_at - recording.started_at).total_seconds() * acquisition.speed)
    return [[from_s, session.baseline_s]]


def reanalyse(
    selection: Selection, parameters: Mapping[str, float], by: Account | None, report: Callable[[float], None]
) -> int:
    """Analyse the selected session with this version's method, and return the id of the new analysis."""
    check_parameters(parameters)
    selection.require_someone()
    db, (session_id,) = selection.db, selection.sessions
    method = method_with(_with_course_weights(selection.sessions[session_id], parameters))
    analysis = Analysis(session_id=session_id, method_id=method_id(db, method))
    db.add(analysis)
    db.flush()
    stored = 0
    markers = selection.markers()
    for number, acquisition in enumerate(selection.acquisitions):
        report(number / len(selection.acquisitions))
        signals, rows = load_signals(db, acquisition.recording), []
        marks = marks_for(markers, session_id, acquisition.subject, origin_s=acquisition.offset_s)
        key = {
            "analysis_id": analysis.id,
            "recording_id": acquisition.recording.id,
            "method_id": analysis.method_id,
            "layout_id": layout_id(db, detail_layout().text),
        }
        for output in outputs_for(
            replace(signals, marks=marks), setup_for(selection, acquisition, parameters)
        ):
            for reading, drift_s, packed in zip(
                output.readings, output.drifts_s, output.packed_details, strict=True
            ):
                at = acquisition.recording.started_at + timedelta(
                    seconds=(reading.time_s + drift_s) / acquisition.speed
                )
                rows.append(key | {"at": at} | reading_row(reading, packed))
        if rows:
            db.connection().execute(insert(LaterReading), rows)
        stored += len(rows)
    if not stored:
        raise HibalisError("there is no raw signal to analyse; it has expired")
    selection.hold_consents()
    audit.record(db, by, "analysed", session_id=session_id, detail=f"analysis {analysis.id}")
    report(1.0)
    return analysis.id
