"""Draws QR codes for links."""

import segno


def qr_code(link: str) -> str:
    """Returns the link's QR code, as an SVG image in a data URL."""
    return segno.make(link, mask=0).svg_data_uri(light="#fff", omitsize=True)
