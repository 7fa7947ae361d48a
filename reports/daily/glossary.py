"""The terms on a report: only those that this one uses."""

from models.levels import Level
from pipeline.results import Assessment

_LEVELS = {
    "Critical": "Beds are at their limit, or likely to be within days.",
    "Warning": "A rise is likely to matter within weeks, or a limit of beds is near enough to act on.",
    "Watch": "Early signs, a wave that is still high, no bed free, or a smaller risk to the beds.",
    "Not judged": "The data is missing, old or too thin. It is not an all clear.",
    "Ranges": "Those in brackets are 80%: the outcome should fall inside 8 times in 10. For Rt they are 95%.",
}
_EXCESS = {
    "Warning": "Far more cases than expected, or any case of a disease such as measles.",
    "Watch": "More than expected, on weaker evidence or under five cases in four weeks.",
}
_WAVES = {"Rt": "How many people each case infects. Above 1, the epidemic grows."}
_HEIGHT = {"Height": "The intensity: baseline, low, moderate, high or very high, for this place."}
_PEAK = {
    "Peak": "The top, whenever it comes. It lies above the forecast's line, which blends early and late."
}
_USUAL = {"Unusually full": "Above what is usual for this hospital. You can set a limit in the config."}
_OCCUPANCY = {"Extra beds": "To open on that day, beyond those planned, so as to stay within the limit."}
_CAPACITY = {
    "Capacity": "What is available to this disease. Ward excludes ICU; ICU includes the ventilated.",
    "Full around": "The likeliest day on which demand passes capacity, if it does. The percentage is the "
    "chance that it does within 4 weeks.",
}
_ESTIMATED = {"Not calibrated": "From typical values for the disease, with no local count. “~” marks it."}
_OPINION = {"epyestim": "An independent estimate of Rt. It is dated by infection, so it ends 10 days early."}


def glossary(assessment: Assessment) -> dict[str, str]:
    if not assessment.regions:  # only diseases without a profile
        return _EXCESS | {"Not judged": _LEVELS["Not judged"]}
    results, action = assessment.regions, assessment.settings.action
    judged = [beds for result in results for beds in result.capacity.values() if beds.capacity is not None]
    whole = [beds for result in results for beds in result.occupancy.values()]
    scenario = {
        "Act by": "A scenario: if transmission stays as it is, the last day on which bringing Rt down to "
        f"{action.rt:g} keeps demand within capacity, with {action.confidence:.0%} confidence. The charts "
        "expect growth to fade, so their forecasts can lie below it."
    }
    groups = (
        (_WAVES, any(result.signal for result in results)),
        (_HEIGHT, any(result.intensity.thresholds for result in results)),
        (_PEAK, any(result.peak.height for result in results)),
        (_USUAL, any(beds.limit_is_usual for beds in whole)),
        (_OCCUPANCY, bool(whole)),
        (_CAPACITY, bool(judged)),
        (scenario, action.show != "none" and any(beds.level.rank >= Level.WARNING.rank for beds in judged)),
        (_ESTIMATED, any(beds.forecast and not beds.calibrated for beds in judged)),
        (_OPINION, any(result.rt.second_opinion for result in results)),
    )
    return _LEVELS | {term: meaning for terms, used in groups if used for term, meaning in terms.items()}
