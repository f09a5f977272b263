"""The limits. Each gives the greatest acceleration that it allows."""
