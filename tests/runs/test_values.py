"""Parameters, as they are typed and as they stand in a file."""

import pytest

from compendium import InputError
from compendium.runs.values import gather, migrated, unquoted


@pytest.fixture
def from_file(tmp_path):
    def read(text, *pairs, encoding="utf-8"):
        (tmp_path / "p.yml").write_bytes(text.encode(encoding))
        return gather(pairs, tmp_path / "p.yml")

    return read


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("010", 10),
        ("-3", -3),
        ("1_000", 1000),
        ("0x1F", 31),
        (".5", 0.5),
        ("1e3", 1000.0),
        ("2:20", "2:20"),
        ("Yes", True),
        ("off", False),
        ("None", None),
        ("Auto", "Auto"),
        ("[2, 03]", [2, 3]),
        ("'[2,3]'", "2,3"),
        ("{a: 1}", {"a": 1}),
        ("[2, ", "[2, "),
        ("", None),
    ],
)
def test_a_value_means_what_it_seems_to(text, value):
    found = gather([("k", text)], None)["k"]
    assert found == value and type(found) is type(value)


@pytest.mark.parametrize("text", ["2024", "no", "a: b", "null", ""])
def test_the_name_of_a_file_is_taken_as_typed(text):
    assert gather([("data", text)], None) == {"data": text}


def test_brackets_make_a_list_unless_a_file_has_that_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert gather([("data", "[1, b]")], None) == {"data": ["1", "b"]}
    (tmp_path / "[1, b]").touch()
    assert gather([("data", "[1, b]")], None) == {"data": "[1, b]"}


def test_a_value_that_is_not_text_is_left_alone():
    assert unquoted("k", 2.5) == 2.5


def test_what_is_typed_overrides_the_file(from_file):
    assert from_file("k: 3\nseed: 010\nkinds:", ("k", "4")) == {"k": 4, "seed": 10, "kinds": None}


@pytest.mark.parametrize("text", ["", "# A comment", "---\n"])
def test_an_empty_file_sets_nothing(from_file, text):
    assert from_file(text) == {}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_may_be_in_any_usual_encoding(from_file, encoding):
    assert from_file("data: Straße.csv", encoding=encoding) == {"data": "Straße.csv"}


@pytest.mark.parametrize(
    ("text", "pairs", "cause"),
    [
        ("k: 1\nk: 2", [], "'k' is given twice"),
        ("", [("k", "1"), ("k", "1")], "'k' is given twice"),
        ("- k", [], "one 'name: value' a line"),
        ("k: [", [], "Cannot read the parameters"),
        ("segmentation:", [], "segmentation is blank in"),
        ("", [("repair_faults", " ")], "repair_faults is blank"),
    ],
)
def test_unclear_parameters_are_refused(from_file, text, pairs, cause):
    with pytest.raises(InputError, match=cause):
        from_file(text, *pairs)


def test_a_switch_may_be_set_either_way(from_file):
    found = from_file("segmentation: none", ("repair_faults", "no"))
    assert found == {"segmentation": "none", "repair_faults": False}


def test_a_stored_file_may_say_conflicts_for_duplicates():
    for values in ({"conflicts": "mean"}, {"conflicts": "mean", "duplicates": "mean"}):
        assert migrated(values) == {"duplicates": "mean"}
    with pytest.raises(InputError, match="Give only duplicates"):
        migrated({"conflicts": "mean", "duplicates": "drop"})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[" * 3000 + "]" * 3000, "nested too deep"),
        ("&a [*a]", "refers to itself"),
        (f"[&a [{'1,' * 99}], &b [{'*a,' * 99}], [{'*b,' * 99}]]", "over 100,000 values"),
    ],
    ids=["deep", "circular", "huge"],
)
def test_yaml_without_end_is_refused(from_file, text, cause):
    with pytest.raises(InputError, match=cause):
        from_file(f"k_grid: {text}")
    with pytest.raises(InputError, match=cause):
        from_file("", ("k_grid", text))


def test_one_value_may_serve_two_parameters(from_file):
    assert from_file("k_grid: &a [2, 3]\nbeta_grid: *a") == {"k_grid": [2, 3], "beta_grid": [2, 3]}
