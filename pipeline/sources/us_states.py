"""The US states and territories, by the names and codes that feeds and forecast hubs use."""

from collections.abc import Collection

# Populations are the Census Bureau's, as the CDC's FluSight hub gives them: none for the small territories.
NATIONAL_POPULATION = 340_110_988
STATES = (  # postal code, name, FIPS code, population
    ("AL", "Alabama", "01", 5_157_699),
    ("AK", "Alaska", "02", 740_133),
    ("AZ", "Arizona", "04", 7_582_384),
    ("AR", "Arkansas", "05", 3_088_354),
    ("CA", "California", "06", 39_431_263),
    ("CO", "Colorado", "08", 5_957_493),
    ("CT", "Connecticut", "09", 3_675_069),
    ("DE", "Delaware", "10", 1_051_917),
    ("DC", "District of Columbia", "11", 702_250),
    ("FL", "Florida", "12", 23_372_215),
    ("GA", "Georgia", "13", 11_180_878),
    ("HI", "Hawaii", "15", 1_446_146),
    ("ID", "Idaho", "16", 2_001_619),
    ("IL", "Illinois", "17", 12_710_158),
    ("IN", "Indiana", "18", 6_924_275),
    ("IA", "Iowa", "19", 3_241_488),
    ("KS", "Kansas", "20", 2_970_606),
    ("KY", "Kentucky", "21", 4_588_372),
    ("LA", "Louisiana", "22", 4_597_740),
    ("ME", "Maine", "23", 1_405_012),
    ("MD", "Maryland", "24", 6_263_220),
    ("MA", "Massachusetts", "25", 7_136_171),
    ("MI", "Michigan", "26", 10_140_459),
    ("MN", "Minnesota", "27", 5_793_151),
    ("MS", "Mississippi", "28", 2_943_045),
    ("MO", "Missouri", "29", 6_245_466),
    ("MT", "Montana", "30", 1_137_233),
    ("NE", "Nebraska", "31", 2_005_465),
    ("NV", "Nevada", "32", 3_267_467),
    ("NH", "New Hampshire", "33", 1_409_032),
    ("NJ", "New Jersey", "34", 9_500_851),
    ("NM", "New Mexico", "35", 2_130_256),
    ("NY", "New York", "36", 19_867_248),
    ("NC", "North Carolina", "37", 11_046_024),
    ("ND", "North Dakota", "38", 796_568),
    ("OH", "Ohio", "39", 11_883_304),
    ("OK", "Oklahoma", "40", 4_095_393),
    ("OR", "Oregon", "41", 4_272_371),
    ("PA", "Pennsylvania", "42", 13_078_751),
    ("RI", "Rhode Island", "44", 1_112_308),
    ("SC", "South Carolina", "45", 5_478_831),
    ("SD", "South Dakota", "46", 924_669),
    ("TN", "Tennessee", "47", 7_227_750),
    ("TX", "Texas", "48", 31_290_831),
    ("UT", "Utah", "49", 3_503_613),
    ("VT", "Vermont", "50", 648_493),
    ("VA", "Virginia", "51", 8_811_195),
    ("WA", "Washington", "53", 7_958_180),
    ("WV", "West Virginia", "54", 1_769_979),
    ("WI", "Wisconsin", "55", 5_960_975),
    ("WY", "Wyoming", "56", 587_618),
    ("AS", "American Samoa", "60", None),
    ("GU", "Guam", "66", None),
    ("MP", "Northern Mariana Islands", "69", None),
    ("PR", "Puerto Rico", "72", 3_203_295),
    ("VI", "US Virgin Islands", "78", None),
)
_FIPS = {name: fips for _, name, fips, _ in STATES} | dict.fromkeys(("US", "USA", "United States"), "US")


def fips_codes(regions: Collection[str]) -> dict[str, str]:
    """By region, if most are US jurisdictions. Georgia or Puerto Rico among countries keeps its name."""
    known = {region: _FIPS[region] for region in regions if region in _FIPS}
    return known if 2 * len(known) > len(regions) and set(known) != {"Georgia"} else {}
