from colorize import colorize
from colorize.imagefile import recorded_settings
from colorize.provenance import weights_digest


def test_the_digest_follows_every_file_of_weights_and_nothing_else(tmp_path):
    def digest_after(name, content):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
        return weights_digest.__wrapped__(tmp_path)

    steps = [("model/weights/a.onnx", b"1"), ("model/weights/a.onnx", b"2"), ("restore/weights/b.onnx", b"3")]
    digests = [digest_after(*step) for step in steps]
    assert len(set(digests)) == 3
    assert digest_after("model/code.py", b"4") == digest_after("model/weights/.DS_Store", b"5") == digests[-1]


def test_a_saved_photo_names_the_weights(cat, tmp_path):
    colorize(None, cat[1]).save(tmp_path / "cat.png")
    assert recorded_settings(tmp_path / "cat.png")["weights"] == weights_digest()
    assert weights_digest() != weights_digest(tmp_path)  # which has none
