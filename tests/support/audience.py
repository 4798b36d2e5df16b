"""A small part of the `audience` recordings, as a researcher would upload it."""

from tests.support.recordings import RECORDINGS

AUDIENCE = RECORDINGS / "audience"


def audience_upload(*, people, films):
    """Returns the name and content of a manifest and its files, for the first people who saw all these films."""
    header, *lines = (AUDIENCE / "manifest.csv").read_text().splitlines()
    rows = [row for line in lines if (row := line.split(","))[3] <= f"film {films}"]
    everyone = [row[1] for row in rows]
    chosen = [person for person in dict.fromkeys(everyone) if everyone.count(person) == films][:people]
    rows = [row for row in rows if row[1] in chosen]
    manifest = "\n".join([header, *map(",".join, rows)])
    return [
        ("manifest.csv", manifest.encode()),
        *((row[0], (AUDIENCE / row[0]).read_bytes()) for row in rows),
    ]
