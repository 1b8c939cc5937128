"""Square tables with no ids above their columns, as routing engines and NumPy write them.

Nothing names the columns, so a diagonal of zeros must show that they are in the order of the rows.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from vrppc_cli.errors import InputError
from vrppc_cli.formats.tables.roads.network import STRANGER, RoadTable, loosely
from vrppc_cli.formats.tables.roads.square import fill_square
from vrppc_cli.formats.tables.sheet import DELIMITERS, Sheet, SheetRow, Start, filled_rows

_NOTHING = re.compile(r"[0.,:-]*([eE][-+]?0+)?( ?[a-z]{1,3})?|(?i:null|none|nan|n/?a|inf)")


def read_headless(sheet: Sheet, network: RoadTable) -> Start | None:
    """Fill the network and say where the table starts, if it is of this kind.

    Its rows start with their ids, or else the ids must be the rows' numbers.
    """
    seen = set()
    for start, cells in sheet.top(DELIMITERS + " "):
        width = len(_trimmed(cells))
        if start.delimiter in seen or width < max(2, len(network.ids)):
            continue
        if start.delimiter != " " or cells[1][:1].isdigit():  # a title has spaces too
            seen.add(start.delimiter)  # a wide line above the table would be its header
        for labelled in (True, False):
            if labels := _labels(sheet, start, width - labelled, labelled, network):
                rows = _rows(sheet, start, labelled, labels)
                fill_square(labels, rows, start, network)
                network.notes.append(
                    "no header names the columns, so they are taken in the order of the rows"
                    if labelled
                    else f"there are no ids, so the rows are taken as {labels[0]}, {labels[1]}..."
                )
                return start
    return None


def _labels(
    sheet: Sheet, start: Start, size: int, labelled: bool, network: RoadTable
) -> list[str] | None:
    """The ids of the rows, if there are `size` rows with nothing on the diagonal."""
    labels = []
    try:
        for place, (_, row) in enumerate(islice(filled_rows(sheet, start), size + 1)):
            if len(row) <= place + labelled or not _NOTHING.fullmatch(row[place + labelled]):
                return None
            labels.append(row[0])
    except InputError:  # this delimiter does not suit the quotes
        return None
    if len(labels) != size or size < max(2, len(network.ids)):
        return None
    if labelled:
        known = sum(network.nodes.find(label) != STRANGER for label in labels)
        return labels if 2 * known >= len(network.ids) else None
    numbers = set(map(loosely, network.ids[1:]))
    depot = loosely(network.ids[0])
    counted = [str(number) for number in range(size + 1)]
    if numbers | {depot} == set(counted[1:]):
        return counted[1:]
    from_zero = "0" in {*numbers, depot} or (depot == "depot" and numbers == set(counted[1:-1]))
    if not (from_zero and numbers <= set(counted[:-1])):
        return None
    return [depot, *counted[1:-1]] if depot == "depot" and "0" not in numbers else counted[:-1]


def _rows(sheet: Sheet, start: Start, labelled: bool, labels: Sequence[str]) -> Iterator[SheetRow]:
    for label, (line, row) in zip(labels, filled_rows(sheet, start), strict=False):
        yield line, row if labelled else [label, *row]


def _trimmed(cells: Sequence[str]) -> Sequence[str]:
    return cells[: max((p + 1 for p, cell in enumerate(cells) if cell.strip()), default=0)]
