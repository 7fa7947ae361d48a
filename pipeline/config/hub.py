"""`[hub]`: the team in whose name forecasts are written for the CDC's forecast hubs."""

from typing import Annotated, Literal

from pydantic import Field

from pipeline.config.alerts import Address
from pipeline.config.section import Section, matching

Abbreviation = Annotated[
    str, matching(r"[A-Za-z0-9_]{1,16}", "write up to 16 letters, digits or underscores, as the hubs ask")
]
Website = Annotated[str, matching(r"https?://\S+", 'write an address such as "https://example.org"')]


class Contributor(Section):
    name: str
    affiliation: str
    email: Address


class HubSettings(Section):
    team: Abbreviation
    model: Abbreviation = "surgewatch"
    contributors: tuple[Contributor, ...] = Field(min_length=1)
    website: Website  # the RSV hub requires one
    license: Literal["CC0-1.0", "CC-BY-4.0", "CC-BY_SA-4.0", "PPDL", "ODC-by", "ODbL", "OGL-3.0"] = (
        "CC-BY-4.0"
    )
