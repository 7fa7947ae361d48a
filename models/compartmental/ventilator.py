"""Ventilator demand with asymptomatic cases and waning immunity (Ajao-olarinoye's draft, corrected).

The draft gives ventilated patients two routes to death. They act as one stay and one fatality, which is how
they are set here. There is no ward, and nobody dies unventilated.
"""

from dataclasses import dataclass

from models.compartmental.family import Family
from models.compartmental.model import Flow, Infection, Model, Value

VENTILATOR = Model(
    name="ventilator",
    compartments=("S", "E", "Ia", "Is", "V", "R", "D"),
    infection=Infection("S", "E", "beta", lambda p: {"Ia": 1.0, "Is": 1.0}),
    flows=(
        Flow("E", "Ia", lambda p: p["p"] * p["sigma"]),
        Flow("E", "Is", lambda p: (1 - p["p"]) * p["sigma"]),
        Flow("Ia", "R", lambda p: p["ga"]),
        Flow("Is", "R", lambda p: p["gs"]),
        Flow("Is", "V", lambda p: p["rho"]),
        Flow("V", "R", lambda p: (1 - p["delta"]) * p["alpha"]),
        Flow("V", "D", lambda p: p["delta"] * p["alpha"]),
        Flow("R", "S", lambda p: p["omega"]),
    ),
)


@dataclass(frozen=True)
class VentilatorPathway:
    """The draft gives no values, so these defaults are made up."""

    exposed_days: float = 5.0
    asymptomatic_share: float = 0.4
    asymptomatic_days: float = 7.0
    symptomatic_days: float = 1 / 0.11
    ventilated_share: float = 1 / 11  # of the symptomatic
    ventilator_days: float = 1 / 0.13
    ventilated_fatality: float = 5 / 13
    immunity_days: float = 180.0  # 0: immunity lasts

    def rates(self) -> dict[str, Value]:
        return {
            "sigma": 1 / self.exposed_days,
            "p": self.asymptomatic_share,
            "ga": 1 / self.asymptomatic_days,
            "gs": (1 - self.ventilated_share) / self.symptomatic_days,
            "rho": self.ventilated_share / self.symptomatic_days,
            "alpha": 1 / self.ventilator_days,
            "delta": self.ventilated_fatality,
            "omega": 1 / self.immunity_days if self.immunity_days else 0.0,
        }


FAMILY = Family(
    "the ventilator model",
    VENTILATOR,
    VentilatorPathway,
    beds={"ventilator": ("V",)},
    dead=("D",),
    immune="R",
    counts={"cases": (("E", "Is"),), "deaths": (("V", "D"),)},
    shown_by={
        "ventilated_share": ({"cases"}, {"ventilator"}),
        "ventilated_fatality": ({"deaths"}, {"ventilator"}),
    },
)
