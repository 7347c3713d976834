import numpy as np
import pytest

from geoidkit.gradiometry.design import normal_vzz
from geoidkit.gradiometry.records import Block
from geoidkit.gradiometry.screening import screen


@pytest.fixture(scope="module")
def track(records_of):
    """A day and a half with gaps, and all the Earth's signal left in it."""
    records = records_of(days=1.5, gaps=0.1, model="egm2008")
    block = Block.at(records.latitude, records.longitude, records.radius, time=records.time)
    return block, records.vzz - normal_vzz(records.latitude, records.radius)


def test_spikes_go_and_mountains_stay(track):
    block, signal = track
    random = np.random.default_rng(0)
    noisy = signal + random.normal(0, 0.01, signal.size)
    spikes = np.union1d(random.choice(signal.size, 300), [5000, 5001])
    noisy[spikes] += 0.15  # less than the signal's own standard deviation
    rejected = screen(block, noisy, 3).rejected
    assert np.isin(spikes, rejected).mean() > 0.99
    innocent = np.setdiff1d(rejected, spikes)
    assert innocent.size < 0.0027 * signal.size
    beyond_three_sigma = np.abs(signal) > 3 * signal.std()
    assert beyond_three_sigma.sum() > 1000
    assert beyond_three_sigma[innocent].sum() < 0.005 * beyond_three_sigma.sum()


def test_records_in_any_order_keep_their_extremes(track):
    block, signal = track
    order = np.random.default_rng(0).permutation(signal.size)
    shuffled = signal[order]
    shuffled[::1000] += 5
    rejected = screen(block[order], shuffled, 3).rejected
    assert np.isin(np.arange(0, signal.size, 1000), rejected).all()
    extreme = np.abs(signal[order]) > 3 * signal.std()
    assert extreme[rejected].sum() < 0.05 * extreme.sum()


def test_a_run_of_bad_records_goes_whole(track):
    block, _ = track
    residuals = np.random.default_rng(0).normal(0, 0.01, len(block))
    residuals[7000:7300] += 0.5
    assert np.isin(np.arange(7000, 7300), screen(block, residuals, 3).rejected).all()


@pytest.mark.parametrize("size", [1, 2, 20, 21, 22])
def test_tiny_blocks_lose_nothing(track, size):
    block, signal = track
    assert screen(block[:size], signal[:size], 3).rejected.size == 0
