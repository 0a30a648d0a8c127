"""Headers that no list of aliases holds, read by their words and their values."""

import tomllib
from datetime import UTC, timedelta

import pytest

from resources.settings.reading import ReadOptions
from sql.catalogue.scada import MEASUREMENTS
from tests.resources.readers.reader_support import export, operation, reading_of, records_of, refusal_of, stamps, table

W, P, STD = "wind_speed_ms", "power_kw", "wind_speed_std_ms"
DIR, VANE, NACELLE = "wind_direction_deg", "yaw_error_deg", "nacelle_direction_deg"
PITCH, ROTOR, AIR = "pitch_deg", "rotor_speed_rpm", "air_temperature_c"

# A header whose values are a catalogue name must be read as that; every other must stay a signal.
STYLES = {
    "IEC 61400-25": {
        **{"WMET.HorWdSpd.mag.f": W, "WTUR.W.mag": P, "WTUR.VAr": "reactive", "WGEN.Spd": "generator"},
        **{"WROT.RotSpd": ROTOR, "WNAC.ExTmp": AIR, "WNAC.IntlTmp": "warm", "WYAW.YawAng": NACELLE},
    },
    "Vestas": {
        **{"Ambient WindSpeed Estimated Avg.": "wind", "Amb_WindSpd_Avg": W, "Grd_Prod_PsblePwr_Avg": "power"},
        **{"Grid Prod ActPwr Avg.": P, "Ambient WindDir Relative Avg.": VANE, "Ambient WindDir Absolute Avg.": DIR},
        **{"Gen_RPM_Avg": "generator", "Blades PitchAngle Avg.": PITCH, "Nac_Temp_Avg": "warm"},
    },
    "Enercon": {
        **{"Wind max. [m/s]": "gust", "Windgeschw. Ø [m/s]": W, "Drehzahl Ø [1/min]": ROTOR, "Wirkleist. Ø [kW]": P},
        **{"Blindleistung Ø [kvar]": "reactive", "Energie prod. [kWh]": "counter", "Blattwinkel Ø [°]": PITCH},
    },
    "Siemens": {
        **{"wtc_PrWindSp_mean": W, "wtc_PrWindSp_stddev": STD, "wtc_PrWindSp_max": "gust", "wtc_ActPower_mean": P},
        **{"wtc_PowerRef_endvalue": "power", "wtc_GenRpm_mean": "generator", "wtc_YawPos_mean": NACELLE},
    },
    "GE": {
        **{"AI_WindSpeed": W, "AI_ActivePower": P, "AI_ReactivePower": "reactive", "Blade 1 actual value": "reactive"},
        **{"Temp. Ambient": AIR, "Temp. Gearbox": "warm", "Wind deviation 10 seconds": "reactive"},
    },
    "Nordex": {
        **{"Wind Speed Average (10min) [m/s]": W, "Active Power Average (10min) [kW]": P, "Ambient Temp. Avg": AIR},
        **{"Nacelle Pos. Avg [°]": NACELLE, "Gen. Speed Avg [rpm]": "generator", "Pitch Angle Blade 1 [°]": PITCH},
    },
    "Gamesa": {
        **{"Velocidad Viento Media 10M": W, "Potencia Activa Media 10M": P, "Potencia Reactiva Media 10M": "reactive"},
        **{"Temperatura Ambiente": AIR, "Posición Góndola": NACELLE, "Velocidad Rotor": ROTOR, "Ángulo Pitch": PITCH},
    },
    "Chinese": {
        **{"最大风速(m/s)": "gust", "平均风速(m/s)": W, "理论功率(kW)": "power", "平均有功功率(kW)": P},
        **{"无功功率": "reactive", "发电机转速": "generator", "叶轮转速": ROTOR, "环境温度": AIR, "机舱温度": "warm"},
        **{"桨距角1": PITCH, "对风角度": VANE, "机舱位置": NACELLE},
    },
    "a controller's variables": {
        **{"grWindSpeed": W, "grGridActivePower": P, "grGenSpeedForProcess": "generator", "grOutdoorTemperature": AIR},
        **{"grPitchAngleBlade1": PITCH, "grNacellePosition": NACELLE},
    },
    "run together": {"avgwindspeedms": W, "activepoweravg": P, "maxwindspeed": "gust", "ambienttempavg": AIR},
    "a historian's path": {
        **{"Xq.Hill.Area7.WindSpeed": W, "Xq.Hill.Area7.Power": P, "Xq.Hill.Area7.PowerLimit": "power"},
    },
    "look-alikes": {
        **{"WindSpd": W, "ActPwr": P, "Yaw twist position": "reactive", "Nacelle position to north": NACELLE},
        **{"Nacelle air temp": "warm", "Nacelle outside temp": AIR},
    },
    "only units": {"m/s": W, "kW": P, "kvar": "reactive"},
    "vague words that the values bear out": {"Speed": W, "Output": P},
    "the turbine's own wind": {"Met mast wind speed": "wind", "Nac. anemometer": W, "Power": P},
    "the first of two anemometers": {"Wind speed 2": "wind", "Wind speed 1": W, "Power": P},
    "a wind direction that is the vane's": {"Wind speed": W, "Power": P, "Wind direction": VANE},
    "power beside an energy counter": {"Wind speed": W, "Energy (kWh)": "counter", "Act. Pwr": P},
    "a P that is pressure": {"Ws": W, "P": "hpa", "Act. Pwr": P},
}


@pytest.mark.parametrize("style", STYLES)
def test_a_vendors_headers_are_read_by_their_words(style):
    columns = STYLES[style]
    reading, values = reading_of(export(columns)), operation()
    rows, names = reading.tables["records"], [column.name for column in MEASUREMENTS]
    found = {name: rows[name].to_list() for name in names if name in rows.columns}
    assert {name: reading.columns[name] for name in found} == {v: k for k, v in columns.items() if v in names}
    assert found == {name: values[name] for name in found}


@pytest.mark.parametrize(
    "columns",
    [
        {"Wind speed": W, "Xyz power": "reactive"},
        {"Speed": "generator", "Power": P},
        {"Anemo 1": W, "Anemo 2": "wind_speed_std_ms", "Power": "hpa"},
    ],
)
def test_values_veto_a_header_that_only_sounds_right(columns):
    assert "No column is recognised" in refusal_of(export(columns))


def pasted(message):
    block = message[message.index("[sites.NAME]") :]
    return tomllib.loads(block)["sites"]["NAME"]


def test_one_message_gives_all_the_settings_that_a_file_needs():
    values = operation(300)
    rows = zip(stamps(300, start=stamps(1)[0].replace(day=4)), values["warm"], values[W], values[P], strict=True)
    text = "Stamp,s7,s3,s9\n" + "".join(f"{at:%d/%m/%Y %H:%M},{a},{b},{c / 1000:.6f}\n" for at, a, b, c in rows)
    settings = pasted(refusal_of(text))
    assert settings == {"columns": {W: "s3", P: "s9"}, "units": {P: "MW"}, "date_order": "day_first"}
    assert records_of(text, **ReadOptions(**settings).model_dump())[P].to_list() == values[P]


def test_a_setting_that_cannot_be_guessed_is_left_for_the_user_to_fill_in():
    message = refusal_of(table("Wind speed,Power", [8], [900]).replace("time", "Time (local)"))
    assert "# timezone = " in message and pasted(message) == {}


def test_an_unknown_unit_is_noted_and_never_taken_for_ours():
    reading = reading_of(export({"Wind speed": W, "Power": P, "Ambient temp (°Ré)": AIR}))
    assert AIR not in reading.columns and "'°Ré', which is no known unit" in " ".join(reading.notes)
    assert "'Bft', which is no known unit" in refusal_of(export({"Nacelle anemometer (Bft)": W, "Power": P}))


@pytest.mark.parametrize(
    ("header", "write", "taken"),
    [
        (
            "Time,DateTime",
            lambda at: f"{int(at.replace(tzinfo=UTC).timestamp() + 18_000) // 128 * 128},{at}",
            "DateTime",
        ),
        (
            "Time,unix_time",
            lambda at: f"{at + timedelta(hours=2)},{at.replace(tzinfo=UTC).timestamp():.0f}",
            "unix_time",
        ),
        ("Time,Zeitpunkt", lambda at: f"{at + timedelta(hours=1)},{at:%Y-%m-%dT%H:%MZ}", "Zeitpunkt"),
        ("Timestamp (s),Time and Date", lambda at: f"{3.8e9 + at.minute * 60 + at.hour * 3600},{at}", "Time and Date"),
        ("Time,Last updated time", lambda at: f"{at},{at + timedelta(hours=1):%Y-%m-%dT%H:%MZ}", "Time"),
    ],
)
def test_of_two_clocks_the_exact_one_or_the_one_with_a_zone_is_taken(header, write, taken):
    reading = reading_of(f"{header},Wind speed,Power\n" + "".join(f"{write(at)},8,900\n" for at in stamps(30)))
    assert (reading.columns["time"], reading.tables["records"]["time"].to_list()) == (taken, stamps(30))


@pytest.mark.parametrize("header", ["turbine_num", "Unit", "Device", "风机编号", "NodeName", "WindNumber"])
def test_turbines_are_found_under_other_headers(header):
    rows = [f"{time},{name},8,{power}\n" for time in stamps(5) for name, power in (("A1", 900), ("A2", 950))]
    assert (
        records_of(f"time,{header},Wind speed,Power\n" + "".join(rows))["turbine"].to_list() == ["A1"] * 5 + ["A2"] * 5
    )


def test_a_file_of_one_turbine_keeps_the_name_that_it_had():
    assert set(records_of(table("turbine_num,Wind speed,Power", [21], [8], [900]), "T7.csv")["turbine"]) == {"T7"}


@pytest.mark.parametrize("header", ["WTG{}_{}", "{1}_{0}", "Site.T{}.{}", "{}号风机{}"])
def test_a_wide_file_is_read_by_its_words_too(header):
    signals = {"AvgWindSpd": W, "ActPwr": P, "GearOilTemp": "warm"}
    reading = reading_of(export({header.format(at, name): v for at in ("01", "02") for name, v in signals.items()}))
    rows, kept = reading.tables["records"], reading.tables["record_signals"]
    assert rows[W].to_list() == operation()[W] * 2 and rows[P].to_list() == operation()[P] * 2
    assert (kept.shape, set(kept["turbine"])) == ((300, 3), set(rows["turbine"]))


@pytest.mark.parametrize(
    ("signal", "values", "role", "column"),
    [("Ambient WindSpeed Avg.", W, "records", W), ("Gear Oil Temp", "warm", "signals", "signal:Gear Oil Temp")],
)
def test_a_wide_file_may_hold_one_signal_of_all_turbines(signal, values, role, column):
    rows = reading_of(export({f"{name}_{signal}": values for name in ("A01", "A02")})).tables[role]
    assert (set(rows["turbine"]), rows[column].to_list()) == ({"A01", "A02"}, operation()[values] * 2)


def test_a_note_on_many_columns_is_said_once():
    headers = {f"T{number} {name}": value for number in range(30) for name, value in (("Wind", W), ("Power", P))}
    notes = " ".join(reading_of(export(headers, 3)).notes)
    assert notes.count("states no unit") == 1 and "and 24 more" in notes


@pytest.mark.parametrize(
    "headers",
    [
        ("Скорость ветра (м/с)", "Активная мощность (кВт)", "Направление ветра"),
        ("풍속", "유효전력", "풍향"),
        ("風速", "発電電力", "風向"),
        ("Rüzgar Hızı", "Aktif Güç", "Rüzgar Yönü"),
        ("Prędkość wiatru", "Moc czynna", "Kierunek wiatru"),
        ("Vhub", "Pgrid", "hwd (˚)"),
    ],
)
def test_wind_power_and_direction_in_other_languages(headers):
    columns = dict(zip(headers, ("wind_speed_ms", "power_kw", "wind_direction_deg"), strict=True))
    assert reading_of(export(columns)).columns == {"time": "time"} | {name: header for header, name in columns.items()}


@pytest.mark.parametrize(
    ("winds", "powers", "is_noted"), [([0.6, 0.9], [500, 1500], True), ([0.6, 0.9], [0, -3], False)]
)
def test_wind_that_is_too_light_for_its_power_is_noted(winds, powers, is_noted):
    notes = reading_of(table("Wind speed,Power (kW)", winds, powers)).notes
    assert any("share of the rated wind" in note for note in notes) == is_noted


def test_an_asset_tables_facts_are_found_by_their_words():
    header = "WTG,Turbine Latitude (deg),Turbine Longitude (deg),Height of hub,Diameter of rotor,Nominal output (MW)"
    rows = reading_of(f"{header}\nT1,52.1,4.2,80,90,2.0\n").tables["turbines"]
    facts = ("latitude_deg", "longitude_deg", "hub_height_m", "rotor_diameter_m", "rated_power_kw")
    assert rows.select(facts).row(0) == (52.1, 4.2, 80, 90, 2000)


def test_a_plants_capacity_is_no_turbines_rating():
    text = "Turbine,Total project capacity (MW),Turbine rated capacity (kW),Latitude\nT1,44,600,52.1\n"
    assert reading_of(text).tables["turbines"]["rated_power_kw"].to_list() == [600]


@pytest.mark.parametrize(("angles", "is_read"), [([200, 210], True), ([3.1, 3.2], False)])
def test_a_garbled_degree_sign_is_told_by_the_angles(angles, is_read):
    text = table("wind_speed_ms,power_kw,Wind Direction (¡ã)", [8, 9], [700, 900], angles)
    assert ("wind_direction_deg" in reading_of(text).columns) == is_read


def test_wind_generation_is_not_offered_as_the_wind_speed():
    assert '\ncolumns.wind_speed_ms = "' not in refusal_of(table("XY_wind_onshore_generation", [0.5, 0.6]))
