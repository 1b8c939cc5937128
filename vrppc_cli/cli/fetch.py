"""`vrppc fetch`: install the benchmark's original files."""

import click

from vrppc_cli.cli import common
from vrppc_cli.cli.process import importing

AUTHORS_PAGE = "http://www.mcbolduc.com/VRPPC/tests.htm"


@click.command(epilog="Example: vrppc fetch ~/Downloads/instances.zip")
@click.argument("source", default=AUTHORS_PAGE)
def fetch(source: str) -> None:
    """Install original benchmark files in your data folder.

    SOURCE is a folder, a file, a zip file, the URL of a file or zip, or a web page that links to
    them. The default is the page of Bolduc, Renaud, Boctor and Laporte. Originals take the place
    of the rebuilt instances, and each difference from a rebuild is reported.
    """
    with importing():
        from vrppc_cli.catalogue.fetch import fetch as install
        from vrppc_cli.catalogue.fetch import format_report

    report = install(source)
    for error in report.ignored:
        common.note(f"ignored {error}")
    for error in report.refused:
        common.log(f"error: {error}")
    common.echo(format_report(report))
    common.finish([], failed=bool(report.refused))
