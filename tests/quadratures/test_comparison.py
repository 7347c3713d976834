"""`compare-quadratures`."""

import csv

import numpy as np
import pyshtools
import pytest

import geoidkit
from geoidkit_quadratures import Colombo


def records(**options):
    summary = geoidkit.compare_quadratures(**options).summary
    return {record["quadrature"]: record for record in summary["quadratures"]}


def test_only_colombo_needs_iterating():
    found = records(max_degree=60)
    for name in ("gauss-legendre", "driscoll-healy"):
        assert found[name]["single_pass_error"] < 1e-12
        assert found[name]["orthogonality"] < 1e-12
        assert found[name]["passes"] == 1
    assert found["colombo"]["single_pass_error"] > 1e-4
    assert found["colombo"]["iterated_error"] < 1e-11
    assert found["driscoll-healy"]["nodes"] == 2 * found["gauss-legendre"]["nodes"] == 122**2


def test_the_departure_from_orthogonality_is_that_of_the_explicit_matrix():
    nodes = Colombo().nodes(30)
    legendre = np.array([pyshtools.legendre.PlBar(30, z) for z in np.sin(np.radians(nodes.y))])
    gram = legendre.T * Colombo().weights(nodes) * nodes.shape[1] / (4 * np.pi) @ legendre
    found = records(max_degree=30, quadrature="colombo")["colombo"]["orthogonality"]
    assert found == pytest.approx(np.linalg.norm(gram - np.eye(31), 2), rel=0.02)


def test_noise_grows_as_theory_says():
    # Weights that go as sin θ give mean(sin²)/mean(sin)² = π²/8 times the least variance.
    for record in records(max_degree=120).values():
        assert record["noise_growth"] == pytest.approx(np.pi / 8**0.5, rel=0.03)


def test_a_finer_field_aliases_less_on_more_parallels():
    found = records(max_degree=30, model_degree=90)
    assert found["gauss-legendre"]["iterated_error"] > found["driscoll-healy"]["iterated_error"]
    assert found["driscoll-healy"]["iterated_error"] > 1e-3


def test_report_table_and_rasters(cli, tmp_path):
    page, table, folder = tmp_path / "report.html", tmp_path / "table.csv", tmp_path / "errors"
    cli("compare-quadratures", "--max-degree", 20, "-o", page)
    text = page.read_text(encoding="utf-8")
    assert "driscoll-healy" in text and "data:image" in text and 'src="http' not in text
    cli("compare-quadratures", "--max-degree", 20, "-o", table, "--differences", folder)
    rows = {row["quadrature"]: row for row in csv.DictReader(table.read_text().splitlines())}
    grid = geoidkit.read_grid(folder / "colombo.tif")
    squares = (grid["single-pass-error"] ** 2).mean(axis=1)
    rms = np.sqrt(np.average(squares, weights=np.cos(np.radians(grid.nodes.y))))
    assert rms == pytest.approx(30.4 * float(rows["colombo"]["single_pass_error"]), rel=0.02)
    assert np.abs(grid["iterated-error"]).max() < 1e-9


def test_impossible_requests_are_refused(cli):
    assert (
        "flat" in cli("compare-quadratures", "--max-degree", 9, "--model", "normal", expect=2).err
    )
    assert "GB" in cli("compare-quadratures", "--max-degree", 10**6, expect=2).err
