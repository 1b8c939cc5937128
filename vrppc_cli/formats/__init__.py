"""File formats. An instance's format is recognised by its content, never by its name."""

from vrppc_cli.formats.classic import parse_classic
from vrppc_cli.formats.text import decode
from vrppc_cli.instance import Instance


def parse_instance(data: bytes, file: str) -> Instance:
    """Decode `data` and read the instance in it. `file` names it in messages."""
    return parse_classic(decode(data, file), file)
