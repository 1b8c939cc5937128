"""Checkers for certificates and plans. They use no code from the bounds or the search."""

import os

from vrppc_cli.checker.argument import Report, check_argument
from vrppc_cli.checker.bound import check_certificate
from vrppc_cli.checker.plan import check_solution
from vrppc_cli.checker.verdict import Verdict
from vrppc_cli.errors import InputError
from vrppc_cli.formats import certificate, document, solution
from vrppc_cli.formats.argument import StatedArgument
from vrppc_cli.formats.certificate import StatedDuals
from vrppc_cli.formats.plan_table import is_plan_table, parse_plan_table
from vrppc_cli.formats.solution import StatedSolution
from vrppc_cli.formats.text import decode, located, read_bytes
from vrppc_cli.problem.instance import Instance

MAX_BYTES = 64_000_000  # packed or not; a tree of 1,000 nodes takes about 30 MB

Claim = StatedDuals | StatedArgument | StatedSolution


def read_claim(path: str | os.PathLike[str]) -> Claim:
    file = os.fspath(path)
    with located(file):
        data = certificate.unpacked(read_bytes(path, MAX_BYTES), MAX_BYTES)
    return parse_claim(decode(data, file), file)


def read_plan(path: str | os.PathLike[str]) -> StatedSolution:
    claim = read_claim(path)
    plan = claim.plan if isinstance(claim, StatedArgument) else claim
    if not isinstance(plan, StatedSolution):
        raise InputError("this certificate holds no plan", os.fspath(path))
    return plan


def parse_claim(text: str, file: str) -> Claim:
    """A certificate or a solution, recognised by its content. Raises `InputError` if neither."""
    with located(file):
        if not text.lstrip().startswith(("{", "[")):
            return parse_plan_table(text) if is_plan_table(text) else solution.parse_sol(text)
        content = document.load(text)
        formats = document.one_of(certificate.FORMAT, solution.FORMAT)
        if document.optional(content, "format", formats) == certificate.FORMAT:
            return certificate.read_certificate(content)
        return solution.read_solution(content)


def check(instance: Instance, claim: Claim, report: Report | None = None) -> Verdict:
    """Judge the claim on the instance as it is, under the instance's distance rule."""
    if isinstance(claim, StatedArgument):
        return check_argument(instance, claim, report)
    if isinstance(claim, StatedDuals):
        return check_certificate(instance, claim)
    return check_solution(instance, claim)
