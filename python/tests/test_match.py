import importlib.util
import random

import pandas as pd
import pytest

import minfeat

NAMES = ["Maria Gonzalez", "John Smithson", "Wei Zhang", "Jon Smith"]


def test_lists_give_positions():
    found = minfeat.match(["jon smyth", None, "GONZÁLEZ, Maria"], NAMES, top=2)
    assert list(found) == ["row", "id", "rank", "match_row", "match_id", "similarity"]
    assert found[["row", "rank", "match_row"]].values.tolist() == [
        [0, 1, 3],
        [0, 2, 1],
        [2, 1, 0],
    ]
    assert len(minfeat.match(["jon smyth"], NAMES, top=2, threshold=0.9)) == 0
    assert minfeat.match(NAMES).set_index("row").match_row[[1, 3]].tolist() == [3, 1]


def test_frames_give_what_the_command_does(go):
    ours = pd.DataFrame({"n": [70, 80], "who": ["Wei Zang", "J. Smithson"]})
    theirs = pd.DataFrame({"name": NAMES}, index=list("abcd"))
    found = minfeat.match(ours, theirs, compare=[("who", "name")], id="n")
    assert found.id.tolist() == [70, 80]
    assert found.match_id.tolist() == ["c", "b"]

    ours.to_csv("ours.csv", index=False)
    theirs.to_csv("theirs.csv", index=False)
    listed = go(
        "sketch", "match", "ours.csv", "--against=theirs.csv", "--compare=who,name"
    )
    assert found.similarity.tolist() == [m["similarity"] for m in listed["matches"]]


def test_a_model_gives_the_probability_of_its_pair():
    rng = random.Random(0)
    names = ["".join(rng.choices("abcdefgh ", k=14)) for _ in range(200)]
    same = [(name, name[:-2]) for name in names]
    others = list(zip(names, names[1:], strict=False))
    pairs = pd.DataFrame(same + others, columns=["left_name", "right_name"])
    model = minfeat.Classifier().fit(pairs, [1] * len(same) + [0] * len(others))

    queries, corpus = (pd.DataFrame({"name": pairs[side][:50]}) for side in pairs)
    found = minfeat.match(queries, corpus, model=model)
    assert found.match_row.tolist() == list(range(50))
    wanted = model.predict_proba(pairs[:50])[:, 1]
    assert found.probability.tolist() == pytest.approx(wanted, abs=1e-5)


def test_dedup_names_originals():
    text = "this kettle boils a full litre of water in two minutes"
    texts = [text, "the lid came off", f"{text} flat", "The lid came off"]
    found = minfeat.dedup(texts)
    assert found.values.tolist() == [[2, 0, 0.9], [3, 1, 1]]
    assert minfeat.dedup(texts, threshold=1).empty
    assert minfeat.dedup([f"{text} flat"], texts).values.tolist() == [[0, 2, 1]]


def test_dedup_takes_no_column_for_a_label():
    towns = pd.DataFrame({"name": list("aabbcdefgg"), "state": list("xyxyxyxyxx")})
    assert minfeat.dedup(towns, threshold=1).row.tolist() == [9]
    towns = towns.rename(columns={"state": "label"})
    assert minfeat.dedup(towns, threshold=1).row.tolist() == [1, 3, 9]


def test_other_kinds_of_result(monkeypatch):
    assert minfeat.match([], NAMES).shape == (0, 6)
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert minfeat.match(["Wei Zang"], NAMES).match_row.tolist() == [2]


def test_polars_gives_polars():
    polars = pytest.importorskip("polars")
    found = minfeat.match(polars.DataFrame({"name": ["Wei Zang"]}), NAMES)
    assert isinstance(found, polars.DataFrame)
    assert found["match_row"].to_list() == [2]


def test_mistakes():
    with pytest.raises(TypeError, match="queries is a str"):
        minfeat.match("Wei", NAMES)
    with pytest.raises(ValueError, match="no column has that name"):
        minfeat.match(NAMES, id="id")
    with pytest.raises(minfeat.InputError, match="pair them with --compare"):
        minfeat.match(pd.DataFrame({"a": NAMES, "b": NAMES}), NAMES)
    with pytest.raises(minfeat.InputError, match="threshold"):
        minfeat.dedup(NAMES, threshold=2)
