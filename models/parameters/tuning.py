"""The projection's constants, chosen on Italy with `studies/fit_projection.py`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TrendTuning:
    """For one kind of series. All are changes in the logarithm over a week, or multiples of them."""

    noise: float  # in a week's growth, beyond counting noise, as a multiple of the series' roughness
    between_regions: float  # the least spread of growth
    usual_bend: float
    turn: float  # how much of the last three days' bend is carried up to today
    week_bend: float  # the same for the last week's bend, in weekly data
    # Growth heads up once a series has sunk low or has begun to bend up, and down in the opposite cases.
    heading_per_height: float
    heading_per_bend: float


@dataclass(frozen=True)
class Tuning:
    counts: TrendTuning = TrendTuning(
        noise=1.1,
        between_regions=0.2,
        usual_bend=0.28,
        turn=0.99,
        week_bend=0.56,
        heading_per_height=-0.13,
        heading_per_bend=0.99,
    )
    census: TrendTuning = TrendTuning(
        noise=1.3,
        between_regions=0.09,
        usual_bend=0.13,
        turn=0.98,
        week_bend=0.3,
        heading_per_height=-0.25,
        heading_per_bend=0.45,
    )
    # The growth of infections, from those of the counts and of the census.
    from_counts: float = 0.43
    from_census: float = 0.5
    from_counts_alone: float = 0.9  # not fitted: in Italy, changes in testing inflated the growth of cases
    from_census_alone: float = 1.04
    # Per day. Cases that outrun this beside a census owe much to testing or to milder disease.
    fastest_counts: float = 0.13
    # The share of growth that is left after a day.
    rise_kept: float = 0.932
    fall_kept: float = 0.99
    # Each resource is the model's, corrected towards its own trend and that of the stage before it.
    trend_kept: float = 0.95
    ward_trend_weight: float = 0.35
    icu_trend_weight: float = 0.22
    icu_upstream_weight: float = 0.6
    # Severity: how much an older week counts.
    ward_memory: float = 0.42
    icu_memory: float = 0.42
    # The ensemble: deviations of growth per day (a floor, and a share of it), of its drift per day, and of
    # the logarithm of the shares admitted and sent to intensive care.
    growth_sd: float = 0.028
    growth_sd_share: float = 0.3
    growth_drift_sd: float = 0.001
    severity_sd: float = 0.14
    icu_share_sd: float = 0.09
    counting_noise: float = 1.3
    # Past errors: how many weeks are kept, how much an older one counts, and what they are weighed against.
    error_weeks: int = 26
    error_memory: float = 0.93
    prior_weeks: float = 10.0
    common_weeks: float = 15.0
    most_regions_worth: float = 3.0


TUNING = Tuning()
