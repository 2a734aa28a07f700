"""Catalogues and paths, as people's files hold them."""
