"""How often the 95% interval of Rt holds the truth in simulations: `python -m studies.wave_rt_coverage`."""

import numpy as np

from indicators.windows import Floats, lagged, trailing_mean
from tests.support.waves import judged, noisy, renewal

DAYS, SETTLED_DAYS, REGIONS = 140, 70, 10
NOISES = {"Poisson": 1e6, "18% extra daily noise": 30, "45% extra daily noise": 5}


def wandering(random: np.random.Generator, weekly_sd: float) -> Floats:
    """The log of Rt takes a step each week, and keeps four fifths of where it was."""
    logs = [0.0]
    for step in random.normal(0, weekly_sd, DAYS // 7):
        logs.append(0.8 * logs[-1] + step)
    return np.asarray(np.interp(np.arange(DAYS) / 7, np.arange(len(logs)), logs))


def coverage(weekly_sd: float, size: float, step_days: int, regions: int, tables: int = 40) -> float:
    """The truth is the mean Rt between the middles of the last two weeks, which is what is estimated."""
    random, covered = np.random.default_rng(0), []
    for seed in range(tables):
        level, start = ((0.95, 3000), (1.0, 20), (1.0, 2000), (1.1, 30))[seed % 4]
        common = wandering(random, weekly_sd)
        rts = level * np.exp([common + wandering(random, weekly_sd / 2) for _ in range(regions)])
        cases = [noisy(renewal(rt, start), seed=100 * seed + row, size=size)[0] for row, rt in enumerate(rts)]
        found = judged(step_days, cases=np.reshape(cases, (regions, -1, step_days)).sum(axis=2)).evidence
        truth = lagged(trailing_mean(rts, 7), 3)[:, step_days - 1 :: step_days]
        inside = np.where(
            np.isnan(found["rt_median"]), np.nan, (found["rt_lower"] <= truth) & (truth <= found["rt_upper"])
        )
        covered.append(inside[:, SETTLED_DAYS // step_days :])
    return float(np.nanmean(covered))


if __name__ == "__main__":
    print("| Rt's weekly step | Noise | Daily | Weekly | Daily, alone | Weekly, alone |\n" + "|---" * 6 + "|")
    for weekly_sd in (0, 0.05, 0.1):
        for name, size in NOISES.items():
            shares = [coverage(weekly_sd, size, step, regions) for regions in (REGIONS, 1) for step in (1, 7)]
            print(f"| {weekly_sd:.0%} | {name} | {' | '.join(f'{each:.2f}' for each in shares)} |")
