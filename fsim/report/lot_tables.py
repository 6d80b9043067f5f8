"""A lot plan's run as tables for a terminal."""

from collections import Counter
from collections.abc import Iterator

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from fsim.errors import counted
from fsim.lotsizing.run import LotRun
from fsim.lotsizing.scenario import LotSizing
from fsim.report.lot_spreadsheet import cells_of
from fsim.report.tables import fuzzy, number, table, trace_table


def lot_title(scenario: LotSizing) -> str:
    size = f"{counted(len(scenario.products), 'product')} over {counted(len(scenario.capacity), 'period')}"
    return f"{scenario.name}: {size}" if scenario.name else size


def describe_lot_run(run: LotRun, with_trace: bool = False) -> Iterator[RenderableType]:
    yield Text(lot_title(run.scenario), style="bold")
    for part in [*([trace_table(run.trace)] if with_trace else []), _lots(run), _periods(run), _profit(run)]:
        yield ""
        yield part


def _lots(run: LotRun) -> Table:
    dates = {product.name: product.due for product in run.scenario.products}
    rows = []
    for period, name, lot in cells_of(run):
        units = lot.quantity if lot else 0, run.sales[period - 1][name], run.inventory[period - 1][name]
        row = [str(period), name, *map(str, units)]
        if lot:
            row += [number(lot.start.expected), fuzzy(lot.finish)]
            if due := dates[name]:
                row += [fuzzy(due[period - 1]), number(lot.earliness), number(lot.tardiness)]
        rows.append(row)
    headings = ["Period", "Product", "Made", "Sold", "Stock", "Start", "Finish", "Due", "Early", "Late"]
    return table(headings if any(dates.values()) else headings[:-3], rows, text_columns=2)


def _periods(run: LotRun) -> Table:
    counts = Counter(lot.period for lot in run.lots)
    rows = (
        [str(period), str(counts[period]), number(load), number(capacity)]
        for period, (load, capacity) in enumerate(zip(run.loads, run.scenario.capacity, strict=True), 1)
    )
    return table(["Period", "Lots", "Work", "Capacity"], rows)


def _profit(run: LotRun) -> Table:
    rows = [
        [name, number(amount if name == "revenue" else -amount)]
        for name, amount in run.parts["profit"].items()
    ]
    grid = table(["Part", "Amount"], [*rows, ["profit", number(run.value)]])
    grid.rows[-1].style = "bold"
    return grid
