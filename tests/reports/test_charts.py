import datetime as dt
import io
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from reports.charts import look
from reports.charts.chart import Band, Bars, Chart, Line, Moment, Points, Span, Threshold, fan
from reports.charts.images import LEFT, RIGHT, SHARPNESS, to_png
from reports.charts.inline import figure, sparkline
from reports.charts.scales import MOST_X_TICKS, numbers, spans, tick_text, x_scale, y_scale

DAYS = pd.date_range("2020-10-01", periods=5)


def between(first, last):
    return x_scale(Chart([], x_range=(first, last)))


def paths(chart):
    drawing = ElementTree.fromstring(figure(chart)).find(".//svg[@class='marks']")
    return [path.get("d") for path in drawing]


def every_mark(label):
    y = [1, 2, np.nan, 4, 5]
    return [
        Span(DAYS[0], DAYS[1], label),
        Bars(DAYS, y, label + "1"),
        *fan(DAYS, y, {label + "2": ([0] * 5, [6] * 5)}, label + "3"),
        Points(DAYS, y, label + "4", hollow=True),
        Threshold(3, label + "5"),
        Moment(DAYS[2].date(), label + "6"),
    ]


@pytest.mark.parametrize(
    ("first", "last", "labels"),
    [  # read off a calendar: 5 October 2020 was a Monday
        ("2020-10-01", "2020-10-03", ["1 Oct", "2 Oct", "3 Oct"]),
        ("2020-10-01", "2020-10-25", ["5 Oct", "12 Oct", "19 Oct"]),
        ("2020-10-01", "2021-02-10", ["Oct", "Nov", "Dec", "2021", "Feb"]),
        ("2020-10-02", "2021-02-01", ["Nov", "Dec", "2021", "Feb"]),
        ("2020-02-24", "2025-01-08", ["2021", "2022", "2023", "2024", "2025"]),
    ],
)
def test_time_ticks_follow_the_calendar(first, last, labels):
    scale = between(dt.date.fromisoformat(first), dt.date.fromisoformat(last))
    assert [text for _, text in scale.ticks] == labels


@given(st.dates(dt.date(1900, 1, 1), dt.date(2100, 1, 1)), st.integers(1, 40_000))
def test_any_stretch_of_time_gets_a_few_ticks_inside_it(first, days):
    scale = between(first, first + dt.timedelta(days))
    assert 2 <= len(scale.ticks) <= MOST_X_TICKS
    assert all(scale.low <= at <= scale.high for at, _ in scale.ticks)


@given(st.lists(st.floats(-1e9, 1e9) | st.just(np.nan), max_size=8), st.booleans())
def test_the_scale_holds_every_value_and_its_ticks_differ(values, log):
    values = np.round(values, 4)
    scale = y_scale(Chart([Line(range(len(values)), values)], log=log))
    shares = scale.share([value for value in values if value > 0 or (value <= 0 and not log)])
    assert ((shares >= 0) & (shares <= 1)).all()
    labels = [text for _, text in scale.ticks]
    assert len(set(labels)) == len(labels) >= 2


@pytest.mark.parametrize(
    ("value", "text"), [(0.25, "0.25"), (-0.0, "0"), (2500, "2,500"), (25_000, "25k"), (1.5e6, "1.5M")]
)
def test_tick_labels_are_short(value, text):
    assert tick_text(value) == text


def test_every_kind_of_date_lands_on_the_same_day():
    for dates in (DAYS, DAYS.to_numpy(), list(DAYS.date), list(DAYS), pd.Series(DAYS)):
        assert numbers(dates)[0] == 18_536  # 50 years with 12 leap days, and 274 days of 2020


def test_marks_sit_where_their_values_say_and_gaps_stay_gaps():
    # Worked on paper: x from 0 to 4 and y from 0 to 10 on a square of 2,000 whose origin is the top left.
    marks = [
        Line(range(5), [0, 5, np.nan, 10, 10]),
        Band([0, 1], [0, 0], [5, 10]),
        Bars([1, 2], [5, np.nan]),
        Threshold(2.5),
        Span(1, 2, extent=(0, 0.1)),
    ]
    assert paths(Chart(marks, y_range=(0, 10))) == [
        "M0 2000 500 1000h0M1500 0 2000 0h0",
        "M0 1000 500 0 500 2000 0 2000z",
        "M312 2000V1000H688V2000z",
        "M0 1500 2000 1500h0",
        "M500 2000V1800H1000V2000z",
    ]


def test_a_log_scale_puts_ten_halfway_from_one_to_a_hundred():
    assert paths(Chart([Line([0, 1], [1, 10])], log=True, y_range=(1, 100))) == ["M0 2000 2000 1000h0"]


def test_spans_cover_each_run_of_periods():
    shaded = spans([7, 14, 21, 28], [True, False, True, True], "Warning", look.RED)
    assert [(span.start, span.end) for span in shaded] == [(3.5, 10.5), (17.5, 31.5)]
    assert len(Chart(shaded).legend) == 1


def test_text_stays_text_in_both_drawings():
    text = '<img src="x"> & $\\nonsense{$'
    chart = Chart(every_mark(text), text, text, text)
    tree = ElementTree.fromstring(figure(chart))
    assert tree.find(".//img") is None
    assert "".join(tree.itertext()).count(text) == 10
    assert to_png([chart], note=text).startswith(b"\x89PNG")  # read as mathtext, this would raise


@pytest.mark.parametrize("values", [[], [np.nan] * 3, [0, 0, 0], [np.inf, 1, None], [7]])
def test_charts_of_next_to_nothing_still_draw(values):
    x = DAYS[: len(values)]
    chart = Chart([Line(x, values), Bars(x, values), Band(x, values, values), Points(x, values)])
    assert not re.search("nan|inf", figure(chart) + sparkline(values, ""))
    assert to_png([chart]).startswith(b"\x89PNG")


def test_the_image_puts_a_moment_where_the_page_does_and_never_varies():
    chart = Chart([Moment(1, colour=look.RED, dashed=False)], x_range=(0, 4))
    png = to_png([chart], width=400)
    pixels = imread(io.BytesIO(png))[..., :3]
    columns = np.flatnonzero((np.abs(pixels - to_rgb(look.RED)).max(axis=2) < 0.02).any(axis=0))
    assert columns.mean() / SHARPNESS == pytest.approx(LEFT + (400 - LEFT - RIGHT) / 4, abs=1)
    assert paths(chart) == ["M500 0 500 2000h0"]
    assert to_png([chart], width=400) == png


@pytest.mark.parametrize("colour", [look.INK, *look.SERIES, *look.LEVEL_COLOURS.values()])
def test_text_colours_meet_wcag_aa_on_white(colour):
    rgb = np.array(to_rgb(colour))
    luminance = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4) @ [
        0.2126,
        0.7152,
        0.0722,
    ]
    assert 1.05 / (luminance + 0.05) >= 4.5
