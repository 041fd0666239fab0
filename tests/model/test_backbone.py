import numpy as np
import pytest
from skimage import data

from colorize.imageops import luminance_of
from colorize.model import download
from colorize.model.backbone import PATCH, TAPS
from colorize.model.loading import load_backbone


def test_the_features_are_those_of_transformers_but_for_the_noise_of_8_bits():
    transformers, torch = pytest.importorskip("transformers"), pytest.importorskip("torch")
    grey = luminance_of(data.chelsea())[: PATCH * 9, : PATCH * 13]
    mean, deviation = np.float32([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]])[..., None, None]
    model = transformers.AutoModel.from_pretrained(download.MODEL, revision=download.BACKBONE.revision)
    with torch.no_grad():
        states = model(
            torch.tensor((grey / 255 - mean) / deviation)[None], output_hidden_states=True
        ).hidden_states
        expected = np.hstack([model.layernorm(states[layer][0]).numpy() for layer in TAPS])
    error = load_backbone(None)(grey, (9, 13)) - expected
    assert np.mean(error**2) < 0.05 * expected.var(axis=0).mean()
