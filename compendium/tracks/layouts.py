"""The table of known layouts, and the matching of a file's headers to one of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from compendium.errors import InputError
from compendium.tracks.units import simplify, split_unit


@dataclass(frozen=True, kw_only=True)
class Layout:
    """What a publisher's columns mean. Lists of headers are separated by spaces."""

    #: For each role, the headers that can play it, best first. Others are as in `SYNONYMS`.
    columns: Mapping[str, str] = field(default_factory=dict)
    #: The headers by which the layout is recognised. A comma separates alternatives.
    signature: str = ""
    #: Each row holds two agents.
    paired: bool = False
    length_unit: str | None = None
    time_unit: str | None = None
    #: Samples per second, where the publisher always uses the same.
    rate: float | None = None
    y_down: bool = False
    #: The positions are those of the front bumper, and not of the centre.
    front: bool = False
    #: Where a box is the body itself, the roles that give its length and its width.
    box_sides: Mapping[str, str] = field(default_factory=dict)
    #: x and y may be longitude and latitude, with nothing to say so but their size.
    maybe_degrees: bool = False
    #: Persons stand among the vehicles, and are numbered apart from them.
    persons: bool = False
    #: The frames count anew in each period of recording, whose times may overlap.
    periods: bool = False
    #: Times of day gain a count of days, as in 1:00:00:01.5.
    counts_days: bool = False
    #: The header of a time that counts from the start of each trip.
    trip_clock: str = ""
    #: Files share one clock and one map, so those that follow on are one recording.
    absolute_clock: bool = False
    #: A pattern for the part of the name in which the files of one recording differ.
    file_prefix: str = ""
    kind_codes: Mapping[str, str] = field(default_factory=dict)
    #: The prefix of columns that hold the probability of each kind.
    kind_scores: str = ""
    #: The leading headers of a form that has none, and the numbers of columns that it can have.
    bare_headers: str = ""
    bare_widths: tuple[int, ...] = ()
    #: The range of such a file's times, which tells it from any other table of that width.
    bare_times: tuple[float, float] = (0, 0)


SYNONYMS = {
    "scene": "scene scene_id scenario scenario_id case_id recording recording_id encounter_id "
    "encounter run run_id sequence_id episode episode_id",
    "track": "track track_id vehicle_id veh_id agent_id object_id obj_id car_id trajectory_id "
    "traj_id ped_id pedestrian_id actor_id device_id id vehicle agent object device trip_id uuid "
    "tracker_id uid",
    "t": "t time timestamp date_time time_stamp_utc unix_time epoch epoch_time gps_time sim_time "
    "global_time elapsed_time elapsed seconds ts utc timestep_time tracked_at date",
    "date": "date",
    "frame": "frame frame_id frame_number frame_num frame_no frame_index frame_idx timestep step",
    "x": "x pos_x x_pos position_x x_position x_center center_x x_centre centre_x x_coord "
    "x_coordinate local_x global_x world_x vehicle_x easting east utm_x utm_easting",
    "y": "y pos_y y_pos position_y y_position y_center center_y y_centre centre_y y_coord "
    "y_coordinate local_y global_y world_y vehicle_y northing north utm_y utm_northing",
    "latitude": "latitude lat gps_latitude gps_lat latitude_wsu",
    "longitude": "longitude lon lng long gps_longitude gps_lon gps_long longitude_wsu",
    "speed": "speed velocity v vel gps_speed vehicle_speed",
    "vx": "vx velocity_x x_velocity vel_x x_vel",
    "vy": "vy velocity_y y_velocity vel_y y_vel",
    "kind": "kind agent_type object_type vehicle_type vehicle_class object_class class_name class "
    "type category label",
    # They make x and y the corner of a box, which a header alone does not show.
    "width": "",
    "height": "",
    "vehicle_length": "length vehicle_length veh_length object_length dimension_length",
    "vehicle_width": "width vehicle_width veh_width object_width dimension_width",
    "z": "z pos_z z_pos position_z z_position z_center center_z z_centre centre_z z_coord "
    "z_coordinate local_z global_z world_z vehicle_z",
    "tracked_point": "tracked_point",
}
#: The roles that tell of the body. A file is read as well without them.
BODY = ("vehicle_length", "vehicle_width", "z", "tracked_point")
_PAIRED = {
    "scene": "vehicle_encountering_id encounter_id encounter pair_id pair interaction_id "
    f"{SYNONYMS['scene']} id",
    **dict.fromkeys(("track", *BODY), ""),
} | {
    f"{role}{agent}": " ".join(f"{name}{agent} {name}_{letter}" for name in SYNONYMS[role].split())
    for role in ("track", "t", "x", "y", "latitude", "longitude", "speed", "kind", *BODY[:3])
    for agent, letter in ("1a", "2b")
}
ROLES = tuple(SYNONYMS | _PAIRED)
_SUMO = {"track": "id", "x": "x", "y": "y", "z": "z", "speed": "speed", "kind": "type"}
# SUMO's plain headers. A table of these alone, with one of the second set, is taken for SUMO's.
_SUMO_COMMON = "time id x y z type speed acceleration distance odometer signals"
_SUMO_OWN = (
    "angle pos lane edge slope posLat speedLat accelerationLat leaderID leaderSpeed leaderGap"
)
_BOXES = Layout(
    columns={
        "x": "bb_left bbox_left box_left left",
        "y": "bb_top bbox_top box_top top",
        "width": "bb_width bbox_width bbox_w box_width width w",
        "height": "bb_height bbox_height bbox_h box_height height h",
        "flag": "flag conf confidence",
        "visibility": "visibility",
        **dict.fromkeys(BODY, ""),
    },
    kind_codes={"-1": ""},
    length_unit="px",
    y_down=True,
    bare_headers="frame id bb_left bb_top bb_width bb_height",
)

# The first layout that fits is taken, so the specific ones come before the general.
LAYOUTS = {
    "dlr": Layout(
        signature="timestamp id center_easting center_northing",
        columns={"x": "center_easting", "y": "center_northing", "speed": "velocity_magnitude"},
        length_unit="m",
        absolute_clock=True,
        kind_scores="classifications",
    ),
    "bsm": Layout(
        signature="TxDevice Gentime Latitude Longitude",
        columns={"track": "TxDevice", "t": "Gentime"},
        length_unit="m",
        time_unit="us",
        absolute_clock=True,
        bare_headers="RxDevice FileId TxDevice Gentime TxRandom MsgCount DSecond Latitude "
        "Longitude Elevation Speed",
        bare_widths=(19,),
        bare_times=(1e13, 2e15),
    ),
    "wsu": Layout(
        signature="Device GpsTimeWsu, Device LatitudeWsu",
        columns={
            "track": "Device",
            "trip": "Trip",
            "t": "GpsTimeWsu Time",
            "valid": "GpsValidWsu",
            "speed": "GpsSpeedWsu speed",
        },
        time_unit="ms",
        rate=10,
        trip_clock="Time",
        absolute_clock=True,
        bare_headers="Device Trip Time GpsValidWsu GpsTimeWsu LatitudeWsu LongitudeWsu "
        "AltitudeWsu GpsHeadingWsu GpsSpeedWsu",
        bare_widths=(27,),
        bare_times=(1.3e12, 1.5e12),
    ),
    "ngsim": Layout(
        signature="Vehicle_ID Frame_ID Local_X Local_Y",
        columns={
            "scene": "Location",
            "t": "Global_Time",
            "speed": "v_Vel",
            "kind": "v_Class",
            "vehicle_length": "v_Length",
            "vehicle_width": "v_Width",
        },
        front=True,
        length_unit="ft",
        time_unit="ms",
        rate=10,
        periods=True,
        kind_codes={"1": "motorbike", "2": "car", "3": "truck"},
        bare_headers="Vehicle_ID Frame_ID Total_Frames Global_Time Local_X Local_Y Global_X "
        "Global_Y v_Length v_Width v_Class v_Vel",
        bare_widths=(18, 24),
        bare_times=(1e9, 2e12),
    ),
    "interaction": Layout(
        signature="track_id frame_id timestamp_ms agent_type x y",
        length_unit="m",
        time_unit="ms",
        file_prefix=r"(?i)^(vehicle|pedestrian|veh|ped)_(?=(smoothed_)?tracks)",
    ),
    "ind": Layout(signature="recordingId trackId frame xCenter yCenter", length_unit="m"),
    "highd": Layout(
        signature="frame id x y width height xVelocity yVelocity",
        columns={"width": "width", "height": "height"},
        box_sides={"length": "width", "width": "height"},
        length_unit="m",
        rate=25,
        y_down=True,
    ),
    "argoverse2": Layout(
        signature="scenario_id track_id object_type timestep position_x position_y",
        length_unit="m",
        rate=10,
    ),
    "sumo": Layout(
        signature="timestep_time, time id x y pos lane, time id x y pos edge",
        columns={
            role: f"vehicle_{name} person_{name} {name}"
            for role, name in (_SUMO | {"lane": "lane", "edge": "edge"}).items()
        }
        | {f"person {role}": f"person_{name}" for role, name in _SUMO.items()},
        length_unit="m",
        time_unit="s",
        maybe_degrees=True,
        persons=True,
        counts_days=True,
        front=True,
    ),
    # MOTChallenge's x, y and z are placeholders, which the generic layout would take up.
    "mot": replace(_BOXES, signature="bb_left bb_top bb_width bb_height conf x y z"),
    "trafficnet": Layout(
        signature="Vehicle_Encountering_ID Time_1 Time_2", columns=_PAIRED, paired=True, rate=10
    ),
    "paired": Layout(columns=_PAIRED, paired=True),
    "generic": Layout(),
    # Where a file has positions beside its boxes, those are the better.
    "boxes": _BOXES,
}

# A column that the user names displaces those that would be preferred to it.
_DISPLACES = {
    "frame": ("t", "t1", "t2"),
    "t": ("t1", "t2"),
    "vx": ("speed",),
    **{f"latitude{agent}": (f"x{agent}", f"y{agent}") for agent in ("", "1", "2")},
}


@dataclass(frozen=True)
class Match:
    """A layout, the position of the column that plays each role, and what is still missing."""

    name: str
    positions: dict[str, int]
    missing: list[str]

    @property
    def layout(self) -> Layout:
        return LAYOUTS[self.name]


def match_layout(headers: Sequence[str], layout: str | None, chosen: Mapping[str, str]) -> Match:
    """Return the first layout that ``headers`` satisfy or, failing that, the nearest miss."""
    if layout is not None:
        return _assign_roles(layout, headers, chosen)
    names = [simplify(header) for header in headers if header]
    own = set(names) - set(_SUMO_COMMON.split())
    if names[:4] == ["time", "id", "x", "y"] and own and own <= set(_SUMO_OWN.lower().split()):
        return _assign_roles("sumo", headers, chosen)
    present = {simplify(header) for header in headers} | {split_unit(h)[0] for h in headers}
    matches = [
        _assign_roles(name, headers, chosen)
        for name, candidate in LAYOUTS.items()
        if any(
            present.issuperset(map(simplify, signature.split()))
            for signature in candidate.signature.split(",")
        )
    ]
    return min(matches, key=lambda match: len(match.missing))


def bare_headers(cells: Sequence[str], layout: str | None) -> list[str]:
    """Name the columns of a file that has no header: as a known layout does, or by number."""
    numbers = [str(position + 1) for position in range(len(cells))]
    for name, candidate in LAYOUTS.items():
        headers = candidate.bare_headers.split()
        if not headers or len(cells) < len(headers):
            continue
        earliest, latest = candidate.bare_times
        try:
            time = cells[headers.index(candidate.columns.get("t", "frame").split()[0])]
            fits = earliest <= float(time.replace(",", ".")) <= latest
        except ValueError:
            fits = False
        if name == layout or (layout is None and fits and len(cells) in candidate.bare_widths):
            if name == "mot" and len(cells) >= 9 and not any(cells[9:]):  # MOT16 and later.
                headers += ["flag", "class", "visibility"]
            return headers + numbers[len(headers) :]
    return numbers


def check_distinct(file: str, headers: Sequence[str], match: Match, chosen: Mapping) -> None:
    """Refuse to pick between two columns of the same name."""
    names = [simplify(header) for header in headers]
    for role, position in match.positions.items():
        if role not in chosen and names.count(names[position]) > 1:
            raise InputError(
                f"{file} has more than one column named {headers[position]!r}. Say which to use "
                f"by its number, with the option columns, such as '{role}={position + 1}'."
            )


def _assign_roles(name: str, headers: Sequence[str], chosen: Mapping[str, str]) -> Match:
    layout = LAYOUTS[name]
    lookup: dict[str, int] = {}
    for spell in (simplify, lambda header: split_unit(header)[0]):
        for position, header in enumerate(headers):
            lookup.setdefault(spell(header), position)

    positions, missing = {}, []
    for role, header in chosen.items():
        if header in headers and header:
            positions[role] = headers.index(header)
        elif simplify(header) in lookup and simplify(header):
            positions[role] = lookup[simplify(header)]
        elif header.isdecimal() and 1 <= int(header) <= len(headers):
            positions[role] = int(header) - 1
        elif header:
            missing.append(f"the column {header!r}")
    settled = {*chosen, *(other for role in positions for other in _DISPLACES.get(role, ()))}
    for role, synonyms in {**SYNONYMS, **layout.columns}.items():
        found = (lookup.get(simplify(synonym)) for synonym in synonyms.split())
        free = [place for place in found if place is not None and place not in positions.values()]
        if free and role not in settled:
            positions[role] = free[0]
    names = [simplify(header) for header in headers]
    for role in [role for role in positions if role not in chosen]:
        # A width with no length beside it is that of a box in an image, or of a lane.
        lone = role.startswith("vehicle_width") and role.replace("width", "length") not in positions
        twice = names.count(names[positions[role]]) > 1
        if lone or (twice and role.rstrip("12").removeprefix("person ") in BODY):
            del positions[role]
    if layout.kind_scores and "kind" not in chosen:
        for header, position in lookup.items():
            if header.startswith(layout.kind_scores):
                positions[f"score of {header.removeprefix(layout.kind_scores)}"] = position

    if ("scene" if layout.paired else "track") not in positions:
        missing.append("an id")
    if not positions.keys() & ({"t", "frame", "t1"} if layout.paired else {"t", "frame"}):
        missing.append("a time or frame")
    for agent in ("1", "2") if layout.paired else ("",):
        plane, globe = {f"x{agent}", f"y{agent}"}, {f"latitude{agent}", f"longitude{agent}"}
        if not (plane <= positions.keys() or globe <= positions.keys()):
            missing.append(f"x{agent} and y{agent} (or latitude{agent} and longitude{agent})")
        for unused in globe if plane <= positions.keys() else plane:
            positions.pop(unused, None)
    sides = positions.keys() & {"width", "height"}
    if len(sides) == 1 or (not sides and "width" in layout.columns and "width" not in chosen):
        missing.append("width and height")
    if "speed" in positions or not {"vx", "vy"} <= positions.keys():
        positions = {role: place for role, place in positions.items() if role not in ("vx", "vy")}
    return Match(name, positions, missing)
