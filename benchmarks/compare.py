"""`compare` on eegmat, and its false alarms when the labels are shuffled.

python -m benchmarks.compare
"""

import numpy as np

from benchmarks.studies_wiechert_iso import heading, people_of, study
from hibalis.research.studies.common.exclusions import Exclusions
from hibalis.research.studies.compare import statistics, values
from hibalis.research.studies.compare.method import comparisons_of

SHUFFLES = 2000


def main() -> None:
    result = study("compare", "eegmat", people_of("eegmat"))
    heading("compare on eegmat", result)
    print(result["summary"], *result["cautions"], sep="\n")
    p_values = []
    for seed in range(SHUFFLES):
        rng, exclusions = np.random.default_rng(seed), Exclusions("compare")
        tests = [
            test
            for measure, means in result["means"].items()
            for test in comparisons_of(measure, values.shuffled(means, rng), result["conditions"], exclusions)
        ]
        p_values.append([test["p"] for test in tests])
    single = np.mean(np.array(p_values) <= statistics.ALPHA)
    whole = np.mean([statistics.holm(own).min() <= statistics.ALPHA for own in p_values])
    print(f"False alarms in {SHUFFLES} shuffles: {single:.1%} of tests; corrected, {whole:.1%} of studies")


if __name__ == "__main__":
    main()
