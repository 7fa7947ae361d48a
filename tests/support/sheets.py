"""A bed manager's own workbook, with invented figures."""

import io

import numpy as np
import pandas as pd

FIRST_DAYS_BACK = 120


def bed_sheet(today, last_day=None):
    """Two wards' occupied beds under headings of her own, and influenza that is rising."""
    dates = pd.date_range(end=today, periods=FIRST_DAYS_BACK)
    noise, days = np.random.default_rng(3).integers(-4, 5, (2, len(dates))), np.arange(len(dates))
    columns = {
        "Date": dates,
        "Beds open": 440,
        "Block A": 240 + noise[0],
        "Block B": 150 + noise[1],
        "Flu inpatients": np.round(4 + 36 * np.exp((days - days[-1]) / 12)).astype(int),
    }
    return pd.DataFrame(columns)[dates <= pd.Timestamp(last_day or today)]


def workbook(table):
    content = io.BytesIO()
    table.to_excel(content, index=False)
    return content.getvalue()
