"""Checks a course's concentration scores against its students' thought probes, and learns weights from them."""
