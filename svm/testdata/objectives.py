"""Print LIBLINEAR's objectives on a LIBSVM file, at C = 1 with a bias, as JSON.

The result maps each loss to the objective of each label against the rest.
"""

import json
import sys

import numpy as np
from liblinear.liblinearutil import svm_read_problem, train

labels, x = svm_read_problem(sys.argv[1], return_scipy=True)
x = x[:, np.unique(x.indices)]
objectives: dict[str, dict[int, float]] = {}
for loss, solver in (("squared-hinge", 1), ("hinge", 3), ("logistic", 7)):
    objectives[loss] = {}
    for label in np.unique(labels):
        y = np.where(labels == label, 1.0, -1.0)
        model = train(y, x, f"-s {solver} -c 1 -B 1 -e 1e-5 -q")
        w = np.ctypeslib.as_array(model.w, (x.shape[1] + 1,))
        margins = model.get_labels()[0] * y * (x @ w[:-1] + w[-1])
        short = np.maximum(0, 1 - margins)
        losses = {1: short**2, 3: short, 7: np.logaddexp(0, -margins)}[solver]
        objectives[loss][int(label)] = w @ w / 2 + losses.sum()
print(json.dumps(objectives))
