"""Writes an export's README, the data dictionary for human readers."""

from .manifest import Manifest

_OPENING = """# Hibalis export

Times are seconds from the start of their session; there are no dates. Subjects are pseudonyms. Raw EEG is
pseudonymous, not anonymous: a person can be recognised by it. In CSV and TSV, text that begins with =, +, - or @
has an apostrophe put before it, so that a spreadsheet doesn't run it. dictionary.json has all this for programs.
"""
_ABOUT_EDF = """
EDF holds 16 bits, so each channel has the resolution listed below. `BAD_ACQ_SKIP` marks spans with no samples, which
are filled with the channel's median; so is the end of the last record. `BAD_CLIPPED` marks samples so far out that
keeping them would have cost the rest its detail. An EDF file's times count from its `start_s`. For the exact samples,
export Parquet.
"""


def readme(manifest: Manifest) -> str:
    lines = [_OPENING]
    if manifest.simulated_sessions:
        lines.append(
            f"From the demo, and not a real class: session {', '.join(map(str, manifest.simulated_sessions))}.\n"
        )
    if manifest.left_out:
        lines += ["## Left out\n", *(f"- {sentence}" for sentence in manifest.left_out), ""]
    for table, columns in manifest.tables.items():
        lines += [f"## {table}\n", "| column | unit | meaning |", "|---|---|---|"]
        lines += (
            f"| {c.name} | {c.unit} | {c.description}{': ' * bool(c.values)}{', '.join(c.values)} |"
            for c in columns
        )
        lines.append("")
    for method in manifest.methods:
        lines += [
            f"## Method {method.id}: version {method.version}\n",
            "| parameter | value | meaning |",
            "|---|---|---|",
        ]
        lines += (
            f"| {name} | {v:g} | {manifest.parameters.get(name, '')} |"
            for name, v in method.parameters.items()
        )
        lines.append("")
    if any(file.quantisation for file in manifest.signal_files):
        lines += ["## EDF", _ABOUT_EDF, "| file | start_s | resolution |", "|---|---|---|"]
        for file in manifest.signal_files:
            steps = (
                f"{q.label} {q.resolution:g} {q.unit}"
                + f" ({q.clipped_samples} clipped)" * bool(q.clipped_samples)
                for q in file.quantisation
            )
            lines.append(f"| {file.path} | {file.start_s:g} | {'; '.join(steps)} |")
    return "\n".join(lines) + "\n"
