import symtable

import numpy as np
import pytest

from compendium import InputError
from compendium.runs.settings import BOOK_ONLY, Settings
from compendium.runs.values import gather
from compendium.sources import SOURCES
from compendium_book import fitting, options
from compendium_book.chapters import find_chapters
from compendium_book.first_cell import MARK, NAMES, injected_cell
from compendium_book.parameters import QUICK, Parameters

CHAPTERS = find_chapters(SOURCES)


def typed(name, text):
    return getattr(Parameters.from_values(gather([(name, text)], None)), name)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("k", "8", 8),
        ("penalty", "1e-2", 0.01),
        ("k_grid", "2,5,10..12", (2, 5, 10, 11, 12)),
        ("k_grid", "[5, 2]", (2, 5)),
        ("beta_grid", "7", (7,)),
        ("kinds", "Car, van", ("car", "van")),
        ("data", "2024", "2024"),
        ("data", "no: #1.csv", "no: #1.csv"),
        ("data", "[a.csv, b.csv]", ("a.csv", "b.csv")),
        ("day_first", "true", True),
        ("decimal", ",", ","),
        ("n_encounters", "all", "all"),
        ("n_repeats", "0", 0),
        ("pairs", "2024", "2024"),
    ],
)
def test_typed_values(name, text, expected):
    assert typed(name, text) == expected


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("n_encounter", "5", "Did you mean 'n_encounters'"),
        ("k", "2.5", "k must"),
        ("k", "true", "k must"),
        ("k", "1", "k must"),
        ("radius", ".nan", "radius"),
        ("k_grid", "9..2", "k_grid"),
        ("k_grid", "[]", "k_grid"),
        ("segmentation", "splines", "Did you mean 'spline'"),
        ("seed", "-1", "seed"),
        ("n_repeats", "-1", "n_repeats"),
        ("trim", "0.51", "trim"),
        ("trim", "-0.01", "trim"),
        ("pairs", "[a.npy, b.npy]", "pairs"),
        ("quick", "2", "quick"),
        ("data", "", "data"),
    ],
)
def test_impossible_values(name, text, message):
    with pytest.raises(InputError, match=message):
        typed(name, text)


@pytest.fixture(params=["-p", "-f"])
def read(request, tmp_path):
    """Read one parameter, as typed on the command line or in a file."""

    def read(name, text):
        if request.param == "-p":
            return typed(name, text)
        (tmp_path / "p.yml").write_text(f"{name}: {text}\n")
        return getattr(Parameters.from_values(gather([], tmp_path / "p.yml")), name)

    return read


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("max_pet", "010", 10),
        ("max_pet", "01.5", 1.5),
        ("seed", "0042", 42),
        ("seed", "0x10", 16),
        ("k", "08", 8),
        ("k_grid", "[05, 010]", (5, 10)),
        ("n_encounters", "1_000", 1000),
        ("swap", "Yes", True),
        ("repair_faults", "off", False),
        ("resample_rate", "", None),
        ("day_first", "~", None),
        ("data", "2024-01-31", "2024-01-31"),
        ("data", "[010, no]", ("010", "no")),
        ("columns", "{x: 010, y: no}", {"x": "010", "y": "no"}),
        ("body_sizes", "{car: [4.5, 2]}", "car=4.5x2"),
        ("segmentation", "none", "none"),
    ],
)
def test_a_value_means_what_was_typed(read, name, text, expected):
    assert read(name, text) == expected


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("k_grid", "2:20", r"k_grid must .* 2\.\.20"),
        ("k_grid", "[2:20]", "k_grid"),
        ("max_pet", "1:30.5", "max_pet must"),
        ("max_pet", "1,5", "max_pet must"),
        ("segmentation", "", "segmentation"),
        ("segmentation", "off", "segmentation"),
        ("k", "", "k must"),
        ("n_clusters", "8", "Did you mean 'k'"),
        ("n_encounters", "All", "n_encounters .* Did you mean 'all'"),
        ("relations", "All", "'all'"),
    ],
)
def test_an_unclear_value_is_refused_by_name(read, name, text, message):
    with pytest.raises(InputError, match=message):
        read(name, text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_command_line_overrides_a_file(tmp_path, encoding):
    (tmp_path / "p.yml").write_text("k: 3\r\nseed: 4\r\n", encoding)
    assert gather([("k", "8")], tmp_path / "p.yml") == {"k": 8, "seed": 4}


@pytest.mark.parametrize("text", ["k: 3\nk: 4", "- 1", "k: [", "k: !!python/name:os.system"])
def test_bad_files(tmp_path, text):
    (tmp_path / "p.yml").write_text(text)
    with pytest.raises(InputError):
        gather([], tmp_path / "p.yml")


def test_a_blank_turns_nothing_off(tmp_path):
    (tmp_path / "p.yml").write_text("repair_faults:\n")
    with pytest.raises(InputError, match="repair_faults is blank"):
        gather([], tmp_path / "p.yml")
    with pytest.raises(InputError, match="repair_faults is blank"):
        gather([("repair_faults", "")], None)


def test_values_survive_a_round_trip():
    quick = Parameters(**QUICK, columns="x=East,y=North")
    assert Parameters(**quick.as_dict()) == Parameters(**quick.changed()) == quick


def test_trim_is_for_the_commands_and_the_book_says_so(caplog):
    assert Settings(trim=0.5).trim == 0.5
    assert Parameters(trim=0.05) == Parameters() and "trim = 0.05 is left out" in caplog.text


def test_quick_replaces_only_the_defaults_that_nobody_chose():
    namespace = {"n_encounters": 1400, "k_grid": "2..20", "n_seeds": 3, "n_repeats": 40}
    first = "".join(f"{name} = {value!r}\n" for name, value in namespace.items())
    namespace |= {"quick": True, "In": [first, "# Parameters\nquick = True\nn_repeats = 40\n"]}
    given = options(namespace)
    assert given.quick and not given.is_default
    assert (namespace["n_encounters"], namespace["k_grid"]) == (100, QUICK["k_grid"])
    assert (namespace["n_seeds"], namespace["n_repeats"]) == (3, 40)


def test_a_page_knows_whether_it_shows_the_default_run():
    assert options({"k": 5}).is_default
    assert not options({"k": 8}).is_default and not options({"k": 8}).quick


def test_the_commands_record_the_books_defaults():
    defaults = Parameters().as_dict()
    assert {name: defaults[name] for name in defaults.keys() - Settings.names()} == BOOK_ONLY


def test_a_notebook_takes_values_as_papermill_gives_them():
    namespace = {
        "day_first": "true",
        "swap": "true",
        "k": "8",
        "k_grid": "2..3",
        "conflicts": "mean",  # From a stored file.
    }
    namespace["In"] = [injected_cell(namespace)]
    reading = options(namespace).reading
    assert (reading["day_first"], reading["duplicates"]) == (True, "mean")
    assert (namespace["swap"], namespace["k"], namespace["k_grid"]) == (True, 8, [2, 3])


@pytest.mark.parametrize(("name", "meant"), [("bta", "beta"), ("K", "k")])
def test_a_notebook_refuses_a_misspelt_parameter(name, meant):
    with pytest.raises(InputError, match=f"Did you mean '{meant}'"):
        options({"In": ["", "k = 5", f"# Parameters\n{name} = 3\n"], name: 3})


@pytest.mark.parametrize("name", sorted(CHAPTERS.keys() - {"tutorial", "method", "not_traffic"}))
def test_a_chapter_keeps_the_defaults_and_can_be_run_twice(name):
    """Only ``options`` looks at what an earlier run left, and no later cell sets a parameter."""
    chapter = CHAPTERS[name]
    assert chapter.first_cell.startswith(MARK) and Parameters(**chapter.defaults) == Parameters()
    code = "\n".join(code for code, tags in chapter.code if "parameters" not in tags)
    assert code.count("globals(") == code.count("options(globals())") == 1
    variables = symtable.symtable(code, name, "exec").get_symbols()
    assert not {variable.get_name() for variable in variables if variable.is_assigned()} & NAMES


def test_a_chapter_reads_its_own_parameters_and_those_of_its_sources():
    def reads(name):
        return CHAPTERS[name].reads(CHAPTERS)

    assert "k" not in reads("stability") and {"k_grid", "radius"} <= reads("stability")
    assert reads("stability") | reads("quality") <= reads("report") and not reads("tutorial")


@pytest.mark.parametrize(
    ("places", "grid", "expected"),
    [
        ([0, 0, 1, 1, 2, 2], [2, 3, 4], [2, 3]),
        ([0, 1, 2], [2, 3], [2]),
        ([0, 0, 1, 1], [5, 6], [2]),
    ],
)
def test_a_grid_shrinks_to_the_distinct_interactions(places, grid, expected):
    assert fitting(grid, abs(np.subtract.outer(places, places)).astype(float)) == expected


@pytest.mark.parametrize(
    ("name", "least"),
    [("n_seeds", 1), ("n_resamples", 2), ("k_grid", 2), ("gamma_grid", 1), ("choice_grid", 2)],
)
def test_a_count_has_its_least_value(name, least):
    Parameters(**{name: least})
    with pytest.raises(InputError, match=name):
        Parameters(**{name: least - 1})


def test_the_book_needs_a_number_for_k():
    with pytest.raises(InputError, match="needs a number for k"):
        Parameters(k="auto")


def test_quick_fills_in_only_what_is_left_out():
    quick = Parameters.from_values({"quick": True, "n_seeds": 9})
    assert (quick.n_seeds, quick.n_repeats) == (9, 4)
    assert Parameters.from_values({"quick": False, "pairs": "None"}) == Parameters()
    assert Parameters(data="highway", k=8).changed() == {"data": "highway", "k": 8}
