"""python tutorial.py: follow the manual's tutorials in the current folder."""

import re
import shlex
import subprocess
import urllib.request
from pathlib import Path

MANUAL = Path(__file__).parents[1] / "docs/assignments.md"


def previewed(arguments):
    line = [*arguments, "--no-browser", "--port", "0"]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as process:
        try:
            said = next(line for line in process.stderr if "http://" in line)
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            return opener.open(re.search(r"http://\S+", said)[0]).read().decode()
        finally:
            process.terminate()


def follow(program=("mortality-report",), manual=MANUAL):
    """Returns the page that the preview served."""
    text = manual.read_text("utf-8").split("## Tutorial")[1].split("\n## ")[0]
    page = ""
    for words, language, block in re.findall(r"(?s)(.*?)```(\w+)\n(.*?)```", text):
        if language == "text":  # what a command has written
            continue
        if language != "sh":
            path = Path(re.findall(r"`((?:loan|inbox)/[^`]+)`", words)[-1])
            path.parent.mkdir(parents=True, exist_ok=True)
            earlier = path.read_text("utf-8") + "\n" if "dd to" in words else ""
            path.write_text(earlier + block, "utf-8")
            continue
        for _, *arguments in map(shlex.split, block.splitlines()):
            if arguments[0] == "preview":
                page = previewed([*program, *arguments])
            else:
                subprocess.run([*program, *arguments], check=True)
    return page


if __name__ == "__main__":
    assert "1173.94" in follow()
    follow(manual=MANUAL.with_name("teaching.md"))
