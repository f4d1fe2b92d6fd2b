"""Commands that MathJax or a common package knows, in terms that pandoc knows."""

import re

from report.writing.tex.macros import Macro, Macros


def _map_commands(names: str, value: str) -> dict[str, str]:
    """Map each command in a list of names, with its backslash, to the same value."""
    return {f"\\{name}": value for name in names.split()}


_SAME = {
    **_map_commands("S", r"\text{§}"),
    **_map_commands("P", r"\text{¶}"),
    **_map_commands("TeX", r"\text{TeX}"),
    **_map_commands("LaTeX", r"\text{LaTeX}"),
    **_map_commands("degree textdegree", "°"),
    **_map_commands("textdollar", r"\$"),
    **_map_commands("textbackslash", r"\backslash"),
    **_map_commands("textasciitilde thicksim", r"\sim"),
    **_map_commands("thickapprox", r"\approx"),
    **_map_commands("intop smallint", r"\int"),
    **_map_commands("idotsint", r"\int\cdots\int"),
    **_map_commands("And", r"\;\&\;"),
    **_map_commands("ldotp", "."),
    **_map_commands("arrowvert", r"\vert"),
    **_map_commands("Arrowvert", r"\Vert"),
    **_map_commands("shortmid", r"\mid"),
    **_map_commands("shortparallel", r"\parallel"),
    **_map_commands("nleqq", r"\nleq"),
    **_map_commands("ngeqq", r"\ngeq"),
    **_map_commands("thinspace", r"\,"),
    **_map_commands("medspace", r"\:"),
    **_map_commands("thickspace space nobreakspace", r"\;"),
    **_map_commands("enspace", r"\;\;"),
    **_map_commands("hfill hfil", r"\qquad"),
    **_map_commands("negthinspace negmedspace negthickspace", r"\!"),
    **_map_commands("/ - * strut mathstrut nonumber notag nonscript relax protect", ""),
    **_map_commands("allowbreak displaybreak noindent centering xspace", ""),
    **_map_commands("Bbb mathbbm mathbbmss mathds", r"\mathbb"),
    **_map_commands("bold symbf", r"\mathbf"),
    **_map_commands("bm pmb", r"\boldsymbol"),
    **_map_commands("mathnormal", r"\mathit"),
    **_map_commands("hbox mbox textnormal textup textsc textmd", r"\text"),
    **_map_commands("emph textsl", r"\textit"),
    **_map_commands("cfrac", r"\dfrac"),
    **_map_commands("dbinom tbinom", r"\binom"),
    **_map_commands("stackrel stackbin", r"\overset"),
    **_map_commands("hphantom", r"\phantom"),
    **_map_commands("hdashline midrule toprule bottomrule", r"\hline"),
    **_map_commands("bcancel xcancel sout", r"\cancel"),
    **_map_commands("angl lcroof annuity", r"\actuarialangle"),
    **{f"\\angl{term}": rf"\actuarialangle{{{term}}}" for term in "nrk"},
    **{f"\\{letter}": rf"\mathbb{{{letter}}}" for letter in "RNZQC"},
    **{f"\\arg{end}": rf"\operatorname*{{arg\,{end}}}" for end in ("min", "max")},
    **{f"\\{name}": rf"\operatorname{{{name}}}" for name in ("sgn", "tr", "rank")},
    r"\varliminf": r"\liminf",
    r"\varlimsup": r"\limsup",
}
_WITH_ARGUMENTS = {
    **_map_commands(
        "ensuremath smash llap rlap clap mathllap mathrlap mathclap", "{#1}"
    ),
    **_map_commands("vcenter mathinner shoveleft shoveright lefteqn", "{#1}"),
    **_map_commands("fbox framebox", r"\boxed{\text{#1}}"),
    **_map_commands("intertext shortintertext", r"\text{#1}\\"),
    **_map_commands("nicefrac sfrac", "{#1}/{#2}"),
    **_map_commands("eqalign", r"\begin{aligned}#1\end{aligned}"),
    **_map_commands("displaylines", r"\begin{gathered}#1\end{gathered}"),
    **{
        f"\\{name}": rf"\begin{{{name}}}#1\end{{{name}}}"
        for name in ("matrix", "pmatrix", "cases")
    },
    **{
        f"\\x{name}": rf"\overset{{#1}}{{\{name}}}"
        for name in ("Rightarrow", "Leftarrow", "Leftrightarrow", "leftrightarrow")
    },
    r"\xlongequal": r"\overset{#1}{=}",
    r"\cancelto": r"\cancel{#2}^{#1}",
    r"\prescript": "{}^{#1}_{#2}{#3}",
    r"\sideset": "{}#1#3#2",
    r"\overunderset": r"\overset{#1}{\underset{#2}{#3}}",
    r"\accentset": r"\overset{#1}{#2}",
    r"\colorbox": r"\boxed{\text{#2}}",
    r"\abs": r"\left|#1\right|",
    r"\norm": r"\left\|#1\right\|",
    # The statuses of the package actuarialsymbol.
    r"\term": r"\overset{1}{#1}:\actuarialangle{#2}",
    r"\pureendow": r"{#1}:\overset{1}{\actuarialangle{#2}}",
    r"\endow": r"{#1}:\actuarialangle{#2}",
}

STANDARD: Macros = {
    name: Macro(body, max(map(int, re.findall(r"#(\d)", body)), default=0))
    for name, body in (_SAME | _WITH_ARGUMENTS).items()
}
STANDARD |= dict.fromkeys([r"\vphantom", r"\vspace", r"\require"], Macro("", 1))
STANDARD[r"\bbox"] = Macro(r"\boxed{#2}", 2, default="")

# The package actuarialsymbol, whose symbols take indices on all four corners.
ACTUARIAL = {
    **{f"\\{letter}x": letter for letter in "LpqeAEasPV"},
    **{f"\\{letter}x*": rf"\bar{{{letter}}}" for letter in "AasPV"},
    **{f"\\{letter}x**": rf"\ddot{{{letter}}}" for letter in "as"},
    r"\lx": r"\ell",
    r"\eringx": r"\mathring{e}",
}

# Commands that act on the rest of their group, as commands with an argument.
SWITCHES = {
    **_map_commands("bf bfseries", r"\mathbf"),
    **_map_commands("boldmath", r"\boldsymbol"),
    **_map_commands("rm", r"\mathrm"),
    **_map_commands("it mit", r"\mathit"),
    **{f"\\{font}": f"\\math{font}" for font in ("cal", "scr", "frak", "sf", "tt")},
    **{name: name for name in (r"\displaystyle", r"\textstyle")},
    **_map_commands("normalsize", ""),
    **_map_commands("tiny Tiny scriptscriptstyle", r"\scalebox{0.6}"),
    **_map_commands("scriptsize scriptstyle", r"\scalebox{0.7}"),
    **_map_commands("footnotesize small", r"\scalebox{0.85}"),
    **_map_commands("large", r"\scalebox{1.2}"),
    **_map_commands("Large", r"\scalebox{1.44}"),
    **_map_commands("LARGE", r"\scalebox{1.73}"),
    **_map_commands("huge Huge", r"\scalebox{2.07}"),
}
INFIX = {r"\over": r"\frac{%s}{%s}", r"\choose": r"\binom{%s}{%s}"}
INFIX |= {r"\atop": r"\substack{%s \\ %s}"}

ACCENTS = set(
    _map_commands("hat bar tilde vec dot ddot check breve acute grave mathring", "")
)
_ONE_ARGUMENT = (
    "sqrt widehat overline underline widetilde dddot "
    "overrightarrow overleftarrow overbrace underbrace "
    "mathbf mathrm mathit mathcal mathscr mathfrak mathsf mathtt mathbb boldsymbol "
    "boxed cancel phantom actuarialangle xrightarrow xleftarrow pmod "
    "mathop mathrel mathbin mathord"
)
ARGUMENTS = dict.fromkeys([*ACCENTS, *_map_commands(_ONE_ARGUMENT, "")], 1)
ARGUMENTS |= dict.fromkeys(
    _map_commands("frac dfrac tfrac binom overset underset", ""), 2
)
TEXT = set(_map_commands("text textrm textbf textit textsf texttt", ""))

CHARACTERS = {
    "−": "-",
    "–": "-",
    "’": "'",
    "`": r"\text{‘}",
    '"': "''",
    "#": r"\#",
    "$": r"\$",
    "×": r"\times",
    "·": r"\cdot",
    "±": r"\pm",
    "≤": r"\leq",
    "≥": r"\geq",
    "≠": r"\neq",
    "≈": r"\approx",
    "\u200b": "",
}
ENVIRONMENTS = {
    **dict.fromkeys(["align", "flalign", "alignat", "alignedat"], "aligned"),
    **dict.fromkeys(["split", "eqnarray"], "aligned"),
    **dict.fromkeys(["gather", "multline", "multlined"], "gathered"),
    **dict.fromkeys(["equation", "displaymath", "math", "subequations", "center"], ""),
    **dict.fromkeys(["subarray", "tabular"], "array"),
    "dcases": "cases",
}
