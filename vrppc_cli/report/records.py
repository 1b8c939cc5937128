"""A campaign's rows for programs: JSON and CSV, at full precision."""

from collections.abc import Sequence

from vrppc_cli.campaign.rows import InstanceRow, Settings
from vrppc_cli.report.text import spreadsheet
from vrppc_cli.results import gap_percent

Record = dict[str, object]


def records(rows: Sequence[InstanceRow], settings: Settings) -> list[Record]:
    return [_record(row, settings) for row in rows]


def as_csv(table: Sequence[Record]) -> str:
    import pandas

    safe = [
        {key: spreadsheet(value) if isinstance(value, str) else value for key, value in r.items()}
        for r in table
    ]
    return pandas.DataFrame(safe, dtype=object).to_csv(index=False, lineterminator="\n")


def _record(row: InstanceRow, settings: Settings) -> Record:
    record: Record = {
        "instance": row.name,
        "group": row.entry and row.entry.group,
        "source": row.source,
        "mlp": row.mlp,
    }
    bounds = settings.bound_parts
    for part in bounds:
        record[f"{part}_lpl"] = row.lower_bound(part)
        record[f"{part}_seconds"] = row.seconds(part)
        record[f"{part}_gap"] = gap_percent(row.mlp, row.lower_bound(part))
        record[f"{part}_status"] = row.status(part)
    record |= {f"paper_{part}_lpl": row.paper_lpl(part) for part in bounds}
    record["error"] = row.outcome.error
    if settings.solve is not None:
        plan = row.outcome.solve
        record |= {key: plan and getattr(plan, key) for key in ("cost", "lower_bound", "gap")}
        record |= {"status": row.status("solve"), "seconds": row.seconds("solve")}
    record["distances"] = row.distances
    if "flow" in bounds:
        record["flow_distances"] = row.flow_distances
    record["processor"] = row.outcome.processor
    record |= {f"{part}_work": row.work(part) for part in bounds}
    if settings.solve is not None:
        record |= {"work": row.work("solve"), "seed": settings.solve.seed}
    return record | {"fleet_changed": row.fleet_changed}
