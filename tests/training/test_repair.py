"""The repair's training runs, resumes, and exports the networks that it trained."""

import json

import numpy as np
import pytest
from PIL import Image
from skimage import data

from colorize.restore import networks

torch = pytest.importorskip("torch")

from training import repair  # noqa: E402
from training.damage import TRAINING_SCANS  # noqa: E402


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("name", repair.NETWORKS)
def test_a_resumed_run_exports_what_it_trained(tmp_path, monkeypatch, capsys, name):
    Image.fromarray(data.chelsea()).save(tmp_path / "chelsea.jpg")
    speck = {"points": [{"x": x, "y": y} for x, y in ((0, 0), (9, 2), (7, 11), (1, 8))]}
    for scan in TRAINING_SCANS:
        (tmp_path / f"Scan ({scan}).json").write_text(json.dumps({"0": speck}))
    monkeypatch.chdir(tmp_path)
    for _ in range(2):
        repair.main(f"{name} . --outlines . --work . --output . --layers 1 --steps 3".split())
    assert capsys.readouterr().out.count("step 3") == 1

    network = repair.NETWORKS[name]().eval()
    network.load_state_dict(torch.load(f"{name}.pt")[1])
    assert network.unet.head.weight.any()
    photo = np.float32(data.camera()[100:148, 200:280])
    planes = dict(zip(network.inputs, (photo, np.float32(photo > 150)), strict=False))
    wanted = network(*(torch.tensor(plane)[None, None] for plane in planes.values())).detach()[0, 0]
    monkeypatch.setattr(networks, "WEIGHTS", tmp_path)
    monkeypatch.setattr(networks, "_session", networks._session.__wrapped__)
    error = networks.run_network(name, **planes) - wanted.numpy()
    assert np.abs(error).max() < 0.01 * float(wanted.std())
