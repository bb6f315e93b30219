"""Files as people save them give the same result as a clean one."""

import gzip
import io

import pandas as pd
import pytest


def text(scene, **options):
    return scene.to_csv(index=False, lineterminator="\n", **options)


def workbook(scene):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="openpyxl") as writer:
        pd.DataFrame({"Notes": ["Sunny"]}).to_excel(writer, sheet_name="About")
        scene.to_excel(writer, sheet_name="Tracks", startrow=2, startcol=1, index=False)
    return content.getvalue()


def moments(scene, start="2024-03-15 12:59:55"):
    return pd.Timestamp(start) + pd.to_timedelta((scene.t * 1000).round(), unit="ms")


def with_headers(scene, *headers):
    return scene.set_axis(headers, axis=1)


def in_feet(scene):
    return scene.assign(x=scene.x / 0.3048, y=scene.y / 0.3048, speed=scene.speed * 3.6)


FORMS = {
    "clean": text,
    "tabs": lambda s: text(s, sep="\t"),
    "aligned": lambda s: s.to_string(index=False),
    "commented header": lambda s: "# " + text(s, sep=" "),
    "gzip": lambda s: gzip.compress(text(s).encode()),
    "parquet": lambda s: s.astype({"kind": "category"}).assign(t=moments(s)).to_parquet(),
    "xlsx": lambda s: workbook(s.assign(t=moments(s))),
    "byte-order mark": lambda s: text(s).encode("utf-8-sig"),
    "utf-16": lambda s: text(s, sep="\t").encode("utf-16"),
    "code page": lambda s: text(s.assign(street="Straße")).encode("cp1252"),
    "decimal commas": lambda s: text(s, sep=";", decimal=","),
    "quoted decimal commas": lambda s: text(s, decimal=","),
    "thousands": lambda s: s.assign(x=(s.x + 5000).map("{:,.4f}".format)),
    "typographic minus": lambda s: text(s).replace("-", "−"),
    "headers": lambda s: with_headers(s, " Track ID", "TIME", "Pos-X ", "posY", "Speed", "Class"),
    "spaces": lambda s: text(s).replace(",", " , "),
    "units in headers": lambda s: with_headers(
        in_feet(s), "id", "t [s]", "x (ft)", "y_ft", "speed km/h", "type"
    ),
    "row of units": lambda s: text(in_feet(s)).replace("\n", "\n,s,ft,ft,km/h,\n", 1),
    "unlabelled km/h": lambda s: s.assign(speed=s.speed * 3.6),
    "no speed": lambda s: s.drop(columns="speed"),
    "title": lambda s: "Junction 4, 12, 2024\nsep=,\n# columns: id,t,x,y\n\n" + text(s),
    "comments": lambda s: text(s).replace("\n2,", "\n# camera 2, 3, 4, 5, 6, 7, 8\n2,", 1),
    "footer": lambda s: text(s) + "Total,,,,18,\n423 rows exported\n",
    "empty rows": lambda s: text(s).replace("\n", "\n\n,,,,,\n  \n"),
    "windows": lambda s: text(s).replace("\n", "\r\n"),
    "old mac": lambda s: text(s).replace("\n", "\r"),
    "trailing delimiters": lambda s: text(s).replace("\n", ",\n").replace(",\n", "\n", 1),
    "index column": lambda s: s.to_csv(),
    "shuffled": lambda s: s.sample(frac=1, random_state=0),
    "saved twice": lambda s: text(s) * 2,
    "missing value": lambda s: text(s.assign(x=s.x.mask(s.index == 9)), na_rep="#N/A"),
    "short gap": lambda s: s.drop(range(20, 28)),
    "spike": lambda s: s.assign(x=s.x.mask(s.index == 9, -9999)),
    "epoch s": lambda s: s.assign(t=s.t + 1_710_507_595),
    "epoch ms": lambda s: s.assign(t=(s.t * 1000).round().astype(int) + 1_710_507_595_000),
    "epoch ns": lambda s: s.assign(t=moments(s).dt.as_unit("ns").astype("int64")),
    "midnight": lambda s: s.assign(t=moments(s, "2024-03-15 23:59:55").dt.time),
    "minutes": lambda s: s.assign(t=moments(s).dt.strftime("%M:%S.%f")),
    "duration": lambda s: s.assign(t=moments(s) - moments(s).min()),
}


@pytest.mark.parametrize("form", FORMS)
def test_form(scene, read, assert_is_scene, form):
    assert_is_scene(read(FORMS[form](scene)))


@pytest.mark.parametrize(
    ("spelling", "hours_ahead"),
    [
        ("%Y-%m-%dT%H:%M:%S.%fZ", 0),
        ("%Y-%m-%d %H:%M:%S.%f", 0),
        ("%Y-%m-%d %H:%M:%S,%f +0530", 5.5),
        ("%Y/%m/%d %H:%M:%S.%f UTC", 0),
        ("%d.%m.%Y %H:%M:%S,%f", 0),
        ("%d/%m/%y %H:%M:%S.%f-04:00", -4),
        ("%m/%d/%Y %I:%M:%S.%f %p", 0),
        ("%a, %d %b %Y %H:%M:%S.%f GMT", 0),
        ("%Y%m%dT%H%M%S.%f", 0),
    ],
)
def test_dates_become_seconds_since_1970(scene, read, assert_is_scene, spelling, hours_ahead):
    tracks = read(scene.assign(t=moments(scene).dt.strftime(spelling)))
    assert_is_scene(tracks)
    assert tracks.t[0] == 1_710_507_595 - 3600 * hours_ahead


def test_date_in_its_own_column(scene, read):
    times = moments(scene, "2024-02-01 00:00:00")
    table = scene.assign(t=times.dt.time, date="01/02/2024")
    assert read(table, day_first=True).t[0] == pd.Timestamp("2024-02-01").timestamp()
    assert read(table, day_first=False).t[0] == pd.Timestamp("2024-01-02").timestamp()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_ids_stay_text(scene, read, encoding):
    ids = ["007", "7", "NA", "Zoë", "12345678901234567891", "12345678901234567892", "a,b"]
    table = pd.concat([scene[:3].assign(track=name, scene="01") for name in ids])
    tracks = read(text(table).encode(encoding))
    assert list(tracks.track.unique()) == sorted(ids)
    assert set(tracks.scene) == {"01"}


def test_kinds(scene, read):
    kinds = {"Motorcycle": "motorbike", "CYCLIST": "bicycle", "": "vehicle", "Tram": "tram"}
    table = pd.concat([scene[:3].assign(track=n, kind=kind) for n, kind in enumerate(kinds)])
    assert list(read(table).kind.unique()) == list(kinds.values())


def test_decimal_option_settles_three_digits(read):
    content = "id;t;x;y\n1;0;1,234;0\n1;1;1,236;0\n"
    assert list(read(content, decimal=",").x) == [1.234, 1.236]
    assert list(read(content, decimal=".").x) == [1234, 1236]
