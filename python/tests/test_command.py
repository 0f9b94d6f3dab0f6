"""Streaming, against small programs that stand in for the commands."""

import itertools
import sys

import psutil
import pyarrow as pa
import pytest

from minfeat import CommandError, _command

BATCH = pa.record_batch({"text": ["x" * 1000] * 1000})
ECHO = "import shutil, sys; shutil.copyfileobj(sys.stdin.buffer, sys.stdout.buffer)"


def stream(program, batches, parse=pa.ipc.open_stream):
    return _command.stream(
        [sys.executable, "-c", program], BATCH.schema, batches, parse
    )


def test_input_stays_just_ahead_of_output():
    left = [BATCH] * 200
    batches = (left.pop() for _ in range(200))
    noisy = "import sys; sys.stderr.write('x' * 1000000); " + ECHO
    ahead = [200 - len(left) - done for done, _ in enumerate(stream(noisy, batches))]
    assert len(ahead) == 200 and max(ahead) < 8


def test_a_failure_gives_its_message():
    with pytest.raises(CommandError, match="^no good$"):
        list(stream("raise SystemExit('no good')", itertools.repeat(BATCH)))


def test_no_process_outlives_its_stream():
    before = psutil.Process().children()

    def failing(*_):
        yield BATCH
        raise KeyError

    abandoned = stream(ECHO, itertools.repeat(BATCH))
    next(abandoned)
    abandoned.close()
    with pytest.raises(KeyError):
        list(stream(ECHO, failing()))
    with pytest.raises(CommandError) as caught:
        list(stream(ECHO, itertools.repeat(BATCH), failing))
    assert isinstance(caught.value.__cause__, KeyError)
    assert set(psutil.Process().children()) <= set(before)
