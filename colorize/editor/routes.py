"""What the page can ask for, under /api/. The routes are internal, and none takes a path."""

import io
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, BinaryIO

from starlette.exceptions import HTTPException
from starlette.responses import FileResponse, Response

from colorize.editor.background import Activity, Export, Preparer
from colorize.editor.film import FilmProject
from colorize.editor.pictures import Box, jpeg, marks, outline
from colorize.editor.project import DamagedError, Entry, Project, safe_name
from colorize.editor.workspace import Analysed, Workspace
from colorize.edits.colours import SWATCHES, hexadecimal, rgb_of
from colorize.edits.document import Edits, parse_place
from colorize.edits.healing import mended
from colorize.edits.painting import lightness_for
from colorize.errors import ColorizeError, SettingsError
from colorize.imagefile import ImageLike, encoded_photo, load_photo
from colorize.scene import References
from colorize.split import Splitter, print_name

UPLOAD_LIMIT = 500 * 10**6  # bytes
_THUMBNAIL, _SAMPLE, _REFERENCE, _LARGEST = 200, 1200, 1536, 8192  # pixels on the longer side


@dataclass(frozen=True)
class Call:
    """A request: the photo in its address, and its JSON or else its file with the name that that had."""

    photo: str
    values: dict[str, Any]
    name: str
    file: BinaryIO

    def number(self, key: str, low: float, high: float, default: float | None = None) -> float:
        value = self.values.get(key, default)
        if not isinstance(value, int | float) or not low <= value <= high:
            raise SettingsError(f"{key} must be a number from {low} to {high}.")
        return value

    def items(self, key: str) -> list[Any]:
        if not isinstance(items := self.values.get(key), list):
            raise SettingsError(f"{key} must be a list.")
        return items

    @property
    def size(self) -> int:
        return min(int(self.number("size", 1, 10**6)), _LARGEST)

    @property
    def box(self) -> Box:
        box = self.items("box") if "box" in self.values else [0, 0, 1, 1]
        corners = parse_place({"at": [box[:2], box[2:]]}).at
        return (*corners[0], *corners[1])

    def image(self) -> io.BytesIO:
        image = io.BytesIO(self.file.read())
        image.name = self.name or "The picture"
        return image


Handler = Callable[[Call], Any]


class Routes:
    """Each handler runs on a thread of its own, and returns a response or a value to send as JSON."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._workspace, self._activity, self._export = Workspace(project), Activity(), Export()
        self._preparer = Preparer(project, self._workspace, self._activity)
        self.taking_json: dict[str, Handler] = {
            "GET setup": self.setup,
            "GET status": self.status,
            "GET photos": self.photos,
            "GET photos/{photo}/thumbnail": self.thumbnail,
            "POST photos/{photo}/original": self.original,
            "POST photos/{photo}/preview": self.preview,
            "POST photos/{photo}/selection": self.selection,
            "POST photos/{photo}/mended": self.mended,
            "GET photos/{photo}/edits": self.read_edits,
            "PUT photos/{photo}/edits": self.save_edits,
            "POST photos/{photo}/set-aside": self.set_aside,
            "GET photos/{photo}/result": self.result,
            "POST photos/{photo}/share": self.share,
            "POST photos/{photo}/split": self.split,
            "DELETE share": lambda call: project.unshare(),
            "POST references/picture": self.reference_picture,
            "POST colour": self.colour,
            "POST export": self.export,
            "DELETE export": self.stop_export,
        }
        if isinstance(project, FilmProject):
            self.taking_json["POST photos/{photo}/shot"] = partial(self.shot, project)
            self.taking_json["POST frames"] = partial(self.add_frame, project)
            for route in ("POST photos/{photo}/share", "POST photos/{photo}/split"):
                del self.taking_json[route]
        self.taking_files: dict[str, Handler] = {
            "POST photos": self.add_photo,
            "POST references": self.add_reference,
            "POST picture": lambda call: self._small(call.image(), _SAMPLE),
        }

    def setup(self, call: Call) -> Any:
        defaults = self._project.settings.picture_settings()
        output = str(self._project.folder)
        film = isinstance(self._project, FilmProject)
        return {
            "output": output,
            "film": film,
            "defaults": defaults,
            "swatches": SWATCHES,
            "upload_limit": UPLOAD_LIMIT,
        }

    def status(self, call: Call) -> Any:
        export, ready = self._export, self._preparer.ready
        running = export.running
        written = [] if running else [{"id": entry.id, "name": entry.output.name} for entry in export.written]
        return {
            "tasks": self._activity.tasks,
            "changes": self._project.changes,
            "ready": ready and ready.id,
            "segmenter_problem": self._preparer.problem,
            "export": {"running": running, "written": written, "failures": export.failures},
        }

    def photos(self, call: Call) -> Any:
        return {"photos": [self._described(entry) for entry in self._project.entries.values()]}

    def thumbnail(self, call: Call) -> Response:
        entry = self._entry(call.photo)
        try:
            if self._project.state(entry) == "exported":
                return self._small(entry.output, _THUMBNAIL)
            return self._small(self._project.source_of(entry), _THUMBNAIL, entry.page or 1)
        except ColorizeError:
            self._project.note_failure(entry, True)
            raise

    def original(self, call: Call) -> Response:
        return _picture(jpeg(self._workspace.open(self._entry(call.photo)).photo.pixels, call.size, call.box))

    def preview(self, call: Call) -> Response:
        """The whole result at a reduced size, or a box out of the full size."""
        edits = self._project.parse(call.values.get("file"))
        analysed = self._analysed(call, edits)
        settings = self._project.settings_of(self._entry(call.photo)).updated(edits.settings)
        pixels = analysed.picture(settings, edits, None if "box" in call.values else call.size)
        analysis = analysed.analysis
        height, width = analysis.target.pixels.shape[:2]
        notices = [{"text": notice.text, "changes": dict(notice.changes)} for notice in analysis.notices]
        facts = {"width": width, "height": height, "prints": len(analysis.prints), "notices": notices}
        self._preparer.show(self._entry(call.photo), analysed)
        return _picture(jpeg(pixels, call.size, call.box), {"Photo-Facts": json.dumps(facts)})

    def selection(self, call: Call) -> Any:
        edits, place = self._project.parse(call.values.get("file")), parse_place(call.values.get("place", {}))
        points, radius = parse_place({"at": call.values.get("points")}).at, call.number("radius", 0, 1, 0)
        thing = self._analysed(call, edits).select(
            place, str(call.values.get("action")), points, radius, edits
        )
        return {
            "edit": self._project.as_json(Edits((thing.edit,)))["edits"][0],
            "outline": outline(thing.mask),
            **{name: getattr(thing, name) for name in ("likely", "luminance", "same_as")},
        }

    def mended(self, call: Call) -> Response:
        edits = self._project.parse(call.values.get("file"))
        return Response(
            marks(mended(self._analysed(call, edits).scenes(edits.healing))), media_type="image/png"
        )

    def read_edits(self, call: Call) -> Any:
        entry = self._entry(call.photo)
        revision = self._project.revision(entry)  # first: if the file changes now, the next save is refused
        try:
            edits, problem = self._project.read(entry), None
        except DamagedError as error:
            edits, problem = Edits(), str(error)
        return {"file": self._project.as_json(edits), "revision": revision, "problem": problem}

    def save_edits(self, call: Call) -> Any:
        entry, edits = self._entry(call.photo), self._project.parse(call.values.get("file"))
        return {"revision": self._project.save(entry, edits, str(call.values.get("revision")))}

    def set_aside(self, call: Call) -> Any:
        return {"name": self._project.set_aside(self._entry(call.photo)).name}

    def result(self, call: Call) -> Response:
        entry = self._entry(call.photo)
        if not entry.output.is_file():
            raise HTTPException(404, f"{entry.source.name} has not been exported.")
        return FileResponse(entry.output, media_type="application/octet-stream")

    def share(self, call: Call) -> Any:
        """Make the photo, as it is corrected now, the reference of all the others."""
        entry = self._entry(call.photo)
        edits = self._project.read(entry)
        settings = self._project.settings_of(entry).updated({**edits.settings, "label": None})
        picture = io.BytesIO(
            jpeg(self._analysed(call, edits).picture(settings, edits, _REFERENCE), _REFERENCE)
        )
        References(picture, settings)  # a photo without any colour is refused
        with self._activity("Setting the album's reference"):
            name = self._project.add_reference(f"{entry.output.stem}.jpg", picture)
            count, failures = self._project.share(name, entry)
        return {"count": count, "failures": failures[:3]}

    def split(self, call: Call) -> Any:
        """Cut out the page's prints, and add each as a photo."""
        entry, prints = self._entry(call.photo), []
        with self._activity("Splitting the page") as on_progress:
            cutouts = Splitter(self._project.settings, on_progress).split(self._workspace.open(entry).photo)
            for number, cutout in enumerate(cutouts, 1):
                name = print_name(entry.output, number)
                content = encoded_photo(
                    name.name,
                    name.suffix,
                    cutout.photo,
                    "split",
                    {"drop_gps": self._project.settings.drop_gps},
                )
                prints += self._project.add_photo(name.name, io.BytesIO(content))
        if not prints:
            raise SettingsError(f"No print was found on {entry.name}: the picture seems to fill it.")
        return {"photos": list(map(self._described, prints))}

    def shot(self, film: FilmProject, call: Call) -> Response:
        """The frame's whole shot, small, with its saved edits."""
        with self._activity("Colouring the shot") as on_progress:
            content, facts = film.preview(self._entry(call.photo), on_progress)
        return Response(content, media_type="video/mp4", headers={"Shot-Facts": json.dumps(facts)})

    def add_frame(self, film: FilmProject, call: Call) -> Any:
        return self._described(film.add_frame(int(call.number("frame", 0, 2**31))))

    def reference_picture(self, call: Call) -> Response:
        return self._small(self._project.reference(str(call.values.get("name"))), call.size)

    def colour(self, call: Call) -> Any:
        """A name's colour, and the lightness that would give its luminance to a thing."""
        rgb = rgb_of(str(call.values.get("name")))
        return {
            "value": hexadecimal(rgb),
            "lightness": lightness_for(rgb, call.number("luminance", 0, 255, 128)),
        }

    def export(self, call: Call) -> None:
        if self._export.running:
            raise SettingsError("An export is running. Wait for it, or stop it.")
        entries = [self._entry(str(photo)) for photo in call.items("photos")]
        self._export = Export()
        self._export.start(self._project, entries, self._activity)

    def stop_export(self, call: Call) -> None:
        self._export.stopping = True

    def add_photo(self, call: Call) -> Any:
        safe_name(call.name)
        self._small(call.image(), _THUMBNAIL)  # a file that cannot be read is not kept
        return {"photos": list(map(self._described, self._project.add_photo(call.name, call.file)))}

    def add_reference(self, call: Call) -> Any:
        try:
            References(call.image(), self._project.settings)
        except ColorizeError as error:
            raise SettingsError(str(error).partition(" The colour reference comes first")[0]) from None
        return {"name": self._project.add_reference(call.name, call.file)}

    def _entry(self, photo: str) -> Entry:
        if photo not in self._project.entries:
            raise HTTPException(404, "That photo is not in this album.")
        return self._project.entries[photo]

    def _described(self, entry: Entry) -> dict[str, str]:
        return {"id": entry.id, "name": entry.name, "state": self._project.state(entry)}

    def _analysed(self, call: Call, edits: Edits) -> Analysed:
        entry, failed = self._entry(call.photo), True
        try:
            with self._activity("Finding the colours") as on_progress:
                analysed, failed = self._workspace.open(entry).analysed(edits, on_progress), False
        finally:
            self._project.note_failure(entry, failed)
        return analysed

    def _small(self, image: ImageLike, size: int, page: int = 1) -> Response:
        limit = self._project.settings.max_megapixels
        return _picture(jpeg(load_photo(image, max_megapixels=limit, page=page, at_least=size).pixels, size))


def _picture(content: bytes, headers: dict[str, str] | None = None) -> Response:
    return Response(content, media_type="image/jpeg", headers=headers)
