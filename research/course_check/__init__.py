"""A course checks the tiles against its students' own reports, and learns weights from them."""
