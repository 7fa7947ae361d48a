"""Rules that turn evidence and forecasts into levels. To add one, list it here."""

from functools import partial

from models.detectors.capacity import detect_breach
from models.detectors.occupancy import detect_full_hospital
from models.detectors.protocol import Detector, Signals, Situation
from models.detectors.wave import detect_wave

DETECTORS: dict[str, Detector] = {
    "wave": detect_wave,
    "ward": partial(detect_breach, "ward"),
    "icu": partial(detect_breach, "icu"),
    "ventilator": partial(detect_breach, "ventilator"),
    "occupancy": partial(detect_full_hospital, "beds"),
    "icu_occupancy": partial(detect_full_hospital, "icu"),
    "paediatric_occupancy": partial(detect_full_hospital, "paediatric"),
}


def detect(situation: Situation) -> dict[str, Signals]:
    found = {kind: detector(situation) for kind, detector in DETECTORS.items()}
    return {kind: signals for kind, signals in found.items() if signals is not None}
