"""Says in words what drove a reading."""

from ...core.readings import Reading

_WORTH_SAYING = 0.1
# For each input: what is said when it raises the score, and when it lowers it.
_CONCENTRATION = {
    "drive_theta": ("theta is high against alpha", "alpha is high against theta"),
    "drive_fast_beta": ("fast beta is high against alpha", "alpha is high against fast beta"),
    "drive_heart_rate": ("the heart rate is up", "the heart rate is low"),
    "drive_drowsiness": ("", "the EEG has slowed"),
}
_SLOWING = (
    (2, "the EEG has slowed as it does at sleep onset"),
    (1, "the EEG is slower than in most waking people"),
)


def explain(reading: Reading) -> list[str]:
    """The strongest driver first."""
    sentences = []
    pushes = {name: float(reading.details.get(name, 0)) for name in _CONCENTRATION}
    if reading.concentration is not None:
        against = "their baseline" if reading.calibrated else "other people's"
        for name in sorted(pushes, key=lambda name: -abs(pushes[name])):
            if abs(pushes[name]) >= _WORTH_SAYING:
                effect = "Raises" if pushes[name] > 0 else "Lowers"
                sentences.append(f"{effect} concentration: {_CONCENTRATION[name][pushes[name] < 0]}.")
        sentences = sentences or [f"Concentration: every input is close to {against}."]
    if reading.somnolence is not None:
        slowing = float(reading.details.get("drive_slowing", 0))
        cause = next(
            (words for least, words in _SLOWING if slowing >= least), "the EEG is that of someone awake"
        )
        sentences.insert(0 if reading.state == "drowsy" else len(sentences), f"Somnolence: {cause}.")
    return sentences
