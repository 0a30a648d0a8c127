"""Masts, lidars and reanalyses in a site's folder."""

from datetime import datetime, timedelta

import pytest

from resources.errors import PassedOver
from tests.resources.readers.reader_support import START, export, reading_of, refusal_of, table


def weather(text, name="data.csv", **options):
    return reading_of(text, name, **options).tables["weather"]


def first_row(rows):
    return rows.filter(time=rows["time"][0])["height_m", "wind_speed_ms", "wind_direction_deg"].rows()


@pytest.mark.parametrize(
    "header",
    [
        "Speed 80 m A [m/s],Direction 78 m [°],Speed 40 m [m/s]",
        "WS80,WD80,WS40",
        "ws_80m_avg,wd_80m_avg,ws_40m_avg",
        "80m Wind Speed (m/s),80m Wind Direction (°),40m Wind Speed (m/s)",
        "Horizontal Wind Speed (m/s) at 80m,Wind Direction (deg) at 80m,Horizontal Wind Speed (m/s) at 40m",
        "V80,D80,V40",
        "80米风速,80米风向,40米风速",
        "Anem80mNW_Avg,Vane78m_Avg,Anem40mNW_Avg",
    ],
)
def test_a_mast_has_a_row_for_each_height(header):
    assert first_row(weather(table(header, [8, 9], [200, 210], [7, 8]))) == [(40, 7, None), (80, 8, 200)]


@pytest.mark.parametrize(
    "header", ["u100,v100", "U100M,V100M", "u_100,v_100", "100m_u_component_of_wind,100m_v_component_of_wind"]
)
def test_components_become_speed_and_the_direction_that_the_wind_comes_from(header):
    rows = weather(table(header, [3, 0, -5], [4, -5, 0]))
    assert rows["height_m", "wind_speed_ms"].rows() == [(100, 5)] * 3
    assert rows["wind_direction_deg"].to_list() == pytest.approx([216.8699, 0, 90])


def test_a_reanalysis_is_in_utc_whatever_the_turbines_files_are_in():
    text = ",datetime,u_50,v_50,u_850,v_850,temp_2m,surface_skin_temperature,surface_pressure,ws_50m,dens_50m\n"
    text += "".join(f"{hour},1979-06-01 0{hour}:30:00,3,4,9,9,283.15,290,97000,5.1,1.2\n" for hour in range(3))
    rows = weather(text, "merra2_hill.csv", timezone="Europe/Paris", stamp="end", interval_s=600)
    kept = "source", "time", "height_m", "wind_speed_ms", "air_temperature_c", "air_pressure_pa", "interval_s"
    assert (len(rows), rows[kept].row(0)) == (
        3,
        ("merra2_hill", datetime(1979, 6, 1, 0, 30), 50, 5.1, 10, 97_000, 3600),
    )


def test_each_grid_point_is_a_source():
    rows = [f"2024-01-01 0{hour}:00,{lat},5.5,3,4,280,98000\n" for hour in range(3) for lat in (48.25, 48.5)]
    found = weather("valid_time,latitude,longitude,u100,v100,t2m,sp\n" + "".join(rows), "era5.csv")
    assert found["source"].to_list() == ["era5 (48.25, 5.5)"] * 3 + ["era5 (48.5, 5.5)"] * 3
    assert found["air_pressure_pa"][0] == 98_000


def test_windographers_preamble_says_what_a_stamp_marks():
    preamble = "Created 2024-04-01 by Windographer 4.2\n\nLatitude = N 48.5\nTime zone = UTC+01:00\n\n"
    preamble += "Time stamps indicate the end of the time step.\n\n"
    body = (
        table("Speed 60 m [mph],Speed 60 m SD [mph]", [10, 20], [1, 2]).replace("time", "Date/Time").replace(",", "\t")
    )
    rows = weather(preamble + body, "export.txt")
    assert rows["time", "wind_speed_ms", "wind_speed_std_ms"].row(0) == (START - timedelta(minutes=70), 4.4704, 0.44704)


def test_an_old_nrg_logger_has_its_heights_in_the_preamble():
    channels = {1: ("50 m", "m/s"), 2: ("100 ft", "m/s"), 7: ("49 m", "deg")}
    preamble = "SDR\t6.2\nSite #\t0412\nTime offset (hrs)\t-5\n" + "".join(
        f"Channel #\t{number}\nHeight\t{height}\nUnits\t{unit}\n\n" for number, (height, unit) in channels.items()
    )
    body = table("CH1Avg,CH1Max,CH2Avg,CH7Avg", [8, 9], [12, 13], [7, 8], [200, 210]).replace(
        "time", "Date & Time Stamp"
    )
    rows = weather(preamble + body.replace(",", "\t"), "041220240314.txt")
    assert first_row(rows) == [(30.48, 7, None), (50, 8, 200)]
    assert rows["source", "time"].row(0) == ("0412", START + timedelta(hours=5))


def test_a_column_of_heights():
    rows = weather(f"time,height,speed,direction\n{START},40,7,190\n{START},80,8,200\n")
    assert first_row(rows) == [(40, 7, 190), (80, 8, 200)]


def test_no_height_is_assumed_and_a_setting_gives_it():
    text = table("Wind speed,Wind direction", [8, 9], [200, 210])
    assert "No height is stated" in " ".join(reading_of(text, "mast_2024.csv").notes)
    assert first_row(weather(text, "mast_2024.csv")) == [(None, 8, 200)]
    assert first_row(weather(text, "mast.csv", columns={"wind_speed_ms@80": "Wind speed"})) == [(80, 8, 200)]
    assert "records" in reading_of(text, "T1_wind.csv").tables


def test_a_turbine_whose_power_has_a_strange_header_is_not_taken_for_a_mast():
    assert 'columns.power_kw = "Zq"' in refusal_of(export({"Wind speed 80m": "wind_speed_ms", "Zq": "power_kw"}))


def test_a_windcube_on_land_is_weather_and_its_stamps_end_their_interval(data_dir):
    (path,) = data_dir.glob("buoy/doe_lidar_buoy/*.7z")
    rows = weather(path.read_bytes(), "WLS7_2020_12_01.sta.7z")
    assert (len(rows), rows["height_m"].n_unique(), rows["time"].min()) == (144 * 12, 12, datetime(2020, 12, 1))
    assert rows["wind_speed_ms"].count() == 144 * 12


def test_a_mast_without_stamps_is_asked_for_its_time():
    message = refusal_of("TOA5,Hill,CR1000\nRECORD,Spd80mN,Dir78m\nRN,m/s,deg\n1,8.5,200\n2,8.7,210\n", "hill.dat")
    assert "columns.time" in message and "power_kw" not in message


@pytest.mark.parametrize(
    ("above", "header", "pattern", "hours"),
    [
        ("Lat=52.1 Lon=14.1 Timezone=01.0\n", "YYYYMMDD,HHMM", "%Y%m%d,%H%M", 1),
        ("SiteID,7,Site Timezone,-6,Data Timezone,-7\n", "Year,Month,Day,Hour", "%Y,%m,%d,%H", -7),
        ("latitude,longitude,utc_offset_seconds,timezone\n52.5,13.4,3600,Europe/Berlin\n\n", "time", "%FT%H:%M", 1),
        ("", "Year,DOY,HHMM", "%Y,%j,%H%M", 0),
        ("", "YYYYMMDD,HH", "%Y%m%d,%H", 0),
        ("", "Data,Hora UTC", "%Y/%m/%d,%H%M UTC", 0),
        ("", "TIMESTAMP", "%Y%m%d %-H:%M", 0),
        ("", "Name", "%Y%m%d%H%M", 0),
    ],
)
def test_the_clocks_of_weather_services(above, header, pattern, hours):
    times = [START + timedelta(hours=step) for step in range(30)]
    lines = "".join(f"{time + timedelta(hours=hours):{pattern}},8.5\n" for time in times)
    assert weather(f"{above}{header},wind_speed_100m\n{lines}")["time"].to_list() == times


def test_a_height_above_the_header_is_the_winds():
    rows = weather("Hub-Height=100 based on ERA5\n" + table("M(m/s),D(deg)", [8.5, 9], [200, 210]))
    assert first_row(rows) == [(100, 8.5, 200)]


@pytest.mark.parametrize(
    "header", ["F1_WS_80_180_CUP_AVG,A1_WD_78_45_VANE_AVG,F12_WS_40_270_CUP_AVG", "WS_80_180,WD_78_45,WS_40_270"]
)
def test_a_booms_bearing_is_no_height(header):
    assert first_row(weather(table(header, [8, 9], [200, 210], [7, 8]))) == [(40, 7, None), (80, 8, 200)]


@pytest.mark.parametrize("header", ["Data Column,Flag Name,Start Time,End Time", "Sensor,Reason,Start,Stop"])
def test_flags_of_a_masts_sensors_are_no_turbines_events(header):
    text = f"{header}\nSpd80m,Icing,2024-03-14 06:20,2024-03-14 10:30\nDir78m,Icing,2024-03-19 01:00,2024-03-19 02:10\n"
    with pytest.raises(PassedOver, match="flagged periods"):
        reading_of(text)


def test_a_row_of_heights_in_sams_resource_file_is_not_read_as_wind():
    text = "1,town,TX,US,2012,35,-101,900,1,8760\nA site\nTemperature,Pressure,Speed,Direction\nC,atm,m/s,degrees\n"
    with pytest.raises(PassedOver, match="SAM"):
        reading_of(text + "80,80,80,80\n" + "9.1,0.98,7.5,200\n" * 5)


def test_heights_may_have_a_header_row_of_their_own():
    text = table("wind_speed,wind_speed,wind_direction", [7, 8], [8, 9], [200, 210])
    assert first_row(weather(text.replace("\n", "\nheight,40,80,80\n", 1))) == [(40, 7, None), (80, 8, 200)]


def test_a_lidars_own_temperature_and_vertical_wind_are_not_the_airs():
    header = "Int Temp (°C),Ext Temp (°C),80m Wind Speed (m/s),60m Z-wind (m/s)"
    rows = weather(table(header, [25, 26], ["NaN", "NaN"], [8, 9], [0.1, 0.2]))
    assert rows["height_m", "air_temperature_c"].rows() == [(80, None)] * 2


def test_a_contests_target_is_offered_as_power_and_not_dropped():
    text = table("WINDSPEED,TEMPERATURE,HUMIDITY,TARGET", [7.5, 7.6], [4, 5], [59, 60], [3900, 4700])
    assert '\ncolumns.power_kw = "TARGET"' in refusal_of(text)
