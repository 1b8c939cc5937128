from vrppc_cli.report.progress import ProgressLog
from vrppc_cli.results import Progress

STEP = Progress(stage="tree", iteration=7, seconds=1.5, lower_bound=98.9998, incumbent=100, nodes=3)


def test_search_log_has_aligned_columns_and_repeats_its_header():
    lines = []
    log = ProgressLog(lines.append, search=True)
    for _ in range(41):
        log(STEP)
    header, first = (" ".join(line.split()) for line in lines[:2])
    assert header == "stage iter t(s) bound master columns cuts incumbent gap% nodes"
    assert first == "tree 7 1.50 98.999 - - - 100.000 1.00 3"
    assert lines[41] == lines[0]
    assert len({len(line) for line in lines}) == 1
