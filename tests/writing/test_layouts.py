"""Parts side by side, captions and notes in the margin, the same under both engines."""

from itertools import pairwise
from pathlib import Path

import pytest
from PIL import Image

from tests.notebooks.making import built
from tests.support import write
from tests.writing.printed import RIGHT, of_text

pytestmark = [pytest.mark.printing, pytest.mark.slow]
WIDE = "|a|b|c|d|e|f|g|\n" + "|-" * 7 + "|\n" + "|{0}.25" * 7 + "|"
BLOCKS = f"""
**Answer**.The reserve.[A remark.]{{.aside}} See @sec-notes and @lee1992.

## Notes {{#sec-notes .unnumbered}}

::: {{.column-margin}}
In the margin.
:::

::: hidden
A note to myself.
:::

```{{.r filename="script.R"}}
x <- 1
```

| Age |
|---|
| 60 |

: Premiums {{tbl-colwidths="[100]"}}

::: {{layout-ncol=2}}
| Males |
|---|
| 5 |

| Females |
|---|
| 7 |
:::

::: {{layout-ncol=2}}
{WIDE.format(10000)}

{WIDE.format(20000)}
:::

# References

::: {{#refs}}
:::
"""
PICTURES = """
![Plain](<a (1).png>)

![Labelled](a.png){#fig-a}

::: {#fig-both layout-ncol=2}
![Left](a.png){#fig-left width=400px}

![Right](a.png){#fig-right width=400px}

Both
:::

```{python}
#| label: tbl-both
#| tbl-cap: Reserves
#| tbl-subcap: [Gross, Net]
#| echo: false
import pandas as pd
display(pd.DataFrame({"v": [21]}), pd.DataFrame({"v": [22]}))
```
"""


def test_blocks():
    out = of_text(BLOCKS)
    out.has(
        "Answer.The reserve.", "A remark.", "See Notes", "In the margin.", "script.R"
    )
    out.has("Premiums", "10000.25" * 7)
    out.lacks("A note to myself", "colwidths")
    assert out.html.count("References") == out.word.count("References") == 1
    males, females = out.find("Males"), out.find("Females")
    assert males.baseline == pytest.approx(females.baseline) and females.left > 350
    numbers = [out.find("10000.25")]
    numbers += [g for g in out.glyphs if g.baseline == numbers[0].baseline][8:]
    assert all(one.right <= other.left + 0.1 for one, other in pairwise(numbers))
    assert out.find("20000.25").baseline != numbers[0].baseline


def test_pictures_and_parts():
    for name in "a.png", "a (1).png":
        Image.new("RGB", (600, 100)).save(Path(name))
    write({"parts.qmd": PICTURES})
    out = built("parts.qmd")
    out.has("Plain", "Figure 1. Labelled", "Figure 2. Both", "(a) Gross", "(b) Net")
    *_, left, right = out.pictures
    assert len(out.pictures) == 4
    assert left.x1 < right.x0 and right.x1 < RIGHT + 1
