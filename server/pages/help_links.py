"""Says which part of the manual each page's Help button opens."""

import re

HELP_BY_PATH = {
    r"/sessions/\d+/review": "lecturers/review.md",
    r"/sessions/": "lecturers/dashboard.md",
    r"/courses/\d+/slides": "lecturers/slides.md",
    r"/courses/\d+/settings": "lecturers/dashboard.md#alerts",
    r"/courses/": "lecturers/review.md#the-term",
    r"/(me|claim|join)(/|$)": "students/guide.md",
    r"/research": "researchers/guide.md",
    r"/admin/courses/\d+": "admins/records.md#a-course-with-a-class-list",
    r"/admin/students": "admins/records.md#student-numbers",
    r"/admin/(devices|labels)": "admins/records.md#devices",
    r"/admin/accounts": "admins/records.md#accounts",
    r"/admin/lms": "admins/lms.md",
    r"/admin/status": "operators/running.md#watching-it",
    r"/admin/(settings|audit)": "admins/privacy.md",
    r"/(admin|setup)/": "admins/guide.md",
    r"/account": "admins/sign-in.md",
    r"/$": "lecturers/guide.md",
    r"": "index.md",
}
"""The first pattern that matches the start of a page's path decides."""


def help_for(path: str) -> str:
    return next(address for pattern, address in HELP_BY_PATH.items() if re.match(pattern, path))
