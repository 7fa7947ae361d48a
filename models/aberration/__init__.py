"""Aberration detection: whether a week has more cases than its series' own past leads one to expect."""
