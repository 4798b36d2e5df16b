"""Puts English messages into a reader's language.

A message is a whole sentence with named placeholders, such as "Slide {number}". Templates, scripts and Python all
use this form, so that one catalogue serves them all.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Self


def translatable(message: str) -> str:
    """Marks a constant for the catalogues, and returns it unchanged. It is translated where it is shown."""
    return message


class Message(str):
    """An English message with values in it. It remembers how it was made, so that it can be translated later."""

    template: str
    values: Mapping[str, object]

    def __new__(cls, template: str, **values: object) -> Self:
        message = super().__new__(cls, template.format_map(values) if values else template)
        message.template, message.values = template, values
        return message


@dataclass(frozen=True, eq=False)
class Catalogue:
    """The messages of one language. A message that it lacks stays English."""

    language: str
    name: str
    """The language's name for itself."""
    forms: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By English message: its translation, or one translation for each plural form."""
    plural_form: Callable[[int], int] = lambda count: int(count != 1)

    def template(self, message: str) -> str:
        return self.forms.get(message, (message,))[0]

    def plural_template(self, singular: str, plural: str, count: int) -> str:
        if singular in self.forms:
            return self.forms[singular][self.plural_form(count)]
        return singular if count == 1 else plural

    def gettext(self, message: str, **values: object) -> str:
        if isinstance(message, Message):
            values = {
                name: self.gettext(value) if isinstance(value, Message) else value
                for name, value in message.values.items()
            }
            message = message.template
        template = self.template(message)
        return template.format_map(values) if values else template

    def ngettext(self, singular: str, plural: str, count: int, **values: object) -> str:
        return self.plural_template(singular, plural, count).format(count=count, **values)


ENGLISH = Catalogue("en", "English")
