import math
import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import wsc
from tests.oracles import named
from wsc import Instance
from wsc.builders import points


def great_circle(one, other):
    (a, b), (c, d) = map(math.radians, one), map(math.radians, other)
    half = math.sin((c - a) / 2) ** 2 + math.cos(a) * math.cos(c) * math.sin((d - b) / 2) ** 2
    return 2 * 6371.0088 * math.asin(math.sqrt(half))


@pytest.mark.parametrize(("metric", "distance"), [("euclidean", math.dist), ("haversine", great_circle)])
def test_the_least_radius_works_and_the_pairs_are_those_within_it(metric, distance, monkeypatch):
    monkeypatch.setattr(points, "_PAIRS_A_BATCH", 50)
    draw = np.random.default_rng(0)
    sites, demand = (draw.uniform((-90, -180), (90, 180), (count, 2)) for count in (40, 90))
    with pytest.raises(wsc.InputError, match="no set lies within 1 of 0, 1, 2") as error:
        Instance.from_points(sites, demand, 1, metric=metric)
    radius = float(re.search(r"covers everything is ([\d.]+)\n", str(error.value))[1])
    assert radius == pytest.approx(max(min(distance(site, point) for site in sites) for point in demand), rel=1e-6)
    expected = [{e for e, point in enumerate(demand) if distance(site, point) <= radius} for site in sites]
    assert [held for _, held in named(Instance.from_points(sites, demand, radius, metric=metric)).values()] == expected


@pytest.mark.parametrize(("site", "point", "radius"), [((0, 0), (3, 4), 5), (0.1, 0.4, 0.3), ((7, 7), (7, 7), 0)])
def test_the_radius_is_inclusive(site, point, radius):
    assert Instance.from_points([site], [point], radius).nonzeros == 1


def test_frames_give_names_axes_and_costs():
    sites = pd.DataFrame({"town": ["Leeds", "Paris"], "lon": [-1.55, 2.35], "lat": [53.8, 48.86], "cost": [2, 3]})
    demand = pd.DataFrame(
        {"Latitude": [53.96, 48.8], "Longitude": [-1.08, 2.13], "people": [9, 8]}, ["York", "Versailles"]
    )
    expected = {"Leeds": (2, {"York"}), "Paris": (3, {"Versailles"})}
    assert named(Instance.from_points(sites, demand, 40, metric="haversine")) == expected
    assert (
        named(Instance.from_points(sites.rename(columns={"cost": "rent"}), demand, 40, "rent", "haversine")) == expected
    )


@pytest.mark.parametrize(
    ("sites", "options", "message"),
    [
        ({"a": (0, np.nan)}, {}, "site a lies at"),
        ([(0, 0, 0)], {}, "3 coordinates"),
        ([("a", "b")], {}, "only numbers"),
        ([], {}, "no set holds element 0"),
        ([(120, 30)], {"metric": "haversine"}, "latitude .* first"),
        ([(0, 0)], {"metric": "haversin"}, "did you mean haversine"),
        ([(0, 0)], {"radius": -1}, "0 or more"),
        (pd.DataFrame({"x": [0], "y": [0], "rent": [3]}), {}, "costs='rent'"),
    ],
)
def test_faults(sites, options, message):
    with pytest.raises(wsc.InputError, match=message):
        Instance.from_points(sites, [(0, 0)], **{"radius": 1} | options)


def test_memory_goes_with_the_pairs_and_too_many_are_refused_at_once():
    spots = np.random.default_rng(0).random((50_000, 2))
    Instance.from_points(spots[:9], spots[:9], 0)
    tracemalloc.start()
    instance = Instance.from_points(spots, spots, 0.008)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100 * instance.nonzeros
    with pytest.raises(wsc.InputError, match="nonzeros are more than the limit"):
        Instance.from_points(spots, spots, 2)
