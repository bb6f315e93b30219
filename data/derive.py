"""Derive the shipped 10 Hz extracts from the recordings inside DLR's ``tasi`` wheel.

From the project's root:

    python -m pip download --no-deps tasi==0.15.4
    .venv/bin/python data/derive.py tasi-0.15.4-py3-none-any.whl
"""

import hashlib
import io
import sys
import zipfile
from pathlib import Path

import pandas as pd

WHEEL_SHA256 = "5caa9a84ad212a635ce082514f3496a22e717dbecbb7b93c84aec10ce0422a51"
ARCHIVES = {
    "urban": "DLR-Urban-Traffic-dataset_v1-2-0.zip",
    "highway": "DLR-Highway-Traffic-dataset_v1-1-0.zip",
}


def read_recording(wheel, archive_name):
    archive = zipfile.ZipFile(io.BytesIO(wheel.read(f"tasi/dataset/data/{archive_name}")))
    (name,) = (n for n in archive.namelist() if "/trajectories/" in n and n.endswith(".csv"))
    return pd.read_csv(archive.open(name))


def extract(raw):
    """Keep every second frame, in whole units that compress well and lose no digit."""
    time = pd.to_datetime(raw["timestamp"], format="ISO8601")
    frame = ((time - time.min()).dt.total_seconds() * 20).round().astype("int32")
    kinds = raw.filter(like="classifications_").groupby(raw["id"]).mean().idxmax(axis=1)
    sizes = raw.filter(like="dimension_").groupby(raw["id"]).transform("median")
    table = pd.DataFrame(
        {
            "track": raw["id"],
            "tick": frame // 2,
            "x_mm": (raw["center_easting"] * 1000).round().astype("int64"),
            "y_mm": (raw["center_northing"] * 1000).round().astype("int64"),
            "speed_mm_s": (raw["velocity_magnitude"] * 1000).round().astype("int64"),
            "length_mm": (sizes["dimension_length"] * 1000).round().astype("int64"),
            "width_mm": (sizes["dimension_width"] * 1000).round().astype("int64"),
            "kind": raw["id"].map(kinds.str.removeprefix("classifications_")),
        }
    )
    return table[frame % 2 == 0].sort_values(["track", "tick"])


def main(wheel_path):
    if hashlib.sha256(wheel_path.read_bytes()).hexdigest() != WHEEL_SHA256:
        sys.exit(f"{wheel_path} is not the wheel of tasi 0.15.4.")
    folder, sums = Path(__file__).parent, []
    for name, archive_name in ARCHIVES.items():
        table = extract(read_recording(zipfile.ZipFile(wheel_path), archive_name))
        target = folder / f"{name}.parquet"
        table.to_parquet(
            target,
            index=False,
            compression="zstd",
            use_dictionary=["kind"],
            column_encoding=dict.fromkeys(table.columns[:-1], "DELTA_BINARY_PACKED"),
        )
        sums.append(f"{hashlib.sha256(target.read_bytes()).hexdigest()}  {target.name}\n")
    (folder / "SHA256SUMS").write_text("".join(sums))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
