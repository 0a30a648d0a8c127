"""The operator's answers."""

from sql.catalogue.common import MESSAGE, MONTH, SITE, SPLIT, STATUS
from sql.catalogue.evaluation import VALUE
from sql.catalogue.scada import CODE, END_TIME, IEC_CATEGORY, POWER_KW, TIME, TURBINE, WIND_SPEED_MS
from sql.catalogue.schema import Column, Table

CAUSE = Column("cause", "VARCHAR", "downtime, curtailment, icing or underperformance")
LOST_MWH = Column("lost_mwh", "DOUBLE", "Energy lost", "MWh")
DURATION_H = Column("duration_h", "DOUBLE", "Total length of the records", "h")
COMPARED_H = Column("compared_h", "DOUBLE", "Time for which both energies are known", "h")
IS_COMPLETE = Column("is_complete", "BOOLEAN", "The bin holds 30 minutes of records")
PERIOD = SPLIT.meaning_here("train for the reference period, test for the time after it")

EXPECTED_RECORDS = Table(
    "analysis.expected_power",
    "One record of scada.records, with the power expected of it and what it lost.",
    (
        SITE,
        TURBINE,
        TIME,
        Column("expected_kw", "DOUBLE", "The reference period's power in this wind; NULL if that is unknown", "kW"),
        Column("is_from_neighbours", "BOOLEAN", "The turbine's own wind is unusable, so its neighbours' was taken"),
        CAUSE,
        Column("lost_kwh", "DOUBLE", "Energy lost to the cause; NULL where power or wind is unknown", "kWh"),
    ),
    key=("site", "turbine", "time"),
)
TURBINE_PERFORMANCE = Table(
    "analysis.turbine_performance",
    "One month of one turbine: energy produced against what the reference period leads one to expect.",
    (
        SITE,
        TURBINE,
        MONTH,
        Column("actual_mwh", "DOUBLE", "Energy of the records that have an expected power, stops included", "MWh"),
        Column("expected_mwh", "DOUBLE", "Expected energy of the same records", "MWh"),
        Column("performance_ratio", "DOUBLE", "actual_mwh over expected_mwh"),
        Column("expected_p05_mwh", "DOUBLE", "Lower end of the 90 % interval of expected energy", "MWh"),
        Column("expected_p95_mwh", "DOUBLE", "Upper end of the 90 % interval of expected energy", "MWh"),
        Column("running_ratio", "DOUBLE", "The ratio without stops, curtailment, icing and short dips"),
        Column(
            "unexplained_mwh", "DOUBLE", "Expected less actual energy less all losses: weather and model error", "MWh"
        ),
        Column("produced_mwh", "DOUBLE", "Energy of all records with usable power", "MWh"),
        COMPARED_H,
    ),
    key=("site", "turbine", "month"),
)
ENERGY_LOSSES = Table(
    "analysis.energy_losses",
    "What one turbine lost to one cause in one month. Gaps in the data are no loss.",
    (SITE, TURBINE, MONTH, CAUSE, LOST_MWH),
    key=("site", "turbine", "month", "cause"),
)
AVAILABILITY = Table(
    "analysis.availability",
    "One month of one turbine: how much of its time and energy went to stops.",
    (
        SITE,
        TURBINE,
        MONTH,
        Column("time_based", "DOUBLE", "Share of known_h in which the turbine was not stopped in usable wind"),
        Column("energy_based", "DOUBLE", "Actual energy over actual energy plus that lost to stops"),
        Column("known_h", "DOUBLE", "Time with usable power", "h"),
        Column("stopped_h", "DOUBLE", "Time stopped, for whatever cause", "h"),
        Column("unknown_h", "DOUBLE", "Time without usable power, between the site's first and last record", "h"),
        Column("excluded_h", "DOUBLE", "Time of the records that the settings exclude", "h"),
    ),
    key=("site", "turbine", "month"),
)
LOSS_EVENTS = Table(
    "analysis.loss_events",
    "One stretch of time in which a turbine lost energy to one cause.",
    (
        SITE,
        TURBINE,
        CAUSE,
        TIME.meaning_here("Start of the event, in UTC"),
        END_TIME.meaning_here("End of the event, or of the data, in UTC"),
        DURATION_H,
        LOST_MWH,
        Column("is_lasting", "BOOLEAN", "The event is a lasting loss of power, and others may fall within it"),
        CODE.meaning_here("The status code that explains most of the loss"),
        MESSAGE.meaning_here("That code's message"),
    ),
)
STATUS_LOSSES = Table(
    "analysis.status_losses",
    "What one turbine lost under one status code in one month; no code where the log explains nothing.",
    (
        SITE,
        TURBINE,
        MONTH,
        CAUSE,
        CODE,
        MESSAGE,
        STATUS,
        IEC_CATEGORY,
        DURATION_H,
        LOST_MWH,
        Column("occurrences", "BIGINT", "Number of log entries behind the loss"),
    ),
)
METER_RECONCILIATION = Table(
    "analysis.meter_reconciliation",
    "One month of the plant's meter against the sum of its turbines.",
    (
        SITE,
        MONTH,
        Column("metered_mwh", "DOUBLE", "All energy at the meter", "MWh"),
        COMPARED_H,
        Column("compared_meter_mwh", "DOUBLE", "Energy at the meter while every turbine has usable power", "MWh"),
        Column("compared_turbines_mwh", "DOUBLE", "The turbines' energy in the same intervals", "MWh"),
        Column("meter_ratio", "DOUBLE", "Meter over turbines; what is missing from 1 is electrical loss"),
    ),
    key=("site", "month"),
)
PERFORMANCE_CHANGES = Table(
    "analysis.performance_changes",
    "One lasting change in one turbine's power at a given measured wind speed.",
    (
        SITE,
        TURBINE,
        TIME.meaning_here("Start of the first day after the change, in UTC"),
        Column("change_pct", "DOUBLE", "Change of energy at the same measured wind; negative for a loss", "%"),
        Column("kind", "VARCHAR", "power for a real change, sensor for a changed anemometer, which costs nothing"),
        Column("wind_change_pct", "DOUBLE", "For a sensor, how much higher it reads", "%"),
        Column("kind_probability", "DOUBLE", "How strongly the evidence favours this kind, from 0.5 to 1"),
        Column("t_value", "DOUBLE", "The change over its standard error, as if days were independent"),
        Column("basis", "VARCHAR", "neighbours, declared, or own_history where no neighbour stayed as it was"),
        Column("is_confirmed", "BOOLEAN", "False if weather or an anemometer could explain it; no loss is then booked"),
    ),
)
DAILY_PERFORMANCE = Table(
    "analysis.daily_performance",
    "One day of one turbine against its neighbours: the series in which changes are found.",
    (
        SITE,
        TURBINE,
        Column("day", "DATE", "The day, in UTC"),
        Column(
            "deviation_pct", "DOUBLE", "Performance less the neighbours' and the weather's effect, around its mean", "%"
        ),
        Column("level_pct", "DOUBLE", "The steps fitted to deviation_pct, those too small to report included", "%"),
        Column("north_offset_deg", "DOUBLE", "How far clockwise of the truth the turbine's direction reads", "deg"),
    ),
    key=("site", "turbine", "day"),
)
REPAIRS = Table(
    "analysis.repairs",
    "One check of one turbine's recent records; without a value, the message says what the check needs.",
    (
        SITE,
        TURBINE,
        Column("item", "VARCHAR", "yaw_misalignment, north_offset, north_shift, pitch or rotor_speed"),
        VALUE.meaning_here("What the check measured"),
        Column("unit", "VARCHAR", "Unit of the value and its uncertainty"),
        Column("uncertainty", "DOUBLE", "Half the width of the value's 90 % interval, where it has one"),
        Column("cost_pct", "DOUBLE", "Rough loss of power below rated", "%"),
        Column("needs_attention", "BOOLEAN", "The value is beyond the check's limit"),
        MESSAGE,
    ),
    key=("site", "turbine", "item"),
)
CONTROL_CURVES = Table(
    "analysis.control_curves",
    "Median pitch and rotor speed of one turbine in one tenth of its rated power.",
    (
        SITE,
        TURBINE,
        Column("power_share", "DOUBLE", "Centre of the bin, as a share of rated power"),
        Column("reference_pitch_deg", "DOUBLE", "Pitch in the reference period", "deg"),
        Column("recent_pitch_deg", "DOUBLE", "Pitch in the recent days", "deg"),
        Column("reference_rotor_speed_rpm", "DOUBLE", "Rotor speed in the reference period", "rpm"),
        Column("recent_rotor_speed_rpm", "DOUBLE", "Rotor speed in the recent days", "rpm"),
    ),
    key=("site", "turbine", "power_share"),
)
NACELLE_POWER_CURVES = Table(
    "analysis.nacelle_power_curves",
    "One 0.5 m/s bin of a power curve measured with the nacelle's anemometer. Unfit for warranty claims.",
    (
        SITE,
        TURBINE,
        PERIOD,
        Column("bin_ms", "DOUBLE", "Centre of the bin", "m/s"),
        WIND_SPEED_MS.meaning_here("Mean wind speed, normalised to 1.225 kg/m³"),
        POWER_KW,
        Column("power_std_kw", "DOUBLE", "Standard deviation of the records' power", "kW"),
        DURATION_H,
        IS_COMPLETE,
        Column("data_sheet_kw", "DOUBLE", "The data sheet's power at this wind speed", "kW"),
    ),
    key=("site", "turbine", "split", "bin_ms"),
)
ANNUAL_ENERGY = Table(
    "analysis.annual_energy",
    "A nacelle power curve's annual energy in one Rayleigh wind, at full availability. Unfit for warranty claims.",
    (
        SITE,
        TURBINE,
        PERIOD,
        Column("mean_wind_speed_ms", "DOUBLE", "Annual mean of the Rayleigh distribution", "m/s"),
        Column("measured_mwh", "DOUBLE", "With no power above the last complete bin", "MWh"),
        Column("extrapolated_mwh", "DOUBLE", "With the last complete bin's power up to cut-out", "MWh"),
        Column("data_sheet_mwh", "DOUBLE", "The same for the data sheet", "MWh"),
        Column("data_sheet_ratio", "DOUBLE", "extrapolated_mwh over data_sheet_mwh"),
        IS_COMPLETE.meaning_here("Measured is 95 % of extrapolated or more, and the curve reaches 85 % of rated power"),
        Column("database_is_complete", "BOOLEAN", "The records fill the standard's range of wind speeds and 180 hours"),
        DURATION_H,
        Column("sector_filter", "VARCHAR", "free stream, or none and the reason"),
        Column("data_sheet", "VARCHAR", "Which data sheet was used"),
    ),
    key=("site", "turbine", "split", "mean_wind_speed_ms"),
)
RANKING = Table(
    "analysis.ranking",
    "One turbine, in the order in which to look at them.",
    (
        SITE,
        TURBINE,
        Column("rank", "INTEGER", "1 for the turbine with most at stake"),
        Column("at_stake_mwh", "DOUBLE", "lost_mwh plus standing_loss_mwh", "MWh"),
        LOST_MWH.meaning_here("Energy lost in the last 365 days of the data"),
        Column("lost_share", "DOUBLE", "lost_mwh over lost plus produced energy"),
        Column("standing_loss_mwh", "DOUBLE", "What a lasting loss that still holds will cost in a year", "MWh"),
        Column("since", "DATE", "First day that lost_mwh counts"),
        CAUSE.meaning_here("The cause that cost most"),
        Column("findings", "VARCHAR", "Why, in plain words"),
        Column("repairs", "VARCHAR", "The checks of analysis.repairs that need attention"),
    ),
    key=("site", "turbine"),
)
