"""Columns of numbers as people write them, with one decimal sign for each column."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from indicators.windows import Floats
from pipeline.config.reading import ReadSettings
from pipeline.reading.findings import Findings, listed, quoted
from pipeline.reading.grid import Column, Grid, Mask, as_text, tidy
from pipeline.reason import Fix


class Kind(IntEnum):
    NUMBER = 0
    MISSING = 1
    SUPPRESSED = 2
    BROKEN = 3  # a spreadsheet's error value
    AMBIGUOUS = 4  # 1.234 or 1,234
    WRONG = 5


@dataclass(frozen=True, eq=False)
class Numbers:
    """For each distinct value of a column."""

    values: Floats  # an ambiguous one as if its sign parted thousands
    kinds: NDArray[np.int8]
    signs: NDArray[np.str_]  # the decimal sign that a value proves; for an ambiguous one, the sign in doubt


_LARGEST = 1e12
_MOST_SUPPRESSED = 20  # the middle of a wider range says too little
_MISSING = {
    "", "na", "n/a", "n.a.", "n.a", "nan", "null", "none", "<na>", "#n/a", "#na", "#nv", "\\n", "nd", "n.d.",
    "n/d", "nr", "k.a.", "missing", "unknown", "no data", "not reported", "not available", "pending", "tbc",
    "tbd", "-", "--", "---", ".", "..", "...", ":", "?", "[x]", "[z]",
}  # fmt: skip
_HIDDEN = re.compile(r"\*+|x|s|c|\[[cs]\]|supp(ressed|\.)?|redacted|masked|censored|withheld|-9{4,}(\.0+)?")
_BELOW = re.compile(r"(<=?|≤|less than|fewer than|under) ?(\d{1,6})")
_BETWEEN = re.compile(r"([01]) ?(?:-|to) ?(\d\d?)")
_BROKEN = re.compile(r"#[\w/]+[!?]|#{3,}|err:\d+|[+-]?inf(inity)?")
_DASHES = str.maketrans("\u2212\u2013\u2014\u2019\u066b\u066c", "---'.'")
_PLAIN = r"^-?[0-9]{1,12}(\.[0-9]+)?$"
_DOUBTFUL = r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$|^-9999"
_ONE_GROUP = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '])(?:\d{3}\1|\d\d\1)*\d{3}(?:(?!\1)([.,])\d+)?")
_DECIMAL = re.compile(r"(?:\d+([.,])?\d*|([.,])\d+)(e[+-]?\d{1,3})?")
_OTHER = {".": ",", ",": "."}


def parse_number(text: str) -> tuple[Kind, float, str]:
    """Its kind, value and sign, as `Numbers` holds them."""
    if len(text) > 40:
        return Kind.WRONG, np.nan, ""
    text = re.sub(r"(?<=\d) ?([*†‡¹²³]+|\[\w\]|\([a-z]\))$", "", text)  # footnote marks
    text = unicodedata.normalize("NFKC", text).translate(_DASHES).lower().removeprefix("'")
    if text in _MISSING:
        return Kind.MISSING, np.nan, ""
    if text == "nil":
        return Kind.NUMBER, 0.0, ""
    if (hidden := _suppressed(text)) is not None:
        return Kind.SUPPRESSED, hidden, ""
    if _BROKEN.fullmatch(text):
        return Kind.BROKEN, np.nan, ""
    negative = re.fullmatch(r"- ?(.+)|(.+)-|\((.+)\)", text)
    digits = next(filter(None, negative.groups())) if negative else text.removeprefix("+")
    kind, value, sign = _unsigned(digits)
    return (kind, -value if negative else value, sign) if not value > _LARGEST else (Kind.WRONG, np.nan, "")


def is_no_value(text: str) -> bool:
    """Blank, or a mark such as NA, in a column of any kind."""
    return text.lower() in _MISSING or text == "NaT"


def is_number(text: str) -> bool:
    return parse_number(text)[0] in (Kind.NUMBER, Kind.AMBIGUOUS, Kind.SUPPRESSED)


def head_values(column: Column, rows: int = 500) -> np.ndarray:
    """The first rows' numbers, roughly read: enough to judge what kind of thing a column holds."""
    head = column.take(np.arange(min(len(column.codes), rows)))
    return head.spread([parse_number(text)[1] for text in head.texts], float)


def is_numeric(column: Column) -> bool:
    """Whether most of what the column says is numbers."""
    kinds = [kind for text in column.sample() if (kind := parse_number(text)[0]) != Kind.MISSING]
    return 2 * kinds.count(Kind.WRONG) <= len(kinds) and bool({Kind.NUMBER, Kind.AMBIGUOUS} & {*kinds})


def without_percent_signs(column: Column) -> Column:
    if not any(text.endswith("%") for text in column.sample()):
        return column
    return replace(column, values=pa.array([text.rstrip("% ") for text in column.texts], pa.string()))


def read_numbers(
    grid: Grid, columns: Sequence[Column], usual_decimal: str, options: ReadSettings, findings: Findings
) -> list[Numbers]:
    """Read together, since one column's 12,5 tells how another's 1.234 is meant."""
    parsed = [_parsed(column, options) for column in columns]
    proven = {str(sign) for numbers in parsed for sign in _proofs(numbers)}
    read = []
    for column, numbers in zip(columns, parsed, strict=True):
        dotted = (numbers.kinds == Kind.AMBIGUOUS) & (numbers.signs == ".")
        as_fractions = np.where(dotted, numbers.values / 1000, numbers.values)[
            numbers.kinds != Kind.SUPPRESSED
        ]
        if (numbers.kinds == Kind.AMBIGUOUS).any():
            # A workbook holds a fraction as a number, and leaves 1.204 as text where it cannot be one.
            left_as_text = grid.sheet and _are_thousands(as_fractions)
            usual = "," if left_as_text else usual_decimal
            decimal = options.decimal or _decimal_sign(numbers, proven, usual)
            numbers = _settled(grid, column, numbers, decimal, findings)
        fractions = (numbers.kinds == Kind.NUMBER) & (numbers.values % 1 > 0) & (numbers.signs != ",")
        if options.decimal != "." and fractions.any() and _are_thousands(as_fractions):
            _reject_shrunk(grid, column, column.spread(fractions), findings)
        if (wrong := numbers.kinds == Kind.WRONG).any():
            _reject(grid, column, column.spread(wrong), findings)
        elif np.isnan(numbers.values).all():
            findings.note(grid.name, f"{column.name} has no values.")
        absent = (
            as_text(column.values[int(code)].as_py())
            for code in np.flatnonzero(numbers.kinds == Kind.MISSING)
        )
        if marks := [quoted(text) for text in map(tidy, absent) if text]:
            findings.note(grid.name, f"In {column.name}, {listed(marks, 5)} is read as missing, not as zero.")
        read.append(numbers)
    return read


def _reject(grid: Grid, column: Column, wrong: Mask, findings: Findings) -> None:
    if is_numeric(column) or wrong.sum() < 5 or column.headings:
        fix = Fix.of(
            "If it means no value", missing=[column.shown(int(row)) for row in np.flatnonzero(wrong)[:1]]
        )
        findings.reject(grid, column, wrong, "is not a number. Correct it.", fix)
    else:
        fix = Fix.of("If the column holds no counts", ignore=[column.name])
        findings.reject(grid, column, wrong, "is not a number.", fix, most=1)


def _suppressed(text: str) -> float | None:
    """The middle of the counts that it may hide; NaN if it does not say."""
    if found := _BELOW.fullmatch(text):
        lowest, highest = 1, int(found[2]) - (found[1] not in ("<=", "≤"))
    elif (found := _BETWEEN.fullmatch(text)) and int(found[2]) > 1:
        lowest, highest = int(found[1]), int(found[2])
    else:
        return np.nan if _HIDDEN.fullmatch(text) else None
    return (lowest + highest) / 2 if highest <= _MOST_SUPPRESSED else np.nan


def _unsigned(text: str) -> tuple[Kind, float, str]:
    if found := _ONE_GROUP.fullmatch(text):
        return Kind.AMBIGUOUS, float(text.replace(found[1], "")), found[1]
    if found := _GROUPED.fullmatch(text):
        value = float(text.replace(found[1], "").replace(",", "."))
        return Kind.NUMBER, value, found[2] or _OTHER.get(found[1], "")
    if found := _DECIMAL.fullmatch(text):
        return Kind.NUMBER, float(text.replace(",", ".")), "" if found[3] else found[1] or found[2] or ""
    return Kind.WRONG, np.nan, ""


def _parsed(column: Column, options: ReadSettings) -> Numbers:
    """Arrow converts the plain values, which are nearly all, and Python looks at the rest."""
    cells = column.values
    values, signs = np.full(len(cells), np.nan), np.full(len(cells), "", "U1")
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
        values = np.array(cells.to_numpy(zero_copy_only=False), float)
        plain = (values > -9999) & (values <= _LARGEST)
    elif pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type):
        cells = cells.fill_null("")
        easy = pc.and_not(pc.match_substring_regex(cells, _PLAIN), pc.match_substring_regex(cells, _DOUBTFUL))
        plain = easy.to_numpy(zero_copy_only=False)
        values[plain] = cells.filter(easy).cast(pa.float64()).to_numpy()
        signs[pc.match_substring(cells, ".").to_numpy(zero_copy_only=False)] = "."
    else:
        plain = np.zeros(len(cells), bool)
    kinds = np.zeros(len(cells), np.int8)
    rest = np.flatnonzero(~plain)
    for code, cell in zip(rest, cells.take(rest).to_pylist(), strict=True):
        kinds[code], values[code], signs[code] = parse_number(tidy(as_text(cell)))
    if options.missing:
        declared = {text.casefold() for text in options.missing}
        absent = np.array([text.casefold() in declared for text in column.texts], bool)
        kinds[absent], values[absent], signs[absent] = Kind.MISSING, np.nan, ""
    if options.suppressed == "missing":
        values[kinds == Kind.SUPPRESSED] = np.nan
    return Numbers(values, kinds, signs)


def _proofs(numbers: Numbers) -> Counter[str]:
    proving = numbers.signs[numbers.kinds == Kind.NUMBER]
    return +Counter({sign: int((proving == sign).sum()) for sign in _OTHER})


def _settled(
    grid: Grid, column: Column, numbers: Numbers, decimal: str | None, findings: Findings
) -> Numbers:
    """With 1.234 and 1,234 read by the decimal sign, or rejected for want of one."""
    doubtful = numbers.kinds == Kind.AMBIGUOUS
    if decimal is None:
        fix = Fix.among("To say which sign is the decimal one", "decimal", ".", ",")
        findings.reject(
            grid, column, column.spread(doubtful), "could be thousands or a decimal fraction.", fix, most=1
        )
        return numbers
    findings.note(
        grid.name,
        f'In {column.name}, "{decimal}" is the decimal sign and "{_OTHER[decimal]}" parts thousands.',
    )
    values = np.where(doubtful & (numbers.signs == decimal), numbers.values / 1000, numbers.values)
    return Numbers(values, np.where(doubtful, np.int8(Kind.NUMBER), numbers.kinds), numbers.signs)


def _are_thousands(values: Floats) -> bool:
    """Whether fractions like 1.204 take over where the whole numbers stop, short of a thousand."""
    whole, thousands = values[values % 1 == 0], np.round(np.abs(values[values % 1 > 0]) * 1000, 6)
    spelt_so = ((thousands % 1 == 0) & (thousands > 1000)).all() and (thousands % 10).any()
    return bool(spelt_so and 2 * thousands.max() / 1000 < whole.max(initial=0) < 1000)


def _reject_shrunk(grid: Grid, column: Column, fractions: Mask, findings: Findings) -> None:
    """No setting reads them as thousands: 2.000 has become 2, and cannot be told from a true 2."""
    why = (
        "stands among far larger whole numbers, so a spreadsheet has probably taken thousands for a "
        "fraction. Use the original file."
    )
    findings.reject(grid, column, fractions, why, Fix.of("If it is a fraction", decimal="."), most=1)


def _decimal_sign(numbers: Numbers, proven_in_table: set[str], usual: str) -> str | None:
    doubtful = numbers.signs[numbers.kinds == Kind.AMBIGUOUS]
    own = _proofs(numbers)
    if len(own) == 1:
        sign, proofs = own.most_common()[0]
        # One slip such as 1,20 among many like 1,204 must not shrink them all a thousandfold.
        lone_slip = sign != usual and proofs <= 2 and (doubtful == sign).sum() >= proofs
        return None if lone_slip else sign
    if own or len(set(doubtful)) > 1:
        return None
    if len(proven_in_table) == 1:
        (sign,) = proven_in_table
        return sign if sign == usual or sign != doubtful[0] else None
    if proven_in_table or doubtful[0] == usual:
        return None
    # People are counted in whole numbers, which a program that prints three decimals ends in .000.
    padded = not np.nan_to_num(numbers.values % 1000).any() and not (numbers.kinds == Kind.NUMBER).any()
    return None if padded and usual == "," else usual
