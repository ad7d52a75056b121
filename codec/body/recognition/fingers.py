"""Given a wrist, find the fingers: by name where they have one, or else by their order."""

import numpy as np

from ..rotations import angles_between_rad, unit
from ..skeleton import FINGERS, Skeleton
from .names import words_of

_NAMES = {"mid": "middle", "little": "pinky", "small": "pinky"} | {name: name for name in FINGERS}
# Beside four fingers there is always a thumb. Beside fewer, it must stand out by this much.
_THUMB_OUT_RAD = np.radians(20)


def finger_bones(skeleton: Skeleton, side: str, wrist: int) -> dict[str, int]:
    chains = _chains(skeleton, wrist)
    fingers = _by_name(skeleton, chains) or _by_order(skeleton, wrist, chains)
    bones = {}
    for finger, chain in fingers.items():
        for number, bone in enumerate(chain, _first_number(skeleton, wrist, finger, chain)):
            # A mitten's one palm bone would bend a single finger out of our hand.
            if skeleton.names[bone] and number <= 3 and (number or len(fingers) > 2):
                bones[f"{side}_{finger}{number}"] = bone
    return bones


def _chains(skeleton: Skeleton, wrist: int) -> list[list[int]]:
    """The unbranched runs of two bones or more that end the hand. Single bones are sockets."""
    chains = []
    for tip in skeleton.descendants(wrist):
        if not skeleton.children[tip]:
            chain = [tip]
            above = skeleton.parents[tip]
            while above != wrist and len(skeleton.children[above]) == 1:
                chain.insert(0, above)
                above = skeleton.parents[above]
            chains += [chain] if len(chain) > 1 else []
    return chains


def _by_name(skeleton: Skeleton, chains: list[list[int]]) -> dict[str, list[int]]:
    fingers: dict[str, list[int]] = {}
    for chain in chains:
        words = [word for bone in chain for word in words_of(skeleton.names[bone])[1]]
        if finger := next((_NAMES[word] for word in words if word in _NAMES), None):
            fingers.setdefault(finger, chain)
    return fingers if set(fingers) - {"thumb"} else {}


def _by_order(skeleton: Skeleton, wrist: int, chains: list[list[int]]) -> dict[str, list[int]]:
    """The thumb points farthest from the others, and those count away from it."""
    chains = sorted(chains, key=len)[-len(FINGERS) :]
    if len(chains) < 2:
        return dict(zip(["index"], chains, strict=False))
    tips = skeleton.rest[[chain[-1] for chain in chains]] - skeleton.rest[wrist]
    out_rad = angles_between_rad(unit(tips), np.median(unit(tips), axis=0))
    thumb = int(out_rad.argmax() if len(chains) > 2 else np.linalg.norm(tips, axis=1).argmin())
    others = np.delete(np.arange(len(chains)), thumb)
    if (
        len(chains) < len(FINGERS)
        and angles_between_rad(tips[others], tips[thumb]).min() < _THUMB_OUT_RAD
    ):
        return {}
    order = np.argsort(angles_between_rad(tips, tips[thumb]))
    return dict(zip(FINGERS, [chains[index] for index in order], strict=False))


def _first_number(skeleton: Skeleton, wrist: int, finger: str, chain: list[int]) -> int:
    """0 if the chain starts inside the palm, with a bone longer than its way from the wrist."""
    start, end = skeleton.rest[chain[:2]]
    in_palm = np.linalg.norm(start - skeleton.rest[wrist]) < np.linalg.norm(end - start)
    return 0 if in_palm and finger != "thumb" and len(chain) > 2 else 1
