"""The record of a run is safe to share."""

import json

import pytest

from compendium.runs.provenance import describe_run, without_folders
from compendium.runs.settings import Settings


@pytest.mark.parametrize(
    ("data", "shown"),
    [
        ("/home/ann/site/a.csv", "a.csv"),
        ("C:\\Users\\ann\\a.csv", "a.csv"),
        ("~/site/", "site"),
        (".", "."),
        ("urban", "urban"),
        ("/home/ann/urban", "./urban"),
        (("/home/ann/a.csv", "b.csv", "b.csv"), ["a.csv", "b.csv", "b.csv"]),
        (["/home/ann/may/a.csv", "/home/ann/june/a.csv"], ["may/a.csv", "june/a.csv"]),
        (None, None),
    ],
)
def test_a_path_is_shown_by_its_name(data, shown):
    assert without_folders(data) == shown == without_folders(shown)


def test_a_record_has_no_full_path_and_loses_no_checksum(tmp_path):
    checksums = {"/home/ann/may/a.csv": "1", "/home/ann/june/a.csv": "2"}
    settings = Settings.from_values({"data": list(checksums), "pairs": "/home/ann/pairs.npy"})
    record = describe_run(settings, checksums, tmp_path)
    assert "/home" not in json.dumps(record) and "ann/" not in json.dumps(record)
    assert record["data_sha256"] == {"may/a.csv": "1", "june/a.csv": "2"}
    assert record["parameters"]["pairs"] == "pairs.npy"
