"""Splitting a VRPLIB file into its header values and sections, in whatever order they come."""

import re
from dataclasses import dataclass, field

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Ignored
from vrppc_cli.formats.lines import (
    Line,
    Lines,
    add_header,
    by_number,
    check_customer_count,
    is_title,
    row_cells,
)
from vrppc_cli.formats.notation import Cell, whole_number
from vrppc_cli.formats.unknown import Unknown, not_modelled

# Room for every section of the largest instance, with a vehicle for each customer.
MAX_VALUES = 1_000_000

_HEADERS = (
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"),
    *("VEHICLES", "VEHICLE_KINDS", "CAPACITY"),
    *("VEHICLES_FIXED_COST", "VEHICLES_UNIT_DISTANCE_COST"),
    *("DISTANCE", "VEHICLES_MAX_DISTANCE", "VEHICLES_MAX_DURATION", "SERVICE_TIME", "SCALE"),
    # These say nothing about the problem.
    *("NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "BEST_KNOWN", "OPTIMAL_VALUE", "AUTHOR", "SOURCE"),
)
_SECTIONS = (
    *("NODE_COORD_SECTION", "DEMAND_SECTION", "PRIZE_SECTION", "DEPOT_SECTION"),
    *("CAPACITY_SECTION", "VEHICLES_FIXED_COST_SECTION", "VEHICLES_UNIT_DISTANCE_COST_SECTION"),
    *("CAPACITIES", "FIXED_COSTS", "VARIABLE_COSTS", "NUMBER_OF_VEHICLES"),
    *("EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "SERVICE_TIME_SECTION"),
    *("VEHICLES_MAX_DISTANCE_SECTION", "VEHICLES_MAX_DURATION_SECTION"),
    *("TIME_WINDOW_SECTION", "VEHICLES_DEPOT_SECTION", "VEHICLES_ALLOWED_CLIENTS_SECTION"),
)
_KEYS = frozenset((*_HEADERS, *_SECTIONS))
_OPEN_TYPES = ("OVRP", "COVRP")
_TYPES = (
    *("CVRP", "ACVRP", "PCVRP", "HFVRP", "HVRP", "HCVRP", "VRP", "VRPPC", "DCVRP"),
    *_OPEN_TYPES,
)
# A type may also say that there are several depots, that vehicles depend on the site, or windows.
_TYPE = re.compile(rf"(?:MD)?(?P<sites>SD)?(?P<base>{'|'.join(_TYPES)})(?P<windows>TW)?")
_NEEDED = {"sites": "VEHICLES_ALLOWED_CLIENTS_SECTION", "windows": "TIME_WINDOW_SECTION"}
# A row of the matrix may start with a word, too: inf, or a mark such as x on the diagonal.
_AFTER_MATRIX = re.compile(
    r'\n[^\S\n]*+[;,"]*+(?=[A-Za-z])'
    r"(?!(?i:nan|inf|infinity)\b|[A-Za-z/]{1,4}[ \t;,]++(?:[0-9]|inf)[^\s;]*+[ \t;]++[0-9i])"
)


@dataclass
class Section:
    name: str
    line: int
    rows: list[Line] = field(default_factory=list)

    def cells(self) -> list[Cell]:
        return [cell for row in self.rows for cell in row.cells()]

    def numbered(self, what: str, *columns: str) -> dict[int, list[Cell]]:
        """The rows, which start with the number of a node or vehicle, under that number."""
        return by_number([row_cells(row, (what, *columns)) for row in self.rows], what)


@dataclass
class Document:
    """The matrix, which can be huge, stays in `text`, at the positions `matrix`."""

    text: str
    headers: dict[str, Cell] = field(default_factory=dict)
    sections: dict[str, Section] = field(default_factory=dict)
    matrix: range = range(0)
    closed: bool = False  # by EOF
    last_line: int = 1

    @property
    def open_routes(self) -> bool:
        return bool((kind := _TYPE.fullmatch(self.kind)) and kind["base"] in _OPEN_TYPES)

    @property
    def kind(self) -> str:
        """The first word of the TYPE."""
        return self.text_of("TYPE").upper().partition(" ")[0]

    def section(self, name: str) -> Section:
        if name not in self.sections:
            raise self.lacks(name)
        return self.sections[name]

    def header(self, key: str) -> Cell:
        if key not in self.headers:
            raise self.lacks(key)
        return self.headers[key]

    def text_of(self, key: str) -> str:
        """A header's value as it is written, or "" if there is none."""
        return self.headers[key].text if key in self.headers else ""

    def lacks(self, name: str, hint: str = "") -> InputError:
        if not self.closed and not hint:
            hint = "; the file may be cut off"
        return InputError(f"there is no {name}{hint}", line=self.last_line)


def split(text: str, ignored: Ignored) -> Document:
    document, lines = Document(text), Lines(text)
    section, values = None, 0
    with Unknown(ignored, _KEYS) as unknown:
        for line in lines:
            document.last_line = line.number
            key, value = line.keyword(_KEYS)
            if document.closed and key != "EOF":
                raise InputError("the file goes on after EOF", line=line.number)
            if unknown.skips(line):
                if key == "EDGE_WEIGHT_SECTION":
                    _pass_matrix(value, lines)
                continue
            values += len(line.cells())
            if values > MAX_VALUES:
                cause = f"apart from a matrix, a file may hold at most {MAX_VALUES} values"
                raise InputError(cause, line=line.number)
            if section and line.is_numeric():
                section.rows.append(line)
            elif key in _SECTIONS:
                section = _open(document, key, value, lines)
            elif key in _KEYS:
                section = None
                _add_header(document, key, value, line, unknown)
            elif key == "EOF":
                document.closed = True
            elif document.headers or document.sections or not is_title(line):
                unknown.refuse(line)
        _check_scale(document, unknown)
        _check_type(document, ignored, unknown)
    return document


def _open(document: Document, name: str, value: Cell, lines: Lines) -> Section:
    if name in document.sections:
        cause = f"{name} is given twice, first on line {document.sections[name].line}"
        raise InputError(cause, line=value.line)
    section = document.sections[name] = Section(name, value.line)
    if name == "EDGE_WEIGHT_SECTION":
        document.matrix = _pass_matrix(value, lines)
    elif value.text:
        section.rows.append(Line(*value))
    return section


def _pass_matrix(value: Cell, lines: Lines) -> range:
    """Move on to the line after the matrix, and return where in the text the matrix is."""
    start = lines.text.rfind(value.text, 0, lines.position)
    after = _AFTER_MATRIX.search(lines.text, lines.position)
    lines.skip_to(after.start() if after else len(lines.text))
    return range(start, lines.position)


def _check_scale(document: Document, unknown: Unknown) -> None:
    """With EXACT_2D, SCALE only says how many digits the solver LKH keeps."""
    weights = document.text_of("EDGE_WEIGHT_TYPE").upper()
    if (scale := document.headers.get("SCALE")) and scale.text != "1" and weights != "EXACT_2D":
        unknown.refuse(Line(f"SCALE : {scale.text}", scale.line))


def _check_type(document: Document, ignored: Ignored, unknown: Unknown) -> None:
    """A file may have lost a section that its TYPE promises. SD may also mean split deliveries."""
    kind = _TYPE.fullmatch(document.kind)
    for part, name in _NEEDED.items():
        absent = kind and kind[part] and name not in document.sections
        if absent and not ignored.has(name, name.removesuffix("_SECTION")):
            text, line = document.headers["TYPE"]
            unknown.refuse(Line(f"TYPE : {text}", line), f"TYPE {document.kind} needs a {name}")


def _add_header(document: Document, key: str, value: Cell, line: Line, unknown: Unknown) -> None:
    if key == "TYPE" and not _TYPE.fullmatch(kind := value.text.upper().partition(" ")[0]):
        cause = not_modelled(kind) or f"must be one of {', '.join(_TYPES)}, or such as MDVRPTW"
        unknown.refuse(line, f"TYPE {cause}")
    if key == "DIMENSION":
        check_customer_count(whole_number(value, key) - 1, line.number)
    add_header(document.headers, key, value)
