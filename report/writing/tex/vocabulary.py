"""Commands that MathJax or a common package knows, in terms that pandoc knows."""

import re

from report.writing.tex.macros import Macro, Macros


def _each(names: str, value: str) -> dict[str, str]:
    return {f"\\{name}": value for name in names.split()}


_SAME = {
    **_each("S", r"\text{§}"),
    **_each("P", r"\text{¶}"),
    **_each("TeX", r"\text{TeX}"),
    **_each("LaTeX", r"\text{LaTeX}"),
    **_each("degree textdegree", "°"),
    **_each("textdollar", r"\$"),
    **_each("textbackslash", r"\backslash"),
    **_each("textasciitilde thicksim", r"\sim"),
    **_each("thickapprox", r"\approx"),
    **_each("intop smallint", r"\int"),
    **_each("idotsint", r"\int\cdots\int"),
    **_each("And", r"\;\&\;"),
    **_each("ldotp", "."),
    **_each("arrowvert", r"\vert"),
    **_each("Arrowvert", r"\Vert"),
    **_each("shortmid", r"\mid"),
    **_each("shortparallel", r"\parallel"),
    **_each("nleqq", r"\nleq"),
    **_each("ngeqq", r"\ngeq"),
    **_each("thinspace", r"\,"),
    **_each("medspace", r"\:"),
    **_each("thickspace space nobreakspace", r"\;"),
    **_each("enspace", r"\;\;"),
    **_each("hfill hfil", r"\qquad"),
    **_each("negthinspace negmedspace negthickspace", r"\!"),
    **_each("/ - * strut mathstrut nonumber notag nonscript relax protect", ""),
    **_each("allowbreak displaybreak noindent centering xspace", ""),
    **_each("Bbb mathbbm mathbbmss mathds", r"\mathbb"),
    **_each("bold symbf", r"\mathbf"),
    **_each("bm pmb", r"\boldsymbol"),
    **_each("mathnormal", r"\mathit"),
    **_each("hbox mbox textnormal textup textsc textmd", r"\text"),
    **_each("emph textsl", r"\textit"),
    **_each("cfrac", r"\dfrac"),
    **_each("dbinom tbinom", r"\binom"),
    **_each("stackrel stackbin", r"\overset"),
    **_each("hphantom", r"\phantom"),
    **_each("hdashline midrule toprule bottomrule", r"\hline"),
    **_each("bcancel xcancel sout", r"\cancel"),
    **_each("angl lcroof annuity", r"\actuarialangle"),
    **{f"\\angl{term}": rf"\actuarialangle{{{term}}}" for term in "nrk"},
    **{f"\\{letter}": rf"\mathbb{{{letter}}}" for letter in "RNZQC"},
    **{f"\\arg{end}": rf"\operatorname*{{arg\,{end}}}" for end in ("min", "max")},
    **{f"\\{name}": rf"\operatorname{{{name}}}" for name in ("sgn", "tr", "rank")},
    r"\varliminf": r"\liminf",
    r"\varlimsup": r"\limsup",
}
_WITH_ARGUMENTS = {
    **_each("ensuremath smash llap rlap clap mathllap mathrlap mathclap", "{#1}"),
    **_each("vcenter mathinner shoveleft shoveright lefteqn", "{#1}"),
    **_each("fbox framebox", r"\boxed{\text{#1}}"),
    **_each("intertext shortintertext", r"\text{#1}\\"),
    **_each("nicefrac sfrac", "{#1}/{#2}"),
    **_each("eqalign", r"\begin{aligned}#1\end{aligned}"),
    **_each("displaylines", r"\begin{gathered}#1\end{gathered}"),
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
    **_each("bf bfseries", r"\mathbf"),
    **_each("boldmath", r"\boldsymbol"),
    **_each("rm", r"\mathrm"),
    **_each("it mit", r"\mathit"),
    **{f"\\{font}": f"\\math{font}" for font in ("cal", "scr", "frak", "sf", "tt")},
    **{name: name for name in (r"\displaystyle", r"\textstyle")},
    **_each("normalsize", ""),
    **_each("tiny Tiny scriptscriptstyle", r"\scalebox{0.6}"),
    **_each("scriptsize scriptstyle", r"\scalebox{0.7}"),
    **_each("footnotesize small", r"\scalebox{0.85}"),
    **_each("large", r"\scalebox{1.2}"),
    **_each("Large", r"\scalebox{1.44}"),
    **_each("LARGE", r"\scalebox{1.73}"),
    **_each("huge Huge", r"\scalebox{2.07}"),
}
INFIX = {r"\over": r"\frac{%s}{%s}", r"\choose": r"\binom{%s}{%s}"}
INFIX |= {r"\atop": r"\substack{%s \\ %s}"}

ACCENTS = set(_each("hat bar tilde vec dot ddot check breve acute grave mathring", ""))
_ONE_ARGUMENT = (
    "sqrt widehat overline underline widetilde dddot "
    "overrightarrow overleftarrow overbrace underbrace "
    "mathbf mathrm mathit mathcal mathscr mathfrak mathsf mathtt mathbb boldsymbol "
    "boxed cancel phantom actuarialangle xrightarrow xleftarrow pmod "
    "mathop mathrel mathbin mathord"
)
ARGUMENTS = dict.fromkeys([*ACCENTS, *_each(_ONE_ARGUMENT, "")], 1)
ARGUMENTS |= dict.fromkeys(_each("frac dfrac tfrac binom overset underset", ""), 2)
TEXT = set(_each("text textrm textbf textit textsf texttt", ""))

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
