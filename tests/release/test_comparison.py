"""The comparison notices what breaks a program, and lets additions pass."""

import json
from functools import reduce

import pytest

from release.comparison import breaks
from release.record import FIXTURES

RECORD = (FIXTURES / "release-b2f0db9.json").read_text()
SST = "surface/tools/sst"
DENSITY = "surface/tools/geoid/parameters/density"
GEOID = "results/geoid/outputs/output"


def without(item):
    return lambda items: [each for each in items if each != item]


def breaks_after(path, change):
    changed = json.loads(RECORD)
    *parents, key = path.split("/")
    holder = reduce(dict.get, parents, changed)
    holder[key] = change(holder[key])
    return list(breaks(json.loads(RECORD), changed))


@pytest.mark.parametrize(
    ("path", "change"),
    [
        (f"{SST}/flags", without("-o")),
        ("surface/tools/filter/flags", without("--no-fill-gaps")),
        (f"{SST}/parameters", lambda old: {k: v for k, v in old.items() if k != "mask"}),
        (f"{SST}/parameters", lambda old: old | {"datum": {"required": True}}),
        (f"{SST}/parameters/spacing/default", lambda old: "2m"),
        (f"{SST}/parameters/region/required", lambda old: True),
        (f"{SST}/parameters/adjust/choices", without("none")),
        (f"{SST}/parameters/output/extensions", without(".gtx")),
        (f"{DENSITY}/minimum", lambda old: old + 1),
        (f"{DENSITY}/maximum", lambda old: old - 1),
        ("surface/tools/spectrum/positional", lambda old: old[::-1]),
        ("surface/python/sample_grid/positional", lambda old: old[::-1]),
        ("surface/python/sst/parameters", lambda old: old | {"datum": {"required": True}}),
        ("surface/python/sst/parameters/spacing", lambda old: {"required": True}),
        ("surface/python/Grid/members", without("values")),
        ("surface/python/Filter/abstract", lambda old: [*old, "stop"]),
        ("results/geoid/keys", without("method")),
        (f"{GEOID}/order", lambda old: ["error", *old]),
        (f"{GEOID}/numbers/geoid_undulation/figures", lambda old: [*old[:-1], old[-1] + 0.001]),
    ],
)
def test_a_break_is_reported_with_its_place(path, change):
    (found,) = breaks_after(path, change)
    assert found.startswith(f"{path}: ")


@pytest.mark.parametrize(
    ("path", "change"),
    [
        (f"{SST}/flags", lambda old: ["--datum", *old]),
        (f"{SST}/parameters", lambda old: {"datum": {"required": False}} | old),
        (f"{SST}/parameters/output/required", lambda old: False),
        (f"{DENSITY}/minimum", lambda old: old - 1),
        (f"{DENSITY}/maximum", lambda old: None),
        ("surface/python/sst/parameters/ssh", lambda old: {"default": None}),
        (f"{GEOID}/order", lambda old: [*old, "error"]),
        (f"{GEOID}/numbers/geoid_undulation/figures", lambda old: [each + 4e-6 for each in old]),
    ],
)
def test_an_addition_or_round_off_passes(path, change):
    assert breaks_after(path, change) == []
