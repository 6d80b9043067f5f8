"""A lot plan's run as CSV."""

from collections.abc import Iterator

from fsim.lotsizing.run import Lot, LotRun
from fsim.report.spreadsheet import as_csv


def cells_of(run: LotRun) -> Iterator[tuple[int, str, Lot | None]]:
    """Every period from 1 and every product: first the lots in their order, then the products without one."""
    lots = {(lot.period, lot.product): lot for lot in run.lots}
    for number, period in enumerate(run.plan.periods, 1):
        names = [lot.product for lot in period.lots] + [product.name for product in run.scenario.products]
        for name in dict.fromkeys(names):
            yield number, name, lots.get((number, name))


def lots_csv(run: LotRun) -> bytes:
    """A row for each period and product. The times are empty where there is no lot."""
    times = [f"{time}_{vertex}" for time in ("start", "finish") for vertex in (1, 2, 3, 4)]
    timing = [*times, "earliness", "tardiness"]
    rows: list[list[str | float]] = []
    for period, name, lot in cells_of(run):
        sales, stock = run.sales[period - 1][name], run.inventory[period - 1][name]
        rows.append([period, name, lot.quantity if lot else 0, sales, stock])
        rows[-1] += [*lot.start, *lot.finish, lot.earliness, lot.tardiness] if lot else [""] * len(timing)
    return as_csv(["period", "product", "quantity", "sales", "stock", *timing], rows)
