"""From gates to modules, whatever the format was: hierarchy, clustering and bundled nets."""
