import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hibalis.core.formats.text_decoding import NotTextError, TextDecoder, WrongEncodingError, separators_in


def decoded(data, encoding=None, *, strict=False):
    return TextDecoder(io.BytesIO(data), encoding, strict=strict).read().lstrip("\ufeff")


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.text(st.characters(categories=["L", "N"]), max_size=8),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
)
def test_every_unicode_encoding_is_detected(name, encoding):
    text = f"number,name\r\n1,{name}\r\n"
    assert decoded(text.encode(encoding)) == text


def test_a_legacy_line_does_not_garble_the_others_and_keeps_its_last_letter():
    decoder = TextDecoder(io.BytesIO("Zoë\n".encode() + "André".encode("cp1252")))
    assert decoder.read() == "Zoë\nAndré"
    assert decoder.is_guessed


def test_a_character_across_two_blocks_stays_whole():
    text = "a" + "éé\n" * 300_000
    decoder = TextDecoder(io.BytesIO(text.encode()))
    assert decoder.read() == text
    assert not decoder.is_guessed


def test_binary_data_and_a_wrong_encoding_are_told_apart():
    with pytest.raises(NotTextError):
        decoded(bytes(range(256)), strict=True)
    with pytest.raises(WrongEncodingError, match="ascii"):
        decoded("Zoë".encode(), "ascii")


def test_the_commonest_separator_comes_first():
    assert separators_in("a;b;c\n1,5;2;3\n") == [";", ","]
