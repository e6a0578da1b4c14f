import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from etcore.physics import evaporation, soil


def test_450_watts_at_25_degrees_and_sea_level_evaporate_0_615_mm_an_hour():
    flux = evaporation.priestley_taylor_flux(450, 25, 101.3, alpha=1.26)
    assert evaporation.mm_per_hour(flux, 25) == pytest.approx(0.615, abs=5e-4)


def test_half_a_mm_an_hour_at_10_30_of_a_14_hour_day_is_4_134_mm():
    assert evaporation.sine_day(0.5, 10.5, sunrise=5, sunset=19) == pytest.approx(4.134, abs=5e-4)


@given(st.floats(8, 16))
def test_any_moment_of_a_sine_wave_gives_the_same_day(hour):
    hours = np.linspace(6, 18, 2001)
    day = np.trapezoid(0.7 * np.sin(np.pi * (hours - 6) / 12), hours)
    rate = 0.7 * np.sin(np.pi * (hour - 6) / 12)
    assert evaporation.sine_day(rate, hour, sunrise=5, sunset=19) == pytest.approx(day, rel=1e-4)


@pytest.mark.parametrize(("hour", "sunrise", "sunset"), [(6.2, 5, 19), (17.8, 5, 19), (3, 5, 19), (12, 11.5, 12.5)])
def test_an_overpass_near_or_beyond_the_ends_of_the_wave_gives_no_day(hour, sunrise, sunset):
    assert np.isnan(evaporation.sine_day(0.5, hour, sunrise, sunset))


def test_heat_into_bare_soil_full_cover_and_water():
    heat = evaporation.heat_into_ground(100, np.array([0, 1, np.nan]), np.array([False, False, True]))
    assert heat == pytest.approx([31.5, 5, 50])


@pytest.mark.parametrize(("sand", "clay", "limits"), [(0.40, 0.20, (0.137, 0.280)), (0.88, 0.05, (0.050, 0.103))])
def test_water_limits_of_saxton_and_rawls(sand, clay, limits):
    assert soil.water_limits(sand, clay, 2.5) == pytest.approx(limits, abs=5e-4)


def test_water_stress_at_the_check_values():
    assert soil.water_stress(np.array([0, 0.1, 0.5, 1])) == pytest.approx([0, 0.5196, 0.8519, 1], abs=5e-5)


def test_available_water_stays_between_the_limits():
    assert soil.available_share(np.array([0.05, 0.2, 0.4]), 0.1, 0.3) == pytest.approx([0, 0.5, 1])
