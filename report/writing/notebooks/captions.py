"""Give a cell's figures and tables the label and the captions of its options."""

from collections.abc import Callable

from report.writing.html.flow import Flow
from report.writing.notebooks.outputs import Shown

Write = Callable[[str], str]  # a caption as the author typed it, made plain


def captioned(shown: list[Shown], flow: Flow, write: Write) -> list[str]:
    options, blocks = flow.cell.options, [each.markdown for each in shown]
    for kind, prefix, typed, of_parts in (
        ("picture", "fig-", options.figure_captions, options.subcaptions),
        ("table", "tbl-", options.table_captions, options.table_subcaptions),
    ):
        label = options.label if options.label.startswith(prefix) else ""
        if not (label or typed):
            continue
        captions = list(map(write, typed)) or [""]
        places = [k for k, each in enumerate(shown) if each.kind == kind]
        # What the author calls a table may be printed text.
        places = places or list(range(len(shown)))[-1:]
        while len(places) < len(captions):  # which the text may refer to
            places.append(len(blocks))
            blocks.append(_placeholder(flow, kind))
        if captions[1:]:  # each stands by itself
            for number, (k, caption) in enumerate(zip(places, captions, strict=False)):
                blocks[k] = _float(blocks[k], caption, _part(label, number))
        elif places[1:] and (kind == "picture" or of_parts):
            parts = [blocks[k] for k in places]
            for k, subcaption in enumerate(of_parts[: len(parts)]):
                parts[k] = _float(parts[k], write(subcaption), _part(label, k))
            for k in places:
                blocks[k] = ""
            blocks[places[0]] = _panels(parts, captions[0], label, options.across)
        else:
            blocks[places[0]] = _float(blocks[places[0]], captions[0], label)
    return list(filter(None, blocks))


def _placeholder(flow: Flow, kind: str) -> str:
    return flow.placeholder(
        f"Missing {kind}",
        f"the cell shows no {kind} for a label or a caption that it has. Have it show "
        "one, or remove that",
    )


def _part(label: str, index: int) -> str:
    return label and f"{label}-{index + 1}"


def _panels(parts: list[str], caption: str, label: str, across: int) -> str:
    whole = "\n\n".join([*parts, caption or "[]{}"])
    head = f"#{label} layout-ncol={across}" if label else "layout-ncol=1"
    return f"::: {{{head}}}\n{whole}\n\n:::"


def _float(block: str, caption: str, label: str) -> str:
    caption = caption or "[]{}"
    if block.startswith("![]("):
        rest = block.removeprefix("![]")
        return f"![{caption}]" + (
            rest.replace("{", f"{{#{label} ", 1) if label else rest
        )
    if block.startswith(("|", "::: {head")):
        table = block.removesuffix("\n\n:::")
        joint = " " if "\n\n: " in table else "\n\n: "
        name = f" {{#{label}}}" if label else ""
        return f"{table}{joint}{caption}{name}{block[len(table) :]}"
    whole = f"{block}\n\n{caption}"
    return f"::: {{#{label}}}\n{whole}\n\n:::" if label else whole
