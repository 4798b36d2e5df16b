"""Works out where on the head a channel is from its 10-20 name, and what to call it in advice."""

from typing import Literal, get_args

from ...core.channels import Channel

Region = Literal["front", "side", "rear"]
REGIONS: tuple[Region, ...] = get_args(Region)

_REGIONS: dict[str, Region] = {
    "fp": "front",
    "af": "front",
    "f": "front",
    "p": "rear",
    "po": "rear",
    "o": "rear",
}
_PLACES = {"fp": "forehead", "af": "forehead", "tp": "ear", "t": "temple", "o": "back_of_head"}
_NAMED_BY_KIND = ("ecg", "ppg", "resp", "rr", "heart_rate")


def _row(site: str) -> str:
    return site.rstrip("0123456789z")


def region_of(channel: Channel) -> Region:
    """Returns a channel's region. One with no site in its name is taken to be frontal, as on most one-channel
    headbands.
    """
    if channel.site is None:
        return "front"
    return _REGIONS.get(_row(channel.site), "side")


def depth_of(channel: Channel) -> int:
    """Returns how far back on the head a channel is, from 0 (front) to 2 (rear)."""
    return REGIONS.index(region_of(channel))


def sensor_of(channel: Channel) -> dict[str, str]:
    """Returns the parameters by which a reason names a channel's sensor.

    They name a place that a lecturer can find, so AF7 reads as "left forehead electrode".
    """
    if channel.kind in _NAMED_BY_KIND:
        return {"sensor": channel.kind}
    if channel.name.lower() in ("raw", "eeg"):
        return {"sensor": "forehead"}
    site = channel.site
    if channel.kind not in ("eeg", "band") or site is None or _row(site) not in _PLACES:
        return {"sensor": "electrode", "channel": channel.name}
    return {"sensor": f"{_side(site)}_{_PLACES[_row(site)]}"}


def _side(site: str) -> str:
    """Returns the side of the head that a site is on. In the 10-20 system, odd numbers are on the left."""
    if site.endswith("z"):
        return "middle"
    if int(site[-1]) % 2:
        return "left"
    return "right"
