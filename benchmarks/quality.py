"""Score the presets and their peers against true colours, and time them.

    python benchmarks/quality.py [FOLDER] [--methods NAME ...] [--swap] [--bold X]
                                 [--plot FILE] [--sheet FILE]

Each subfolder of FOLDER holds reference.* and truth.*. The truth is turned grey, colorized from the
reference, and compared with itself. Without FOLDER, five pairs are made of photos that scikit-image ships.
Pairs whose names begin alike, as same-* or similar-* do, also get a PSNR of their own.
The method no-reference is the default preset, given the grey photo alone.

Every method is timed in the same way: one command colorizes all the pairs, from PNG to PNG, with a process
on each core. Its wall-clock time, start-up included, is divided by the number of pairs, so with few pairs
start-up weighs heavily. The quickest run counts, as a first one may compile or download.
"""

import argparse
import json
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import peers
from drawings import ALONE, OURS, draw_sheet, plot_quality
from pairs import Pair, photos_in, shipped_photos, write_pair
from PIL import Image
from scores import Score, overall, score
from stopwatch import COLORIZE, CommandError, best_of

from colorize import FileError

GREY = "left-grey"
METHODS = (GREY, *peers.PEERS, *(name for name in OURS if name != "semantic"))  # that is what auto runs


def run(method: str, pairs: Sequence[Pair], runs: int, bold: float | None = None) -> float | None:
    """Write every pair's result, and return the seconds for a pair. Leaving them grey takes none."""
    if method == GREY:
        for pair in pairs:
            shutil.copy(pair.grey, pair.result(method))
        return None
    jobs = [
        {"source": str(pair.reference), "target": str(pair.grey), "output": str(pair.result(method))}
        for pair in pairs
    ]
    if method == ALONE:
        jobs = [{key: job[key] for key in ("target", "output")} for job in jobs]
    if method in OURS:
        preset = {} if method == ALONE else {"preset": method}
        boldness = {} if bold is None else {"bold": bold}
        job_file = pairs[0].grey.with_name("jobs.yaml")
        job_file.write_text(json.dumps({**preset, **boldness, "jobs": jobs}, ensure_ascii=False), "utf-8")
        command = [COLORIZE, "batch", job_file, "--overwrite", "--quiet"]
    elif peers.is_installed(method):
        command = [sys.executable, peers.__file__, method, *(file for job in jobs for file in job.values())]
    else:
        raise CommandError('it is not installed. Run: pip install ".[bench]"')
    return best_of(runs, command).seconds / len(pairs)


def score_of(method: str, pair: Pair) -> Score:
    return score(*(np.asarray(Image.open(file).convert("RGB")) for file in (pair.result(method), pair.truth)))


def kind_of(name: str) -> str:
    return name.partition("-")[0]


def row(cells: Sequence[str], kinds: Sequence[str]) -> str:
    widths = [6, 9, 9, 8, *(max(len(kind), 5) for kind in kinds)]
    return f"{cells[0]:<14}" + "  ".join(map(str.rjust, cells[1:], widths))


def figures(scores: Mapping[str, Score], seconds: float | None, kinds: list[str]) -> list[str]:
    time = "-" if seconds is None else f"{seconds:.3f}"
    by_kind = [overall(scores[name] for name in scores if kind_of(name) == kind).psnr for kind in kinds]
    return [*map("{:.2f}".format, overall(scores.values())), time, *map("{:.2f}".format, by_kind)]


def benchmark(pairs: Sequence[Pair], options: argparse.Namespace) -> None:
    counts = Counter(kind_of(pair.name) for pair in pairs)
    kinds = [kind for kind, count in counts.items() if 1 < count < len(pairs)]
    print(f"Pairs: {len(pairs)}. A method does them all in one command, on all cores, start-up included.\n")
    print(row(["", "PSNR", "CIEDE2000", "vividness", "s a pair", *kinds], kinds))
    summaries, times = {}, {}
    for method in options.methods:
        try:
            seconds = run(method, pairs, options.runs, options.bold)
        except CommandError as error:
            print(f"{method:<14} not measured: {error}")
            continue
        scores = {pair.name: score_of(method, pair) for pair in pairs}
        print(row([method, *figures(scores, seconds, kinds)], kinds), flush=True)
        summaries[method] = overall(scores.values())
        if seconds is not None:
            times[method] = seconds
    if times:
        plot_quality(options.plot, summaries, times)
        print(f"\nQuality against time: {options.plot}")
    if options.sheet:
        draw_sheet(options.sheet, pairs, [method for method in summaries if method != GREY])
        print(f"The pictures: {options.sheet}")


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("folder", nargs="?", type=Path, metavar="FOLDER")
    add(
        "--methods",
        nargs="+",
        choices={*METHODS, *OURS},
        default=METHODS,
        metavar="NAME",
        help=", ".join(METHODS),
    )
    add("--swap", action="store_true", help="exchange each reference and truth")
    add("--bold", type=float, metavar="X", help="in place of the default's")
    add("--runs", type=int, choices=range(1, 10), default=2, metavar="N", help="of each method; 2 by default")
    add("--plot", type=Path, default="out/quality.png", metavar="FILE", help="%(default)s by default")
    add("--sheet", type=Path, metavar="FILE", help="also draw every result")
    options = parser.parse_args(arguments)
    with tempfile.TemporaryDirectory() as scratch:
        try:
            pairs = [
                write_pair(Path(scratch, name), *(photos[::-1] if options.swap else photos))
                for name, *photos in (photos_in(options.folder) if options.folder else shipped_photos())
            ]
        except FileError as error:
            sys.exit(f"Error: {error}")
        benchmark(pairs, options)


if __name__ == "__main__":
    main()
