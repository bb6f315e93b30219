"""The reader's options. Each settles something that a file can leave open."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from compendium.errors import InputError, check_choice, check_number
from compendium.traffic.reading.layouts import LAYOUTS, ROLES
from compendium.traffic.reading.units import METRES, SECONDS

_ROLE_ALIASES = {"id": "track", "time": "t", "lat": "latitude", "lon": "longitude"}


def _help(text: str) -> dict[str, str]:
    return {"help": text}


@dataclass(frozen=True, kw_only=True)
class ReaderOptions:
    """How to read files of tracks. ``None`` leaves a matter to be inferred from the file."""

    layout: str | None = field(
        default=None,
        metadata=_help(f"One of {', '.join(LAYOUTS)}. By default it is told from the headers."),
    )
    columns: dict[str, str] | str | None = field(
        default=None,
        metadata=_help(
            "The header or column number for each role that is not recognised, such as "
            "`track=Car,x=PosE,y=PosN`. The roles are scene, period, track, t, date, frame, x, y, "
            "latitude, longitude, speed, vx, vy, kind, vehicle_length, vehicle_width, rear_x, "
            "rear_y and z. The "
            "roles width and height make x and y the corner of a box, whose centre is taken. "
            "So do right and bottom, for the opposite corner."
        ),
    )
    length_unit: str | float | None = field(
        default=None,
        metadata=_help(
            "The unit of x and y: m, ft, cm, mm, km, or a number of metres, such as a pixel's "
            "size. By default it is the header's or the layout's, or else m."
        ),
    )
    scale: float | None = field(
        default=None,
        metadata=_help(
            "The agents' size against a car's, such as 0.02 for fish of 9 cm. Every default "
            "length and speed is multiplied by it, and results stay in your own metres. It is "
            "for the library and the commands: the book's chapters take only 1."
        ),
    )
    y_down: bool | None = field(
        default=None,
        metadata=_help(
            "Whether y points down, as in an image. It is then turned upwards, so that left turns "
            "stay left turns. By default it does under headers in pixels, and in the layouts "
            "highd and those of boxes."
        ),
    )
    time_unit: str | None = field(
        default=None,
        metadata=_help(
            "The unit of numeric times: s, ds, cs, ms, us, ns, min, h or d. By default it is "
            "the header's or the layout's, or else told from the size of the numbers."
        ),
    )
    frame_rate: float | None = field(
        default=None, metadata=_help("Frames per second, for a file that counts frames.")
    )
    day_first: bool | None = field(
        default=None,
        metadata=_help("Whether 01/02/2024 is 1 February (true) or 2 January (false)."),
    )
    encoding: str | None = field(
        default=None,
        metadata=_help("The text's encoding, if it is not UTF-8, UTF-16 or Windows-1252."),
    )
    decimal: str | None = field(
        default=None,
        metadata=_help("The decimal mark, `.` or `,`. By default it is told from the numbers."),
    )
    one_recording: bool = field(
        default=False,
        metadata=_help(
            "Whether all the files were recorded together, on one clock and one map, so that "
            "their tracks can meet. Each file keeps its own ids."
        ),
    )
    max_gap: float = field(
        default=5.0,
        metadata=_help(
            "The most seconds of missing samples that are bridged, by a curve, where the motion on "
            "both sides bears it out. A wait on one spot may last 60 times as long. Any other gap "
            "starts a new track."
        ),
    )
    duplicates: str = field(
        default="error",
        metadata=_help(
            "What to do when one id has two positions at one time: stop (`error`), keep the "
            "`first`, take their `mean`, or `drop` both."
        ),
    )
    resample_rate: float | None = field(
        default=None,
        metadata=_help("Samples per second to bring the tracks to. By default, the file's rate."),
    )
    repair_faults: bool = field(
        default=True,
        metadata=_help(
            "Whether to cut tracks at moves that no road user makes, drop stray positions, join "
            "the ids of one vehicle, hold a parked vehicle's wandering fix, replace speeds that "
            "drop out, and read the height z."
        ),
    )

    def __post_init__(self) -> None:
        if self.layout is not None:
            check_choice("layout", self.layout, LAYOUTS)
        if self.columns is not None:
            object.__setattr__(self, "columns", parse_columns(self.columns))
        if isinstance(self.length_unit, str):
            check_choice("length_unit", self.length_unit, METRES)
        elif self.length_unit is not None:
            check_number("length_unit", self.length_unit, strict=True)
        if self.time_unit is not None:
            check_choice("time_unit", self.time_unit, SECONDS)
        for name in ("frame_rate", "resample_rate", "scale"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), strict=True)
        for name in ("y_down", "day_first", "one_recording", "repair_faults"):
            if not isinstance(getattr(self, name), bool | None):
                raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}.")
        if self.encoding is not None:
            try:
                "text".encode(self.encoding)
            except (LookupError, TypeError, ValueError) as error:
                raise InputError(
                    f"Unknown encoding {self.encoding!r}. Give a name such as utf-8 or cp1252."
                ) from error
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}.")
        check_number("max_gap", self.max_gap)
        check_choice("duplicates", self.duplicates, ("error", "first", "mean", "drop"))

    @property
    def agent_scale(self) -> float:
        """The scale, which is 1 if none was given."""
        return float(self.scale or 1)


def parse_options(options: Mapping[str, Any]) -> ReaderOptions:
    """Check the keywords of a call."""
    for name in options:
        check_choice("option", name, (option.name for option in fields(ReaderOptions)))
    return ReaderOptions(**options)


def parse_columns(columns: Any) -> dict[str, str]:
    """Return the option ``columns`` as a dictionary from role to header."""
    if columns is None:
        return {}
    if isinstance(columns, str) and all("=" in pair for pair in columns.split(",")):
        columns = dict(pair.split("=", 1) for pair in columns.split(","))
    if not isinstance(columns, Mapping) or not all(
        isinstance(header, str | int) and not isinstance(header, bool)
        for header in columns.values()
    ):
        raise InputError(
            f"columns must give a header for each role, such as 'x=PosX,y=PosY', not {columns!r}."
        )
    parsed = {}
    for name, header in columns.items():
        role = str(name).strip().lower()
        role = _ROLE_ALIASES.get(role, role)
        check_choice("role in columns", role, ROLES)
        parsed[role] = str(header).strip()
    return parsed
