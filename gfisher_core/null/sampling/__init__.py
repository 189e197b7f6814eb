"""Plain and importance sampling of the null."""
