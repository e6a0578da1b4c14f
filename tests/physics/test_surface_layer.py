import itertools
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from etcore.physics import atmosphere, surface_layer
from etcore.physics.surface_layer import Heights, bulk_transfer

Y = np.array([0.01, 0.1, 1, 5, 100])


def test_kb_has_the_published_values():
    kb = surface_layer.excess_resistance(np.array([0.1, 0.5, 1, 3, 6]), 298.15, 101.325)
    assert kb(np.full(5, 0.3)) == pytest.approx([6.415, 5.476, 5.083, 5.314, 5.996], abs=1e-3)


def test_kb_is_finite_with_no_leaves():
    assert np.isfinite(surface_layer.excess_resistance(np.zeros(1), 298.15, 101.325)(np.full(1, 0.3))).all()


def test_the_unstable_functions_have_the_published_values():
    assert surface_layer.psi_momentum_unstable(Y) == pytest.approx([0.0279, 0.2276, 1.0110, 1.6389, 1.7999], abs=1e-4)
    assert surface_layer.psi_heat_unstable(Y) == pytest.approx([0.0969, 0.4925, 1.6851, 2.9667, 5.6940], abs=1e-4)


@pytest.mark.parametrize("zeta", [0.05, 0.5, 1, 4])
def test_the_stable_functions_are_the_integrals_of_beljaars_and_holtslags_gradients(zeta):
    def decay(z):
        return 0.667 * (6 - 0.35 * z) * np.exp(-0.35 * z)

    assert surface_layer.psi_momentum_stable(zeta) == pytest.approx(-quad(lambda z: 1 + decay(z), 0, zeta)[0])
    assert surface_layer.psi_heat_stable(zeta) == pytest.approx(
        -quad(lambda z: (1 + 2 * z / 3) ** 0.5 + decay(z), 0, zeta)[0]
    )


def transfer(warmer_by, wind, roughness, temperature_height=100.0, kb=None):
    warmer_by, wind, roughness, temperature_height = (
        np.array(values, np.float32).ravel()
        for values in np.broadcast_arrays(warmer_by, wind, roughness, temperature_height)
    )
    displacement = roughness / 0.136 * 2 / 3
    heights = Heights(100 - displacement, temperature_height - displacement, roughness)
    density, virtual = atmosphere.air_density(298.15, 1.5, 100), atmosphere.virtual_temperature(298.15, 1.5, 100)
    kb = kb or surface_layer.excess_resistance(np.full_like(roughness, 1), 298.15, 100)
    return bulk_transfer(warmer_by, wind, density, virtual, heights, kb)


@given(st.floats(1, 25), st.floats(-7.5, 0.6))
def test_unclipped_heat_rises_with_surface_temperature_in_unstable_air(wind, log_roughness):
    heat = transfer(np.linspace(0.1, 35, 60), wind, np.exp(log_roughness)).sensible_heat
    assert (np.diff(heat) > 0).all()


@pytest.mark.parametrize("at_the_canopy", [False, True])
def test_it_settles_over_water_and_tall_canopy_in_calm_and_stable_air(at_the_canopy):
    cases = itertools.product([-12, -3, -0.2, 0, 0.2, 3, 12, 35], [1.8, 4, 10, 25], [0.0005, 0.02, 0.5, 2])
    warmer_by, wind, roughness = np.array(list(cases)).T
    found = transfer(warmer_by, wind, roughness, np.maximum(2 * roughness / 0.136, 2) if at_the_canopy else 100)
    assert found.converged.all()
    assert (np.sign(found.sensible_heat) == np.sign(warmer_by)).all()
    assert (found.friction_velocity > 0).all()


def test_unclipped_heat_agrees_with_the_one_source_model_of_pytseb(monkeypatch):
    if os.environ.get("CI"):
        from pyTSEB import TSEB as peer
    else:
        peer = pytest.importorskip("pyTSEB.TSEB", reason="pyTSEB is an oracle that only .ci/run installs")
    # It has von Kármán's constant as 0.41 where SEBS has 0.4. H goes with the square, which alone makes 5 %.
    for module in ("resistances", "MO_similarity", "wind_profile"):
        monkeypatch.setattr(f"pyTSEB.{module}.KARMAN", surface_layer.KARMAN)
    cases = itertools.product([1, 3, 8, 15, 22], [2, 4, 8, 14], [0.005, 0.05, 0.3], [10, 100], [2.3, 5])
    warmer_by, wind, roughness, height, kb = np.array(list(cases)).T
    ours = transfer(warmer_by, wind, roughness, height, lambda _: kb.astype(np.float32)).sensible_heat
    lst, same = 298.15 + warmer_by, np.ones_like(wind)
    # Its Obukhov length counts evaporation too, so leave only a little energy for that.
    sunlight, sky = 1.1 * ours + 5, 5.670373e-8 * lst**4
    air, ground = (298.15 * same, wind, 15 * same, 1000 * same), (same, roughness, roughness / 0.136 * 2 / 3)
    theirs = peer.OSEB(lst, *air, sunlight, sky, *ground, 100 * same, height, calcG_params=[[0], 0], kB=kb)[3]
    assert (theirs < sunlight - 1).all()
    assert ours == pytest.approx(theirs, rel=0.05)


def test_the_wet_limit_in_saturated_air_is_equilibrium_evaporation():
    saturated = float(atmosphere.saturation_vapour_pressure(25))
    wet = surface_layer.wet_limit(
        np.full(1, 500.0), transfer(3, 4, 0.05), np.full(1, 100.0), 1.15, 25, saturated, 101.3
    )
    assert wet[0] == pytest.approx(500 * 0.0674 / (0.189 + 0.0674), rel=0.005)  # Δ and γ from FAO-56's tables
