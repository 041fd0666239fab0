"""What a batch says of itself: its plan, and how it went."""

import time
from collections import Counter
from collections.abc import Iterable
from typing import Self

import click

from colorize.batch.plan import Plan
from colorize.jobs.tasks import Outcome, Status

from .messages import log, printable, say, say_error


class Summary:
    """Collects outcomes, and on leaving its block sums them up, also when the batch was cut short."""

    def __init__(self, plan: Plan, resumes: bool) -> None:
        self.outcomes: list[Outcome] = []
        self._counts: Counter[Status] = Counter()
        self._plan, self._resumes = plan, resumes
        self._start = time.monotonic()

    def add(self, outcome: Outcome) -> None:
        """Count an outcome, and log it for -v."""
        self.outcomes.append(outcome)
        self._counts[outcome.status] += 1
        log.info("%s: %s: %s", outcome.task.target, outcome.status, outcome.error or outcome.task.output)

    def count(self, status: Status) -> int:
        """Return how many tasks have ended so."""
        return self._counts[status]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        if kind is not None and issubclass(kind, Exception) and not self.outcomes:
            return  # the batch never began, and the error says why
        _say_failures(self.outcomes)
        counts = f"{self.count('done')} done, {self.count('skipped')} skipped, {self.count('failed')} failed"
        say(f"{counts}, in {time.monotonic() - self._start:.1f} s.")
        if not _say_outdated(self._plan) and self.count("skipped"):
            say("Outputs that exist were skipped. To redo them, add --overwrite.")
        _say_unknown(self._plan)
        if left := len(self._plan.tasks) + len(self._plan.settled) - len(self.outcomes):
            say(f"{left} left.{' Run this again to resume.' if self._resumes else ''}")


def show_plan(plan: Plan) -> int:
    """Print what would happen to each photo, on standard output. Return 1 if any is sure to fail."""
    verbs = {"skipped": "skip", "failed": "fail"}
    rows = [(verbs[outcome.status], outcome.task) for outcome in plan.settled]
    rows += [("colorize", task) for task in plan.tasks]
    for verb, task in rows:
        colours = (
            ", ".join(str(path) for path in (*task.sources, task.hints) if path) or "what things usually are"
        )
        changed = f"; changed: {', '.join(task.changed)}" if task.changed else ""
        click.echo(printable(f"{verb:<8} {task.target} -> {task.output}  (from {colours}{changed})"))
    _say_failures(plan.settled)
    counts = Counter(verb for verb, _ in rows)
    say(f"Dry run: {counts['colorize']} to colorize, {counts['skip']} to skip, {counts['fail']} would fail.")
    _say_outdated(plan)
    _say_unknown(plan)
    return 1 if counts["fail"] else 0


def _say_outdated(plan: Plan) -> int:
    """Say how many of the skipped outputs are out of date, and return that."""
    changes = [outcome.task.changed for outcome in plan.settled if outcome.status == "skipped"]
    if count := sum(map(bool, changes)):
        names = ", ".join(dict.fromkeys(name for changed in changes for name in changed))
        subject, them = ("1 output is", "it") if count == 1 else (f"{count} outputs are", "them")
        say(f"{subject} out of date (changed: {names}). To redo just {them}, add --update.")
    return count


def _say_unknown(plan: Plan) -> None:
    if plan.unknown:
        say(
            f"Taken as done, even by --update: {plan.unknown} that an older release or another program saved."
        )


def _say_failures(outcomes: Iterable[Outcome]) -> None:
    """Give each cause once: a bad reference fails all its targets in the same words."""
    causes = Counter(outcome.error for outcome in outcomes if outcome.error)
    for cause, count in sorted(causes.items()):
        say_error(cause if count == 1 else f"{cause} ({count} photos)")
