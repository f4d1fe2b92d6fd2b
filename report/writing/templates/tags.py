"""Separate a template's Jinja from its LaTeX, and find the spot of each value."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import jinja2
from jinja2 import nodes

from report.files import suggest_similar
from report.writing.markdown.scanning import Segment, find_segments
from report.writing.markers import STATEMENT, VALUE_END
from report.writing.templates.spots import Kind, Spot
from report.writing.tex.grammar import DEEPEST

_STRING = r"""(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')"""
_VERBS = (
    "(?:end)?(?:if|for|set|call|macro|block|filter|with|raw|autoescape)"
    "|else|elif|include|import|from|extends|print"
)
_TAG = re.compile(
    r"(?P<aside>\{##(?:(?!\{##).)*?##\}|\{%[-+]?\s*raw\s*[-+]?%\}.*?\{%[-+]?\s*endraw\s*[-+]?%\})"
    rf"|(?P<statement>\{{%[-+]?(?: *\w|\s*(?:{_VERBS})\b)"
    rf"(?>{_STRING}|(?!\{{%).)*?%\}})"
    r"|\{(?=\{)|(?P<comment>\{%)",
    re.DOTALL,
)
_PIECE = re.compile(rf"{_STRING}|[{{}}]|\\", re.DOTALL)
_FONT = re.compile(r"\\(text\w*|math\w+|mbox|operatorname|boldsymbol|bm)\{?$")
_WORDS = re.compile(r"\\(text(rm|bf|it|sf|tt|normal)?|[mh]box)\{[^{}]*$")
_ARGUMENT = re.compile(rf"([_^]\s*|\\(?!cdot|times)[a-zA-Z]+|[}}{VALUE_END}])$")
# Any other command next to a value may be taken for a factor, at the cost of brackets.
_LOOSE = r"[lg]eq?|neq?|approx|sim|equiv|to|in|q?quad|text|end|right|\w*arrow|implies"
_LOOSE += "|tag|notag|label|nonumber"
_FACTOR = rf"\\(?!(?:{_LOOSE})\b)[a-zA-Z]+"
_BINDS_NEXT = re.compile(rf"(?:[-/*){VALUE_END}]|(?<![\\a-zA-Z])\w+|{_FACTOR})\s*$")
_BINDS_LAST = re.compile(rf"\s*(?:[\w(/*!']|{_FACTOR})")
_ANSWERS = re.compile(r"\{\{[-+]?\s*(q|answers|data)[.\[]")
_CONTEXT = 400  # characters on each side of a value that decide its spot
_PARSER = jinja2.Environment()


@dataclass(frozen=True)
class Names:
    """The names of the values, filters and answers that the sandbox knows."""

    values: frozenset[str]
    filters: frozenset[str]
    answers: frozenset[str]  # the keys of the parts' answers, which a name may mean


@dataclass(frozen=True)
class _Tag:
    """The position and kind of a Jinja tag, or of a brace that only looks like one."""

    kind: str  # aside, statement, value, or brace for one that is not Jinja's
    start: int
    end: int
    tree: nodes.Node | None = None  # only where it could be LaTeX's as well


@lru_cache(maxsize=256)
def prepare_template(
    source: str, name: str, names: Names, skipped: frozenset[int] = frozenset()
) -> tuple[str, list[Spot]]:
    """Rewrite a template so that each value knows its spot, and list those spots.

    Each value is wrapped in the filters `enter` and `leave`, and every line keeps its
    number. Values whose numbers are in `skipped` have failed, and are left out so that
    the next fault can be found.
    """
    tags = list(_find_tags(source, names))
    outline = _blank_out_tags(source, tags)
    found = [s for s in find_segments(outline) if s.kind not in ("tag", "other")]
    assigned = {
        word
        for tag in tags
        if tag.kind == "statement"
        for word in re.findall(r"\w+", source[tag.start : tag.end])
    }
    line_ends = [end.start() for end in re.finditer("\n", source)]
    written, position, spots = [], 0, list[Spot]()
    for tag in tags:
        typed = source[tag.start : tag.end]
        written.append(source[position : tag.start])
        position = tag.end
        if tag.kind != "value":
            plain = {"brace": '{{ "{" }}', "statement": _protect_tex_in_strings(typed)}
            typed = plain.get(tag.kind, typed)
            if tag.kind == "statement" and _ends_a_line_of_text(outline, source, tag):
                typed = typed.removesuffix("%}") + "+%}"
            written.append(typed)
            continue
        earlier = bisect_right(found, tag.start, key=lambda segment: segment.start)
        last = found[earlier - 1] if earlier else None
        within = last if last and tag.start < last.end else None
        opening, expression, closing = _split_value_tag(typed)
        line = bisect_right(line_ends, tag.start) + 1
        spot = _describe_spot(outline, tag, within, line, expression)
        expression = _protect_tex_in_strings(expression, spot.kind == "formula")
        value = f"({name!r}, {len(spots)}) | enter | leave(({expression}))"
        if len(spots) in skipped:
            value = "0" + "\n" * expression.count("\n")
        elif tag.tree and spot.kind in ("formula", "words"):
            before = outline[max(0, tag.start - 30) : tag.start]
            test = _write_value_test(tag.tree, spot, before, names, assigned)
            value = f"{value} if {test} else {typed!r}"
            opening, closing = opening.rstrip("-+"), closing.lstrip("-")
        written.append(f"{opening} {value} {closing}")
        spots.append(spot)
    return "".join(written) + source[position:], spots


def _ends_a_line_of_text(outline: str, source: str, tag: _Tag) -> bool:
    """Return whether an `endif` or `endfor` ends a line whose line break must stay.

    Jinja drops the line break after a statement, which would join two rows or words.
    """
    if not re.fullmatch(r"\{%-?\s*end(if|for)\s*%\}", source[tag.start : tag.end]):
        return False
    if not (following := re.compile(r"\n(.*)").match(source, tag.end)):
        return False
    start = outline.rfind("\n", 0, tag.start) + 1
    if not (line := outline[start : tag.start].replace(STATEMENT, "").strip()):
        return False
    if following[1].strip() in ("", "|"):  # which ends a row that a loop has written
        return not line.startswith("|")
    return bool(re.match(r"\s*(\{%\s*end|\{\{|[\w|*+#>-]|:::|```)", following[1]))


def _split_value_tag(typed: str) -> tuple[str, str, str]:
    """Split `{{ value }}` into its opening braces, expression and closing braces."""
    found = re.fullmatch(r"(\{\{[-+]?)(.*?)(-?\}\})", typed, re.DOTALL)
    assert found
    return found[1], found[2], found[3]


def _find_tags(source: str, names: Names) -> Iterator[_Tag]:
    """Yield the Jinja tags of a template, and the braces that are LaTeX's, in order."""
    position = 0
    while found := _TAG.search(source, position):
        start, position = found.span()
        if found["comment"]:  # LaTeX's, after a brace
            yield _Tag("brace", start, position := start + 1)
        elif found.lastgroup:
            yield _Tag(found.lastgroup, start, position)
        else:
            tag = _classify_double_brace(source, start, names)
            position = tag.end
            yield tag


def _classify_double_brace(source: str, start: int, names: Names) -> _Tag:
    """Decide whether `{{` opens a Jinja value or is two of LaTeX's braces."""
    end = _find_closing_braces(source, start)
    typed, brace = source[start:end], _Tag("brace", start, start + 1)
    if _ANSWERS.match(source, start):
        # If it is not closed, Jinja tells of that.
        return _Tag("value", start, end) if end else _Tag("aside", start, start + 2)
    if not end or typed.startswith(("{{<", "{{#")):
        is_open = re.match(r"\{\{ +\w\w+[ .(]", source[start : start + 40])
        return _Tag("aside", start, start + 2) if is_open else brace
    is_spaced = re.match(r"\{\{[-+]?\s", typed)
    if is_spaced and not re.search(r"[\\^{]", re.sub(_STRING, "", typed[2:])):
        return _Tag("value", start, end)
    try:
        tree = _PARSER.parse(_protect_tex_in_strings(typed))
    except jinja2.TemplateSyntaxError:
        is_mistyped = re.match(r"\{\{\s*[a-z]\w+(\.[a-z]|\()[^\\^]*$", typed)
        return _Tag("value", start, end) if is_mistyped else brace
    used = {each.name for each in tree.find_all(nodes.Filter)}
    is_plainly_jinja = (
        is_spaced
        or (used and (used <= names.filters or len(max(used, key=len)) > 2))
        or any(map(tree.find, (nodes.Getattr, nodes.CondExpr, nodes.Concat)))
        or re.search(r'"|(?<!\w)\'', typed)
    )
    return _Tag("value", start, end, None if is_plainly_jinja else tree)


def _find_closing_braces(source: str, start: int) -> int:
    """Return where the double braces at `start` end, or 0 if they are not closed."""
    depth = 0
    for piece in _PIECE.finditer(source, start + 2):
        if piece[0] == "}" and not depth:
            return piece.end() + 1 if source.startswith("}", piece.end()) else 0
        if piece[0] == "\\" or depth > DEEPEST:
            break
        depth += {"{": 1, "}": -1}.get(piece[0], 0)
    return 0


def _blank_out_tags(source: str, tags: list[_Tag]) -> str:
    """Return the template with filler of the same length in place of its Jinja tags."""
    outline, position = list[str](), 0
    for tag in tags:
        typed, filler = source[tag.start : tag.end], ""
        if tag.kind == "value" and not tag.tree:
            filler = "0" * (len(typed) - 1) + VALUE_END
        elif tag.kind == "statement" or typed.startswith("{##"):
            filler = STATEMENT * len(typed)
        outline += source[position : tag.start], filler or typed
        position = tag.end
    return "".join(outline) + source[position:]


def _describe_spot(
    outline: str, tag: _Tag, within: Segment | None, line: int, expression: str
) -> Spot:
    """Work out the `Spot` of a value from the text around it."""
    start = outline.rfind("\n", 0, tag.start) + 1
    opening = outline[start : min(tag.start, start + _CONTEXT)].replace(STATEMENT, "")
    before = outline[max(start, tag.start - _CONTEXT) : tag.start].replace(
        STATEMENT, ""
    )
    after = outline[tag.end : tag.end + _CONTEXT].partition("\n")[0]
    after = after.replace(STATEMENT, "")
    kind: Kind = "cell" if opening.lstrip().startswith("|") else "sentence"
    if within and within.kind in ("code", "listing"):
        kind = "code"
    elif within:
        kind = "words" if _WORDS.search(before) else "formula"
    return Spot(
        kind=kind,
        line=line,
        expression=" ".join(expression.split()),
        is_alone=not before.strip() and not after.strip(),
        indent=re.sub(r"[^\s>].*", "", opening),
        is_argument=bool(_ARGUMENT.search(before)),
        is_bound=bool(_BINDS_NEXT.search(before) or _BINDS_LAST.match(after)),
        is_divisor=before.rstrip().endswith("/"),
        is_raised=after.lstrip().startswith("^"),
    )


def _write_value_test(
    tree: nodes.Node, spot: Spot, before: str, names: Names, assigned: set[str]
) -> str:
    """Write a Jinja condition that holds if `{{n}}` in a formula means a value."""
    used = sorted({each.name for each in tree.find_all(nodes.Name)})
    is_operand = spot.is_argument or spot.is_raised or before.endswith("{")
    if not used:
        is_a_sum = tree.find(nodes.BinExpr) and not is_operand
        return "true" if is_a_sum else "false"
    called = {getattr(call.node, "name", "") for call in tree.find_all(nodes.Call)}
    if (names.values - assigned) & set(used) - called or "q" in called:
        return "false"  # the letter q, and not the answers
    known = names.values | names.answers | assigned
    for word in used:
        is_a_word = re.match("[a-zA-Z]{3}", word) and not _FONT.search(before)
        is_near = word in known or suggest_similar(word, known, 0.75)
        if is_a_word and (is_near or not is_operand):
            return "true"  # so that a misspelt name is an error
    return " and ".join(f"{word} is defined" for word in used)


def _protect_tex_in_strings(code: str, is_in_formula: bool = False) -> str:
    r"""Double the backslashes of the formulas in a Jinja expression's strings.

    Jinja would read the \t of "$\theta$" as a tab.
    """

    def protect_string(found: re.Match[str]) -> str:
        """Double the backslashes of the TeX in one string."""
        text = found[0]
        if is_in_formula:
            return _double_backslashes(text)
        text = re.sub(
            r"(?<!\\)\$.+?\$|\\\(.+?\\\)", lambda m: _double_backslashes(m[0]), text
        )
        return re.sub(r"(\\\\)|\\(?=[a-z]{3,}\{)", r"\\\\", text)

    return (
        re.sub(_STRING, protect_string, code, flags=re.DOTALL) if "\\" in code else code
    )


def _double_backslashes(tex: str) -> str:
    """Double the backslashes of TeX commands, unless the author has already done so."""
    single = r"""\\(?!["'\\\n]|[nt](?![a-zA-Z])|u[\da-fA-F]{4}|N\{)"""
    if not re.search(single, tex.replace("\\\\", "")):
        return tex
    # Among single backslashes, two before a space end a row.
    marks = re.compile(rf"(?P<row>\\\\(?=[\s\d]))|(?P<pair>\\\\)|{single}")
    return marks.sub(lambda mark: mark[0] if mark["pair"] else 2 * mark[0], tex)
