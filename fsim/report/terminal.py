"""Blocks on a terminal. Every text is wrapped in Text, so that no name is read as markup."""

import sys
from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from fsim.report.blocks import Block, Line, Table


def show(blocks: Iterable[Block]) -> None:
    """Print lines as they are, and tables with an empty line around them."""
    # In a pipe or a file nothing needs to be folded to a terminal's width.
    console = Console(highlight=False, width=None if sys.stdout.isatty() else 1000)
    before: Block | None = None
    for block in blocks:
        if before and Table in (type(before), type(block)):
            console.print()
        if isinstance(block, Line):
            console.print(Text.assemble((block.lead, "bold"), block.text), soft_wrap=True)
        else:
            console.print(_grid(block))
            if block.note:
                console.print(Text(block.note), soft_wrap=True)
        before = block


def _grid(table: Table) -> Grid:
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, heading in enumerate(table.headings):
        grid.add_column(
            Text(heading), justify="left" if index < table.text_columns else "right", overflow="fold"
        )
    for index, row in enumerate(table.rows):
        grid.add_row(*map(Text, row), style=table.styles.get(index))
    return grid
