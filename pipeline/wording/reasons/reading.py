"""Reasons about how a table was read."""

SENTENCES = {
    "perhaps_additions": "In {file}, a date's later {label} are often far below its earlier ones. "
    "They are read as totals so far, but may be additions.",
    "taken_for_cases": "{file} does not say what it counts, so its numbers are read as cases.",
    "not_shown": "There is no column {heading} to show. Correct show under [[watch]] in the config.",
}
