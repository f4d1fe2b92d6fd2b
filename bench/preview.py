"""python -m bench.preview FOLDER: the time from a saved edit to the new page."""

import json
import re
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from urllib.request import ProxyHandler, build_opener

EDITS = 5


def main() -> None:
    folder = Path(sys.argv[1], "edited")
    folder.mkdir(exist_ok=True)
    (folder / "outline.toml").write_text('extends = "lee-carter"\n')
    command = [sys.executable, "-m", "report", "preview", str(folder), "--no-browser"]
    server = subprocess.Popen([*command, "--port=0"], stderr=subprocess.PIPE, text=True)
    assert server.stderr
    try:
        found = (re.search(r"http://\S+/", line) for line in server.stderr)
        address, opener = next(filter(None, found))[0], build_opener(ProxyHandler({}))

        def edit(number: int) -> float:
            word, started = f"Edit{number}", time.perf_counter()
            (folder / "q07.qmd.j2").write_text(f"{{{{ inherited() }}}}\n\n{word}\n")
            # As the browser does: wait for a new version, then fetch the page.
            while word not in (page := opener.open(address).read().decode()):
                opener.open(address + re.findall(r"\?after=\w+", page)[-1]).read()
            return time.perf_counter() - started

        edit(0)  # waits for the first build
        print(json.dumps({"seconds": median(map(edit, range(1, EDITS + 1)))}))
    finally:
        server.terminate()  # a job in the background ignores Ctrl-C
        server.wait()


if __name__ == "__main__":
    main()
