"""The table of known layouts: what each publisher's columns mean."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace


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
    #: x and y may be longitude and latitude, in that order, although the layout has a unit.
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


def _axis(axis: str, patterns: str) -> str:
    """Spell out headers such as ``pos_?`` for one axis."""
    return patterns.replace("?", axis)


_PLACES = "? pos_? ?_pos position_? ?_position ?_center center_? ?_centre centre_? ?_coord "
_PLACES += "?_coordinate local_? global_? world_? vehicle_?"
_FRONTS, _REARS = "front_? ?_front", "rear_? ?_rear back_? ?_back"
_PIXELS = "pixel_? px_? image_? img_? ?_image ?_img"
#: Headers of a column that may tell stretches of recording apart, once simplified.
PERIODS = (
    r"(period|half|session|recording|run|scenario|episode|trial|take|experiment|simulation|"
    r"replication|seed|day|hour|site|clip|video|(source|video)?file)(id|no|nr|num|number|name|index|idx)?"
)
SYNONYMS = {
    "scene": "scene scene_id scenario scenario_id case_id recording recording_id encounter_id "
    "encounter run run_id sequence_id episode episode_id",
    "track": "track track_id vehicle_id veh_id agent_id object_id obj_id car_id trajectory_id "
    "traj_id ped_id pedestrian_id actor_id device_id player_id individual_id id vehicle agent "
    "object device trip_id uuid tracker_id uid player individual",
    "t": "t time timestamp date_time time_stamp_utc unix_time epoch epoch_time gps_time sim_time "
    "global_time elapsed_time elapsed seconds ts utc timestep_time tracked_at date "
    "utc_time time_utc time_of_day hhmmss",
    "date": "date utc_date gps_date local_date recording_date",
    "frame": "frame frame_id frame_number frame_num frame_no frame_index frame_idx timestep step",
    "x": _axis("x", f"{_PLACES} easting east utm_x utm_easting {_FRONTS} {_PIXELS}"),
    "y": _axis("y", f"{_PLACES} northing north utm_y utm_northing {_FRONTS} {_PIXELS}"),
    "latitude": "latitude lat gps_latitude gps_lat latitude_wsu",
    "longitude": "longitude lon lng long gps_longitude gps_lon gps_long longitude_wsu",
    "speed": "speed velocity v vel gps_speed vehicle_speed",
    "vx": "vx velocity_x x_velocity vel_x x_vel",
    "vy": "vy velocity_y y_velocity vel_y y_vel",
    "kind": "kind agent_type object_type vehicle_type vehicle_class object_class class_name class "
    "type category label classification object_classification vehicle_classification "
    "road_user_type road_user_class veh_type vtype class_label",
    # They make x and y the corner of a box, which a header alone does not show.
    "width": "",
    "height": "",
    "right": "",
    "bottom": "",
    "vehicle_length": "length vehicle_length veh_length object_length dimension_length",
    "vehicle_width": "width vehicle_width veh_width object_width dimension_width",
    "z": _axis("z", _PLACES),
    "tracked_point": "tracked_point",
    "trailer_end": "trailer_end",
    **{f"front_{axis}": _axis(axis, _FRONTS) for axis in "xy"},
    **{f"rear_{axis}": _axis(axis, _REARS) for axis in "xy"},
}
#: The roles that tell of the body. A file is read as well without them.
BODY = (
    *("vehicle_length", "vehicle_width", "z", "tracked_point", "trailer_end"),
    *("front_x", "front_y", "rear_x", "rear_y"),
)
# Where a row holds two agents, a plain id is the pair's, and each agent has roles of its own:
# x1 is played by a header such as x1, pos_x_1 or x_a, and x2 by x2, pos_x_2 or x_b.
_PAIRED = {
    "scene": "vehicle_encountering_id encounter_id encounter pair_id pair interaction_id "
    f"{SYNONYMS['scene']} id",
    **dict.fromkeys(("track", *BODY), ""),
} | {
    f"{role}{agent}": " ".join(f"{name}{agent} {name}_{letter}" for name in SYNONYMS[role].split())
    for role in ("track", "t", "x", "y", "latitude", "longitude", "speed", "kind", *BODY[:3])
    for agent, letter in ("1a", "2b")
}
ROLES = (*(SYNONYMS | _PAIRED), "lost", "period")
_SUMO = {"track": "id", "x": "x", "y": "y", "z": "z", "speed": "speed", "kind": "type"}
_BOXES = Layout(
    columns={
        "x": "bb_left bbox_left box_left left x_min bbox_x_min box_x_min x1 bbox_x1 box_x1",
        "y": "bb_top bbox_top box_top top y_min bbox_y_min box_y_min y1 bbox_y1 box_y1",
        "right": "bb_right bbox_right box_right right x_max bbox_x_max box_x_max x2 bbox_x2 box_x2",
        "bottom": "bb_bottom bbox_bottom box_bottom bottom y_max bbox_y_max box_y_max y2 bbox_y2 "
        "box_y2",
        "width": "bb_width bbox_width bbox_w box_width width w",
        "height": "bb_height bbox_height bbox_h box_height height h",
        "flag": "flag conf confidence",
        "visibility": "visibility",
        "lost": "lost",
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
            for role, name in (_SUMO | {"lane": "lane", "edge": "edge", "tag": "tag"}).items()
        }
        | {f"person {role}": f"person_{name}" for role, name in _SUMO.items()},
        length_unit="m",
        time_unit="s",
        maybe_degrees=True,
        persons=True,
        counts_days=True,
        front=True,
    ),
    "vissim": Layout(
        signature="SIMSEC NO",
        columns={
            "scene": "SIMRUN",
            "track": "NO",
            "t": "SIMSEC",
            "point": "COORDFRONT COORDCENT",  # x, y and z in one cell.
            "rear_point": "COORDREAR",
            **{axis: _axis(axis, "COORDFRONT? COORDCENT?") for axis in "xyz"},
            **{f"rear_{axis}": f"COORDREAR{axis}" for axis in "xy"},
            "kind": r"VEHTYPE\NAME VEHTYPE VEHTYPE\NO",
        },
        kind_codes={"100": "car", "200": "truck", "300": "bus", "400": "tram"},
        length_unit="m",
        time_unit="s",
        front=True,
    ),
    # MOTChallenge's x, y and z are placeholders, which the generic layout would take up.
    "mot": replace(_BOXES, signature="bb_left bb_top bb_width bb_height conf x y z"),
    "trafficnet": Layout(
        signature="Vehicle_Encountering_ID Time_1 Time_2", columns=_PAIRED, paired=True, rate=10
    ),
    # An id for the whole row, its owner, suggests that x1 to y2 are one box and not two agents.
    "paired": Layout(columns=_PAIRED | {"owner": SYNONYMS["track"], "lost": "lost"}, paired=True),
    # Only the values of a tag can show that it is SUMO's.
    "generic": Layout(columns={"tag": "tag"}),
    # Where a file has positions beside its boxes, those are the better.
    "boxes": _BOXES,
    # It has no header to be recognised by. Given one, it is read as any other boxes.
    "stanford": replace(
        _BOXES,
        signature="lost occluded generated",
        bare_headers="id left top right bottom frame lost occluded generated label",
    ),
}
