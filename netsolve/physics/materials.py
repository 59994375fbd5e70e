"""Wall roughness by material."""

import re

# Ranges in mm.
MATERIALS = {
    "drawn tubing": (0.0015, 0.0025),
    "commercial steel": (0.045, 0.045),
    "steel, seamless": (0.03, 0.06),
    "steel, welded": (0.04, 0.1),
    "steel, slightly corroded": (0.15, 0.4),
    "steel, corroded": (0.5, 1.5),
    "steel, galvanized": (0.1, 0.15),
    "cast iron, new": (0.2, 0.6),
    "cast iron, corroded": (1.0, 1.5),
    "cast iron, asphalted": (0.1, 0.15),
    "pvc": (0.002, 0.002),
    "concrete, smooth": (0.3, 0.8),
    "concrete, rough": (1.0, 3.0),
    "asbestos cement": (0.03, 0.1),
}
SYNONYMS = {
    "drawn tubing": ("glass", "brass", "copper", "aluminium", "tubing"),
    "commercial steel": (
        "steel", "carbon steel", "mild steel", "black steel", "new steel", "cs", "wrought iron", "stainless steel",
        "stainless", "ss",
    ),
    "steel, slightly corroded": ("lightly corroded steel", "lightly rusted steel"),
    "steel, corroded": ("rusted steel", "rusty steel"),
    "steel, galvanized": ("galvanized iron", "galvanized", "gi"),
    "cast iron, new": ("cast iron", "ci", "ductile iron"),
    "pvc": ("upvc", "pvc-u", "cpvc", "plastic", "pe", "hdpe", "polyethylene", "pp", "polypropylene", "abs"),
    "concrete, smooth": ("concrete",),
    "asbestos cement": ("fibre cement", "fiber cement"),
}  # fmt: skip
SPELLINGS = {name: name for name in MATERIALS} | {other: name for name in SYNONYMS for other in SYNONYMS[name]}


def _words(name: str) -> frozenset[str]:
    return frozenset(re.findall(r"[^\W_]+", name.casefold().replace("ised", "ized").replace("aluminum", "aluminium")))


_BY_WORDS = {_words(spelling): name for spelling, name in SPELLINGS.items()}


def material_named(text: str) -> str | None:
    """The material that a spelling means, whatever its case, punctuation and order of words."""
    words = _words(text)
    return _BY_WORDS.get(words) or _BY_WORDS.get(words - {"carbon"})


def roughness_of(material: str) -> float:
    """ε in m: the middle of the material's range. The ranges are common handbook values, with no single source."""
    return sum(MATERIALS[material]) / 2000
