"""How often a review's findings name a slide by chance, and how often they find a slide that was hard.

python -m benchmarks.findings [CLASSES]
"""

import sys

from tests.support.responding_classes import TROUBLES, share_finding_the_trouble, share_naming_a_slide


def main(classes: int) -> None:
    seeds = range(1000, 1000 + classes)
    print("| students | names a slide by chance | 60% lost | 20% right | a fall of 15 points |")
    print("|---|---|---|---|---|")
    for students in (8, 12, 30, 100):
        false = share_naming_a_slide(seeds, students=students)
        found = [
            f"{share_finding_the_trouble(seeds[: classes // 4], students=students, trouble=trouble):.0%}"
            for trouble in TROUBLES
        ]
        print(f"| {students} | {false:.1%} | {' | '.join(found)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400)
