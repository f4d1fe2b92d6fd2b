"""Remake values.json with R: python -m tests.oracle.refresh. Needs the real data."""

import subprocess
import tempfile
from pathlib import Path

from tests.oracle.cases import OLD_EXAMPLE, SERIES, WINDOWS
from tests.support import long_text, table


def main():
    cases = {"example": ("example", "male", None, None), "old-example": OLD_EXAMPLE}
    cases |= {f"window-{name}": case for name, case in WINDOWS.items()}
    cases |= {f"series-{name}": case for name, case in SERIES.items()}
    here = Path(__file__).parent
    with tempfile.TemporaryDirectory() as folder:
        for name, case in cases.items():
            Path(folder, f"{name}.csv").write_text(long_text(table(*case)))
        command = ["Rscript", here / "oracle.R", folder, here / "values.json"]
        subprocess.run(command, check=True)


if __name__ == "__main__":
    main()
