"""The losses say what they claim, the exports are the networks, and the one command remakes the weights."""

import hashlib
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image
from scipy import stats
from skimage import data as photos

from colorize.imageops import luminance_of
from colorize.model.backbone import GRAPH
from colorize.model.features import extract
from colorize.model.gate import GATE
from colorize.model.loading import load_network
from colorize.model.paint import BINS
from colorize.model.prior import NETWORK

torch = pytest.importorskip("torch")

from training import backbone_graph, colours, data, gate, pairs  # noqa: E402
from training.export import export_colours, export_gate  # noqa: E402
from training.model import EMBEDDING, ColourNetwork, Gate  # noqa: E402
from training.train import main  # noqa: E402


@torch.no_grad()
def test_the_export_gives_at_every_place_what_training_reads_at_some(tmp_path):
    torch.manual_seed(0)
    network, luminance = ColourNetwork().eval(), luminance_of(photos.astronaut()[:224:2, :288:2])
    features, places = extract(luminance, None, (7, 9)), torch.randint(1, 55, (1, 40, 2))
    export_colours(network, tmp_path / "colours.onnx")
    tokens = torch.tensor(features.tokens[1:]).view(1, 7, 9, -1)
    inputs = {"tokens": tokens[0].numpy(), "luminance": luminance}
    paint, embedding, density = load_network(tmp_path / "colours.onnx").run(None, inputs)
    hidden = colours.hidden_at(network, tokens, torch.tensor(luminance)[None, None], places)[0]
    rows, columns = places[0].T.numpy()
    np.testing.assert_allclose(paint[:, rows, columns].T, network.paint(hidden), atol=0.1)
    np.testing.assert_allclose(embedding[:, rows, columns].T, network.embedding_head(hidden), atol=0.01)
    np.testing.assert_allclose(density.sum(axis=-1), np.ones((28, 36)), atol=1e-4)


@torch.no_grad()
def test_the_exported_gate_takes_any_number_of_suggestions_as_training_does_with_absent_ones(tmp_path):
    torch.manual_seed(0)
    network = Gate(5, 4).eval()
    export_gate(network, tmp_path / "gate.onnx")
    paints, own = 20 * torch.randn(30, 7, 2), torch.randn(30, 6, 4)
    rest = {"place": torch.randn(30, 5), "embedding": torch.randn(30, EMBEDDING), "anchors": torch.arange(12)}
    _, logits, error = network(torch.tensor([-1, 1, 1, 2, 3, 4]), paints, own, **rest)
    inputs = {"kinds": torch.tensor([1, 1, 2, 3, 4]), "paints": paints[:, 1:], "own": own[:, 1:], **rest}
    found = load_network(tmp_path / "gate.onnx").run(
        None, {k: v.contiguous().numpy() for k, v in inputs.items()}
    )
    np.testing.assert_allclose(found[1], logits[:, 1:], atol=0.01)
    np.testing.assert_allclose(found[2], error, rtol=0.01)


def test_the_nearest_bins_have_the_paints_mean():
    paint = torch.tensor(np.random.default_rng(0).uniform(-90, 90, (50, 2)), dtype=torch.float32)
    bins, shares = colours.nearest_bins(paint)
    np.testing.assert_allclose((shares[..., None].numpy() * BINS[bins]).sum(axis=1), paint, atol=1e-3)


def test_one_paint_varies_as_scipys_student_density():
    given, others = np.array([12.0, -16]), np.random.default_rng(0).normal(0, 15, (9, 2))
    axes = np.array([given, given[::-1] * [-1, 1]]) / 20
    variances = colours.NOISE**2 + (20 * np.array([colours.ALONG, colours.ACROSS])) ** 2
    expected = stats.multivariate_t(given, axes.T @ np.diag(variances) @ axes, df=4).logpdf(others)
    found = colours.log_same_paint(torch.tensor(given), torch.tensor(others), torch.ones(9))
    np.testing.assert_allclose(found, expected, rtol=1e-5)


def test_each_crop_is_drawn_within_two_of_its_share():
    chances = np.random.default_rng(0).dirichlet(np.ones(40))
    counts = np.bincount(data.evenly_drawn(chances.cumsum(), range(1000)), minlength=40)
    assert abs(counts - 1000 * chances).max() < 2.5


def test_the_shipped_graph_is_the_one_that_the_script_writes():
    assert backbone_graph.build().SerializeToString() == GRAPH.read_bytes()


def test_one_command_makes_the_weights_and_a_new_photo_voids_no_other(tmp_path, monkeypatch):
    for module, name, value in [
        (data, "_OTHER", data.Recipe(1, cells=5)),
        (data, "_VALIDATION", 0.3),
        (data, "_GATE", 0.3),
        (pairs, "_VIEW_CELLS", 5),
        (pairs, "_HALF_CELLS", 3),
        (gate, "_BATCH", 2),
        (colours, "_BATCH", 3),
    ]:
        monkeypatch.setattr(module, name, value)
    (folder := tmp_path / "photos").mkdir()
    for number in range(15):
        photo = (photos.astronaut, photos.coffee, photos.rocket)[number % 3]()
        Image.fromarray(photo[8 * number :: 3, 8 * number :: 3]).save(folder / f"{number}.bmp")

    def train(output):
        line = [
            folder,
            "--work",
            tmp_path / "work",
            "--output",
            tmp_path / output,
            "--steps",
            2,
            "--pairs",
            4,
        ]
        assert CliRunner().invoke(main, list(map(str, line)), catch_exceptions=False).exit_code == 0
        return [
            hashlib.sha256((tmp_path / output / each.name).read_bytes()).digest() for each in (NETWORK, GATE)
        ]

    def cache():
        return {path: path.stat().st_mtime_ns for path in Path(tmp_path).glob("work/crops/*/*")}

    first, cached = train("first"), cache()
    for each in (NETWORK, GATE):
        ours, shipped = (load_network(path).get_inputs() for path in (tmp_path / "first" / each.name, each))
        assert [(port.name, port.shape) for port in ours] == [(port.name, port.shape) for port in shipped]
    for checkpoint in tmp_path.glob("work/*.pt"):
        checkpoint.unlink()
    Image.fromarray(photos.camera()).save(folder / "grey.bmp")  # which teaches nothing
    assert train("second") == first
    assert len(cache()) == 16
    assert cache().items() > cached.items()
