"""Lists what registrars call their columns. In each list the better wordings come first."""

import re
import unicodedata


def folded(text: str) -> str:
    """Returns the text without case, accents, spaces and punctuation."""
    plain = unicodedata.normalize("NFKD", text[:100].replace("º", "").replace("№", "no")).casefold()
    plain = plain.replace("ı", "i")
    return "".join(character for character in plain if character.isalnum() or character == "#")


def _ranks(wordings: str) -> dict[str, int]:
    return {folded(wording): rank for rank, wording in enumerate(wordings.split(","))}


_STUDENT_NUMBERS = ",".join(
    f"{owner} {word}"
    for owner in "student matriculation matric registration reg enrolment enrollment admission roll".split()
    for word in ("number", "no", "id", "id number", "id no", "nr", "num", "#", "code")
)
_VAGUE_NUMBERS = "id, number, nummer, numéro, no, nr, n, #, 番号, 编号, 번호, номер"
VAGUE_NUMBERS = _ranks(_VAGUE_NUMBERS)
NUMBERS = _ranks(
    f"""{_STUDENT_NUMBERS}, Matrikelnummer, Matrikelnr, Matr Nr, Mtknr, Matrikel, Schülernummer, 学籍番号,
    学生番号, 学生証番号, 学号, 學號, 학번, Nº étudiant, No étudiant, Numéro étudiant, Numéro d'étudiant,
    Nº d'étudiant, Code étudiant, Matricule, Matrícula, Matricola, Número de matrícula, Nº de matrícula,
    Número de estudiante, Número de aluno, Studentnummer, Studentennummer, Opiskelijanumero, Nr albumu,
    Numer albumu, Nr indeksu, Öğrenci No, Öğrenci Numarası, Номер студента, Номер зачетной книжки,
    الرقم الجامعي, رقم الطالب, MSSV, NIM, Matriculation, Immatrikulationsnummer, Studierendennummer,
    Studierenden-ID, Studenten-ID, Teilnehmer-ID, Legi-Nr, Legi-Nummer, Numéro de l'étudiant, Nº d'inscription,
    Numéro d'inscription, Numéro de matricule, ID étudiant, ID de l'étudiant, Identifiant étudiant, Num étudiant,
    Code Apogée, Cod etu, Code NIP, Numero di matricola, N. matricola, ID studente, ID de estudiante,
    ID del estudiante, ID del alumno, Número de alumno, Nº de alumno, Número de expediente, NIA, NIU,
    Número de estudante, Nº de aluno, Nº de estudante, ID do aluno, Número mecanográfico, Studentnr, Student-ID,
    Studienummer, Studienr, Opiskelijanro, Numer indeksu, Osobní číslo, UČO, Neptun kód, Număr matricol,
    Αριθμός μητρώου, Vpisna številka, JMBAG, OrgDefinedId, Org Defined ID, EMPLID, Banner ID, SPRIDEN_ID, Campus ID,
    University ID, SIS User ID, SIS-Benutzer-ID, ID utilisateur SIS, ID d'utilisateur SIS, ID de usuario SIS,
    ID de usuario del SIS, ID utente SIS, ID do usuário SIS, SIS-gebruikers-ID, SIS ID, ID number, ID no,
    ID-Nummer, Numéro d'identification, Número de ID, Número de identificación, Número de identificação,
    Número ID, Codice identificativo, Numero di identificazione, Identificatienummer, Numer ID,
    Numer identyfikacyjny, Tunnistenumero, Identifikační číslo, Azonosítószám, Număr ID, Αριθμός ID,
    Kimlik numarası, Индивидуальный номер, SID, User ID, Player Identifier,
    出席番号, {_VAGUE_NUMBERS}, Username, Login,
    Benutzername, Anmeldename, Nutzername, Nom d'utilisateur, Nombre de usuario, Nome utente, Nome de usuário,
    Nome de utilizador, Gebruikersnaam, Användarnamn, Brukernavn, Brugernavn, Nazwa użytkownika"""
)
NAMES = _ranks(
    """Student name, Full name, Name of student, Student's name, Student full name, Name and surname,
    Last name first name, First name last name, Family given, Last first, Name Vorname, Nachname Vorname,
    Vollständiger Name, 氏名, 学生氏名, 名前, 姓名, 学生姓名, 성명, Nom complet, Nom et prénom, Nom prénom,
    Prénom nom, Nombre completo, Apellidos y nombre, Apellidos y nombres, Nombre y apellidos, Nome completo,
    Cognome e nome, Imię i nazwisko, Ad soyad, Adı soyadı, ФИО, اسم الطالب, Họ và tên,
    Nome e cognome, Nominativo, Volledige naam, Fullständigt namn, Fullt navn, Fulde navn, Koko nimi,
    Nazwisko i imię, Celé jméno, Jméno a příjmení, Teljes név, Nume și prenume, Ονοματεπώνυμο, Display name,
    Name, Nom, Nombre, Nome, Naam, Namn, Navn, Nimi, Nama, Név, Nume, Jméno, Имя, 이름, الاسم, Student, Étudiant,
    Alumno, Estudiante, Studente, Aluno, Estudante, Studierende, Studierender, Studerende, Opiskelija, Cursist,
    Teilnehmer, Teilnehmer/in, Élève, Elev"""
)
GIVEN_NAMES = _ranks(
    """Given name, Given names, First name, First names, Student first name, Forename, Forenames, First,
    Given, Vorname, Vornamen, Prénom, Prénoms, Voornaam, Förnamn, Fornavn, Etunimi, Imię, Ad, Adı, 名,
    Voornamen, Roepnaam, Etunimet, Imiona, Křestní jméno, Keresztnév, Utónév, Prenume, Όνομα, Nome próprio,
    Primeiro nome, Jméno, Meno, Ime, Ім'я, Nombre, Nombres, Nome, Имя, 이름, Name"""
)
FAMILY_NAMES = _ranks(
    """Family name, Last name, Student last name, Surname, Last, Family, Nachname, Familienname,
    Nom de famille, Apellidos, Apellido, Cognome, Sobrenome, Achternaam, Efternamn, Etternavn, Sukunimi,
    Nazwisko, Soyad, Soyadı, Фамилия, 姓, 성, Apellido(s), Primer apellido, Apellido 1, Apellido paterno,
    Apelido, Apelidos, Último nome, Cognoms, Efternavn, Příjmení, Priezvisko, Priimek, Prezime, Vezetéknév,
    Nume de familie, Επώνυμο, Επίθετο, Прізвище, Zuname, Nom d'usage, Nom usuel, Nom patronymique, Nom, Name,
    Naam, Nume"""
)
BEFORE_FAMILY_NAMES = _ranks("Tussenvoegsel, Tussenvoegsels, Voorvoegsel, Voorvoegsels")
AFTER_FAMILY_NAMES = _ranks("Segundo apellido, Apellido 2, Apellido materno")
FAMILY_FIRST = _ranks("姓, 성, Vezetéknév")
OWNER = re.compile(
    r"^(students?|stud?|person|spriden)|(of(the)?)?student$|de(l)?(etudiant|estudiante|alumno)$"
)
"""Says whose name it is, in a folded title such as FAMILY_NAME_OF_STUDENT."""
QUESTION = re.compile(r"(?i)(?:.*\W)?(?:your|ihre|deine|votre) ([^(.?]*).*")
"""How a form asks for something, as in "What is your student number?"."""
EMAILS = _ranks(
    """Student email, University email, School email, Email, Email address, Email ID, E-Mail-Adresse, Mail,
    Courriel, Adresse e-mail, Adresse mail, Correo, Correo electrónico, E-mailadres, E-post, メール,
    メールアドレス, Eメール, 邮箱, 电子邮箱, 电子邮件, 電子郵件, 이메일, Электронная почта, Почта,
    Adresse de courriel, Adresse électronique, Dirección de correo, Dirección de correo electrónico,
    Dirección Email, Indirizzo email, Posta elettronica, Endereço de email, E-postadress, E-postadresse,
    Sähköposti, Sähköpostiosoite, Adres e-mail, E-mailová adresa, E-mail cím, Adresă email, E-posta,
    E-posta adresi, Адрес электронной почты"""
)
ROLES = _ranks(
    "Role, Roles, Rolle, Rollen, Rôle, Rôles, Rol, Ruolo, Ruoli, Papel, Rola, Status, Statut, Estado"
)
NOT_ATTENDING = _ranks(
    """Teacher, Non-editing teacher, Editing teacher, Instructor, Lecturer, Teaching assistant, TA, Tutor, Grader,
    Designer, Observer, Manager, Dozent, Dozent/in, Trainer, Trainer/in, Tutor/in, Lehrende, Kursadministrator,
    Kurstutor, Enseignant, Profesor, Professor, Docente, Docent, Leraar, Lärare, Dropped, Withdrawn, Abgemeldet,
    Storniert"""
)
"""Roles of staff, and states of those who have left."""
TEST_STUDENTS = _ranks(
    """Test Student, Student Test, Testteilnehmer, Teststudent, Étudiant test, Test Étudiant, Estudiante de prueba,
    Prueba Estudiante de, Studente di prova, Prova Studente di, Aluno teste, Teste Aluno, Testcursist,
    ZZDemo ZZStudent, ZZStudent ZZDemo"""
)
FOOTER = re.compile(
    r"\W*(\d+ (students?|records?|rows?|studierende|étudiants)\b|(grand total|sub-?total|totals?|sum|count"
    r"|number of|page|printed|generated|exported|end of|summe|gesamt|anzahl|seite|итого|всего"
    r"|((overall|group|class) )?(average|mean)|median|(gesamt)?durchschnitt|mittelwert|moyenne|promedio)\b"
    r"|合計|合计|总计|總計|計|합계)",
    re.IGNORECASE,
)
