from hypothesis import given
from hypothesis import strategies as st

from hibalis.core.bus.bundles import SHARDS
from hibalis.core.bus.leases import Board, Member


@given(st.lists(st.tuples(st.sampled_from("abcde"), st.booleans()), max_size=30))
def test_shards_are_never_taken_from_the_living_and_end_up_evenly_shared(events):
    board = Board()
    for name, beats in events:
        others = {n: shard.owner for n, shard in enumerate(board.shards) if shard.owner not in ("", name)}
        if beats:
            board.members[name] = Member()
            board.take_fair_share(name)
        else:
            board.remove([name])
        assert all(board.shards[number].owner == owner for number, owner in others.items())
    for name in [*board.members] * 2:
        board.take_fair_share(name)
    shares = [len(board.owned_by(name)) for name in board.members]
    assert not shares or (sum(shares) == SHARDS and max(shares) - min(shares) <= 1)
