"""`submit` runs the marker's check on the unpacked zip, and packs no secret."""

import json
import shutil
import sys
import zipfile
from pathlib import Path

import pytest

from report.packing.recognising import looks_like_credentials
from report.packing.secrets import Secrets
from tests.notebooks.making import code, notebook
from tests.support import case, command, folder, follow, write


def packed():
    with zipfile.ZipFile("build/submission.zip") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def report(name):
    return json.loads(packed()["manifest.json"])["reports"][name]


def reading(name):
    """A folder whose answer another program reads from a file, or else is 0."""
    return folder(
        "import subprocess\n"
        "def q01(folder):\n"
        f"    done = subprocess.run(['cat', folder / {name}], capture_output=True)\n"
        "    if False: open('diary.txt')\n"
        "    return {'x': int(done.stdout or 0)}"
    )


@pytest.mark.slow
def test_a_file_that_a_script_reads_is_found_and_the_zip_checks():
    case("verdicts/submit-subprocess")
    assert "these are added: rates.csv" in command("submit", "hw.ipynb").stderr
    assert report("hw")["verified"] is True
    shutil.unpack_archive("build/submission.zip", "marker")
    assert "1 passed" in command("check", "marker/hw/hw.ipynb").stdout


def test_only_the_named_files_that_are_needed_are_packed():
    write({f"{reading(repr('x.txt'))}/x.txt": "1", "own/diary.txt": "Private"})
    assert "Not packed: diary.txt" in command("submit", "own").stderr
    assert packed()["own/x.txt"] == b"1"
    assert "own/diary.txt" not in packed()
    assert "was not seen to open" in command("submit", "own", "--no-verify").stderr
    assert not {"own/x.txt", "own/diary.txt"} & packed().keys()
    assert report("own")["verified"] is None


@pytest.mark.parametrize("reference", [None, "[own]\nq01.x = 1"])
def test_a_file_that_cannot_be_found_is_asked_for(reference):
    write({reading("'x.t'.__add__('xt')") + "/x.txt": "1"})
    write({"own/reference.toml": reference} if reference else {})
    said = command("submit", "own", status=1).stderr
    assert "q01.x" in said.partition("Not submitted")[2]
    assert "are not in the zip: x.txt. If your work needs one" in said
    assert not Path("build/submission.zip").exists()
    command("submit", "own", "--include", "own/x.txt")
    assert report("own")["verified"] is True
    command("submit", "own", "--allow-failed")
    assert json.loads(packed()["manifest.json"])["checks_passed"] is False


@pytest.mark.parametrize("file", ["own/x.txt", "elsewhere/x.txt"])
def test_a_full_path_works_only_on_this_computer(file):
    write({file: "1"})
    folder(f"def q01(): return {{'x': open({str(Path(file).resolve())!r}).read()}}")
    assert "which a marker does not have" in command("submit", "own", status=1).stderr


def test_times_and_the_folder_s_own_path_do_not_stop_it():
    folder(
        "import time\n"
        "def q01(folder): return {'t': time.time_ns(), 'here': str(folder), 'x': 1}"
    )
    said = command("submit", "own").stderr
    assert "a marker will get different values: q01.t." in said


def test_a_folder_that_the_code_writes_into_is_packed_empty():
    folder("def q01(folder): return {'n': (folder / 'plots/a.txt').write_text('a')}")
    Path("own/plots").mkdir()
    command("submit", "own")
    command("submit", "own")
    assert [name for name in packed() if "plots" in name] == ["own/plots/"]
    assert not list(Path("build").glob("*kept*"))


@pytest.mark.slow
def test_a_file_that_only_the_printed_output_needs_is_found():
    write({"show.py": "print(open('table.txt').read())", "table.txt": "A table"})
    command("submit", notebook("!python show.py"), "--kernel", sys.executable)
    assert "hw3/table.txt" in packed()


@pytest.mark.parametrize(
    ("path", "phrase"), [("nothing.txt", "not found"), ("x.txt", "Copy it there")]
)
def test_what_cannot_be_included_is_an_error(path, phrase):
    write({"x.txt": ""})
    assert phrase in command("submit", folder(""), "--include", path, status=2).stderr


def test_no_secret_and_no_unread_file_is_in_the_zip():
    case("verdicts/submit-private")
    before = Path("hw.ipynb").read_bytes()
    said = command("submit", "hw.ipynb").stderr
    assert not [name for name, content in packed().items() if b"FAKE" in content]
    assert "FAKE" not in said
    for name in "credentials.json, settings.env", "headers.Authorization", "diary.txt":
        assert name in said
    assert report("hw")["lacks"] == ["credentials.json", "settings.env", "hw.ipynb"]
    assert json.loads(packed()["hw/results.json"])["answers"]["reserve"] == 777
    assert Path("hw.ipynb").read_bytes() == before


@pytest.mark.slow
def test_a_printed_secret_gets_a_warning_and_a_hidden_one_is_removed(monkeypatch):
    monkeypatch.setenv("HMD_PASSWORD", "made-up-1234")
    write({".env": "KEY=made-up-5678"})
    hidden = code("import os\nprint(os.environ['HMD_PASSWORD'])", tags=["remove-cell"])
    said = command("submit", notebook(hidden, "print(open('.env').read())")).stderr
    assert "(KEY of .env) is printed in the report" in said
    assert "Look at hw3.ipynb, cell 2" in said
    assert not [name for name, content in packed().items() if b"up-1234" in content]


def test_a_folder_s_secrets_are_withheld_at_any_depth_unless_asked_for():
    folder(
        "import json, secret_keys, helper\n"
        "def q01(folder):\n"
        "    login = json.loads((folder / 'site.json').read_text())\n"
        "    deep = [{'a': [login['user'], 'at ' + login['password']]}]\n"
        "    return {'deep': deep, 'by': {secret_keys.HMD: 1}, 'u': helper.URL, 'x': 1}"
    )
    write(
        {
            "own/site.json": '{"user": "madeup", "password": "made-up-12"}',
            "own/secret_keys.py": "HMD = 'made-up-34'",
            "own/helper.py": "URL = 'db://someone:made-up-56@host'",
        }
    )
    said = command("submit", "own").stderr
    assert not [name for name, content in packed().items() if b"made-up" in content]
    stored = json.loads(packed()["own/results.json"])
    assert stored["answers"]["q01"]["deep"] == [{"a": ["[withheld]"] * 2}]
    write({"r.json": json.dumps(stored)})
    assert "3 not compared" in command("check", "own", "--against", "r.json").stdout
    advice = next(line for line in said.splitlines() if "like credentials" in line)
    command("submit", "own", *follow(advice))
    assert {"own/site.json", "own/secret_keys.py"} <= packed().keys()


@pytest.mark.parametrize(
    ("name", "text", "is_secret"),
    [
        (".env.local", "A=1", True),
        ("api_key.txt", "abc", True),
        ("client_secret_12.json", "{}", True),
        ("config.yaml", "db:\n  password: tiger", True),
        ("hmd.txt", "machine x login someone password tiger", True),
        ("key", "-----BEGIN RSA PRIVATE KEY-----", True),
        ("secretaries.csv", "age,deaths", False),
        ("tokens.txt", "the annuity", False),
        ("answers.key", "q01 = 5", False),
        ("settings.toml", "interest = 0.03\ntoken = 'word'", False),
        ("notes.txt", "The secret behind this is compound interest.", False),
        ("secret.png", "a picture", False),
    ],
)
def test_what_looks_like_credentials(name, text, is_secret):
    write({name: text})
    assert looks_like_credentials(Path(name)) == is_secret


@pytest.mark.parametrize(
    "code",
    [
        "%env API_TOKEN=madeup123456",
        "!export HMD_PASSWORD=madeup123456 && true",
        "password: str = 'madeup123456'",
        "key = os.getenv('API_KEY', 'madeup123456')",
        "url = 'https://host/x?api_key=madeup123456&year=2000'",
        "odbc = 'Server=db;UID=me;PWD=madeup123456;'",
        "get(url, auth=('someone', 'madeup123456'))",
        "FRED_KEY <- 'madeup123456'",
    ],
)
def test_a_secret_is_removed_from_code(code):
    cleaned = Secrets().remove_from_code(code, "x.py")
    assert cleaned == code.replace("madeup123456", "[withheld]")


def test_harmless_code_is_left_as_it_is():
    code = (
        "labels = {'prior_authorization': 'Prior authorization'}\n"
        "sort_key, first_pass = 'age_group', 'poisson'\n"
        "login(password=my_password, credentials='credentials.json')\n"
        "url = f'https://host/x?api_key={key}'\n!login --password=$PASSWORD"
    )
    assert Secrets().remove_from_code(code, "x.py") == code


@pytest.mark.parametrize("reference", [None, "[own]\nq01.n = 7"])
def test_code_that_fails_without_its_secret_is_not_called_verified(reference):
    folder("secret = 'made-up'\ndef q01(): return {'n': len(secret)}")
    write({"own/reference.toml": reference} if reference else {})
    assert "needs the secrets that are withheld" in command("submit", "own").stderr
    assert report("own")["verified"] is False
    command("submit", "own", "--include", "own/answers.py")
    assert report("own")["verified"] is True


def test_an_included_folder_still_keeps_its_credentials_back():
    write(
        {"own/data/x.csv": "1", "own/data/credentials.json": '{"password": "made-up"}'}
    )
    command("submit", folder(""), "--include", "own/data")
    assert [name for name in packed() if "data/" in name] == ["own/data/x.csv"]


@pytest.mark.parametrize(
    "end",
    ["print(total); return {}", "return {'x': total * random.SystemRandom().random()}"],
)
def test_a_script_that_reads_a_whole_folder_gets_it(end):
    folder(
        "import random, subprocess\ndef q01(folder):\n"
        f"    total = int(subprocess.check_output('./total.sh', cwd=folder))\n    {end}"
    )
    write({"own/total.sh": "#!/bin/sh\ncat 'data/'* 2>/dev/null | wc -c"})
    write({"own/data/a.csv": "1", "own/data/b.csv": "22"})
    Path("own/total.sh").chmod(0o755)
    said = command("submit", "own").stderr
    assert {"own/total.sh", "own/data/b.csv"} <= packed().keys()
    # A value that changes on every run cannot show that one file of two is missing.
    assert ("own/data/a.csv" in packed()) == ("random" not in end)
    assert ("Warning: Not packed: data/a.csv" in said) == ("random" in end)


def test_a_script_that_changes_to_the_user_s_folder_is_refused():
    folder(
        "import subprocess\ndef q01(folder):\n"
        "    return {'x': int(subprocess.check_output(['sh', folder / 'a.sh']))}"
    )
    write({"own/a.sh": f"cd '{Path('own').resolve()}'; cat 'x.txt'", "own/x.txt": "1"})
    assert "a.sh has the full path" in command("submit", "own", status=1).stderr


def test_code_that_changes_its_input_is_told_so():
    folder(
        "def q01(folder):\n    x = int((folder / 'x.txt').read_text()) + 1\n"
        "    (folder / 'x.txt').write_text(str(x))\n    return {'x': x}"
    )
    write({"own/x.txt": "1"})
    assert "may change x.txt" in command("submit", "own", status=1).stderr
    assert Path("own/x.txt").read_text() == "2"
