"""The package runs the networks that were trained, and the one command remakes them."""

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image
from skimage import data

from colorize.imageops import luminance_of
from colorize.model.backbone import GRAPH
from colorize.model.density import cues, fine_grid, predicted
from colorize.model.evidence import Evidence
from colorize.model.judge import judge
from colorize.model.layers import read_weights, shipped
from colorize.model.loading import load_backbone
from colorize.model.mixture import Mixture
from colorize.model.sight import Sight

torch = pytest.importorskip("torch")

from training import backbone_graph, pairs  # noqa: E402
from training.__main__ import main  # noqa: E402
from training.networks import Density, Judge, log_student  # noqa: E402


def loaded(network, weights):
    network.load_state_dict({key: torch.tensor(values) for key, values in weights.items()})
    return network.eval().requires_grad_(False)


def test_the_colour_network_in_numpy_is_the_one_in_pytorch():
    luminance = luminance_of(data.astronaut()[:280:2, :392:2])
    sight = Sight(load_backbone(None)(luminance, (10, 14)), (10, 14))
    shape = fine_grid(sight)
    points = (2 * np.indices(shape).reshape(2, -1).T + 1) / shape - 1
    inputs = sight.features[1:].reshape(10, 14, -1), points[:, ::-1], cues(luminance, shape).reshape(9, -1).T
    weights = {name: stack[-1] for name, stack in shipped("density").items()}
    network = loaded(Density(), weights)
    shares, centres, scales = network(*(torch.tensor(x.astype(np.float32))[None] for x in inputs))

    ours = predicted(weights, sight, cues(luminance, shape))
    for found, expected in ((ours.shares, shares.exp()), (ours.centres, centres), (ours.scales, scales)):
        at_points = np.moveaxis(found.reshape(*found.shape[:-2], -1), -1, 0)
        np.testing.assert_allclose(at_points, expected[0], atol=0.01, rtol=1e-3)


def test_the_judge_in_numpy_is_the_one_in_pytorch():
    weights, random = shipped("judge"), np.random.default_rng(0)
    of_place, of_each = weights["place.weight"].shape[1], weights["own.weight"].shape[1]
    place, own = (random.standard_normal((*n, 4, 6), np.float32) for n in ((of_place,), (3, of_each)))
    verdict = judge(weights, Evidence([0, 4, 2], None, own, place))
    inputs = place.transpose(1, 2, 0), own.transpose(2, 3, 0, 1), [0, 4, 2]
    expected = loaded(Judge(of_place, of_each), weights)(*map(torch.tensor, inputs))
    for found, wanted in zip((verdict.odds, verdict.gains, verdict.scales), expected, strict=True):
        np.testing.assert_allclose(found, wanted.permute(2, 0, 1), atol=1e-3, rtol=1e-3)


def test_the_loss_is_the_density_that_the_package_uses():
    centres, scales, truth = np.float32([[3, -8], [20, 5]]), np.float32([2, 9]), np.float32([6, 1])
    mixture = Mixture(np.ones((2, 1, 1)), centres[..., None, None], scales[:, None, None])
    logs = log_student(*map(torch.tensor, (centres, scales, truth)))
    np.testing.assert_allclose(mixture.parts(truth[:, None, None]).ravel(), logs.exp(), rtol=1e-5)


def test_the_shipped_graph_is_the_one_that_the_script_writes():
    assert backbone_graph.build().SerializeToString() == GRAPH.read_bytes()


def test_one_command_makes_weights_that_fit_the_package_and_a_seed_repeats_them(tmp_path, monkeypatch):
    monkeypatch.setattr(pairs, "_VIEW_CELLS", 6)
    monkeypatch.setattr(pairs, "_HALF_CELLS", 4)
    (photos := tmp_path / "photos").mkdir()
    for number in range(15):
        photo = (data.astronaut, data.coffee, data.rocket)[number % 3]()
        Image.fromarray(photo[8 * number :: 2, 8 * number :: 2]).save(photos / f"{number}.png")
    Image.fromarray(data.camera()).save(photos / "grey.png")

    def train(output, *flags):
        line = [photos, "--work", tmp_path / "work", "--output", tmp_path / output, "--epochs", 1, *flags]
        return CliRunner().invoke(main, list(map(str, line)), catch_exceptions=False)

    assert train("first").exit_code == 0
    assert len(np.load(tmp_path / "work/grey.npy")) == 15
    for checkpoint in tmp_path.glob("work/*.pt"):
        checkpoint.unlink()
    assert train("second").exit_code == 0
    for name in ("density", "judge"):
        first, second = (read_weights(tmp_path / run / f"{name}.safetensors") for run in ("first", "second"))
        assert {key: w.shape for key, w in first.items()} == {
            key: w.shape for key, w in shipped(name).items()
        }
        assert all(np.isfinite(first[key]).all() and np.array_equal(first[key], second[key]) for key in first)
    assert "holds a run with other photos or options" in train("third", "--seed", 1).output
