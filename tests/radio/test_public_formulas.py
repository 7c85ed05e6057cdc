import numpy as np
import pytest

from hapsgis.radio import propagation


def test_lists_broadcast():
    # 92.45 + 20 log(f d), and -168.6 + 10 log T.
    assert propagation.free_space_loss_db(10, [6, 28]) == pytest.approx([128.01, 141.39], abs=0.01)
    assert propagation.noise_dbw_mhz([290, 300]) == pytest.approx([-143.98, -143.83], abs=0.01)


def test_an_unknown_edge_is_not_a_clear_one():
    found = propagation.knife_edge_loss_db([np.nan, -np.inf])
    assert found == pytest.approx([np.nan, 0], nan_ok=True)
