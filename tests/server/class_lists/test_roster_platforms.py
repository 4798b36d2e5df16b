import json

import pytest

from hibalis.server.class_lists import read_roster
from tests.support.recordings import RECORDINGS

FIELD_INPUTS = RECORDINGS.parent / "field_inputs"
HASH = "ab12" * 10


def enrolled(data):
    rows = read_roster(data).rows
    assert [row.problem for row in rows if row.problem] == []
    return {row.number: row.name for row in rows}


@pytest.mark.parametrize("name", ["canvas", "moodle_de", "moodle_fr", "campus_system"])
def test_field_inputs(name):
    expected = json.loads((FIELD_INPUTS / "expected.json").read_text())["files"][f"roster_{name}.csv"]
    assert enrolled((FIELD_INPUTS / f"roster_{name}.csv").read_bytes()) == expected["right"]["students"]


@pytest.mark.parametrize(
    "text",
    [
        "Nombre,Apellido(s),Número de ID,Dirección de correo\nAna,Ruiz,41,a@example.org",
        "Nome,Cognome,Codice identificativo,Indirizzo email\nAna,Ruiz,41,a@example.org",
        "Nome,Apelido,Número de identificação\nAna,Ruiz,41",
        "Voornaam,Achternaam,ID-nummer\nAna,Ruiz,41",
        "Imię,Nazwisko,Numer ID\nAna,Ruiz,41",
        "Křestní jméno,Příjmení,Identifikační číslo\nAna,Ruiz,41",
        "SPRIDEN_ID,SPRIDEN_LAST_NAME,SPRIDEN_FIRST_NAME\n41,Ruiz,Ana",
        "STUDENT_LAST_NAME;STUDENT_FIRST_NAME;EMPLID\nRuiz;Ana;41",
        "Last Name,First Name,Username,Student ID\nRuiz,Ana,aruiz,41\nDoe_PreviewUser,Jo,jdoe_previewuser,",
        "Last Name,First Name,Username,Student ID\nRuiz,Ana,41,",
        "OrgDefinedId,Username,Last Name,First Name,End-of-Line Indicator\n#41,#aruiz,Ruiz,Ana,#",
        f"Student,ID,SIS User ID,SIS Login ID\nMögliche Punkte,,,\nAna Ruiz,7,41,ar\nProbe,8,,{HASH}",
        "Student,ID,SIS User ID,Section\nPoints Possible,,,\nAna Ruiz,41,,A\nTest Student,8,,A",
        "student,id,sis user id,section\nPoints Possible,,,\nAna Ruiz,7,41,A\nTest Student,8,,A",
        "Name,Student ID,Role\nAna Ruiz,41,Student\nJo Doe,,Teacher\nAl Poe,42,Dropped",
        "Name,Student ID\nAna Ruiz\0\0,41\0",
    ],
)
def test_lists_as_platforms_export_them(text):
    assert enrolled(text.encode()) == {"41": "Ana Ruiz"}


@pytest.mark.parametrize("filler", ["n/a", "NaN", "NULL"])
def test_a_filler_is_no_student_number(filler):
    rows = read_roster(f"Name,Student ID\nAna Ruiz,41\nJo Doe,{filler}".encode()).rows
    assert [row.problem for row in rows] == ["", "There is no number."]


def test_family_names_in_two_columns():
    assert enrolled(b"Studentnummer,Roepnaam,Tussenvoegsel,Achternaam\n1,Jan,van,Dam") == {"1": "Jan van Dam"}
    assert enrolled(b"NIA,Primer apellido,Segundo apellido,Nombre\n1,Ruiz,Gil,Ana") == {"1": "Ana Ruiz Gil"}
