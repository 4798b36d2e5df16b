"""The demo: its class, its sensors and its past weeks."""
