"""The flags of the `plan` commands."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from surgewatch.options import iso_date, select

if TYPE_CHECKING:
    from pipeline.config.load import Selection


def _panel(name: str) -> Any:
    def option(flag: str, metavar: str | None, text: str, **more: Any) -> Any:
        return typer.Option(
            flag, metavar=metavar, help=text, rich_help_panel=name, show_default=False, **more
        )

    return option


_model, _action, _agents, _fit, _surge = map(_panel, ("Model", "Action", "Agents", "Wave", "Scenario"))
_Text = str | None
_Texts = list[str] | None
_Number = float | None
_Whole = int | None
_Date = dt.date | None

Preset = Annotated[
    _Text, _model("--preset", "NAME", "england (default), south-east, north-west, sussex or paper.")
]
R0 = Annotated[_Texts, _model("--r0", "X", "Reproduction number without action. Repeat to compare.")]
Model = Annotated[_Text, _model("--model", "NAME", "seird (default), agents, seihrd or ventilator.")]
Parameters = Annotated[Path | None, _model("--parameters", "FILE", "Your own values, as TOML.")]
Set = Annotated[_Texts, _model("--set", "NAME=X", "One value of your own. Repeatable.")]
Capacity = Annotated[_Number, _model("--capacity", "BEDS", "Beds available to the disease.")]
Resource = Annotated[_Text, _model("--resource", "NAME", "ward, icu or ventilator, for seihrd or an input.")]
Start = Annotated[_Date, _model("--start", "DATE", "The date of day 0.", parser=iso_date)]
Days = Annotated[_Whole, _model("--days", "N", "Stop after so many days.", min=1, max=7300)]

Change = Annotated[
    _Texts,
    _action(
        "--change", "WHEN:WHAT", "Transmission from a day, date or weekday: 60:-30% or 60:0.8. Repeatable."
    ),
]
AddBeds = Annotated[
    _Texts, _action("--add-beds", "WHEN:CARE:N", "With an input: such as 14:icu:50. Repeatable.")
]
Open = Annotated[_Texts, _action("--open", "DATE:N", "Open N general beds from that day. Repeatable.")]
Close = Annotated[_Texts, _action("--close", "DATE:N", "Close N from that day. Repeatable.")]
Discharge = Annotated[_Texts, _action("--discharge", "DATE:N", "Discharge N more on that day. Repeatable.")]
Scale = Annotated[_Texts, _action("--scale", "DISEASE:FACTOR", "Multiply its admissions, such as flu:2.")]
LockdownAt = Annotated[_Text, _action("--lockdown-at", "BEDS", "Lock down above this, or a % of capacity.")]
ReleaseAt = Annotated[_Text, _action("--release-at", "BEDS", "Lift it at this, or a % of --lockdown-at.")]
LockdownR0 = Annotated[_Number, _action("--lockdown-r0", "X", "The reproduction number in lockdown.")]
Delay = Annotated[_Whole, _action("--delay", "DAYS", "From the trigger to the lockdown.", min=0, max=365)]
Risk = Annotated[_Text, _action("--risk", "P", "Accepted chance of a breach, such as 5%.")]

Runs = Annotated[_Whole, _agents("--runs", "N", "By default 100, or 400 for a trigger.", min=1, max=10_000)]
Seed = Annotated[_Whole, _agents("--seed", "N", "The same seed gives the same runs.", min=0)]
Contacts = Annotated[_Number, _agents("--contacts", "N", "A person's contacts a day; by default 9.")]
Probability = Annotated[_Number, _agents("--transmission-probability", "P", "In one contact.")]
Stays = Annotated[_Text, _agents("--stays", "KIND", "exponential (default) or erlang.")]
Stages = Annotated[_Whole, _agents("--stages", "N", "Of an Erlang stay; by default 3.", min=1, max=20)]
Steps = Annotated[_Whole, _agents("--steps-per-day", "N", "By default 1.", min=1, max=24)]
Uncorrected = Annotated[bool, _agents("--no-step-correction", None, "Let whole steps lengthen the stays.")]

First = Annotated[_Date, _fit("--from", "DATE", "By default 20 weeks before the last.", parser=iso_date)]
Last = Annotated[_Date, _fit("--to", "DATE", "By default the newest day.", parser=iso_date)]
ChangeOn = Annotated[_Texts, _fit("--change-on", "DATE", "When transmission changed. Repeatable.")]
ChangeEvery = Annotated[_Whole, _fit("--change-every", "DAYS", "Or else: 14, or 28 for weekly data.", min=7)]
Free = Annotated[_Texts, _model("--free", "NAME", "Fit this value too. Repeatable.")]

Scenario = Annotated[_Text, _surge("--scenario", "NAME", "optimistic, middling (default) or pessimistic.")]
Edition = Annotated[_Text, _surge("--edition", "NAME", "paper (default), or its older workbook.")]
WardBeds = Annotated[_Number, _surge("--ward-beds", "BEDS", "All ward beds open to the disease.")]
IcuBeds = Annotated[_Number, _surge("--icu-beds", "BEDS", "All ICU beds open to it, before any surge.")]
SurgeFactor = Annotated[_Number, _surge("--surge-factor", "X", "Patients served for each spare ICU bed.")]
Vary = Annotated[_Text, _surge("--vary", "P", "Step of the sensitivity table; by default 20%.")]

Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write the page, chart, CSV and JSON.")
]


@dataclass(frozen=True)
class Flags:
    """As typed, for all the commands. None or False is "not given"."""

    preset: _Text = None
    r0: _Texts = None
    model: _Text = None
    parameters: Path | None = None
    set_: _Texts = None
    capacity: _Number = None
    resource: _Text = None
    start: _Date = None
    days: _Whole = None
    change: _Texts = None
    add_beds: _Texts = None
    open_: _Texts = None
    close: _Texts = None
    discharge: _Texts = None
    scale: _Texts = None
    lockdown_at: _Text = None
    release_at: _Text = None
    lockdown_r0: _Number = None
    delay: _Whole = None
    risk: _Text = None
    runs: _Whole = None
    seed: _Whole = None
    contacts: _Number = None
    transmission_probability: _Number = None
    stays: _Text = None
    stages: _Whole = None
    steps_per_day: _Whole = None
    no_step_correction: bool = False
    first: _Date = None
    last: _Date = None
    change_on: _Texts = None
    change_every: _Whole = None
    free: _Texts = None
    scenario: _Text = None
    edition: _Text = None
    ward_beds: _Number = None
    icu_beds: _Number = None
    surge_factor: _Number = None
    vary: _Text = None
    config: Path | None = None
    source: _Text = None
    data: _Texts = None
    region: _Texts = None
    disease: _Text = None
    population: _Number = None
    as_of: _Date = None
    out: Path | None = None
    as_json: bool = False

    def given(self, *names: str) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in names}
        return {name: value for name, value in values.items() if value is not None and value is not False}

    def selection(self) -> "Selection":
        return select(self.config, self.source, self.data, self.region, self.disease, self.population)
