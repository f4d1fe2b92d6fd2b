"""Learn the authors' names from their work, and search an anonymous zip for them."""

import html
import io
import json
import os
import re
import unicodedata
import zipfile
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from pathlib import Path

import pypdfium2

from report.assignment.authors import read_front_authors
from report.assignment.notebooks.front import get_table
from report.keys import flatten
from report.packing.contents import Bundle
from report.privacy import compile_home_pattern
from report.runner.process import Run
from report.writing.notebooks.attaching import fill_notebook

_PARTICLES = set(
    "van von der den de del della di da dos du la le ten ter al bin".split()
)
_KEYS_OF_NAMES = re.compile(r"(?i)(^|\.)(displayName|authors?(\.\d+)?(\.name)?)$")
_LABEL = (
    "(?i:names?|naam|nom|nombre|apellidos|authors?|auteurs?|autor(?:in|en|a|es)?"
    "|students?|etudiante?|estudiantes?|alumn[oa]s?|integrantes)"
)
_EMAIL = re.compile(r"\w@[\w-]+\.[a-z]{2,}\b")
# As in BibTeX's Mu{\~n}oz, with the braces.
_TEX_ACCENT = re.compile(r"""\\[`'^"~=.]|\\[cuvHr](?=\{)|\\(?=[il]\b|ss\b)|[{}]""")
# A footnote, a remark in brackets, a label such as "Name:", or an e-mail address.
_NOT_A_NAME = re.compile(
    r"\^\[.*?\]|\\(?:thanks|footnote)\{.*?\}|\(.*?\)|\w+ ?:|\S+@\S+|\\\w+"
)
_LABELLED_NAME = re.compile(rf"\b{_LABEL}[*_]* ?:[*_ ]+[A-Z][\w.]+( [a-z]+)* [A-Z]\w+")
_COMMON_LOGINS = {"root", "user", "admin", "home", "student", "runner", "jovyan"}
_ALSO_TERMS = {"lee", "carter", "max", "min", "mark", "data"}  # usual in file names
# We cannot remove the metadata of these.
_WITH_METADATA = ".webp", ".tif", ".tiff", ".heic", ".xls", ".doc"
_GERMAN = str.maketrans(
    {"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue"}
)


def list_known_names(run: Run) -> list[str]:
    """List the names in the settings, the notebook and the user's account."""
    texts = [author.name for author in run.assignment.layout.authors]
    texts += [_read_account_name(), re.sub("[._-]", " ", Path.home().name).title()]
    if notebook := run.assignment.notebook:
        front = fill_notebook(notebook, run.wait_for_solution()).front
        texts += (author.name for author in read_front_authors(front))
        stored = notebook.stored or {}
        metadata = [each.get("metadata") for each in (stored, *stored.get("cells", []))]
        pairs = flatten({"metadata": metadata}, lists=True)
        texts += (str(value) for key, value in pairs if _KEYS_OF_NAMES.search(key))
        params = get_table(front, "params").items()
        texts += (str(value) for key, value in params if re.fullmatch(_LABEL, key))
    names = (name for text in texts for name in split_names(text))
    return [x for x in dict.fromkeys(names) if x.lower() not in _COMMON_LOGINS]


def split_names(text: str) -> list[str]:
    """Find the names in a text, which are its runs of words with capitals.

    >>> split_names("Name: Student van Aa (s123) und Student B^[A university]")
    ['Student van Aa', 'Student B']
    """
    text = _NOT_A_NAME.sub(",", text.title() if text.islower() else text)
    runs: list[list[str]] = [[]]
    for word in re.findall(r"[\w'’-]+|[^\w .]", text):
        is_a_word = not re.search(r"[\d_]", word)
        if (is_a_word and word[0].isalpha() and not word[0].islower()) or (
            runs[-1] and word in _PARTICLES
        ):
            runs[-1].append(word)
        else:
            runs.append([])
    return [name for name in map(" ".join, runs) if len(name) > 2]


def _read_account_name() -> str:
    """Return the full name of the user's account, where the system keeps one."""
    with suppress(ImportError, KeyError):
        import pwd

        return pwd.getpwuid(os.getuid()).pw_gecos.partition(",")[0]
    return ""


def search_for_names(bundle: Bundle, names: list[str]) -> tuple[list[str], list[str]]:
    """Return messages for what identifies an author, and for what might do so.

    The first are full names, home folders, and part of a name in the work's own name.
    """
    sure = {f"the name {x}": _compile_full_name(x) for x in names if " " in x}
    sure["a home folder"] = compile_home_pattern()
    parts = {
        word: _spell_word(word)
        for name in names
        for word in name.split()
        if len(word) > 2 and word.lower() not in _PARTICLES
    }
    doubtful = {word: re.compile(rf"(?i)\b{x}\b") for word, x in parts.items()}
    doubtful |= {"what looks like a name": _LABELLED_NAME, "an e-mail address": _EMAIL}

    own = list(_list_passages(bundle.sources))
    errors = _find_all(sure, own) or _find_all(sure, list(_list_passages(bundle.built)))
    printed = {k: x for k, x in bundle.built.items() if k == f"{bundle.name}.qmd"}
    warnings = _find_all(doubtful, own) or _find_all(
        doubtful, list(_list_passages(printed))
    )
    in_full_names = {word for name in names if " " in name for word in name.split()}
    for word, file in _find_in_file_names(parts, [bundle.name, *bundle.sources]):
        is_a_name = word in in_full_names and word.lower() not in _ALSO_TERMS
        is_sure = is_a_name and file == bundle.name
        (errors if is_sure else warnings).append(
            f"The file name {file} has {word} in it."
        )
    warnings += (
        f"{file} keeps its metadata, which may name you."
        for file in bundle.sources
        if file.lower().endswith(_WITH_METADATA)
    )
    return errors, warnings


def _find_in_file_names(
    parts: dict[str, str], files: Collection[str]
) -> Iterator[tuple[str, str]]:
    """Yield each part of a name with each file whose name has that part."""
    for word, spelling in parts.items():
        # A long word may be joined to others, as in hw_vandersomething.
        pattern = f"{'' if len(word) > 4 else '(?<![a-z])'}{spelling}(?![a-z])"
        for file in files:
            if re.search(pattern, _remove_accents(file).lower()):
                yield word, file


def _find_all(
    patterns: dict[str, re.Pattern[str]], passages: list[tuple[str, str]]
) -> list[str]:
    """Return a message for each passage in which a pattern is found."""
    messages = (
        f"{place} has {what}."
        for place, text in passages
        for what, pattern in patterns.items()
        if pattern.search(text)
    )
    return list(dict.fromkeys(messages))


def _remove_accents(text: str) -> str:
    """Remove the accents from a text, as a name is often typed without them."""
    if text.isascii():
        return text
    decomposed = unicodedata.normalize("NFKD", text.replace("ß", "ss"))
    return re.sub("[\u0300-\u036f]", "", decomposed)


def _spell_word(word: str) -> str:
    """Return a pattern for one word of a name, in lower case and without accents."""
    spellings = {_remove_accents(x).lower() for x in (word, word.translate(_GERMAN))}
    pieces = (map(re.escape, re.split("['’-]", x)) for x in sorted(spellings))
    return "(?:" + "|".join(map("[^a-z]{0,3}".join, pieces)) + ")"


def _compile_full_name(name: str) -> re.Pattern[str]:
    """Return a pattern for a full name, also reversed or with an initial."""
    first, *rest = map(_spell_word, name.split())
    initial = rf"{re.escape(_remove_accents(name)[0])}\."
    # Of two family names, people often sign with only one.
    later = (word for word in name.split()[1:] if word not in _PARTICLES)
    orders = [[first, *rest], *([first, _spell_word(word)] for word in later)]
    # A very short name would be found in these forms by chance.
    length = len(name.partition(" ")[2])
    if length > 1:
        orders.append([*rest, first])
    if length > 3:
        orders += [[initial, *rest], [*rest, f"[ ,]{initial}"]]
    choices = "|".join(r"[\s_.,\\-]*".join(words) for words in orders)
    return re.compile(rf"(?i)(?<![a-z])(?:{choices})(?![a-z])")


def _list_passages(files: dict[str, bytes]) -> Iterator[tuple[str, str]]:
    """Yield all the text of some files without accents, each piece with its place."""
    for file, content in files.items():
        for place, text in _split_file(file, content):
            yield place, _remove_accents(_TEX_ACCENT.sub("", html.unescape(text)))


def _split_file(file: str, content: bytes) -> Iterator[tuple[str, str]]:
    """Yield a notebook by cells, a short text by lines, and any other file whole."""
    if file.lower().endswith(".ipynb"):
        with suppress(ValueError, LookupError, TypeError, AttributeError):
            notebook = json.loads(content)
            for number, cell in enumerate(notebook.pop("cells"), 1):
                texts = (str(text) for _, text in flatten(cell, lists=True))
                yield f"{file}, cell {number}", _remove_base64("\n".join(texts))
            content = json.dumps(notebook, ensure_ascii=False).encode()
    if file.lower().endswith((".qmd", ".rmd", ".py", ".r", ".j2", ".toml")):
        lines = content.decode("utf-8", "replace").split("\n")
        yield from ((f"{file}, line {k}", x) for k, x in enumerate(lines, 1))
    else:
        if file.endswith(".html"):  # Quarto's scripts have short words of every kind
            content = re.sub(rb"(?s)<script\b.*?</script>", b"", content)
        yield from ((file, text) for text in _read_texts(content))


def _remove_base64(text: str) -> str:
    """Remove encoded pictures from a text, because they spell words by chance."""
    return re.sub(r"[A-Za-z0-9+/]{70,}", " ", text)


def _read_texts(content: bytes) -> Iterator[str]:
    """Yield all the text that a file has, also inside a PDF or a zip such as .docx."""
    if content.startswith(b"%PDF"):
        with (
            suppress(pypdfium2.PdfiumError),
            closing(pypdfium2.PdfDocument(content)) as pdf,
        ):
            yield from pdf.get_metadata_dict().values()
            yield from (page.get_textpage().get_text_range() for page in pdf)
    elif content.startswith(b"PK\x03\x04"):
        with (
            suppress(zipfile.BadZipFile, RuntimeError),
            zipfile.ZipFile(io.BytesIO(content)) as archive,
        ):
            for name in archive.namelist():
                yield from _read_texts(archive.read(name))
    elif content.startswith((b"\xff\xfe", b"\xfe\xff")):
        yield content.decode("utf-16", "replace")
    elif not content.startswith((b"\x89PNG", b"\xff\xd8", b"wOF2")):
        try:
            text = _remove_base64(content.decode("utf-8"))
        except UnicodeDecodeError:  # as Excel saves a CSV file
            text = content.decode("cp1252", "replace")
        yield re.sub(r"\\u([0-9a-f]{4})", lambda code: chr(int(code[1], 16)), text)
