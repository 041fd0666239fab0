"""`colorize batch JOBS.yaml`: the jobs in a file."""

from pathlib import Path

import click

from .help import TwoLevelHelp
from .options import (
    COLORIZING,
    FILMING,
    LABELS,
    PATH,
    RESTORING,
    RUNNING,
    SCANS,
    BatchOptions,
    Options,
    batch_options,
    shared_options,
)


@click.command(
    cls=TwoLevelHelp, common=("jobs", "overwrite", "update", "dry_run", "record"), no_args_is_help=True
)
@click.argument("file", type=PATH, metavar="JOBS.yaml")
@batch_options
@click.option(
    "--report",
    type=PATH,
    metavar="FILE.html",
    help="Write a gallery, with the failures and the least confident results first.",
)
@shared_options(*COLORIZING, "solver", *SCANS, *FILMING, *RESTORING, *LABELS, *RUNNING)
def command(file: Path, report: Path | None, batch: BatchOptions, options: Options) -> int:
    """Run the jobs in a YAML file. Running it again resumes.

    \b
      follow: 0.8         # any setting may stand here, or inside a job
      jobs:               # paths are relative to this file
        - {source: beach.jpg, target: scans/001.tif, output: out/001.tif}
        - {target: scans/family/, output: out/family/}
        - {source: garden.jpg, target: scans/garden/, output: out/garden/}

    Flags overrule the file's settings, and those overrule --config.
    """
    from colorize.jobs.jobfile import read_job_file

    from .batch_run import run_batch

    return run_batch(read_job_file(file, options.settings), batch, report, (file, *options.files))
