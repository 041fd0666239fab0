"""Whole films. Key frames go through the photo pipeline, and their colours are propagated along the flow.

Start in `pipeline.py`. Only `api.py`, `names.py` and `checkpoints.py` import without FFmpeg and OpenCV.
"""
