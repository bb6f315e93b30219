import json
import re
import shutil
import signal
import subprocess
import sys
import zipfile

import nbformat
import pandas as pd
import psutil
import yaml
from bs4 import BeautifulSoup
from matplotlib.image import imread
from pypdf import PdfReader

import compendium
from compendium.sources import SOURCES, commit_of
from compendium_book.chapters import find_chapters
from compendium_book.comparing.diff import diff
from compendium_book.comparing.verify import REFERENCE, verify

MANIFEST = yaml.safe_load((SOURCES / "codecheck.yml").read_text(encoding="utf-8"))["manifest"]
# A missing value or NumPy's repr in a sentence. One page tells its reader to call np.save.
LEAKED = re.compile(r"\bnan\b|np\.(?!save\()")


def snapshot(out):
    files = [*out.glob("html/**/*.*"), *out.glob("results/*")]
    return {path: path.read_bytes() for path in files if path.is_file()}


def test_a_build_writes_every_result(book):
    expected = {f"figure{n}.{kind}" for n in range(1, 7) for kind in ("pdf", "png", "csv")}
    expected |= {"table1.csv", "table1.tex", "claims.csv", "run.json"}
    expected |= {entry["file"].removeprefix("_build/results/") for entry in MANIFEST}
    assert expected <= {path.name for path in (book / "results").iterdir()}
    record = json.loads((book / "results/run.json").read_text())
    assert record["format_version"] == 1 and record["chapters"] == list(find_chapters(SOURCES))
    assert pd.read_csv(book / "results/figure2.csv")["cluster"].max() == record["parameters"]["k"]


def test_no_stray_output(book):
    for path in book.glob("html/_sources/*.ipynb"):
        for cell in nbformat.read(path, 4).cells:
            for output in cell.get("outputs", []):
                if path.stem in ("tutorial", "not_traffic") and output.get("name") != "stderr":
                    continue  # It prints, as a user would.
                if "print(" in cell.source and output.get("name") == "stdout":
                    assert not LEAKED.search(output["text"]), path
                    continue
                assert {"text/html", "text/markdown"} & set(output.get("data", {})), (path, output)
                assert not LEAKED.search(output["data"].get("text/markdown", "")), path


def test_the_site_is_free_of_the_datas_folder(tiny):
    folder = str(tiny.parent).encode()
    assert [path.name for path, content in snapshot(tiny).items() if folder in content] == []
    assert (
        str(tiny.parent.parent) not in PdfReader(tiny / "html/article.pdf").pages[0].extract_text()
    )
    assert "BY-NC-SA" in (tiny / "results/DATA_LICENCE.txt").read_text()


def test_every_page_links_its_references_to_figures_and_tables(book):
    pages = [BeautifulSoup(path.read_bytes(), "html.parser") for path in book.glob("html/*.html")]
    anchors = {node["id"] for page in pages for node in page.find_all(id=True)}
    reference = re.compile(r"(Figure|Table) ([A-Z]?\d+)")
    for text in (text for page in pages for text in page.find_all(string=reference)):
        if text.find_parent(["p", "li", "td"]) and not text.find_parent(["a", "code", "pre"]):
            # A small run leaves out the figures of some experiments.
            assert not {"-".join(label).lower() for label in reference.findall(text)} & anchors, (
                text
            )
    assert sum(len(page.select("a.label")) for page in pages) > 50


def test_a_wheel_names_its_version_and_commit(quick):
    record = json.loads((quick / "results/run.json").read_text())
    version = yaml.safe_load((SOURCES / "CITATION.cff").read_text(encoding="utf-8"))["version"]
    assert (record["version"], record["commit"]) == (version, commit_of(SOURCES)["commit"])
    named = f"{version}, commit {(record['commit'] or 'unknown')[:10]}"
    for name, count in ("metric", 1), ("cite", 3):
        assert (quick / f"html/{name}.html").read_text(encoding="utf-8").count(named) == count


def test_the_api_page_has_every_public_name_in_full(quick):
    text = re.sub("<.*?>", "", (quick / "html/api.html").read_text(encoding="utf-8"))
    assert all(f"compendium.{name}" in text for name in compendium.__all__)
    assert "labels_ (" in text and "labels\\_" not in text


def test_the_wheel_finds_conflicts(run, tmp_path):
    assert "left turn across an oncoming vehicle" in run(tmp_path, "conflicts", "urban")


def test_the_installed_package_is_not_written_to(quick, installed):
    assert not (installed / "compendium/_sources/book/compendium_book").exists()
    with zipfile.ZipFile(wheel := next(installed.glob("*.whl"))) as archive:
        expected = {wheel, *(installed / name for name in archive.namelist())}
    found = {path for path in installed.rglob("*") if path.is_file() and path.suffix != ".pyc"}
    assert found == expected


def test_small_data_is_said_to_be_small(tiny):
    assert re.search(
        r"\d interactions are too few", (tiny / "html/stability.html").read_text("utf-8")
    )
    claims = pd.read_csv(tiny / "results/claims.csv")
    assert set(claims.query("repeats == 0")["verdict"]) == {"not tested"}


def test_a_quick_build_judges_no_claim_from_so_few_repeats(quick):
    claims = pd.read_csv(quick / "results/claims.csv")
    assert set(claims.query("0 < repeats < 5")["verdict"]) == {"not tested"}


def test_a_users_matplotlibrc_changes_no_figure(tiny):
    assert (imread(tiny / "results/figure1.png")[0, 0] == 1).all()


def test_every_chapter_of_ours_is_reused(quick, run, tmp_path):
    out = shutil.copytree(quick, tmp_path / "_build")
    output = run(tmp_path, "build", "--quick")
    record = json.loads((out / "results/run.json").read_text())
    assert record["reused"] == record["chapters"]
    assert f"Drawn at random: {record['encounters']:,} " in output  # The data's report is kept too.


def test_a_downloaded_chapter_runs_alone_with_papermill(quick, tmp_path):
    source = quick / "html/_sources/quality.ipynb"
    (cell,) = (c for c in nbformat.read(source, 4).cells if re.search(r"^k = ", c.source, re.M))
    assert cell.metadata.tags == ["parameters"] and "n_encounters = 100\n" in cell.source
    command = [sys.executable, "-m", "papermill", source, "out.ipynb", "-p", "k", "8"]
    subprocess.run(
        [*command, "-p", "n_encounters", "20", "-p", "results", "saved"],
        cwd=tmp_path,
        check=True,
        capture_output=True,
    )
    assert "in 8 clusters" in (tmp_path / "out.ipynb").read_text(encoding="utf-8")
    assert not (tmp_path / "_build/results").exists() and (tmp_path / "saved/figure2.pdf").exists()
    lines = diff(quick, tmp_path / "saved")
    assert "  k: 5 -> 8" in lines and any(line.startswith("  table1.csv: ") for line in lines)


def test_an_edited_copy_builds_and_a_failure_keeps_the_last_book(quick, run, start, tmp_path):
    run(tmp_path, "init", ".")
    out = shutil.copytree(quick, tmp_path / "_build")
    (out / "results/mine.txt").write_text("mine")
    chapter, command = tmp_path / "notebooks/02_metric.py", ("build", "--quick", "--only", "2")
    text = chapter.read_text(encoding="utf-8")

    chapter.write_text(text + "\n# %%\n1 / 0\n", encoding="utf-8")
    before = snapshot(out)
    assert "ZeroDivisionError" in run(tmp_path, *command, status=1)
    assert snapshot(out) == before

    chapter.write_text(text + '\n# %%\n_ = page.save({"table1.csv": ""})\n', encoding="utf-8")
    assert "Two chapters save table1.csv" in run(tmp_path, *command, status=1)

    waiting = "import sys, time\nprint('Waiting', file=sys.__stderr__, flush=True)\ntime.sleep(600)"
    chapter.write_text(f"{text}\n# %%\n{waiting}\n", encoding="utf-8")
    with start(tmp_path, *command) as process:
        assert "Waiting\n" in process.stdout
        kernels = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGTERM)
        assert "Traceback" not in process.communicate(timeout=60)[0]
    assert process.returncode and not psutil.wait_procs(kernels, 10)[1] and snapshot(out) == before

    chapter.write_text(text + "\n# %% [markdown]\n# My own words.\n", encoding="utf-8")
    for process in [start(tmp_path, *command), start(tmp_path, *command)]:
        output = process.communicate()[0]
        assert process.returncode == 0, output
    page = (out / "html/metric.html").read_text(encoding="utf-8")
    assert "My own words" in page and ", modified.</p>" in page
    assert (out / "results/mine.txt").read_text() == "mine"
    assert "Verified" in run(tmp_path, "verify", "--reference", quick / "results")
    stages = json.loads((out / "results/run.json").read_text())["stages"]
    assert not any(stage["computed"] for stage in stages.values())


def test_verify_notices_a_changed_file_and_other_parameters(quick, tmp_path):
    assert any("n_encounters" in line for line in verify(quick / "results", REFERENCE)[0])
    copy = shutil.copytree(quick / "results", tmp_path / "copy")
    (copy / "figure1.png").write_bytes(b"")
    assert "figure1.png" in verify(copy, quick / "results")[0][0]
