"""Give a cell's figures and tables the label and the captions of its options."""

from collections.abc import Callable

from report.assignment.notebooks.model import Options
from report.writing.html.flow import Flow
from report.writing.markdown.tables import add_table_caption, is_table
from report.writing.notebooks.outputs import Shown

Write = Callable[[str], str]  # a caption as the author typed it, made plain


def add_captions(
    shown: list[Shown], options: Options, flow: Flow, write: Write
) -> list[str]:
    """Return a cell's outputs as blocks, with the captions and label of its options."""
    blocks = [each.markdown for each in shown]
    for kind, prefix, typed, of_parts in (
        ("picture", "fig-", options.figure_captions, options.subcaptions),
        ("table", "tbl-", options.table_captions, options.table_subcaptions),
    ):
        label = options.label if options.label.startswith(prefix) else ""
        places = [k for k, each in enumerate(shown) if each.kind == kind]
        if not (label or typed or (options.across > 1 and len(places) > 1)):
            continue
        captions = list(map(write, typed)) or [""]
        # What the author calls a table may be printed text.
        places = places or list(range(len(shown)))[-1:]
        while len(places) < len(captions):  # which the text may refer to
            places.append(len(blocks))
            blocks.append(_write_placeholder(flow, kind))
        if len(captions) > 1:  # each stands by itself
            for number, (k, caption) in enumerate(zip(places, captions, strict=False)):
                blocks[k] = _caption_block(
                    blocks[k], caption, _label_part(label, number)
                )
        elif len(places) > 1 and (kind == "picture" or of_parts or options.across > 1):
            parts = [blocks[k] for k in places]
            subcaptions = of_parts * len(parts) if of_parts == ("",) else of_parts
            for k, subcaption in enumerate(subcaptions[: len(parts)]):
                parts[k] = _caption_block(
                    parts[k], write(subcaption), _label_part(label, k)
                )
            for k in places:
                blocks[k] = ""
            blocks[places[0]] = group_panels(parts, captions[0], label, options.across)
        else:
            blocks[places[0]] = _caption_block(blocks[places[0]], captions[0], label)
    if options.is_centred:
        blocks = [
            f"::: {{.center}}\n{block}\n\n:::" if block.startswith("![](") else block
            for block in blocks
        ]
    return list(filter(None, blocks))


def _write_placeholder(flow: Flow, kind: str) -> str:
    """Warn that a caption has no picture or table, and return a placeholder for it."""
    return flow.write_placeholder(
        f"Missing {kind}",
        f"the cell has a label or a caption, but shows no {kind} for it. Make the "
        f"cell show a {kind}, or remove the label and the caption",
    )


def _label_part(label: str, index: int) -> str:
    """Return the label of one part of a figure, or "" if the figure has no label."""
    return label and f"{label}-{index + 1}"


def group_panels(parts: list[str], caption: str, label: str, across: int) -> str:
    """Put several pictures or tables into one block with a shared caption."""
    if label:
        whole = "\n\n".join([*parts, caption or "[]{}"])
        return f"::: {{#{label} layout-ncol={across}}}\n{whole}\n\n:::"
    whole = "\n\n".join(parts)
    return f"::: {{layout-ncol={across}}}\n{whole}\n\n:::\n\n{caption}".rstrip()


def caption_listing(label: str, caption: str) -> str:
    """Write the line above a listing. With a label, references.lua numbers it."""
    if not label.startswith("lst-"):
        return caption
    return f"[{caption}]{{#{label} .listing-caption}}"


def _caption_block(block: str, caption: str, label: str) -> str:
    """Give one picture, table or other block its caption and label."""
    caption = caption or "[]{}"
    if block.startswith("![]("):
        rest = block.removeprefix("![]")
        return f"![{caption}]" + (
            rest.replace("{", f"{{#{label} ", 1) if label else rest
        )
    if is_table(block):
        return add_table_caption(block, caption, label)
    whole = f"{block}\n\n{caption}"
    return f"::: {{#{label}}}\n{whole}\n\n:::" if label else whole
