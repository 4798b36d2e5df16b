"""The commands, one module per group.

Each imports its heavy parts only when it runs, so that --help is quick.
"""
