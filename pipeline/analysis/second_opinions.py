"""epyestim's Rt beside the real-time one, for the regions under a wave watch or warning."""

from dataclasses import replace
from functools import partial

from models.levels import Level
from models.measures import COUNTS
from models.smoothed_rt import NotEstimatedError, smoothed_rt
from pipeline.batches import Mapper, in_turn
from pipeline.diseases import Disease, has_profile, load_disease
from pipeline.reason import Reason
from pipeline.results import Assessment, RegionResult, SecondOpinion


def with_second_opinions(assessment: Assessment, mapper: Mapper = in_turn) -> Assessment:
    """The most urgent regions get one, or all of them where epyestim confirms. A second call adds nothing."""
    settings = assessment.settings
    rising = [result for result in assessment.by_urgency() if result.wave.level.rank >= Level.WATCH.rank]
    if settings.rt.method != "epyestim":
        rising = [result for result in rising if _has_daily_counts(result)][: settings.rt.second_opinions]
    asked = [result for result in rising if result.rt.second_opinion is None]
    if not asked:
        return assessment
    diseases = {
        watch.name: load_disease(watch.disease) for watch in settings.watch if has_profile(watch.disease)
    }
    jobs = [(result, diseases[result.watch]) for result in asked]
    opinions = dict(
        zip(asked, mapper("Second opinions", partial(_opinion, seed=settings.seed), jobs), strict=True)
    )
    regions = (
        replace(result, rt=replace(result.rt, second_opinion=opinions[result]))
        if result in opinions
        else result
        for result in assessment.regions
    )
    return replace(assessment, regions=tuple(regions))


def _has_daily_counts(result: RegionResult) -> bool:
    return result.step_days == 1 and result.signal in COUNTS


def _opinion(job: tuple[RegionResult, Disease], seed: int) -> SecondOpinion:
    result, disease = job
    if result.history is None or not _has_daily_counts(result):
        return SecondOpinion(reason=Reason("epyestim_needs_days"))
    try:
        series = smoothed_rt(result.history["repaired"], disease.pathogen, seed)
    except NotEstimatedError as error:
        return SecondOpinion(reason=Reason(error.args[0]))
    own = result.rt.estimate
    return SecondOpinion(series, own is not None and (own.median > 1) != bool(series["median"].iloc[-1] > 1))
