"""The checks behind the warnings of a result."""
