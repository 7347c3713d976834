import numpy as np
from geoidkit_example import ClenshawCurtis

from geoidkit.testing import check_plugin


def test_it_is_a_sound_plugin() -> None:
    check_plugin(ClenshawCurtis())


def test_three_parallels_give_simpsons_rule() -> None:
    scheme = ClenshawCurtis()
    nodes = scheme.nodes(1)
    per_row = scheme.weights(nodes) * nodes.shape[1] / (2 * np.pi)
    np.testing.assert_allclose(per_row, [1 / 3, 4 / 3, 1 / 3])


def test_it_integrates_the_highest_power_exactly() -> None:
    scheme = ClenshawCurtis()
    nodes = scheme.nodes(20)
    values = np.sin(np.radians(nodes.latitude)) ** 40
    np.testing.assert_allclose(scheme.weights(nodes) @ values * nodes.shape[1], 4 * np.pi / 41)
