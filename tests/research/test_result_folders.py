from hibalis.research import result_folders as results


def tidy(root, with_results, kept):
    folders = results.numbered_folders(root)
    results.mark_unmarked(folders, with_results)
    results.delete_all_but(folders, kept)
    return sorted(path.name for path in root.iterdir())


def folder_with(root, name, *files):
    (root / name).mkdir()
    for file in files:
        (root / name / file).write_text("kept")


def test_only_what_we_made_is_deleted(tmp_path):
    folder_with(tmp_path, "2026", "thesis.tex")
    folder_with(tmp_path, "2025", "report.html")
    folder_with(tmp_path, "2024")
    (results.make_folder(tmp_path, 7) / "export.zip").touch()
    assert tidy(tmp_path, {2026}, set()) == ["2024", "2025", "2026"]


def test_a_job_leaves_a_users_folder_of_its_number_alone(tmp_path):
    folder_with(tmp_path, "2026", "thesis.tex")
    assert results.make_folder(tmp_path, 2026) == results.folder_of(tmp_path, 2026) != tmp_path / "2026"
    assert tidy(tmp_path, {2026}, set()) == ["2026"]
    assert [path.name for path in (tmp_path / "2026").iterdir()] == ["thesis.tex"]


def test_results_of_the_first_release_open_and_expire(tmp_path):
    folder_with(tmp_path, "3", "export.zip")
    assert tidy(tmp_path, {3}, {3}) == ["3"]
    assert (results.folder_of(tmp_path, 3) / "export.zip").read_text() == "kept"
    assert tidy(tmp_path, set(), set()) == []
