"""Turns a PDF into pictures and text."""
