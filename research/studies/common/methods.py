"""Writes a report's methods paragraph, which a researcher can adapt for a paper."""

from ..catalogue import Name, Options
from .dataset import Dataset
from .exclusions import in_words

_PROCEDURES: dict[Name, str] = {
    "compare": (
        "Each person's scores and rates were averaged in each condition. Conditions were compared by paired t tests, "
        "or by Welch's test between different people, and covariates by Spearman's rank correlation. "
        "The p values were corrected together by Holm's method."
    ),
    "group": (
        "Heart rate and log EEG band amplitudes, where recorded, were taken once a second and detrended. Their "
        "inter-subject correlation was tested against copies in which each person was shifted by a random time, "
        "corrected for all measures, spans and sessions. A person's synchrony was their correlation with the mean "
        "of the others. Any conditions were compared by t tests, and any covariates by rank correlation within "
        "sessions, with the person as the unit and Holm's correction."
    ),
    "correlate": (
        "Following Aono, each pair of signals was cross-correlated in short intervals, and the correlations were "
        "compared between two conditions."
    ),
    "tune": (
        "The detectors of Aono and Ronzhina were fitted to each person on the first half of each activity, and "
        "scored on the second half."
    ),
    "regress": (
        "Following Iso, ratings or tasks were estimated from nine pulse-wave features by Gaussian process and "
        "support vector regression, both pooled and with people held out."
    ),
    "classify": (
        "Following Wiechert, person and activity were predicted from histograms of EEG band powers by a decision "
        "tree, a random forest, a linear support vector machine and a neural network, with cross-validation."
    ),
    "cluster": (
        "Following Wiechert, histograms of EEG band powers were clustered by K-means and by crisp and rough "
        "K-medoids, with one cluster for each person."
    ),
}


def methods_of(name: Name, dataset: Dataset, options: Options, version: str) -> str:
    people = len({source.person for source in dataset.sources})
    sentences = [
        f"The data (people: {people}; recordings: {len(dataset.sources)}) were analysed with the {name} study "
        f"of Hibalis {version}, with the random seed {options.seed}."
    ]
    if options.conditions:
        sentences.append(f"Only these activities were used: {in_words(options.conditions)}.")
    if options.piece_s:
        sentences.append(f"Recordings were cut into pieces of {options.piece_s:g} s.")
    sentences.append(_PROCEDURES[name])
    if dataset.bands:
        sentences.append("A course's marks entered only as bands that five or more students share.")
    if options.shuffle:
        sentences.append("The labels were shuffled, as a control.")
    return " ".join(sentences)
