"""The load surrogates and the effect of yaw that a farm's damage is worked out with."""

from typing import TYPE_CHECKING

from assets.build import LeftOut
from resources.folders import Folder
from resources.settings.fatigue import FatigueSettings
from resources.store.io_manager import ByFolder
from resources.wording import listed

if TYPE_CHECKING:
    import numpy as np

    from models.farm.farm import Farm
    from models.farm.wear import Load

# Flapwise at the blade's root and fore-aft at the tower's base, each with the channel that can stand in.
USUAL_CHANNELS = (("RootMyb1", "RootMyc1"), ("TwrBsMyt",))


def site_fatigue(folder: Folder) -> FatigueSettings | None:
    """What the farm's site says about its turbines, if the farm has those turbines and that site's campaign."""
    site = folder.settings.sites.get(folder.farm.site or "")
    is_alike = site and folder.farm.has_site_turbines and not folder.farm.loads.campaign
    return site.fatigue if site and is_alike else None


def loads_of(folder: Folder, surrogates: ByFolder, yaw_ratios: ByFolder) -> list["Load"]:
    """Each chosen channel at the highest Wöhler exponent that has a surrogate. Raises `LeftOut`."""
    from models.farm.wear import Load
    from models.fatigue.load_table import LoadTable
    from models.fatigue.study import BEST
    from models.fatigue.surrogates import LoadGP
    from models.fatigue.targets import channel_of, exponent_of
    from models.fatigue.yaw_effect import FEWEST_YAWED, YawEffect

    if not (campaigns := folder.settings.load_campaigns(folder.farm)):
        raise LeftOut(
            "The turbines' damage needs a campaign of simulated loads. To use the one that comes with windhouse, "
            f'set campaign = "fatigue" in [farms.{folder.name}.loads].'
        )
    campaign, yaw_campaign = campaigns
    states = surrogates[campaign].collect().filter(model=BEST)["target", "state"].rows()
    by_exponent = sorted((m, channel_of(target), state) for target, state in states if (m := exponent_of(target)))
    modelled = {channel.lower(): (channel, m, state) for m, channel, state in by_exponent}
    usual = [next((name for name in names if name.lower() in modelled), names[0]) for names in USUAL_CHANNELS]
    ratios, loads = yaw_ratios[yaw_campaign].collect(), []
    for name in folder.farm.loads.channels or usual:
        if name.lower() not in modelled:
            has = listed(channel for channel, *_ in modelled.values()) or "none"
            raise LeftOut(f"The turbines' damage needs a load surrogate of {name}. The campaign {campaign} has {has}.")
        channel, exponent, state = modelled[name.lower()]
        own = ratios.filter(channel=channel, wohler_exponent=exponent)
        if own.is_empty():
            raise LeftOut(
                f"The turbines' damage needs {FEWEST_YAWED} yawed cases with {channel} at m = {exponent:g} in the "
                f"campaign {yaw_campaign}, each with an unyawed case in the same wind field."
            )
        loads.append(Load(channel, LoadTable.of(LoadGP.from_bytes(state), exponent), YawEffect.of(own)))
    return loads


def wind_scale(folder: Folder, farm: "Farm", simulated_turbines: ByFolder) -> "np.ndarray":
    """For each turbine, the simulated turbine's rated wind speed over its own. Raises `LeftOut`."""
    import numpy as np

    from models.farm.farm import CURVE_SPEEDS_MS, POWER
    from models.fatigue.consumption import rated_wind

    (campaign, *_), site = folder.settings.load_campaigns(folder.farm), site_fatigue(folder)
    if site and site.is_own_turbine:
        return np.ones(len(farm["turbines"]))
    simulated = simulated_turbines[campaign].collect()["rated_wind_ms"].item()
    curves = farm["curves"][:, POWER]
    own = [
        (site and site.rated_wind_ms) or rated_wind(CURVE_SPEEDS_MS.astype(float), power, power.max())
        for power in curves
    ]
    if simulated is None or None in own:
        raise LeftOut(
            "The turbines' damage needs their rated wind speed and that of the simulated turbine, and a power curve "
            f"does not show it. See rated_wind_ms in [campaigns.{campaign}.fatigue]."
        )
    return simulated / np.array(own)[farm["kind"]]
