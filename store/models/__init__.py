"""The tables. A change here needs a revision in migrations/."""

from .base import Base, now
from .campus import OWN, Course, Device, Enrolment, Installation, Room, Seat, seat_label, teaching
from .lectures import CheckIn, LostPress, Marker, Nudge, Rating, Session, Sitting
from .lms import LtiCourse, LtiPlatform
from .oversight import AuditEvent, PendingErasure, SignInFailure
from .people import Account, CampusIdentity, Consent, Credential, Student
from .research import Analysis, Covariate, Job, LaterReading
from .seating import Claim, JoinRequest
from .signal import (
    BaselineRow,
    DetailLayout,
    MethodRow,
    RawBlock,
    ReadingRow,
    Recording,
    Stream,
    Summary,
    UnnamedStep,
)
from .slides import Deck, PreparedQuestion, Slide

__all__ = [
    "OWN",
    "Account",
    "Analysis",
    "AuditEvent",
    "Base",
    "BaselineRow",
    "CampusIdentity",
    "CheckIn",
    "Claim",
    "Consent",
    "Course",
    "Covariate",
    "Credential",
    "Deck",
    "DetailLayout",
    "Device",
    "Enrolment",
    "Installation",
    "Job",
    "JoinRequest",
    "LaterReading",
    "LostPress",
    "LtiCourse",
    "LtiPlatform",
    "Marker",
    "MethodRow",
    "Nudge",
    "PendingErasure",
    "PreparedQuestion",
    "Rating",
    "RawBlock",
    "ReadingRow",
    "Recording",
    "Room",
    "Seat",
    "Session",
    "SignInFailure",
    "Sitting",
    "Slide",
    "Stream",
    "Student",
    "Summary",
    "UnnamedStep",
    "now",
    "seat_label",
    "teaching",
]
