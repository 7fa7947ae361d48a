"""Peer tools' and national exports' layouts, with invented figures. Oracle: cases on paper."""

import pytest

from tests.support.tables import read, refusal, rows

FLUVIEW = "PERCENTAGE OF VISITS REPORTED BY SENTINEL PROVIDERS\nREGION TYPE,REGION,YEAR,WEEK,"
ILINET = f"{FLUVIEW}% WEIGHTED ILI,%UNWEIGHTED ILI,ILITOTAL,TOTAL PATIENTS\n"
DHIS2 = "Week 40 2025-09-29 - 2025-10-05"


@pytest.mark.parametrize(
    ("text", "measure", "expected"),
    [
        ("date,confirm\n2025-10-04,7\n2025-10-05,9\n", "cases", [("2025-10-04", 7), ("2025-10-05", 9)]),
        ("date,case\n2025-10-04,7\n2025-10-05,9\n", "cases", [("2025-10-04", 7), ("2025-10-05", 9)]),
        ("dates,I\n2025-10-04,7\n", "cases", [("2025-10-04", 7)]),
        ("dates,local,imported\n2025-10-04,7,2\n", "cases", [("2025-10-04", 9)]),
        (
            "IdLandkreis,Altersgruppe,Geschlecht,Meldedatum,Refdatum,NeuerFall,AnzahlFall,AnzahlTodesfall\n"
            "1001,A15-A34,M,2025-10-04,2025-10-01,0,2,0\n1001,A15-A34,M,2025-10-04,2025-10-02,0,1,0\n"
            "1001,A80+,W,2025-10-06,2025-10-02,1,4,1\n",
            "cases",
            [("2025-10-04", 3), ("2025-10-05", 0), ("2025-10-06", 4)],
        ),
        (
            f"{ILINET}National,X,2025,40,1.5,1.4,14,1000\n",
            "ili_percent",
            [("2025-10-04", 1.5)],
        ),
        (
            f"{ILINET}States,Ohio,2025,40,X,1.4,14,1000\n",
            "ili_percent",
            [("2025-10-04", 1.4)],
        ),
        (
            f"{FLUVIEW}TOTAL SPECIMENS,TOTAL A,TOTAL B,PERCENT POSITIVE\nStates,Ohio,2025,40,100,7,2,9\n",
            "cases",
            [("2025-10-04", 9)],
        ),
        (
            "region,issue,epiweek,lag,num_ili,wili\nnat,202541,202540,1,14,1.5\n",
            "ili_percent",
            [("2025-10-04", 1.5)],
        ),
        (f"periodid,periodname,periodcode,cases\n2025W40,{DHIS2},2025W40,7\n", "cases", [("2025-10-05", 7)]),
        ("periodid,periodcode,cases\n2025W40,2025W40,7\n", "cases", [("2025-10-05", 7)]),
        (f"periodname,cases\n{DHIS2},7\n", "cases", [("2025-10-05", 7)]),
    ],
)
def test_a_standard_layout_needs_no_setting(text, measure, expected):
    assert rows(read(text), "date", measure) == expected


@pytest.mark.parametrize(
    "text",
    [
        "week,2023/24,2024/25\n52,1,4\n53,NA,\n1,2,5\n2,3,\n",
        '"","2023/2024","2024/2025"\n"52",1,4\n"1",2,5\n"2",3,NA\n',
        "Week,Season 2023-24,Season 2024-25\n1,2,5\n2,3,\n52,1,4\n",
        "week,2023,2024,2025\n1,,2,5\n2,,3,\n52,1,4,\n",
        "season,52,1,2\n2023/24,1,2,3\n2024/25,4,5,\n",
    ],
)
def test_weeks_by_season_need_only_the_measure_and_the_week_system(text):
    assert 'measure = "cases"' in refusal(text)
    assert 'weeks = "iso"' in refusal(text, measure="cases")
    assert rows(read(text, measure="cases", weeks="iso"), "date", "cases") == [
        ("2023-12-31", 1), ("2024-01-07", 2), ("2024-01-14", 3), ("2024-12-29", 4), ("2025-01-05", 5),
    ]  # fmt: skip


@pytest.mark.parametrize("weeks", ["202551,202552,202601", "2025-51,2025-52,2026-01"])
def test_numbered_weeks_across(weeks):
    text = f"Region,Codigo region,{weeks}\nNorth,1,4,5,6\n"
    assert rows(read(text, measure="cases", weeks="iso"), "date", "cases")[-1] == ("2026-01-04", 6)


def test_among_weeks_by_season_a_total_is_skipped_and_a_slip_is_refused():
    text, settings = "week,2023/24\n1.0,4\n2.0,5\n3.0,6\n{},15\n", {"measure": "cases", "weeks": "iso"}
    assert rows(read(text.format("Total"), **settings), "cases") == [(4,), (5,), (6,)]
    assert "line 5" in refusal(text.format("4?"), **settings)
