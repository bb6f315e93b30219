import ast

import jupytext
import pytest
from compendium.study import Parameters, Study
from compendium.study.parameters import NAMES, QUICK, gather

from compendium import InputError
from compendium.sources import SOURCES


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
        ("data", "", "data"),
    ],
)
def test_impossible_values(name, text, message):
    with pytest.raises(InputError, match=message):
        typed(name, text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_command_line_overrides_a_file(tmp_path, encoding):
    (tmp_path / "p.yml").write_text("k: 3\r\nseed: 4\r\n", encoding)
    assert gather([("k", "8")], tmp_path / "p.yml") == {"k": 8, "seed": 4}


@pytest.mark.parametrize("text", ["k: 3\nk: 4", "- 1", "k: [", "k: !!python/name:os.system"])
def test_bad_files(tmp_path, text):
    (tmp_path / "p.yml").write_text(text)
    with pytest.raises(InputError):
        gather([], tmp_path / "p.yml")


def test_values_survive_a_round_trip():
    quick = Parameters(**QUICK, columns="x=East,y=North")
    assert Parameters(**quick.as_dict()) == Parameters(**quick.changed()) == quick


def test_a_notebook_refuses_a_misspelt_parameter():
    assert Study.from_notebook({"k": 8, "beta": 3, "In": []}).parameters == Parameters(k=8, beta=3)
    with pytest.raises(InputError, match="Did you mean 'beta'"):
        Study.from_notebook({"bta": 3})


@pytest.mark.parametrize("path", sorted(SOURCES.glob("notebooks/*.py")), ids=lambda path: path.stem)
def test_notebooks_keep_the_defaults_and_do_not_reuse_their_names(path):
    first, *others = (cell for cell in jupytext.read(path).cells if cell.cell_type == "code")
    values = {}
    exec(first.source, {}, values)
    assert first.metadata["tags"] == ["parameters"] and Parameters(**values) == Parameters()
    nodes = [node for cell in others for node in ast.walk(ast.parse(cell.source))]
    stored = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    assert not stored & set(NAMES)
