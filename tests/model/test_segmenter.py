import numpy as np
import pytest
from PIL import Image
from skimage import data

from colorize.errors import FileError
from colorize.imageops import luminance_of
from colorize.model import download, segmenter
from colorize.model.segmenter import SIDE, load_segmenter


def test_the_graphs_give_the_masks_of_the_makers_own_code():
    torch, transformers = pytest.importorskip("torch"), pytest.importorskip("transformers")
    source = {"pretrained_model_name_or_path": download.SEGMENTER.repository}
    source["revision"] = download.SEGMENTER.revision
    config = transformers.Sam2Config.from_pretrained(**source)
    config.prompt_encoder_config.image_size = SIDE
    config.vision_config.backbone_feature_sizes = [[SIDE // stride] * 2 for stride in (4, 8, 16)]
    theirs = transformers.Sam2Model.from_pretrained(**source, config=config)
    grey = luminance_of(np.asarray(Image.fromarray(data.astronaut()).resize((SIDE, SIDE))))
    image = (grey[..., None] / 255 - (0.485, 0.456, 0.406)) / (0.229, 0.224, 0.225)
    clicks = np.array([(0.3, 0.6), (0.44, 0.25)])
    with torch.no_grad():
        expected = theirs(
            torch.tensor(image.transpose(2, 0, 1)[None], dtype=torch.float32),
            torch.tensor(clicks * SIDE - 0.5, dtype=torch.float32)[None, None],
            torch.tensor([[[1, 0]]]),
        )

    ours = load_segmenter(None)
    logits = ours.masks(ours.encode(grey), clicks[:1], clicks[1:])
    assert 0.01 < (logits > 0).mean() < 0.6
    np.testing.assert_allclose(logits[1:], expected.pred_masks[0, 0], atol=0.02)


def test_the_shipped_graphs_are_those_that_the_script_writes():
    pytest.importorskip("onnx")
    from training import segmenter_graph

    assert segmenter_graph.encoder().SerializeToString() == segmenter.ENCODER.read_bytes()
    assert segmenter_graph.decoder().SerializeToString() == segmenter.DECODER.read_bytes()


def test_a_model_folder_s_copy_is_checked(tmp_path):
    with pytest.raises(FileError, match=r"model\.safetensors is missing"):
        load_segmenter(str(tmp_path))
    (tmp_path / "segmenter").mkdir()
    (tmp_path / segmenter.IN_FOLDER).write_bytes(b"half of it")
    with pytest.raises(FileError, match="damaged"):
        load_segmenter(str(tmp_path))
