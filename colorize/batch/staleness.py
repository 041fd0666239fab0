"""Which outputs are out of date. Each one says itself how it was made, so no other file is needed."""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from colorize.batch.plan import Plan, group_by_source
from colorize.film.api import settings_of_film
from colorize.film.names import files_of
from colorize.imagefile import recorded_settings
from colorize.jobs.fingerprints import Fingerprints, digest, digest_of_references, sample_digest
from colorize.jobs.tasks import MODEL, WEIGHTS, Task
from colorize.model.download import cached_copy
from colorize.progress import OnProgress
from colorize.provenance import weights_digest
from colorize.settings import Settings

_Digest = Callable[[Any], str | None]


def mark_stale(plan: Plan, update: bool, on_progress: OnProgress) -> Plan:
    """Note in each skipped task what has `changed` since its output was made. With `update`, redo those."""
    references, hints, model_is_here = cache(digest_of_references), cache(digest), cache(cached_copy)
    tasks, settled, unknown = list(plan.tasks), [], 0
    for done, outcome in enumerate(plan.settled):
        on_progress("checking", done, len(plan.settled))
        task = outcome.task
        if outcome.status == "skipped":
            made = (settings_of_film if task.is_film else recorded_settings)(task.output) or {}
            if not isinstance(inputs := made.get("inputs"), dict):
                unknown += 1
            elif any(map(os.path.isfile, files_of(task.target))):  # else it was put away when it was done
                changed = (*_inputs(task, inputs, references, hints), *_settings(task.settings, made))
                # Only --update goes to the network for the model.
                if changed != (MODEL,) or update or task.settings.model_folder or model_is_here():
                    task = replace(task, changed=changed)
        if update and task.changed:
            tasks.append(task)
        else:
            settled.append(replace(outcome, task=task))
    return Plan(group_by_source(tasks), settled, unknown)


def _inputs(task: Task, then: Fingerprints, references: _Digest, hints: _Digest) -> list[str]:
    differs = {
        "target": _target_differs(task, then),
        "references": then.get("references") != references(task.sources),
        "hints": then.get("hints") != (hints(task.hints) or "unreadable" if task.hints else None),
        "edits": then.get("edits") != (hints(task.edits) if task.edits else None),
    }
    # A mask that was added or taken away shows among the settings.
    if (mask := task.settings.repair_mask) and "repair_mask" in then:
        differs["repair_mask"] = then["repair_mask"] != hints(Path(mask))
    return [name for name in differs if differs[name]]


def _target_differs(task: Task, then: Fingerprints) -> bool:
    """An archive may be terabytes, so only a target that was touched after its output is read in full."""
    if sample_digest(task.target) != then.get("glance"):
        return True
    touched = max(map(_touched, files_of(task.target))) >= files_of(task.output)[0].stat().st_mtime
    return touched and digest(task.target) != then.get("target")


def _touched(path: Path) -> float:
    status = path.stat()
    return max(status.st_mtime, status.st_ctime)  # an editor or a copy may keep the first


def _settings(wanted: Settings, made: Mapping[str, Any]) -> list[str]:
    """What `auto` made where it could not have the model differs only in that."""
    if wanted.fallback and "semantic" not in made.get("criteria", ()):
        return [*_differing(wanted.without_model(), made), *([MODEL] if wanted.uses_model else [])]
    # Release 1.0 recorded no digest, and its weights were others.
    coloured = wanted.uses_model and "semantic" in made.get("criteria", ())
    repaired = wanted.repairs and (made.get("repair") or made.get("repair_mask"))
    retrained = (coloured or repaired) and made.get("weights") != weights_digest()
    return [*_differing(wanted, made), *([WEIGHTS] if retrained else [])]


def _differing(wanted: Settings, made: Mapping[str, Any]) -> list[str]:
    """A setting that is younger than the output had its default."""
    then = _as_json(Settings()) | dict(made)
    return [name for name, value in _as_json(wanted).items() if then[name] != value]


@cache
def _as_json(settings: Settings) -> dict[str, Any]:
    return dict(json.loads(json.dumps(settings.picture_settings())))
