"""Which sheet of a workbook is which table."""

from collections.abc import Sequence
from functools import partial

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context
from vrppc_cli.formats.flags import column_flag
from vrppc_cli.formats.headings import name_key, without_unit
from vrppc_cli.formats.obstacles import Obstacles
from vrppc_cli.formats.tables import customers, fleet
from vrppc_cli.formats.tables.columns import find_header
from vrppc_cli.formats.tables.other_sheets import (
    OtherSheet,
    has_numbers,
    misnamed_roads,
    network_labels,
)
from vrppc_cli.formats.tables.roads.pair_columns import names_times
from vrppc_cli.formats.tables.sheet import GridSheet
from vrppc_cli.formats.tables.workbook import Workbook
from vrppc_cli.formats.text import quoted
from vrppc_cli.notes import Detail
from vrppc_cli.problem.instance import Instance

ROLES = {
    "customers": ("customers", "customer", "clients", "nodes"),
    "fleet": ("fleet", "vehicles", "trucks"),
    "distances": ("distances", "distance", "distancematrix", "matrix", "roads"),
    "times": (),  # a sheet of that name may hold other times; see `Sheets.travel_times`
}
_NOT_MODELLED = (
    "is not modelled; windows, depots and limits are read from columns of the customers and fleet"
)


class Sheets:
    """Hands out the sheets of a workbook by their roles. `notes` is told of hidden ones.

    A sheet that has no fitting name but seems to be the table is added to `obstacles`, and is
    handed out all the same, so that the refusal can name what else keeps it from being read.
    """

    def __init__(
        self, book: Workbook, context: Context, notes: list[str], obstacles: Obstacles
    ) -> None:
        self._book, self._context, self._notes, self._obstacles = book, context, notes, obstacles
        renamed = context.renamed.among(book.names, ROLES)
        self._renamed = {book.names[place]: renaming for place, renaming in renamed.items()}
        dropped = context.ignored.among(book.names) - renamed.keys()
        self._free = [name for place, name in enumerate(book.names) if place not in dropped]

    def required(self, role: str) -> GridSheet:
        """The sheet named for this role, or else the only one."""
        if found := self.optional(role):
            return found
        named = [name for name in self._free if role == "times" and names_times(name)]
        if len(named) == 1:
            return self._take(named[0], role)
        shown = [name for name in self._free if self._book.is_shown(name)]
        if len(shown) == 1 and shown[0] not in self._renamed:
            return self._take(shown[0], role)
        if not self._free:
            raise InputError("the workbook is empty: it has no values", self._book.file)
        if found := self.guess(role):
            return found
        raise InputError(self._absent(role, "SHEET"), self._book.file)

    def optional(self, role: str) -> GridSheet | None:
        """The sheet named for this role, if there is one."""
        chosen = [name for name, each in self._renamed.items() if each.name == role]
        others = [name for name in self._free if name not in self._renamed]
        by_name = ([name for name in others if _key(name) == key] for key in ROLES[role])
        if not (found := chosen or next(filter(None, by_name), [])):
            return None
        if found[1:]:
            cause = f"the sheets {quoted(found[0])} and {quoted(found[1])} both hold the {role}"
            self._refuse(f"{cause}; keep one", () if chosen else found[1:])
        return self._take(found[0], role)

    def guess(self, role: str) -> GridSheet | None:
        """The likeliest sheet for a table that none is named for. It is an obstacle."""
        sheets = [self._book.peek(name) for name in self._unnamed()]
        sheets = [sheet for sheet in sheets if has_numbers(sheet) and not network_labels(sheet)]
        if not sheets:
            return None
        sign = -1 if role == "fleet" else 1
        name = max(sheets, key=lambda sheet: [sign * each for each in _like_customers(sheet)]).name
        self._refuse(self._absent(role, name))
        return self._take(name, role)

    def guess_roads(self, places: GridSheet) -> GridSheet | None:
        """A sheet that evidently holds the distances under another name. It is an obstacle.

        `places` is the sheet of customers.
        """
        for name in self._unnamed():
            other = OtherSheet(self._book.peek(name), places, has_matrix=False)
            if other.holds_missing_roads and not other.names_constraint:
                self._refuse(f"the sheet {quoted(name)} {misnamed_roads(name)}", [name])
                return self._take(name, "distances")
        return None

    def travel_times(
        self, places: GridSheet, has_matrix: bool, instance: Instance | None
    ) -> GridSheet | None:
        """The one sheet whose name and shape say that it has travel times, if those would matter.

        The arguments are those of `check_others`.
        """
        found = [
            name
            for name in self._unnamed()
            if OtherSheet(self._book.peek(name), places, has_matrix).holds_travel_times(
                instance, self._context, partial(self._book.sheet, name)
            )
        ]
        return self._take(found[0], "times") if len(found) == 1 else None

    def check_others(self, places: GridSheet, has_matrix: bool, instance: Instance | None) -> None:
        """Refuse the sheets that are left if they would change the problem, and note the rest.

        `instance` is what the sheets that were read hold, or None if they are refused.
        """
        ignored, unnamed = [], self._unnamed()  # a flag has replaced those with a role's name
        for name in self._free:
            sheet = self._book.peek(name)
            other, finding = OtherSheet(sheet, places, has_matrix), None
            if other.names_constraint:
                self._refuse(f"the sheet {quoted(name)} {_NOT_MODELLED}", [name])
                continue
            if name in unnamed:
                finding = other.judge(instance, self._context, partial(self._book.sheet, name))
            if finding is None:
                ignored.append(sheet)
            elif finding.refuses:
                self._refuse(f"the sheet {quoted(name)} {finding.text}", [name])
            else:
                self._notes.append(f"{self._book.file}: {finding.text}")
        self._note_ignored(ignored)

    def _refuse(self, cause: str, ignorable: Sequence[str] = ()) -> None:
        self._obstacles.add(cause, None, ignorable, self._book.file)

    def _unnamed(self) -> list[str]:
        """The sheets that are left, and are named for no role."""
        keys = {key for names in ROLES.values() for key in names}
        return [name for name in self._free if _key(name) not in keys and name not in self._renamed]

    def _absent(self, role: str, likely: str) -> str:
        names = ", ".join(map(quoted, self._book.names[:12]))
        flag = column_flag(likely, role)
        return f"no sheet is named {role}; there are {names}; name it as with {flag}"

    def _take(self, name: str, role: str) -> GridSheet:
        self._free.remove(name)
        if not self._book.is_shown(name):
            self._notes.append(
                f"{self._book.file}: the {role} come{'s' * (role == 'fleet')} from the hidden "
                f"sheet {quoted(name)}"
            )
        sheet = self._book.sheet(name)
        unit = self._renamed[name].unit if name in self._renamed else ""
        return sheet._replace(name=f"{without_unit(name)} ({unit})") if unit else sheet

    def _note_ignored(self, sheets: Sequence[GridSheet]) -> None:
        for kind, numbers in ((str, True), (Detail, False)):
            if names := [quoted(sheet.name) for sheet in sheets if has_numbers(sheet) == numbers]:
                listed = f"sheet{'s' * (len(names) > 1)}: {', '.join(names[:12])}"
                self._notes.append(kind(f"{self._book.file}: ignored {listed}"))


def _key(name: str) -> str:
    return name_key(without_unit(name))


def _like_customers(sheet: GridSheet) -> tuple[int, int]:
    """Higher for a table of customers than for a fleet: by its headings, and then by its length."""
    known = find_header(sheet, customers.COLUMNS)[1] - find_header(sheet, fleet.COLUMNS)[1]
    return (known if abs(known) > 1 else 0), len(sheet.cells)
