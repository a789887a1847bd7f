"""Aliases for people who cannot say who they are, like "Maple Falcon"."""

from apps.ui.text import fold

# No colors, numbers or first names. The lists' lengths share no factor, so neither word comes round again for
# 52 patients, and no pair does until all are used.
_FIRST = """
    Acorn Anchor Bamboo Basket Biscuit Button Cactus Candle Canyon Castle Cello Comet Cotton Denim Domino Fiddle
    Garden Glacier Hammock Harvest Igloo Island Jigsaw Jungle Kayak Ladder Lantern Magnet Maple Meadow Napkin
    Noodle Oatmeal Orbit Pebble Pencil Pepper Pumpkin Puzzle Quilt Ribbon Rocket Saddle Summit Teapot Thimble
    Tulip Tundra Umbrella Velvet Violin Waffle Walnut
""".split()  # noqa: SIM905
_SECOND = """
    Alpaca Antelope Badger Bison Bobcat Buffalo Camel Caribou Cheetah Chipmunk Condor Coyote Cricket Dolphin
    Eagle Falcon Flamingo Gazelle Gecko Giraffe Gopher Hedgehog Iguana Jaguar Kangaroo Koala Lemur Leopard
    Lobster Mallard Manatee Meerkat Moose Narwhal Octopus Ostrich Otter Panda Parrot Pelican Penguin Puffin
    Raccoon Reindeer Salmon Sparrow Starfish Tiger Toucan Turtle Wombat Zebra
""".split()  # noqa: SIM905

_PLACEHOLDERS = {
    "unknown",
    "unk",
    "unidentified",
    "none",
    "no",
    "name",
    "n",
    "a",
    "na",
    "male",
    "female",
    "man",
    "woman",
}


def alias_number(number: int) -> str:
    rounds, place = divmod(number, len(_FIRST) * len(_SECOND))
    # The stride keeps neighbors from starting with the same letter.
    alias = f"{_FIRST[place * 11 % len(_FIRST)]} {_SECOND[place * 7 % len(_SECOND)]}"
    return f"{alias} {rounds + 1}" if rounds else alias


def is_a_name(text: str) -> bool:
    """False for a blank, and for what people type instead, like "unknown male" or "Jane Doe"."""
    words = {word for word in fold(text).split() if not word.isdigit()}
    return bool(words - _PLACEHOLDERS) and words not in ({"john", "doe"}, {"jane", "doe"})
