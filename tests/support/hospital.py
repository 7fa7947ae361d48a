"""The invented hospital of `results`, with four weeks of its counts."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tests.support.results import AS_OF, hospital


def counted_hospital(**whole_changes):
    *parts, whole = hospital()
    dates = pd.date_range(end=AS_OF, periods=28, name="date")
    rise = np.linspace(0.5, 1, 28)

    def counted(result, **more):
        ward = np.round(result.capacity["ward"].occupied * rise)
        signal = dict.fromkeys(("raw", "repaired", "smoothed"), ward) if result.signal else {}
        return replace(result, history=pd.DataFrame({"ward": ward, **signal, **more}, index=dates))

    beds = {
        "beds_occupied": 510 + 60 * rise,
        "beds_open": 600.0,
        "icu_beds_occupied": 18.0,
        "icu_beds_open": 24.0,
    }
    return [*map(counted, parts), replace(counted(whole, **beds), **whole_changes)]
