"""The functions behind the commands."""

import math
import os
from contextlib import ExitStack, closing
from dataclasses import replace
from numbers import Real
from pathlib import Path

from vrppc_cli import catalogue, lp
from vrppc_cli.bounds.flow.bound import flow_bound
from vrppc_cli.bounds.set_partitioning import check_size, set_partitioning_bound
from vrppc_cli.errors import InputError
from vrppc_cli.lp.base import model_format
from vrppc_cli.options import USUAL_TIME_LIMIT, BoundChoice, Options, RouteSet, SolveOptions, Solver
from vrppc_cli.problem.fingerprint import fingerprint
from vrppc_cli.problem.instance import Instance, check_instance
from vrppc_cli.results import BoundResult, Listener, SolveResult, gap_percent
from vrppc_cli.runtime.files import check_distinct, check_writable
from vrppc_cli.runtime.outputs import Outputs
from vrppc_cli.runtime.stop import Stop, interruptible


def bound(
    instance: Instance,
    *,
    formulation: BoundChoice = "both",
    routes: RouteSet = "q2",
    ng_size: int = 8,
    cuts: bool = False,
    solver: Solver = "highs",
    time_limit: float | None = None,
    work_limit: float | None = None,
    upper_bound: float | None = None,
    certificate: str | os.PathLike[str] | None = None,
    write_lp: str | os.PathLike[str] | None = None,
    progress: Listener | None = None,
) -> BoundResult:
    """Lower bounds on the instance's optimum. The arguments are the flags of `vrppc bound`.

    A run that a limit or Ctrl-C stops returns what it has proven, with that status. If a file then
    cannot be written, the error has the bounds as its `result`.
    """
    check_instance(instance)
    options = Options(
        formulation=formulation,
        routes=routes,
        ng_size=ng_size,
        cuts=cuts,
        solver=solver,
        time_limit=time_limit,
        work_limit=work_limit,
    )
    if upper_bound is None:
        upper_bound = catalogue.known_upper_bound(instance)
    elif not (isinstance(upper_bound, Real) and 0 <= upper_bound < math.inf):
        raise InputError(f"the upper bound must be a number ≥ 0, not {upper_bound}")
    model_file = None if write_lp is None else _model_file(Path(write_lp), options)
    proof_file = None if certificate is None else _proof_file(Path(certificate), options)
    check_distinct([model_file, proof_file], [])
    outputs = Outputs()
    with interruptible() as stop:
        result = run_bound(
            instance,
            options,
            stop,
            progress,
            upper_bound=upper_bound,
            write_lp=model_file,
            certify=proof_file is not None,
            outputs=outputs,
        )
        if proof_file is not None and result.sp is not None:
            from vrppc_cli.formats.certificate import format_certificate, write_certificate

            with outputs.attempt(proof_file):
                write_certificate(proof_file, format_certificate(instance, result.sp))
    outputs.finish(result)
    return result


def run_bound(
    instance: Instance,
    options: Options,
    stop: Stop,
    listener: Listener | None = None,
    *,
    upper_bound: float | None = None,
    write_lp: Path | None = None,
    certify: bool = False,
    outputs: Outputs | None = None,
) -> BoundResult:
    """`bound` under the caller's `Stop`. Each formulation gets the limits anew.

    If `write_lp` cannot be written, `outputs` keeps the error.
    """
    lp.require(options.solver)
    if options.formulation != "flow":
        check_size(instance)  # now, and not after the flow bound
    flow = sp = None
    if options.formulation != "sp":
        flow = flow_bound(instance, options, stop, listener, write_lp, outputs=outputs)
        flow = replace(flow, gap=gap_percent(upper_bound, flow.lower_bound))
    if options.formulation != "flow":
        sp = set_partitioning_bound(
            instance, options, stop, listener, write_lp, certify=certify, outputs=outputs
        )
        sp = replace(sp, gap=gap_percent(upper_bound, sp.lower_bound))
    return BoundResult(
        instance=instance.name,
        source=instance.source,
        customers=instance.customers,
        distances=instance.distances,
        upper_bound=upper_bound,
        sp=sp,
        flow=flow,
    )


def solve(
    instance: Instance,
    *,
    time_limit: float | None = USUAL_TIME_LIMIT,
    work_limit: float | None = None,
    memory_limit: float | None = None,
    gap: float = 0.0,
    seed: int = 0,
    threads: int | None = None,
    start: str | os.PathLike[str] | SolveResult | None = None,
    certificate: str | os.PathLike[str] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
) -> SolveResult:
    """The best plan found and a proven lower bound. The arguments are the flags of `vrppc solve`.

    `start` may also be an earlier result, even one for other prices or costs.

    A run that a limit or Ctrl-C stops returns what it has, with that status. The time limit is
    60 seconds by default, unless there is a `work_limit`. If a file cannot be written in the end,
    the error has the plan and the bound as its `result`.
    """
    check_instance(instance)
    options = SolveOptions(
        time_limit=time_limit,
        work_limit=work_limit,
        memory_limit=memory_limit,
        gap=gap,
        seed=seed,
        threads=threads,
    )
    if certificate is not None:
        check_writable(Path(certificate))
    check_distinct([Path(file) for file in (certificate, checkpoint) if file is not None], [])
    with interruptible() as stop, ExitStack() as connection:
        from vrppc_cli.formats.certificate import write_certificate
        from vrppc_cli.runtime.cluster import Cluster
        from vrppc_cli.search.driver import Search
        from vrppc_cli.search.saving.checkpoint import saving_to
        from vrppc_cli.search.start import read_start

        notes, cluster = list[str](), None
        plan = None if start is None else read_start(instance, start, notes.append)
        certify = certificate is not None
        saving = None if checkpoint is None else saving_to(checkpoint, instance, certify)
        if scheduler is not None:
            cluster = connection.enter_context(closing(Cluster(scheduler, notes.append)))
        search = Search(
            instance,
            options,
            stop,
            progress,
            start=plan,
            certify=certify,
            saving=saving,
            cluster=cluster,
        )
        result, outputs = search.run(), Outputs()
        result = replace(result, notes=(*notes, *result.notes), _fingerprint=fingerprint(instance))
        with outputs.attempt(checkpoint):
            search.save()
        if certificate is not None:
            with outputs.attempt(certificate):
                write_certificate(Path(certificate), search.certificate(result))
    outputs.finish(result)
    return result


def _model_file(path: Path, options: Options) -> Path:
    if options.formulation == "both":
        raise InputError("--write-lp needs a single formulation: add --formulation sp or flow")
    model_format(path)
    check_writable(path)
    return path


def _proof_file(path: Path, options: Options) -> Path:
    if options.formulation == "flow":
        raise InputError("a certificate covers the sp bound, not the flow bound")
    check_writable(path)
    return path
