"""The commit that a build names, against a repository made for the purpose."""

import json
import subprocess

import pytest

from compendium.sources import commit_of

UNKNOWN = {"commit": None, "modified": None}


def git(folder, *words):
    who = ["-c", "user.name=Test", "-c", "user.email=test@example.org"]
    command = ["git", *who, "-c", "commit.gpgsign=false", *words]
    return subprocess.check_output(command, cwd=folder, text=True).strip()


@pytest.fixture
def checkout(tmp_path):
    for name in ("compendium", "book", "notebooks"):
        (tmp_path / name).mkdir()
    (tmp_path / "README.md").write_text("first")
    git(tmp_path, "init", "--quiet")
    git(tmp_path, "add", ".")
    git(tmp_path, "commit", "--quiet", "--message", "First")
    return tmp_path


def test_a_clean_checkout_names_its_head(checkout):
    head = git(checkout, "log", "--format=%H")
    assert commit_of(checkout) == {"commit": head, "modified": False}


@pytest.mark.parametrize(
    ("name", "is_modified"),
    [
        ("README.md", True),
        ("compendium/new.py", True),
        ("book/new.md", True),
        ("notebooks/new.py", True),
        ("my_tracks.csv", False),
    ],
)
def test_an_edit_or_a_new_source_modifies_it_and_a_users_file_does_not(checkout, name, is_modified):
    (checkout / name).write_text("second")
    assert commit_of(checkout)["modified"] is is_modified


def test_a_folder_inside_somebody_elses_repository_has_no_commit(checkout):
    assert commit_of(checkout / "book") == UNKNOWN


def test_a_repository_with_no_commit_has_none(tmp_path):
    git(tmp_path, "init", "--quiet")
    assert commit_of(tmp_path) == UNKNOWN


def test_a_distributions_stamp_comes_before_git(checkout):
    stamp = {"commit": "abc", "modified": False}
    (checkout / "compendium/_commit.json").write_text(json.dumps(stamp))
    assert commit_of(checkout) == stamp
