"""Give a cell's figures and tables the label and the captions of its options."""

from collections.abc import Callable

from report.assignment.notebooks.model import Cell
from report.writing.faults import Faults
from report.writing.notebooks.outputs import Shown

Write = Callable[[str], str]  # a caption as the author typed it, made plain


def captioned(
    shown: list[Shown], cell: Cell, write: Write, faults: Faults
) -> list[str]:
    options, blocks = cell.options, [each.markdown for each in shown]
    for kind, prefix, captions in (
        ("picture", "fig-", options.figure_captions),
        ("table", "tbl-", options.table_captions),
    ):
        label = options.label if options.label.startswith(prefix) else ""
        if not (label or captions):
            continue
        # What the author calls a table may be printed text.
        places = [k for k, each in enumerate(shown) if each.kind == kind]
        if not (places := places or list(range(len(shown)))[-1:]):
            faults.warn(
                cell.name,
                f"the cell shows no {kind}, so its label and caption are left out. "
                "Have it show one, or remove them.",
            )
        elif len(captions) > 1:  # each stands by itself
            for number, (k, caption) in enumerate(
                zip(places, captions, strict=False), 1
            ):
                blocks[k] = _float(
                    blocks[k], write(caption), label and f"{label}-{number}"
                )
        elif kind == "picture" and places[1:]:
            parts = [blocks[k] for k in places]
            for k, caption in zip(range(len(parts)), options.subcaptions, strict=False):
                parts[k] = _float(
                    parts[k], write(caption), label and f"{label}-{k + 1}"
                )
            whole = "\n\n".join([*parts, write("".join(captions)) or "[]{}"])
            name = f"#{label} " if label else ""
            for k in places:
                blocks[k] = ""
            across = options.across if label else 1
            blocks[places[0]] = f"::: {{{name}layout-ncol={across}}}\n{whole}\n\n:::"
        else:
            blocks[places[0]] = _float(
                blocks[places[0]], write("".join(captions)), label
            )
    return list(filter(None, blocks))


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
