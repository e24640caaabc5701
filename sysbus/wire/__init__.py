"""Stateless codecs: what the bits and bytes on a cable mean."""
