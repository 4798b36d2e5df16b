import pytest

from hibalis.core.errors import HibalisError
from hibalis.research.studies.catalogue import Options
from hibalis.research.studies.common.activity_roles import meaning_of, roles_of

AGENDA = ["addition", "rest", "silent translation", "video"]


@pytest.mark.parametrize(
    ("activity", "meaning"),
    [
        ("Mental_Arithmetic", "concentrated"),
        ("rest after the task", "rest"),
        ("S2", "drowsy"),
        ("deep sleep", "asleep"),
        ("not drowsy", "unknown"),
        ("interesting", "unknown"),
        ("eyes-open rest", "alert"),
    ],
)
def test_names_are_read_by_whole_words(activity, meaning):
    assert meaning_of(activity) == meaning


def test_the_agenda_s_video_is_for_somnolence_alone():
    roles = roles_of(AGENDA, Options())
    assert roles.concentration == (("rest",), ("addition", "silent translation"))
    assert roles.somnolence == (("addition", "rest", "silent translation"), ("video",))
    assert roles.video_stands_in


def test_the_video_is_waking_time_where_drowsy_spans_are_marked():
    roles = roles_of([*AGENDA, "drowsy"], Options())
    assert roles.somnolence == (tuple(AGENDA), ("drowsy",))
    assert not roles.video_stands_in


def test_sleep_that_was_not_asked_for_is_never_waking_time():
    assert roles_of(["S1", "S2", "S3", "W"], Options(drowsy=("s1",))).somnolence == (("W",), ("S1",))


def test_options_name_any_activity_that_there_is():
    assert roles_of(["a", "b"], Options(concentrated=("A",))).concentration == (("b",), ("a",))
    with pytest.raises(HibalisError, match="no activity 'c'; there are: a, b"):
        roles_of(["a", "b"], Options(drowsy=("c",)))
    with pytest.raises(HibalisError, match="both"):
        roles_of(["a", "b"], Options(drowsy=("a",), concentrated=("a",)))
