"""One function a question. Its arguments are found by name."""


def qNN(data):
    deaths, exposure = data.deaths.sum(), data.exposures.sum()
    return {"deaths": deaths, "exposure": exposure, "rate": deaths / exposure}
