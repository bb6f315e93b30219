"""Latitude and longitude as metres east and north."""

import numpy as np
import pandas as pd

from compendium.traffic.reading.report import Report

_EARTH_RADIUS = 6.371e6
# Within this many metres of its origin, the projection changes lengths by under 0.005%.
_NEARBY = 100e3


def project(samples: pd.DataFrame, report: Report) -> pd.DataFrame:
    """Project the samples that are in degrees, and drop the column that marks them.

    The projection is azimuthal equidistant on the WGS 84 ellipsoid. Unlike UTM it has no zones
    and no trouble at the date line. Scenes near the middle of the data share an origin, and a
    distant scene has its own.
    """
    degrees = samples["degrees"].to_numpy()
    samples = samples.drop(columns="degrees")
    if not degrees.any():
        return samples

    points = samples.loc[degrees, ["x", "y"]]
    scene = pd.factorize(samples["scene"].cat.codes[degrees])[0]
    origins = _middles_of_scenes(points, scene)
    west_to_east = np.argsort(origins[:, 0], kind="stable")
    middle = origins[west_to_east[len(origins) // 2]].copy()
    nearby = survey(np.broadcast_to(middle, origins.shape), origins)[1] < _NEARBY
    origins[nearby] = middle
    azimuth, distance = survey(origins[scene], points.to_numpy())
    samples.loc[degrees, "x"] = distance * np.sin(azimuth)
    samples.loc[degrees, "y"] = distance * np.cos(azimuth)

    report.note(
        "Positions: degrees, projected to metres east and north of "
        f"latitude {middle[1]:.7f}, longitude {middle[0]:.7f}"
    )
    report.count("Distant scenes projected about their own middle", (~nearby).sum())
    stretched = np.zeros(len(samples), dtype=bool)
    stretched[degrees] = _true_share_of_length(distance) < 0.99
    report.count_samples(
        "Samples so far from the rest of their scene that lengths are over 1% out",
        samples,
        stretched,
    )
    return samples


def _middles_of_scenes(points: pd.DataFrame, scene: np.ndarray) -> np.ndarray:
    """Return a row for each scene, with its median longitude and latitude."""
    # The mean of the two middle longitudes could lie on the far side of the Earth.
    return points.groupby(scene).quantile(0.5, interpolation="lower").to_numpy(copy=True)


def _true_share_of_length(distance: np.ndarray) -> np.ndarray:
    """Return ground metres per map metre, along the circle at ``distance`` from the origin."""
    angle = distance / _EARTH_RADIUS
    return np.sinc(angle / np.pi)  # sin(angle) / angle


def survey(starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the azimuths (radians) and the metres between rows of longitude and latitude."""
    from pyproj import Geod

    # A row is added, as pyproj takes an array of one element for a scalar and NumPy then warns.
    columns = np.vstack([np.hstack([starts, ends]), np.zeros(4)]).T
    azimuth, _, distance = Geod(ellps="WGS84").inv(*columns)
    return np.radians(azimuth[:-1]), distance[:-1]
