"""OpenFAST cases and what was measured in them."""

from sql.catalogue import scada
from sql.catalogue.common import CAMPAIGN, CASE_ID, MESSAGE, STATUS
from sql.catalogue.schema import Column, Table

STEADY_WIND_MS = 0.01  # a case whose wind deviates by less has no turbulence

WAVE_HEIGHT_M = Column(
    "wave_height_m", "DOUBLE", "Significant wave height; crest to trough for regular waves", "m", (0, 30)
)
WAVE_PERIOD_S = Column("wave_period_s", "DOUBLE", "Peak period of the waves", "s", (1, 30))
WAVE_DIRECTION_DEG = Column(
    "wave_direction_deg",
    "DOUBLE",
    "Direction that the waves come from, clockwise; in a simulation the wind comes from 0",
    "deg",
    (0, 360),
)
WIND_SEED = Column("wind_seed", "INTEGER", "Seed of the turbulent wind field", valid=(-(2**31), 2**31 - 1))
WAVE_SEED = Column("wave_seed", "INTEGER", "Seed of the irregular waves", valid=WIND_SEED.valid)

CASE_INPUTS = (
    scada.WIND_SPEED_MS,
    scada.WIND_SPEED_STD_MS,
    scada.TURBULENCE_INTENSITY,
    scada.SHEAR_EXPONENT,
    scada.YAW_ERROR_DEG,
    scada.AIR_TEMPERATURE_C,
    scada.AIR_PRESSURE_PA,
    scada.RELATIVE_HUMIDITY_PCT,
    scada.AIR_DENSITY_KGM3,
    WAVE_HEIGHT_M,
    WAVE_PERIOD_S,
    WAVE_DIRECTION_DEG,
    WIND_SEED,
    WAVE_SEED,
)

CHANNEL = Column("channel", "VARCHAR", "OpenFAST's name of the channel; a repeated name gets _2")
UNIT = Column("unit", "VARCHAR", "Unit of the channel, the same in all cases of a campaign")
DLC = Column(
    "dlc", "VARCHAR", "Design load case, such as 1.2; NULL counts as production", aliases=("design load case",)
)
WIND_GROUP_MS = Column("wind_group_ms", "DOUBLE", "The wind speed that the case shares with its other seeds", "m/s")
SIDE = Column("side", "VARCHAR", "min or max")
WOHLER_EXPONENT = Column("wohler_exponent", "DOUBLE", "Slope m of the S-N curve")

POWER_COEFFICIENT = Column(
    "power_coefficient", "DOUBLE", "Mean power over that of the wind through the rotor; Betz's limit is 0.593"
)
FAST_PITCH_DEG = Column(
    "fast_pitch_deg", "DOUBLE", "RMS of collective pitch above 0.7 times the rotor's frequency", "deg"
)
PHYSICS_COLUMNS = (
    Column("warnings", "VARCHAR[]", "A sentence for each physics check that the case fails; empty where none does"),
    Column(
        "failed_checks",
        "VARCHAR[]",
        "The name of each warning: betz_limit, steady_curve, tower_resonance, pitch_ringing or dynamic_inflow",
    ),
    POWER_COEFFICIENT,
    Column("steady_power_ratio", "DOUBLE", "Mean power over the steady curve smoothed for the case's turbulence"),
    Column("resonant_share", "DOUBLE", "Share of the time with blade passing within 10 % of the tower's frequency"),
    FAST_PITCH_DEG,
)
IS_OPERATING = Column("is_operating", "BOOLEAN", "Whether the case has no start, stop or parked rotor")
LOAD_CASE_COLUMNS = (
    DLC,
    WIND_GROUP_MS,
    Column("analysed_s", "DOUBLE", "Time after the skipped start", "s"),
    IS_OPERATING,
)

CAMPAIGNS = Table(
    "sim.campaigns",
    "One campaign and how it was simulated. A folder of dropped files knows only skip_s.",
    (
        CAMPAIGN,
        Column("reference", "VARCHAR", "The shipped reference campaign that it starts from"),
        Column("turbine_model", "VARCHAR", "The reference turbine that was simulated"),
        Column("numerics", "VARCHAR", "fast or default"),
        Column("aerodynamics", "VARCHAR", "bem or olaf"),
        Column("waves", "VARCHAR", "regular or irregular, in the cases that have waves"),
        Column("duration_s", "DOUBLE", "Simulated time of a case", "s"),
        Column("skip_s", "DOUBLE", "Time left out at the start of a case", "s"),
    ),
    key=("campaign",),
)
CASES = Table(
    "sim.cases",
    "One case of a campaign with its inputs. Only a case that succeeded has rows in the other tables.",
    (
        CAMPAIGN,
        CASE_ID,
        STATUS.meaning_here("succeeded, failed or pending"),
        Column("design", "VARCHAR", "Name of the design that the case belongs to; NULL for a dropped file"),
        *CASE_INPUTS,
        MESSAGE.meaning_here("Why the case failed, or what is missing from its results"),
        Column("fingerprint", "VARCHAR", "Digest of the inputs and settings that decide the result"),
        Column("attempts", "INTEGER", "Runs that it took; each retry halves the time step"),
        Column("time_step_s", "DOUBLE", "The solver's time step in the last run", "s"),
        Column("cpu_s", "DOUBLE", "Processor time of all runs, TurbSim included", "s"),
        Column("simulator", "VARCHAR", "Versions of the simulator and the controller"),
        Column("deck_revision", "INTEGER", "Revision of the reference deck; NULL for a dropped file or your own deck"),
        Column(
            "is_outdated", "BOOLEAN", "Whether today's decks would change the result; `simulate --update` renews it"
        ),
        *PHYSICS_COLUMNS,
        *LOAD_CASE_COLUMNS,
    ),
    key=("campaign", "case_id"),
)
CHANNEL_STATS = Table(
    "sim.channel_stats",
    "One channel of one case, after the skipped start. NULL where the channel is invalid or has gaps.",
    (
        CAMPAIGN,
        CASE_ID,
        CHANNEL,
        UNIT,
        Column("mean", "DOUBLE", "Mean, in the channel's unit"),
        Column("std", "DOUBLE", "Standard deviation over all samples (divided by their number)"),
        Column("min", "DOUBLE", "Smallest value"),
        Column("max", "DOUBLE", "Largest value"),
    ),
    key=("campaign", "case_id", "channel"),
)
DAMAGE_EQUIVALENT_LOADS = Table(
    "sim.damage_equivalent_loads",
    "One load channel of one case at one Wöhler exponent, from exact rainflow counting at the full rate.",
    (
        CAMPAIGN,
        CASE_ID,
        CHANNEL,
        WOHLER_EXPONENT,
        Column("equivalent_cycles", "DOUBLE", "Number of cycles that the equivalent load refers to"),
        Column("equivalent_load", "DOUBLE", "Range that does the same damage, in the channel's unit"),
        Column("miner_damage", "DOUBLE", "Miner's sum on the channel's S-N curve, where the settings give one"),
        UNIT,
    ),
    key=("campaign", "case_id", "channel", "wohler_exponent"),
)
SERIES = Table(
    "sim.series",
    "One step of one channel of one case, where the campaign's settings ask for series.",
    (
        CAMPAIGN,
        CASE_ID,
        CHANNEL,
        Column("time_s", "DOUBLE", "Simulated time at the start of the step", "s"),
        Column("value", "DOUBLE", "Mean over the step, in the channel's unit; Azimuth is averaged as an angle"),
        Column("sampled_value", "DOUBLE", "Value at the start of the step, for the channels that keep it"),
    ),
    key=("campaign", "case_id", "channel", "time_s"),
)
ROTOR_WIND = Table(
    "work.rotor_wind",
    "A row of sim.series for the wind across the rotor, with all its digits, since training magnifies any change.",
    SERIES.columns,
)
LOAD_DETAILS = Table(
    "work.load_details",
    "One main load, resultant or state of one case. A list is empty where it does not apply.",
    (
        CAMPAIGN,
        CASE_ID,
        CHANNEL,
        UNIT,
        Column("is_resultant", "BOOLEAN", "The channel is the size of a vector of two others"),
        Column("block_min", "DOUBLE[]", "Minimum of each tenth of the case"),
        Column("block_max", "DOUBLE[]", "Maximum of each tenth of the case"),
        Column("density", "DOUBLE[]", "Spectral density in fixed bands, in the unit squared per Hz"),
        Column("ranges", "DOUBLE[]", "Range of each cell of the rainflow matrix"),
        Column("means", "DOUBLE[]", "Mean of each cell"),
        Column("cycles", "DOUBLE[]", "Cycles in each cell"),
        Column("rose_exponents", "DOUBLE[]", "Wöhler exponents of the load rose"),
        Column("rose", "DOUBLE[]", "Equivalent loads at a cycle a second, by exponent and then by angle"),
    ),
    key=("campaign", "case_id", "channel"),
)
EXTREME_MOMENTS = Table(
    "work.extreme_moments",
    "One load or state, at the moment when a channel has its extreme of a design load case.",
    (
        CAMPAIGN,
        CASE_ID,
        Column("extreme_channel", "VARCHAR", "The channel that has its extreme"),
        SIDE,
        Column("time_s", "DOUBLE", "Simulated time", "s"),
        CHANNEL,
        UNIT,
        Column("value", "DOUBLE", "Value at that time"),
    ),
    key=("campaign", "case_id", "extreme_channel", "side", "channel"),
)
DIAGNOSTICS = Table(
    "work.diagnostics",
    "What the physics checks measured in one case. NULL where its channels do not tell.",
    (
        CAMPAIGN,
        CASE_ID,
        Column("duration_s", "DOUBLE", "Time after the skipped start", "s"),
        IS_OPERATING,
        Column("hub_wind_ms", "DOUBLE", "Mean wind at the hub", "m/s"),
        Column("hub_wind_std_ms", "DOUBLE", "Its standard deviation", "m/s"),
        Column("rotor_wind_ms", "DOUBLE", "Mean wind over the rotor, along its shaft", "m/s"),
        Column("rotor_motion_ms", "DOUBLE", "Standard deviation of the speed at which a platform moves it", "m/s"),
        Column("mean_power_kw", "DOUBLE", "Mean power", "kW"),
        POWER_COEFFICIENT,
        Column("assumed_density_kgm3", "DOUBLE", "Its air density; NULL if the simulator's own", "kg/m³"),
        Column("blade_passing_hz", "DOUBLE[]", "Twenty evenly spaced quantiles of the blade-passing frequency", "Hz"),
        Column("tower_frequency_hz", "DOUBLE", "Highest peak of the tower's side-side moment", "Hz"),
        Column("tower_peak_sharpness", "DOUBLE", "That peak over the spectrum 20 % beside it"),
        Column("tower_vibration", "DOUBLE", "RMS of the fore-aft moment near that peak, over its whole RMS"),
        FAST_PITCH_DEG,
        Column("slow_pitch_deg", "DOUBLE", "The same from 0.12 to 0.7 times the rotor's frequency", "deg"),
        Column("wave_std_m", "DOUBLE", "Standard deviation of the sea's surface", "m"),
    ),
    key=("campaign", "case_id"),
)
