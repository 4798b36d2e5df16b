"""Offline studies: the papers' methods, and analyses of the class as a group."""
