"""Speaks LTI 1.3 with an LMS. Its modules are imported when first needed, because their libraries are slow to load."""
