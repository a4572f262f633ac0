"""Sending a bench's runs and calibrations to a lab's server."""
