"""python -m bench.r_markdown FOLDER: write the benchmark's R Markdown files there."""

import sys
from pathlib import Path

from bench.notebooks import QUESTIONS

_FRONT = """---
title: "Graduation"
author: "A. Student"
output: html_document
---
"""
_QUESTION = r"""
# Question NUMBER

Fit Gompertz's law, $\mu_x = B c^x$, to **simulated deaths**, and comment on the fit:

$$D_x \sim \text{Poisson}(E_x B c^x), \qquad \ln \mu_x = \ln B + x \ln c.$$

```{r fit-NUMBER}
set.seed(NUMBER)
age <- 40:90
exposure <- rep(1e4, length(age))
deaths <- rpois(length(age), exposure * 2e-5 * 1.1^age)
fit <- glm(deaths ~ age, poisson, offset = log(exposure))
summary(fit)
```

The rate rises by `r round(100 * expm1(coef(fit)[2]), 2)`% a year, and the residuals
show no pattern by age.

```{r plot-NUMBER, fig.cap="Crude and fitted rates"}
plot(age, deaths / exposure, log = "y")
lines(age, fitted(fit) / exposure)
knitr::kable(head(data.frame(age, deaths, fitted = fitted(fit))), caption = "Deaths")
```
"""


def main(folder: Path) -> None:
    for name, count in ("usual", QUESTIONS), ("short", 1):
        questions = (_QUESTION.replace("NUMBER", str(k + 1)) for k in range(count))
        (folder / f"{name}-r.Rmd").write_text(_FRONT + "".join(questions), "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
