"""Says in words what drove a reading."""

from ...core.readings import Reading

_WORTH_SAYING = 0.1
# For each input: what is said when it raises the score, and when it lowers it.
_CONCENTRATION = {
    "drive_theta": ("theta is high against alpha", "alpha is high against theta"),
    "drive_fast_beta": ("fast beta is high against alpha", "alpha is high against fast beta"),
    "drive_heart_rate": ("the heart rate is up", "the heart rate is not up"),
    "drive_drowsiness": ("", "there are signs of dozing"),
}
_NO_VOTE = {
    "no_baseline": "The heart has no baseline from this sitting, so it hardly counts.",
    "settling": "The heart was still settling in the baseline, so it hardly counts.",
    "racing": "The heart has been racing, so it does not count.",
    "moving": "The student has been on the move, so the heart does not count.",
}


def explain(reading: Reading) -> list[str]:
    """Returns sentences that say what drove a reading's scores, with the strongest influence first."""
    sentences = []
    if reading.concentration is not None:
        sentences += _about_concentration(reading)
    if (vote := reading.details.get("heart_vote")) in _NO_VOTE:
        sentences.append(_NO_VOTE[vote])
    if reading.somnolence is None:
        return sentences
    somnolence = f"Somnolence: {_signs_of_dozing(reading)}."
    if reading.state == "drowsy":
        return [somnolence, *sentences]
    return [*sentences, somnolence]


def _about_concentration(reading: Reading) -> list[str]:
    pushes = {name: float(reading.details.get(name, 0)) for name in _CONCENTRATION}
    sentences = []
    for name in sorted(pushes, key=lambda name: -abs(pushes[name])):
        raises, lowers = _CONCENTRATION[name]
        if pushes[name] >= _WORTH_SAYING:
            sentences.append(f"Raises concentration: {raises}.")
        elif pushes[name] <= -_WORTH_SAYING:
            sentences.append(f"Lowers concentration: {lowers}.")
    return sentences or ["Concentration: no input leans either way."]


def _signs_of_dozing(reading: Reading) -> str:
    slowing, alpha, eyes = (
        float(reading.details.get(f"drive_{sign}", 0)) for sign in ("slowing", "alpha", "eyes")
    )
    signs = []
    if slowing >= 2:
        signs.append("the EEG has slowed as it does at sleep onset")
    elif slowing >= 1:
        signs.append("the EEG is slower than in most waking people")
    if alpha >= 1:
        signs.append("alpha has risen against beta")
    if eyes >= 0.5:
        signs.append("the eyes are closing")
    return ", and ".join(signs) or "the EEG is that of someone awake"
