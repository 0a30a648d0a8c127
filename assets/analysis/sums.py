"""The sums, joins and ranking of a site's accounts. Each is the SELECT of its name in sql/."""

from assets.declare import SITE_PARTITIONS
from assets.sql_asset import sql_asset
from sql.catalogue import accounts, analysis, verdicts
from sql.catalogue.scada import PLANT_METER

# Each table and those that it reads, in an order in which they can be made.
INPUTS = {
    analysis.DAILY_ENERGY: [analysis.EXPECTED_RECORDS],
    accounts.MONTHLY_SUMS: [analysis.DAILY_ENERGY, accounts.TURBINE_MONTHS],
    accounts.RECENT_SUMS: [analysis.DAILY_ENERGY, accounts.TURBINE_STANDING],
    analysis.TURBINE_PERFORMANCE: [accounts.MONTHLY_SUMS],
    analysis.ENERGY_LOSSES: [accounts.MONTHLY_SUMS],
    analysis.STATUS_LOSSES: [accounts.LOGGED_LOSSES],
    analysis.AVAILABILITY_BY_CATEGORY: [accounts.MONTHLY_SUMS, accounts.LOGGED_TIME, accounts.LOGGED_LOSSES],
    analysis.AVAILABILITY: [accounts.MONTHLY_SUMS, analysis.AVAILABILITY_BY_CATEGORY],
    analysis.FARM_STOPS: [accounts.FARM_STOP_RECORDS, PLANT_METER],
    analysis.METER_RECONCILIATION: [accounts.MONTHLY_SUMS, accounts.TURBINES_AT_METER, PLANT_METER],
    analysis.RANKING: [
        accounts.RECENT_SUMS,
        verdicts.ALERTS,
        verdicts.PERFORMANCE_CHANGES,
        verdicts.PERFORMANCE_TRENDS,
        analysis.REPAIRS,
    ],
}

# No day lies in two periods.
BY_PERIOD_OF = {analysis.DAILY_ENERGY: analysis.EXPECTED_RECORDS}

sums = [
    sql_asset(
        table, needs=inputs, by_period_of=BY_PERIOD_OF.get(table), partitions_def=SITE_PARTITIONS, group="analysis"
    )
    for table, inputs in INPUTS.items()
]
