"""`python3 benches/scene.py PEOPLE FRAMES` prints a tracker's reports for `families/scene.pec`.

People come and go, and do one thing for a while. About half are in view at a time.
"""
from __future__ import annotations

import itertools
import random
import sys
from collections.abc import Iterator

GESTURES = ["Strolls", "Strolls", "Stands", "Waves", "Jerks"]


def rows(people: int, frames: int) -> Iterator[str]:
    chance = random.Random(people)
    places = {person: chance.random() for person in range(1, people + 1)}
    doing = {person: chance.choice(GESTURES) for person in places if person % 2}
    yield "frame,event,probability"
    for frame in range(frames):
        for person in places:
            if chance.random() < 0.002 and person in doing:
                del doing[person]
                yield f"{frame},Exits({person}),0.9"
            elif chance.random() < (0.01 if person in doing else 0.002):
                doing[person] = chance.choice(GESTURES)
        for person, gesture in doing.items():
            places[person] = (places[person] + (gesture == "Strolls") * chance.gauss(0, 0.01)) % 1
            yield f"{frame},{gesture}({person}),{chance.uniform(0.05, 0.99):.3f}"
        for first, second in itertools.permutations(doing, 2):
            relation = "Near" if abs(places[first] - places[second]) < 0.1 else "Far"
            yield f'{frame},"{relation}({first},{second})",1'


if __name__ == "__main__":
    print("\n".join(rows(int(sys.argv[1]), int(sys.argv[2]))))
