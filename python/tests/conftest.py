"""The tests run the Go commands, which must be on PATH."""

import csv
import json
import random
import subprocess

import pytest


@pytest.fixture(autouse=True)
def in_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def go():
    """Runs a command, and returns what it prints with --json."""

    def run(*command):
        done = subprocess.run([*map(str, command), "--json"], capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return json.loads(done.stdout)

    return run


@pytest.fixture(scope="session")
def reviews():
    """Makes texts of common words and words of their class, some of them mislabelled."""

    def make(count, seed=0, labels=("bad", "good"), noise=0.03):
        rng = random.Random(seed)
        rows = []
        for _ in range(count):
            topic = rng.randrange(len(labels))
            words = [f"w{rng.randrange(200)}" for _ in range(rng.randint(3, 9))]
            words += [f"{'abcd'[topic]}{rng.randrange(30)}" for _ in range(3)]
            rng.shuffle(words)
            label = rng.choice(labels) if rng.random() < 2 * noise else labels[topic]
            rows.append({"label": label, "text": " ".join(words)})
        return rows

    return make


@pytest.fixture(scope="session")
def houses():
    """Makes rows whose price depends on a number, a category and their product."""

    def make(count, seed=0):
        rng = random.Random(seed)
        rows = []
        for _ in range(count):
            area, town = round(rng.uniform(30, 200), 1), rng.randrange(4)
            price = round(50_000 + area * (1000 + 700 * town) + rng.gauss(0, 9000), 2)
            rows.append({"price": price, "area": area, "town": "nesw"[town]})
        return rows

    return make


@pytest.fixture(scope="session")
def save_csv():
    def save(path, rows):
        with open(path, "w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)
        return path

    return save
