"""The parts of the Error rates page."""
