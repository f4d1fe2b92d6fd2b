"""The tables on which R made values.json: a folder, a sex, ages and years."""

WINDOWS = {
    "second-world-war": ("netherlands", "male", (0, 100), (1930, 1955)),
    "influenza": ("netherlands", "female", (0, 60), (1905, 1930)),
    "zero-deaths": ("australia", "female", (85, 103), (1921, 1970)),
    "zero-exposures": ("netherlands", "male", (85, 104), (1900, 1980)),
}
SERIES = {
    "example-male": ("example", "male", (55, 89), None),
    "example-female": ("example", "female", (55, 89), None),
    "australia-male": ("australia", "male", (40, 90), (1921, 2014)),
    "australia-female": ("australia", "female", (40, 90), (1921, 2014)),
    "netherlands-male": ("netherlands", "male", (55, 89), (1950, 2019)),
    "netherlands-female": ("netherlands", "female", (55, 89), (1950, 2019)),
    "england-wales": ("england-wales", None, (55, 89), None),
}
OLD_EXAMPLE = ("example", "female", (60, 89), (1980, 2019))
