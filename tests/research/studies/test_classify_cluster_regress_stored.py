from hibalis.research.selection import Selection
from hibalis.research.studies.catalogue import Options, StudyRequest
from hibalis.research.studies.classify import classifiers
from hibalis.research.studies.common.stored import stored_dataset
from hibalis.research.studies.running import run_study
from tests.support.studied import studied_class


def test_a_stored_class_of_chairs_is_studied_by_its_markers_and_ratings(system, monkeypatch):
    monkeypatch.setattr(classifiers, "TREES", 10)
    lecture = studied_class(system)

    def numbers_of(name):
        request = StudyRequest(session_ids=[lecture.session_id], name=name)
        with system.database.begin() as db:
            dataset = stored_dataset(Selection(db, request), request)
            return run_study(name, dataset, Options(), lambda _: None).numbers

    classified, clustered, regressed = map(numbers_of, ("classify", "cluster", "regress"))
    assert classified["channels"] == clustered["channels"] == ["Fp1", "Fp2", "O1"]
    assert classified["targets"]["activity"]["classes"] == ["addition", "rest"]
    assert classified["activity_people_held_out"]["svm"]["accuracy"] > 0.8
    assert len(clustered["people"]) == regressed["people"] == 3
    assert regressed["target"] == "rating"
