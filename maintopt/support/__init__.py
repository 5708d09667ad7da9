"""Small helpers that know nothing of maintenance: files, terminals, limits and plug-ins."""
