"""The catalogues: that they are complete, how one is chosen, and what a consent keeps of it."""

import re

import pytest
from sqlalchemy import select

from hibalis.core import reasons
from hibalis.core.errors import HibalisError
from hibalis.core.languages import Message
from hibalis.frontend import LANGUAGES, STATIC
from hibalis.server.languages import load_catalogues, wished_languages
from hibalis.store.campus.installation import installation
from hibalis.store.consent import MARKS_WORDS, has_marks_consent
from hibalis.store.privacy.wording import how_long
from tests.support import messages
from tests.support.campus import make_class
from tests.support.clients import as_student, ok

NEVER_SHOWN_TO_A_STUDENT = {
    # The product's name, and the staff's part of shared files.
    "base.html": {
        "· Hibalis",
        "Hibalis",
        "Main",
        "See the demo as",
        "Demo:",
        "Demo",
        "The demo is still working out its past weeks' sensor data. Reload in a few minutes.",
    },
    "class_figures.js": {"Of "},
    "forms.js": {'${losses.join(" ")}', "Save and delete", "notice bad"},
    "shown_once.js": {"Leave"},
    "words.js": {
        "Effort",
        "Off",
        "Switched off by your admin",
        "Wait",
        "Sensor",
        "Drowsy?",
        "Unsure",
        "${reasonWords(tile)}",
    },
    # The wire protocol's words, and the names of channels and devices.
    "advice.js": {"the sensor"},
    "heart_rate.js": {"Heart rate"},
    "muse.js": {"Acc "},
    "sensor.js": {"Polar", "Sensor"},
    "uplink.js": {"the server"},
}
"""By file: how the texts begin that may stay unmarked."""


@pytest.mark.parametrize("language", [file.stem for file in LANGUAGES.glob("*.po")])
def test_every_message_is_translated_and_none_is_left_over(language):
    used = {each.id[0] if each.pluralizable else each.id for each in messages.source_catalog() if each.id}
    assert set(load_catalogues(None)[language].forms) == used, (
        "run scripts/translations, and fill in the gaps"
    )


def test_no_text_is_left_unmarked():
    found = [(file, messages.unmarked_in_template(file.read_text())) for file in messages.templates()]
    found += [(file, messages.unmarked_in_script(file.read_text())) for file in messages.scripts()]
    unmarked = [
        (file.name, text)
        for file, texts in found
        for text in texts
        if not text.startswith(tuple(NEVER_SHOWN_TO_A_STUDENT.get(file.name, ())))
    ]
    assert unmarked + messages.unmarked_in_python() == []


def test_unmarked_text_is_noticed():
    page = '<p title="A hint">{{ _("Marked") }} Plain</p>'
    assert messages.unmarked_in_template(page) == ["A hint", "Plain"]
    script = 'toast(gettext("Marked")); // "A comment"\n$("#id").append("Plain", `${n} are lost here`);'
    assert messages.unmarked_in_script(script) == ["Plain", "${n} are lost here"]


def test_every_reason_has_a_sentence_for_students():
    codes = {each.code for each in vars(reasons).values() if isinstance(each, reasons.Reason)}
    assert codes <= set(
        re.findall(r"^  (\w+):", (STATIC / "js/student/reasons.js").read_text(), re.MULTILINE)
    )


@pytest.mark.parametrize(
    ("header", "wished"),
    [
        ("en;q=0.5, de-AT", ["de-at", "de", "en", "en"]),
        ("ja;q=0, de;q=x, *, ;;", []),
        ("", []),
    ],
)
def test_the_browsers_languages_are_taken_by_weight(header, wished):
    assert wished_languages(header) == wished


def test_an_institution_replaces_one_message_and_adds_a_language(tmp_path):
    (tmp_path / "de.po").write_text('msgid "Send"\nmsgstr "Abschicken"\n\nmsgid "Close"\nmsgstr ""\n')
    days = ("{count} dzień", "{count} dni", "{count} dób")
    forms = "".join(f'msgstr[{index}] "{form}"\n' for index, form in enumerate(days))
    (tmp_path / "pl.po").write_text(f'msgid "{{count}} day"\nmsgid_plural "{{count}} days"\n{forms}', "utf-8")
    german, polish = (load_catalogues(tmp_path)[language] for language in ("de", "pl"))
    assert [german.gettext(words) for words in ("Send", "Close")] == ["Abschicken", "Schließen"]
    assert german.gettext(Message("Slide {number}", number="{3}")) == "Folie {3}"
    assert [polish.ngettext("{count} day", "{count} days", n) for n in (1, 22, 25)] == [
        "1 dzień",
        "22 dni",
        "25 dób",
    ]
    assert (polish.name, polish.gettext("Send")) == ("polski", "Send")


@pytest.mark.parametrize(
    "translation", ["Folie", "Folie {nummer}", "Folie {number} {", "{number} {number.real}"]
)
def test_a_translation_that_breaks_a_placeholder_is_refused(tmp_path, translation):
    (tmp_path / "de.po").write_text(f'msgid "Slide {{number}}"\nmsgstr "{translation}"\n')
    with pytest.raises(HibalisError, match=r"de\.po.*Slide \{number\}"):
        load_catalogues(tmp_path)


@pytest.mark.parametrize("language", ["en", "de", "ja"])
def test_a_consent_keeps_its_language_and_marks_count_only_under_words_that_mention_them(system, language):
    lecture, catalogue = make_class(system, purposes=()), load_catalogues(None)[language]
    (member,) = lecture.members
    student, headers = as_student(system, member), {"accept-language": language}
    (course,) = ok(student.get("/student/courses", headers=headers))
    address = f"/student/courses/{lecture.course_id}/consent?wording_digest={course['wording_digest']}"

    def marks_count():
        with system.database.begin() as db:
            return db.scalar(select(has_marks_consent(member.student_id, lecture.course_id)))

    other = {"accept-language": "ja" if language == "de" else "de"}
    refused = student.patch(address, json={"research": True}, headers=other)
    assert refused.status_code == 409, "those were not the words shown"
    assert "wording" not in refused.json()["detail"]
    research = ok(student.patch(address, json={"research": True}, headers=headers))["consents"]["research"]
    assert (research["agreed"]["language"], research["is_asked_again"]) == (language, False)
    assert research["agreed"]["wording"] == course["consents"]["research"]["wording"]
    with system.database.begin() as db:
        assert how_long(installation(db), catalogue) in research["agreed"]["wording"]
    assert marks_count()

    silent = "UPDATE consents SET wording = replace(wording, :marks, '') WHERE student_id = :id"
    system.sql(silent, marks=catalogue.gettext(MARKS_WORDS), id=member.student_id)
    assert not marks_count()
    assert ok(student.get("/student/courses"))[0]["consents"]["research"]["is_asked_again"]
