"""How samples travel to the gateway: placed, framed, spooled and sent."""
