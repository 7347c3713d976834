from dataclasses import replace

import numpy as np
import pytest
import rasterio

from geoidkit import GeoidkitWarning, InputError, Region, read_grid, sample_grid, write
from geoidkit.io.projection import parse_crs, project_grid
from rasters.grids_for_tests import field, grid_over


@pytest.mark.parametrize(
    ("region", "spacing", "crs"),
    [
        ("-180/180/65/90", 0.5, "EPSG:3413"),
        ("0.25/359.75/-89.75/-70.25", 0.5, "EPSG:3031"),
        ("170/190/-25/-10", 0.25, "EPSG:3832"),
        ("170/190/-25/-10", 0.5, "EPSG:3857"),
        ("0/6/44/48", 0.1, "EPSG:2154"),
        ("252/255/32/35", 0.1, "EPSG:2258"),
        ("27/42/40/47", 0.25, "EPSG:4284"),
        ("0/6/44/48", 0.1, "EPSG:4807"),
        ("-180/180/-90/90", 1, "ESRI:54009"),
    ],
)
def test_projected_values_lie_where_they_belong(region, spacing, crs, tmp_path):
    grid = grid_over(region, spacing)
    write(project_grid(grid, crs), tmp_path / "map.tif")
    projected = read_grid(tmp_path / "map.tif", keep_crs=True)
    assert parse_crs(projected.nodes.crs) == parse_crs(crs)
    filled = np.isfinite(projected.values)
    latitude, longitude = (axis[filled] for axis in projected.nodes.coordinates())
    error = np.abs(projected.values[filled] - field(latitude, longitude))
    # A shift of half a cell would give about 0.4 * spacing.
    assert error.max() < 0.02 * spacing
    assert np.median(error) < 2e-5
    inner = np.s_[4:-4, 4:-4]
    back = sample_grid(projected, *(axis[inner] for axis in grid.nodes.coordinates()))
    assert np.isfinite(back).mean() > 0.96  # a map's cut at 180° has no cells across it


def test_the_pole_is_filled_and_gaps_and_masks_are_kept():
    grid = grid_over("0.5/359.5/70.5/89.5", 1)
    grid.values[8:12, 100:120] = np.nan
    mask = (grid.nodes.coordinates()[0] > 80).astype(float)
    polar = project_grid(replace(grid, bands={**grid.bands, "model-only": mask}), "EPSG:3995")
    assert sample_grid(polar, 90, 0) == pytest.approx(field(90, 0), abs=0.01)
    assert np.isnan(sample_grid(polar, 80, 110))
    assert set(polar["model-only"][np.isfinite(polar["model-only"])]) == {0, 1}


def test_a_global_grid_is_cut_to_what_a_polar_map_can_show():
    with pytest.warns(GeoidkitWarning, match="far parts are left out"):
        polar = project_grid(grid_over("-180/180/-90/90", 2), "EPSG:3031")
    assert max(polar.nodes.shape) < 400
    assert sample_grid(polar, -70, 40) == pytest.approx(field(-70, 40), abs=0.1)


def test_a_geographic_crs_only_labels_the_output(tmp_path):
    grid = grid_over()
    labelled = project_grid(grid, "EPSG:4258")
    assert labelled.values is grid.values
    write(labelled, tmp_path / "geoid.tif")
    with rasterio.open(tmp_path / "geoid.tif") as raster:
        assert (raster.crs.to_epsg(), raster.descriptions) == (4258, ("geoid_undulation",))


@pytest.mark.parametrize(
    "text", ["EPSG:999999", "polar", "", "EPSG:5773", "EPSG:4978", "ESRI:104905"]
)
def test_a_crs_that_is_no_map_of_the_earth_is_refused(text):
    with pytest.raises(InputError, match=r"--crs .* EPSG:3413"):
        parse_crs(text, "--crs")


@pytest.mark.parametrize(
    ("region", "crs", "window"),
    [
        ("0/6/44/48", "EPSG:2154", Region(2, 3, 45, 46)),
        ("175/185/-20/-15", "EPSG:3832", Region(-181, -179, -18, -17)),
        ("-180/180/80/90", "EPSG:3413", Region(170, 200, 85, 90)),
    ],
)
def test_a_projected_raster_is_read_as_degrees(region, crs, window):
    projected = project_grid(grid_over(region, 0.2), crs)
    whole, part = read_grid(projected), read_grid(projected, region=window)
    assert whole.nodes.crs is None
    assert 0.03 < whole.nodes.spacing[0] <= 0.2
    assert part.values.size < whole.values.size / 2
    latitude = np.linspace(window.south, window.north, 30)[:, None]
    longitude = np.linspace(window.west, window.east, 30)
    for grid in (whole, part):
        sampled = sample_grid(grid, latitude, longitude, method="cubic")
        np.testing.assert_allclose(sampled, field(latitude, longitude), 0, 1e-3)
