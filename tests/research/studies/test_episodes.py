from hibalis.research.studies.common.episodes import piece_starts


def test_pieces_lie_wholly_inside_their_span():
    assert list(piece_starts(0.5, 61.9, 20)) == [1, 21, 41]
    assert list(piece_starts(0.5, 60.9, 20)) == [1, 21]
    assert not piece_starts(30, 10, 20)


def test_a_last_piece_may_be_as_short_as_allowed():
    assert list(piece_starts(0, 38, 20, shortest=18)) == [0, 20]
    assert list(piece_starts(0, 37, 20, shortest=18)) == [0]
