"""What the output keeps of the film's file."""

import base64
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from colorize import FileError

CODECS = {"mp4": "h264", "mkv": "ffv1", "mov": "prores", "webm": "vp9"}
YUV = "-vf scale=out_color_matrix={0}:out_range={1} -colorspace {0} -color_range {1} -c:v ffv1 -pix_fmt {2}"


@pytest.mark.parametrize("kind", CODECS)
def test_times_sound_subtitles_and_chapters_are_kept(lab, short, kind, caplog):
    Path("words.srt").write_text("1\n00:00:00,100 --> 00:00:00,500\nGrüß Gott\n", "utf-8")
    Path("tags.txt").write_text(
        ";FFMETADATA1\ntitle=Summer\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=5\ntitle=Beach\n"
    )
    others = (
        "-f lavfi -i aevalsrc=sin(3000*t)*gt(t\\,0.5):d=1:s=48000 -i words.srt -i tags.txt -map_metadata 3"
    )
    uneven = "-vf setpts=N*N+N -fps_mode passthrough"
    lab.write("in.mkv", lab.grey(short), f"{others} {uneven} -c:v ffv1 -c:a pcm_s16le")
    lab.colour("ref.png", "in.mkv", f"out.{kind}")
    made = lab.probe(f"out.{kind}")
    assert made.video["codec_name"] == CODECS[kind]
    assert made.times == pytest.approx([0.04 * (n * n + n) for n in range(6)], abs=1e-3)
    assert lab.gaps(lab.read(f"out.{kind}"), short).max() < 2.5
    assert (made.format["tags"]["title"], made.chapters[0]["tags"]["title"]) == ("Summer", "Beach")
    lab.ffmpeg(f"-copyts -i out.{kind} out.srt -af aresample=first_pts=0 -f s16le out.raw")
    assert "00:00:00,100 --> 00:00:00,500\nGrüß Gott" in Path("out.srt").read_text("utf-8")
    onset = np.argmax(abs(np.fromfile("out.raw", np.int16)) > 10000) / 48000
    assert onset == pytest.approx(0.5, abs=0.008)
    assert ("converting the sound" in caplog.text) == (kind in ("mp4", "webm"))
    assert sorted(Path().glob("*.parts")) == []


@pytest.mark.parametrize(
    ("matrix", "range_", "pixels"),
    [("bt709", "tv", "yuv420p"), ("smpte170m", "pc", "yuv444p"), ("bt709", "pc", "yuv422p10le")],
)
def test_mkv_keeps_the_luma_bit_for_bit_and_the_others_show_the_same(lab, short, matrix, range_, pixels):
    lab.write("in.mkv", lab.grey(short), YUV.format(matrix, range_, pixels))
    for output in ("out.mkv", "out.mp4", "out.webm"):
        lab.colour("ref.png", "in.mkv", output)
        assert lab.gaps(lab.read(output), short).max() < 2.5
    before, after = (lab.ffmpeg(f"-i {name}.mkv -vf extractplanes=y -f rawvideo -") for name in ("in", "out"))
    assert before == after
    tags = ("color_space", "color_range", "pix_fmt")
    assert [lab.probe("out.mkv").video[tag] for tag in tags] == [matrix, range_, pixels]
    assert [lab.probe("out.mp4").video[tag] for tag in tags] == [matrix, "tv", "yuv420p"]
    shares = [0.2126, 0.7152, 0.0722] if matrix == "bt709" else [0.299, 0.587, 0.114]
    assert (lab.read("out.mp4") @ shares).mean() == pytest.approx(lab.grey(short).mean(), abs=0.5)


@pytest.mark.parametrize("kind", CODECS)
def test_a_turned_film_with_wide_pixels_is_shown_as_before(lab, short, kind):
    lab.write("flat.mov", np.rot90(lab.grey(short), -1, (1, 2)), "-c:v png -vf setsar=4/3")
    lab.ffmpeg("-i flat.mov -c copy -metadata:s:v rotate=90 in.mov")
    if "side_data_list" not in lab.probe("in.mov").streams[0]:  # FFmpeg 7 and later
        lab.ffmpeg("-display_rotation 90 -i flat.mov -c copy in.mov")
    assert np.array_equal(lab.read("in.mov"), lab.grey(short))
    lab.colour("ref.png", "in.mov", f"out.{kind}")
    assert lab.gaps(lab.read(f"out.{kind}"), short).max() < 2.5
    stream = lab.probe(f"out.{kind}").streams[0]
    assert stream["sample_aspect_ratio"] == ("4:3" if kind in ("mp4", "mov") else "3:4")


@pytest.mark.parametrize(("kind", "order"), [("mp4", "bff"), ("mkv", "tff"), ("mov", "bff")])
def test_interlacing_is_kept(lab, short, kind, order):
    lab.write("in.mpg", lab.grey(short), f"-vf setfield={order} -flags +ildct+ilme -c:v mpeg2video -q:v 2")
    lab.colour("ref.png", "in.mpg", f"out.{kind}")
    made = lab.probe(f"out.{kind}")
    assert (made.video["interlaced_frame"], made.video["top_field_first"]) == (1, order == "tff")
    assert made.times == pytest.approx(np.arange(6) * 0.04)


@pytest.mark.parametrize(
    ("kind", "shape"), [("mp4", (62, 94)), *((kind, (61, 93)) for kind in ("mkv", "mov"))]
)
def test_odd_sizes(lab, short, kind, shape):
    true = short[:, :61, :93]
    lab.write("in.mkv", lab.grey(true), "-c:v ffv1 -pix_fmt gray")
    lab.colour(true[0], "in.mkv", f"out.{kind}")
    made = lab.read(f"out.{kind}", shape)[:, :61, :93]
    assert abs(made.astype(int) - true).mean() < 5


def test_a_browser_plays_the_mp4_to_its_end_with_sound_and_in_colour(lab, short, browser):
    lab.write("in.avi", lab.grey(short), "-f lavfi -i sine=d=0.24 -c:v ffv1 -c:a pcm_s16le")
    lab.colour("ref.png", "in.avi", "out.mp4")
    film = base64.b64encode(Path("out.mp4").read_bytes()).decode()
    Path("page.html").write_text(f'<video id=v muted src="data:video/mp4;base64,{film}"></video>')
    browser.open(Path("page.html").absolute())
    heard, shown = browser.value(
        """new Promise((done, fail) => { v.onended = done; v.play().catch(fail) }).then(() => {
            const pen = new OffscreenCanvas(96, 64).getContext("2d");
            pen.drawImage(v, 0, 0);
            return [v.webkitAudioDecodedByteCount, [...pen.getImageData(0, 0, 96, 64).data]];
        })"""
    )
    assert heard > 0
    assert lab.gaps(np.reshape(shown, (1, 64, 96, 4))[..., :3], short[-1:]) < 3


def test_sound_that_a_trimmed_file_hides_does_not_come_back(lab, short):
    lab.write("whole.mp4", lab.grey(lab.pan(25)), "-f lavfi -i sine=d=1")
    lab.ffmpeg("-ss 0.8 -i whole.mp4 -c copy in.mp4")
    lab.colour("ref.png", "in.mp4", "out.mkv")
    made = lab.probe("out.mkv")
    assert (len(made.times), made.times[0]) == (5, 0)
    assert float(made.streams[1]["start_time"]) >= -0.1


def test_sound_whose_last_part_has_no_time_is_converted(lab, short):
    lab.write("in.wmv", lab.grey(short), "-f lavfi -i sine=d=0.24")
    lab.colour("ref.png", "in.wmv", "out.mkv")
    assert [stream["codec_name"] for stream in lab.probe("out.mkv").streams] == ["ffv1", "flac"]


def test_prores_of_a_pal_film_has_tags_that_prores_knows(lab, short):
    lab.write("in.mkv", lab.grey(short), YUV.format("bt470bg", "tv", "yuv420p -color_trc gamma28"))
    lab.colour("ref.png", "in.mkv", "out.mov")
    video = lab.probe("out.mov").video
    assert (video["color_space"], video["color_transfer"]) == ("smpte170m", "bt709")


def test_numbered_frames_go_in_and_come_out_under_their_numbers(lab, short):
    lab.write("in-%03d.png", lab.grey(short), "-start_number 7 -pix_fmt gray16be")
    lab.colour("ref.png", "in-%03d.png", "out/%05d.tif")
    assert sorted(path.name for path in Path("out").iterdir()) == [f"{n:05}.tif" for n in range(7, 13)]
    lab.colour("ref.png", "out/%05d.tif", "out.mp4", frame_rate=16)
    assert lab.probe("out.mp4").times == pytest.approx(np.arange(6) / 16)
    assert lab.gaps(lab.read("out.mp4"), short).max() < 2.5
    with pytest.raises(FileError, match="inputs are never overwritten"):
        lab.colour("ref.png", "in-%03d.png", "in-%03d.png")


@pytest.mark.parametrize(("number", "content"), [(1, b"no picture"), (3, b"no picture"), (3, b""), (3, None)])
def test_a_numbered_frame_that_is_lost_shifts_no_other(lab, short, run, number, content):
    lab.write("in-%d.png", lab.grey(short), "")
    lost = Path(f"in-{number}.png")
    lost.unlink() if content is None else lost.write_bytes(content)
    done = run("ref.png in-%d.png -o out/%d.png")
    assert (done.status, lost.name in done.err) == (content is not None, True)
    left = [n for n in range(6) if n + 1 != number]
    assert sorted(int(path.stem) - 1 for path in Path("out").iterdir()) == left
    made = np.stack([np.asarray(Image.open(f"out/{n + 1}.png")) for n in left])
    assert abs(lab.grey(made).astype(int) - lab.grey(short[left])).max() <= 1
    run("ref.png in-%d.png -o out.mkv --frame-rate 10")
    assert lab.probe("out.mkv").times == pytest.approx((np.array(left) - left[0]) / 10)


def test_frames_that_are_numbered_in_tens_follow_each_other(lab, short, caplog):
    lab.write("in-%d0.png", lab.grey(short), "")
    lab.colour("ref.png", "in-%d.png", "out.mkv", frame_rate=10)
    assert lab.probe("out.mkv").times == pytest.approx(np.arange(6) / 10)
    assert "gaps" not in caplog.text


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("in.mkv", "-c:v ffv1"),
        ("in.avi", "-c:v mjpeg"),
        ("in.mp4", "-g 1 -movflags faststart"),
        ("in.ts", "-g 1"),
    ],
)
def test_a_film_that_is_cut_short_keeps_what_could_be_read(lab, short, run, name, options):
    lab.write(name, lab.grey(lab.pan(20)), options)
    whole = Path(name).read_bytes()
    Path(name).write_bytes(whole[: len(whole) * 2 // 3 | 1])
    done = run(f"ref.png {name} -o out.mkv")
    count = len(lab.read("out.mkv"))
    assert (done.status, len(done.lines)) == (1, 1)
    assert 8 < count < 16
    assert f"it ends after {count} frames, at 0:00." in done.err


def test_a_file_with_no_picture_is_refused(lab, short, run):
    lab.ffmpeg("-f lavfi -i sine=d=0.1 song.mp4")
    Path("text.avi").write_text("no film")
    for name, cause in {"song.mp4": "no picture", "text.avi": "no picture", "gone.mov": "not exist"}.items():
        done = run(f"ref.png {name} -o out/new.mp4")
        assert (done.status, len(done.lines)) == (1, 1)
        assert name in done.err and cause in done.err
    assert not Path("out").exists()


@pytest.mark.parametrize("kind", ["mkv", "mp4"])
def test_a_tag_that_is_not_utf8_does_not_stop_the_film(lab, short, kind):
    lab.write("in.avi", lab.grey(short), "-c:v ffv1 -metadata title=Munchen")
    Path("in.avi").write_bytes(Path("in.avi").read_bytes().replace(b"Munchen", b"M\xfcnchen"))
    lab.colour("ref.png", "in.avi", f"out.{kind}")
    assert lab.probe(f"out.{kind}").format["tags"]["title"].endswith("nchen")


def test_a_per_cent_sign_in_a_films_name_is_no_pattern(lab, short, run):
    Path("grey.mkv").rename("5%dark.mkv")
    assert run("ref.png 5%dark.mkv -o 100%done.mp4").status == 0
    assert len(lab.read("100%done.mp4")) == 6


def test_colours_are_converted_to_the_primaries_that_the_film_is_tagged_with(lab, short):
    tags = "yuv444p10le -color_primaries bt2020 -color_trc bt2020-10"
    lab.write("in.mkv", lab.grey(short), YUV.format("bt2020nc", "tv", tags))
    lab.colour("ref.png", "in.mkv", "out.mkv")
    assert lab.probe("out.mkv").video["color_primaries"] == "bt2020"
    lab.ffmpeg("-i out.mkv -vf colorspace=all=bt709:format=yuv444p10 -c:v ffv1 shown.mkv")
    assert lab.gaps(lab.read("shown.mkv"), short).max() < 4
    assert lab.gaps(lab.read("out.mkv"), short).min() > 8


@pytest.mark.parametrize("output", ["out.mp4", "out.mkv", "out/%d.png"])
def test_the_label_is_on_every_frame_at_the_bottom_right(lab, short, output):
    lab.colour("ref.png", "grey.mkv", output, label="Hi")
    changed = abs(lab.grey(lab.read(output)).astype(int) - lab.grey(short))[..., 0] > 40
    assert changed[:, 32:, 64:].sum(axis=(1, 2)).min() > 50
    assert not changed[:, :32].any() and not changed[:, :, :64].any()
