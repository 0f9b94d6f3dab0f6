"""The processes behind an estimator: threads, forks, kills, and what they leave."""

import contextlib
import gc
import multiprocessing
import os
import pickle
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from minfeat import Classifier, _command, _predictor

WORDS = [f"word{i}" for i in range(8)]


def fit():
    return Classifier(k=64, words=1).fit(WORDS * 10, WORDS * 10)


def streams():
    return [c for c in psutil.Process().children() if c.name().startswith("predict")]


@pytest.fixture(autouse=True)
def nothing_is_left(tmp_path, monkeypatch):
    (folder := tmp_path / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    gc.collect()
    assert streams() == []
    yield
    gc.collect()
    assert streams() == [] and list(folder.iterdir()) == []


@pytest.mark.parametrize("nameless", [True, False])
def test_one_process_serves_a_model_while_it_lives(nameless, monkeypatch):
    monkeypatch.setattr(_command, "_NAMELESS_FILES", nameless)
    fitted = fit()
    assert list(fitted.predict(WORDS * 20)) == WORDS * 20 and streams() == []
    files = psutil.Process().num_fds()
    fitted.predict(WORDS)
    (first,) = streams()
    assert list(fitted.predict(WORDS)) == WORDS and streams() == [first]
    fitted.fit(WORDS * 10, WORDS[::-1] * 10)
    assert list(fitted.predict(WORDS)) == WORDS[::-1] and not first.is_running()
    del fitted
    assert streams() == [] and psutil.Process().num_fds() == files


def test_threads_get_their_own_answers():
    fitted = fit()

    def ask(word):
        counts = [1] * 200 + [3, 150]
        return all(list(fitted.predict([word] * n)) == [word] * n for n in counts)

    with ThreadPoolExecutor(len(WORDS)) as pool:
        assert all(pool.map(ask, WORDS))
    assert len(streams()) == 1


def test_a_killed_process_is_replaced():
    fitted = fit()
    fitted.predict(WORDS)
    (first,) = streams()
    first.kill()
    for _ in range(2):
        assert list(fitted.predict(WORDS)) == WORDS
    assert len(streams()) == 1 and not first.is_running()


def test_an_interrupt_leaves_no_answer_for_the_next_call(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    fitted = fit()
    fitted.predict(WORDS)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(os, "read", interrupt)
        fitted.predict(["word0"])
    assert list(fitted.predict(["word1"])) == ["word1"]


def test_many_models_keep_few_processes(monkeypatch):
    monkeypatch.setattr(_predictor, "MOST_STREAMS", 3)
    models = [pickle.loads(data) for data in [pickle.dumps(fit())] * 5]
    for model in models * 2:
        assert list(model.predict(WORDS)) == WORDS
    assert len(streams()) == 3


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_has_its_own_process():
    fitted = fit()
    fitted.predict(WORDS)
    (first,) = streams()

    def ask(word):
        assert all(fitted.predict([word])[0] == word for _ in range(300))
        assert len(streams()) == 1

    fork = multiprocessing.get_context("fork")
    children = [fork.Process(target=ask, args=[word]) for word in WORDS[:2]]
    with fitted._predictor._streams[False]._lock:  # as if another thread were asking
        for child in children:
            child.start()
    ask("word7")
    for child in children:
        child.join(60)
        child.kill()
    assert [child.exitcode for child in children] == [0, 0] and streams() == [first]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_does_not_hold_up_a_run(monkeypatch):
    fitted, fork = fit(), multiprocessing.get_context("fork")
    child, read = fork.Process(target=time.sleep, args=[60]), fitted._later_table

    def fork_and_read(X):
        child.start()
        return read(X)

    with monkeypatch.context() as patch:
        patch.setattr(fitted, "_later_table", fork_and_read)
        assert list(fitted.predict(WORDS * 20)) == WORDS * 20
    assert child.is_alive()
    child.kill()
    child.join()


@pytest.mark.parametrize("end", ["pass", "os.kill(os.getpid(), 9)"])
def test_a_pickle_in_another_process_that_ends(end):
    fitted = fit()
    fitted.predict(WORDS)
    Path("a.pickle").write_bytes(pickle.dumps(fitted))
    program = f"""if True:
        import os, pickle, psutil
        model = pickle.load(open("a.pickle", "rb"))
        print(model.predict(["word3"])[0], psutil.Process().children()[0].pid, flush=True)
        {end}
    """
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True
    )
    answer, pid = done.stdout.split()
    assert (answer, done.stderr) == ("word3", "")
    with contextlib.suppress(psutil.NoSuchProcess):
        orphan = psutil.Process(int(pid))
        for _ in range(600):  # not every system reaps it
            if orphan.status() == psutil.STATUS_ZOMBIE:
                return
            psutil.wait_procs([orphan], 0.05)
        pytest.fail("predict outlived Python")
