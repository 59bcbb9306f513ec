"""What holds for any value of R's format. The cases are drawn, but are the same in every run."""

import contextlib
import io

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from flpy.checks.errors import FlpyError
from flpy.io.r.codec import tree
from flpy.io.r.codec.decode import decode
from flpy.io.r.codec.encode import encode, encoded, encoded_size
from flpy.io.r.codec.tree import Node
from flpy.io.r.reading import from_tree
from flpy.io.r.writing import to_tree

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=list(HealthCheck),
)
TEXTS = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=5)
NAMES = st.sampled_from(["a", "b.c", "año", "x y", "comment"])
SIZES = st.integers(0, 4)
DOUBLES = st.floats(allow_nan=False) | st.sampled_from([np.nan, -np.nan])


def vector(kind, dtype, elements=None, **texts):
    about = {name.strip("_"): tree.strings(value) for name, value in texts.items()}
    return arrays(dtype, SIZES, elements=elements).map(lambda x: Node(kind, x, dict(about)))


VECTORS = st.one_of(
    vector(tree.DOUBLE, "f8", DOUBLES),
    vector(tree.INTEGER, "i4", st.integers(-9, 2**31 - 1) | st.just(tree.NA_INTEGER)),
    vector(tree.LOGICAL, "i4", st.sampled_from([0, 1, tree.NA_INTEGER])),
    vector(tree.DOUBLE, "i8", st.integers(-(2**63), 2**63 - 1), class_=["integer64"]),
    vector(tree.DOUBLE, "f8", st.integers(-(10**6), 10**6) | st.just(np.nan), class_=["Date"]),
    st.lists(TEXTS | st.none(), min_size=2, max_size=4).filter(any).map(tree.strings),
)
LEAVES = st.one_of(
    VECTORS,
    vector(tree.RAW, "u1"),
    vector(tree.COMPLEX, "c16", st.complex_numbers(allow_nan=False)),
    NAMES.map(lambda name: Node(tree.SYMBOL, name)),
    st.just(Node(tree.NULL)),
)


def holders(items):
    named = st.dictionaries(NAMES, items, max_size=3)
    cells = st.lists(st.tuples(NAMES | st.none(), items), min_size=1, max_size=3)
    return st.one_of(
        st.builds(Node, st.just(tree.LIST), st.lists(items, max_size=3), named),
        named.map(tree.named_list),
        st.builds(Node, st.sampled_from([tree.PAIRLIST, tree.CALL]), cells),
    )


TREES = st.recursive(LEAVES, holders, max_leaves=8)


def plain(node):
    """A tree as nested tuples, with numbers as their bits."""
    value = node.value
    if node.kind in tree.DTYPES:
        value = value.tobytes()
    elif node.kind == tree.LIST:
        value = [plain(item) for item in value]
    elif node.kind in tree.CHAINS:
        value = [(tag, plain(item)) for tag, item in value]
    return node.kind, value, {name: plain(x) for name, x in node.attributes.items()}


@seeded
@given(TREES, st.booleans(), st.integers(2, 40))
def test_a_tree_comes_back_in_either_byte_order_however_it_arrives(node, portable, first):
    data = bytearray()
    encode(node, data.extend, portable=portable)
    assert len(data) == encoded_size(node)
    assert plain(decode(bytes(data[:first]), io.BytesIO(data[first:]))) == plain(node)


@seeded
@given(st.lists(TREES, max_size=3))
def test_a_list_goes_through_python_unchanged(items):
    node = Node(tree.LIST, items)
    assert plain(decode(encoded(to_tree(from_tree(node, "test"))))) == plain(node)


@seeded
@given(VECTORS)
def test_a_vector_alone_keeps_its_type_and_values(node):
    assert plain(decode(encoded(to_tree(from_tree(node, "test"))))) == plain(node)


@seeded
@given(TREES, st.data())
def test_a_stream_that_is_cut_short_is_refused(node, data):
    whole = encoded(node)
    with pytest.raises(FlpyError):
        decode(whole[: data.draw(st.integers(0, len(whole) - 1))])


@seeded
@given(TREES, st.integers(0), st.binary(min_size=1, max_size=4))
@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
def test_damage_raises_nothing_but_flpys_error(node, place, noise):
    data = encoded(node)
    data[(start := place % len(data)) : start + len(noise)] = noise
    with contextlib.suppress(FlpyError):
        from_tree(decode(data, max_size=1e6), "test")


@pytest.mark.parametrize("portable", [True, False])
def test_long_vectors_that_keep_their_buffer(portable):
    values = np.arange(400_001.0)
    values[7] = np.nan
    node = Node(tree.LIST, [tree.strings("a"), *[Node(tree.DOUBLE, values)] * 2, tree.strings("z")])
    data = bytearray()
    encode(node, data.extend, portable=portable)
    assert plain(decode(bytes(data[:32]), io.BytesIO(data[32:]))) == plain(node)
