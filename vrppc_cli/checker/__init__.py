"""Checkers for certificates and plans. They use no code from the bounds or the search."""

import os
from dataclasses import replace

from vrppc_cli.checker.allowance import Allowance, Undecided, machine_limits
from vrppc_cli.checker.argument import Report, check_argument
from vrppc_cli.checker.bound import check_certificate
from vrppc_cli.checker.plan import check_solution
from vrppc_cli.checker.verdict import Verdict, no_verdict
from vrppc_cli.errors import InputError
from vrppc_cli.formats import certificate, document, solution
from vrppc_cli.formats.argument import StatedArgument
from vrppc_cli.formats.certificate import StatedDuals
from vrppc_cli.formats.solution import StatedSolution
from vrppc_cli.formats.text import decode, located, read_bytes
from vrppc_cli.options import VerifyOptions
from vrppc_cli.problem.instance import Instance, with_distances

MAX_BYTES = 64_000_000  # packed or not; a tree of 1,000 nodes takes about 30 MB

Claim = StatedDuals | StatedArgument | StatedSolution
_DEFAULTS = VerifyOptions()


def check_file(
    instance: Instance,
    path: str | os.PathLike[str],
    options: VerifyOptions,
    report: Report | None = None,
    *,
    adopt_rule: bool = False,
) -> Verdict:
    """Read a plan or a certificate and judge it, both within the limits of `options`.

    With `adopt_rule`, the distance rule that the file names takes the place of the instance's.
    """
    text = ""
    try:
        with machine_limits():
            text = _read_text(path)
            allowance, size = Allowance(instance, options), _parsed_size(text)
            with allowance.holding(size):
                allowance.spend(10 * size)
                claim = parse_claim(text, os.fspath(path))
    except Undecided as cause:
        is_plan = bool(text) and certificate.FORMAT not in text
        verdict = no_verdict("solution" if is_plan else "certificate", f"reading the file: {cause}")
        return replace(verdict, distances=instance.distances, instance_distances=instance.distances)
    del text
    rule = claim.distances if adopt_rule and claim.distances else instance.distances
    verdict = check(with_distances(instance, rule), claim, report, options)
    return replace(verdict, instance_distances=instance.distances)


def read_claim(path: str | os.PathLike[str]) -> Claim:
    return parse_claim(_read_text(path), os.fspath(path))


def read_plan(path: str | os.PathLike[str]) -> StatedSolution:
    if (plan := plan_in(read_claim(path))) is None:
        raise InputError("this certificate holds no plan", os.fspath(path))
    return plan


def plan_in(claim: Claim) -> StatedSolution | None:
    plan = claim.plan if isinstance(claim, StatedArgument) else claim
    return plan if isinstance(plan, StatedSolution) else None


def parse_claim(text: str, file: str) -> Claim:
    """A certificate or a solution, recognised by its content. Raises `InputError` if neither."""
    with located(file):
        if not _is_json(text):
            from vrppc_cli.formats.plan_table import is_plan_table, parse_plan_table

            return parse_plan_table(text) if is_plan_table(text) else solution.parse_sol(text)
        content = document.load(text)
        formats = document.one_of(certificate.FORMAT, solution.FORMAT)
        if document.optional(content, "format", formats) == certificate.FORMAT:
            return certificate.read_certificate(content)
        return solution.read_solution(content)


def check(
    instance: Instance,
    claim: Claim,
    report: Report | None = None,
    options: VerifyOptions = _DEFAULTS,
) -> Verdict:
    """Judge the claim on the instance as it is, under the instance's distance rule."""
    try:
        with machine_limits():
            if isinstance(claim, StatedArgument):
                verdict = check_argument(instance, claim, options, report)
            elif isinstance(claim, StatedDuals):
                verdict = check_certificate(instance, claim, options)
            else:
                verdict = check_solution(instance, claim)
    except Undecided as cause:
        is_plan = isinstance(claim, StatedSolution)
        verdict = no_verdict("solution" if is_plan else "certificate", cause)
    rule = instance.distances
    return replace(verdict, distances=rule, instance_distances=rule, file_distances=claim.distances)


def _read_text(path: str | os.PathLike[str]) -> str:
    file = os.fspath(path)
    with located(file):
        data = certificate.unpacked(read_bytes(path, MAX_BYTES), MAX_BYTES)
    return decode(data, file)


def _is_json(text: str) -> bool:
    return text.lstrip().startswith(("{", "["))


def _parsed_size(text: str) -> int:
    """About the most bytes that parsing takes. Plain text may have a word in every two letters."""
    return document.loaded_size(text) if _is_json(text) else 80 * len(text)
