"""One function a question. Its arguments are found by name."""


def q10(data):
    deaths, exposure = data.deaths.sum(), data.exposures.sum()
    return {"deaths": deaths, "exposure": exposure, "rate": deaths / exposure}
