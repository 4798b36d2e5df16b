"""A deck put straight into the database, without a PDF."""

import io

from PIL import Image

from hibalis.store.models import Deck, Slide


def make_deck(lecture, count=3, **fields):
    """Returns its id. Slide N has the title "Title N"."""
    drawn = io.BytesIO()
    Image.new("RGB", (160, 90), "white").save(drawn, "WEBP")
    pictures = dict.fromkeys(("picture", "phone_picture", "thumbnail"), drawn.getvalue())
    with lecture.system.database.begin() as db:
        deck = Deck(course_id=lecture.course_id, title="A deck", slide_count=count, **fields)
        db.add_all(
            Slide(
                deck=deck,
                number=n,
                title=f"Title {n}",
                text=f"Title {n}\nText {n}",
                width=160,
                height=90,
                **pictures,
            )
            for n in range(1, count + 1)
        )
    return deck.id
