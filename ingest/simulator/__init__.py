"""Simulates students' raw signals. Their scores come from the ordinary analysis."""
