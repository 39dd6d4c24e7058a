"""Running work in series, on threads or on a cluster, with progress reports that can stop it."""
