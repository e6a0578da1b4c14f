import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from etcore.physics import turbulence


def test_the_hot_anchor_has_the_published_neutral_and_converged_values():
    assert turbulence.neutral_layer(4, 0.005, 0.1) == pytest.approx((0.1548, 47.21), rel=5e-4)
    layer = turbulence.layer_for_heat(350, 318, 1.15, 4, 0.005, 0.1)
    assert tuple(layer) == pytest.approx((0.2428, -3.734, 17.57, 5.327), rel=5e-4)


def textbook_heat(difference, lst, density, wind, roughness, lower):
    """The equations as they are printed, one pixel at a time, in small steps until they settle."""
    inverse_length = 0.0
    for _ in range(3000):
        if inverse_length < 0:
            x200, x2, x1 = ((1 - 16 * z * inverse_length) ** 0.25 for z in (200, 2, lower))
            psi_m = 2 * math.log((1 + x200) / 2) + math.log((1 + x200**2) / 2) - 2 * math.atan(x200) + math.pi / 2
            psi_2, psi_1 = (2 * math.log((1 + x**2) / 2) for x in (x2, x1))
        else:
            psi_m, psi_2, psi_1 = (-5 * z * inverse_length for z in (2, 2, lower))
        friction = 0.41 * wind / (math.log(200 / roughness) - psi_m)
        heat = density * 1004 * difference * 0.41 * friction / (math.log(2 / lower) - psi_2 + psi_1)
        wanted = min(-0.41 * 9.81 * heat / (density * 1004 * friction**3 * lst), 0.5)
        inverse_length += 0.02 * (wanted - inverse_length)
    return heat


@given(st.floats(-3, 12), st.floats(1.9, 20), st.floats(-7.5, 0), st.sampled_from([0.01, 0.1]))
def test_a_pixel_gets_the_heat_that_the_textbook_iteration_settles_on(difference, wind, log_roughness, lower):
    roughness = math.exp(log_roughness)
    pixel = (np.array([value], np.float32) for value in (difference, 305, roughness))
    found = turbulence.sensible_heat(next(pixel), next(pixel), 1.15, wind, next(pixel), lower)[0]
    assert found == pytest.approx(textbook_heat(difference, 305, 1.15, wind, roughness, lower), rel=0.01, abs=1)


@given(st.floats(20, 600), st.floats(1, 20))
def test_the_hot_anchors_own_dt_gives_its_heat_back_even_in_calm_air(heat, wind):
    difference = turbulence.layer_for_heat(heat, 318, 1.15, wind, 0.005, 0.1).temperature_difference
    pixel = (np.array([value], np.float32) for value in (difference, 318, 0.005))
    found = turbulence.sensible_heat(next(pixel), next(pixel), 1.15, wind, next(pixel), 0.1)[0]
    assert found == pytest.approx(heat, rel=0.01)
