"""Odd tracks and tags are kept, or named in a notice."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from colorize.film.video import matroska

BEEP = "-f lavfi -i aevalsrc=sin(3000*t):s=48000"


def loud(lab, name):
    """Return the seconds at which the sound begins and ends, as a player that follows its times hears it."""
    raw = lab.ffmpeg(f"-copyts -i {name} -vn -af aresample=async=1:first_pts=0 -ac 1 -ar 48000 -f s16le -")
    return np.flatnonzero(abs(np.frombuffer(raw, np.int16)) > 10000) / 48000


@pytest.mark.parametrize("kind", ["vob", "ts"])
def test_a_track_that_starts_in_the_middle_is_kept_in_time(lab, short, kind):
    """The black around it is so long, and so padded, that opening the file does not reach it."""
    black = "-f lavfi -i color=s=96x64:r=25"
    rate = "-c:v mpeg2video -b:v 2M -minrate 2M -maxrate 2M -bufsize 1M"
    lab.ffmpeg(f"{black} -t 12 {rate} silent.{kind}")
    lab.ffmpeg(f"{black} {BEEP} -t 1 {rate} -c:a ac3 sound.{kind}")
    silent, sound = (Path(f"{name}.{kind}").read_bytes() for name in ("silent", "sound"))
    Path(f"in.{kind}").write_bytes(silent + sound + silent)
    lab.colour("ref.png", f"in.{kind}", "out.mkv")
    assert loud(lab, "out.mkv")[[0, -1]] == pytest.approx([12, 13], abs=0.05)


@pytest.mark.parametrize("codec", ["pcm_s16le", "pcm_s24le", "pcm_u8"])
def test_sound_after_a_dropout_stays_in_time(lab, short, codec):
    gap = "-af aselect=not(between(t\\,0.3\\,0.7))"
    lab.write("in.mkv", lab.grey(short), f"{BEEP}:d=1 {gap} -c:v ffv1 -c:a {codec}")
    lab.colour("ref.png", "in.mkv", "out.mov")
    heard, true = loud(lab, "out.mov"), loud(lab, "in.mkv")
    assert lab.probe("out.mov").streams[1]["codec_name"] == codec
    assert (len(heard), heard[-1]) == (len(true), pytest.approx(1, abs=0.005))


@pytest.mark.parametrize("kind", ["mp4", "mov", "mkv", "webm"])
def test_tags_of_any_name_are_kept(lab, short, kind, caplog):
    tags = {"com.apple.quicktime.model": "Phone", "reel": "17", "title": "Summer"}
    words = " ".join(f"-metadata {key}={text}" for key, text in tags.items())
    place = "-metadata com.apple.quicktime.location.ISO6709=+48+011/"
    lab.write("in.mov", lab.grey(short), f"-c:v png -movflags use_metadata_tags {words} {place}")
    lab.colour("ref.png", "in.mov", f"out.{kind}", drop_gps=True, note="Lent by Anna")
    made = {key.lower(): text for key, text in lab.probe(f"out.{kind}").format["tags"].items()}
    assert tags.items() <= made.items()
    assert "Lent by Anna" in made["comment"] and "colours are guesses" in made["comment"]
    assert b"+48+011" not in Path(f"out.{kind}").read_bytes()
    assert b"compositeWithTrainedAlgorithmicMedia" in Path(f"out.{kind}").read_bytes()
    assert "cannot hold" not in caplog.text


@pytest.mark.skipif(not shutil.which("exiftool"), reason="ExifTool is not on the PATH")
def test_exiftool_finds_the_source_type_of_an_mp4(lab, short):
    lab.colour("ref.png", "grey.mkv", "out.mp4")
    said = subprocess.check_output(["exiftool", "-XMP:DigitalSourceType", "out.mp4"], text=True)
    assert "compositeWithTrainedAlgorithmicMedia" in said


@pytest.mark.parametrize(("kind", "kept"), [("mp4", True), ("mkv", True), ("mov", False), ("webm", False)])
def test_a_cover_is_kept_or_named(lab, short, kind, kept, caplog):
    lab.write("in.mkv", lab.grey(short), "-c:v ffv1 -attach ref.png -metadata:s:t mimetype=image/png")
    lab.colour("ref.png", "in.mkv", f"out.{kind}")
    covers = [stream for stream in lab.probe(f"out.{kind}").streams if stream["disposition"]["attached_pic"]]
    assert (len(covers), "cannot hold the cover" in caplog.text) == (kept, not kept)


@pytest.mark.parametrize(
    ("kind", "language", "made"), [("mp4", "deu", "deu"), ("mov", "deu", "ger"), ("mp4", "pt-BR", None)]
)
def test_a_subtitles_language_is_kept_or_named(lab, short, kind, language, made, caplog):
    Path("words.srt").write_text("1\n00:00:00,100 --> 00:00:00,200\nHello\n")
    lab.write("in.mkv", lab.grey(short), f"-i words.srt -c:v ffv1 -metadata:s:s language={language}")
    lab.colour("ref.png", "in.mkv", f"out.{kind}")
    assert lab.probe(f"out.{kind}").streams[1]["tags"].get("language", "und") == (made or "und")
    assert ('"language" of the subtitles' in caplog.text) == (made is None)


def test_a_dv_tapes_date_becomes_a_tag(lab, short):
    lab.ffmpeg("-f lavfi -i color=s=720x576:r=25:d=0.08 -metadata creation_time=1998-07-12T14:30:05Z in.dv")
    lab.colour("ref.png", "in.dv", "out.mp4")
    assert lab.probe("out.mp4").format["tags"]["date"] == "1998-07-12T14:30:05"


def test_matroskas_crop_is_kept_or_named(lab, short, caplog):
    lab.write("in.mkv", lab.grey(short), "-c:v ffv1 -write_crc32 0 -metadata:s:v title=ab -vf setsar=0")
    # FFmpeg cannot be asked for a crop. The title's five bytes make room for one in the video's element.
    film, top = Path("in.mkv").read_bytes().replace(b"\x53\x6e\x82ab", b""), b"\x54\xbb\x82\x00\x08"
    size = film.index(b"\xb0\x81\x60\xba\x81\x40") - 1
    Path("in.mkv").write_bytes(film[:size] + bytes([film[size] + 5]) + top + film[size + 1 :])
    lab.colour("ref.png", "in.mkv", "out.mkv")
    assert matroska.read_crop(Path("out.mkv")) == {b"\x54\xbb": 8}
    assert len(lab.probe("out.mkv").times) == 6 and "crop" not in caplog.text
    lab.colour("ref.png", "in.mkv", "out.mp4")
    assert "the film's crop" in caplog.text
