"""Carries samples to the gateway: gives them positions, joins them into frames, spools them on disk and sends
them.
"""
