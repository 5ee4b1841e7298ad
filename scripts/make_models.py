#!/usr/bin/env python3
"""Train the small models of tests/data/models, and save each library's own raw scores.

Needs `pip install numpy xgboost-cpu lightgbm`. The committed files come from numpy 2.4.6,
XGBoost 3.2.0 and LightGBM 4.7.0.
"""

import json
import re
from pathlib import Path
from typing import Any

import lightgbm
import numpy as np
import xgboost
from numpy.typing import NDArray

Table = NDArray[np.float64]

PROJECT = Path(__file__).resolve().parent.parent
FOLDER = PROJECT / "tests" / "data" / "models"
FEATURES = ["load", "heat", "drift", "faults", "kind"]
KIND = FEATURES.index("kind")
ROUNDS = 4

# Each model's target and parameters. A name that ends in "categorical" splits on sets of kinds.
XGBOOST: dict[str, tuple[str, dict[str, Any]]] = {
    "regression": ("amount", {"objective": "reg:squarederror"}),
    "binary": ("flag", {"objective": "binary:logistic"}),
    "multiclass": (
        "grade",
        {"objective": "multi:softprob", "num_class": 3, "max_depth": 2},
    ),
    "categorical": ("amount", {"max_cat_to_onehot": 1}),
    "dart": (
        "count",
        {"objective": "count:poisson", "booster": "dart", "rate_drop": 0.5},
    ),
    "pruned": (
        "flag",
        {"objective": "binary:logitraw", "tree_method": "exact", "gamma": 40},
    ),
    "dump": ("amount", {"base_score": 0}),
}
LIGHTGBM: dict[str, tuple[str, dict[str, Any]]] = {
    "regression": ("price", {"objective": "regression"}),
    "binary": ("flag", {"objective": "binary"}),
    "multiclass": (
        "grade",
        {"objective": "multiclass", "num_class": 3, "num_leaves": 4},
    ),
    "categorical": ("amount", {"min_data_per_group": 5}),
    "forest": (
        "amount",
        {
            "boosting": "rf",
            "bagging_freq": 1,
            "bagging_fraction": 0.6,
            "zero_as_missing": True,
        },
    ),
}


def draw(random: np.random.Generator, count: int) -> Table:
    """Rows on a coarse grid, so that many values tie. Only `heat` and `drift` have gaps."""
    numbers = random.normal(size=(count, 3)).round(1)
    numbers[:, 1:][random.random((count, 2)) < 0.15] = np.nan
    return np.column_stack([numbers, random.poisson(1, count), random.integers(0, 40, count)])


def targets(random: np.random.Generator, rows: Table) -> dict[str, Table]:
    load, heat, drift, faults, kind = rows.T
    amount = 2 * load + np.nan_to_num(heat, nan=3) - np.nan_to_num(drift, nan=2) * (load > 0)
    amount += 2 * (faults > 0) + 3 * (kind % 3 == 0) + random.normal(size=len(rows))
    return {
        "amount": amount,
        "price": 400_000 + 50_000 * amount,
        "flag": 1.0 * (amount > 3),
        "grade": 1.0 * np.digitize(amount, [0, 4]),
        "count": np.abs(amount).round(),
    }


def matrix(name: str, rows: Table, labels: Table | None = None) -> xgboost.DMatrix:
    types = ["q"] * KIND + ["c" if name.endswith("categorical") else "q"]
    names = FEATURES if name in ("regression", "binary", "categorical") else None
    return xgboost.DMatrix(rows, labels, feature_names=names, feature_types=types, enable_categorical=True)


def train_xgboost(name: str, rows: Table, labels: dict[str, Table]) -> xgboost.Booster:
    target, parameters = XGBOOST[name]
    parameters = {"max_depth": 3, "seed": 1, "nthread": 1} | parameters
    booster = xgboost.train(parameters, matrix(name, rows, labels[target]), ROUNDS)
    path = FOLDER / f"xgboost_{name}.json"
    if name == "dump":
        booster.dump_model(path, dump_format="json")
    else:
        booster.save_model(path)
    return booster


def train_lightgbm(name: str, rows: Table, labels: dict[str, Table]) -> lightgbm.Booster:
    target, parameters = LIGHTGBM[name]
    parameters = {
        "num_leaves": 8,
        "seed": 1,
        "num_threads": 1,
        "verbose": -1,
    } | parameters
    categories = [KIND] if name.endswith("categorical") else []
    data = lightgbm.Dataset(rows, labels[target], feature_name=FEATURES, categorical_feature=categories)
    booster = lightgbm.train(parameters, data, ROUNDS)
    booster.save_model(FOLDER / f"lightgbm_{name}.txt")
    return booster


def awkward_values() -> list[tuple[int, float]]:
    """Features with values on, just under and just over the saved thresholds, and other edges."""
    found = [(KIND, value) for value in (-1, -0.5, 2.5, 33.9, 1000)]
    found += [(feature, np.nan) for feature in range(len(FEATURES))] * 4
    found += [(feature, value) for feature in range(KIND) for value in (-1e-36, 1e-36, 1e30)]
    for name in ("regression", "binary", "multiclass"):
        text = (FOLDER / f"lightgbm_{name}.txt").read_text()
        features, limits = (
            " ".join(re.findall(rf"^{key}=(.*)", text, re.MULTILINE)).split()
            for key in ("split_feature", "threshold")
        )
        for feature, limit in zip(map(int, features), map(float, limits), strict=True):
            if abs(limit) < 1e30:
                found += [(feature, limit), (feature, np.nextafter(limit, np.inf))]
        model = json.loads((FOLDER / f"xgboost_{name}.json").read_text())
        for tree in model["learner"]["gradient_booster"]["model"]["trees"]:
            columns = (tree[key] for key in ("split_indices", "split_conditions", "left_children"))
            for feature, limit, left in zip(*columns, strict=True):
                if left != -1:
                    under = float(np.nextafter(np.float32(limit), np.float32(-np.inf)))
                    found += [(feature, limit - 1e-10), (feature, under)]
    return found


def write_rows(path: Path, rows: Table) -> None:
    lines = [",".join("" if np.isnan(x) else repr(float(x)) for x in row) for row in rows]
    path.write_text("\n".join([",".join(FEATURES), *lines]) + "\n")


def main() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(1)
    training = draw(random, 2000)
    labels = targets(random, training)
    boosters = {name: train_xgboost(name, training, labels) for name in XGBOOST}
    light_boosters = {name: train_lightgbm(name, training, labels) for name in LIGHTGBM}

    rows = draw(random, 1000)
    write_rows(PROJECT / "examples" / "rows.csv", rows[:5])
    boosters["binary"].save_model(PROJECT / "examples" / "model.json")
    for row, (feature, value) in zip(rows[::-1], awkward_values(), strict=False):
        row[feature] = value
    write_rows(FOLDER / "rows.csv", rows)

    scores: dict[str, Any] = {}
    for name, booster in boosters.items():
        scores[f"xgboost_{name}.json"] = booster.predict(matrix(name, rows), output_margin=True)
    for name, light_booster in light_boosters.items():
        scores[f"lightgbm_{name}.txt"] = light_booster.predict(rows, raw_score=True)
    lines = [
        f'"{name}": {json.dumps(values.astype(float).round(5).tolist(), separators=(",", ":"))}'
        for name, values in scores.items()
    ]
    (FOLDER / "scores.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
