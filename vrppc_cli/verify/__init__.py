"""Checkers for certificates and plans. They share no code with the bounds or the search."""

import os

from vrppc_cli.errors import InputError
from vrppc_cli.formats import certificate, document, solution
from vrppc_cli.formats.certificate import Certificate
from vrppc_cli.formats.plan_table import is_plan_table, parse_plan_table
from vrppc_cli.formats.solution import StatedSolution
from vrppc_cli.formats.text import located, read_text
from vrppc_cli.instance import Instance
from vrppc_cli.verify.bound import check_certificate
from vrppc_cli.verify.plan import check_solution
from vrppc_cli.verify.verdict import Verdict

MAX_BYTES = 64_000_000  # a certificate for the most customers has under 1 MB

Claim = Certificate | StatedSolution


def read_claim(path: str | os.PathLike[str]) -> Claim:
    return parse_claim(read_text(path, MAX_BYTES), os.fspath(path))


def read_plan(path: str | os.PathLike[str]) -> StatedSolution:
    claim = read_claim(path)
    if not isinstance(claim, StatedSolution):
        raise InputError("this certificate holds no plan", os.fspath(path))
    return claim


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


def check(instance: Instance, claim: Claim) -> Verdict:
    """Judge the claim on the instance as it is, under the instance's distance rule."""
    if isinstance(claim, Certificate):
        return check_certificate(instance, claim)
    return check_solution(instance, claim)
