import etcore
from etcore.cli import options
from etcore.cli.console import print_result, progress_bar


def command(out: options.Out) -> None:
    """Run SEBAL on the synthetic demo study, with no browser."""
    with progress_bar() as progress:
        result = etcore.demo(out, progress=progress)
    print_result(result)
