"""A whole film is never called cut short, and one that is cut short always is."""

from pathlib import Path

import pytest

from colorize.film.video import FrameIndex, PixelFormat, probe, read_through

FILM = "-f lavfi -i testsrc=s=96x64:d=2:r=25 -f lavfi -i sine=d=2.5:r=48000 -pix_fmt yuv420p"
CONTAINERS = {
    "avi": "-c:v mjpeg -c:a pcm_s16le",
    "matroska": "-c:v ffv1",
    "mp4": "-movflags frag_keyframe+empty_moov -g 5",
    "flv": "-ar 44100",
    "asf": "",
    "ogg": "-page_duration 100000",
    "vob": "",
    "mpegts": "",
    "mxf": "",
    "yuv4mpegpipe": "-an",
    "dv": "-s 720x576 -ac 2 -t 0.2",
}


def damage(lab, content):
    Path("film").write_bytes(content)
    frame_index = FrameIndex()
    assert sum(
        1 for _ in read_through(PixelFormat.of(probe(Path("film"), lab.settings), ".mkv"), 1, frame_index)
    )
    return frame_index.damage


@pytest.mark.parametrize("kind", CONTAINERS)
def test_each_containers_length_is_checked(lab, kind):
    options = f"{CONTAINERS[kind]} -f {kind}"
    piped = lab.ffmpeg(f"{FILM} {options} whole -pix_fmt yuv420p {options} -")
    whole = Path("whole").read_bytes()
    assert damage(lab, whole) == damage(lab, piped) == ""
    kept = len(whole) * 2 // 3 + 301
    assert "cut short" in damage(lab, whole[:kept])
    if kind not in ("mp4", "yuv4mpegpipe", "dv"):
        assert damage(lab, whole[:kept].ljust(len(whole), b"\0"))
