"""Write pipe tables, with what pandoc's syntax cannot say; spans.lua completes them."""

_OPENING, _CLOSING = "::: {.table-layout", "\n\n:::"
_FEWEST_COLUMNS_TO_SPLIT = 4  # a narrower table always fits the page


def write_table(
    head: list[list[str]],
    rules: list[str],
    body: list[list[str]],
    label_columns: int = 0,
    has_cell_settings: bool = False,
) -> str:
    """Write rows of Markdown cells as a table.

    The first `label_columns` name the rows, and are repeated if the table is split.
    `has_cell_settings` tells that cells end with marks from `write_cell_settings`.
    """
    blank, settings = [""] * len(rules), []
    rows = [*(head or [blank]), rules, *body]
    if len(head) > 1 or has_cell_settings:
        rows = [blank, rules, *head, *body]
        settings.append(f"head-rows={len(head)}")
    if label_columns and len(rules) >= _FEWEST_COLUMNS_TO_SPLIT:
        settings.append(f"label-columns={label_columns}")
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return (
        f"{_OPENING} {' '.join(settings)}}}\n{table}{_CLOSING}" if settings else table
    )


def write_cell_settings(across: int, down: int, fill: str) -> str:
    """Write the mark at the end of a cell that spans several or has a background."""
    settings = []
    if across > 1:
        settings.append(f"colspan={across}")
    if down > 1:
        settings.append(f"rowspan={down}")
    if fill:
        settings.append(f'bgcolor="{fill}"')
    return f"[]{{.cell {' '.join(settings)}}}" if settings else ""


def is_table(block: str) -> bool:
    """Return whether a block of Markdown is a table from `write_table`."""
    return block.startswith(("|", _OPENING))


def add_table_caption(block: str, caption: str, label: str = "") -> str:
    """Give a table a caption and a label, after any caption that it already has."""
    if not (caption or label):
        return block
    table = block.removesuffix(_CLOSING)
    joint = "\n\n: "
    if joint in table:
        joint = ". " if caption and table[-1].isalnum() else " "
    name = f" {{#{label}}}" if label else ""
    return f"{table}{joint}{caption}{name}{block[len(table) :]}"
