"""Kaddy's (2021) fit of SEI[H]RD to India's second wave, and docs/images/india-second-wave.png.

    python studies/india_second_wave.py

It reads the source `india` (from SURGEWATCH_MIRROR, if that is set). The paper holds every rate constant, so
only running out of susceptible people can turn its wave: the population has to be fitted along with R0.
"""

import datetime as dt
from dataclasses import replace
from pathlib import Path

import numpy as np

from models.compartmental.fitting import Fitted, fit_wave
from pipeline.config.watch import Watch
from pipeline.planning.observed import Window, place_in, window_of
from pipeline.planning.setup import FAMILIES, set_up
from pipeline.sources.loading import load
from pipeline.wording.explanation import credit
from pipeline.wording.plain import capital
from reports.charts.chart import Bars, Chart, Line, Threshold
from reports.charts.images import to_png
from reports.charts.look import BLUE, MUTED, ORANGE
from reports.plan.fit import weekly_error_percent
from reports.plan.study import BEDS

FIRST, LAST = dt.date(2021, 3, 1), dt.date(2021, 6, 30)
PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "india-second-wave.png"
ALL_BEDS = {"ward": 1_750_000 - 87_979, "icu": 87_979, "ventilator": 48_400}  # as the paper gives them
FREE_SHARE = 1 / 3  # at most: other patients fill the rest
FAMILY = FAMILIES["seihrd"]


def fits(window: Window) -> dict[str, Fitted]:
    cases, people = window.wave.observed["cases"], float(window.place.panel.population[0])
    paper = set_up({"preset": "paper", "population": 3 * float(np.nansum(cases))}, "The study")
    profile = set_up({"model": "seihrd", "population": people}, "The study")
    return {
        "The paper's rates": fit_wave(
            FAMILY, paper.values, ["population"], replace(window.wave, change_days=())
        ),
        "COVID-19 profile": fit_wave(FAMILY, profile.values, [], window.wave),
    }


def report(name: str, fitted: Fitted, window: Window) -> None:
    error = weekly_error_percent(window.wave.observed["cases"], fitted.expected["cases"], 1)
    r0 = ", ".join(f"{each.value:.2f}" for each in fitted.r0)
    print(f"{name}: R0 {r0}; population {fitted.values['population']:,.0f}; weekly error {error:.1f}%")
    for measure in ("cases", *ALL_BEDS):
        curve, free = fitted.expected[measure], FREE_SHARE * ALL_BEDS.get(measure, np.inf)
        over = np.flatnonzero(curve > free)
        days = (
            f"; over {free:,.0f} from {window.date(int(over[0]))} to {window.date(int(over[-1]))}"
            if len(over)
            else ""
        )
        print(f"  {measure}: peak {curve.max():,.0f} on {window.date(int(curve.argmax()))}{days}")


def charts(fitted: dict[str, Fitted], window: Window) -> list[Chart]:
    x = [window.date(day) for day in range(window.wave.days)]

    def lines(measure: str) -> list[Line]:
        pairs = zip(fitted.items(), (ORANGE, BLUE), strict=True)
        return [Line(x, each.expected[measure], name, colour) for (name, each), colour in pairs]

    def beds(name: str) -> Chart:
        limits = [
            Threshold(FREE_SHARE * ALL_BEDS[name], "A third free"),
            Threshold(ALL_BEDS[name], "All", MUTED),
        ]
        return Chart([*lines(name), *limits], capital(f"{BEDS[name]} needed"), height=110)

    cases = [Bars(x, window.wave.observed["cases"], "Reported"), *lines("cases")]
    return [
        Chart(cases, "India, 2021: cases a day, and SEI[H]RD fitted to them", height=150),
        *map(beds, ALL_BEDS),
    ]


def main() -> None:
    watch = Watch(source="india", regions=("India",))
    place = place_in(load(watch, LAST, dt.date.today()), watch, LAST)
    window = window_of(place, FAMILY, FIRST, LAST, (), None)
    fitted = fits(window)
    weekly = np.convolve(window.wave.observed["cases"], np.ones(7) / 7, "same")
    print(f"Reported: 7-day mean peaks at {weekly.max():,.0f} on {window.date(int(weekly.argmax()))}")
    for name, each in fitted.items():
        report(name, each, window)
    note = f"Demand is modelled, not counted. {credit(place.source)}"
    PICTURE.write_bytes(to_png(charts(fitted, window), 720, note))


if __name__ == "__main__":
    main()
