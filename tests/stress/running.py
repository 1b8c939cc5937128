"""Run the proof, with no heuristic, on seeded hard instances whose optimum is known.

Each seed stands for one instance, which is proven under several settings. The exit status is 1
if a bound, a plan, an optimum or a status is wrong, or if the solver raises an exception.
"""

import itertools
import math
import multiprocessing
import random
import signal
import sys
import time
from collections import Counter, deque
from concurrent.futures import ProcessPoolExecutor
from functools import lru_cache
from typing import NamedTuple

import click

from tests.stress import families
from tests.stress.checking import BOUNDS, STARTS, check
from tests.stress.proving import EVENTS, SETTINGS

_RUNS_PER_INSTANCE = 4
_USUAL_RUNS = 200
_PROGRESS_RUNS = 250
_NO_BOUND = "none"


class Run(NamedTuple):
    seed: int
    family: str
    setting: str
    start: str
    threads: int
    certify: bool
    bound: str
    stops: int

    def command(self, time_limit):
        flags = " ".join(f"--{name} {value}" for name, value in self._asdict().items())
        return f'make stress STRESS="--runs 1 {flags} --time-limit {time_limit:g}"'


def schedule(first_seed, skip=(), timed=False, family=None, setting=None, start=None, **fixed):
    """Runs without end. An argument that is None varies from run to run."""
    rotation = families.TIMED_ROTATION if timed else families.ROTATION
    fixed = {name: value for name, value in fixed.items() if value is not None}
    names = [setting] if setting else SETTINGS
    ways = list(itertools.product(names, [start] if start else STARTS))
    for seed in itertools.count(first_seed):
        rng = random.Random(seed)
        chosen = family or rotation[seed % len(rotation)]
        if not family and chosen in skip:
            continue
        for turn, way in enumerate(rng.sample(ways, min(len(ways), _RUNS_PER_INSTANCE))):
            cores, certified = rng.choice([1, 1, 1, 1, 1, 2, 2, 4]), rng.random() < 0.55
            bound = list(BOUNDS)[(seed // len(rotation) + turn) % len(BOUNDS)]
            bound = bound if chosen in families.TIMED else _NO_BOUND
            stops = 8 * ((seed + turn) % _RUNS_PER_INSTANCE == 0)
            yield Run(seed, chosen, *way, cores, certified, bound, stops)._replace(**fixed)


_make = lru_cache(maxsize=4)(families.make)


def _check(run, time_limit):
    instance, best = _make(run.family, run.seed)
    how = run.setting, run.start, run.threads, time_limit, run.certify, run.bound, run.stops
    return check(instance, best, *how)


def _verdicts(runs, jobs, time_limit):
    """Each run with its verdict, in order. A kernel that crashes takes down only the workers."""
    context, quiet = multiprocessing.get_context("spawn"), (signal.SIGINT, signal.SIG_IGN)
    pool = ProcessPoolExecutor(jobs, context, signal.signal, quiet)
    waiting = deque()
    try:
        while True:
            for run in itertools.islice(runs, 8 * jobs - 7 - len(waiting)):
                waiting.append((run, pool.submit(_check, run, time_limit)))
            if not waiting:
                return
            verdict = waiting[0][1].result()
            yield waiting.popleft()[0], verdict
    except Exception:
        for run, _ in waiting:
            click.echo(f"UNFINISHED: {run.command(time_limit)}")
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _timed_totals(run, verdict):
    return {
        "timed runs": 1,
        "timed runs that branch": int(verdict.counts.get("branchings", 0) > 0),
        "timed runs that use a pool": int(verdict.counts.get("pools", 0) > 0),
        "timed runs with a certificate": int(run.certify),
        "timed runs that also check a bound": int(run.bound != _NO_BOUND),
    }


@click.command(help=__doc__)
@click.option("--runs", type=click.IntRange(1), help=f"Without --seconds, {_USUAL_RUNS}.")
@click.option("--seconds", type=click.FloatRange(0, min_open=True), help="Start no run after this.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Of the first instance.")
@click.option("--jobs", type=click.IntRange(1), default=1, help="Worker processes.")
@click.option(
    "--time-limit", type=click.FloatRange(0, min_open=True), default=10.0, help="For each run."
)
@click.option("--family", type=click.Choice(families.FAMILIES))
@click.option("--skip", type=click.Choice(families.FAMILIES), multiple=True, help="A family.")
@click.option("--timed", is_flag=True, help="Only families with windows, depots, wages and such.")
@click.option("--setting", type=click.Choice(list(SETTINGS)))
@click.option("--start", type=click.Choice(STARTS))
@click.option("--threads", type=click.IntRange(1), help="By default mostly 1, and else 2 or 4.")
@click.option("--certify", type=bool, help="Write and verify a certificate. By default in 55%.")
@click.option(
    "--bound",
    type=click.Choice([*BOUNDS, _NO_BOUND]),
    help="Also check this bound. By default each in turn, in the timed families.",
)
@click.option(
    "--stops",
    type=click.IntRange(0),
    help="Stop so often at random, and go on from a checkpoint. By default 8 times or never.",
)
def main(runs, seconds, seed, jobs, time_limit, **fixed):
    if set(fixed["skip"]) >= set(families.TIMED if fixed["timed"] else families.FAMILIES):
        raise click.UsageError("--skip leaves no family")
    started = time.monotonic()
    planned = itertools.islice(schedule(seed, **fixed), runs or (None if seconds else _USUAL_RUNS))
    deadline = started + (seconds or math.inf)
    planned = itertools.takewhile(lambda _: time.monotonic() < deadline, planned)
    totals, events = Counter(), Counter(dict.fromkeys(EVENTS, 0))
    try:
        for run, verdict in _verdicts(planned, jobs, time_limit):
            totals["runs"] += 1
            totals["with two or more threads"] += run.threads > 1
            totals["with more than 64 customers"] += run.family in families.LARGE
            totals["with a certificate"] += run.certify
            totals["at the time limit"] += verdict.timed_out
            totals["wrong"] += bool(verdict.faults)
            events.update({event: int(count > 0) for event, count in verdict.counts.items()})
            if run.family in families.TIMED:
                totals.update(_timed_totals(run, verdict))
            if verdict.faults:
                click.echo(f"WRONG: {'; '.join(verdict.faults)}\n  {run.command(time_limit)}")
            elif verdict.timed_out:
                click.echo(f"Time limit, with valid bounds:\n  {run.command(time_limit)}")
            if totals["runs"] % _PROGRESS_RUNS == 0:
                click.echo(f"{totals['runs']} runs, {totals['wrong']} wrong, at seed {run.seed}")
    except KeyboardInterrupt:
        click.echo("Interrupted.")
        sys.exit(1 if totals["wrong"] else 130)
    finally:
        click.echo(f"After {time.monotonic() - started:.0f} s:")
        for name, count in totals.items():
            click.echo(f"{count:7} {name}")
        for event, count in sorted(events.items()):
            click.echo(f"{count:7} with {event}")
    sys.exit(1 if totals["wrong"] else 0)
