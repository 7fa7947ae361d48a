"""Reasons about how a table was read."""

SENTENCES = {
    "perhaps_additions": "In {file}, a date's later {label} are often far below its earlier ones. "
    "They are read as totals so far, but may be additions.",
    "taken_for_cases": "{file} does not say what it counts, so its numbers are read as cases.",
    "never_falls": "{heading} never falls, so it is taken for a running total, and not for patients in beds. "
    "It is not used.",
    "barely_moves": "{heading} barely moves from day to day, like people who are ill at one time, or like an "
    "average. It is read as new {label}, which would be several times too many.",
    "falls_as_patients_rise": "{heading} falls as patients rise, so it is taken for the free beds, and the "
    "patients are added to it.",
    "fewer_than_patients": "{heading} is nearly always below the number of patients, so it may not be all "
    "the beds.",
    "fills_every_bed": "{heading} would fill more beds than one disease does, so they are taken to be of "
    "every cause, and are no sign of a wave.",
    "perhaps_all_causes": "{heading} is read as one disease's, but may be of every cause.",
    "total_or_running": "{heading} is the sum of the columns beside it. They only rise, so all are taken "
    "for running totals.",
    "percent_and_fraction": "{heading} changes scale a hundredfold on {date}, from {before:g} to {after:g}. "
    "Its fractions are converted to per cent.",
    "unit_changed": "{heading} changes scale {factor:,}-fold on {date}, from {before:g} to {after:g}. "
    "That is taken for a change of unit, and converted back.",
    "counts_turn_fractions": "{heading} changes scale on {date}, from {before:g} to {after:g}. Its fractions "
    "are in another unit than people, and are not used.",
    "cut_row": "{place} ends in {text} without a line break, so the file looks cut short, and that row is "
    "not used. If it is whole, end it with a line break.",
    "not_read": "Not read: {headings}.",
    "nothing_read": "Nothing is known of {disease}, since the meaning of {headings} is not clear.",
    "no_such_column": "There is no column {column}. Not read: {headings}.",
    "not_shown": "There is no column {heading} to show. Correct show under [[watch]] in the config.",
}
