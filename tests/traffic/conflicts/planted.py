"""Simulated tracks along routes whose meeting places are known."""

import numpy as np
import pandas as pd

from compendium.traffic.reading.read import READ

ARMS = {"E": 1, "N": 1j, "W": -1, "S": -1j}
LANE = 1.75  # m from the middle of the road. Traffic keeps right.
FROM_WEST, FROM_SOUTH = [-60, 60], [-60j, 60j]


def drive(name, route, start=0.0, speed=8.0, wait=(0, 0), rate=10, **columns):
    """Follow complex corners at a steady speed. ``wait`` is where to stop, in m, and how long."""
    route = np.asarray(route, complex)
    along = np.append(0, np.abs(np.diff(route)).cumsum())
    t = np.arange(int((along[-1] / speed + wait[1]) * rate) + 1) / rate
    z = np.interp(speed * (t - (t - wait[0] / speed).clip(0, wait[1])), along, route)
    table = pd.DataFrame({"track": name, "t": start + t, "x": z.real, "y": z.imag, **columns})
    table.attrs[READ] = False  # As if read without repairs, so that the geometry alone is tried.
    return table


def through(arms):
    """Return the route through a four-arm junction: "SW" comes from the south and turns left."""
    come, go = (ARMS[arm] for arm in arms)
    enter, leave = come * (10 + 1j * LANE), go * (10 - 1j * LANE)
    s, pull = np.linspace(0, 1, 40), 0.4 * abs(leave - enter)
    handles = enter - pull * come, leave - pull * go
    bend = (1 - s) ** 3 * enter + 3 * s * (1 - s) * ((1 - s) * handles[0] + s * handles[1])
    return np.concatenate([[enter + 50 * come], bend + s**3 * leave, [leave + 50 * go]])


def pair(first, second, delay=3.0, **options):
    routes = [through(route) if isinstance(route, str) else route for route in (first, second)]
    return pd.concat([drive("a", routes[0], **options), drive("b", routes[1], delay, **options)])


def junction(routes, seed=0, noise=0.05):
    """Send a pair along each two ``routes``, a minute apart. An id starts with its route."""
    rng = np.random.default_rng(seed)
    tracks = [
        drive(f"{arms}.{number}", through(arms), 60 * number + place * rng.integers(20, 50) / 10)
        for number, both in enumerate(routes)
        for place, arms in enumerate(both.split())
    ]
    return noisy(pd.concat(tracks, ignore_index=True), noise, seed)


def traffic(seed, count=14, noise=0.05, rate=10):
    """Send vehicles along random routes, at random times and speeds, some with a wait."""
    rng, tracks = np.random.default_rng(seed), []
    for number in range(count):
        arms, wait = "".join(rng.permutation(list(ARMS))[:2]), (45, rng.choice([0, 0, 12]))
        start, speed = rng.uniform(0, 40), rng.uniform(4, 14)
        tracks.append(drive(f"{arms}.{number}", through(arms), start, speed, wait, rate))
    return noisy(pd.concat(tracks, ignore_index=True), noise, seed)


def round_the_island(radius, arm, quarters, centre=0):
    """Return the route that enters a ring by an ``arm`` from 0 to 3, and goes anticlockwise."""
    ring = radius * np.exp(1j * np.linspace(0.3, quarters * np.pi / 2 - 0.3, 20 * quarters))
    way_in = radius + np.array([50, 6]) + 1j * LANE
    way_out = 1j**quarters * way_in[::-1].conj()
    return centre + 1j**arm * np.concatenate([way_in, ring, way_out])


def roundabout(radius, centre=0, arms=range(4)):
    """Send a pair to each arm, twice: one comes round from the arm before, and one enters."""
    tracks = []
    for number, arm in enumerate([*arms, *arms]):
        start, lead = 60 * number, np.pi / 2 * radius / 8
        tracks.append(drive(f"round.{number}", round_the_island(radius, arm - 1, 3, centre), start))
        entering = round_the_island(radius, arm, 2, centre)
        tracks.append(drive(f"in.{number}", entering, start + lead - 2, wait=(44, number % 2 + 4)))
    return pd.concat(tracks, ignore_index=True)


def noisy(tracks, deviation, seed=0):
    errors = np.random.default_rng(seed).normal(0, deviation, (2, len(tracks)))
    return tracks.assign(x=tracks["x"] + errors[0], y=tracks["y"] + errors[1])
