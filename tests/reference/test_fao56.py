"""The worked examples of FAO-56, chapter 4, and the reference program's results."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from etcore.errors import EtError
from etcore.physics import sun
from etcore.reference import fao56, pans
from etcore.reference.crops import crop_coefficient

MJ_A_HOUR = 1e6 / 3600


@pytest.fixture
def weather(tmp_path, etcore_cli):
    def run(source, *options):
        if isinstance(source, str):
            (tmp_path / "s.csv").write_text(source)
        code, out, errors = etcore_cli("weather", tmp_path / "s.csv" if isinstance(source, str) else source, *options)
        assert code == 0, errors
        return pd.read_csv(io.StringIO(out)), errors

    return run


def test_example_17_a_month_in_bangkok():
    radiation = fao56.radiation_from_sunshine(8.5, 13.73, 105)
    assert radiation * sun.MJ_PER_DAY == pytest.approx(22.65, abs=0.02)
    air = {"tmin_c": 25.6, "tmax_c": 34.8, "vapour_pressure_kpa": 2.85, "wind_2m_ms": 2}
    soil = fao56.monthly_soil_heat(30.2, 29.2)
    et0 = fao56.daily_et0(**air, sw_in_wm2=radiation, lat=13.73, elevation_m=2, day_of_year=105, soil_heat_wm2=soil)
    assert et0 == pytest.approx(5.72, abs=0.01)


def test_example_18_a_day_in_uccle(weather):
    source = "Date,Tmax,Tmin,RHmax,RHmin,Wind (km/h),Sunshine\n2001-07-06,21.5,12.3,84,63,10,9.25\n"
    table, notes = weather(source, "--lat", 50.8, "--elevation", 100, "--wind-height", 10)
    assert table.loc[0, ["wind_2m_ms", "vapour_pressure_kpa", "et0_mm"]].tolist() == pytest.approx(
        [2.078, 1.409, 3.88], abs=0.005
    )
    assert "radiation estimated from sunshine hours" in notes


def test_example_19_two_hours_in_senegal(weather):
    source = (
        "Time,Temp,RH,Wind,Rs (MJ/m2)\n2001-10-01 02:00,28,90,1.9,0\n2001-10-01 03:00,28,90,1.9,0\n"
        "2001-10-01 15:00,38,52,3.3,2.45\n"
    )
    table, _ = weather(source, "--lat", 16.22, "--lon", -16.25, "--elevation", 8, "--timezone", "-01:00")
    assert table["et0_mm"][1:].tolist() == pytest.approx([0.0, 0.63], abs=0.005)
    top = fao56.extraterrestrial_mean(16.22, 274, sun.solar_time(15.5, -16.25, 274), 1)
    assert top / MJ_A_HOUR == pytest.approx(3.543, abs=0.005)


@pytest.mark.parametrize(("wind", "expected", "rounding"), [("", 4.56, 0.01), (1, 4.2, 0.05), (3, 4.8, 0.05)])
def test_example_20_lyon_from_temperature_alone(weather, wind, expected, rounding):
    table, notes = weather(f"Date,Tmax,Tmin,u2\n2001-07-15,26.6,14.8,{wind}\n", "--lat", 45.72, "--elevation", 200)
    assert table["et0_mm"][0] == pytest.approx(expected, abs=rounding)
    assert "temperature range" in notes and "as the dew point" in notes and ("2 m/s" in notes) == (wind == "")
    assert fao56.hargreaves_et0(14.8, 26.6, 45.72, 196) == pytest.approx(5.0, abs=0.05)


def test_example_21_a_week_of_pan_readings(tmp_path, etcore_cli):
    rows = [f"2001-07-0{day},{pan},7\n" for day, pan in enumerate((8.2, 7.5, 7.6, 6.8, 7.6, 8.9, 8.5), 1)]
    (tmp_path / "pan.csv").write_text("Date,Epan,ETo\n" + "".join(rows))
    pairs = pd.read_csv(
        io.StringIO(etcore_cli("validate", tmp_path / "pan.csv", "--pan-coefficient", 0.85, "--pairs")[1])
    )
    assert pairs["estimate_mm"].mean() == pytest.approx(6.7, abs=0.05)


@pytest.mark.parametrize(
    ("pan", "surroundings", "kp", "et0"),
    [
        ("class-a", "green", 0.8312, 6.6),
        ("class-a", "dry", 0.6130, 4.8),
        ("colorado", "green", 0.9693, 7.7),
        ("colorado", "dry", 0.6889, 5.4),
    ],
)
def test_example_22_pan_coefficients(pan, surroundings, kp, et0):
    found = pans.pan_coefficient(pan, surroundings, 1000, 1.9, 73)
    assert found == pytest.approx(kp, abs=5e-5) and found * 7.9 == pytest.approx(et0, abs=0.05)


def test_maricopa_against_ref_et(shared, weather):
    path = shared / "reference-et" / "maricopa_daily_tidy.csv"
    table, _ = weather(path, "--lat", 33.069, "--lon", -111.972, "--elevation", 361, "--tall")
    expected = pd.read_csv(path)
    assert table["et0_mm"].count() == 6575
    assert np.sqrt(np.mean((table["et0_mm"] - expected["refet_fao56_eto_mm"]) ** 2)) <= 0.01
    # Ref-ET's tall reference uses ASCE's longer clear-sky formula.
    assert table["etr_mm"].sum() == pytest.approx(expected["refet_asce_etr_mm"].sum(), rel=0.01)


def test_fallon_hourly_tall_reference_against_ref_et(shared, weather):
    path = shared / "reference-et" / "fallon_hourly_tidy.csv"
    table, _ = weather(path, "--lat", 39.4575, "--lon", -118.774, "--elevation", 1208.5, "--tall")
    assert table["etr_mm"].count() == 8758
    # The bounds are how far the refet package lies from Ref-ET, which has a longer clear-sky formula.
    expected = pd.read_csv(path)
    squares = (table["etr_mm"] - expected["refet_asce_etr_mm"]) ** 2
    assert squares.mean() ** 0.5 < 0.027 and squares[expected["rs_mj_m2"] > 1.5].mean() ** 0.5 < 0.012


def test_talca(shared, weather):
    site = ("--lat", -35.42222, "--lon", -71.38639, "--elevation", 201, "--wind-height", 2.2)
    table, _ = weather(shared / "landsat/talca/apples.csv", "--daily", *site)
    assert table["time"].tolist() == ["2013-02-15"] and table["et0_mm"][0] == pytest.approx(6.92, abs=0.02)


def test_float32_stays_float32():
    air = {"vapour_pressure_kpa": 1.4, "wind_2m_ms": 2.0, "sw_in_wm2": 250.0}
    grid = np.full(3, 20, np.float32)
    assert (
        fao56.daily_et0(tmin_c=12.0, tmax_c=25.0, **air, lat=grid, elevation_m=grid, day_of_year=180).dtype
        == np.float32
    )
    assert (
        fao56.daily_et0(tmin_c=12.0, tmax_c=grid, **air, lat=40.0, elevation_m=9.0, day_of_year=180).dtype == np.float32
    )
    assert fao56.hourly_et0(air_temp_c=20.0, **air, clearness=0.8, elevation_m=grid).dtype == np.float32
    assert fao56.hourly_et0(air_temp_c=grid, **air, clearness=0.8, elevation_m=9.0).dtype == np.float32


@given(st.floats(-90, 90), st.integers(1, 365))
def test_the_hours_of_sunlight_add_up_to_the_day(lat, day):
    hours = fao56.extraterrestrial_mean(lat, day, np.arange(24) + 0.5, 1)
    assert hours.mean() == pytest.approx(sun.extraterrestrial_daily(lat, day), abs=1e-6)


def test_crop_coefficients():
    assert (crop_coefficient("Reed swamp"), crop_coefficient("wheat"), crop_coefficient("maize", "end")) == (
        1.2,
        1.15,
        0.6,
    )
    with pytest.raises(EtError, match="grapes, table; grapes, wine"):
        crop_coefficient("grapes")
