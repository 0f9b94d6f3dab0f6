"""Print LIBLINEAR's regression objectives on a LIBSVM file, at C = 1 with a bias.

The result is JSON, and maps the number of each solver to its objective.
"""

import json
import sys

import numpy as np
from liblinear.liblinearutil import svm_read_problem, train

y, x = svm_read_problem(sys.argv[1], return_scipy=True)
objectives: dict[int, float] = {}
for solver, epsilon, power in ((11, 0.0, 2), (12, 0.0, 2), (13, 0.1, 1)):
    model = train(y, x, f"-s {solver} -p {epsilon} -c 1 -B 1 -e 1e-7 -q")
    w = np.ctypeslib.as_array(model.w, (x.shape[1] + 1,))
    excess = np.maximum(0, np.abs(y - x @ w[:-1] - w[-1]) - epsilon)
    objectives[solver] = w @ w / 2 + (excess**power).sum()
print(json.dumps(objectives))
