"""Works with stored sessions and files: import, export and offline studies."""
