from pathlib import Path

import pytest

from colorize.jobs.jobfile import read_job_file


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def read_jobs():
    """Return the jobs that this text or these bytes spell."""

    def read(text, name="jobs.yaml"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_job_file(Path(name))

    return read
